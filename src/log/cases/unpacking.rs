//! Turns pages of packed rows into a batch of cases, by the meaning that the whole log has settled.

use rustc_hash::FxHashMap;

use super::left_out_values::LeftOutValues;
use super::ordering::{self, TieBreakers};
use super::{
    CaseEntry, Cases, Event, NAME_JOINT, Oddities, PackedEvent, Trace, Values, tidy_value,
};
use crate::log::spelling::{
    essence, essence_of_group, have_different_domains, is_placeholder, is_spreadsheet_error,
};
use crate::log::store::unpack;
use crate::log::table::{Counting, KeyColumns, Meaning};
use crate::log::{LogResult, Place, Wanted};

/// What it takes to read some packed rows.
pub(in crate::log) struct Unpacking {
    pub runs: Runs,
    /// How many keys were wanted.
    pub key_count: usize,
    /// Those keys, for the rows of a log. The rows of groups have only events that count, and need none.
    pub wanted: Vec<Wanted>,
    pub keys: KeyColumns,
}

/// What the rows are grouped into.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::log) enum Runs {
    Cases,
    /// Their rows are wider. The module `regrouping` says how.
    Groups,
}

pub(super) struct Unpacker<'a> {
    columns: &'a KeyColumns,
    meaning: &'a Meaning,
    keys: &'a [Wanted],
    left_out_values: LeftOutValues,
    /// Until the end, its events are in the order of the pages.
    batch: Cases,
    /// For each of those events, the index of its case.
    case_of_event: Vec<u32>,
    groups_by_name: FxHashMap<Box<str>, usize>,
}

impl<'a> Unpacker<'a> {
    /// `known_texts` get an id even if no event has them.
    pub fn new(unpacking: &'a Unpacking, meaning: &'a Meaning, known_texts: &[String]) -> Self {
        let keys = unpacking.key_count;
        let batch = Cases {
            values: Values::new(meaning.decimal, known_texts),
            oddities: Oddities::default(),
            runs: unpacking.runs,
            keys,
            row_width: if unpacking.runs == Runs::Groups {
                super::regrouping::PARTS * keys + 1
            } else {
                keys
            },
            cases: Vec::new(),
            events: Vec::new(),
            event_values: Vec::new(),
            case_values: Vec::new(),
            tie_breakers: Vec::new(),
        };
        Self {
            columns: &unpacking.keys,
            meaning,
            keys: &unpacking.wanted,
            left_out_values: LeftOutValues::default(),
            batch,
            case_of_event: Vec::new(),
            groups_by_name: FxHashMap::default(),
        }
    }

    pub fn into_traces(mut self, mut page: &[u8]) -> LogResult<Cases> {
        while !page.is_empty() {
            let mut trace: Trace<'_> = unpack(&mut page)?;
            let case =
                self.add_case(trace.name, Place { start: trace.position, ..Place::default() });
            self.take_case_values(case, Place::default(), &mut trace.case_values)?;
            while !trace.events.is_empty() {
                let event = unpack(&mut trace.events)?;
                self.add_event(case, event, &mut trace.events)?;
            }
        }
        Ok(self.finish(|events, tie_breakers| ordering::mark_ties(events, tie_breakers)))
    }

    pub fn add_rows_of_groups(&mut self, mut page: &[u8]) -> LogResult<()> {
        // The rows of a case often stand together.
        let mut latest: Option<(&str, usize)> = None;
        while !page.is_empty() {
            let name: &str = unpack(&mut page)?;
            let event: PackedEvent = unpack(&mut page)?;
            let as_before = latest.as_ref().filter(|(own, _)| *own == name).map(|(_, case)| case);
            let case = match as_before.or_else(|| self.groups_by_name.get(name)) {
                Some(&known) => known,
                None => self.add_group(name, event.place),
            };
            latest = Some((name, case));
            self.add_event(case, event, &mut page)?;
            self.take_case_values(case, event.place, &mut page)?;
        }
        Ok(())
    }

    pub fn into_groups(mut self) -> Cases {
        self.put_in_order_of_file();
        let mut batch =
            self.finish(|events, tie_breakers| ordering::sort_by_time(events, tie_breakers));
        batch.cases.sort_by_key(|case| case.place.start);
        note_lookalike_names(&mut batch);
        batch
    }

    /// Rows come in that order, unless they were grouped before.
    fn put_in_order_of_file(&mut self) {
        if self.batch.events.is_sorted_by_key(|event| event.place.start) {
            return;
        }
        let mut rows: Vec<_> =
            self.batch.events.drain(..).zip(self.case_of_event.drain(..)).collect();
        rows.sort_unstable_by_key(|(event, _)| event.place.start);
        for (event, case) in &rows {
            let first = &mut self.batch.cases[*case as usize].place;
            *first = event.place.min(*first);
        }
        (self.batch.events, self.case_of_event) = rows.into_iter().unzip();
    }

    fn add_group(&mut self, name: &str, place: Place) -> usize {
        let case = self.add_case(name, place);
        self.groups_by_name.insert(name.into(), case);
        case
    }

