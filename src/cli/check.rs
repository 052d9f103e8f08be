//! `bpc check`.

use super::args::Check;
use super::output::print;
use super::{Exit, source};
use crate::api::{Outcome, Report, Source};
use crate::terminal::with_progress;

pub(super) fn run(args: &Check) -> Exit {
    let report = report(args);
    let printed = print(|out| report.write(args.format.into(), out.colour(), out));
    status(&report, args).max(printed)
}

pub(super) fn report(args: &Check) -> Report {
    // Someone may be typing the input, so progress waits until it is read.
    let sources: Vec<Source> = args.files.iter().map(|path| source(path)).collect();
    with_progress(|progress| {
        args.scope.compiler().check_all(sources, &args.options().cancellation(progress))
    })
}

fn status(report: &Report, args: &Check) -> Exit {
    if !report.errors().is_empty() {
        return Exit::BadInput;
    }
    if args.deny_warnings && !report.warnings().is_empty() {
        return Exit::Failure;
    }
    if args.deny_caveats && report.verdicts().any(|verdict| verdict.caveat().is_some()) {
        return Exit::Failure;
    }
    match report.outcome() {
        Outcome::Compliant => Exit::Success,
        Outcome::Violated => Exit::Failure,
        Outcome::Undecided if args.allow_undecided || args.syntax_only => Exit::Success,
        Outcome::Undecided => Exit::Undecided,
    }
}
