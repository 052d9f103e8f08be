//! A violating run, with the part that each step plays in it. The same for every engine.

use super::bearings::{BearingLists, Bearings};
use super::cause::{Cause, ViolatingRun};
use super::run::{Run, events};
use super::valued::MarkedStep;
use super::valued::assumptions::Assumption;
use super::{Constraint, Runs};
use crate::decision::Shown;
use crate::ir::{Millis, Modality, NodeId, PaperRule, Process, Rule, Steps};
use crate::limits;
use crate::monitor::{Monitor, Period};
use crate::source::Span;

#[derive(Debug)]
pub(crate) struct Counterexample {
    /// `None` for a rule beyond the paper.
    pub constraint: Option<Constraint>,
    /// If not, `steps` holds only those that matter.
    pub complete: bool,
    pub steps: Vec<Step>,
    /// Of each step since the trigger; empty unless a limit is missed.
    pub times: Vec<Millis>,
    pub cause: Option<Cause>,
    /// Which side of the last requirement's `and` or `or` is to blame, if one is.
    pub failed_part: Option<usize>,
    pub facts: RunFacts,
}

/// What there is to say of a run besides its steps.
#[derive(Clone, Debug)]
pub(crate) struct RunFacts {
    /// Of the declared variables, at the breach.
    pub values: Vec<Shown>,
    /// The whole run with its marks, if it was found on a process that has them.
    pub marked: Vec<MarkedStep>,
    /// The instances of the rule along the whole run, where they depend on its values.
    pub periods: Option<Vec<Period>>,
    /// The gateway at which it stops for want of a value, as a message calls it.
    pub stops_at: Option<String>,
    /// The places of the branches that it never takes, where its steps may not show that.
    pub untaken: Vec<Span>,
    pub assumes: Vec<Assumption>,
}

impl RunFacts {
    const NONE: Self = Self {
        values: Vec::new(),
        marked: Vec::new(),
        periods: None,
        stops_at: None,
        untaken: Vec::new(),
        assumes: Vec::new(),
    };
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub task: NodeId,
    pub is_trigger: bool,
    /// Left the requirement wrong.
    pub is_requirement: bool,
    pub is_deadline: bool,
    /// The [`Cause`] speaks of this step.
    pub is_cause: bool,
    /// Here the violation becomes certain.
    pub is_decisive: bool,
}

impl Step {
    pub fn parts_played(&self) -> Vec<&'static str> {
        let parts = [
            (self.is_trigger, "trigger"),
            (self.is_requirement, "requirement"),
            (self.is_deadline, "deadline"),
        ];
        parts.into_iter().filter_map(|(is_played, name)| is_played.then_some(name)).collect()
    }

    pub fn matters(&self) -> bool {
        self.is_trigger
            || self.is_requirement
            || self.is_deadline
            || self.is_cause
            || self.is_decisive
    }
}

impl Counterexample {
    /// For a `permit`, which no one run violates.
    pub const NONE: &Self = &Self {
        constraint: None,
        complete: true,
        steps: Vec::new(),
        times: Vec::new(),
        cause: None,
        failed_part: None,
        facts: RunFacts::NONE,
    };

