//! IR to verdicts. No text and no I/O.

pub(crate) mod bearings;
pub(crate) mod behaviour;
mod budget;
mod cause;
mod caveat;
mod counterexample;
mod decide;
mod event;
mod exhaustive;
pub(crate) mod guarded;
pub(crate) mod levels;
mod lists;
pub(crate) mod net;
#[cfg(test)]
mod properties;
#[cfg(test)]
pub(crate) mod random;
#[cfg(test)]
mod rule_properties;
pub(crate) mod run;
mod runs;
mod search;
pub(crate) mod stem;
mod sweep;
pub(crate) mod traces;
pub(crate) mod tree;
pub(crate) mod valued;
mod verdict;
pub(crate) mod waivers;

use std::sync::atomic::Ordering;

use rayon::prelude::*;

use crate::ir::Obligation;
pub(crate) use budget::{Budget, Progress, Refusal};
pub(crate) use cause::Cause;
pub use caveat::Caveat;
pub(crate) use counterexample::{Counterexample, Step};
use decide::{Decider, Decision, Indexes};
use run::Run;
pub(crate) use runs::{NoRuns, Runs};
pub(crate) use search::stuck::{Reach, reach};
use valued::Valued;
use valued::decide::ValuedDecider;
pub(crate) use verdict::{Delay, Evidence, LimitCause, Pass, Undecided, Verdict, Violation};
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
    runs: &Runs,
    obligations: &[&Obligation],
    reach: &Reach,
    settings: Settings,
    progress: &Progress,
) -> Result<Vec<Verdict>, Refusal> {
    let Some(valued) = Valued::of(runs) else {
        return check_without_values(runs, obligations, reach, settings, progress);
    };
    let decider = ValuedDecider::new(valued, reach, settings, progress);
    if let Runs::Valued(_) = runs {
        return decider.decide_all(obligations);
    }
    // The runs are the same for all values, so only the rules that test a variable need to follow it.
    let (testing, others): (Vec<&Obligation>, Vec<&Obligation>) =
        obligations.iter().partition(|one| valued.is_tested_by(one));
    let mut of_testing = decider.decide_all(&testing)?.into_iter();
    let mut of_others = check_without_values(runs, &others, reach, settings, progress)?.into_iter();
    let verdict = |one: &&Obligation| {
        if valued.is_tested_by(one) { of_testing.next() } else { of_others.next() }
    };
    Ok(obligations.iter().filter_map(verdict).collect())
}

fn check_without_values(
    runs: &Runs,
    obligations: &[&Obligation],
    reach: &Reach,
    settings: Settings,
    progress: &Progress,
) -> Result<Vec<Verdict>, Refusal> {
    let indexes = Indexes::new(runs, obligations, settings.engine);
    let decider = Decider::new(runs, &indexes, obligations, reach, settings, progress);
    let done = |decision: Decision| {
        progress.done.fetch_add(1, Ordering::Relaxed);
        decision.verdict
    };

    // A search may fill its whole budget with memory. So searches that run side by side get a
    // share of it, and those for which that is too little run again afterwards, one at a time.
    let share = settings.steps() / obligations.len().clamp(1, 16) as u64;
    let with_share = |index: usize| {
        let decision = decider.decide(index, share)?;
        let needs_more = decision.ran_out_of_budget && share < settings.steps();
        Ok(if needs_more { None } else { Some(done(decision)) })
    };
    let batch = match settings.engine {
        Engine::Exhaustive => usize::MAX,
        _ => (obligations.len() / 256).clamp(1, 8),
    };
    let all = (0..obligations.len()).into_par_iter().with_min_len(batch);
    let verdicts: Vec<Option<Verdict>> = all.map(with_share).collect::<Result<_, _>>()?;

    let with_whole_budget = |(index, verdict)| match verdict {
        Some(verdict) => Ok(verdict),
        None => decider.decide(index, settings.steps()).map(done),
    };
    verdicts.into_iter().enumerate().map(with_whole_budget).collect()
}

/// A violation again, with every step of its run. `None` if that is stopped.
pub(crate) fn whole_violation(
    runs: &Runs,
    obligation: &Obligation,
    budget: Option<u32>,
    progress: &Progress,
) -> Option<Verdict> {
    let settings = Settings { full_trace: true, budget, ..Settings::default() };
    // Which steps can be reached matters only to a pass, and no pass is returned.
    let verdict = check(runs, &[obligation], &Reach::ALL, settings, progress).ok()?.pop()?;
    verdict.violation().is_some().then_some(verdict)
}
