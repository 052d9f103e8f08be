//! What an obligation means on one trace: the paper's Definitions 3 and 5 to 8.
//!
//! This is the specification. The fast engines share no logic with it.

use std::collections::BTreeSet;

use crate::ir::{Literal, Modality, NodeId, Obligation, Process};

/// The literals that hold. Before a task asserts `a` or `-a`, neither does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State(BTreeSet<Literal>);

impl State {
    pub fn holds(&self, literal: Literal) -> bool {
        self.0.contains(&literal)
    }

    pub fn literals(&self) -> impl ExactSizeIterator<Item = Literal> {
        self.0.iter().copied()
    }

    pub fn assert(&mut self, literal: Literal) {
        self.0.remove(&literal.complement());
        self.0.insert(literal);
    }

    pub fn run(&mut self, process: &Process, task: NodeId) {
        process.effects(task).iter().for_each(|effect| self.assert(effect.literal));
    }

    /// Like [`Self::run`], but keeps only the atoms that an obligation mentions.
    pub fn run_for(&mut self, obligation: &Obligation, process: &Process, task: NodeId) {
        let literals = obligation.literals().flat_map(|literal| [literal, literal.complement()]);
        literals.filter(|&literal| process.asserts(task, literal)).for_each(|l| self.assert(l));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    InForce,
    Met,
    Violated,
}

/// One period in force, by steps of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instance {
    pub opened: usize,
    /// The step that decided it, or the last step so far.
    pub last: usize,
    pub status: Status,
}

/// Whether running this task opens an instance.
pub(crate) fn opens(obligation: &Obligation, process: &Process, task: NodeId) -> bool {
    obligation.trigger.map_or(task == Process::START, |trigger| process.asserts(task, trigger))
}

/// What becomes of an instance in force, in the state after `task`.
pub(crate) fn judge(
    obligation: &Obligation,
    process: &Process,
    task: NodeId,
    state: &State,
) -> Status {
    let holds = state.holds(obligation.requirement);
    let closes = task == process.last() || obligation.deadline.is_some_and(|d| state.holds(d));
    match obligation.modality {
        Modality::Achieve if holds => Status::Met,
        Modality::Achieve if closes => Status::Violated,
        Modality::Maintain if !holds => Status::Violated,
        Modality::Forbid if holds => Status::Violated,
        Modality::Maintain | Modality::Forbid if closes => Status::Met,
        _ => Status::InForce,
    }
}

/// Every instance that a run, or the beginning of one, opens.
pub(crate) fn instances(
    obligation: &Obligation,
    process: &Process,
    run: &[NodeId],
) -> Vec<Instance> {
    let mut state = State::default();
    let mut instances = Vec::new();
    let mut first_open = 0;
    for (step, &task) in run.iter().enumerate() {
        state.run_for(obligation, process, task);
        if opens(obligation, process, task) {
            instances.push(Instance { opened: step, last: run.len() - 1, status: Status::InForce });
        }
        let status = judge(obligation, process, task, &state);
        if status != Status::InForce {
            for instance in &mut instances[first_open..] {
                (instance.last, instance.status) = (step, status);
            }
            first_open = instances.len();
        }
    }
    instances
}

pub(crate) fn violates(obligation: &Obligation, process: &Process, run: &[NodeId]) -> bool {
    instances(obligation, process, run).iter().any(|instance| instance.status == Status::Violated)
}
