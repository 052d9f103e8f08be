//! IR to verdicts. No text and no I/O.

pub(crate) mod behaviour;
mod budget;
mod cause;
mod caveat;
mod counterexample;
mod exhaustive;
pub(crate) mod levels;
#[cfg(test)]
mod properties;
#[cfg(test)]
pub(crate) mod random;
pub(crate) mod roles;
pub(crate) mod run;
pub(crate) mod stem;
mod sweep;
pub(crate) mod traces;
pub(crate) mod tree;
mod verdict;

use std::sync::atomic::Ordering;

use rayon::prelude::*;

use crate::ir::{NodeId, Obligation, Process};
pub(crate) use budget::{Budget, Progress, Refusal};
pub(crate) use cause::Cause;
pub use caveat::Caveat;
pub(crate) use counterexample::{Counterexample, Step};
use roles::{Roles, TasksByLiteral, TasksWithRoles};
use run::Run;
pub(crate) use verdict::{Evidence, Pass, Verdict, Violation};
pub use verdict::{Outcome, Reason};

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
    /// Keep the steps that each pass rests on.
    pub evidence: bool,
}

/// Decides each obligation for one process, in parallel, and answers in the order asked.
pub(crate) fn check(
    process: &Process,
    obligations: &[&Obligation],
    settings: Settings,
    progress: &Progress,
) -> Result<Vec<Verdict>, Refusal> {
    let by_literal = TasksByLiteral::new(process, obligations);
    let shortcuts = sweep::Shortcuts::new(process);
    let decide = |obligation: &&Obligation| {
        progress.go_on()?;
        let relevant = by_literal.with_roles_in(obligation);
        let found = match settings.engine {
            Engine::Sweep => {
                let sweep = sweep::Sweep::new(&relevant, &shortcuts);
                let triggers = in_source_order(process, sweep.violating_triggers());
                let run = triggers.first().and_then(|&first| sweep.run(first, settings.full_trace));
                (triggers, run)
            }
            Engine::Stem => {
                let triggers = in_source_order(
                    process,
                    stem::Stems::new(&relevant, progress).violating_triggers()?,
                );
                let borrowed = |&first| {
                    sweep::Sweep::new(&relevant, &shortcuts).run(first, settings.full_trace)
                };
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
        Ok(verdict(&relevant, &shortcuts, found, settings))
    };
    // An exhaustive search may fill its whole budget of memory, so they take turns.
    let batch = if settings.engine == Engine::Exhaustive { usize::MAX } else { 8 };
    let or_stopped = |decided| match decided {
        Err(Refusal::Cancelled) => Ok(Verdict::Undecided(Reason::Stopped)),
        decided => decided,
    };
    obligations.par_iter().with_min_len(batch).map(decide).map(or_stopped).collect()
}

fn verdict(
    relevant: &TasksWithRoles<'_>,
    shortcuts: &sweep::Shortcuts,
    found: (Vec<NodeId>, Option<Run>),
    settings: Settings,
) -> Verdict {
    let (triggers, run) = found;
    if triggers.is_empty() {
        let with = |role| in_source_order(relevant.process, relevant.with(role).collect());
        let evidence = settings.evidence.then(|| {
            let [triggers, met_by, at_risk, ended_by] =
                [Roles::TRIGGER, Roles::GOOD, Roles::BAD, Roles::DEADLINE].map(with);
            Box::new(Evidence { triggers, met_by, at_risk, ended_by })
        });
        return Verdict::Compliant(Pass { caveat: caveat::of(relevant, shortcuts), evidence });
    }
    let run = run.expect("a violating trigger has a run");
    let counterexample = Counterexample::new(relevant, &run, settings.full_trace);
    Verdict::Violated(Box::new(Violation { triggers, counterexample }))
}

/// A block that is used twice makes two leaves of one written occurrence.
fn in_source_order(process: &Process, mut tasks: Vec<NodeId>) -> Vec<NodeId> {
    let place =
        |&task: &NodeId| (task != Process::START, task == process.last(), process.span_of(task));
    tasks.sort_unstable_by_key(|task| (place(task), *task));
    tasks.dedup_by_key(|task| place(task));
    tasks
}
