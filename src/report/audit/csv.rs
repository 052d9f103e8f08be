//! One row for each violation, for a spreadsheet.

use std::io::{self, Write};

use super::deviations::{distance_text, story};
use crate::analysis::audit::{Audit, AuditFinding};
use crate::audit::{Step, Violation};
use crate::log::dates;
use crate::text::printable;

const HEADER: &str = "log,obligation,case,trigger,trigger_time,trigger_line,breach,breach_time,breach_line,\
    resource,due,came,group,values,amount";

/// These come after the others, if the cases were held against a process.
const FOLLOW_HEADER: &str = ",distance,deviations,on_model";

const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// After an error it writes nothing, so that no program takes an empty table for a pass.
pub(crate) fn write(audit: &Audit, out: &mut dyn Write) -> io::Result<()> {
    if audit.has_errors() {
        return Ok(());
    }
    let has_follow = audit.logs.iter().any(|log| !log.follows.is_empty());
    writeln!(out, "{HEADER}{}", if has_follow { FOLLOW_HEADER } else { "" })?;
    let mut rows = csv::Writer::from_writer(out);
    audit.visit_all_violations(|finding, violation| {
        let subject = [&finding.log.file, finding.obligation.title(), &violation.case].map(as_text);
        let trigger = cells_of(&violation.breach.trigger);
        let breach = cells_of(&violation.breach.step);
        let particulars = particulars_of(finding, violation);
        let course = has_follow.then(|| course_of(finding, violation));
        let cells = subject.iter().chain(&trigger).chain(&breach).chain(&particulars);
        rows.write_record(cells.chain(course.iter().flatten())).map_err(io_error)
    })?;
    rows.flush()
}

/// Keeps the kind of the error, by which a closed pipe is told from a full disk.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

fn cells_of(step: &Step) -> [String; 3] {
    let time = step.time.map(dates::spell).unwrap_or_default();
    [as_text(step.name()), time, step.place.line.to_string()]
}

fn particulars_of(finding: AuditFinding<'_>, violation: &Violation) -> [String; 6] {
    let missed = violation.breach.missed.as_ref();
    let cells = [
        violation.breach.resource().map(as_text),
        missed.map(|missed| dates::spell(missed.due)),
        missed.and_then(|missed| missed.came.as_ref()?.time).map(dates::spell),
        finding.group_text(violation).as_deref().map(as_text),
        finding.values_text(violation).as_deref().map(as_text),
        violation.amount.clone(),
    ];
    cells.map(Option::unwrap_or_default)
}

fn course_of(finding: AuditFinding<'_>, violation: &Violation) -> [String; 3] {
    let cells = [
        violation.departure.as_ref().map(distance_text),
        violation.departure.as_ref().map(story).as_deref().map(as_text),
        finding.model.and(violation.is_on_model).map(|is_on_model| is_on_model.to_string()),
    ];
    cells.map(Option::unwrap_or_default)
}

/// A spreadsheet would run a cell that begins like a formula, so such a cell gets a `'` before it. In many
/// countries a spreadsheet parts cells at semicolons, so the same goes for what follows one.
fn as_text(text: &str) -> String {
    let guarded = |piece: &str| {
        let is_skipped = |c: char| c.is_whitespace() || c == '"';
        let is_formula = piece.trim_start_matches(is_skipped).starts_with(FORMULA_SIGNS)
            || piece.starts_with(['\t', '\r']);
        let guard = if is_formula { "'" } else { "" };
        format!("{guard}{}", printable(piece))
    };
    text.split_inclusive(';').map(guarded).collect()
}
