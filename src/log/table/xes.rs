//! Fills a table from an XES log. Each trace is a case, and the order of the file is that of its events.

use rustc_hash::FxHashMap;

use super::Table;
use super::columns::{Columns, KeyColumn, KeyColumns};
use super::notation::DecimalConvention;
use super::packer::Packer;
use crate::diagnostic::Code;
use crate::log::cases::{Grouper, Order, PackedTime, TraceHead};
use crate::log::dates::DateOrder;
use crate::log::readers::xes::{Column, Kind, Owner, XesReader, XesRow};
use crate::log::readers::{Cell, Row, Text};
use crate::log::store::{SMALL_ALLOWANCE, Scratch, Store, pack};
use crate::log::{Key, Layout, LogResult, Place, Problem, Purpose, Query};
use crate::monitor::Moment;
use crate::text::{code, counted};

pub(in crate::log) fn from_xes<'a>(
    text: &mut Text<'_>,
    query: &'a Query<'a>,
    scratch: Scratch,
) -> LogResult<Table<'a>> {
    let mut wanted = WantedAttributes::default();
    let columns = wanted.columns_for(query);
    let trace_name =
        wanted.add(Owner::Trace, query.layout.case.as_deref().unwrap_or("concept:name"));
    let mut traces = Traces {
        query,
        packer: Packer::new(query, columns, DecimalConvention::AlwaysPoint),
        grouper: Grouper::new(Store::new(SMALL_ALLOWANCE, scratch), Order::AsInFile),
        trace_name,
        count: 0,
        current: CurrentTrace::default(),
        latest_outside_traces: FxHashMap::default(),
        without_case: Occurrences::default(),
        backwards_in_time: Occurrences::default(),
    };
    let mut reader = XesReader::new(text, &wanted.columns);
    for batch in &mut reader {
        for row in batch?.rows() {
            traces.add(&row)?;
        }
    }

    let seen = reader.into_seen();
    let keys = &traces.packer.columns.keys;
    let has_key = keys.keys_in_log(query.keys.len(), |column| seen.has_column[column]);
    let warnings = traces.warnings();
    let mut table = traces.packer.into_table(traces.grouper.finish()?)?;
    table.summary.has_key = has_key;
    table.summary.names = seen.noted_keys;
    table.summary.warnings.extend(warnings);
    Ok(table)
}

/// The key of an event's attribute: the one that the user gave, or else the standard's.
fn key_for(purpose: Purpose, layout: &Layout) -> &str {
    layout.column_for(purpose).unwrap_or(match purpose {
        Purpose::Case => "case:concept:name",
        Purpose::Activity => "concept:name",
        Purpose::Time | Purpose::Ties => "time:timestamp",
        Purpose::Lifecycle => "lifecycle:transition",
        Purpose::Role => "org:role",
        Purpose::Group => "org:group",
        Purpose::Resource => "org:resource",
    })
}

/// The attributes to ask the reader for. Each one's index is its column.
#[derive(Default)]
struct WantedAttributes<'a> {
    columns: Vec<Column<'a>>,
}

impl<'a> WantedAttributes<'a> {
    fn add(&mut self, owner: Owner, key: &'a str) -> usize {
        let known = self.columns.iter().position(|own| own.owner == owner && own.key == key);
        known.unwrap_or_else(|| {
            self.columns.push(Column { owner, key, is_sought: false });
            self.columns.len() - 1
        })
    }

    fn add_sought(&mut self, owner: Owner, key: &'a str) -> usize {
        let column = self.add(owner, key);
        self.columns[column].is_sought = true;
        column
    }

    fn columns_for(&mut self, query: &Query<'a>) -> Columns {
        let layout = query.layout;
        let mut keys = KeyColumns::default();
        for (key, wanted) in query.keys.iter().enumerate() {
            let column = match &wanted.key {
                Key::Group if layout.role.is_some() => continue,
                Key::Group => self.add(Owner::Event, key_for(Purpose::Group, layout)),
                Key::Role => self.add(Owner::Event, key_for(Purpose::Role, layout)),
                Key::Resource => self.add_sought(Owner::Event, key_for(Purpose::Resource, layout)),
                Key::Named(name) => {
                    let of_trace = name.strip_prefix("case:").unwrap_or(name);
                    let column = self.add_sought(Owner::Trace, of_trace);
                    keys.of_case.push(KeyColumn { key, column });
                    self.add(Owner::Event, name)
                }
            };
            keys.of_event.push(KeyColumn { key, column });
        }
        if query.needs_all_names {
            // XML cannot hold this key, so the search for it goes on to the end.
            self.add_sought(Owner::Trace, "\0");
        }
        let mut of_event = |purpose| self.add(Owner::Event, key_for(purpose, layout));
        Columns {
            case: of_event(Purpose::Case),
            activity: of_event(Purpose::Activity),
            time: of_event(Purpose::Time),
            date: None,
            ties: None,
            lifecycle: Some(of_event(Purpose::Lifecycle)),
            keys,
        }
    }
}

