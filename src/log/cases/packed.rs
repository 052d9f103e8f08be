//! The form in which rows wait until the log has ended.
//!
//! An event is a [`PackedEvent`], and then a text for each column that holds one of its values. A page
//! holds one of two things:
//!
//! - rows of groups, each the name of its group, an event, and the values that it gives to its case;
//! - whole [`Trace`]s.

use serde::{Deserialize, Serialize};

use crate::log::dates::DateOrder;
use crate::log::{ActivityId, Place};
use crate::monitor::Moment;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(in crate::log) struct PackedEvent {
    pub activity: ActivityId,
    pub time: PackedTime,
    pub has_time_of_day: bool,
    pub place: Place,
    /// These two order the events that have the same time.
    pub rank: Option<Rank>,
    pub started: PackedTime,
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

/// A number of any size, as it stands in a column that orders events.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(in crate::log) struct Rank {
    whole: i64,
    billionths: u32,
}

#[derive(Serialize, Deserialize)]
pub(in crate::log) struct Trace<'a> {
    pub name: &'a str,
    pub position: u64,
    #[serde(serialize_with = "as_bytes")]
    pub case_values: &'a [u8],
    #[serde(serialize_with = "as_bytes")]
    pub events: &'a [u8],
    /// The bytes of each event.
    pub lengths: Vec<usize>,
}

/// Copies the bytes at once, where serde would take them one by one.
fn as_bytes<S: serde::Serializer>(bytes: &&[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

impl Rank {
    pub fn parse(text: &str) -> Option<Self> {
        // A floating-point number would take two large neighbours for equal.
        if let Ok(whole) = text.parse() {
            return Some(Self { whole, billionths: 0 });
        }
        let number =
            text.replace(',', ".").parse::<f64>().ok().filter(|number| number.is_finite())?;
        let whole = number.floor();
        Some(Self { whole: whole as i64, billionths: ((number - whole) * 1e9) as u32 })
    }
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
