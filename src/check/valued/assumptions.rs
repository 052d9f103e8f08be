//! What the run of a violation takes for granted, and its owner may not expect.

use indexmap::IndexSet;

use super::Valued;
use super::copy::Copy;
use super::history::{MarkedStep, decisions_in, untaken_branches};
use super::pieces::{Design, Extent, Focus, Purpose};
use super::suppose::Supposer;
use crate::check::guarded::TaskGuards;
use crate::check::search::{Subject, replay};
use crate::check::{Budget, Counterexample, Progress, Settings, Violation};
use crate::decision::{BranchCondition, Check, Host, Marker};
use crate::ir::{Comparison, NodeId, Obligation, Steps};
use crate::limits;
use crate::syntax::spelled;
use crate::text::code;

/// Each name is as a message calls it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Assumption {
    VariableChanges {
        variable: String,
        /// The two decisions of the run between which it changes. `None` if only other violating runs need that.
        between: Option<[Decided; 2]>,
        /// The line to write, if the lines of all such assumptions are known to rule out every violating run.
        remedy: Option<Remedy>,
    },
    UnreadCondition {
        gateway: String,
        condition: String,
    },
    RetryCounter {
        gateway: String,
        variable: String,
        passes: usize,
    },
    /// A handler fires when its scope has nothing left to do.
    LateHandler {
        handler: String,
        last_step: String,
    },
    InterruptedTask {
        handler: String,
        task: String,
    },
    SkippedTask {
        task: String,
    },
    UnresolvedCall {
        call: String,
    },
}

impl Assumption {
    /// Its spelling in JSON.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::VariableChanges { .. } => "variable-changes",
            Self::UnreadCondition { .. } => "unread-condition",
            Self::RetryCounter { .. } => "retry-counter",
            Self::LateHandler { .. } => "late-handler",
            Self::InterruptedTask { .. } => "interrupted-task",
            Self::SkippedTask { .. } => "skipped-task",
            Self::UnresolvedCall { .. } => "unresolved-call",
        }
    }

    pub fn changing_variable(&self) -> Option<&str> {
        if let Self::VariableChanges { variable, .. } = self { Some(variable) } else { None }
    }
}

