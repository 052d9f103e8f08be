//! The form in which rows wait until the log has ended.
//!
//! An event is a [`PackedEvent`], and then a text for each column that holds one of its values. A page
//! holds one of two things:
//!
//! - rows of groups, each the name of its group, an event, and the values that it gives to its case;
//! - whole traces, each a [`TraceHead`], the values of its case, and its events.

use serde::{Deserialize, Serialize};

use crate::log::dates::DateOrder;
use crate::log::{ActivityId, Place};
use crate::monitor::Moment;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(in crate::log) struct PackedEvent {
    pub activity: ActivityId,
    pub time: PackedTime,
    pub place: Place,
    /// It orders the events that have the same time.
    pub rank: i32,
    /// Whether the event counts if only those of one lifecycle value do.
    pub has_chosen_lifecycle: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::log) enum PackedTime {
    Missing,
    Known(Moment),
    /// A date such as `03/04/2026`. The rest of the log will show which of the two it is.
    Ambiguous {
        day_first: Moment,
        month_first: Moment,
    },
}

#[derive(Serialize, Deserialize)]
pub(in crate::log) struct TraceHead<'a> {
    pub name: &'a str,
    pub position: u64,
    pub events: u64,
}

impl PackedTime {
    #[inline]
    pub fn moment(self, order: DateOrder) -> Option<Moment> {
        match self {
            Self::Missing => None,
            Self::Known(moment) => Some(moment),
            Self::Ambiguous { month_first, .. } if order == DateOrder::MonthFirst => {
                Some(month_first)
            }
            Self::Ambiguous { day_first, .. } => Some(day_first),
        }
    }
}
