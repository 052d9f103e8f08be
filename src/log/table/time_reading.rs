//! Reads an attribute, such as a due date, as the log's own times are read.

use jiff::tz::TimeZone;

use crate::log::dates::{Clue, DateFormat, DateOrder, Notation, Unit};
use crate::monitor::values::When;

#[derive(Clone, Copy)]
pub(crate) struct TimeReading<'a> {
    pub(super) format: DateFormat<'a>,
    pub(super) order: DateOrder,
    /// The one that the user gave.
    pub(super) zone: Option<&'a TimeZone>,
}

impl TimeReading<'_> {
    /// For values that come without a log.
    pub const USUAL: Self =
        Self { format: DateFormat::USUAL, order: DateOrder::DayFirst, zone: None };

    pub fn read(self, text: &str) -> Option<When> {
        let time = self.format.read(text)?;
        let is_swapped = time.clue == Clue::Either && self.order == DateOrder::MonthFirst;
        let stamp = if is_swapped { time.stamp.swapped() } else { time.stamp };
        Some(match time.notation {
            Notation::DateAlone => When::Date(stamp.date()),
            Notation::Count(Unit::ExcelDays) if stamp.is_at_midnight() => When::Date(stamp.date()),
            _ => When::Moment(stamp.moment(self.zone)),
        })
    }
}
