//! A violating run, with the part that each step plays in it. The same for every engine.

use super::bearings::{BearingLists, Bearings};
use super::cause::{Cause, ViolatingRun};
use super::run::{Run, events};
use super::{Constraint, Runs};
use crate::ir::{Millis, Modality, NodeId, PaperRule, Rule};
use crate::limits;
use crate::monitor::Monitor;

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
        let complete = run.complete && (full_trace || tasks.len() <= limits::RUN_STEPS);
        let is_edge = |step: &Step| step.task == tasks[0] || step.task == process.last();
        let is_shown = |step: &Step| complete || step.matters() || is_edge(step);
        let steps = tasks.iter().enumerate().map(step);
        Self {
            constraint: PaperRule::of(rule).map(|_| constraint),
            complete,
            times: steps
                .clone()
                .zip(times)
                .filter(|(step, _)| is_shown(step))
                .map(|(_, &time)| time)
                .collect(),
            steps: steps.filter(is_shown).collect(),
            cause,
            failed_part: monitor.failed_part(events, period),
        }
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
