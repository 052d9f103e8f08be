//! `bpc check`.

use super::args::Check;
use super::{Exit, compile, input, print};
use crate::check::{Progress, Settings};

use crate::report::{Outcome, Report, Request};
use crate::waiting::showing;

pub(super) fn run(args: &Check) -> Exit {
    let report = report(args);
    let has_warnings = report.diagnostics().next().is_some();
    let exit = match report.outcome() {
        Outcome::Error => Exit::BadInput,
        Outcome::Violated => Exit::Failure,
        _ if args.deny_warnings && has_warnings => Exit::Failure,
        Outcome::Compliant | Outcome::Unchecked => Exit::Success,
    };
    exit.max(print(|out| report.write(args.format.into(), out)))
}

pub(super) fn report(args: &Check) -> Report {
    let request = Request {
        settings: Settings { engine: args.engine.into(), full_trace: args.full_trace },
        selection: args.scope.selection(),
        syntax_only: args.syntax_only,
        level_budget: args.levels.budget(),
    };
    // Someone may be typing the input, so progress waits until it is read.
    let inputs: Vec<_> = args.files.iter().map(|path| input(path)).collect();
    let compilations = inputs.into_iter().map(|input| compile(input, &args.scope));
    let progress = Progress::default();
    showing(&progress, || Report::new(compilations.collect(), &request, &progress))
}
