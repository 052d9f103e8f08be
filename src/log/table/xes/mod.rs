//! Fills a table from an XES log.
//!
//! Each trace is a case, and the order of the file is that of its events. But the user may name the key of
//! the case, and an event outside any trace names its own. Those events are grouped as the rows of a CSV
//! file are.

mod attributes;

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::columns::name_in;
use super::decimals::DecimalConvention;
use super::packer::Packer;
use super::{Remarks, Table};
use crate::log::cases::{Grouper, PackedTime, Trace};
use crate::log::dates::DateOrder;
use crate::log::problem::Occurrences;
use crate::log::readers::xes::{Kind, Seen, XesReader, XesRow};
use crate::log::readers::{Cell, Row, Text, pass_on};
use crate::log::store::{SMALL_ALLOWANCE, Scratch, Store};
use crate::log::{LogResult, Problem, Purpose, Query};
use crate::monitor::Moment;
use crate::text::code;
use attributes::{WantedAttributes, key_for};

/// The most names of traces that are remembered, to find one that comes again.
const REMEMBERED_NAMES: usize = 100_000;

pub(in crate::log) fn from_xes<'a>(
    text: &mut Text<'_>,
    query: &'a Query<'a>,
    scratch: Scratch,
) -> LogResult<Table<'a>> {
    let mut wanted = WantedAttributes::default();
    let columns = wanted.add_columns(query);
    let mut traces = Traces {
        query,
        packer: Packer::new(query, columns, DecimalConvention::AlwaysPoint),
        grouper: Grouper::new(Store::new(SMALL_ALLOWANCE, scratch)),
        name_of_trace: wanted.add_name_of_trace(query.layout),
        count: 0,
        current: CurrentTrace::default(),
        hashes_of_names: FxHashSet::default(),
        named_outside_traces: FxHashSet::default(),
        odd: OddRows::default(),
    };
    let mut reader = XesReader::new(text, &wanted.columns);
    pass_on(&mut reader, |batch| batch.rows().try_for_each(|row| traces.add(&row)))?;

    let seen = reader.into_seen();
    let keys = &traces.packer.columns.keys;
    let has_key = keys.keys_in_log(query.keys.len(), |column| seen.has_column[column]);
    let mut remarks = Remarks { warnings: traces.odd.warnings(&seen), ..Remarks::default() };
    remarks.warnings.extend(wanted.idle_flags(query.layout, &seen));
    traces.grouper.join_traces_to_groups(&traces.named_outside_traces)?;
    let mut table = traces.packer.into_table(traces.grouper.finish()?, remarks)?;
    table.summary.has_key = has_key;
    table.summary.names = seen.noted_keys;
    Ok(table)
}

struct Traces<'a> {
    query: &'a Query<'a>,
    packer: Packer<'a>,
    grouper: Grouper,
    name_of_trace: Vec<usize>,
    count: u64,
    current: CurrentTrace,
    hashes_of_names: FxHashSet<u64>,
    named_outside_traces: FxHashSet<String>,
    odd: OddRows,
}

#[derive(Default)]
struct CurrentTrace {
    packed_events: Vec<u8>,
    /// The bytes of each of those.
    lengths: Vec<usize>,
    /// Under `--case`, the case that each event names itself, if it does.
    own_cases: Vec<Option<String>>,
    last_time: Option<Moment>,
}

#[derive(Default)]
struct OddRows {
    outside_traces: Occurrences,
    backwards_in_time: Occurrences,
    with_repeated_name: Occurrences,
    without_given_key: Occurrences,
}

