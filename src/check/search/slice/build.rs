//! Makes the term of a slice from a tree or a net.

use super::{Leaf, Quiet, Slice};
use crate::check::net::NetRuns;
use crate::check::search::net::{NetLayout, NetTerm};
use crate::check::search::terms::{Copies, EMPTY, Made, Term, TermId};
use crate::ir::{Kind, NodeId, Operator};
use crate::limits::descend;

/// Children sort with the quiet ones last, and otherwise in their own order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Child {
    is_quiet: bool,
    node: NodeId,
}

impl<'a> Slice<'a> {
    /// Only the blocks of a net are sliced, since its graph has a state for each single task anyway.
    pub(super) fn term_of_net(&mut self, runs: &'a NetRuns) -> Made {
        let net = &runs.net;
        let is_block = |node| matches!(net.kind(node), Kind::Group(_));
        let ends_with_last_step =
            net.regions.iter().map(|&node| self.quiet == Quiet::Timed || !is_block(node));
        self.terms.net = Some(NetLayout {
            graph: &runs.graph,
            ends_with_last_step: ends_with_last_step.collect(),
        });

        let regions = net.regions.iter().map(|&node| self.term_of_region(node));
        let regions: Box<[TermId]> = regions.collect::<Result<_, _>>()?;
        let slots = runs.graph.state(0).slots.iter().map(|slot| regions[slot.region]).collect();
        let regions = self.terms.add(Term::Regions(regions))?;
        self.terms.add_net(NetTerm { regions, state: 0, slots })
    }

    /// Where time counts, each region ends with a step, so that there is a moment at which it ends.
    fn term_of_region(&mut self, node: NodeId) -> Made {
        match (self.process.kind(node), self.quiet) {
            (Kind::Task, _) => self.term_of_task(node),
            (Kind::Skip, Quiet::Timed) => self.add_step(Leaf { view: None, nodes: vec![node] }),
            (Kind::Group(_), Quiet::Timed) => {
                let block = self.term_of_node(node)?;
                let end = self.add_step(Leaf { view: None, nodes: Vec::new() })?;
                self.terms.seq(block, end)
            }
            _ => self.term_of_node(node),
        }
    }

    fn term_of_task(&mut self, task: NodeId) -> Made {
        self.add_step(Leaf { view: Some(self.views.of(task)), nodes: vec![task] })
    }

    pub(super) fn term_of_node(&mut self, node: NodeId) -> Made {
        if self.is_quiet(node) {
            return self.term_of_quiet(&[node]);
        }
        match self.process.kind(node) {
            Kind::Group(operator) => self.term_of_block(node, operator),
            _ => self.term_of_task(node),
        }
    }

    fn is_quiet(&self, node: NodeId) -> bool {
        let next_kept = self.kept.get(self.kept.partition_point(|&task| task < node));
        next_kept.is_none_or(|&task| !self.process.contains(node, task))
    }

    fn term_of_block(&mut self, block: NodeId, operator: Operator) -> Made {
        let children =
            self.process.children(block).map(|node| Child { is_quiet: self.is_quiet(node), node });
        let mut children = Vec::from_iter(children);
        if operator == Operator::And {
            children.sort_unstable();
        }
        // Quiet neighbours become one leaf, whose blocks run one after another. That is a run of an
        // `and` too, but it would take longer than running them side by side.
        let may_join = match operator {
            Operator::Seq => true,
            Operator::And => self.quiet != Quiet::Timed,
            Operator::Xor | Operator::Or | Operator::Loop => false,
        };
        let mut parts = Vec::new();
        for group in children.chunk_by(|one, next| may_join && one.is_quiet && next.is_quiet) {
            let part = match group {
                &[Child { is_quiet: false, node }] => descend(|| self.term_of_node(node))?,
                _ => self.term_of_quiet(&Vec::from_iter(group.iter().map(|child| child.node)))?,
            };
            // A long sequence is stored by halves. A silent part is joined to its neighbour first, so
            // that sequences with the same steps are halved at the same places, and become equal terms.
            match parts.last_mut() {
                Some(last)
                    if operator == Operator::Seq
                        && (self.is_silent(part) || self.is_silent(*last)) =>
                {
                    *last = self.terms.seq(*last, part)?;
                }
                _ => parts.push(part),
            }
        }
        let each_once = parts.iter().map(|&part| Copies::one(part));
        match operator {
            Operator::Seq => self.terms.sequence(&parts),
            Operator::Xor => self.terms.xor(parts),
            Operator::And => self.terms.and(each_once),
            Operator::Or => self.terms.or(each_once),
            Operator::Loop => self.terms.repeated(parts[0], parts.get(1).copied().unwrap_or(EMPTY)),
        }
    }

    fn is_silent(&self, term: TermId) -> bool {
        term == EMPTY || matches!(self.terms.get(term), Term::Silent(_))
    }

    /// For quiet nodes that run one after another.
    fn term_of_quiet(&mut self, nodes: &[NodeId]) -> Made {
        let process = self.process;
        let may_be_empty = nodes.iter().all(|&node| process.may_be_empty(node));
        let has_task = || nodes.iter().any(|&node| process.tasks_under(node).next().is_some());
        match self.quiet {
            Quiet::Merged(view) if has_task() => {
                let step = self.add_step(Leaf { view: Some(view), nodes: nodes.into() })?;
                if may_be_empty { self.terms.optional(step) } else { Ok(step) }
            }
            Quiet::Silent | Quiet::Merged(_) if may_be_empty => Ok(EMPTY),
            _ => {
                let letter = self.add_leaf(Leaf { view: None, nodes: nodes.into() });
                self.terms.add(Term::Silent(letter))
            }
        }
    }
}
