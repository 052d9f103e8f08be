//! The literals that hold: the paper's Definition 3.

use std::collections::BTreeSet;

use crate::ir::Literal;

/// Before a step asserts `a` or `-a`, neither holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State(BTreeSet<Literal>);

impl State {
    pub fn holds(&self, literal: Literal) -> bool {
        self.0.contains(&literal)
    }

    pub fn literals(&self) -> impl ExactSizeIterator<Item = Literal> {
        self.0.iter().copied()
    }

    pub fn assert(&mut self, literals: impl Iterator<Item = Literal>) {
        for literal in literals {
            self.0.remove(&literal.complement());
            self.0.insert(literal);
        }
    }
}
