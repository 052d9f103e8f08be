//! An audit for a person at a terminal: a table for each log, and then the first violations.

use std::io;

use super::words::conclusion;
use crate::analysis::audit::{Audit, AuditFinding, LogReport};
use crate::audit::Standing;
use crate::check::Outcome;
use crate::report::human::{DRAWN, write_diagnostics};
use crate::report::markup::Style::{Bad, Faint, Good, Strong, Warning};
use crate::report::markup::{Markup, Output};
use crate::report::snippet::{draw, wrapped};
use crate::text::{clip, counted, grouped};

pub(crate) fn write(audit: &Audit, out: &mut dyn Output) -> io::Result<()> {
    write_diagnostics(audit.diagnostics(), DRAWN, out)?;
    for log in &audit.logs {
        write_log(audit, log, out)?;
    }
    let mut left_out = 0;
    for finding in audit.all_findings() {
        for violation in finding.violations() {
            let (sources, diagnostic) = finding.diagnostic(&violation);
            say!(out, draw(&sources, &diagnostic))?;
        }
        left_out += finding.violations_left_out() as usize;
    }
    if left_out > 0 {
        let more = counted(left_out, "more violation");
        say!(out, more, " left out; `bpc audit --format csv` lists them all")?;
        say!(out)?;
    }
    say!(out, conclusion(audit))
}

fn write_log(audit: &Audit, log: &LogReport, out: &mut dyn Output) -> io::Result<()> {
    say!(out, "log ", Strong.on(&log.file), " ", Faint.on(format!("({})", log.size())))?;
    for line in log.notes().iter().flat_map(|note| wrapped(note, 98)) {
        say!(out, "  ", Faint.on(line))?;
    }
    let columns = Columns::of(log);
    let header = columns.row("share", "tested", |standing| standing.name().into());
    say!(out)?;
    say!(out, "    ", Faint.on(format!("{header}obligation")))?;
    for finding in audit.findings(log) {
        let counts = if finding.tally.is_some() {
            let rate = finding.rate().unwrap_or("-".into());
            columns
                .row(&rate, &grouped(finding.tested()), |standing| grouped(finding.cases(standing)))
        } else {
            " ".repeat(header.len())
        };
        say!(out, "  ", mark(finding), " ", counts, clip(&finding.obligation.heading(), 300))?;
        let notes =
            finding.notes_on_names().into_iter().chain(finding.totals()).chain(finding.notes());
        for line in notes.flat_map(|note| wrapped(&note.text, 90)) {
            say!(out, "        ", Faint.on(line))?;
        }
        write_diagnosis(finding, out)?;
    }
    say!(out)
}

fn write_diagnosis(finding: AuditFinding<'_>, out: &mut dyn Output) -> io::Result<()> {
    let Some(diagnosis) = finding.diagnosis() else { return Ok(()) };
    let width = grouped(finding.cases(Standing::Violated)).len();
    for row in &diagnosis.rows {
        let line = format!("{:<37}  {:>width$}  {}", row.heading, grouped(row.cases), row.meaning);
        say!(out, "        ", Faint.on(line.trim_end()))?;
    }
    let mut lines = wrapped(&diagnosis.sentence(), 90).into_iter();
    lines.try_for_each(|line| say!(out, "        ", Faint.on(line)))
}

fn mark(finding: AuditFinding<'_>) -> Markup {
    match finding.outcome() {
        None => Faint.on("-"),
        Some(Outcome::Violated) => Bad.on("✗"),
        Some(Outcome::Undecided) => Warning.on("?"),
        // As in a check, a pass that rests on a waiver is no plain one.
        Some(_) if finding.caveat.is_some() || finding.cases(Standing::Waived) > 0 => {
            Warning.on("!")
        }
        Some(_) => Good.on("✓"),
    }
}

/// The columns of counts in the table of one log.
struct Columns {
    standings: Vec<Standing>,
    /// That of the greatest count that there could be.
    count_width: usize,
}

impl Columns {
    /// The rarer standings get a column only if some case has them.
    fn of(log: &LogReport) -> Self {
        let is_shown = |&standing: &Standing| {
            matches!(standing, Standing::Violated | Standing::Obeyed | Standing::Untriggered)
                || log.tally.rules.iter().any(|rule| rule.cases(standing) > 0)
        };
        Self {
            standings: Standing::ALL.into_iter().filter(is_shown).collect(),
            count_width: grouped(
                log.tally.rules.iter().map(|rule| rule.runs()).fold(log.tally.cases, u64::max),
            )
            .len(),
        }
    }

    fn row(&self, share: &str, tested: &str, cell: impl Fn(Standing) -> String) -> String {
        let width = self.count_width.max("tested".len());
        let mut row = format!("{share:>6}  {tested:>width$}");
        for &standing in &self.standings {
            let width = self.count_width.max(standing.name().len());
            row += &format!("  {:>width$}", cell(standing));
        }
        row + "  "
    }
}
