//! What remains to run of a process, as terms that are stored once each.
//!
//! The branches of an `and` are a multiset, so alike ones are counted and not told apart. A term's
//! *derivatives* (Antimirov, 1996) are its first steps, each with what remains after it.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::net::{Place, Rules};
use crate::check::{Budget, Refusal};
use crate::ir::Millis;
use crate::limits::descend;

pub(super) type TermId = u32;
/// An index into the leaves of a slice.
pub(super) type Letter = u32;
pub(super) type Made = Result<TermId, Refusal>;

pub(super) const EMPTY: TermId = 0;

/// Sorted, each with how often it occurs.
pub(super) type Multiset = Box<[(TermId, u32)]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Empty,
    Step(Letter),
    /// Tasks that no one watches. They run as late as they can, and make no move.
    Silent(Letter),
    /// A step that has begun, with the time that it has left.
    Running(Letter, Millis),
    /// The same for silent tasks, which may still be passed over.
    Idle(Letter, Millis),
    Seq(TermId, TermId),
    Xor(Box<[TermId]>),
    And(Multiset),
    Or(Multiset),
    Loop(TermId, TermId),
    Star(TermId),
    /// With the index of what the guards remember. Only a slice derives these.
    Guarded(TermId, u32),
    Net(Box<Place>),
    /// How each region of a net begins.
    Regions(Box<[TermId]>),
}

#[derive(Clone, Copy)]
pub(super) struct Derivative {
    pub letter: Letter,
    pub next: TermId,
    /// What was passed over, whose silent tasks run first.
    pub skipped: TermId,
}

#[derive(Clone)]
struct Facts {
    /// The fewest moves to the end.
    shortest: u32,
    /// The least guard on any of its steps.
    first_guard: u32,
    has_silent: bool,
    derivatives: Option<Range<u32>>,
}

pub(super) struct Terms<'a> {
    terms: IndexSet<Term, FxBuildHasher>,
    facts: Vec<Facts>,
    derivatives: Vec<Derivative>,
    pub budget: Budget<'a>,
    pub net: Option<Rules<'a>>,
}

impl<'a> Terms<'a> {
    pub fn new(budget: Budget<'a>) -> Self {
        let empty = Facts {
            shortest: 0,
            first_guard: u32::MAX,
            has_silent: false,
            derivatives: Some(0..0),
        };
        Self {
            terms: IndexSet::from_iter([Term::Empty]),
            facts: vec![empty],
            derivatives: Vec::new(),
            budget,
            net: None,
        }
    }

    pub fn get(&self, id: TermId) -> &Term {
        &self.terms[id as usize]
    }

    pub fn may_end(&self, id: TermId) -> bool {
        self.facts[id as usize].shortest == 0
    }

    pub fn first_guard(&self, id: TermId) -> u32 {
        self.facts[id as usize].first_guard
    }

    pub fn add(&mut self, term: Term) -> Made {
        let size = match &term {
            Term::Xor(parts) | Term::Regions(parts) => parts.len(),
            Term::Net(place) => 4 + place.slots.len(),
            Term::And(parts) | Term::Or(parts) => parts.len(),
            _ => 0,
        };
        let (id, is_new) = self.terms.insert_full(term);
        if is_new {
            self.facts.push(self.facts_of(&self.terms[id]));
        }
        self.budget.spend(size + if is_new { 16 } else { 1 })?;
        Ok(id as TermId)
    }

    fn facts_of(&self, term: &Term) -> Facts {
        let (mut first_guard, mut has_silent) =
            (u32::MAX, matches!(term, Term::Silent(_) | Term::Idle(..)));
        let mut of = |id: TermId| {
            let facts = &self.facts[id as usize];
            (first_guard, has_silent) =
                (first_guard.min(facts.first_guard), has_silent || facts.has_silent);
            facts.shortest
        };
        let shortest = match *term {
            Term::Empty | Term::Silent(_) | Term::Idle(..) => 0,
            Term::Step(_) | Term::Running(..) => 1,
            Term::Seq(a, b) => of(a) + of(b),
            Term::Xor(ref parts) => parts.iter().map(|&part| of(part)).min().unwrap_or(0),
            Term::And(ref parts) => parts.iter().map(|&(part, count)| of(part) * count).sum(),
            Term::Or(ref parts) => parts.iter().map(|&(part, _)| of(part)).min().unwrap_or(0),
            Term::Loop(body, redo) => (of(redo), of(body)).1,
            Term::Star(inner) => (of(inner), 0).1,
            Term::Guarded(inner, _) => of(inner),
            // Any guard may be asked again, and `end` is still to come.
            Term::Net(_) | Term::Regions(_) => {
                return Facts { shortest: 1, first_guard: 0, has_silent: false, derivatives: None };
            }
        };
        Facts { shortest, first_guard, has_silent, derivatives: None }
    }

