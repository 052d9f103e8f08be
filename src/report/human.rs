//! The report for a person at a terminal.

use std::io;

use super::level;
use super::markup::Style::{Bad, Faint, Good, Strong, Warning};
use super::markup::{Markup, Output, Style};
use super::pass::names_of;
use super::snippet::{draw, wrapped};
use crate::analysis::{Conclusion, Entry, Finding, Report};
use crate::check::{Outcome, Verdict};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Modality, Obligation};
use crate::source::Sources;
use crate::text::{clip, counted, grouped};

/// How many errors and warnings, and how many violations, are drawn in full.
pub(crate) const DRAWN: usize = 10;

pub(super) fn write(report: &Report, out: &mut dyn Output) -> io::Result<()> {
    let problems = report.diagnostics().filter(|(_, diagnostic)| diagnostic.code != Code::Conflict);
    write_diagnostics(problems, DRAWN, out)?;
    write_findings(report, out)?;
    say!(out, summary(report))
}

/// Draws at most `most`. Errors come first, so that warnings cannot crowd them out.
pub(crate) fn write_diagnostics<'a>(
    diagnostics: impl Iterator<Item = (&'a Sources, &'a Diagnostic)>,
    most: usize,
    out: &mut dyn Output,
) -> io::Result<()> {
    let mut all: Vec<_> = diagnostics.collect();
    all.sort_by_key(|(_, diagnostic)| !diagnostic.is_error());
    for (sources, diagnostic) in all.iter().take(most) {
        say!(out, draw(sources, diagnostic))?;
    }
    out.print(&left_out(all.len().saturating_sub(most), "problem"))
}

pub(crate) fn write_findings(report: &Report, out: &mut dyn Output) -> io::Result<()> {
    let descriptions = report.findings().filter_map(Finding::violation_text);
    for described in descriptions.clone().take(DRAWN) {
        say!(out, draw(described.finding.sources, &described.diagnostic()))?;
    }
    out.print(&left_out(descriptions.count().saturating_sub(DRAWN), "violation"))?;
    level::write_conflicts(report, out)?;
    for checked in report.processes() {
        let name = Strong.on(clip(&checked.process.name, 100));
        say!(out, "process ", name, " ", Faint.on(format!("({})", checked.file_name())))?;
        for entry in checked.entries() {
            match entry {
                Entry::Judged(finding) => {
                    say!(out, "  ", verdict_line(&finding))?;
                    write_details(&finding, out)?;
                }
                Entry::NotJudged(obligation) => say!(out, "  ", not_judged_line(obligation))?,
            }
        }
        let mut remarks = checked.remarks().into_iter().flat_map(|(_, text)| wrapped(&text, 98));
        remarks.try_for_each(|line| say!(out, "  ", Faint.on(line)))?;
        level::write(checked, &report.request, out)?;
        say!(out)?;
    }
    Ok(())
}

/// A paragraph on what was not drawn, if anything was not.
pub(crate) fn left_out(count: usize, noun: &str) -> Markup {
    if count == 0 {
        return Markup::default();
    }
    let more = counted(count, &format!("more {noun}"));
    markup![more, " left out; `bpc check --format short` lists them all"].end_line().end_line()
}

pub(crate) const FOLLOW_NOT_JUDGED: &str = "not judged: it takes an audit of a log";

pub(crate) fn not_judged_line(obligation: &Obligation) -> Markup {
    let remark = Faint.on(format!("({FOLLOW_NOT_JUDGED})"));
    markup![Faint.on("-"), " ", clip(&obligation.heading(), 300), " ", remark]
}

pub(crate) fn verdict_line(finding: &Finding<'_>) -> Markup {
    let (mark, remark) = mark_and_remark(finding);
    let remark = remark.map(|remark| markup![" ", Faint.on(format!("({remark})"))]);
    markup![mark, " ", clip(&finding.obligation.heading(), 300), remark.unwrap_or_default()]
}