impl Traces<'_> {
    fn is_regrouped(&self) -> bool {
        !self.query.layout.case.is_empty()
    }

    #[inline]
    fn add(&mut self, row: &XesRow<'_>) -> LogResult<()> {
        match row.kind {
            Kind::EventInTrace => self.add_event_in_trace(row),
            Kind::EventOutsideTraces => self.add_event_outside_traces(row),
            Kind::Trace => self.end_trace(row),
        }
    }

    /// Also sees that the event has all that it needs.
    #[inline]
    fn time_of_event(&mut self, row: &XesRow<'_>) -> LogResult<PackedTime> {
        let lacks = |purpose: Purpose| {
            let key = code(key_for(purpose, self.query.layout));
            let problem = Problem::invalid(format!("this event has no {key}"));
            row.locate(problem.help(format!("`{}` names another key", purpose.flag())))
        };
        let time = self.packer.time_of(row)?;
        if row.cell(self.packer.columns.activity) == Cell::Empty {
            return Err(lacks(Purpose::Activity));
        }
        if time == PackedTime::Missing && self.query.needs_time {
            return Err(lacks(Purpose::Time));
        }
        Ok(time)
    }

    fn add_event_in_trace(&mut self, row: &XesRow<'_>) -> LogResult<()> {
        let time = self.time_of_event(row)?;
        if self.is_regrouped() {
            let own_case =
                self.packer.columns.case_name(row, &mut String::new()).ok().map(String::from);
            self.current.own_cases.push(own_case);
        } else if let Some(now) = time.moment(DateOrder::DayFirst)
            && self.current.last_time.replace(now).is_some_and(|before| before.is_after(now))
        {
            self.odd.backwards_in_time.note(|warning| row.locate(warning));
        }
        let before = self.current.packed_events.len();
        self.packer.pack_event(row, time, &mut self.current.packed_events)?;
        self.current.lengths.push(self.current.packed_events.len() - before);
        Ok(())
    }

    fn add_event_outside_traces(&mut self, row: &XesRow<'_>) -> LogResult<()> {
        let mut room = String::new();
        let Ok(case) = self.packer.columns.case_name(row, &mut room) else {
            self.odd.outside_traces.note(|warning| row.locate(warning));
            return Ok(());
        };
        let time = self.time_of_event(row)?;
        if !self.is_regrouped() && !self.named_outside_traces.contains(case) {
            self.named_outside_traces.insert(case.into());
        }
        self.grouper.add_to_group(case, |bytes| {
            self.packer.pack_event(row, time, bytes)?;
            self.packer.pack_case_values(row, bytes)
        })
    }

    fn end_trace(&mut self, row: &XesRow<'_>) -> LogResult<()> {
        self.count += 1;
        let mut room = String::new();
        let own_name = name_in(&self.name_of_trace, row, &mut room).ok();
        let name = own_name.map_or_else(|| format!("#{}", self.count), String::from);
        let mut case_values = Vec::new();
        self.packer.pack_case_values(row, &mut case_values)?;
        let trace = Trace {
            name: &name,
            position: row.place.start,
            case_values: &case_values,
            events: &self.current.packed_events,
            lengths: std::mem::take(&mut self.current.lengths),
        };
        if self.is_regrouped() && !trace.lengths.is_empty() {
            let own_cases = std::mem::take(&mut self.current.own_cases);
            if own_name.is_none() && own_cases.contains(&None) {
                self.odd.without_given_key.note(|warning| row.locate(warning));
            }
            // The trace's own attribute comes first, since events often have one of the same name.
            let case_of = |index: usize| own_name.or(own_cases[index].as_deref()).unwrap_or(&name);
            self.grouper.add_events_to_groups(&trace, case_of)?;
        } else {
            let hash = FxBuildHasher.hash_one(&name);
            if self.hashes_of_names.contains(&hash) {
                self.odd
                    .with_repeated_name
                    .note(|warning| row.blame(self.name_of_trace[0], warning));
            } else if self.hashes_of_names.len() < REMEMBERED_NAMES {
                self.hashes_of_names.insert(hash);
            }
            self.grouper.add_trace(&trace)?;
        }
        self.current.packed_events.clear();
        self.current.last_time = None;
        Ok(())
    }
}

impl OddRows {
    fn warnings(&self, seen: &Seen) -> Vec<Problem> {
        let warnings = [
            self.outside_traces.warning(
                "event",
                ["is left out, outside any trace", "are left out, outside any trace"],
                "`--case` names the key that says to which case each belongs",
            ),
            self.backwards_in_time.warning(
                "event",
                [
                    "is earlier in time than the one before it in its case",
                    "are earlier in time than the one before it in its case",
                ],
                "the order of the file counts; in a CSV file, that of the times would",
            ),
            self.with_repeated_name.warning(
                "trace",
                ["has the name of an earlier one", "have the name of an earlier one"],
                "each is a case of its own; if they are parts of one, `--case concept:name` joins them",
            ),
            self.without_given_key.warning(
                "trace",
                ["has events without the key that `--case` names", "have events without the key that `--case` names"],
                "those events of each trace are a case of their own",
            ),
            seen.unknown_elements.warning(
                "element",
                ["is not of XES, and is left out", "are not of XES, and are left out"],
                "an event is written `<event>`, and a case `<trace>`",
            ),
            seen.repeated_attributes.warning(
                "attribute",
                ["comes twice, with different values", "come twice, with different values"],
                "the last value counts",
            ),
        ];
        warnings.into_iter().flatten().collect()
    }
}
