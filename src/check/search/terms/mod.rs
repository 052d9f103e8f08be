//! What remains to run of a process, written as a *term*.
//!
//! A term is an expression such as `seq(a, and(b, c))`. Once the step `a` has run, what remains is the
//! term `and(b, c)`. So a term serves a search as the state of the process. Its *leaves* are the
//! steps, each named by a *letter*.
//!
//! Each term is stored once, so two terms are equal exactly if their ids are. The branches of an `and`
//! are sorted and counted: after one step of `and(a, a, a)` there is one state, `and(a, a)`, and not three.
//!
//! This file stores terms. `build` makes them, `derive` finds their next steps, `replace` exchanges
//! their leaves, and `finish` finds a way to their end.

mod build;
mod derive;
mod finish;
mod replace;

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::net::{NetLayout, NetTerm};
use crate::check::{Budget, Refusal};
use crate::ir::Millis;
pub(super) use derive::Derivative;

/// An index into [`Terms`].
pub(super) type TermId = u32;

/// An index into the leaves of a slice.
pub(super) type Letter = u32;

/// A term, unless the budget ran out while it was being made.
pub(super) type Made = Result<TermId, Refusal>;

/// The id of [`Term::Empty`].
pub(super) const EMPTY: TermId = 0;

/// The first guard of a term that has none. It is greater than the index of any guard.
const NO_GUARD: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    /// Nothing is left to run.
    Empty,
    Step(Letter),
    /// Tasks that no rule or guard sees. They make no move of their own, and are put into a run as late
    /// as they can be.
    Silent(Letter),
    /// A step that has begun, with the time that it has left.
    Running(Letter, Millis),
    /// Silent tasks that have begun, with the time that they have left. They may still be passed over.
    Idle(Letter, Millis),
    /// The first term, and then the second.
    Seq(TermId, TermId),
    /// Exactly one of the terms.
    Xor(Box<[TermId]>),
    /// All of the terms, interleaved.
    And(Multiset),
    /// At least one of the terms, interleaved.
    Or(Multiset),
    /// The first term, and then the second and the first any number of times.
    Loop(TermId, TermId),
    /// The term any number of times, or not at all.
    Star(TermId),
    /// A term with the index of what the guards remember. Only a slice can find its next steps.
    Guarded(TermId, u32),
    /// A net that is under way.
    Net(Box<NetTerm>),
    /// How each region of a net begins.
    Regions(Box<[TermId]>),
}

/// Equal branches of an `and` or an `or`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Copies {
    pub term: TermId,
    pub count: u32,
}

impl Copies {
    pub fn one(term: TermId) -> Self {
        Self { term, count: 1 }
    }
}

/// Sorted branches, in which no term comes twice and no count is zero.
pub(super) type Multiset = Box<[Copies]>;

/// What is worked out once for each term.
struct Facts {
    /// The fewest moves that lead to the end.
    shortest: u32,
    /// The least index of a guard on any of its steps.
    first_guard: u32,
    has_silent: bool,
    /// Where its derivatives are stored, once they have been asked for.
    derivatives: Option<Range<u32>>,
}

impl Facts {
    /// The facts of a term that has no leaves.
    const BLANK: Self =
        Self { shortest: 0, first_guard: NO_GUARD, has_silent: false, derivatives: None };
}

/// All the terms of one search.
pub(super) struct Terms<'a> {
    terms: IndexSet<Term, FxBuildHasher>,
    /// By term.
    facts: Vec<Facts>,
    /// The derivatives of all terms. Those of one term lie side by side.
    derivatives: Vec<Derivative>,
    /// What the whole search may still spend. It is kept here because making a term costs some of it.
    pub budget: Budget<'a>,
    /// How a [`Term::Net`] moves, if the process is a net.
    pub net: Option<NetLayout<'a>>,
}

impl<'a> Terms<'a> {
    pub fn new(budget: Budget<'a>) -> Self {
        Self {
            terms: IndexSet::from_iter([Term::Empty]),
            facts: vec![Facts { derivatives: Some(0..0), ..Facts::BLANK }],
            derivatives: Vec::new(),
            budget,
            net: None,
        }
    }

    pub fn get(&self, id: TermId) -> &Term {
        &self.terms[id as usize]
    }

    /// Whether a run can finish the term without another move.
    pub fn may_end(&self, id: TermId) -> bool {
        self.facts[id as usize].shortest == 0
    }

    /// The least index of a guard on any step of the term. No earlier guard will be asked again.
    pub fn first_guard(&self, id: TermId) -> u32 {
        self.facts[id as usize].first_guard
    }

    /// Stores a term just as it is. The functions of `build` simplify it first.
    pub fn add(&mut self, term: Term) -> Made {
        let cost_of_parts = match &term {
            Term::Xor(parts) | Term::Regions(parts) => parts.len(),
            Term::Net(net) => 4 + net.slots.len(),
            Term::And(parts) | Term::Or(parts) => parts.len(),
            _ => 0,
        };
        let (id, is_new) = self.terms.insert_full(term);
        if is_new {
            self.facts.push(self.facts_of(&self.terms[id]));
        }
        let cost_of_storing = if is_new { 16 } else { 1 };
        self.budget.spend(cost_of_parts + cost_of_storing)?;
        Ok(id as TermId)
    }

    /// Stores a step, with the index of the guard that it waits for.
    pub fn step(&mut self, letter: Letter, guard: Option<usize>) -> Made {
        let id = self.add(Term::Step(letter))?;
        self.facts[id as usize].first_guard = guard.map_or(NO_GUARD, |guard| guard as u32);
        Ok(id)
    }

    /// Works out the facts of a term from those of its parts, which are stored already.
    fn facts_of(&self, term: &Term) -> Facts {
        let mut facts = Facts::BLANK;
        // Notes the guards and the silent tasks of a part, and returns its fewest moves.
        let mut include = |part: TermId| {
            let part = &self.facts[part as usize];
            facts.first_guard = facts.first_guard.min(part.first_guard);
            facts.has_silent |= part.has_silent;
            part.shortest
        };
        let shortest = match *term {
            Term::Empty => 0,
            Term::Silent(_) | Term::Idle(..) => return Facts { has_silent: true, ..Facts::BLANK },
            Term::Step(_) | Term::Running(..) => 1,
            Term::Seq(first, then) => include(first) + include(then),
            Term::Xor(ref parts) => parts.iter().map(|&part| include(part)).min().unwrap_or(0),
            Term::And(ref parts) => parts.iter().map(|part| include(part.term) * part.count).sum(),
            Term::Or(ref parts) => parts.iter().map(|part| include(part.term)).min().unwrap_or(0),
            Term::Loop(body, redo) => {
                include(redo);
                include(body)
            }
            Term::Star(pass) => {
                include(pass);
                0
            }
            Term::Guarded(inner, _) => include(inner),
            // In a net any guard may be asked again, and the step `end` is still to come.
            Term::Net(_) | Term::Regions(_) => {
                return Facts { shortest: 1, first_guard: 0, ..Facts::BLANK };
            }
        };
        Facts { shortest, ..facts }
    }
}