impl Remedy {
    pub fn line(&self, variable: &str) -> String {
        let line = format!("variable {}", spelled(variable));
        let steps = Vec::from_iter(self.set_by.iter().map(|step| spelled(step)));
        if steps.is_empty() { line } else { format!("{line} set by {}", steps.join(", ")) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Decided {
    pub gateway: String,
    pub branches: Vec<String>,
}

/// A `variable` line.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Remedy {
    /// The steps without which some loop could never be left.
    pub set_by: Vec<String>,
}

/// Puts a run in which no variable changes in place of a violation's own, if it finds one, and notes what
/// the run assumes. `whole_run` has every step of that run, and `steps` may lack its decisions.
pub(crate) fn explain(
    violation: &mut Violation,
    whole_run: &[NodeId],
    steps: &Steps,
    obligation: &Obligation,
    settings: Settings,
    progress: &Progress,
) {
    let Some(example) = &mut violation.counterexample else { return };
    let mut assumes = Vec::new();
    if let Some(valued) = Valued::of(steps) {
        if example.facts.marked.is_empty()
            && let Some(marked) = with_marks(valued, whole_run, progress)
        {
            example.facts.untaken = untaken_branches(valued, &marked);
            example.facts.marked = marked;
        }
        let supposer = Supposer { valued, obligation, settings, progress };
        assumes = supposer.prefer_constant_variables(violation);
    }
    let Some(example) = &mut violation.counterexample else { return };
    let before_breach = up_to_breach(example, whole_run);
    let mut liberties = IndexSet::new();
    if let Some(valued) = Valued::of(steps) {
        liberties.extend(at_gateways(valued, &before_breach));
        liberties.extend(at_handlers(valued, &before_breach));
    }
    liberties.extend(at_calls(steps, &before_breach));
    assumes.extend(liberties);
    example.facts.assumes = assumes;
}

/// A run of the marked process that has just these steps.
fn with_marks(valued: Valued<'_>, run: &[NodeId], progress: &Progress) -> Option<Vec<MarkedStep>> {
    let steps = limits::ASSUMPTION_WORK;
    let design =
        Design { extent: Extent::Loose(&Focus::default()), rules: &[], purpose: Purpose::Verdicts };
    let copy = Copy::new(valued, design, &mut Budget::new(steps, progress)).ok()?;
    // A tree may have an element several times, and the copy knows only one of those nodes.
    let key = |step: NodeId| (valued.steps.span_of(step), step == valued.steps.last());
    let subject = Subject { runs: &copy.runs, guards: &TaskGuards::default(), steps, progress };
    let wanted = Vec::from_iter(run.iter().map(|&step| key(step)));
    let tasks = replay::run_with_keys(subject, |task| copy.step(valued, task).map(key), &wanted)?;
    Some(MarkedStep::all(valued, &copy, &tasks))
}

/// What comes after the breach could not have prevented it.
fn up_to_breach(example: &Counterexample, whole_run: &[NodeId]) -> Vec<MarkedStep> {
    let mut run = example.facts.marked.clone();
    if run.is_empty() {
        run.extend(
            whole_run
                .iter()
                .map(|&step| MarkedStep { step: Some(step), marks: Default::default() }),
        );
    }
    let breach =
        example.steps.iter().position(|step| step.is_decisive).filter(|_| example.complete);
    let places = (0..run.len()).filter(|&index| run[index].step.is_some());
    if let Some(place) = breach.and_then(|breach| places.into_iter().nth(breach)) {
        run.truncate(place + 1);
    }
    run
}

fn at_gateways(valued: Valued<'_>, run: &[MarkedStep]) -> Vec<Assumption> {
    let decisions = decisions_in(run);
    let mut found = Vec::new();
    for taken in &decisions {
        let gateway = &valued.gateways()[taken.gateway];
        let is_default =
            taken.branches.iter().any(|&index| gateway.branches[index].predicate().is_none());
        for (index, branch) in gateway.branches.iter().enumerate() {
            if let BranchCondition::Written { text, predicate } = &branch.condition
                && !predicate.is_read_whole()
                && (is_default || taken.branches.contains(&index))
            {
                found.push(Assumption::UnreadCondition {
                    gateway: gateway.name.clone(),
                    condition: text.clone(),
                });
            }
        }
        let passes = decisions.iter().filter(|other| other.gateway == taken.gateway).count();
        let counts = |check: &Check| matches!(check, Check::Number(order, _) if *order != Comparison::Equal && *order != Comparison::Unequal);
        if let Some(test) = gateway.tests().find(|test| passes > 1 && counts(&test.check)) {
            let variable = valued.variable(test.variable);
            if !variable.is_declared || !variable.setters.is_empty() {
                found.push(Assumption::RetryCounter {
                    gateway: gateway.name.clone(),
                    variable: variable.name.clone(),
                    passes,
                });
            }
        }
    }
    found
}

fn at_handlers(valued: Valued<'_>, run: &[MarkedStep]) -> Vec<Assumption> {
    let Valued { steps, decisions } = valued;
    let mut found = Vec::new();
    let mut last_activity = None;
    for MarkedStep { step, marks } in run {
        match marks.marker {
            Some(Marker::Skipped(index)) => found
                .push(Assumption::SkippedTask { task: decisions.plan.skippable[index].clone() }),
            Some(Marker::Handler(index)) => {
                let handler = decisions.plan.handlers[index].name.clone();
                match &decisions.plan.handlers[index].host {
                    Host::Task(task) => {
                        found.push(Assumption::InterruptedTask { handler, task: task.clone() })
                    }
                    Host::Scope { last_steps } => {
                        let is_last = |&task: &NodeId| {
                            steps.span_of(task).is_some_and(|span| last_steps.contains(&span))
                        };
                        if let Some(task) = last_activity.filter(is_last) {
                            found.push(Assumption::LateHandler {
                                handler,
                                last_step: code(steps.name_of(task)),
                            });
                        }
                    }
                }
            }
            _ => {}
        }
        last_activity = step.filter(|&task| !steps.site(task).is_event).or(last_activity);
    }
    found
}

fn at_calls(steps: &Steps, run: &[MarkedStep]) -> Vec<Assumption> {
    let unresolved = steps.origin.iter().flat_map(|origin| &origin.unresolved);
    let is_run = |span| {
        run.iter().filter_map(|marked| marked.step).any(|step| steps.span_of(step) == Some(span))
    };
    unresolved
        .filter(|(_, span)| is_run(*span))
        .map(|(name, _)| Assumption::UnresolvedCall { call: code(name) })
        .collect()
}
