//! One row for each violation, for a spreadsheet.

use std::io::{self, Write};

use crate::audit::Told;
use crate::log::dates;
use crate::text::printable;

pub(crate) const HEADER: &str =
    "log,obligation,case,trigger,trigger_time,trigger_line,breach,breach_time,breach_line\n";

pub(crate) fn write_row(
    file: &str,
    told: &Told<'_>,
    out: &mut csv::Writer<impl Write>,
) -> io::Result<()> {
    let steps = [told.breach.trigger, told.breach.step].map(|step| {
        [
            inert(step.name(told.activities)),
            step.time.map(dates::spell).unwrap_or_default(),
            step.place.line.to_string(),
        ]
    });
    Ok(out.write_record(
        [file, told.obligation.title(), told.case].map(inert).iter().chain(steps.iter().flatten()),
    )?)
}

/// A spreadsheet would run a cell that begins like a formula.
fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        || text.starts_with(['\t', '\r']);
    format!("{}{}", if is_formula { "'" } else { "" }, printable(text))
}
