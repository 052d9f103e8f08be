//! Batches of whole cases, each with its events in order.

mod grouping;
mod left_out_values;
mod oddities;
mod ordering;
mod packed;
mod regrouping;
mod unpacking;
mod values;

use std::ops::Range;

use super::{ActivityId, Place};
use crate::monitor::Moment;
pub(super) use grouping::{Grouped, Grouper};
pub(crate) use oddities::Oddities;
use ordering::TieBreakers;
pub(super) use packed::{PackedEvent, PackedTime, Rank, Trace};
pub(crate) use regrouping::{Groups, Regrouper};
pub(super) use unpacking::{Runs, Unpacking};
pub(crate) use values::{ValueId, Values, tidy_value};

/// It stands between the parts of a name that is made of several columns. No cell is likely to hold it, so
/// different parts give different names. A report shows it as ` / `.
pub(crate) const NAME_JOINT: char = '\u{1f}';

/// Some cases of a log, or some groups of its events. A [`ValueId`] has a meaning only within its batch.
pub(crate) struct Cases {
    pub values: Values,
    pub oddities: Oddities,
    runs: Runs,
    /// How many keys were wanted. Each event and each case has so many values.
    keys: usize,
    /// How many values the row of an event has. In a group that is more than its own.
    row_width: usize,
    /// In the order of the file.
    cases: Vec<CaseEntry>,
    /// Those of one case stand together.
    events: Vec<Event>,
    event_values: Vec<Option<ValueId>>,
    case_values: Vec<Option<ValueId>>,
    /// By row. It stays empty while no row has any.
    tie_breakers: Vec<TieBreakers>,
}

struct CaseEntry {
    /// As a report shows it.
    name: Box<str>,
    /// For a name of several parts, the same with [`NAME_JOINT`] between them.
    joined_parts: Option<Box<str>>,
    /// That of its first row.
    place: Place,
    /// Where its values begin in [`Cases::case_values`].
    first_value: usize,
    /// A range of [`Cases::events`].
    events: Range<usize>,
}

/// An event that counts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    pub activity: ActivityId,
    pub time: Option<Moment>,
    /// Without one, the log gives only its date.
    pub has_time_of_day: bool,
    pub place: Place,
    /// Whether the log leaves open which of the two was first.
    pub is_tied_with_previous: bool,
    /// The index of its row in the batch, by which its values are found.
    row: u32,
}

/// A case, or a group.
#[derive(Clone, Copy)]
pub(crate) struct Case<'a> {
    pub name: &'a str,
    joined_parts: Option<&'a str>,
    /// It is less for a case that begins earlier in the file, and no two cases share one.
    pub position: u64,
    /// The values of the case itself, in the order of the keys. A group has none.
    pub values: &'a [Option<ValueId>],
    pub events: &'a [Event],
    pub batch: &'a Cases,
}

/// The case that an event belongs to.
#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    pub name: &'a str,
    pub case_values: &'a [Option<ValueId>],
    /// Only in a group: the name as a value of the batch, and the latest values of that case so far.
    pub name_as_value: Option<ValueId>,
    pub data: Option<&'a [Option<ValueId>]>,
}

impl Cases {
    pub fn iter(&self) -> impl Iterator<Item = Case<'_>> {
        self.cases.iter().map(|entry| Case {
            name: &entry.name,
            joined_parts: entry.joined_parts.as_deref(),
            position: entry.place.start,
            values: &self.case_values[entry.first_value..][..self.keys],
            events: &self.events[entry.events.clone()],
            batch: self,
        })
    }

    /// An event's own values, in the order of the keys.
    #[inline]
    pub fn values_of(&self, event: &Event) -> &[Option<ValueId>] {
        &self.event_values[event.row as usize * self.row_width..][..self.keys]
    }

    fn tie_breakers_of(&self, event: &Event) -> TieBreakers {
        self.tie_breakers.get(event.row as usize).copied().unwrap_or_default()
    }
}

impl<'a> Case<'a> {
    /// Where one of its events is from. Only a case can be without events.
    #[inline]
    pub fn origin_of(&self, event: Option<&Event>) -> Origin<'a> {
        let batch = self.batch;
        let (Runs::Groups, Some(event)) = (batch.runs, event) else {
            return Origin {
                name: self.name,
                case_values: self.values,
                name_as_value: None,
                data: None,
            };
        };
        let row = &batch.event_values[event.row as usize * batch.row_width..][..batch.row_width];
        let part = |number: usize| &row[number * batch.keys..][..batch.keys];
        let name_as_value = row[regrouping::PARTS * batch.keys];
        Origin {
            name: name_as_value.map_or("", |name| batch.values.text(name)),
            case_values: part(regrouping::CASE_PART),
            name_as_value,
            data: Some(part(regrouping::DATA_PART)),
        }
    }

    /// The parts of its name, one for each column or key that it is made of.
    pub fn name_parts(&self) -> Vec<String> {
        self.joined_parts.unwrap_or(self.name).split(NAME_JOINT).map(String::from).collect()
    }
}
