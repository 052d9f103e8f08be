//! Fills the tasks that do not matter into a run of those that do.

use super::Occurrence;
use crate::ir::{Kind, NodeId, Operator, Process, Tree};
use crate::limits::descend;

pub(super) struct Completer<'a> {
    process: &'a Tree,
    /// By node, the fewest steps of a run in which no task matters.
    quiet: Vec<Option<u32>>,
    passes: Vec<u32>,
    /// Each with the place in the given run at or after which it comes.
    steps: Vec<(usize, Occurrence)>,
}

/// An occurrence with its place in the run.
type Timed<'a> = (usize, &'a Occurrence);

impl<'a> Completer<'a> {
    /// `matter` is in the order of the tree.
    pub fn new(process: &'a Tree, matter: &[NodeId]) -> Self {
        let mut quiet: Vec<Option<u32>> = vec![None; process.size() as usize];
        for node in (0..process.size()).rev() {
            let children = process.children(node).map(|child| quiet[child as usize]);
            quiet[node as usize] = match process.kind(node) {
                Kind::Skip => Some(0),
                Kind::Task => matter.binary_search(&node).is_err().then_some(1),
                Kind::Group(Operator::Seq | Operator::And) => children.sum(),
                Kind::Group(Operator::Xor | Operator::Or) => children.flatten().min(),
                Kind::Group(Operator::Loop) => quiet[node as usize + 1],
            };
        }
        Self { process, quiet, passes: Vec::new(), steps: Vec::new() }
    }

    pub fn complete(self, run: &[Occurrence]) -> Vec<NodeId> {
        self.occurrences(run).into_iter().map(|occurrence| occurrence.task).collect()
    }

    pub fn occurrences(mut self, run: &[Occurrence]) -> Vec<Occurrence> {
        // `start` and `end` fall into place by themselves, and several parts may each bring them.
        let is_inner = |(_, occurrence): &Timed<'_>| {
            ![Process::START, self.process.last()].contains(&occurrence.task)
        };
        let mut timed: Vec<Timed<'_>> = (1..).zip(run).filter(is_inner).collect();
        timed.sort_by_key(|(_, occurrence)| occurrence.task);
        self.node(Process::ROOT, &timed, 0);
        self.steps.sort_by_key(|&(place, _)| place);
        self.steps.into_iter().map(|(_, occurrence)| occurrence).collect()
    }

    /// Runs a node with exactly these occurrences, no earlier than `place`. Returns the last place.
    fn node(&mut self, node: NodeId, inside: &[Timed<'_>], place: usize) -> usize {
        let process = self.process;
        descend(|| match process.kind(node) {
            Kind::Skip => place,
            Kind::Task => {
                let place = inside.first().map_or(place, |&(own, _)| own);
                self.steps.push((place, Occurrence { task: node, passes: self.passes.clone() }));
                place
            }
            Kind::Group(Operator::Loop) => self.passes(node, inside, place),
            Kind::Group(Operator::Xor | Operator::Or) if inside.is_empty() => {
                let branch = process
                    .children(node)
                    .find(|&child| self.quiet[child as usize] == self.quiet[node as usize]);
                self.node(branch.expect("the shortest quiet run is that of a branch"), &[], place)
            }
            Kind::Group(operator) => {
                let (mut rest, mut latest) = (inside, place);
                for child in process.children(node) {
                    let own;
                    (own, rest) = rest.split_at(rest.partition_point(|(_, occurrence)| {
                        occurrence.task < process.end_of(child)
                    }));
                    if !own.is_empty() || matches!(operator, Operator::Seq | Operator::And) {
                        latest = latest.max(self.node(
                            child,
                            own,
                            if operator == Operator::Seq { latest } else { place },
                        ));
                    }
                }
                latest
            }
        })
    }

    fn passes(&mut self, node: NodeId, inside: &[Timed<'_>], mut place: usize) -> usize {
        let depth = self.passes.len();
        let pass_of = |&(_, occurrence): &Timed<'_>| occurrence.passes[depth];
        let mut by_pass = inside.to_vec();
        by_pass.sort_by_key(pass_of);
        let mut rest = &by_pass[..];
        for pass in 0..=by_pass.last().map_or(0, pass_of).next_multiple_of(2) {
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|timed| pass_of(timed) == pass));
            if let Some(child) = self.process.children(node).nth(pass as usize % 2) {
                self.passes.push(pass);
                place = self.node(child, own, place);
                self.passes.pop();
            }
        }
        place
    }
}