    /// `lists` is there for the rules that the sweep can take.
    pub(super) fn new(
        process: &Runs,
        rule: &Rule,
        lists: Option<&BearingLists<'_>>,
        run: &Run,
        full_trace: bool,
    ) -> Self {
        let Run { ref tasks, trigger, ref times, .. } = *run;
        let (monitor, events) = (Monitor::new(rule), events(process, tasks, times));
        let periods = monitor.periods(events.clone());
        let period = periods
            .iter()
            .find(|period| period.opened == trigger)
            .expect("the trigger opens an instance");
        let decisive = period.last;
        let is_achieve =
            rule.clauses.last().is_some_and(|clause| clause.modality == Modality::Achieve);
        let (constraint, requirement, deadline) =
            match lists.filter(|_| PaperRule::of(rule).is_some()) {
                Some(lists) => by_the_paper(lists, run, decisive),
                None if is_achieve => {
                    (Constraint::A1, None, Some(decisive).filter(|_| times.is_empty()))
                }
                None => (Constraint::M2, None, None),
            };
        // A cause points at a choice or a parallel block, which only a tree has.
        let cause = match (process, lists) {
            (Runs::Tree(tree), Some(lists))
                if times.is_empty() && rule.first().modality != Modality::Permit =>
            {
                let relevant = &lists.merged(tree);
                ViolatingRun { relevant, run, constraint, requirement, decisive }.cause()
            }
            _ => None,
        };
        let (cause, cause_step) = cause.unzip();
        let step = |(index, &task): (usize, &NodeId)| Step {
            task,
            is_trigger: index == trigger,
            is_requirement: Some(index) == requirement,
            is_deadline: Some(index) == deadline,
            is_cause: Some(index) == cause_step.flatten(),
            is_decisive: index == decisive,
        };
        let mut example = Self {
            constraint: PaperRule::of(rule).map(|_| constraint),
            complete: run.complete,
            times: times.iter().copied().take(tasks.len()).collect(),
            steps: tasks.iter().enumerate().map(step).collect(),
            cause,
            failed_part: monitor.failed_part(events, period),
            facts: RunFacts::NONE,
        };
        if !run.complete || !full_trace {
            example.shorten_if_long(process);
        }
        example
    }

    /// Keeps only the steps that matter of a run that is long, or that lacks some steps already.
    pub(super) fn shorten_if_long(&mut self, process: &Steps) {
        if self.complete && self.steps.len() <= limits::RUN_STEPS {
            return;
        }
        let is_shown = |step: &Step| {
            step.matters() || step.task == Process::START || step.task == process.last()
        };
        let timed = self.steps.iter().zip(&self.times);
        self.times = timed.filter(|(step, _)| is_shown(step)).map(|(_, &time)| time).collect();
        self.steps.retain(is_shown);
        self.steps.shrink_to_fit();
        self.complete = false;
    }
}

/// The constraint that a run meets, the step that left the requirement wrong, and the deadline's.
fn by_the_paper(
    lists: &BearingLists<'_>,
    run: &Run,
    decisive: usize,
) -> (Constraint, Option<usize>, Option<usize>) {
    let Run { ref tasks, trigger, .. } = *run;
    let has = |bearing| move |step: &usize| lists.bearings_of(tasks[*step]).has_any(bearing);
    let requirement =
        (0..=trigger).rfind(has(Bearings::BAD)).filter(|_| is_wrong_at(lists, &tasks[..=trigger]));
    let requirement = requirement.or_else(|| (trigger..=decisive).find(has(Bearings::BAD)));
    if lists.form.modality != Modality::Achieve {
        let constraint = if decisive == trigger { Constraint::M1 } else { Constraint::M2 };
        return (constraint, requirement, Some(decisive).filter(has(Bearings::DEADLINE)));
    }
    let latest = (0..=decisive).rfind(has(Bearings::DEADLINE | Bearings::NO_DEADLINE));
    let deadline = latest.filter(has(Bearings::DEADLINE)).unwrap_or(decisive);
    let constraint = match requirement {
        _ if deadline >= trigger => Constraint::A1,
        Some(step) if step > deadline => Constraint::A22,
        _ => Constraint::A21,
    };
    (constraint, requirement, Some(deadline))
}

/// Whether the last of these tasks to touch the requirement left it wrong.
fn is_wrong_at(lists: &BearingLists<'_>, tasks: &[NodeId]) -> bool {
    let mut bearings = tasks.iter().rev().map(|&task| lists.bearings_of(task));
    bearings
        .find(|bearings| bearings.has_any(Bearings::GOOD | Bearings::BAD))
        .is_some_and(|bearings| bearings.has_any(Bearings::BAD))
}
