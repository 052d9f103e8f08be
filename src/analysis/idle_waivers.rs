//! The warning on a waiver that accepts no finding of a check.

use super::report::Decided;
use crate::check::waivers::names_task;
use crate::check::{Reason, Verdict};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Obligation, Program, Waiver};
use crate::text::code;

/// One for each waiver that matches nothing in any of the processes.
pub(super) fn warnings(
    program: &Program,
    obligations: &[&Obligation],
    decided: &[Decided],
) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (index, obligation) in obligations.iter().enumerate() {
        // A check that did not finish may have missed the trigger that a waiver names.
        if decided.is_empty() || decided.iter().any(|one| is_unfinished(&one.verdicts[index])) {
            continue;
        }
        for waiver in &obligation.waivers {
            let matches_in = |one: &Decided| {
                let process = &program.processes[one.process];
                one.verdicts[index].waived().iter().any(|&task| names_task(waiver, process, task))
            };
            if !decided.iter().any(matches_in) {
                warnings.push(warning(obligation, waiver));
            }
        }
    }
    warnings
}

fn is_unfinished(verdict: &Verdict) -> bool {
    matches!(verdict.reason(), Some(Reason::Stopped | Reason::Limit))
}

fn warning(obligation: &Obligation, waiver: &Waiver) -> Diagnostic {
    let message =
        format!("this waiver of {} matches nothing in the model", code(obligation.title()));
    Diagnostic::new(Code::NoEffect, message).at(waiver.span, "names no violating trigger").help(
        "on a model, a waiver names the task that triggers a violation, or `start` for a rule \
         without a trigger; if these are cases of a log, it counts in `bpc audit` and can stay",
    )
}
