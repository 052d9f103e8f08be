//! Reads timestamps with whatever the user has said about how they are written.

use jiff::fmt::strtime;
use jiff::tz::Offset;

use super::cursor::Cursor;
use super::{Clue, DateOrder, ReadTime, Stamp, shapes};

#[derive(Clone, Copy)]
pub(crate) struct DateFormat<'a> {
    /// In the notation of `strftime`, such as `%d/%m/%Y`.
    pattern: Option<&'a str>,
    order: Option<DateOrder>,
}

impl<'a> DateFormat<'a> {
    /// `given` is a pattern, or anything that has `d`, `m` and `y` in their order, such as `dd/MM/yy`.
    pub fn new(given: Option<&'a str>) -> Self {
        Self { pattern: given.filter(|given| given.contains('%')), order: given.and_then(order_in) }
    }

    /// Whether what was given says anything at all.
    pub fn is_understood(self) -> bool {
        self.pattern.is_some() || self.order.is_some()
    }

    /// Tries the pattern, and then the usual shapes, since a pattern often lacks the time of day.
    pub fn read(self, text: &str) -> Option<ReadTime> {
        if let Some(pattern) = self.pattern
            && let Some(stamp) = by_pattern(pattern, text)
        {
            return Some(ReadTime { stamp, clue: Clue::None });
        }
        shapes::read(&mut Cursor::new(text), self.order)
    }
}

fn order_in(format: &str) -> Option<DateOrder> {
    let letters = format.to_lowercase().replace("day-first", "dmy").replace("month-first", "mdy");
    let day = letters.find('d')?;
    let month = letters.find('m')?;
    let is_year_first = letters.find('y').is_some_and(|year| year < day.min(month));
    match (is_year_first, day < month) {
        (true, true) => None,
        (true, false) => Some(DateOrder::YearFirst),
        (false, true) => Some(DateOrder::DayFirst),
        (false, false) => Some(DateOrder::MonthFirst),
    }
}

fn by_pattern(pattern: &str, text: &str) -> Option<Stamp> {
    let parsed = strtime::parse(pattern, text).ok()?;
    if let Ok(wall) = parsed.to_datetime() {
        return Some(Stamp { wall, offset: parsed.offset().map(Offset::seconds) });
    }
    // The pattern `%s` gives an instant, and no wall clock.
    let instant = parsed.to_timestamp().ok()?;
    Some(Stamp { wall: Offset::UTC.to_datetime(instant), offset: Some(0) })
}
