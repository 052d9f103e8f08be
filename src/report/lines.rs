//! Reports without drawings: short lines for editors, and sentences for screen readers.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::excerpt::excerpts;
use super::{human, level};
use crate::analysis::{Finding, ProcessReport, Report};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::Obligation;
use crate::source::Sources;
use crate::text::{code, printable};

pub(super) fn write_problem(
    sources: &Sources,
    Diagnostic { code, message, span, help, .. }: &Diagnostic,
    out: &mut dyn Write,
) -> io::Result<()> {
    let place = span.map_or("bpc".into(), |span| sources.locate(span).to_string());
    let help = help.as_ref().map_or(String::new(), |help| format!("; {help}"));
    writeln!(
        out,
        "{}",
        printable(&format!("{place}: {}[{}]: {message}{help}", code.severity(), code.name()))
    )
}

pub(super) fn write_short(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    report.diagnostics().try_for_each(|(sources, problem)| write_problem(sources, problem, out))?;
    for described in report.findings().filter_map(Finding::violation_text) {
        for (span, sentence) in (0..described.culprits()).map(|index| described.blame(index)) {
            write_problem(
                described.finding.sources,
                &Diagnostic { span: Some(span), ..Diagnostic::new(Code::Violation, sentence) },
                out,
            )?;
        }
    }
    for finding in report.findings() {
        for (code, sentence) in notes(&finding) {
            let place = finding.sources.locate(finding.obligation.span);
            writeln!(out, "{}", printable(&format!("{place}: note[{code}]: {sentence}")))?;
        }
    }
    for (sources, obligation) in report.not_judged() {
        let place = sources.locate(obligation.span);
        let sentence = not_judged(obligation);
        writeln!(out, "{}", printable(&format!("{place}: note[not-judged]: {sentence}")))?;
    }
    for checked in report.processes() {
        for (code, sentence) in process_notes(checked, report) {
            let place = checked.file.compilation.sources.locate(checked.process.span);
            writeln!(out, "{}", printable(&format!("{place}: note[{code}]: {sentence}")))?;
        }
    }
    Ok(())
}

/// Each with its code.
fn process_notes(checked: ProcessReport<'_>, report: &Report) -> Vec<(&'static str, String)> {
    let level = level::sentence(checked, &report.request).map(|sentence| ("level", sentence));
    checked.remarks().into_iter().chain(level).collect()
}

pub(super) fn write_narrated(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for (sources, diagnostic) in report.diagnostics() {
        writeln!(out, "{}", narrate(sources, diagnostic))?;
    }
    for described in report.findings().filter_map(Finding::violation_text) {
        writeln!(out, "{}", narrate(described.finding.sources, &described.diagnostic()))?;
    }
    for (code, sentence) in report.findings().flat_map(|finding| notes(&finding)) {
        writeln!(out, "Note, {code}: {}\n", printable(&sentence))?;
    }
    for (_, obligation) in report.not_judged() {
        writeln!(out, "Note, not-judged: {}\n", printable(&not_judged(obligation)))?;
    }
    for (_, sentence) in report.processes().flat_map(|checked| process_notes(checked, report)) {
        writeln!(out, "{}\n", printable(&sentence))?;
    }
    writeln!(out, "{}", human::summary(report))
}

fn not_judged(obligation: &Obligation) -> String {
    format!("{} is {}", code(obligation.title()), human::FOLLOW_NOT_JUDGED)
}

/// What there is to say of a verdict besides its violation, each with its code.
fn notes(finding: &Finding<'_>) -> Vec<(&'static str, String)> {
    let caveat = finding
        .caveat_text()
        .map(|text| (text.name, format!("{}; {}", finding.caveat_sentence(&text), text.help)));
    let evidence = Some(finding.evidence_lines())
        .filter(|lines| !lines.is_empty())
        .map(|lines| ("evidence", lines.join("; ")));
    let details = finding.details().into_iter().chain(evidence);
    caveat
        .into_iter()
        .chain(details.map(|(code, text)| (code, finding.detail_sentence(&text))))
        .collect()
}

/// miette narrates the diagnostic without its source, of which it would read out whole lines.
fn narrate(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let mut text = String::new();
    _ = miette::NarratableReportHandler::new().render_report(&mut text, diagnostic);
    for label in &diagnostic.labels {
        let (line, ranges) = excerpts(sources, std::slice::from_ref(label))[0].clipped();
        let words: String = line.chars().take(ranges[0].0.end).skip(ranges[0].0.start).collect();
        let place = sources.locate(label.span);
        _ = writeln!(
            text,
            "In {}, line {}, column {}, at `{words}`. {}",
            place.file, place.line, place.column, label.text
        );
    }
    text.lines().map(|line| printable(line.trim_end()) + "\n").collect()
}
