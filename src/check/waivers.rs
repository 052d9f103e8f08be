//! Which triggers of a process the waivers of an obligation name.

use crate::ir::{NodeId, Obligation, Steps, Symbol, Waiver};
use crate::monitor::Monitor;

/// Whether a waiver names a task, by its name or by its id in a model.
pub(crate) fn names_task(waiver: &Waiver, process: &Steps, task: NodeId) -> bool {
    process.names_of(task).any(|name| waiver.names.contains(process.names().text(name)))
}

/// The first waiver that accepts the violations which a trigger opens.
pub(crate) fn waiver_of<'a>(
    obligation: &'a Obligation,
    process: &Steps,
    trigger: NodeId,
) -> Option<&'a Waiver> {
    obligation.waivers.iter().find(|waiver| names_task(waiver, process, trigger))
}

/// The names of tasks that stand in the obligation's waivers, each once.
pub(super) fn waived_names(obligation: &Obligation, process: &Steps) -> Vec<Symbol> {
    if obligation.waivers.is_empty() {
        return Vec::new();
    }
    let is_waived = |&name: &Symbol| {
        let text = process.names().text(name);
        obligation.waivers.iter().any(|waiver| waiver.names.contains(text))
    };
    let names = process.tasks().flat_map(|task| process.names_of(task)).filter(is_waived);
    indexmap::IndexSet::<Symbol>::from_iter(names).into_iter().collect()
}

/// Watches only the instances that no waiver covers.
pub(super) fn monitor_of_unwaived(obligation: &Obligation, process: &Steps) -> Monitor {
    Monitor::new(&obligation.rule).without_triggers(waived_names(obligation, process))
}
