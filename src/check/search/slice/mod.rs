//! A *slice* is a process reduced to the tasks that matter to a search, written as a term.
//!
//! The tasks that matter are *kept*, and each becomes a step. A block that has no kept task is *quiet*,
//! and becomes one leaf at most. This file has the moves of a slice, `build` makes its term, and
//! `tasks` turns a leaf back into tasks.

mod build;
mod tasks;

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::terms::{Derivative, EMPTY, Letter, Made, Term, TermId, Terms};
use super::views::{ViewId, Views};
use crate::check::guarded::TaskGuards;
use crate::check::run::usual_spread;
use crate::check::{Budget, Refusal, Runs};
use crate::ir::{NodeId, Process, Steps};
use crate::monitor::{Event, Memory};

/// What becomes of the quiet blocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quiet {
    /// They make no move. That is exact as long as none of their steps would change a monitor.
    Silent,
    /// Each stretch of them is one step of this view. That is exact for a rule of one clause, on which
    /// several such steps have the same effect as one.
    Merged(ViewId),
    /// They make no move, but each is a leaf, for the sake of the time that it takes.
    Timed,
}

/// What a letter stands for.
pub(super) struct Leaf {
    /// `None` if no monitor sees it.
    pub view: Option<ViewId>,
    /// One task, or blocks that run one after another. It is empty for a leaf that stands for a class.
    pub nodes: Vec<NodeId>,
}

pub(super) struct Slice<'a> {
    pub process: &'a Steps,
    pub views: &'a Views,
    pub guards: &'a TaskGuards,
    pub terms: Terms<'a>,
    /// By letter.
    pub leaves: Vec<Leaf>,
    /// The term of the whole process. Each of its leaves stands for tasks of its own.
    pub whole: TermId,
    /// A run is not followed past a state in which two counts are further apart than this.
    pub spread: u32,
    /// Whether some run was not followed to its end.
    pub is_cut: bool,
    quiet: Quiet,
    /// In the order of their ids.
    kept: Vec<NodeId>,
    /// What the guards remember. A [`Term::Guarded`] has an index into this, and the first is blank.
    memories: IndexSet<Memory, FxBuildHasher>,
}

impl<'a> Slice<'a> {
    pub fn new(
        runs: &'a Runs,
        views: &'a Views,
        guards: &'a TaskGuards,
        quiet: Quiet,
        budget: Budget<'a>,
    ) -> Result<Self, Refusal> {
        let mut slice = Self {
            process: runs,
            views,
            guards,
            terms: Terms::new(budget),
            leaves: Vec::new(),
            whole: EMPTY,
            spread: usual_spread(runs),
            is_cut: false,
            quiet,
            kept: runs.tasks().filter(|&task| views.get(views.of(task)).is_kept).collect(),
            memories: IndexSet::from_iter([guards.meaning.blank()]),
        };
        slice.whole = match runs {
            Runs::Tree(_) => slice.term_of_node(Process::ROOT)?,
            Runs::Net(net) => slice.term_of_net(net)?,
            Runs::Valued(_) => {
                unreachable!("a process with variables is searched in a copy, which is a net")
            }
        };
        Ok(slice)
    }

    pub fn leaf(&self, letter: Letter) -> &Leaf {
        &self.leaves[letter as usize]
    }

    /// What a monitor sees of any task of this view.
    pub fn event(&self, view: ViewId) -> impl Event + use<'a> {
        self.process.event(self.views.get(view).example)
    }

    /// The views whose steps no monitor is shown. A search must make sure that they would change nothing.
    pub fn unseen(&self) -> Vec<ViewId> {
        match self.quiet {
            Quiet::Merged(_) => Vec::new(),
            Quiet::Silent | Quiet::Timed => self.views.quiet().collect(),
        }
    }

    /// Gives a leaf a new letter, and returns the term of its step.
    pub fn add_step(&mut self, leaf: Leaf) -> Made {
        let guard = leaf.view.and_then(|view| self.views.get(view).guard);
        let letter = self.add_leaf(leaf);
        self.terms.step(letter, guard)
    }

    fn add_leaf(&mut self, leaf: Leaf) -> Letter {
        self.leaves.push(leaf);
        self.leaves.len() as Letter - 1
    }

    /// The state in which a run of this term begins.
    pub fn first(&mut self, term: TermId) -> Made {
        if self.guards.is_empty() { Ok(term) } else { self.terms.add(Term::Guarded(term, 0)) }
    }

    /// The indexes of those derivatives of a state that the guards allow.
    pub fn moves(&mut self, state: TermId) -> Result<Range<u32>, Refusal> {
        if let Term::Guarded(term, memory) = *self.terms.get(state)
            && self.terms.known_derivatives(state).is_none()
        {
            let allowed = self.allowed_derivatives(term, memory)?;
            return self.terms.store_derivatives(state, allowed);
        }
        self.terms.derive(state)
    }

    fn allowed_derivatives(
        &mut self,
        term: TermId,
        memory: u32,
    ) -> Result<Vec<Derivative>, Refusal> {
        let all = self.terms.derive(term)?;
        if self.has_drifted(memory) {
            self.is_cut = true;
            return Ok(Vec::new());
        }
        let before = self.memories[memory as usize].clone();
        let mut allowed = Vec::new();
        for index in all {
            let step = self.terms.derivative(index);
            self.terms.budget.spend(1 + before.len())?;
            if let Some(after) = self.memory_after(&before, step) {
                let (memory, _) = self.memories.insert_full(after);
                let next = self.terms.add(Term::Guarded(step.next, memory as u32))?;
                allowed.push(Derivative { next, ..step });
            }
        }
        Ok(allowed)
    }

    /// What the guards remember after a step. `None` if its own guard does not let it run.
    fn memory_after(&self, before: &Memory, step: Derivative) -> Option<Memory> {
        let guards = &self.guards.meaning;
        let mut after = before.clone();
        if let Some(view) = self.leaf(step.letter).view {
            let event = self.event(view);
            if let Some(guard) = self.views.get(view).guard
                && !guards.allows(guard, before, &event)
            {
                return None;
            }
            guards.remember(&mut after, &event);
        }
        // States that differ only in what no later guard asks about then become one.
        guards.forget_before(self.terms.first_guard(step.next) as usize, &mut after);
        Some(after)
    }

    /// One of [`Self::moves`], with its view.
    pub fn step_at(&self, index: u32) -> (Derivative, Option<ViewId>) {
        let step = self.terms.derivative(index);
        (step, self.leaf(step.letter).view)
    }

    /// Whether a state has no moves only because the guards' counts are too far apart in it.
    pub fn is_cut_at(&self, state: TermId) -> bool {
        match *self.terms.get(state) {
            Term::Guarded(_, memory) => self.has_drifted(memory),
            _ => false,
        }
    }

    fn has_drifted(&self, memory: u32) -> bool {
        self.guards.meaning.spread(&self.memories[memory as usize]) > self.spread
    }

    /// A term without its silent leaves, and with each step replaced by the step `images[letter]`.
    pub fn image(
        &mut self,
        term: TermId,
        images: &[TermId],
        known: &mut FxHashMap<TermId, TermId>,
    ) -> Made {
        self.terms.mapped(term, known, &mut |terms, leaf| match *terms.get(leaf) {
            Term::Step(letter) => Ok(images[letter as usize]),
            _ => Ok(EMPTY),
        })
    }
}
