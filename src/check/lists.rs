//! For each of some keys, the tasks that have it.

use std::hash::Hash;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::ir::{Kind, NodeId, Steps};

/// Nodes that one thread looks through at once.
const STRETCH: usize = 1 << 15;

/// The lists lie end to end, since a model may have a hundred thousand of them.
pub(super) struct Lists<K> {
    numbers: FxHashMap<K, u32>,
    /// By number, and one more.
    starts: Vec<u32>,
    tasks: Vec<NodeId>,
}

impl<K: Copy + Eq + Hash + Sync> Lists<K> {
    pub fn new<I: Iterator<Item = K>>(
        process: &Steps,
        wanted: impl Iterator<Item = K>,
        keys_of: impl Fn(NodeId) -> I + Sync,
    ) -> Self {
        let mut numbers = FxHashMap::default();
        for key in wanted {
            let next = numbers.len() as u32;
            numbers.entry(key).or_insert(next);
        }
        let nodes = 0..if numbers.is_empty() { 0 } else { process.size() };
        let found: Vec<Vec<(u32, NodeId)>> = (nodes.into_par_iter().with_min_len(STRETCH))
            .filter(|&node| process.kind(node) == Kind::Task)
            .fold(Vec::new, |mut found, task| {
                found.extend(keys_of(task).filter_map(|key| Some((*numbers.get(&key)?, task))));
                found
            })
            .collect();
        // A counting sort, which fills each list from its end.
        let mut starts = vec![0; numbers.len() + 1];
        found.iter().flatten().for_each(|&(number, _)| starts[number as usize] += 1);
        (1..starts.len()).for_each(|number| starts[number] += starts[number - 1]);
        let mut tasks = vec![0; starts[numbers.len()] as usize];
        for &(number, task) in found.iter().flatten().rev() {
            starts[number as usize] -= 1;
            tasks[starts[number as usize] as usize] = task;
        }
        Self { numbers, starts, tasks }
    }

    /// In the order of the tree. The key must be one that was wanted.
    pub fn of(&self, key: K) -> &[NodeId] {
        let number = self.numbers[&key] as usize;
        &self.tasks[self.starts[number] as usize..self.starts[number + 1] as usize]
    }
}
