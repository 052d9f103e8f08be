//! Exchanges the leaves of a term for other terms.
//!
//! The result is simplified as it is built. If both `a` and `b` are replaced by `x`, then `xor(a, b)`
//! becomes `x`, and `and(a, b)` becomes two copies of `x`.

use rustc_hash::FxHashMap;

use super::{Copies, EMPTY, Made, NetTerm, Term, TermId, Terms};
use crate::check::Refusal;
use crate::limits::descend;

impl Terms<'_> {
    /// The term with each leaf replaced by what `replace_leaf` makes of it. `known` gains the result for
    /// the term and for each of its parts, and can be passed again with the same `replace_leaf`.
    pub fn mapped(
        &mut self,
        id: TermId,
        known: &mut FxHashMap<TermId, TermId>,
        replace_leaf: &mut impl FnMut(&mut Self, TermId) -> Made,
    ) -> Made {
        Replacer { terms: self, known, replace_leaf }.term(id)
    }
}

struct Replacer<'a, 't, F> {
    terms: &'a mut Terms<'t>,
    known: &'a mut FxHashMap<TermId, TermId>,
    replace_leaf: &'a mut F,
}

impl<'t, F: FnMut(&mut Terms<'t>, TermId) -> Made> Replacer<'_, 't, F> {
    fn term(&mut self, id: TermId) -> Made {
        if let Some(&replaced) = self.known.get(&id) {
            return Ok(replaced);
        }
        let replaced = descend(|| self.rebuild(id))?;
        self.known.insert(id, replaced);
        Ok(replaced)
    }

    fn list(&mut self, parts: &[TermId]) -> Result<Vec<TermId>, Refusal> {
        parts.iter().map(|&part| self.term(part)).collect()
    }

    fn multiset(&mut self, parts: &[Copies]) -> Result<Vec<Copies>, Refusal> {
        parts.iter().map(|&part| Ok(Copies { term: self.term(part.term)?, ..part })).collect()
    }

    fn rebuild(&mut self, id: TermId) -> Made {
        match self.terms.get(id).clone() {
            Term::Empty => Ok(EMPTY),
            Term::Step(_) | Term::Silent(_) | Term::Running(..) | Term::Idle(..) => {
                (self.replace_leaf)(self.terms, id)
            }
            Term::And(parts) => {
                let parts = self.multiset(&parts)?;
                self.terms.and(parts)
            }
            Term::Or(parts) => {
                let parts = self.multiset(&parts)?;
                self.terms.or(parts)
            }
            Term::Xor(parts) => {
                let parts = self.list(&parts)?;
                self.terms.xor(parts)
            }
            Term::Seq(first, then) => {
                let first = self.term(first)?;
                let then = self.term(then)?;
                self.terms.seq(first, then)
            }
            Term::Loop(body, redo) => {
                let body = self.term(body)?;
                let redo = self.term(redo)?;
                self.terms.repeated(body, redo)
            }
            Term::Star(pass) => match self.term(pass)? {
                EMPTY => Ok(EMPTY),
                pass => self.terms.add(Term::Star(pass)),
            },
            Term::Regions(parts) => {
                let parts = self.list(&parts)?;
                self.terms.add(Term::Regions(parts.into()))
            }
            Term::Net(net) => {
                let slots = self.list(&net.slots)?.into();
                let regions = self.term(net.regions)?;
                self.terms.add_net(NetTerm { regions, slots, ..*net })
            }
            Term::Guarded(inner, memory) => {
                let inner = self.term(inner)?;
                self.terms.add(Term::Guarded(inner, memory))
            }
        }
    }
}
