//! How far a case is from the nearest run of a process. No text and no I/O.
//!
//! An *alignment* pairs the events of a case with the steps of one run, in order. An event without a
//! step is *extra*, and a task without an event is *missing*. The *distance* is the least number of
//! these that any alignment has. Here the case `a, c, b` is 2 from `seq(a, b, c)`:
//!
//! ```text
//! case   a   c   b   ·
//! run    a   ·   b   c
//! ```
//!
//! `tree` finds it in polynomial time for most trees, and `search` finds it for any process.

mod automaton;
mod instances;
mod matching;
mod orders;
#[cfg(test)]
mod properties;
mod search;
mod trail;
mod tree;

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::check::behaviour::Behaviour;
use crate::check::guarded::Guarded;
use crate::check::{Budget, Progress, Refusal, Runs};
use crate::ir::NodeId;
use automaton::Automaton;
pub(crate) use matching::{Matching, Naming, Treatment};
use search::{Event, Search, Searched};
use tree::TreeAligner;

/// The id of an activity in its log.
pub(crate) type Activity = u32;

/// Each case is first given this fraction of the budget, so that many can be aligned side by side in
/// little memory. The few that need more are then aligned one at a time.
const FIRST_FRACTION: u64 = 25;

/// Where the run that a case is held against may stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    AtEnd,
    /// The case may be unfinished.
    Anywhere,
}

/// One step of a run, with the index of the event that it is paired with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Visit {
    pub step: NodeId,
    pub event: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Alignment {
    /// The events that it does not have are extra.
    pub run: Vec<Visit>,
    pub distance: u32,
    /// No alignment has fewer deviations than this. It is the distance, unless that is only a bound.
    pub at_least: u32,
    /// `Anywhere` where the run is only the beginning of one.
    pub stop: Stop,
}

impl Alignment {
    pub fn is_exact(&self) -> bool {
        self.at_least == self.distance
    }
}

/// Whether some events are sure to deviate, whatever they would come to by themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Known {
    Nothing,
    /// Their case also has an activity that the process lacks.
    ToDeviate,
}

/// Whether every beginning of a run can be finished. With guards, that takes a search of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Soundness {
    Proved,
    Unknown,
}

/// Aligns the cases of one log with one process. Threads may share it.
pub(crate) struct Aligner<'a> {
    runs: &'a Runs,
    guarded: Guarded<'a, Runs>,
    matching: &'a Matching,
    soundness: Soundness,
    steps: u64,
    progress: &'a Progress,
    /// By node of a tree, the fewest missing tasks of a run of it that has no event.
    cheapest: Vec<u32>,
    idle_workspaces: Mutex<Vec<Workspace<'a>>>,
    /// Whoever spends the whole budget holds this.
    turn: Mutex<()>,
}

/// What one thread keeps from case to case. It saves time, and never changes an answer.
#[derive(Default)]
struct Workspace<'a> {
    automaton: Automaton<'a>,
    tables: tree::Tables,
}

/// The events of one case, all of which are treated as steps, and what is asked about them.
#[derive(Clone, Copy)]
struct Question<'q> {
    events: &'q [Activity],
    stop: Stop,
    steps: u64,
}

/// What one try at a question has found.
enum Attempt {
    Exact(Alignment),
    OutOfBudget { at_least: u32 },
}

