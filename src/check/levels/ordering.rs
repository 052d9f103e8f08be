//! Puts the leaves of a tree without loops into one order that respects some given pairs.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::ir::{Kind, NodeId, Operator, Tree};

/// The first leaf comes before the second.
pub(super) type Pair = [NodeId; 2];

/// Circles that are reported at once.
const CIRCLES: usize = 64;

/// Each node has two moments: `2n` as it begins, and `2n + 1` as it ends.
pub(super) struct Moments {
    /// The moments that each comes straight before, by the tree.
    before: Vec<Vec<u32>>,
    /// For each moment, how many come straight before it.
    waits: Vec<u32>,
}

impl Moments {
    pub fn new(tree: &Tree) -> Self {
        let mut moments = Self {
            before: vec![Vec::new(); 2 * tree.size() as usize],
            waits: vec![0; 2 * tree.size() as usize],
        };
        let mut link = |earlier: u32, later: u32| {
            moments.before[earlier as usize].push(later);
            moments.waits[later as usize] += 1;
        };
        for node in 0..tree.size() {
            let (is_sequence, mut previous) =
                (tree.kind(node) == Kind::Group(Operator::Seq), 2 * node);
            for child in tree.children(node) {
                link(previous, 2 * child);
                if is_sequence {
                    previous = 2 * child + 1
                } else {
                    link(2 * child + 1, 2 * node + 1)
                }
            }
            link(previous, 2 * node + 1);
        }
        moments
    }

    /// All nodes by their beginnings, as near to the order of the tree as the pairs allow; or else
    /// some sets of pairs that each make a circle. `pairs` is sorted.
    pub fn arrange(&self, pairs: &[Pair]) -> Result<Vec<NodeId>, Vec<Vec<Pair>>> {
        let mut waits = self.waits.clone();
        pairs.iter().for_each(|pair| waits[2 * pair[1] as usize] += 1);
        let (mut ready, mut order) = (BinaryHeap::from([Reverse(0u32)]), Vec::new());
        while let Some(Reverse(moment)) = ready.pop() {
            order.extend(moment.is_multiple_of(2).then_some(moment / 2));
            for (later, _) in self.after(moment, pairs) {
                waits[later as usize] -= 1;
                ready.extend((waits[later as usize] == 0).then_some(Reverse(later)));
            }
        }
        if waits[1] == 0 {
            return Ok(order);
        }
        // Every circle has a pair that runs against the order of the tree.
        let stuck =
            pairs.iter().filter(|pair| pair[0] > pair[1] && waits[2 * pair[0] as usize] > 0);
        let mut circles: Vec<Vec<Pair>> =
            stuck.filter_map(|&pair| self.circle(pair, pairs)).take(CIRCLES).collect();
        circles.sort_unstable();
        circles.dedup();
        Err(circles)
    }

    fn after(&self, moment: u32, pairs: &[Pair]) -> impl Iterator<Item = (u32, Option<Pair>)> {
        let from = pairs.partition_point(|pair| 2 * pair[0] + 1 < moment);
        let given = pairs[from..].iter().take_while(move |pair| 2 * pair[0] + 1 == moment);
        self.before[moment as usize]
            .iter()
            .map(|&later| (later, None))
            .chain(given.map(|&pair| (2 * pair[1], Some(pair))))
    }

    /// A circle through one pair, with as few others as can be.
    fn circle(&self, closing: Pair, pairs: &[Pair]) -> Option<Vec<Pair>> {
        let (first, goal) = (2 * closing[1], 2 * closing[0]);
        let mut came_by: rustc_hash::FxHashMap<u32, (u32, Option<Pair>)> = Default::default();
        let mut queue = VecDeque::from([(first, first, None)]);
        while let Some((moment, from, by)) =
            queue.pop_front().filter(|_| !came_by.contains_key(&goal))
        {
            if came_by.contains_key(&moment) {
                continue;
            }
            came_by.insert(moment, (from, by));
            for (later, pair) in self.after(moment, pairs) {
                if pair.is_some() {
                    queue.push_back((later, moment, pair))
                } else {
                    queue.push_front((later, moment, None))
                }
            }
        }
        let way = std::iter::successors(Some(came_by.get(&goal)?), |(from, _)| {
            came_by.get(from).filter(|_| *from != first)
        });
        let mut circle: Vec<Pair> = way.filter_map(|&(_, pair)| pair).chain([closing]).collect();
        circle.sort_unstable();
        Some(circle)
    }
}
