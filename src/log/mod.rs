//! Reads event logs. It knows no rules. A log flows one way, through three stages:
//!
//! 1. A *reader* for the file's format gives batches of rows, each with its cells and its place. It
//!    decides nothing about what they mean.
//! 2. The [`Table`] says which column is which, and stores the rows compactly. When the log ends, it
//!    settles what only the whole log shows: how dates and numbers are written, which events count, and
//!    which is the latest.
//! 3. The table then gives [`Cases`]: batches of whole cases, with their events in order. Each batch
//!    owns its data, so that batches can be judged in any order, and side by side.

mod cases;
pub(crate) mod dates;
mod layout;
mod numbers;
mod place;
mod problem;
mod query;
mod readers;
mod spelling;
pub(crate) mod store;
mod table;

use std::io::Read;

use crate::check::Progress;
use crate::diagnostic::Code;
pub(crate) use cases::{
    Case, Cases, Event, Groups, NAME_JOINT, Oddities, Origin, Regrouper, ValueId, Values,
    tidy_value,
};
pub(crate) use layout::{Completeness, FirstRow, Layout, Purpose, flag_with};
pub(crate) use numbers::Decimal;
pub(crate) use place::Place;
pub(crate) use problem::{LogResult, Problem};
pub(crate) use query::{Key, Query, Wanted};
pub(crate) use readers::lines_at;
use readers::{Format, Text};
pub(crate) use spelling::{NO_WORDS, YES_WORDS, is_among, without_accents};
use store::Scratch;
pub(crate) use table::{Activities, ActivityId, KeyPresence, Summary, Table, TimeReading};

/// Reads a whole log, in any format. `progress` counts its bytes, and can stop the reading.
pub(crate) fn read<'a>(
    input: &mut dyn Read,
    query: &'a Query<'a>,
    scratch: Scratch,
    progress: &Progress,
) -> LogResult<Table<'a>> {
    let mut text = Text::new(input, progress)?;
    let mut table = match Format::of(text.ahead())? {
        Format::Csv => table::from_csv(&mut text, query, scratch)?,
        Format::Xes => table::from_xes(&mut text, query, scratch)?,
    };
    table.scratch = scratch;
    if text.has_guessed_encoding() {
        let message = "the log is not UTF-8, and was read as windows-1252";
        let warning = Problem::new(Code::LegacyEncoding, message)
            .help("if a name looks wrong, save it as UTF-8");
        table.summary.warnings.push(*warning);
    }
    Ok(table)
}
