//! The paper's function `Evaluate`: classes for the nodes of one pruned tree.

use super::classes::{Class, Classes};
use super::delta::Delta;
use super::nodes::{Overnode, Undernode};
use super::patterns::Right;
use super::{Log, Stop};
use crate::check::bearings::Bearings;
use crate::check::{Budget, Refusal};
use crate::ir::{Kind, NodeId, Operator, Process, Tree};
use crate::limits::descend;

pub(super) struct Evaluation<'a, 'b> {
    pub process: &'a Tree,
    pub bearings: &'a [Bearings],
    pub before_start: Bearings,
    pub delta: &'a Delta,
    pub log: Option<&'a mut Log>,
    pub budget: &'a mut Budget<'b>,
}

impl Evaluation<'_, '_> {
    /// Climbs from the trigger leaf until an overnode meets the constraint, or the root does not.
    pub fn stem<O: Overnode>(&mut self, leaf: NodeId) -> Result<Stop, Refusal> {
        let mut classes = self.trigger_leaf::<O>(leaf);
        let mut node = leaf;
        loop {
            self.record(node, classes);
            if classes.has(O::MET) {
                return Ok(Stop::Met(node));
            }
            if node == Process::ROOT {
                return Ok(Stop::Root);
            }
            classes = self.overnode(node, classes)?;
            node = self.process.parent(node);
        }
    }

    /// `start` and `end` carry the paper's two assumptions in their classes, not in their effects.
    fn trigger_leaf<O: Overnode>(&self, leaf: NodeId) -> Classes<O> {
        let classes = O::of_trigger(self.delta.letters_of(self.bearings[leaf as usize]));
        match O::AFTER {
            _ if leaf == Process::START => O::preceded(classes, self.task(self.before_start)),
            Some(table) if leaf == self.process.last() => {
                table.apply(classes, self.task(Bearings::AFTER_END))
            }
            _ => classes,
        }
    }

    /// The classes of the parent of `child`, the stem's node whose classes are given.
    fn overnode<O: Overnode>(
        &mut self,
        child: NodeId,
        mut classes: Classes<O>,
    ) -> Result<Classes<O>, Refusal> {
        let process = self.process;
        let node = process.parent(child);
        // Stem pruning: an `xor` is replaced by its child on the stem.
        let Kind::Group(operator @ (Operator::Seq | Operator::And | Operator::Or | Operator::Loop)) =
            process.kind(node)
        else {
            return Ok(classes);
        };
        self.budget
            .spend((process.end_of(node) - node - (process.end_of(child) - child)) as usize)?;
        match operator {
            Operator::Seq => {
                let before =
                    self.sequence(process.children(node).take_while(|&other| other < child));
                classes = O::preceded(classes, before);
                if let Some(table) = O::AFTER {
                    classes = table.apply(
                        classes,
                        self.sequence(process.children_from(node, process.end_of(child))),
                    );
                }
            }
            Operator::Loop => classes = self.loop_overnode(child, classes)?,
            _ => {
                for other in process.children(node).filter(|&other| other != child) {
                    let with_other = O::BESIDE.apply(classes, self.undernode(other));
                    classes =
                        if operator == Operator::Or { classes.or(with_other) } else { with_other };
                }
            }
        }
        Ok(classes)
    }

    /// The trigger's pass stands in a sequence of other passes, which are undernodes, unpruned.
    fn loop_overnode<O: Overnode>(
        &mut self,
        child: NodeId,
        classes: Classes<O>,
    ) -> Result<Classes<O>, Refusal> {
        let node = self.process.parent(child);
        self.budget.spend(2 * (self.process.end_of(node) - node) as usize)?;
        let log = self.log.take();
        let (body, redo) = self.parts::<O::Before>(node);
        let before = if child == node + 1 {
            star(O::Before::SEQ.apply(body, redo))
        } else {
            repeated(body, redo)
        };
        let after = O::AFTER.map(|table| {
            let (body, redo) = self.parts::<Right>(node);
            (
                table,
                if child == node + 1 {
                    star(Right::SEQ.apply(redo, body))
                } else {
                    repeated(body, redo)
                },
            )
        });
        self.log = log;
        if let Some(other) =
            self.process.children(node).find(|&other| other != child && self.log.is_some())
        {
            // Only so that the log shows what the other child adds to the earlier passes.
            self.undernode::<O::Before>(other);
        }
        if let Some(log) = &mut self.log {
            log.passes.insert(
                node,
                [before.describe(), after.map_or(vec![], |(_, after)| after.describe())],
            );
        }
        let classes = O::preceded(classes, before);
        Ok(after.map_or(classes, |(table, after)| table.apply(classes, after)))
    }

    fn undernode<U: Undernode>(&mut self, node: NodeId) -> Classes<U> {
        let process = self.process;
        let own = self.bearings[node as usize];
        let classes = match process.kind(node) {
            Kind::Skip => U::NEUTRAL.into(),
            Kind::Task if node == Process::START => {
                U::SEQ.apply(self.task(self.before_start), self.task(own))
            }
            Kind::Task if node == process.last() => {
                U::SEQ.apply(self.task(own), self.task(Bearings::AFTER_END))
            }
            Kind::Task => self.task(own),
            Kind::Group(operator) => descend(|| self.group(node, operator)),
        };
        self.record(node, classes);
        classes
    }

    fn group<U: Undernode>(&mut self, node: NodeId, operator: Operator) -> Classes<U> {
        let children = self.process.children(node);
        match operator {
            Operator::Seq => self.sequence(children),
            Operator::And => children
                .fold(U::NEUTRAL.into(), |all, child| U::AND.apply(all, self.undernode(child))),
            Operator::Xor => {
                children.fold(Classes::NONE, |all, child| all.or(self.undernode(child)))
            }
            Operator::Or => children.fold(Classes::NONE, |all, child| {
                let next = self.undernode(child);
                all.or(next).or(U::AND.apply(all, next))
            }),
            Operator::Loop => {
                let (body, redo) = self.parts(node);
                repeated(body, redo)
            }
        }
    }

    fn sequence<U: Undernode>(&mut self, nodes: impl Iterator<Item = NodeId>) -> Classes<U> {
        nodes.fold(U::NEUTRAL.into(), |all, node| U::SEQ.apply(all, self.undernode(node)))
    }

    /// A loop's body and its redo.
    fn parts<U: Undernode>(&mut self, node: NodeId) -> (Classes<U>, Classes<U>) {
        (self.undernode(node + 1), self.sequence(self.process.children(node).skip(1)))
    }

    fn task<U: Undernode>(&self, bearings: Bearings) -> Classes<U> {
        U::of_task(self.delta.letters_of(bearings))
    }

    fn record<C: Class>(&mut self, node: NodeId, classes: Classes<C>) {
        if let Some(log) = &mut self.log {
            log.classes.insert(node, classes.describe());
        }
    }
}

fn repeated<U: Undernode>(body: Classes<U>, redo: Classes<U>) -> Classes<U> {
    U::SEQ.apply(body, star(U::SEQ.apply(redo, body)))
}

/// Any number of passes. The classes only get better, and there are few.
fn star<U: Undernode>(pass: Classes<U>) -> Classes<U> {
    let mut classes = Classes::from(U::NEUTRAL);
    loop {
        let longer = classes.or(U::SEQ.apply(classes, pass));
        if longer == classes {
            return classes;
        }
        classes = longer;
    }
}
