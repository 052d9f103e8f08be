//! The report for a person at a terminal.

use std::io::{self, Write};

use super::snippet::draw;
use super::style::{BAD, FAINT, GOOD, STRONG, WARNING, paint};
use super::{Finding, Outcome, Report, level};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Sources;
use crate::text::{clip, code, counted, grouped, listed, printable};

/// How many errors and warnings, and how many violations, are drawn in full.
const DRAWN: usize = 10;

pub(super) fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    write_diagnostics(
        report.diagnostics().filter(|(_, diagnostic)| diagnostic.code != Code::Conflict),
        out,
    )?;
    write_findings(report, out)?;
    writeln!(out, "{}", summary(report))
}

/// Errors come first, so that warnings cannot crowd them out.
pub(crate) fn write_diagnostics<'a>(
    diagnostics: impl Iterator<Item = (&'a Sources, &'a Diagnostic)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut all: Vec<_> = diagnostics.collect();
    all.sort_by_key(|(_, diagnostic)| !diagnostic.is_error());
    for (sources, diagnostic) in all.iter().take(DRAWN) {
        writeln!(out, "{}", draw(sources, diagnostic))?;
    }
    write_left_out(all.len(), "problem", out)
}

pub(crate) fn write_findings(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let stories = report.findings().filter_map(Finding::story);
    for story in stories.clone().take(DRAWN) {
        writeln!(out, "{}", draw(story.finding.sources, &story.diagnostic()))?;
    }
    write_left_out(stories.count(), "violation", out)?;
    level::write_conflicts(report, out)?;
    for checked in report.processes() {
        let name = paint(STRONG, clip(&checked.process.name, 100));
        writeln!(out, "process {name} {}", paint(FAINT, format!("({})", checked.file_name())))?;
        for finding in checked.findings() {
            writeln!(out, "  {}", verdict_line(&finding))?;
        }
        level::write(checked, report.full_trace, out)?;
        writeln!(out)?;
    }
    Ok(())
}

fn write_left_out(count: usize, noun: &str, out: &mut dyn Write) -> io::Result<()> {
    if count <= DRAWN {
        return Ok(());
    }
    writeln!(
        out,
        "{} left out; `bpc check --format short` lists them all\n",
        counted(count - DRAWN, &format!("more {noun}"))
    )
}

pub(crate) fn verdict_line(finding: &Finding<'_>) -> String {
    let heading = printable(&clip(&finding.obligation.heading(), 300)).into_owned();
    match &finding.verdict.violation {
        Some(violation) => {
            let names = violation.triggers.iter().map(|&task| finding.process.name_of(task));
            let triggers = indexmap::IndexSet::<&str>::from_iter(names).into_iter().map(code);
            let remark = match finding.obligation.trigger {
                Some(_) => format!("violated, triggered by {}", listed(triggers, "or")),
                None => "violated".into(),
            };
            format!("{} {heading} {}", paint(BAD, "✗"), paint(FAINT, format!("({remark})")))
        }
        None if finding.verdict.vacuous => {
            format!("{} {heading} {}", paint(WARNING, "✓"), paint(FAINT, "(never triggered)"))
        }
        None => format!("{} {heading}", paint(GOOD, "✓")),
    }
}

pub(crate) fn summary(report: &Report) -> String {
    match report.diagnostics().filter(|(_, diagnostic)| !diagnostic.is_error()).count() {
        0 => conclusion(report),
        warnings => {
            format!("{}; {}", conclusion(report), paint(WARNING, counted(warnings, "warning")))
        }
    }
}

pub(crate) fn conclusion(report: &Report) -> String {
    let errors = report.diagnostics().filter(|(_, diagnostic)| diagnostic.is_error()).count();
    let checks = report.findings().count();
    let violated = report.findings().filter(Finding::is_violated).count();
    let processes = report.processes().count();
    let (what, scope) = match processes {
        1 => (counted(checks, "obligation"), String::new()),
        _ => (counted(checks, "check"), format!(" of {}", counted(processes, "process"))),
    };
    match report.outcome() {
        Outcome::Error => format!("{}: {}", paint(BAD, "no verdict"), counted(errors, "error")),
        Outcome::Unchecked => {
            format!("{}: no obligation was evaluated", paint(GOOD, "well formed"))
        }
        Outcome::Violated => {
            format!("{}: {} of {what} can fail", paint(BAD, "violated"), grouped(violated))
        }
        Outcome::Compliant => {
            let verb = if processes == 1 { "obeys" } else { "passes" };
            format!("{}: every execution{scope} {verb} {what}", paint(GOOD, "compliant"))
        }
    }
}
