//! What `same(role)` compares: the set of each task's innermost roles.
//!
//! A task in a model may stand in several lanes, such as `Clerk` and `Berlin`. A rule remembers the
//! roles of its trigger by the number of their set, so tasks with equal sets are alike to it.

use std::collections::BTreeSet;

use super::{Details, Symbol};

#[derive(Debug, Default)]
pub(crate) struct RoleSets {
    /// Each different set once.
    sets: Vec<BTreeSet<Symbol>>,
    /// For each of the catalog's details, the index of its set. `None` where nobody has said.
    of_details: Vec<Option<u32>>,
}

impl RoleSets {
    pub fn of(details: &[Details]) -> Self {
        let innermost = |details: &Details| -> BTreeSet<Symbol> {
            details.roles.iter().take(details.innermost_roles).copied().collect()
        };
        let mut sets: Vec<_> =
            details.iter().map(innermost).filter(|set| !set.is_empty()).collect();
        sets.sort_unstable();
        sets.dedup();
        let number = |details| Some(sets.binary_search(&innermost(details)).ok()? as u32);
        Self { of_details: details.iter().map(number).collect(), sets }
    }

    /// The number of the set for an index into [`super::Catalog::details`].
    pub fn number(&self, details: u32) -> Option<u32> {
        self.of_details[details as usize]
    }

    pub fn share_a_role(&self, first: u32, second: u32) -> bool {
        first == second || !self.sets[first as usize].is_disjoint(&self.sets[second as usize])
    }
}
