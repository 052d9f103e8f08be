//! The errors and warnings that come of following declared variables through a process.

use super::runs::spell_run;
use crate::check::Runs;
use crate::check::valued::{Endless, IdleBranch};
use crate::decision::Shown;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::Process;
use crate::syntax::{quoted, spelled};
use crate::text::{code, listed};

/// Adds the values that matter, if any do.
pub(super) fn with_values(diagnostic: Diagnostic, values: &[Shown]) -> Diagnostic {
    match Shown::describe_all(values) {
        Some(text) => diagnostic.note("values", text),
        None => diagnostic,
    }
}

pub(super) fn endless(process: &Process, endless: &Endless) -> Diagnostic {
    let plan = &process.decisions.as_ref().expect("only a variable keeps a run in a loop").plan;
    let gateway = &plan.gateways[endless.gateway];
    let values = Vec::from_iter(endless.values.iter().map(|(_, shown)| shown.clone()));
    let names = listed(values.iter().map(|shown| code(&shown.name)), "or");
    let setter = endless.likely_setter.map_or(quoted("STEP"), |task| process.spell(task).into());
    let example =
        values.first().map(|shown| format!("variable {} set by {setter}", spelled(&shown.name)));

    let message = format!(
        "a run of {} can go round a loop forever, since nothing in it sets {names}",
        code(&process.name)
    );
    let error = Diagnostic::new(Code::StuckProcess, message)
        .at(gateway.span, "this sends it round again each time")
        .note("run", format!("{} → …", spell_run(process, &endless.beginning)));
    with_values(error, &values).help(format!(
        "name the step that changes it with `set by`, as in {}",
        code(example.unwrap_or_default())
    ))
}

/// `known` has the warnings of the gateways by themselves, which need not be given twice.
pub(super) fn idle_branches(runs: &Runs, known: &[Diagnostic]) -> Vec<Diagnostic> {
    let (Runs::Valued(valued), Some(decisions)) = (runs, &runs.decisions) else {
        return Vec::new();
    };
    let warning = |&IdleBranch { gateway, index }: &IdleBranch| {
        let gateway = &decisions.plan.gateways[gateway];
        let branch = &gateway.branches[index];
        if known
            .iter()
            .any(|other| other.code == Code::Unreachable && other.span == Some(branch.span))
        {
            return None;
        }
        let message =
            format!("no run of {} takes {} of {}", code(&runs.name), branch.name, gateway.name);
        let warning = Diagnostic::new(Code::Unreachable, message)
            .at(branch.span, "no value that comes this far takes it");
        Some(
            warning.help("if a step on the way changes the variable, name that step with `set by`"),
        )
    };
    valued.idle_branches.iter().filter_map(warning).collect()
}