    pub fn step(&mut self, letter: Letter, guard: Option<usize>) -> Made {
        let id = self.add(Term::Step(letter))?;
        self.facts[id as usize].first_guard = guard.map_or(u32::MAX, |guard| guard as u32);
        Ok(id)
    }

    pub fn seq(&mut self, first: TermId, then: TermId) -> Made {
        match (first, then) {
            (EMPTY, only) | (only, EMPTY) => Ok(only),
            _ => self.add(Term::Seq(first, then)),
        }
    }

    /// Halving keeps a long sequence shallow.
    pub fn sequence(&mut self, parts: &[TermId]) -> Made {
        match *parts {
            [] => Ok(EMPTY),
            [only] => Ok(only),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let (left, right) = (self.sequence(left)?, self.sequence(right)?);
                self.seq(left, right)
            }
        }
    }

    pub fn xor(&mut self, parts: impl IntoIterator<Item = TermId>) -> Made {
        let mut all = Vec::new();
        for part in parts {
            match self.get(part) {
                Term::Xor(inner) => all.extend(inner),
                _ => all.push(part),
            }
        }
        all.sort_unstable();
        all.dedup();
        if let [only] = all[..] { Ok(only) } else { self.add(Term::Xor(all.into())) }
    }

    pub fn optional(&mut self, term: TermId) -> Made {
        self.xor([term, EMPTY])
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = (TermId, u32)>) -> Made {
        let mut all = Vec::new();
        for (part, count) in parts.into_iter().filter(|&(part, _)| part != EMPTY) {
            match self.get(part) {
                Term::And(inner) => {
                    all.extend(inner.iter().map(|&(part, each)| (part, each * count)))
                }
                _ => all.push((part, count)),
            }
        }
        self.of_multiset(all, Term::And)
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = (TermId, u32)>) -> Made {
        let (empty, others): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|&(part, _)| part == EMPTY);
        let some = self.of_multiset(others, Term::Or)?;
        if empty.is_empty() { Ok(some) } else { self.optional(some) }
    }

    fn of_multiset(&mut self, mut all: Vec<(TermId, u32)>, make: fn(Multiset) -> Term) -> Made {
        all.retain(|&(_, count)| count > 0);
        all.sort_unstable();
        all.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        match all[..] {
            [] => Ok(EMPTY),
            [(only, 1)] => Ok(only),
            _ => self.add(make(all.into())),
        }
    }

    pub fn repeated(&mut self, body: TermId, redo: TermId) -> Made {
        if (body, redo) == (EMPTY, EMPTY) { Ok(EMPTY) } else { self.add(Term::Loop(body, redo)) }
    }

    /// A loop as its first pass, and then any more.
    pub fn unfolded(&mut self, body: TermId, redo: TermId) -> Made {
        let pass = self.seq(redo, body)?;
        let more = self.add(Term::Star(pass))?;
        self.seq(body, more)
    }

    /// The same term with each leaf replaced.
    pub fn mapped(
        &mut self,
        id: TermId,
        known: &mut FxHashMap<TermId, TermId>,
        leaf: &mut impl FnMut(&mut Self, TermId) -> Made,
    ) -> Made {
        if let Some(&image) = known.get(&id) {
            return Ok(image);
        }
        let term = self.get(id).clone();
        let mut map = |terms: &mut Self, part| descend(|| terms.mapped(part, known, leaf));
        let mut all = |terms: &mut Self, parts: &[(TermId, u32)]| {
            parts
                .iter()
                .map(|&(part, count)| Ok((map(terms, part)?, count)))
                .collect::<Result<Vec<_>, _>>()
        };
        let image = match term {
            Term::Empty => EMPTY,
            Term::Step(_) | Term::Silent(_) | Term::Running(..) | Term::Idle(..) => leaf(self, id)?,
            Term::And(parts) => all(self, &parts).and_then(|parts| self.and(parts))?,
            Term::Or(parts) => all(self, &parts).and_then(|parts| self.or(parts))?,
            Term::Xor(parts) => parts
                .iter()
                .map(|&part| map(self, part))
                .collect::<Result<Vec<_>, _>>()
                .and_then(|parts| self.xor(parts))?,
            Term::Seq(a, b) => {
                map(self, a).and_then(|a| map(self, b).and_then(|b| self.seq(a, b)))?
            }
            Term::Loop(a, b) => {
                map(self, a).and_then(|a| map(self, b).and_then(|b| self.repeated(a, b)))?
            }
            Term::Star(inner) => map(self, inner).and_then(|inner| {
                if inner == EMPTY { Ok(EMPTY) } else { self.add(Term::Star(inner)) }
            })?,
            Term::Regions(parts) => parts
                .iter()
                .map(|&part| map(self, part))
                .collect::<Result<_, _>>()
                .and_then(|parts| self.add(Term::Regions(parts)))?,
            Term::Net(place) => {
                let slots =
                    place.slots.iter().map(|&part| map(self, part)).collect::<Result<_, _>>()?;
                let regions = map(self, place.regions)?;
                self.place(Some(Place { regions, slots, ..*place }))?
            }
            Term::Guarded(inner, memory) => {
                map(self, inner).and_then(|inner| self.add(Term::Guarded(inner, memory)))?
            }
        };
        known.insert(id, image);
        Ok(image)
    }

    pub fn derivative(&self, index: u32) -> Derivative {
        self.derivatives[index as usize]
    }

    pub fn known_derivatives(&self, id: TermId) -> Option<Range<u32>> {
        self.facts[id as usize].derivatives.clone()
    }

    pub fn store_derivatives(
        &mut self,
        id: TermId,
        found: Vec<Derivative>,
    ) -> Result<Range<u32>, Refusal> {
        self.budget.spend(3 * found.len())?;
        let first = self.derivatives.len() as u32;
        self.derivatives.extend(found);
        Ok(self.facts[id as usize].derivatives.insert(first..self.derivatives.len() as u32).clone())
    }

    /// Indexes for [`Self::derivative`].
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
            Term::Net(place) => found = self.derive_place(*place)?,
            Term::Step(letter) | Term::Running(letter, _) => {
                found.push(Derivative { letter, next: EMPTY, skipped: EMPTY })
            }
            Term::Seq(first, then) => {
                self.within(first, &mut found, |terms, next| terms.seq(next, then))?;
                if self.may_end(first) {
                    let later = found.len();
                    self.within(then, &mut found, |_, next| Ok(next))?;
                    for step in found[later..]
                        .iter_mut()
                        .filter(|_| self.facts[first as usize].has_silent)
                        .collect::<Vec<_>>()
                    {
                        step.skipped = self.seq(first, step.skipped)?;
                    }
                }
            }
            Term::Xor(parts) => parts
                .iter()
                .try_for_each(|&part| self.within(part, &mut found, |_, next| Ok(next)))?,
            Term::And(parts) => {
                for (at, &(part, _)) in parts.iter().enumerate() {
                    self.within(part, &mut found, |terms, next| {
                        terms.and(without_one(&parts, at).chain([(next, 1)]))
                    })?;
                }
            }
            Term::Or(parts) => {
                for (at, &(part, _)) in parts.iter().enumerate() {
                    let others = self
                        .or(without_one(&parts, at))
                        .and_then(|others| self.optional(others))?;
                    self.within(part, &mut found, |terms, next| {
                        terms.and([(next, 1), (others, 1)])
                    })?;
                }
            }
            Term::Loop(body, redo) => self
                .unfolded(body, redo)
                .and_then(|whole| self.within(whole, &mut found, |_, next| Ok(next)))?,
            Term::Star(pass) => self.within(pass, &mut found, |terms, next| terms.seq(next, id))?,
        }
        self.store_derivatives(id, found)
    }

    /// Adds the derivatives of a part, each with what remains of the whole.
    fn within(
        &mut self,
        part: TermId,
        found: &mut Vec<Derivative>,
        whole: impl Fn(&mut Self, TermId) -> Made,
    ) -> Result<(), Refusal> {
        for index in descend(|| self.derive(part))? {
            let step = self.derivative(index);
            found.push(Derivative { next: whole(self, step.next)?, ..step });
        }
        Ok(())
    }

    /// Adds the leaves of a way to the end with the fewest moves, guards aside.
    pub fn finish(&self, id: TermId, leaves: &mut Vec<TermId>) {
        let shortest = |parts: &mut dyn Iterator<Item = TermId>| {
            parts.min_by_key(|&part| self.facts[part as usize].shortest).unwrap_or(EMPTY)
        };
        descend(|| match *self.get(id) {
            Term::Empty | Term::Star(_) | Term::Regions(_) => {}
            Term::Net(ref place) => self.finish_place(place, leaves),
            Term::Step(_) | Term::Silent(_) | Term::Running(..) | Term::Idle(..) => leaves.push(id),
            Term::Seq(a, b) => [a, b].into_iter().for_each(|part| self.finish(part, leaves)),
            Term::Xor(ref parts) => self.finish(shortest(&mut parts.iter().copied()), leaves),
            Term::Or(ref parts) => {
                self.finish(shortest(&mut parts.iter().map(|&(part, _)| part)), leaves)
            }
            Term::And(ref parts) => parts.iter().for_each(|&(part, _)| self.finish(part, leaves)),
            Term::Loop(inner, _) | Term::Guarded(inner, _) => self.finish(inner, leaves),
        })
    }
}

fn without_one(parts: &[(TermId, u32)], at: usize) -> impl Iterator<Item = (TermId, u32)> {
    parts
        .iter()
        .enumerate()
        .map(move |(index, &(part, count))| (part, count - u32::from(index == at)))
}
