//! Turns a leaf of a slice back into tasks of the process.

use super::Slice;
use crate::check::search::terms::{Term, TermId};
use crate::ir::{Kind, NodeId, Operator, Steps};
use crate::limits::descend;

impl Slice<'_> {
    /// Adds a shortest run of a leaf's blocks. If that is empty, it adds one through their first task,
    /// since a leaf that makes a move must show in the run.
    pub fn add_tasks(&self, leaf: TermId, tasks: &mut Vec<NodeId>) {
        let (&Term::Step(letter) | &Term::Silent(letter)) = self.terms.get(leaf) else { return };
        let blocks = &self.leaf(letter).nodes;
        let length_before = tasks.len();
        for &block in blocks {
            add_run(self.process, block, None, tasks);
        }
        if tasks.len() > length_before {
            return;
        }
        for &block in blocks {
            if let Some(task) = self.process.tasks_under(block).next() {
                return add_run(self.process, block, Some(task), tasks);
            }
        }
    }
}

/// Adds a short run of a node. It has the task `wanted`, if that lies in the node.
fn add_run(process: &Steps, node: NodeId, wanted: Option<NodeId>, tasks: &mut Vec<NodeId>) {
    let operator = match process.kind(node) {
        Kind::Task => return tasks.push(node),
        Kind::Skip => return,
        Kind::Group(operator) => operator,
    };
    let wanted_child = match wanted {
        Some(task) if process.contains(node, task) => Some(process.child_toward(node, task)),
        _ => None,
    };
    let children: Vec<NodeId> = match operator {
        Operator::Seq | Operator::And => process.children(node).collect(),
        Operator::Xor | Operator::Or => {
            let shortest = || process.children(node).min_by_key(|&child| process.shortest(child));
            Vec::from_iter(wanted_child.or_else(shortest))
        }
        Operator::Loop => {
            let body = node + 1;
            match wanted_child {
                Some(redo) if redo != body => vec![body, redo, body],
                _ => vec![body],
            }
        }
    };
    for child in children {
        descend(|| add_run(process, child, wanted, tasks));
    }
}
