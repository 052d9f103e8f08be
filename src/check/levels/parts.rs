//! Splits the obligations into groups that cannot stand in each other's way.
//!
//! A *unit* is a block that runs exactly once, and that no obligation needs interleaved with
//! another. Obligations that touch one unit share its choices, and so belong together.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::ir::{Kind, NodeId, Operator, Process, Tree};

pub(super) struct Parts {
    /// Indexes of obligations, the smallest groups first.
    pub groups: Vec<Vec<usize>>,
    /// In the order of the tree.
    units: Vec<NodeId>,
}

impl Parts {
    /// `tasks` gives the tasks that each obligation touches, in the order of the tree.
    pub fn new(process: &Tree, obligations: &[usize], tasks: &[Vec<NodeId>]) -> Self {
        let mut is_spanned = vec![false; process.size() as usize];
        for pair in tasks.iter().flat_map(|tasks| tasks.windows(2)) {
            is_spanned[process.common_ancestor(pair[0], pair[1]) as usize] = true;
        }
        let (mut units, mut node) = (Vec::new(), Process::ROOT);
        while node < process.size() {
            match process.kind(node) {
                Kind::Group(Operator::Seq) => node += 1,
                Kind::Group(Operator::And) if !is_spanned[node as usize] => node += 1,
                _ => {
                    units.push(node);
                    node = process.end_of(node);
                }
            }
        }
        let mut parts = Self { groups: Vec::new(), units };
        let mut leaders: Vec<usize> = (0..tasks.len()).collect();
        let mut first_in_unit = FxHashMap::default();
        for (obligation, &task) in
            obligations.iter().flat_map(|&index| tasks[index].iter().map(move |task| (index, task)))
        {
            let other = *first_in_unit.entry(parts.unit_of(task)).or_insert(obligation);
            let [own, other] = [obligation, other].map(|index| leader(&mut leaders, index));
            leaders[own] = other;
        }
        let mut groups: IndexMap<usize, Vec<usize>> = IndexMap::new();
        obligations
            .iter()
            .for_each(|&index| groups.entry(leader(&mut leaders, index)).or_default().push(index));
        parts.groups = groups.into_values().collect();
        parts
            .groups
            .sort_by_key(|group| group.iter().map(|&index| tasks[index].len()).sum::<usize>());
        parts
    }

    /// Sorting a run by this keeps the order of the tasks of any one obligation.
    pub fn unit_of(&self, task: NodeId) -> usize {
        self.units.partition_point(|&unit| unit <= task)
    }
}

fn leader(leaders: &mut [usize], mut index: usize) -> usize {
    while leaders[index] != index {
        leaders[index] = leaders[leaders[index]];
        index = leaders[index];
    }
    index
}
