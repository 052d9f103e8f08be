//! A tree whose loops repeat only so often, so that its runs can be listed.

use std::collections::BTreeMap;

use super::position::{Move, Position};
use crate::check::behaviour::{self, Behaviour};
use crate::ir::{Kind, NodeId, Operator, Steps, Tree};

pub(crate) struct Unrolled<'a> {
    pub process: &'a Tree,
    /// The most repeats of a loop each time it is entered.
    pub repeats: usize,
}

/// A position, with how often each loop that is under way has repeated.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct UnrolledState {
    position: Position,
    repeats: BTreeMap<NodeId, usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct BoundedMove {
    step: Move,
    is_cut: bool,
}

impl Unrolled<'_> {
    fn repeats_after(&self, state: &UnrolledState, step: Move) -> BTreeMap<NodeId, usize> {
        let process = self.process;
        let mut repeats = state.repeats.clone();
        repeats.retain(|&node, _| node == step.advances || !process.contains(step.advances, node));
        let loops = process
            .ancestors(step.task)
            .filter(|&node| process.kind(node) == Kind::Group(Operator::Loop));
        for node in loops.filter(|_| step.repeats) {
            let is_in_redo = !process.contains(node + 1, step.task);
            let is_repeat = match node.cmp(&step.advances) {
                std::cmp::Ordering::Equal => {
                    is_in_redo || state.position.has_entered(process, node + 1)
                }
                std::cmp::Ordering::Greater => is_in_redo,
                std::cmp::Ordering::Less => {
                    is_in_redo && !state.position.has_entered(process, node)
                }
            };
            if is_repeat {
                *repeats.entry(node).or_default() += 1;
            }
        }
        repeats
    }
}

impl Behaviour for Unrolled<'_> {
    type State = UnrolledState;
    type Move = BoundedMove;

    fn first(&self) -> UnrolledState {
        UnrolledState::default()
    }

    fn moves(&self, state: &UnrolledState) -> Vec<BoundedMove> {
        let is_too_often =
            |step| self.repeats_after(state, step).values().any(|&count| count > self.repeats);
        let bounded = |step: Move| BoundedMove { step, is_cut: step.repeats && is_too_often(step) };
        state.position.moves(self.process).into_iter().map(bounded).collect()
    }

    fn after(&self, state: &UnrolledState, BoundedMove { step, .. }: BoundedMove) -> UnrolledState {
        UnrolledState {
            position: state.position.after(self.process, step),
            repeats: self.repeats_after(state, step),
        }
    }

    fn is_final(&self, state: &UnrolledState) -> bool {
        state.position.is_final(self.process)
    }

    fn steps(&self) -> &Steps {
        self.process
    }

    fn weight(&self, state: &UnrolledState) -> usize {
        state.position.width() + state.repeats.len()
    }
}

impl behaviour::Move for BoundedMove {
    fn task(self) -> NodeId {
        self.step.task
    }

    fn repeats(self) -> bool {
        self.step.repeats
    }

    fn is_cut(self) -> bool {
        self.is_cut
    }
}