/// The work was stopped through its [`Progress`].
#[derive(Debug)]
pub(crate) struct Cancelled;

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Aligner<'a> {
    /// Each search may take so many `steps`.
    pub fn new(
        runs: &'a Runs,
        soundness: Soundness,
        matching: &'a Matching,
        steps: u64,
        progress: &'a Progress,
    ) -> Self {
        Self {
            runs,
            guarded: Guarded::new(runs),
            matching,
            soundness,
            steps,
            progress,
            cheapest: tree::cheapest(runs, matching),
            idle_workspaces: Mutex::default(),
            turn: Mutex::default(),
        }
    }

    /// Every event must be treated as a step. `None` if it stays unknown whether they deviate, or if no
    /// run is found to hold them against.
    pub fn align(
        &self,
        events: &[Activity],
        stop: Stop,
        known: Known,
    ) -> Result<Option<Alignment>, Cancelled> {
        let question = Question { events, stop, steps: self.steps / FIRST_FRACTION };
        let answer = self.in_workspace(|workspace| {
            let mut alignment = self.best_alignment(question, known, workspace)?;
            if self.runs.lacks_some() {
                alignment.at_least = instances::at_least(self, question, &alignment, workspace);
            }
            let is_settled = alignment.distance == 0 || alignment.at_least > 0;
            (is_settled || known == Known::ToDeviate).then_some(alignment)
        });
        // To everything below, being stopped looks like running out of budget.
        self.progress.go_on().map_err(|_| Cancelled)?;
        Ok(answer)
    }

    /// Whether another order within these groups of events could change if they are a run, or the
    /// beginning of one. `fit` is how far their own order is one, if it is.
    pub fn turns_on_order(
        &self,
        events: &[Activity],
        groups: &[std::ops::Range<usize>],
        stop: Stop,
        fit: Option<Stop>,
    ) -> bool {
        self.in_workspace(|workspace| {
            orders::could_change(self, events, groups, stop, fit, &mut workspace.automaton)
        })
    }

    fn in_workspace<T>(&self, work: impl FnOnce(&mut Workspace<'a>) -> T) -> T {
        let mut workspace = locked(&self.idle_workspaces).pop().unwrap_or_default();
        let result = work(&mut workspace);
        workspace.shrink();
        locked(&self.idle_workspaces).push(workspace);
        result
    }

    fn budget(&self, steps: u64) -> Budget<'a> {
        Budget::new(steps, self.progress)
    }

    fn best_alignment(
        &self,
        first: Question<'_>,
        known: Known,
        workspace: &mut Workspace<'a>,
    ) -> Option<Alignment> {
        if let Attempt::Exact(alignment) = self.attempt(first, workspace) {
            return Some(alignment);
        }
        let _turn = locked(&self.turn);
        let question = Question { steps: self.steps, ..first };
        let alignment = match self.attempt(question, workspace) {
            Attempt::Exact(alignment) => Some(alignment),
            Attempt::OutOfBudget { at_least: 0 } if known == Known::Nothing => None,
            Attempt::OutOfBudget { at_least } => {
                let run = search::some_run(self, question, &mut workspace.automaton);
                run.map(|run| Alignment { at_least, ..self.alignment(question, run) })
            }
        };
        workspace.shrink();
        alignment
    }

    /// An unfinished case is `Anywhere` only if it is no whole run.
    fn attempt(&self, question: Question<'_>, workspace: &mut Workspace<'a>) -> Attempt {
        match self.attempt_as_asked(question, None, workspace) {
            Attempt::Exact(beginning)
                if beginning.distance == 0 && beginning.stop == Stop::Anywhere =>
            {
                let whole = Question { stop: Stop::AtEnd, ..question };
                match self.attempt_as_asked(whole, Some(0), workspace) {
                    Attempt::Exact(whole) if whole.distance == 0 => Attempt::Exact(whole),
                    Attempt::OutOfBudget { at_least: 0 } => Attempt::OutOfBudget { at_least: 0 },
                    _ => Attempt::Exact(beginning),
                }
            }
            attempt => attempt,
        }
    }

    /// It gives up once the distance is known to be more than `most`.
    fn attempt_as_asked(
        &self,
        question: Question<'_>,
        most: Option<u32>,
        workspace: &mut Workspace<'a>,
    ) -> Attempt {
        let mut at_least = 0;
        if let Ok(relaxed) = self.relaxed_alignment(question, workspace) {
            if self.is_real(&relaxed.run, question.stop) {
                return Attempt::Exact(self.alignment(question, relaxed.run));
            }
            at_least = relaxed.at_least;
        }
        if most.is_some_and(|most| at_least > most) {
            return Attempt::OutOfBudget { at_least };
        }
        let events = Vec::from_iter(question.events.iter().copied().map(Event::counted));
        let search = Search { aligner: self, events: &events, stop: question.stop, most };
        match search.run(&mut workspace.automaton, &mut self.budget(question.steps)) {
            Searched::Found { run, .. } => Attempt::Exact(self.alignment(question, run)),
            Searched::GaveUp { at_least: found, .. } => {
                Attempt::OutOfBudget { at_least: at_least.max(found) }
            }
        }
    }

    /// The best alignment with a tree if guards did not count, and parallel branches could share an event.
    fn relaxed_alignment(
        &self,
        question: Question<'_>,
        workspace: &mut Workspace<'a>,
    ) -> Result<tree::Relaxed, Refusal> {
        let Runs::Tree(tree) = self.runs else { return Err(Refusal::TooLarge) };
        let aligner = TreeAligner {
            tree,
            matching: self.matching,
            cheapest: &self.cheapest,
            tables: &mut workspace.tables,
            budget: self.budget(question.steps),
        };
        aligner.align(question.events, question.stop)
    }

    /// Whether a relaxed alignment has made no use of being relaxed. It is then a best one.
    fn is_real(&self, run: &[Visit], stop: Stop) -> bool {
        let events = run.iter().filter_map(|visit| visit.event);
        events.is_sorted_by(|earlier, later| earlier < later)
            && self.guarded.allows_all(run.iter().map(|visit| visit.step))
            && (stop == Stop::AtEnd || self.soundness == Soundness::Proved)
    }

    /// It takes the run for a best one.
    fn alignment(&self, question: Question<'_>, run: Vec<Visit>) -> Alignment {
        let paired = run.iter().filter(|visit| visit.event.is_some()).count();
        let is_missing =
            |visit: &&Visit| visit.event.is_none() && self.matching.is_required(visit.step);
        let missing = run.iter().filter(is_missing).count();
        let distance = (question.events.len() - paired + missing) as u32;
        let is_whole = run.last().is_some_and(|last| last.step == self.guarded.steps().last());
        let stop = if is_whole { Stop::AtEnd } else { Stop::Anywhere };
        Alignment { run, distance, at_least: distance, stop }
    }
}

impl Workspace<'_> {
    /// Lets go of what a hard case has left behind.
    fn shrink(&mut self) {
        if self.automaton.is_large() {
            self.automaton = Automaton::default();
        }
        if self.tables.is_large() {
            self.tables = tree::Tables::default();
        }
    }
}
