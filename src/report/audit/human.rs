//! An audit for a person: at a terminal, or a line at a time.

use std::io;

use super::words::{conclusion, share};
use crate::audit::{Audit, Finding, LogReport, Standing};
use crate::check::Outcome;
use crate::report::human::{DRAWN, write_diagnostics};
use crate::report::markup::Output;
use crate::report::markup::Style::{Bad, Faint, Good, Strong, Warning};
use crate::report::snippet::{draw, wrapped};
use crate::text::{clip, code, counted, grouped, printable};

pub(crate) fn write(audit: &Audit, out: &mut dyn Output) -> io::Result<()> {
    write_diagnostics(audit.diagnostics(), DRAWN, out)?;
    audit.logs.iter().try_for_each(|log| write_table(audit, log, out))?;
    let mut left_out = 0;
    for (finding, count) in
        audit.all_findings().filter_map(|finding| Some((finding, finding.count?)))
    {
        for violation in &count.violations {
            let (sources, diagnostic) =
                finding.diagnostic(violation, &audit.compilation.program.catalog.names);
            say!(out, draw(&sources, &diagnostic))?;
        }
        left_out += count.of(Standing::Violated) as usize - count.violations.len();
    }
    if left_out > 0 {
        say!(
            out,
            counted(left_out, "more violation"),
            " left out; `bpc audit --format csv` lists them all"
        )?;
        say!(out)?;
    }
    say!(out, conclusion(audit))
}

fn write_table(audit: &Audit, log: &LogReport, out: &mut dyn Output) -> io::Result<()> {
    say!(out, "log ", Strong.on(&log.file), " ", Faint.on(format!("({})", log.size())))?;
    log.notes()
        .iter()
        .flat_map(|note| wrapped(note, 98))
        .try_for_each(|line| say!(out, "  ", Faint.on(line)))?;
    let is_shown = |&standing: &Standing| {
        !matches!(standing, Standing::Pending | Standing::Compensated)
            || log.tally.counts.iter().any(|count| count.of(standing) > 0)
    };
    let columns = Vec::from_iter(Standing::ALL.into_iter().filter(is_shown));
    let cells = |share: &str, cell: &dyn Fn(Standing) -> String| {
        let width = |standing: Standing| standing.name().len().max(grouped(log.tally.cases).len());
        format!(
            "{share:>6}{}  ",
            columns
                .iter()
                .map(|&standing| format!("  {:>1$}", cell(standing), width(standing)))
                .collect::<String>()
        )
    };
    let header = cells("share", &|standing| standing.name().into());
    say!(out)?;
    say!(out, "    ", Faint.on(format!("{header}obligation")))?;
    for finding @ Finding { obligation, count, caveat, .. } in audit.findings(log) {
        let mark = match finding.outcome() {
            None => Faint.on("-"),
            Some(Outcome::Violated) => Bad.on("✗"),
            _ if caveat.is_some() => Warning.on("!"),
            _ => Good.on("✓"),
        };
        let row = count.map_or(" ".repeat(header.len()), |count| {
            cells(&share(count.of(Standing::Violated), log.tally.cases), &|standing| {
                grouped(count.of(standing))
            })
        });
        say!(out, "  ", mark, " ", row, clip(&obligation.heading(), 300))?;
        finding
            .notes()
            .iter()
            .flat_map(|(_, note)| wrapped(note, 90))
            .try_for_each(|line| say!(out, "        ", Faint.on(line)))?;
    }
    say!(out)
}

pub(crate) fn write_short(audit: &Audit, out: &mut dyn Output) -> io::Result<()> {
    audit.diagnostics().try_for_each(|(sources, problem)| {
        crate::report::lines::write_problem(sources, problem, out)
    })?;
    let mut line = |text: String| writeln!(out, "{}", printable(&text));
    for log in &audit.logs {
        log.notes()
            .into_iter()
            .try_for_each(|note| line(format!("{}: note[log]: {note}", log.file)))?;
        for finding in audit.findings(log) {
            for violation in finding.count.into_iter().flat_map(|count| &count.violations) {
                let ([opening, failure], at) = (
                    finding.remarks(violation, &audit.compilation.program.catalog.names),
                    violation.breach.step.place,
                );
                line(format!(
                    "{}:{}:{}: error[violation]: {}: {opening}; {failure}",
                    log.file,
                    at.line.max(1),
                    at.column.max(1),
                    finding.headline(violation)
                ))?;
            }
            let violated = finding.count.map(|count| {
                (
                    "cases",
                    format!(
                        "violated in {} of {}",
                        grouped(count.of(Standing::Violated)),
                        counted(log.tally.cases as usize, "case")
                    ),
                )
            });
            let place = audit.compilation.sources.locate(finding.obligation.span);
            for (kind, note) in violated.into_iter().chain(finding.notes()) {
                line(format!(
                    "{place}: note[{kind}]: {} in {}: {note}",
                    code(finding.obligation.title()),
                    log.file
                ))?;
            }
        }
    }
    Ok(())
}
