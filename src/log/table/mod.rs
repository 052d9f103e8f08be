//! A log whose meaning is settled.
//!
//! While the rows come in, the table packs what is wanted of each, and surveys gather what the rows
//! show of the whole log. No case is judged before the last row, so nothing has to be guessed and
//! revised. Packed rows take about a tenth of the room of an XES log, and wait in a temporary file.

mod activities;
mod choosing;
mod columns;
mod compared_values;
mod csv;
mod decimals;
mod header;
mod lifecycle;
mod missing_columns;
mod packer;
mod row_checks;
mod sample;
mod spellings;
mod time_reading;
mod times;
mod xes;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use jiff::tz::TimeZone;

use super::cases::{Cases, Grouped, Groups, Regrouper, Unpacking};
use super::dates::DateOrder;
use super::store::Scratch;
use super::{Decimal, LogResult, Problem, Purpose, Query};
use crate::monitor::Moment;
pub(crate) use activities::{Activities, ActivityId};
pub(crate) use columns::KeyPresence;
pub(super) use columns::{KeyColumn, KeyColumns};
pub(super) use csv::from_csv;
pub(super) use lifecycle::Counting;
use lifecycle::LeftOut;
pub(crate) use time_reading::TimeReading;
pub(super) use xes::from_xes;

pub(crate) struct Table<'a> {
    pub summary: Summary,
    pub meaning: Meaning,
    rows: Grouped,
    unpacking: Unpacking,
    query: &'a Query<'a>,
    pub(super) scratch: Scratch,
}

/// What only the whole log shows.
#[derive(Debug)]
pub(crate) struct Meaning {
    /// That of dates such as `03/04/2026`.
    pub(super) date_order: DateOrder,
    pub(super) decimal: Decimal,
    pub(super) counting: Counting,
    /// The time of the latest event, whether or not that event counts. A date far from the others is not it.
    pub latest: Option<Moment>,
    /// The zone on whose clock days count: the one that the user gave, or the one that the offsets show.
    pub zone: Option<TimeZone>,
}

/// What there is to tell of a log besides its cases.
#[derive(Debug, Default)]
pub(crate) struct Summary {
    /// For a log with a header, the columns that were chosen.
    pub columns: Vec<ChosenColumn>,
    /// For each key that was wanted, whether the log has it.
    pub has_key: Vec<KeyPresence>,
    /// Names of the log's columns or attributes: enough of them to find one that was misspelt.
    pub names: IndexSet<String>,
    pub activities: Activities,
    /// For each key that is compared as text, the values that a rule names and the log has, and some
    /// thousands of others.
    pub texts: Vec<BTreeSet<String>>,
    /// For each key, warnings that are worth giving only if a rule that reads the key passes.
    pub slight_doubts: Vec<Vec<Problem>>,
    pub left_out: Option<LeftOut>,
    /// Whether it has times, and none of them has a time of day.
    pub has_only_dates: bool,
    /// Sentences on how it was read.
    pub notes: Vec<String>,
    pub warnings: Vec<Problem>,
}

/// What the user is told about the reading. Whatever is left out or assumed must end up here.
#[derive(Default)]
struct Remarks {
    /// For what is usual and harmless.
    notes: Vec<String>,
    /// For what could change a verdict.
    warnings: Vec<Problem>,
}

#[derive(Debug)]
pub(crate) struct ChosenColumn {
    pub purpose: Purpose,
    pub name: String,
}

impl Table<'_> {
    pub fn batch_count(&self) -> usize {
        self.rows.batch_count()
    }

    /// Unpacks one batch. Each case is in exactly one.
    pub fn batch(&self, index: usize) -> LogResult<Cases> {
        self.rows.batch(index, &self.unpacking, &self.meaning, self.query.known_texts)
    }

    /// For grouping the events of its cases anew. The groups keep the values of these keys.
    pub fn regrouper(&self, needed_keys: Vec<usize>) -> Regrouper {
        Regrouper::new(self.query.keys.len(), needed_keys, self.scratch)
    }

    pub fn batch_of_groups(&self, groups: &Groups, index: usize) -> LogResult<Cases> {
        groups.rows.batch(index, &groups.unpacking, &self.meaning, self.query.known_texts)
    }

    pub fn time_reading(&self) -> TimeReading<'_> {
        TimeReading {
            format: self.query.date_format(),
            order: self.meaning.date_order,
            zone: self.query.zone,
        }
    }
}

impl Summary {
    /// The activities of the events that count, in the order in which the log first has them.
    pub fn counted_activities(&self) -> impl Iterator<Item = (ActivityId, &str)> {
        let counts =
            |id: &ActivityId| self.left_out.as_ref().is_none_or(|out| !out.has_all_of(*id));
        self.activities.iter().filter(move |(id, _)| counts(id))
    }
}
