//! `bpc check`.

use super::args::Check;
use super::{Exit, compile, input, print};
use crate::analysis::{self, Conclusion, Progress, Report, Request};
use crate::check::Outcome;
use crate::terminal::showing;

pub(super) fn run(args: &Check) -> Exit {
    let report = report(args);
    let has_warnings = report.diagnostics().next().is_some();
    let exit = match report.conclusion() {
        Conclusion::Error => Exit::BadInput,
        Conclusion::Checked(Outcome::Violated) => Exit::Failure,
        _ if args.deny_warnings && has_warnings => Exit::Failure,
        _ if args.deny_caveats && report.caveats() > 0 => Exit::Failure,
        Conclusion::Checked(Outcome::Undecided) if args.allow_undecided => Exit::Success,
        Conclusion::Checked(Outcome::Undecided) => Exit::Undecided,
        Conclusion::Checked(Outcome::Compliant) | Conclusion::Unchecked => Exit::Success,
    };
    exit.max(print(|out| crate::report::write(&report, args.format.into(), out)))
}

pub(super) fn report(args: &Check) -> Report {
    let request = Request {
        engine: args.engine.into(),
        full_trace: args.full_trace,
        verbose: args.verbose,
        selection: args.scope.selection(),
        syntax_only: args.syntax_only,
        ..args.levels.request()
    };
    // Someone may be typing the input, so progress waits until it is read.
    let inputs: Vec<_> = args.files.iter().map(|path| input(path)).collect();
    let compilations = inputs.into_iter().map(|input| compile(input, &args.scope));
    let progress = Progress::default();
    showing(&progress, || analysis::run(compilations.collect(), &request, &progress))
}
