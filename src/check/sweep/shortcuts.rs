//! Pointers, made once for each process, that let an obligation jump over what it does not touch.

use crate::ir::{Kind, NodeId, Operator, Tree};

pub(crate) struct Shortcuts(Vec<Shortcut>);

#[derive(Clone, Copy, Default)]
pub(super) struct Shortcut {
    /// The nearest ancestor that may run without this node; the root if there is none.
    pub optional_under: NodeId,
    /// The nearest `loop` above; the root if there is none.
    pub loop_above: NodeId,
    /// The first of this node and its later siblings that cannot be empty, or their parent's end.
    pub next_mandatory: NodeId,
}

impl Shortcuts {
    pub fn new(process: &Tree) -> Self {
        let mut shortcuts = vec![Shortcut::default(); process.size() as usize];
        for node in 1..process.size() {
            let parent = process.parent(node);
            let mut shortcut = shortcuts[parent as usize];
            match process.kind(parent) {
                Kind::Group(Operator::Xor | Operator::Or) => shortcut.optional_under = parent,
                Kind::Group(Operator::Loop) => {
                    shortcut.loop_above = parent;
                    if node != parent + 1 {
                        shortcut.optional_under = parent;
                    }
                }
                _ => {}
            }
            shortcuts[node as usize] = shortcut;
        }
        for node in (1..process.size()).rev() {
            let next = process.end_of(node);
            shortcuts[node as usize].next_mandatory = if !process.may_be_empty(node) {
                node
            } else if process.contains(process.parent(node), next) {
                shortcuts[next as usize].next_mandatory
            } else {
                next
            };
        }
        Self(shortcuts)
    }

    pub(super) fn of(&self, node: NodeId) -> Shortcut {
        self.0[node as usize]
    }
}
