//! Whether a process has the runs that it seems to have, and whether an engine can take it.

use std::sync::Arc;

use super::{Progress, variables};
use crate::check::{self, NoRuns, Reach, Refusal, Runs, Undecided};
use crate::diagnostic::{Code, Diagnostic};
use crate::hints::Hints;
use crate::ir::{NodeId, Obligation, Process, Tree};
use crate::limits;
use crate::text::{clip, code, counted, listed};

/// What is found out about the runs of a process before any rule is looked at.
pub(super) enum Survey {
    Known {
        runs: Runs,
        reach: Reach,
    },
    /// Its graph could not be built.
    Unknown(Undecided),
}

impl Survey {
    /// Rules can be decided a few variables at a time, but a walk needs them all at once.
    pub fn for_walking(mut self, steps: u64, progress: &Progress) -> Self {
        if let Self::Known { runs, .. } = &mut self
            && !runs.prepare_to_walk(steps, progress)
        {
            return Self::Unknown(progress.go_on().err().unwrap_or(Refusal::TooLarge).into());
        }
        self
    }
}

/// The error is a beginning of a run that cannot be finished.
pub(super) fn survey(
    process: &Process,
    steps: u64,
    progress: &Progress,
) -> Result<Survey, Box<Diagnostic>> {
    let runs = match Runs::of(process, steps, progress) {
        Ok(runs) => runs,
        Err(NoRuns::Stuck { beginning }) => return Err(stuck(process, &beginning, &[]).into()),
        Err(NoRuns::Endless(endless)) => return Err(variables::endless(process, &endless).into()),
        Err(NoRuns::Unknown(why)) => return Ok(Survey::Unknown(why)),
    };
    match check::reach(&runs, steps, progress) {
        Reach::Stuck { beginning, blocked, values } => {
            Err(variables::with_values(stuck(process, &beginning, &blocked), &values).into())
        }
        reach => Ok(Survey::Known { runs, reach }),
    }
}

/// A run by the names of its steps; of a long one, its last steps.
pub(super) fn spell_run(process: &Process, run: &[NodeId]) -> String {
    let hidden = run.len().saturating_sub(limits::RUN_STEPS);
    let before = (hidden > 0).then(|| format!("({})", counted(hidden, "earlier step")));
    let names = run[hidden..].iter().map(|&task| clip(&process.spell(task), 100).into_owned());
    Vec::from_iter(before.into_iter().chain(names)).join(" → ")
}

fn stuck(process: &Process, beginning: &[NodeId], blocked: &[NodeId]) -> Diagnostic {
    let message = format!("a run of {} can begin and never finish", code(&process.name));
    let mut diagnostic = Diagnostic::new(Code::StuckProcess, message);
    let guards = blocked.iter().filter_map(|&task| Some((task, process.details(task).guard?.1)));
    for (task, guard) in guards.take(8) {
        diagnostic.span.get_or_insert(guard);
        diagnostic =
            diagnostic.label(guard, format!("{} waits for this", code(process.name_of(task))));
    }
    if diagnostic.span.is_none() {
        return diagnostic
            .at(process.span, "no way leads to its end")
            .note("run", format!("{} → …", spell_run(process, beginning)));
    }
    diagnostic
        .note("run", format!("{} → …", spell_run(process, beginning)))
        .help("add a branch for when the guard does not hold, as in `xor(a, skip)`, or a step that makes it hold")
}

pub(super) fn unreachable(process: &Process, reach: &Reach) -> Option<Diagnostic> {
    let Reach::Sound { unreachable } = reach else { return None };
    let names: indexmap::IndexSet<&str> =
        unreachable.iter().map(|&task| process.name_of(task)).collect();
    let message = format!(
        "no run of {} reaches {}",
        code(&process.name),
        listed(names.into_iter().map(code), "or")
    );
    let place = process.span_of(*unreachable.first()?).unwrap_or(process.span);
    let diagnostic = Diagnostic::new(Code::Unreachable, message).at(place, "never runs");
    let guards: indexmap::IndexSet<_> =
        unreachable.iter().filter_map(|&task| Some(process.details(task).guard?.1)).collect();
    let diagnostic = guards
        .into_iter()
        .take(4)
        .fold(diagnostic, |all, guard| all.label(guard, "never holds in time"));
    Some(diagnostic.help("a rule proves nothing of a step that never runs"))
}

/// The process as a tree, if the paper's algorithm can take it and these obligations. `user` is
/// what the error calls that algorithm.
pub(super) fn tree_as_in_paper<'a>(
    process: &'a Process,
    obligations: &[&Obligation],
    user: &str,
    hints: &Hints,
) -> Result<&'a Arc<Tree>, Box<Diagnostic>> {
    if check::valued::has_variables_in_play(process, &[]) {
        let message = format!(
            "the variables of {} are beyond the paper, which {user} follows",
            code(&process.name)
        );
        let error = Diagnostic::new(Code::BeyondEngine, message)
            .at(process.span, "its runs depend on their values");
        return Err(error.help(format!("{} decides it", hints.usual_check)).into());
    }
    match process {
        Process::Tree(tree) => match beyond_the_paper(tree, obligations, user, hints) {
            Some(error) => Err(error.into()),
            None => Ok(tree),
        },
        Process::Net(net) => {
            let message = format!(
                "{user} needs a tree, and {} is a net: {}",
                code(&net.name),
                net.obstacle.text
            );
            let error = Diagnostic::new(Code::BeyondEngine, message)
                .at(net.obstacle.span, "this stands in the way")
                .help(format!("{} decides it", hints.usual_check));
            Err(error.into())
        }
    }
}

fn beyond_the_paper(
    process: &Tree,
    obligations: &[&Obligation],
    user: &str,
    hints: &Hints,
) -> Option<Diagnostic> {
    let refusal = |subject: String| {
        Diagnostic::new(Code::BeyondEngine, format!("{subject}, which {user} follows"))
    };
    let guards = process.tasks().take_while(|_| !process.catalog.guards.is_empty());
    if let Some((_, guard)) = guards.filter_map(|task| process.details(task).guard).next() {
        let diagnostic =
            refusal(format!("the guards of {} are beyond the paper", code(&process.name)));
        return Some(
            diagnostic.at(guard, "a guard").help(format!("{} decides it", hints.usual_check)),
        );
    }
    let others =
        Vec::from_iter(obligations.iter().filter(|obligation| obligation.as_in_paper().is_none()));
    let titles = listed(others.iter().map(|obligation| code(obligation.title())), "and");
    let diagnostic = refusal(format!(
        "{titles} {} beyond the paper",
        if others.len() == 1 { "is" } else { "are" }
    ));
    let diagnostic =
        diagnostic.at(others.first()?.span, "the paper has only literals, `when` and `until`");
    Some(diagnostic.help(format!(
        "{} decides any rule, and {} picks the others",
        hints.usual_check, hints.obligation
    )))
}
