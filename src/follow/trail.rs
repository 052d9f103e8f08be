//! Pieces of alignments with a tree, which share what they have in common.
//!
//! A piece says only which steps come before which. The order among parallel ones is settled last.

use super::Visit;
use crate::ir::{Kind, NodeId, Operator, Tree};

/// An index into [`Trails`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Trail(u32);

#[derive(Clone, Copy)]
pub(super) enum Piece {
    Paired {
        step: NodeId,
        event: u32,
    },
    /// A cheapest run of this node, none of whose steps has an event.
    Unlogged(NodeId),
    Then(Trail, Trail),
    Beside(Trail, Trail),
}

#[derive(Default)]
pub(super) struct Trails(Vec<Piece>);

impl Trail {
    pub const EMPTY: Self = Self(u32::MAX);
}

/// What is left to do while a trail is read from its end.
enum Todo {
    Read(Piece),
    /// The last branch has been read. Read the first, from the same event as that.
    OtherBranch {
        first: Trail,
        from: u32,
    },
    /// Both branches have been read, and the last began with this event.
    Fork {
        last_began: u32,
    },
}

impl Trails {
    pub fn truncate(&mut self, pieces: usize) {
        self.0.truncate(pieces);
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, piece: Piece) -> Trail {
        match piece {
            Piece::Then(Trail::EMPTY, only)
            | Piece::Then(only, Trail::EMPTY)
            | Piece::Beside(Trail::EMPTY, only)
            | Piece::Beside(only, Trail::EMPTY) => only,
            _ => {
                self.0.push(piece);
                Trail(self.0.len() as u32 - 1)
            }
        }
    }

    fn read(&self, trail: Trail) -> Option<Todo> {
        self.0.get(trail.0 as usize).copied().map(Todo::Read)
    }

    /// The run of a trail. A step without an event stands as late as it can, which is just before the
    /// first event that should have waited for it.
    pub fn run(&self, trail: Trail, tree: &Tree, cheapest: &[u32]) -> Vec<Visit> {
        // Each visit comes with the event that it is, or that it stands before.
        let mut placed: Vec<(u32, Visit)> = Vec::with_capacity(64);
        let mut next_event = u32::MAX;
        let mut todo = Vec::with_capacity(32);
        todo.extend(self.read(trail));
        while let Some(next) = todo.pop() {
            match next {
                Todo::Read(Piece::Paired { step, event }) => {
                    next_event = event;
                    placed.push((event, Visit { step, event: Some(event) }));
                }
                Todo::Read(Piece::Unlogged(step)) if tree.kind(step) == Kind::Task => {
                    placed.push((next_event, Visit { step, event: None }));
                }
                Todo::Read(Piece::Unlogged(node)) => {
                    let children = cheapest_children(tree, node, cheapest);
                    todo.extend(children.map(|child| Todo::Read(Piece::Unlogged(child))));
                }
                Todo::Read(Piece::Then(first, last)) => {
                    todo.extend(self.read(first));
                    todo.extend(self.read(last));
                }
                Todo::Read(Piece::Beside(first, last)) => {
                    todo.push(Todo::OtherBranch { first, from: next_event });
                    todo.extend(self.read(last));
                }
                Todo::OtherBranch { first, from } => {
                    todo.push(Todo::Fork { last_began: next_event });
                    todo.extend(self.read(first));
                    next_event = from;
                }
                Todo::Fork { last_began } => next_event = next_event.min(last_began),
            }
        }
        placed.reverse();
        placed.sort_by_key(|&(event, visit)| (event, visit.event.is_some()));
        placed.into_iter().map(|(_, visit)| visit).collect()
    }
}

/// The children that a cheapest run of a node passes through. A leaf has none.
pub(super) fn cheapest_children(
    tree: &Tree,
    node: NodeId,
    cheapest: &[u32],
) -> impl Iterator<Item = NodeId> {
    let only = match tree.kind(node) {
        Kind::Group(Operator::Xor | Operator::Or) => {
            tree.children(node).min_by_key(|&child| cheapest[child as usize])
        }
        Kind::Group(Operator::Loop) => tree.children(node).next(),
        _ => None,
    };
    tree.children(node).filter(move |&child| only.is_none_or(|only| only == child))
}
