//! How long each block of a process can last, and a run of it that lasts so long.
//!
//! A `seq` lasts as long as its children together, and a choice or a parallel block as long as its
//! slowest child. A *slow loop* is one whose passes take time. It could last for any time, but here it
//! repeats only until it has passed the rule's limit: against a limit of 5 hours, a loop of one task
//! of 2 hours lasts 6.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use crate::ir::{Kind, Millis, NodeId, Operator, Steps};
use crate::limits::descend;

/// A duration without a bound. Durations are added with saturation, so a sum that holds it stays so.
pub(super) const FOREVER: Millis = Millis::MAX;

/// Once a run has this many leaves, the further passes of a loop are left out, all but the last.
const MOST_LEAVES_SHOWN: usize = 20_000;

/// A task or a `skip` in a run.
#[derive(Clone, Copy)]
pub(super) struct TimedLeaf {
    pub node: NodeId,
    pub ends_at: Millis,
}

/// Which branches of an `and` to list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Branches {
    All,
    /// Only the one that the block's duration comes from.
    Slowest,
}

pub(super) struct Durations<'a> {
    process: &'a Steps,
    /// By node, the longest that it lasts.
    longest: Vec<Millis>,
    /// By slow loop, how many passes follow the first.
    repeats: FxHashMap<NodeId, u64>,
    /// By node, whether it is a slow loop or holds one.
    has_slow_loop: Vec<bool>,
    has_left_out_passes: Cell<bool>,
}

impl<'a> Durations<'a> {
    /// A task that has no duration is given `missing_duration`.
    pub fn new(process: &'a Steps, missing_duration: Millis, limit: Millis) -> Self {
        let mut longest = vec![0; process.size() as usize];
        let mut has_slow_loop = vec![false; process.size() as usize];
        let mut repeats = FxHashMap::default();
        // A node's children have greater ids than it has, so they are done first.
        for node in (0..process.size()).rev() {
            let of_children = process.children(node).map(|child| longest[child as usize]);
            let sum = of_children.clone().fold(0, Millis::saturating_add);
            let is_slow_loop = process.kind(node) == Kind::Group(Operator::Loop) && sum > 0;
            has_slow_loop[node as usize] =
                is_slow_loop || process.children(node).any(|child| has_slow_loop[child as usize]);
            longest[node as usize] = match process.kind(node) {
                Kind::Task | Kind::Skip => process.takes(node).unwrap_or(missing_duration),
                Kind::Group(Operator::Seq) => sum,
                Kind::Group(Operator::Loop) if is_slow_loop => {
                    let first_pass = longest[body_of(node) as usize];
                    let further_passes = (limit + 1).saturating_sub(first_pass).div_ceil(sum);
                    repeats.insert(node, further_passes);
                    first_pass.saturating_add(sum.saturating_mul(further_passes))
                }
                Kind::Group(_) => of_children.max().unwrap_or(0),
            };
        }
        Self { process, longest, repeats, has_slow_loop, has_left_out_passes: Cell::new(false) }
    }

    pub fn of(&self, node: NodeId) -> Millis {
        self.longest[node as usize]
    }

    /// How long some blocks last when they run one after another.
    pub fn of_sequence(&self, blocks: &[NodeId]) -> Millis {
        blocks.iter().map(|&block| self.of(block)).fold(0, Millis::saturating_add)
    }

    pub fn has_slow_loop(&self, blocks: &[NodeId]) -> bool {
        blocks.iter().any(|&block| self.has_slow_loop[block as usize])
    }

    /// Whether [`Self::add_slowest_run`] has ever shortened a loop that was too long to show.
    pub fn has_left_out_passes(&self) -> bool {
        self.has_left_out_passes.get()
    }

    /// Adds the leaves of the slowest run of some blocks, which run one after another from `start` on.
    pub fn add_slowest_run(
        &self,
        blocks: &[NodeId],
        start: Millis,
        branches: Branches,
        leaves: &mut Vec<TimedLeaf>,
    ) {
        let mut now = start;
        for &block in blocks {
            self.add_block(block, now, branches, leaves);
            now = now.saturating_add(self.of(block));
        }
    }

    fn add_block(
        &self,
        block: NodeId,
        start: Millis,
        branches: Branches,
        leaves: &mut Vec<TimedLeaf>,
    ) {
        let children: Vec<NodeId> = self.process.children(block).collect();
        descend(|| match self.process.kind(block) {
            Kind::Task | Kind::Skip => {
                leaves
                    .push(TimedLeaf { node: block, ends_at: start.saturating_add(self.of(block)) });
            }
            Kind::Group(Operator::Seq) => self.add_slowest_run(&children, start, branches, leaves),
            Kind::Group(Operator::Loop) => self.add_loop(block, &children, start, branches, leaves),
            Kind::Group(Operator::And) if branches == Branches::All => {
                for &child in &children {
                    self.add_block(child, start, branches, leaves);
                }
            }
            Kind::Group(_) => {
                // `max_by_key` takes the last of equals. In reverse, that is the one written first.
                if let Some(&slowest) = children.iter().rev().max_by_key(|&&child| self.of(child)) {
                    self.add_block(slowest, start, branches, leaves);
                }
            }
        });
    }

    /// The children of a loop take turns, beginning and ending with its body.
    fn add_loop(
        &self,
        node: NodeId,
        children: &[NodeId],
        start: Millis,
        branches: Branches,
        leaves: &mut Vec<TimedLeaf>,
    ) {
        let end = start.saturating_add(self.of(node));
        let repeats = self.repeats.get(&node).copied().unwrap_or(0);
        let turns = 0..=repeats * children.len() as u64;
        let mut now = start;
        for (_, &child) in turns.zip(children.iter().cycle()) {
            let child_end = now.saturating_add(self.of(child));
            if child == body_of(node) && leaves.len() > MOST_LEAVES_SHOWN && child_end < end {
                self.has_left_out_passes.set(true);
                let start_of_last_pass = end - self.of(child);
                self.add_block(child, start_of_last_pass, branches, leaves);
                return;
            }
            self.add_block(child, now, branches, leaves);
            now = child_end;
        }
    }
}

/// The body of a loop is its first child, and ids are given in pre-order.
fn body_of(loop_node: NodeId) -> NodeId {
    loop_node + 1
}
