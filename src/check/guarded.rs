//! The runs of a process that its guards allow.

use indexmap::IndexSet;

use super::behaviour::{Behaviour, Move, shortest_completion};
use crate::ir::{NodeId, Steps};
use crate::monitor::{Guards, Memory};

/// The guards of one process, numbered in the order of the tree.
#[derive(Debug, Default)]
pub(crate) struct TaskGuards {
    pub meaning: Guards,
    /// Their indexes in the catalog.
    order: IndexSet<u32>,
}

impl TaskGuards {
    pub fn of(process: &Steps) -> Self {
        let guards = process.tasks().take_while(|_| !process.catalog.guards.is_empty());
        let order: IndexSet<u32> = guards.filter_map(|task| Some(process.guard(task)?.0)).collect();
        Self {
            meaning: Guards::new(
                order.iter().map(|&index| &process.catalog.guards[index as usize]),
            ),
            order,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    pub fn on(&self, process: &Steps, task: NodeId) -> Option<usize> {
        self.order.get_index_of(&process.guard(task)?.0)
    }
}

pub(crate) struct Guarded<'a, B> {
    inner: &'a B,
    guards: TaskGuards,
}

impl<'a, B: Behaviour> Guarded<'a, B> {
    pub fn new(inner: &'a B) -> Self {
        Self { inner, guards: inner.guards_left_aside() }
    }

    pub fn has_guards(&self) -> bool {
        !self.guards.is_empty()
    }

    fn allows(&self, task: NodeId, memory: &Memory) -> bool {
        let guard = self.guards.on(self.steps(), task);
        guard.is_none_or(|guard| {
            self.guards.meaning.allows(guard, memory, &self.steps().event(task))
        })
    }

    fn remembered(&self, task: NodeId, memory: &Memory) -> Memory {
        let mut memory = memory.clone();
        self.guards.meaning.remember(&mut memory, &self.steps().event(task));
        memory
    }

    /// Whether the guards let these tasks run in this order, from the start.
    pub fn allows_all(&self, tasks: impl IntoIterator<Item = NodeId>) -> bool {
        let step =
            |memory, task| self.allows(task, &memory).then(|| self.remembered(task, &memory));
        !self.has_guards()
            || tasks.into_iter().try_fold(self.guards.meaning.blank(), step).is_some()
    }
}

impl<B: Behaviour> Behaviour for Guarded<'_, B> {
    type State = (B::State, Memory);
    type Move = B::Move;

    fn first(&self) -> Self::State {
        (self.inner.first(), self.guards.meaning.blank())
    }

    fn moves(&self, (state, memory): &Self::State) -> Vec<B::Move> {
        let mut moves = self.inner.moves(state);
        moves.retain(|step| self.allows(step.task(), memory));
        moves
    }

    fn after(&self, (state, memory): &Self::State, step: B::Move) -> Self::State {
        (self.inner.after(state, step), self.remembered(step.task(), memory))
    }

    fn successors(&self, (state, memory): &Self::State) -> Vec<(NodeId, Self::State)> {
        let successors = self.inner.successors(state).into_iter();
        let allowed = successors.filter(|&(task, _)| self.allows(task, memory));
        allowed.map(|(task, next)| (task, (next, self.remembered(task, memory)))).collect()
    }

    fn is_final(&self, (state, _): &Self::State) -> bool {
        self.inner.is_final(state)
    }

    fn steps(&self) -> &Steps {
        self.inner.steps()
    }

    fn weight(&self, (state, memory): &Self::State) -> usize {
        self.inner.weight(state) + memory.len()
    }

    /// A guard may wait for a loop to repeat, so this is a search.
    fn completion(&self, state: &Self::State) -> Option<Vec<NodeId>> {
        if self.guards.is_empty() {
            return self.inner.completion(&state.0);
        }
        shortest_completion(self, state)
    }
}
