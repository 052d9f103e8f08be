//! Groups the events of cases anew, by any key.
//!
//! An event of a group still knows where it came from. So its row is wider than in a case: it has its own
//! values, then the `data` of its case so far, then the values of that case, and last that case's name.

use super::packed::{PackedEvent, PackedTime};
use super::unpacking::{Runs, Unpacking};
use super::{Case, Event, Grouped, Grouper, ValueId};
use crate::log::LogResult;
use crate::log::store::{Scratch, Store, pack};
use crate::log::table::{KeyColumn, KeyColumns};

/// The bytes of one grouping that are held in memory. The rest waits in a temporary file.
const ALLOWANCE: usize = 64 << 20;

/// The parts of a wide row that have a value for each key.
pub(super) const DATA_PART: usize = 1;
pub(super) const CASE_PART: usize = 2;
pub(super) const PARTS: usize = 3;

pub(crate) struct Regrouper {
    grouper: Grouper,
    /// How many keys the log has, and those of them that the groups need.
    key_count: usize,
    needed_keys: Vec<usize>,
    /// Room for the name of a group, and for the `data` of a case.
    name: String,
    data: Vec<Option<ValueId>>,
}

/// The groups of a log, ready to be unpacked a batch at a time.
pub(crate) struct Groups {
    pub(in crate::log) rows: Grouped,
    pub(in crate::log) unpacking: Unpacking,
}

impl Regrouper {
    pub(in crate::log) fn new(key_count: usize, needed_keys: Vec<usize>, scratch: Scratch) -> Self {
        let grouper = Grouper::new(Store::new(ALLOWANCE, scratch));
        Self { grouper, key_count, needed_keys, name: String::new(), data: Vec::new() }
    }

    /// `write_name` gets each event with the `data` of its case so far. It writes the name of the event's
    /// group, and says whether it has one.
    pub fn add(
        &mut self,
        case: Case<'_>,
        mut write_name: impl FnMut(&Event, &[Option<ValueId>], &mut String) -> bool,
    ) -> LogResult<()> {
        self.data.clear();
        self.data.extend(case.values);
        for event in case.events {
            let own_values = case.batch.values_of(event);
            for (so_far, &own) in self.data.iter_mut().zip(own_values) {
                *so_far = own.or(*so_far);
            }
            self.name.clear();
            if !write_name(event, &self.data, &mut self.name) {
                continue;
            }
            self.grouper.add_to_group(&self.name, |bytes| {
                pack(&packed(event, case), bytes);
                for part in [own_values, &self.data, case.values] {
                    for &key in &self.needed_keys {
                        pack(&part[key].map_or("", |value| case.batch.values.text(value)), bytes);
                    }
                }
                pack(&case.name, bytes);
                Ok(())
            })?;
        }
        Ok(())
    }

    pub fn finish(self) -> LogResult<Groups> {
        let of_part =
            |part: usize| self.needed_keys.iter().map(move |key| part * self.key_count + key);
        let slots = (0..PARTS).flat_map(of_part).chain([PARTS * self.key_count]);
        let of_event = slots.enumerate().map(|(column, key)| KeyColumn { key, column }).collect();
        let keys = KeyColumns { of_event, of_case: Vec::new() };
        let unpacking =
            Unpacking { runs: Runs::Groups, key_count: self.key_count, wanted: Vec::new(), keys };
        Ok(Groups { rows: self.grouper.finish()?, unpacking })
    }
}

impl Groups {
    pub fn batch_count(&self) -> usize {
        self.rows.batch_count()
    }
}

fn packed(event: &Event, case: Case<'_>) -> PackedEvent {
    let tie_breakers = case.batch.tie_breakers_of(event);
    PackedEvent {
        activity: event.activity,
        time: event.time.map_or(PackedTime::Missing, PackedTime::Known),
        has_time_of_day: event.has_time_of_day,
        place: event.place,
        rank: tie_breakers.rank,
        started: tie_breakers.started.map_or(PackedTime::Missing, PackedTime::Known),
        has_chosen_lifecycle: true,
    }
}
