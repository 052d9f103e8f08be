//! IR to verdicts. No text and no I/O.

mod cause;
pub(crate) mod count;
mod counterexample;
mod exhaustive;
pub(crate) mod levels;
#[cfg(test)]
mod properties;
#[cfg(test)]
pub(crate) mod random;
pub(crate) mod roles;
pub(crate) mod stem;
pub(crate) mod stepping;
mod sweep;
pub(crate) mod trace;
pub(crate) mod traces;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::ir::{NodeId, Obligation, Process};
pub(crate) use cause::Cause;
use counterexample::Run;
pub(crate) use counterexample::{Counterexample, Step};
use roles::{Cast, Mentions, Roles};

/// A way to decide obligations. All engines name the same violating triggers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Linear in the size of the model.
    #[default]
    Sweep,
    /// The paper's Stem Evaluation: one pass over the model for each trigger.
    Stem,
    /// Applies the definitions to every execution, and refuses a model that has too many.
    Exhaustive,
}

/// The five ways in which an obligation can fail: the paper's failure Δ-constraints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Constraint {
    A1,
    A21,
    A22,
    M1,
    M2,
}

impl Constraint {
    pub fn name(self) -> &'static str {
        match self {
            Self::A1 => "A1",
            Self::A21 => "A2.1",
            Self::A22 => "A2.2",
            Self::M1 => "M1",
            Self::M2 => "M2",
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub engine: Engine,
    /// Keep every step of a long counterexample.
    pub full_trace: bool,
}

/// What one process does about one obligation.
#[derive(Debug)]
pub(crate) struct Verdict {
    /// No task triggers the obligation.
    pub vacuous: bool,
    pub violation: Option<Box<Violation>>,
}

#[derive(Debug)]
pub(crate) struct Violation {
    /// In source order, each written occurrence once.
    pub triggers: Vec<NodeId>,
    /// For the first trigger.
    pub counterexample: Counterexample,
}

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    TooLarge,
    Cancelled,
}

/// Lets another thread watch a long job, and stop it.
#[derive(Debug, Default)]
pub(crate) struct Progress {
    pub done: AtomicUsize,
    pub total: AtomicUsize,
    pub cancelled: AtomicBool,
}

impl Progress {
    pub fn go_on(&self) -> Result<(), Refusal> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Refusal::Cancelled) } else { Ok(()) }
    }
}

/// Units of work that a search may still spend.
pub(crate) struct Budget<'a> {
    left: u64,
    progress: &'a Progress,
}

impl<'a> Budget<'a> {
    pub fn new(units: u64, progress: &'a Progress) -> Self {
        Self { left: units, progress }
    }

    pub fn spend(&mut self, units: usize) -> Result<(), Refusal> {
        self.left = self.left.checked_sub(units as u64).ok_or(Refusal::TooLarge)?;
        self.progress.go_on()
    }
}

/// Decides each obligation for one process, in parallel, and answers in the order asked.
pub(crate) fn check(
    process: &Process,
    obligations: &[&Obligation],
    settings: Settings,
    progress: &Progress,
) -> Result<Vec<Verdict>, Refusal> {
    let mentions = Mentions::new(process, obligations);
    let shortcuts = sweep::Shortcuts::new(process);
    let decide = |obligation: &&Obligation| {
        progress.go_on()?;
        let cast = mentions.cast(obligation);
        let found = match settings.engine {
            Engine::Sweep => {
                let sweep = sweep::Sweep::new(&cast, &shortcuts);
                let triggers = in_source_order(process, sweep.violating_triggers());
                let run = triggers.first().and_then(|&first| sweep.run(first, settings.full_trace));
                (triggers, run)
            }
            Engine::Stem => {
                let triggers = in_source_order(
                    process,
                    stem::Stems::new(&cast, progress).violating_triggers()?,
                );
                let borrowed =
                    |&first| sweep::Sweep::new(&cast, &shortcuts).run(first, settings.full_trace);
                let run = triggers.first().and_then(borrowed);
                (triggers, run)
            }
            Engine::Exhaustive => {
                let search = exhaustive::Search::new(process, obligation, progress)?;
                let triggers = in_source_order(process, search.violating_triggers());
                let run = triggers.first().and_then(|&first| search.run(first));
                (triggers, run)
            }
        };
        progress.done.fetch_add(1, Ordering::Relaxed);
        Ok(verdict(&cast, found, settings))
    };
    // An exhaustive search may fill its whole budget of memory, so they take turns.
    let batch = if settings.engine == Engine::Exhaustive { usize::MAX } else { 8 };
    obligations.par_iter().with_min_len(batch).map(decide).collect()
}

fn verdict(cast: &Cast<'_>, found: (Vec<NodeId>, Option<Run>), settings: Settings) -> Verdict {
    let (triggers, run) = found;
    let violation = (!triggers.is_empty()).then(|| {
        let run = run.expect("a violating trigger has a run");
        let counterexample = Counterexample::new(cast, &run, settings.full_trace);
        Box::new(Violation { triggers, counterexample })
    });
    Verdict { vacuous: cast.with(Roles::TRIGGER).next().is_none(), violation }
}

/// A block that is used twice makes two leaves of one written occurrence.
fn in_source_order(process: &Process, mut tasks: Vec<NodeId>) -> Vec<NodeId> {
    let place =
        |&task: &NodeId| (task != Process::START, task == process.last(), process.span_of(task));
    tasks.sort_unstable_by_key(|task| (place(task), *task));
    tasks.dedup_by_key(|task| place(task));
    tasks
}
