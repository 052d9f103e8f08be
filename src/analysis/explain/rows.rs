//! The pruned tree as rows, with the parts of a large tree that do not matter folded.

use crate::check::bearings::RelevantTasks;
use crate::ir::{Kind, NodeId, Operator, Process};
use crate::limits::descend;

/// A tree of up to this many rows is shown as it is.
const ROWS: usize = 60;
/// Children with bearings that are shown on each side of the stem, once the tree must shrink further.
const NEIGHBOURS: usize = 5;

pub(crate) struct Row {
    pub node: NodeId,
    pub depth: usize,
    pub is_last: bool,
    pub is_on_stem: bool,
    /// How many children of one parent it stands for, from `node` on.
    pub siblings: usize,
    pub fold: Option<Fold>,
}

#[derive(Clone, Copy)]
pub(crate) struct Fold {
    pub tasks: usize,
    /// Those of them that touch the obligation.
    pub relevant: usize,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Detail {
    /// Undernodes are single rows, and only those near the stem are listed.
    Stem,
    /// What touches no literal of the obligation is folded.
    Bearings,
    All,
}

/// The rows, and each `xor` that pruning removed.
pub(super) fn pruned_tree(relevant: &RelevantTasks<'_>, leaf: NodeId) -> (Vec<Row>, Vec<NodeId>) {
    let mut layout =
        Layout { relevant, leaf, detail: Detail::All, rows: Vec::new(), pruned: Vec::new() };
    for detail in [Detail::All, Detail::Bearings, Detail::Stem] {
        (layout.detail, layout.rows, layout.pruned) = (detail, Vec::new(), Vec::new());
        if layout.node(Process::ROOT, 0, true).is_some() {
            break;
        }
    }
    (layout.rows, layout.pruned)
}

struct Layout<'a> {
    relevant: &'a RelevantTasks<'a>,
    leaf: NodeId,
    detail: Detail,
    rows: Vec<Row>,
    pruned: Vec<NodeId>,
}

impl Layout<'_> {
    /// `None` once there are too many rows for this level of detail.
    fn node(&mut self, mut node: NodeId, depth: usize, is_last: bool) -> Option<()> {
        let process = self.relevant.process;
        let is_on_stem = process.contains(node, self.leaf);
        while is_on_stem && process.kind(node) == Kind::Group(Operator::Xor) {
            self.pruned.push(node);
            node = process.child_toward(node, self.leaf);
        }
        let children: Vec<NodeId> = process.children(node).collect();
        if !is_on_stem && self.detail == Detail::Stem && !children.is_empty() {
            return self.fold(&[node], depth, is_last);
        }
        self.push(Row { node, depth, is_last, is_on_stem, siblings: 1, fold: None })?;
        let shown = self.shown(&children);
        let is_shown = |child: &NodeId| shown.binary_search(child).is_ok();
        for run in children.chunk_by(|a, b| !is_shown(a) && !is_shown(b)) {
            let is_last = run.last() == children.last();
            match *run {
                [child] if is_shown(&child) || process.end_of(child) == child + 1 => {
                    descend(|| self.node(child, depth + 1, is_last))?;
                }
                _ => self.fold(run, depth + 1, is_last)?,
            }
        }
        Some(())
    }

    /// The children that get rows of their own.
    fn shown(&self, children: &[NodeId]) -> Vec<NodeId> {
        let process = self.relevant.process;
        let is_edge = |child: NodeId| child == Process::START || child == process.last();
        let matters = |&child: &NodeId| {
            self.detail == Detail::All || is_edge(child) || !self.relevant.within(child).is_empty()
        };
        let mut shown: Vec<NodeId> = children.iter().copied().filter(matters).collect();
        if self.detail == Detail::Stem {
            let stem = shown.partition_point(|&child| process.end_of(child) <= self.leaf);
            let near = shown
                .iter()
                .enumerate()
                .filter(|&(at, &child)| at.abs_diff(stem) <= NEIGHBOURS || is_edge(child));
            shown = near.map(|(_, &child)| child).collect();
        }
        shown
    }

    fn fold(&mut self, siblings: &[NodeId], depth: usize, is_last: bool) -> Option<()> {
        let process = self.relevant.process;
        let nodes = siblings[0]..process.end_of(siblings[siblings.len() - 1]);
        let fold = Fold {
            tasks: nodes.filter(|&node| process.kind(node) == Kind::Task).count(),
            relevant: siblings.iter().map(|&node| self.relevant.within(node).len()).sum(),
        };
        self.push(Row {
            node: siblings[0],
            depth,
            is_last,
            is_on_stem: false,
            siblings: siblings.len(),
            fold: Some(fold),
        })
    }

    fn push(&mut self, row: Row) -> Option<()> {
        self.rows.push(row);
        (self.detail == Detail::Stem || self.rows.len() <= ROWS).then_some(())
    }
}
