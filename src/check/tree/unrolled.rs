//! A tree whose loops repeat only so often, so that its runs can be listed.

use std::collections::BTreeMap;

use super::position::{Move, Position};
use crate::check::behaviour::{self, Behaviour};
use crate::ir::{Kind, NodeId, Operator, Process};
use crate::monitor::Event;

pub(crate) struct Unrolled<'a> {
    pub process: &'a Process,
    /// The most repeats of a loop each time it is entered.
    pub repeats: usize,
}

/// A position, with how often each loop that is under way has repeated.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    position: Position,
    repeats: BTreeMap<NodeId, usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct BoundedMove {
    step: Move,
    is_cut: bool,
}

impl Unrolled<'_> {
    fn repeats_after(&self, place: &Place, step: Move) -> BTreeMap<NodeId, usize> {
        let process = self.process;
        let mut repeats = place.repeats.clone();
        repeats.retain(|&node, _| node == step.advances || !process.contains(step.advances, node));
        let loops = process
            .ancestors(step.task)
            .filter(|&node| process.kind(node) == Kind::Group(Operator::Loop));
        for node in loops.filter(|_| step.repeats) {
            let is_in_redo = !process.contains(node + 1, step.task);
            let is_repeat = match node.cmp(&step.advances) {
                std::cmp::Ordering::Equal => {
                    is_in_redo || place.position.has_entered(process, node + 1)
                }
                std::cmp::Ordering::Greater => is_in_redo,
                std::cmp::Ordering::Less => {
                    is_in_redo && !place.position.has_entered(process, node)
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
    type State = Place;
    type Move = BoundedMove;

    fn first(&self) -> Place {
        Place::default()
    }

    fn moves(&self, place: &Place) -> Vec<BoundedMove> {
        let is_too_often =
            |step| self.repeats_after(place, step).values().any(|&count| count > self.repeats);
        let bounded = |step: Move| BoundedMove { step, is_cut: step.repeats && is_too_often(step) };
        place.position.moves(self.process).into_iter().map(bounded).collect()
    }

    fn after(&self, place: &Place, BoundedMove { step, .. }: BoundedMove) -> Place {
        Place {
            position: place.position.after(self.process, step),
            repeats: self.repeats_after(place, step),
        }
    }

    fn is_final(&self, place: &Place) -> bool {
        place.position.is_final(self.process)
    }

    fn event(&self, task: NodeId) -> impl Event {
        self.process.event(task)
    }

    fn weight(&self, place: &Place) -> usize {
        place.position.width() + place.repeats.len()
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
