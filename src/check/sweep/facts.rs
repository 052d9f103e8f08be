//! What a block can contribute to a chain, as a set of 26 facts, and how blocks combine.

use std::ops::{BitAnd, BitOr};

use super::memo::remembered;

/// Some execution of the block fits within zones `first..=last`, and supplies exactly `keys`.
/// Concurrent blocks supply the other keys between those zones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fact {
    pub first: u8,
    pub last: u8,
    /// Bit `e` is key `e`.
    pub keys: u8,
}

pub(super) const FACTS: [Fact; 26] = {
    let mut facts = [Fact { first: 0, last: 0, keys: 0 }; 26];
    let (mut count, mut code) = (0, 0u8);
    while code < 128 {
        let (first, last, keys) = (code >> 5, code >> 3 & 3, code & 7);
        if first <= last && keys & !((1 << last) - (1 << first)) == 0 {
            facts[count] = Fact { first, last, keys };
            count += 1;
        }
        code += 1;
    }
    facts
};

/// The whole chain: all zones, all keys.
pub(super) const GOAL: usize = index_of(0, 3, 0b111);

const fn index_of(first: u8, last: u8, keys: u8) -> usize {
    let mut index = 0;
    while FACTS[index].first != first || FACTS[index].last != last || FACTS[index].keys != keys {
        index += 1;
    }
    index
}

/// A set of facts, by their indexes in [`FACTS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Facts(u32);

impl Facts {
    pub const NONE: Self = Self(0);

    /// The summary of whatever has no bearing: the identity of `seq` and `and`.
    pub const QUIET: Self = {
        let (mut quiet, mut index) = (Self::NONE, 0);
        while index < FACTS.len() {
            if FACTS[index].keys == 0 {
                quiet = quiet.with(index);
            }
            index += 1;
        }
        quiet
    };

    pub const fn with(self, fact: usize) -> Self {
        Self(self.0 | 1 << fact)
    }

    pub const fn without(self, fact: usize) -> Self {
        Self(self.0 & !(1 << fact))
    }

    pub fn has(self, fact: usize) -> bool {
        self.0 >> fact & 1 == 1
    }

    /// Any number of these in a row: the least fixed point.
    pub fn star(self) -> Self {
        let mut closure = Self::QUIET;
        loop {
            let longer = closure | SEQ.join(closure, self);
            if longer == closure {
                return closure;
            }
            closure = longer;
        }
    }
}

impl BitOr for Facts {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Facts {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// For one operator, each (left fact, right fact, fact of the whole).
pub(super) struct Rules<const N: usize>([[usize; 3]; N]);

/// `(i, m, S₁)` then `(m, j, S₂)` give `(i, j, S₁ ∪ S₂)`.
pub(super) const SEQ: Rules<72> = Rules::new(true);

/// `(i, j, S₁)` beside `(i, j, S₂)`, with no key in both, give `(i, j, S₁ ∪ S₂)`.
pub(super) const AND: Rules<58> = Rules::new(false);

impl<const N: usize> Rules<N> {
    const fn new(in_sequence: bool) -> Self {
        let mut rules = [[0; 3]; N];
        let (mut count, mut pair) = (0, 0);
        while pair < FACTS.len() * FACTS.len() {
            let (left, right) = (pair / FACTS.len(), pair % FACTS.len());
            let (a, b) = (FACTS[left], FACTS[right]);
            let fits = if in_sequence {
                a.last == b.first
            } else {
                a.first == b.first && a.last == b.last
            };
            if fits && a.keys & b.keys == 0 {
                rules[count] = [left, right, index_of(a.first, b.last, a.keys | b.keys)];
                count += 1;
            }
            pair += 1;
        }
        assert!(count == N);
        Self(rules)
    }

    pub fn join(&self, left: Facts, right: Facts) -> Facts {
        self.gather(0, left, right, |[a, b, whole]| (left.0 >> a & right.0 >> b & 1) << whole)
    }

    /// The facts of a left part that, with this right part, give a needed fact.
    pub fn needs_of_left(&self, needed: Facts, right: Facts) -> Facts {
        self.gather(1, needed, right, |[a, b, whole]| (needed.0 >> whole & right.0 >> b & 1) << a)
    }

    pub fn needs_of_right(&self, needed: Facts, left: Facts) -> Facts {
        self.gather(2, needed, left, |[a, b, whole]| (needed.0 >> whole & left.0 >> a & 1) << b)
    }

    /// The union of `bit` over all rules. It must depend only on the question and on `x` and `y`.
    fn gather(&self, question: u64, x: Facts, y: Facts, bit: impl Fn([usize; 3]) -> u32) -> Facts {
        let key = ((N as u64) << 2 | question) << 52 | u64::from(x.0) << 26 | u64::from(y.0);
        Facts(remembered(key, || self.0.iter().fold(0, |facts, &rule| facts | bit(rule))))
    }

    /// The pairs of facts, one from each part, that give `fact`.
    pub fn splits(
        &self,
        fact: usize,
        left: Facts,
        right: Facts,
    ) -> impl Iterator<Item = (usize, usize)> {
        let fitting = self
            .0
            .iter()
            .filter(move |&&[a, b, whole]| whole == fact && left.has(a) && right.has(b));
        fitting.map(|&[a, b, _]| (a, b))
    }
}
