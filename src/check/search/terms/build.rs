//! Makes terms in their simplest form, so that more of them turn out equal.
//!
//! For example, `and(b, and(a, b))` and `and(a, b, b)` both become one copy of `a` beside two of `b`,
//! and `seq(a, empty)` becomes `a`.

use super::{Copies, EMPTY, Made, Multiset, Term, TermId, Terms};

impl Terms<'_> {
    pub fn seq(&mut self, first: TermId, then: TermId) -> Made {
        match (first, then) {
            (EMPTY, only) | (only, EMPTY) => Ok(only),
            _ => self.add(Term::Seq(first, then)),
        }
    }

    /// The parts one after another. They are split into halves, so a long sequence is not nested deeply.
    pub fn sequence(&mut self, parts: &[TermId]) -> Made {
        match *parts {
            [] => Ok(EMPTY),
            [only] => Ok(only),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let left = self.sequence(left)?;
                let right = self.sequence(right)?;
                self.seq(left, right)
            }
        }
    }

    pub fn xor(&mut self, parts: impl IntoIterator<Item = TermId>) -> Made {
        let mut choices = Vec::new();
        for part in parts {
            match self.get(part) {
                Term::Xor(inner) => choices.extend(inner),
                _ => choices.push(part),
            }
        }
        choices.sort_unstable();
        choices.dedup();
        match choices[..] {
            [only] => Ok(only),
            _ => self.add(Term::Xor(choices.into())),
        }
    }

    /// The term, or nothing.
    pub fn optional(&mut self, term: TermId) -> Made {
        self.xor([term, EMPTY])
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Copies>) -> Made {
        let mut branches = Vec::new();
        for part in parts {
            match self.get(part.term) {
                Term::Empty => {}
                Term::And(inner) => branches.extend(
                    inner.iter().map(|each| Copies { count: each.count * part.count, ..*each }),
                ),
                _ => branches.push(part),
            }
        }
        self.of_multiset(branches, Term::And)
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Copies>) -> Made {
        let mut branches = Vec::new();
        let mut has_empty_branch = false;
        for part in parts {
            if part.term == EMPTY {
                has_empty_branch = true;
            } else {
                branches.push(part);
            }
        }
        let at_least_one = self.of_multiset(branches, Term::Or)?;
        if has_empty_branch { self.optional(at_least_one) } else { Ok(at_least_one) }
    }

    /// Sorts the branches, adds up the counts of equal ones, and joins them with `operator`.
    fn of_multiset(&mut self, mut branches: Vec<Copies>, operator: fn(Multiset) -> Term) -> Made {
        branches.retain(|branch| branch.count > 0);
        branches.sort_unstable();
        branches.dedup_by(|next, kept| {
            let is_same = next.term == kept.term;
            if is_same {
                kept.count += next.count;
            }
            is_same
        });
        match branches[..] {
            [] => Ok(EMPTY),
            [Copies { term, count: 1 }] => Ok(term),
            _ => self.add(operator(branches.into())),
        }
    }

    /// A loop: `body`, and then `redo` and `body` any number of times.
    pub fn repeated(&mut self, body: TermId, redo: TermId) -> Made {
        if body == EMPTY && redo == EMPTY { Ok(EMPTY) } else { self.add(Term::Loop(body, redo)) }
    }

    /// The same loop with its first pass written out, as `seq(body, star(seq(redo, body)))`.
    pub fn unfolded(&mut self, body: TermId, redo: TermId) -> Made {
        let pass = self.seq(redo, body)?;
        let further_passes = self.add(Term::Star(pass))?;
        self.seq(body, further_passes)
    }
}
