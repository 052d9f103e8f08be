//! Which task may come next: the executions of a process, one step at a time (Definition 4).

use crate::ir::{Kind, NodeId, Operator, Process, Tree};
use crate::limits::descend;

/// How far an execution has come: the task that ran last in each branch that is under way.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Position(Vec<NodeId>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Move {
    pub task: NodeId,
    /// The `seq` or `loop` that goes on to another child; the task itself where none does.
    pub advances: NodeId,
    /// Goes round a loop that could have been left.
    pub repeats: bool,
}

impl Position {
    pub fn moves(&self, process: &Tree) -> Vec<Move> {
        let mut finder = Finder { process, position: self, moves: Vec::new() };
        finder.go_on(Process::ROOT);
        finder.moves
    }

    pub fn after(&self, process: &Tree, step: Move) -> Self {
        let kept = self.0.iter().copied().filter(|&task| !process.contains(step.advances, task));
        let mut tasks: Vec<NodeId> = kept.collect();
        tasks.insert(tasks.partition_point(|&task| task < step.task), step.task);
        Self(tasks)
    }

    /// The same, or just after `start` if that has not run.
    pub fn begun(&self) -> Self {
        if self.0.is_empty() { Self(vec![Process::START]) } else { self.clone() }
    }

    pub fn is_final(&self, process: &Tree) -> bool {
        self.0 == [process.last()]
    }

    pub fn width(&self) -> usize {
        self.0.len()
    }

    pub fn has_entered(&self, process: &Tree, node: NodeId) -> bool {
        self.first_within(process, node).is_some()
    }

    fn first_within(&self, process: &Tree, node: NodeId) -> Option<NodeId> {
        let first = self.0.get(self.0.partition_point(|&task| task < node));
        first.copied().filter(|&task| process.contains(node, task))
    }
}

struct Finder<'a> {
    process: &'a Tree,
    position: &'a Position,
    moves: Vec<Move>,
}

impl Finder<'_> {
    /// Adds the moves within a node, and says whether the node may end here.
    fn go_on(&mut self, node: NodeId) -> bool {
        let process = self.process;
        let Some(marked) = self.position.first_within(process, node) else {
            return self.begin(node, None, false);
        };
        let Kind::Group(operator) = process.kind(node) else { return true };
        let current = process.child_toward(node, marked);
        descend(|| match operator {
            Operator::Xor => self.go_on(current),
            Operator::Seq => {
                let mut later = process.children_from(node, process.end_of(current));
                self.go_on(current) && later.all(|child| self.begin(child, Some(node), false))
            }
            Operator::And | Operator::Or => process.children(node).fold(true, |all, child| {
                let is_left_out =
                    operator == Operator::Or && !self.position.has_entered(process, child);
                (self.go_on(child) || is_left_out) && all
            }),
            Operator::Loop => self.go_on(current) && self.go_round(node, current),
        })
    }

    /// Adds the moves once `current`, a child of a loop, has ended.
    fn go_round(&mut self, node: NodeId, current: NodeId) -> bool {
        let is_body = current == node + 1;
        let other = self.process.children(node).find(|&child| child != current);
        let other_may_be_empty = other.is_none_or(|other| self.begin(other, Some(node), is_body));
        if other_may_be_empty {
            self.begin(current, Some(node), true);
        }
        is_body || other_may_be_empty
    }

    /// Adds the tasks that a node may begin with, and says whether it may be empty.
    fn begin(&mut self, node: NodeId, advances: Option<NodeId>, repeats: bool) -> bool {
        let process = self.process;
        match process.kind(node) {
            Kind::Skip => {}
            Kind::Task => {
                self.moves.push(Move { task: node, advances: advances.unwrap_or(node), repeats })
            }
            Kind::Group(operator) => descend(|| {
                for child in process.children(node) {
                    let is_redo = operator == Operator::Loop && child != node + 1;
                    let may_be_empty = self.begin(child, advances, repeats || is_redo);
                    if !may_be_empty && matches!(operator, Operator::Seq | Operator::Loop) {
                        break;
                    }
                }
            }),
        }
        process.may_be_empty(node)
    }
}
