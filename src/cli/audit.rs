//! `bpc audit`.

use std::io;
use std::path::{Path, PathBuf};

use super::args::{self, AuditFormatName};
use super::output::{complain, fail, note};
use super::{Exit, destination, source};
use crate::api::{Audit, AuditOptions, Compiler, Log, Outcome, Problem};
use crate::terminal::with_progress;
use crate::text::code;

/// The violations of each obligation that are drawn, unless `--limit` says.
const DRAWN_VIOLATIONS: usize = 3;

pub(super) fn run(args: &args::Audit) -> Exit {
    if args.logs.iter().chain([&args.rules]).filter(|path| *path == "-").count() > 1 {
        return fail("standard input can be read only once");
    }
    if let Some(extension) = extension_of_log(&args.rules) {
        let usage = format!("bpc audit RULES.bpc LOG.{extension}");
        return fail(&format!("the rules come first, and then the logs: `{usage}`"));
    }
    if let Err(message) = destination::check(args) {
        return fail(&message);
    }
    let rules = source(&args.rules);
    let audit = with_progress(|progress| {
        Compiler::new().audit_all(rules, logs(&args.logs), &options(args).cancellation(progress))
    });
    // A table has no place for problems, and in a file they could go unseen.
    let is_table = matches!(args.format, AuditFormatName::Csv | AuditFormatName::Xlsx);
    if is_table || destination::file(args).is_some() {
        complain(&audit.problems(), Problem::DRAWN);
    }
    if args.format == AuditFormatName::Csv {
        tell_notes(&audit);
    }
    let printed = destination::deliver(&audit, args);
    status(&audit, args).max(printed)
}

/// A table has no place for what was left out or is in doubt, so that goes to standard error.
fn tell_notes(audit: &Audit) {
    for log in audit.logs() {
        for text in log.notes() {
            note(&format!("{}: {text}", log.name()));
        }
        for obligation in log.obligations() {
            for text in obligation.notes() {
                note(&format!("{}: {}: {text}", log.name(), code(obligation.obligation())));
            }
        }
    }
}

fn extension_of_log(path: &Path) -> Option<&str> {
    let extension = path.extension()?.to_str()?;
    ["xes", "csv", "gz"].iter().any(|log| extension.eq_ignore_ascii_case(log)).then_some(extension)
}

pub(super) fn logs(paths: &[PathBuf]) -> impl Iterator<Item = Log<'static>> {
    let log = |path: &PathBuf| {
        if path == "-" { Log::reader("<stdin>", io::stdin()) } else { Log::file(path) }
    };
    paths.iter().map(log)
}

fn options(args: &args::Audit) -> AuditOptions {
    let mut options =
        args.counting.add_to(args.layout.options(&args.obligation)).budget(args.budget);
    options = match args.format {
        AuditFormatName::Human => options.quote_lines().limit(DRAWN_VIOLATIONS),
        AuditFormatName::Csv => return options.all_violations().limit(0),
        AuditFormatName::Xlsx => return options.for_working_paper(),
        AuditFormatName::Short | AuditFormatName::Json => options,
    };
    match args.limit {
        Some(limit) => options.limit(limit),
        None => options,
    }
}

fn status(audit: &Audit, args: &args::Audit) -> Exit {
    if !audit.errors().is_empty() {
        return Exit::BadInput;
    }
    if args.deny_warnings && !audit.warnings().is_empty() {
        return Exit::Failure;
    }
    if args.deny_caveats && audit.obligations().any(|obligation| obligation.caveat().is_some()) {
        return Exit::Failure;
    }
    match audit.outcome() {
        Outcome::Compliant => Exit::Success,
        Outcome::Violated => Exit::Failure,
        Outcome::Undecided => Exit::Undecided,
    }
}