struct Traces<'a> {
    query: &'a Query<'a>,
    packer: Packer<'a>,
    grouper: Grouper,
    /// The column of a trace's name.
    trace_name: usize,
    count: u64,
    current: CurrentTrace,
    /// For each case that events outside any trace name, the time of the last such event.
    latest_outside_traces: FxHashMap<String, Option<Moment>>,
    without_case: Occurrences,
    backwards_in_time: Occurrences,
}

#[derive(Default)]
struct CurrentTrace {
    packed_events: Vec<u8>,
    events: u64,
    last_time: Option<Moment>,
}

/// Events that are odd in the same way.
#[derive(Default)]
struct Occurrences {
    first: Option<Place>,
    count: usize,
}

impl Traces<'_> {
    fn add(&mut self, row: &XesRow<'_>) -> LogResult<()> {
        match row.kind {
            Kind::EventInTrace => {
                let time = self.time_of_event(row)?;
                self.backwards_in_time.note_if_earlier(row, time, &mut self.current.last_time);
                self.current.events += 1;
                self.packer.pack_event(row, time, &mut self.current.packed_events)
            }
            Kind::EventOutsideTraces => self.add_event_outside_traces(row),
            Kind::Trace => self.end_trace(row),
        }
    }

    /// Also sees that the event has all that it needs.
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

    fn add_event_outside_traces(&mut self, row: &XesRow<'_>) -> LogResult<()> {
        let Cell::Text(case) = row.cell(self.packer.columns.case) else {
            self.without_case.note(row.place);
            return Ok(());
        };
        let time = self.time_of_event(row)?;
        let last_time = self.latest_outside_traces.entry(case.into()).or_default();
        self.backwards_in_time.note_if_earlier(row, time, last_time);
        self.grouper.add_to_group(case, |bytes| {
            self.packer.pack_event(row, time, bytes)?;
            self.packer.pack_case_values(row, bytes)
        })
    }

    fn end_trace(&mut self, row: &XesRow<'_>) -> LogResult<()> {
        self.count += 1;
        let by_number;
        let name = match row.cell(self.trace_name) {
            Cell::Text(name) => name,
            Cell::Empty => {
                by_number = format!("#{}", self.count);
                &by_number
            }
        };
        let head = TraceHead { name, position: row.place.start, events: self.current.events };
        self.grouper.add_trace(|bytes| {
            pack(&head, bytes);
            self.packer.pack_case_values(row, bytes)?;
            bytes.append(&mut self.current.packed_events);
            Ok(())
        })?;
        self.current.events = 0;
        self.current.last_time = None;
        Ok(())
    }

    fn warnings(&self) -> Vec<Problem> {
        let without_case = self.without_case.warning(
            "left out, outside any trace",
            "`--case` names the key that says to which case each belongs",
        );
        let backwards = self.backwards_in_time.warning(
            "earlier in time than the one before it in its case",
            "the order of the file counts; in a CSV file, that of the times would",
        );
        without_case.into_iter().chain(backwards).collect()
    }
}

impl Occurrences {
    fn note(&mut self, place: Place) {
        self.first.get_or_insert(place);
        self.count += 1;
    }

    /// Notes an event that is earlier than the last one of its case, and makes it the last.
    fn note_if_earlier(&mut self, row: &XesRow<'_>, time: PackedTime, last: &mut Option<Moment>) {
        let Some(now) = time.moment(DateOrder::DayFirst) else { return };
        if last.replace(now).is_some_and(|before| before.is_after(now)) {
            self.note(row.place);
        }
    }

    fn warning(&self, what: &str, help: &str) -> Option<Problem> {
        let verb = if self.count == 1 { "is" } else { "are" };
        let message = format!("{} {verb} {what}", counted(self.count, "event"));
        Some(*Problem::new(Code::SuspectLog, message).at(self.first?, "<event>").help(help))
    }
}
