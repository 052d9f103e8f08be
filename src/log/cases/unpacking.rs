//! Turns pages of packed rows into a batch of cases, by the meaning that the whole log has settled.

use rustc_hash::FxHashMap;

use super::{CaseEntry, Cases, Event, Order, PackedEvent, TraceHead, Values};
use crate::log::store::unpack;
use crate::log::table::{Counting, KeyColumns, Meaning};
use crate::log::{LogResult, Query};

/// What it takes to read the packed rows of one log.
pub(in crate::log) struct Unpacking<'a> {
    pub query: &'a Query<'a>,
    pub keys: KeyColumns,
}

pub(super) struct Unpacker<'a> {
    columns: &'a KeyColumns,
    meaning: Meaning,
    /// Until the end, its events are in the order of the pages.
    batch: Cases,
    /// For each of those events, the index of its case.
    case_of_event: Vec<u32>,
    groups_by_name: FxHashMap<Box<str>, usize>,
}

impl<'a> Unpacker<'a> {
    pub fn new(unpacking: &'a Unpacking<'_>, meaning: Meaning) -> Self {
        let batch = Cases {
            values: Values::new(meaning.decimal, unpacking.query.sought_roles),
            keys: unpacking.query.keys.len(),
            cases: Vec::new(),
            events: Vec::new(),
            event_values: Vec::new(),
            case_values: Vec::new(),
        };
        Self {
            columns: &unpacking.keys,
            meaning,
            batch,
            case_of_event: Vec::new(),
            groups_by_name: FxHashMap::default(),
        }
    }

    pub fn add_traces(&mut self, mut page: &[u8]) -> LogResult<()> {
        while !page.is_empty() {
            let head: TraceHead<'_> = unpack(&mut page)?;
            let case = self.add_case(head.name, head.position);
            self.take_case_values(case, &mut page)?;
            for _ in 0..head.events {
                let event = unpack(&mut page)?;
                self.add_event(case, event, &mut page)?;
            }
        }
        Ok(())
    }

    pub fn add_rows_of_groups(&mut self, mut page: &[u8]) -> LogResult<()> {
        while !page.is_empty() {
            let name: &str = unpack(&mut page)?;
            let event: PackedEvent = unpack(&mut page)?;
            let case = match self.groups_by_name.get(name) {
                Some(&known) => known,
                None => {
                    let case = self.add_case(name, event.place.start);
                    self.groups_by_name.insert(name.into(), case);
                    case
                }
            };
            self.add_event(case, event, &mut page)?;
            self.take_case_values(case, &mut page)?;
        }
        Ok(())
    }

    fn add_case(&mut self, name: &str, position: u64) -> usize {
        let batch = &mut self.batch;
        batch.cases.push(CaseEntry { name: name.into(), position, events: 0..0 });
        batch.case_values.resize(batch.cases.len() * batch.keys, None);
        batch.cases.len() - 1
    }

    /// Where several rows give a case a value, the first one counts.
    fn take_case_values(&mut self, case: usize, page: &mut &[u8]) -> LogResult<()> {
        let batch = &mut self.batch;
        for column in &self.columns.of_case {
            let text = unpack(page)?;
            let value = &mut batch.case_values[case * batch.keys + column.key];
            if value.is_none() {
                *value = batch.values.add(text);
            }
        }
        Ok(())
    }

    /// Takes the event's values from the page, and keeps the event if it counts.
    #[inline]
    fn add_event(&mut self, case: usize, event: PackedEvent, page: &mut &[u8]) -> LogResult<()> {
        let batch = &mut self.batch;
        let first_value = batch.event_values.len();
        batch.event_values.resize(first_value + batch.keys, None);
        for column in &self.columns.of_event {
            batch.event_values[first_value + column.key] = batch.values.add(unpack(page)?);
        }
        if event.has_chosen_lifecycle || self.meaning.counting == Counting::AllEvents {
            self.case_of_event.push(case as u32);
            batch.events.push(Event {
                activity: event.activity,
                time: event.time.moment(self.meaning.date_order),
                place: event.place,
                rank: event.rank,
                first_value,
            });
        }
        Ok(())
    }

    pub fn finish(mut self, order: Order) -> Cases {
        self.bring_events_of_cases_together();
        if order == Order::ByTime {
            for case in &self.batch.cases {
                self.batch.events[case.events.clone()].sort_unstable_by_key(|event| {
                    let instant = event.time.map(|time| (time.seconds, time.nanos));
                    (instant, event.rank, event.place.start)
                });
            }
        }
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
