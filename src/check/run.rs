//! Runs, and what the monitor makes of them.

use super::behaviour::Behaviour;
use crate::ir::{NodeId, Obligation};
use crate::monitor::{Monitor, Period, Status};

/// An execution that violates an obligation, as an engine finds it.
#[derive(Debug)]
pub(super) struct Run {
    pub tasks: Vec<NodeId>,
    /// The step that opens the violated instance.
    pub trigger: usize,
    /// If not, `tasks` holds only `start`, `end` and the steps that have roles.
    pub complete: bool,
}

/// Every instance that a run, or the beginning of one, opens.
pub(crate) fn instances(
    rule: &Obligation,
    process: &impl Behaviour,
    run: &[NodeId],
) -> Vec<Period> {
    Monitor::new(rule).periods(run.iter().map(|&task| process.event(task)))
}

pub(crate) fn violates(rule: &Obligation, process: &impl Behaviour, run: &[NodeId]) -> bool {
    instances(rule, process, run).iter().any(|period| period.status == Status::Violated)
}