pub(crate) fn mark_and_remark(finding: &Finding<'_>) -> (Markup, Option<String>) {
    match finding.verdict {
        Verdict::Violated(_) if finding.obedient_caller.is_some() => {
            (Bad.on("✗"), Some("violated only when checked alone, without its caller".into()))
        }
        Verdict::Violated(violation) if finding.obligation.rule.trigger.is_some() => {
            let triggers = names_of(finding.process, &violation.triggers, "or");
            (Bad.on("✗"), Some(format!("violated, triggered by {triggers}")))
        }
        Verdict::Violated(_) => (Bad.on("✗"), Some("violated".into())),
        Verdict::Undecided { why, .. } => {
            (Warning.on("?"), Some(format!("undecided: {}", why.reason().name())))
        }
        Verdict::Compliant(pass) if !pass.waived.is_empty() => {
            let triggers = names_of(finding.process, &pass.waived, "and");
            let caveat = pass.caveat.map(|caveat| format!(", with the caveat {}", caveat.name()));
            (Warning.on("!"), Some(format!("waived for {triggers}{}", caveat.unwrap_or_default())))
        }
        Verdict::Compliant(pass) => match pass.caveat {
            Some(caveat) => {
                (Warning.on("!"), Some(format!("holds, with the caveat {}", caveat.name())))
            }
            None => (Good.on("✓"), pass.compensation.as_ref().map(|_| "compensated".into())),
        },
    }
}

/// What stands under a verdict's line.
pub(crate) fn write_details(finding: &Finding<'_>, out: &mut dyn Output) -> io::Result<()> {
    let caveat = finding.caveat_text().map(|text| [text.reason, format!("help: {}", text.help)]);
    let details = finding.details().into_iter().map(|(_, text)| text);
    let paragraphs = caveat.into_iter().flatten().chain(details).chain(finding.evidence_lines());
    paragraphs
        .flat_map(|text| wrapped(&text, 94))
        .try_for_each(|line| say!(out, "      ", Faint.on(line)))
}

pub(crate) fn summary(report: &Report) -> Markup {
    match report.diagnostics().filter(|(_, diagnostic)| !diagnostic.is_error()).count() {
        0 => conclusion(report),
        warnings => markup![conclusion(report), "; ", Warning.on(counted(warnings, "warning"))],
    }
}

pub(crate) fn conclusion(report: &Report) -> Markup {
    let outcome = match report.conclusion() {
        Conclusion::Checked(outcome) => outcome,
        Conclusion::Unchecked => {
            return markup![Good.on("well formed"), ": no obligation was evaluated"];
        }
        Conclusion::Error => {
            let errors = report.diagnostics().filter(|(_, diagnostic)| diagnostic.is_error());
            return markup![Bad.on("no verdict"), ": ", counted(errors.count(), "error")];
        }
    };
    let (checks, some) = (report.findings().count(), grouped(report.count(outcome)));
    let (what, obeys) = match report.processes().count() {
        1 => (counted(checks, "obligation"), "obeys".into()),
        many => (counted(checks, "check"), format!("of {} passes", counted(many, "process"))),
    };
    let sentence = match outcome {
        Outcome::Violated => format!("{some} of {what} can fail"),
        Outcome::Undecided => format!("{some} of {what} could not be decided"),
        Outcome::Compliant if report.waived() > 0 => {
            format!(
                "{what} {}, apart from what is waived",
                if checks == 1 { "holds" } else { "hold" }
            )
        }
        // A permission speaks of some run, not of every one.
        Outcome::Compliant
            if report
                .findings()
                .any(|finding| finding.obligation.modality() == Modality::Permit) =>
        {
            format!("{what} {}", if checks == 1 { "holds" } else { "hold" })
        }
        Outcome::Compliant => format!("every execution {obeys} {what}"),
    };
    let caveats = match report.caveats() {
        0 => Markup::default(),
        count => markup!["; ", Warning.on(counted(count, "caveat"))],
    };
    let undecided = Some(report.count(Outcome::Undecided)).filter(|_| outcome == Outcome::Violated);
    let compensated = report.findings().filter(|finding| finding.verdict.is_compensated()).count();
    let others = [
        (undecided.unwrap_or(0), "undecided"),
        (compensated, "compensated"),
        (report.waived(), "waived"),
        (report.not_judged().count(), "not judged"),
    ]
    .into_iter()
    .filter(|&(count, _)| count > 0);
    let others: String =
        others.map(|(count, word)| format!("; {} {word}", grouped(count))).collect();
    markup![Style::of(outcome).on(outcome.name()), ": ", sentence, others, caveats]
}
