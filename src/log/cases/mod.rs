//! Batches of whole cases, each with its events in order.

mod grouping;
mod left_out_values;
mod oddities;
mod ordering;
mod packed;
mod unpacking;
mod values;

use std::ops::Range;

use super::{ActivityId, Place};
use crate::monitor::Moment;
pub(super) use grouping::{Grouped, Grouper};
pub(crate) use oddities::Oddities;
pub(super) use packed::{PackedEvent, PackedTime, Rank, Trace};
pub(super) use unpacking::Unpacking;
pub(crate) use values::{ValueId, Values, tidy_value};

/// It stands between the parts of a name that is made of several columns. No cell is likely to hold it, so
/// different parts give different names. A report shows it as ` / `.
pub(super) const NAME_JOINT: char = '\u{1f}';

/// Some cases of a log. A [`ValueId`] has a meaning only within its batch.
pub(crate) struct Cases {
    pub values: Values,
    pub oddities: Oddities,
    /// How many keys were wanted. Each event and each case has so many values.
    keys: usize,
    cases: Vec<CaseEntry>,
    /// Those of one case stand together.
    events: Vec<Event>,
    event_values: Vec<Option<ValueId>>,
    case_values: Vec<Option<ValueId>>,
}

struct CaseEntry {
    name: Box<str>,
    position: u64,
    /// A range of [`Cases::events`].
    events: Range<usize>,
}

/// An event that counts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    pub activity: ActivityId,
    pub time: Option<Moment>,
    pub place: Place,
    /// Whether the log leaves open which of the two was first.
    pub is_tied_with_previous: bool,
    /// The index of its row in the batch, by which its values are found.
    row: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Case<'a> {
    pub name: &'a str,
    /// It is less for a case that begins earlier in the file, and no two cases share one.
    pub position: u64,
    /// The values of the case itself, in the order of the keys.
    pub values: &'a [Option<ValueId>],
    pub events: &'a [Event],
    pub batch: &'a Cases,
}

impl Cases {
    pub fn iter(&self) -> impl Iterator<Item = Case<'_>> {
        self.cases.iter().enumerate().map(|(index, entry)| Case {
            name: &entry.name,
            position: entry.position,
            values: &self.case_values[index * self.keys..][..self.keys],
            events: &self.events[entry.events.clone()],
            batch: self,
        })
    }

    /// An event's own values, in the order of the keys.
    #[inline]
    pub fn values_of(&self, event: &Event) -> &[Option<ValueId>] {
        &self.event_values[event.row as usize * self.keys..][..self.keys]
    }
}
