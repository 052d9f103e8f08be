//! Runs, what the monitor makes of them, and what an engine finds out.

use super::Refusal;
use super::event::TaskEvent;
use super::waivers::waiver_of;
use crate::ir::{Millis, Modality, NodeId, Obligation, Process, Steps};
use crate::monitor::{Doubt, Event, Monitor, Period, Status};

/// An execution that violates an obligation, as an engine finds it.
#[derive(Debug)]
pub(super) struct Run {
    pub tasks: Vec<NodeId>,
    /// The step that opens the violated instance.
    pub trigger: usize,
    /// If not, `tasks` holds only `start`, `end` and the steps that bear on the rule.
    pub complete: bool,
    /// Of each step since the trigger; empty unless a limit is missed.
    pub times: Vec<Millis>,
}

impl Run {
    pub fn whole(tasks: Vec<NodeId>, trigger: usize) -> Self {
        Self { tasks, trigger, complete: true, times: Vec::new() }
    }
}

/// What an engine found out about one rule.
#[derive(Debug, Default)]
pub(super) struct Findings {
    /// Those that are sure to open a violated instance in some run.
    pub triggers: Vec<NodeId>,
    /// For the first of them in source order.
    pub run: Option<Run>,
    pub is_triggered: bool,
    /// What some instance's fate turns on, and the tasks without a role that it met.
    pub doubt: Doubt,
    pub doubtful: Vec<NodeId>,
    /// Some runs were not followed to their end.
    pub is_cut: bool,
}

/// A block that is used twice makes two leaves of one written occurrence.
pub(super) fn in_source_order(process: &Steps, mut tasks: Vec<NodeId>) -> Vec<NodeId> {
    let place =
        |&task: &NodeId| (task != Process::START, task == process.last(), process.span_of(task));
    tasks.sort_unstable_by_key(|task| (place(task), *task));
    tasks.dedup_by_key(|task| place(task));
    tasks
}

/// How far two counts may drift apart before a run is cut. No process without loops gets that far.
pub(super) fn usual_spread(process: &Steps) -> u32 {
    process.size() + 4
}

/// Searches with the usual spread. If that cuts runs and finds no violation, it tries a wider one.
pub(super) fn with_growing_spread(
    process: &Steps,
    mut search: impl FnMut(u32) -> Result<Findings, Refusal>,
) -> Result<Findings, Refusal> {
    let findings = search(usual_spread(process))?;
    if findings.is_cut && findings.triggers.is_empty() {
        search(4 * process.size() + 64)
    } else {
        Ok(findings)
    }
}

/// The events of a run, with times where `times` has them.
pub(crate) fn events<'a>(
    process: &'a Steps,
    run: &'a [NodeId],
    times: &'a [Millis],
) -> impl Iterator<Item = impl Event> + Clone {
    run.iter().enumerate().map(move |(step, &task)| TaskEvent {
        process,
        task,
        time: times.get(step).copied(),
    })
}

/// Every instance that a run, or the beginning of one, opens.
pub(crate) fn instances(obligation: &Obligation, process: &Steps, run: &[NodeId]) -> Vec<Period> {
    Monitor::new(&obligation.rule).periods(run.iter().map(|&task| process.event(task)))
}

/// The triggers whose instances a run violates. No one run violates a `permit`, or a rule with `per`.
pub(crate) fn violated_triggers(
    obligation: &Obligation,
    process: &Steps,
    run: &[NodeId],
) -> Vec<NodeId> {
    if obligation.modality() == Modality::Permit || !obligation.rule.per.is_empty() {
        return Vec::new();
    }
    let periods = instances(obligation, process, run).into_iter();
    periods
        .filter(|period| period.status == Status::Violated)
        .map(|period| run[period.opened])
        .collect()
}

/// Whether a run has a violation that no waiver accepts.
pub(crate) fn violates(obligation: &Obligation, process: &Steps, run: &[NodeId]) -> bool {
    let mut triggers = violated_triggers(obligation, process, run).into_iter();
    triggers.any(|trigger| waiver_of(obligation, process, trigger).is_none())
}
