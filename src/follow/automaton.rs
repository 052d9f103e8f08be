//! The states of a process that searches have met so far, numbered, with the steps between them.
//!
//! It is kept from case to case. A search still pays for each state that it uses, so what an earlier
//! case has left here cannot decide whether a later one stays within its budget.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::check::behaviour::Behaviour;
use crate::check::guarded::Guarded;
use crate::check::{Budget, Refusal, Runs};
use crate::ir::NodeId;

/// Past so many words, it is not kept for the next case.
const KEPT_WORDS: usize = 4_000_000;

/// The words that a state takes here, besides its own weight.
const WORDS_PER_STATE: usize = 20;

pub(super) type StateId = u32;
pub(super) type State<'a> = <Guarded<'a, Runs> as Behaviour>::State;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub step: NodeId,
    pub to: StateId,
}

#[derive(Default)]
pub(super) struct Automaton<'a> {
    states: IndexSet<State<'a>, FxBuildHasher>,
    /// By state.
    exits: Vec<Exits>,
    words: usize,
    /// The number of the search that is under way.
    search: u64,
}

#[derive(Default)]
struct Exits {
    /// `None` until a search needs them.
    edges: Option<Box<[Edge]>>,
    /// What it takes to find and to hold the states that they lead to.
    words: usize,
    /// The last search that has paid for them.
    paid_by: u64,
    is_final: bool,
}

impl<'a> Automaton<'a> {
    pub fn is_large(&self) -> bool {
        self.words > KEPT_WORDS
    }

    /// Begins a search, and gives the state before `start`.
    pub fn begin(&mut self, runs: &Guarded<'a, Runs>) -> StateId {
        self.search += 1;
        self.id_of(runs.first(), runs)
    }

    fn id_of(&mut self, state: State<'a>, runs: &Guarded<'a, Runs>) -> StateId {
        let is_final = runs.is_final(&state);
        let (id, is_new) = self.states.insert_full(state);
        if is_new {
            self.exits.push(Exits { is_final, ..Exits::default() });
        }
        id as StateId
    }

    pub fn state(&self, id: StateId) -> &State<'a> {
        &self.states[id as usize]
    }

    #[inline]
    pub fn is_final(&self, id: StateId) -> bool {
        self.exits[id as usize].is_final
    }

    /// In an order that depends only on the process.
    #[inline]
    pub fn edges(
        &mut self,
        id: StateId,
        runs: &Guarded<'a, Runs>,
        budget: &mut Budget<'_>,
    ) -> Result<&[Edge], Refusal> {
        if self.exits[id as usize].edges.is_none() {
            self.find_edges(id, runs);
        }
        let exits = &mut self.exits[id as usize];
        let edges = exits.edges.as_deref().unwrap_or_default();
        let is_paid = std::mem::replace(&mut exits.paid_by, self.search) == self.search;
        budget.spend(edges.len() + if is_paid { 0 } else { exits.words })?;
        Ok(edges)
    }

    fn find_edges(&mut self, id: StateId, runs: &Guarded<'a, Runs>) {
        let mut edges = Vec::new();
        let mut words = 0;
        for (step, next) in runs.successors(self.state(id)) {
            words += WORDS_PER_STATE + runs.weight(&next);
            edges.push(Edge { step, to: self.id_of(next, runs) });
        }
        self.words += words;
        let exits = &mut self.exits[id as usize];
        exits.edges = Some(edges.into());
        exits.words = words;
    }
}
