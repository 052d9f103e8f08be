//! IR to verdicts. No text and no I/O.

pub(crate) mod behaviour;
mod budget;
mod cause;
mod caveat;
mod counterexample;
mod decide;
mod exhaustive;
pub(crate) mod guarded;
pub(crate) mod levels;
mod lists;
mod net;
#[cfg(test)]
mod properties;
#[cfg(test)]
pub(crate) mod random;
pub(crate) mod roles;
#[cfg(test)]
mod rule_properties;
pub(crate) mod run;
mod search;
pub(crate) mod state;
pub(crate) mod stem;
mod sweep;
pub(crate) mod traces;
pub(crate) mod tree;
mod verdict;

use std::sync::atomic::Ordering;

use rayon::prelude::*;

use crate::ir::{Obligation, Process};
pub(crate) use budget::{Budget, Progress, Refusal};
pub(crate) use cause::Cause;
pub use caveat::Caveat;
pub(crate) use counterexample::{Counterexample, Step};
use decide::Decider;
use run::Run;
pub(crate) use search::stuck::{Reach, reach};
pub(crate) use verdict::{Delay, Evidence, Pass, Verdict, Violation};
pub use verdict::{Outcome, Reason};

/// A way to decide obligations. All engines name the same violating triggers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Linear in the size of the model. It leaves to the search the rules that it cannot take.
    #[default]
    Sweep,
    /// The paper's Stem Evaluation: one pass over the model for each trigger.
    Stem,
    /// Applies the definitions to every execution, and refuses a model that has too many.
    Exhaustive,
    /// Follows any rule through the tasks that touch it, within a budget.
    Search,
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
    /// Keep the steps that each pass rests on.
    pub evidence: bool,
    /// Millions of steps for each search, where the usual budget will not do.
    pub budget: Option<u32>,
}

impl Settings {
    pub fn steps(self) -> u64 {
        u64::from(self.budget.unwrap_or(crate::limits::BUDGET)) * 1_000_000
    }
}

/// Decides each obligation for one process, in parallel, and answers in the order asked. The
/// process must not be stuck, and the stem engine takes only the paper's rules.
pub(crate) fn check(
    process: &Process,
    obligations: &[&Obligation],
    reach: &Reach,
    settings: Settings,
    progress: &Progress,
) -> Result<Vec<Verdict>, Refusal> {
    let decider = Decider::new(process, obligations, reach, settings, progress);
    let decide = |obligation: &Obligation, steps| match progress
        .go_on()
        .and_then(|()| decider.verdict(obligation, steps))
    {
        Err(Refusal::Cancelled) => Ok((Verdict::Undecided(Reason::Stopped, [].into()), true)),
        decided => decided,
    };
    // A search may fill its whole budget with memory, so the large ones take turns.
    let share = settings.steps() / obligations.len().clamp(1, 16) as u64;
    let at_once = |obligation: &&Obligation| {
        let (verdict, is_final) = decide(obligation, share)?;
        let is_final = is_final || share == settings.steps();
        progress.done.fetch_add(is_final.into(), Ordering::Relaxed);
        Ok(is_final.then_some(verdict))
    };
    let batch = match settings.engine {
        Engine::Exhaustive => usize::MAX,
        _ => (obligations.len() / 256).clamp(1, 8),
    };
    let quick: Vec<Option<Verdict>> =
        obligations.par_iter().with_min_len(batch).map(at_once).collect::<Result<_, _>>()?;
    let in_turn = |(verdict, obligation): (Option<Verdict>, &&Obligation)| {
        let Some(verdict) = verdict else {
            let (verdict, _) = decide(obligation, settings.steps())?;
            progress.done.fetch_add(1, Ordering::Relaxed);
            return Ok(verdict);
        };
        Ok(verdict)
    };
    quick.into_iter().zip(obligations).map(in_turn).collect()
}
