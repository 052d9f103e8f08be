//! Smaller trees with the same runs, as far as some tasks are concerned.

use super::Occurrence;
use crate::ir::{Kind, NodeId, Operator, Process, Tree, TreeBuilder};
use crate::limits::{self, descend};

/// What a leaf of the new tree stands for.
pub(super) enum Origin {
    Task(Occurrence),
    /// Any number of further passes of a loop, which may run any of these tasks.
    MorePasses(Vec<NodeId>),
    Nothing,
}

pub(super) struct Reshaped<'a> {
    pub original: &'a Tree,
    pub tree: Tree,
    /// By node of `tree`.
    pub origins: Vec<Origin>,
}

/// With only `start`, `end` and `tasks`, which are in the order of the tree.
pub(super) fn restricted<'a>(process: &'a Tree, tasks: &[NodeId]) -> Reshaped<'a> {
    Builder::new(process, None).build(tasks)
}

/// The same without loops: each repeats up to `repeats` times, or has more passes that are left
/// vague. `None` if that is too large.
pub(super) fn unrolled<'a>(
    process: &'a Tree,
    tasks: &[NodeId],
    repeats: u32,
) -> Option<Reshaped<'a>> {
    let mut builder = Builder::new(process, Some(repeats));
    let reshaped = builder.build(tasks);
    (!builder.is_too_large()).then_some(reshaped)
}

struct Builder<'a> {
    process: &'a Tree,
    repeats: Option<u32>,
    tree: TreeBuilder,
    origins: Vec<Origin>,
    passes: Vec<u32>,
    size: usize,
}

impl<'a> Builder<'a> {
    fn new(process: &'a Tree, repeats: Option<u32>) -> Self {
        Self {
            process,
            repeats,
            tree: TreeBuilder::with_capacity(0),
            origins: Vec::new(),
            passes: Vec::new(),
            size: 0,
        }
    }

    fn build(&mut self, tasks: &[NodeId]) -> Reshaped<'a> {
        let process = self.process;
        let mut tasks = [&[Process::START], tasks, &[process.last()]].concat();
        tasks.dedup();
        self.add(Process::ROOT, &tasks);
        let tree = std::mem::replace(&mut self.tree, TreeBuilder::with_capacity(0));
        Reshaped {
            original: process,
            tree: Tree::new(tree.finish(String::new(), process.span, process.catalog.clone())),
            origins: std::mem::take(&mut self.origins),
        }
    }

    fn is_too_large(&self) -> bool {
        self.repeats.is_some() && self.size > limits::UNROLLED_NODES
    }

    fn open(&mut self, kind: Kind, like: NodeId, origin: Origin) {
        self.size += 1
            + self.passes.len()
            + if let Origin::MorePasses(tasks) = &origin { tasks.len() } else { 0 };
        self.tree.open(kind, self.process.site_index(like));
        self.origins.push(origin);
    }

    fn leaf(&mut self, kind: Kind, like: NodeId, origin: Origin) {
        self.open(kind, like, origin);
        self.tree.close();
    }

    fn group(&mut self, operator: Operator, like: NodeId, fill: impl FnOnce(&mut Self)) {
        self.open(Kind::Group(operator), like, Origin::Nothing);
        descend(|| fill(self));
        self.tree.close();
    }

    /// `xor(skip, seq(…))`.
    fn optional(&mut self, like: NodeId, fill: impl FnOnce(&mut Self)) {
        self.group(Operator::Xor, like, |this| {
            this.leaf(Kind::Skip, like, Origin::Nothing);
            this.group(Operator::Seq, like, fill);
        });
    }

    /// `tasks` are those within the node.
    fn add(&mut self, node: NodeId, tasks: &[NodeId]) {
        let process = self.process;
        if tasks.is_empty() || self.is_too_large() {
            return self.leaf(Kind::Skip, Process::ROOT, Origin::Nothing);
        }
        let operator = match process.kind(node) {
            Kind::Group(Operator::Loop) => return self.add_loop(node, tasks),
            Kind::Group(operator) => operator,
            _ => {
                return self.leaf(
                    Kind::Task,
                    node,
                    Origin::Task(Occurrence { task: node, passes: self.passes.clone() }),
                );
            }
        };
        let child_of = |task: &NodeId| process.child_toward(node, *task);
        let parts: Vec<&[NodeId]> = tasks.chunk_by(|a, b| child_of(a) == child_of(b)).collect();
        let may_pass_by = matches!(operator, Operator::Xor | Operator::Or)
            && process.children(node).nth(parts.len()).is_some();
        if parts.len() == 1 && !may_pass_by {
            return descend(|| self.add(child_of(&tasks[0]), tasks));
        }
        self.group(operator, node, |this| {
            if may_pass_by {
                this.leaf(Kind::Skip, node, Origin::Nothing);
            }
            parts.into_iter().for_each(|part| this.add(child_of(&part[0]), part));
        });
    }

    fn add_loop(&mut self, node: NodeId, tasks: &[NodeId]) {
        let Some(repeats) = self.repeats else {
            return self.group(Operator::Loop, node, |this| {
                (0..2).for_each(|pass| this.add_pass(node, tasks, pass))
            });
        };
        let more_passes = |this: &mut Self| {
            this.optional(node, |this| {
                this.leaf(Kind::Task, node, Origin::MorePasses(tasks.into()))
            })
        };
        self.group(Operator::Seq, node, |this| {
            this.add_pass(node, tasks, 0);
            if repeats == 0 {
                return more_passes(this);
            }
            // The vague passes come early, so that the last pass is a real one.
            this.optional(node, |this| {
                more_passes(this);
                this.add_repeats(node, tasks, 1, repeats);
            });
        });
    }

    fn add_repeats(&mut self, node: NodeId, tasks: &[NodeId], repeat: u32, last: u32) {
        self.add_pass(node, tasks, 2 * repeat - 1);
        self.add_pass(node, tasks, 2 * repeat);
        if repeat < last {
            self.optional(node, |this| this.add_repeats(node, tasks, repeat + 1, last));
        }
    }

    fn add_pass(&mut self, node: NodeId, tasks: &[NodeId], pass: u32) {
        let redo = self.process.end_of(node + 1);
        let (in_body, in_redo) = tasks.split_at(tasks.partition_point(|&task| task < redo));
        self.passes.push(pass);
        if pass.is_multiple_of(2) {
            self.add(node + 1, in_body)
        } else {
            self.add(redo, in_redo)
        }
        self.passes.pop();
    }
}