    fn add_case(&mut self, name: &str, place: Place) -> usize {
        let batch = &mut self.batch;
        batch.cases.push(CaseEntry {
            name: name.replace(NAME_JOINT, " / ").into(),
            joined_parts: name.contains(NAME_JOINT).then(|| name.into()),
            place,
            first_value: batch.case_values.len(),
            events: 0..0,
        });
        batch.case_values.resize(batch.cases.len() * batch.keys, None);
        batch.cases.len() - 1
    }

    /// Where several rows give a case a value, the first one counts.
    #[inline]
    fn take_case_values(&mut self, case: usize, place: Place, page: &mut &[u8]) -> LogResult<()> {
        let batch = &mut self.batch;
        for column in &self.columns.of_case {
            let text = unpack(page)?;
            let value = &mut batch.case_values[case * batch.keys + column.key];
            match value.map(|first| batch.values.text(first)) {
                None => *value = batch.values.add(text),
                Some(first) if text.is_empty() || first == tidy_value(text) => {}
                Some(first)
                    if self.keys[column.key].is_number
                        && self.meaning.decimal.are_equal(first, text) => {}
                Some(first) => batch.oddities.changed_case_values.note(place, text, first),
            }
        }
        Ok(())
    }

    /// Takes the event's values from the page, and keeps the event if it counts.
    #[inline]
    fn add_event(&mut self, case: usize, event: PackedEvent, page: &mut &[u8]) -> LogResult<()> {
        let batch = &mut self.batch;
        let row = batch.events.len();
        batch.event_values.resize((row + 1) * batch.row_width, None);
        for column in &self.columns.of_event {
            batch.event_values[row * batch.row_width + column.key] =
                batch.values.add(unpack(page)?);
        }
        if !event.has_chosen_lifecycle && self.meaning.counting == Counting::ChosenValue {
            let values = &batch.event_values[row * batch.row_width..];
            self.left_out_values.add(case, &event, values, self.keys);
            return Ok(());
        }
        let started = event.started.moment(self.meaning.date_order);
        if event.rank.is_some() || started.is_some() {
            batch.tie_breakers.resize(row, TieBreakers::default());
            batch.tie_breakers.push(TieBreakers { rank: event.rank, started });
        }
        self.case_of_event.push(case as u32);
        batch.events.push(Event {
            activity: event.activity,
            time: event.time.moment(self.meaning.date_order),
            place: event.place,
            has_time_of_day: event.has_time_of_day,
            is_tied_with_previous: false,
            row: row as u32,
        });
        Ok(())
    }

    /// `order` gets the events of each case, in the order of the file.
    fn finish(mut self, order: impl Fn(&mut [Event], &dyn Fn(&Event) -> TieBreakers)) -> Cases {
        self.bring_events_of_cases_together();
        let mut events = std::mem::take(&mut self.batch.events);
        for case in &self.batch.cases {
            order(&mut events[case.events.clone()], &|event| self.batch.tie_breakers_of(event));
        }
        self.batch.events = events;
        self.left_out_values.note_lost(&mut self.batch, self.keys);
        self.batch
    }

    /// A counting sort by case, which keeps each case's events in the order of the file.
    fn bring_events_of_cases_together(&mut self) {
        let batch = &mut self.batch;
        let mut counts = vec![0; batch.cases.len()];
        for &case in &self.case_of_event {
            counts[case as usize] += 1;
        }
        let mut next_free = Vec::with_capacity(counts.len());
        let mut start = 0;
        for (case, count) in batch.cases.iter_mut().zip(counts) {
            case.events = start..start + count;
            next_free.push(start);
            start += count;
        }
        if self.case_of_event.is_sorted() {
            return;
        }
        let unsorted = batch.events.clone();
        for (event, &case) in unsorted.into_iter().zip(&self.case_of_event) {
            let slot = &mut next_free[case as usize];
            batch.events[*slot] = event;
            *slot += 1;
        }
    }
}

/// The cases are in the order of the file.
fn note_lookalike_names(batch: &mut Cases) {
    let lookalikes = match batch.runs {
        Runs::Cases => &mut batch.oddities.lookalike_names,
        Runs::Groups => &mut batch.oddities.lookalike_groups,
    };
    let mut first_by_essence = FxHashMap::default();
    for case in &batch.cases {
        let name = case.joined_parts.as_ref().unwrap_or(&case.name);
        let key = match batch.runs {
            Runs::Cases => essence(name),
            Runs::Groups => essence_of_group(name),
        };
        let first = *first_by_essence.entry(key).or_insert(case);
        let first_name = first.joined_parts.as_ref().unwrap_or(&first.name);
        if !std::ptr::eq(first, case) && !have_different_domains(name, first_name) {
            lookalikes.note(case.place, &case.name, &first.name);
        }
        let is_no_value = |part: &&str| is_spreadsheet_error(part) || is_placeholder(part);
        if batch.runs == Runs::Groups
            && let Some(part) = name.split(NAME_JOINT).find(is_no_value)
        {
            batch.oddities.placeholder_keys.note(case.place, part, &case.name);
        }
    }
}
