//! Finds the next steps of a term.
//!
//! A *derivative* (Antimirov, 1996) is a step that can come first, with the term that remains after it.
//! The term `and(a, seq(b, c))` has two: `a`, which leaves `seq(b, c)`, and `b`, which leaves `and(a, c)`.
//! The derivatives of each term are worked out once, and kept.

use std::ops::Range;

use super::{Copies, EMPTY, Letter, Made, Term, TermId, Terms};
use crate::check::Refusal;
use crate::limits::descend;

#[derive(Clone, Copy)]
pub(in crate::check::search) struct Derivative {
    pub letter: Letter,
    /// What remains after the step.
    pub next: TermId,
    /// What was passed over to reach the step. In a run, its silent tasks come before the step.
    pub skipped: TermId,
}

impl Terms<'_> {
    /// The derivatives of a term, as indexes for [`Self::derivative`].
    pub fn derive(&mut self, id: TermId) -> Result<Range<u32>, Refusal> {
        if let Some(known) = self.known_derivatives(id) {
            return Ok(known);
        }
        let mut found = Vec::new();
        match self.get(id).clone() {
            Term::Empty
            | Term::Silent(_)
            | Term::Idle(..)
            | Term::Guarded(..)
            | Term::Regions(_) => {}
            Term::Net(net) => found = self.derive_net(*net)?,
            Term::Step(letter) | Term::Running(letter, _) => {
                found.push(Derivative { letter, next: EMPTY, skipped: EMPTY });
            }
            Term::Seq(first, then) => self.derive_seq(first, then, &mut found)?,
            Term::Xor(parts) => {
                for part in parts {
                    self.derive_part(part, &mut found, |_, rest| Ok(rest))?;
                }
            }
            Term::And(parts) => self.derive_and(&parts, &mut found)?,
            Term::Or(parts) => self.derive_or(&parts, &mut found)?,
            Term::Loop(body, redo) => {
                let unfolded = self.unfolded(body, redo)?;
                self.derive_part(unfolded, &mut found, |_, rest| Ok(rest))?;
            }
            Term::Star(pass) => {
                self.derive_part(pass, &mut found, |terms, rest| terms.seq(rest, id))?;
            }
        }
        self.store_derivatives(id, found)
    }

    pub fn derivative(&self, index: u32) -> Derivative {
        self.derivatives[index as usize]
    }

    /// The derivatives of a term, if they have been stored.
    pub fn known_derivatives(&self, id: TermId) -> Option<Range<u32>> {
        self.facts[id as usize].derivatives.clone()
    }

    /// Keeps `found` as the derivatives of a term, and returns their indexes.
    pub fn store_derivatives(
        &mut self,
        id: TermId,
        found: Vec<Derivative>,
    ) -> Result<Range<u32>, Refusal> {
        self.budget.spend(3 * found.len())?;
        let first = self.derivatives.len() as u32;
        self.derivatives.extend(found);
        let indexes = first..self.derivatives.len() as u32;
        self.facts[id as usize].derivatives = Some(indexes.clone());
        Ok(indexes)
    }

    /// A step of `first` can come next. So can a step of `then`, if `first` may be passed over.
    fn derive_seq(
        &mut self,
        first: TermId,
        then: TermId,
        found: &mut Vec<Derivative>,
    ) -> Result<(), Refusal> {
        self.derive_part(first, found, |terms, rest| terms.seq(rest, then))?;
        if !self.may_end(first) {
            return Ok(());
        }
        let found_in_first = found.len();
        self.derive_part(then, found, |_, rest| Ok(rest))?;
        if self.facts[first as usize].has_silent {
            for step in &mut found[found_in_first..] {
                step.skipped = self.seq(first, step.skipped)?;
            }
        }
        Ok(())
    }

    /// One branch takes a step, and all the others remain.
    fn derive_and(&mut self, parts: &[Copies], found: &mut Vec<Derivative>) -> Result<(), Refusal> {
        for (index, part) in parts.iter().enumerate() {
            self.derive_part(part.term, found, |terms, rest| {
                terms.and(without_one(parts, index).chain([Copies::one(rest)]))
            })?;
        }
        Ok(())
    }

    /// One branch takes a step. That satisfies the `or`, so the others become optional.
    fn derive_or(&mut self, parts: &[Copies], found: &mut Vec<Derivative>) -> Result<(), Refusal> {
        for (index, part) in parts.iter().enumerate() {
            let others = self.or(without_one(parts, index))?;
            let others = self.optional(others)?;
            self.derive_part(part.term, found, |terms, rest| {
                terms.and([Copies::one(rest), Copies::one(others)])
            })?;
        }
        Ok(())
    }

    /// Adds the derivatives of one part of a term. `rest_of_whole` is given what remains of the part,
    /// and makes what remains of the whole term.
    fn derive_part(
        &mut self,
        part: TermId,
        found: &mut Vec<Derivative>,
        rest_of_whole: impl Fn(&mut Self, TermId) -> Made,
    ) -> Result<(), Refusal> {
        for index in descend(|| self.derive(part))? {
            let step = self.derivative(index);
            found.push(Derivative { next: rest_of_whole(self, step.next)?, ..step });
        }
        Ok(())
    }
}

/// The branches, with one copy fewer of the one at index `taken`.
fn without_one(parts: &[Copies], taken: usize) -> impl Iterator<Item = Copies> {
    parts.iter().enumerate().map(move |(index, &part)| {
        if index == taken { Copies { count: part.count - 1, ..part } } else { part }
    })
}
