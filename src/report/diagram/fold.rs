//! Chooses what a diagram shows of a large process.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

use crate::ir::{Kind, NodeId, Operator, Process, Tree};

/// A process of up to this many nodes is drawn whole.
const WHOLE: NodeId = 200;
/// Nodes that are shown of a larger one, beside any marked tasks and the blocks around them.
const OVERVIEW: usize = 40;
/// Children that an overview shows of a block that has too many.
const SAMPLE: usize = 5;
/// Blocks in a row, around the same marked tasks, past which they become one fold.
const LEVELS: usize = 5;

pub(super) struct Shape {
    /// What it stands for.
    pub nodes: Range<NodeId>,
    pub form: Form,
}

pub(super) enum Form {
    Task,
    Skip,
    Group(Operator, Vec<Shape>),
    /// One block, or several siblings.
    Folded,
    /// The levels of nesting between these nodes and the next shape, which lies within them.
    Around {
        levels: usize,
    },
}

/// Also says whether anything was folded.
pub(super) fn fold(process: &Tree, marked: &[NodeId]) -> (Shape, bool) {
    let mut shown: BTreeSet<NodeId> = [Process::ROOT, Process::START, process.last()].into();
    if process.size() <= WHOLE {
        shown.extend(0..process.size());
    } else if marked.is_empty() {
        overview(process, &mut shown);
    }
    for &task in marked {
        shown.extend(process.ancestors(task).chain([task]));
        // A small block is clearer whole.
        let small =
            process.ancestors(task).take_while(|&block| process.end_of(block) - block <= 16).last();
        shown.extend(small.map_or(0..0, |block| block..process.end_of(block)));
    }
    let folder = Folder {
        process,
        shown: &shown,
        cuts_levels: !marked.is_empty() && process.size() > WHOLE,
    };
    (folder.shape(Process::ROOT), shown.len() < process.size() as usize)
}

/// Opens the outermost blocks first.
fn overview(process: &Tree, shown: &mut BTreeSet<NodeId>) {
    let mut queue = VecDeque::from([Process::ROOT]);
    while let Some(block) = queue.pop_front().filter(|_| shown.len() < OVERVIEW) {
        let room = OVERVIEW - shown.len();
        let count = if process.children(block).nth(room).is_none() { room } else { SAMPLE };
        shown.extend(process.children(block).take(count));
        queue.extend(process.children(block).take(count));
    }
}

struct Folder<'a> {
    process: &'a Tree,
    shown: &'a BTreeSet<NodeId>,
    cuts_levels: bool,
}

impl Folder<'_> {
    fn shown_children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let first_from =
            move |from: NodeId| self.shown.range(from..self.process.end_of(node)).next().copied();
        std::iter::successors(first_from(node + 1), move |&child| {
            first_from(self.process.end_of(child))
        })
    }

    fn shape(&self, node: NodeId) -> Shape {
        let nodes = node..self.process.end_of(node);
        let only_child = |&node: &NodeId| {
            self.shown_children(node).next().filter(|_| self.shown_children(node).nth(1).is_none())
        };
        let innermost = std::iter::successors(Some(node), only_child).enumerate().last();
        let form = match (self.process.kind(node), innermost) {
            (Kind::Task, _) => Form::Task,
            (Kind::Skip, _) => Form::Skip,
            (_, Some((levels, inner))) if self.cuts_levels && levels > LEVELS => Form::Group(
                Operator::Seq,
                vec![
                    Shape { nodes: nodes.clone(), form: Form::Around { levels } },
                    self.shape(inner),
                ],
            ),
            _ if self.shown_children(node).next().is_none() => Form::Folded,
            (Kind::Group(operator), _) => {
                Form::Group(operator, crate::limits::descend(|| self.children(node)))
            }
        };
        Shape { nodes, form }
    }

    fn children(&self, node: NodeId) -> Vec<Shape> {
        let (mut shapes, mut from, end) = (Vec::new(), node + 1, self.process.end_of(node));
        for child in self.shown_children(node).chain([end]) {
            match child - from {
                0 => {}
                1 => shapes.push(self.shape(from)),
                _ => shapes.push(Shape { nodes: from..child, form: Form::Folded }),
            }
            if child < end {
                shapes.push(self.shape(child));
                from = self.process.end_of(child);
            }
        }
        shapes
    }
}
