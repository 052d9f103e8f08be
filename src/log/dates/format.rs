//! Reads timestamps with whatever the user has said about how they are written.

use jiff::fmt::strtime;
use jiff::tz::{Offset, TimeZone};

use super::cursor::Cursor;
use super::{DateOrder, EPOCH, Notation, ReadTime, Stamp, Unit, counts, shapes, zones};

#[derive(Clone, Copy)]
pub(crate) struct DateFormat<'a> {
    /// In the notation of `strftime`, such as `%d/%m/%Y`.
    pattern: Option<&'a str>,
    unit: Option<Unit>,
    order: Option<DateOrder>,
    /// It settles an abbreviation such as `CST`.
    zone: Option<&'a TimeZone>,
}

impl<'a> DateFormat<'a> {
    /// It reads the usual shapes, and the user has said nothing.
    pub const USUAL: Self = Self { pattern: None, unit: None, order: None, zone: None };

    /// `given` is a pattern, the name of a unit such as `excel`, or anything that has `d`, `m` and `y` in
    /// their order, such as `dd/MM/yy`.
    pub fn new(given: Option<&'a str>, zone: Option<&'a TimeZone>) -> Self {
        let Some(given) = given else { return Self { zone, ..Self::USUAL } };
        let unit =
            Unit::ALL.into_iter().find(|unit| given.eq_ignore_ascii_case(unit.format_name()));
        let pattern = given.contains('%').then_some(given);
        Self { pattern, unit, order: order_in(given), zone }
    }

    /// Whether what was given says anything at all.
    pub fn is_understood(self) -> bool {
        self.pattern.is_some() || self.unit.is_some() || self.order.is_some()
    }

    /// Tries what was given, and then the usual shapes, since a pattern often lacks the time of day.
    #[inline]
    pub fn read(self, text: &str) -> Option<ReadTime> {
        self.read_as_given(text)
            .or_else(|| shapes::read(&mut Cursor::new(text), self.order, self.zone))
            .or_else(|| self.read_rarer_shape(text))
    }

    fn read_rarer_shape(self, text: &str) -> Option<ReadTime> {
        if let Some((stamp, notation)) = counts::read_by_size(text) {
            return Some(ReadTime::new(stamp, notation));
        }
        shapes::read(&mut Cursor::new(&shapes::in_usual_order(text)?), self.order, self.zone)
    }

    /// Reads a date and a time of day that stand in two cells.
    pub fn read_pair(self, date: &str, clock: &str) -> Option<ReadTime> {
        if let Some(time) = self.read(&format!("{date} {clock}")) {
            return Some(time);
        }
        // A spreadsheet may have added a midnight to the date, or the two may be numbers.
        let day = self.read(date).filter(|day| day.stamp.is_at_midnight())?;
        let stamp = shapes::with_clock(day.stamp, clock, self.zone)?;
        Some(ReadTime { stamp, notation: Notation::DateAndClock, ..day })
    }

    /// Whether the pattern or the unit itself reads the text, as a time of a likely year.
    pub(super) fn fits(self, text: &str) -> bool {
        self.read_as_given(text).is_some_and(|time| (1900..2100).contains(&time.stamp.wall.year()))
    }

    #[inline]
    fn read_as_given(self, text: &str) -> Option<ReadTime> {
        let time = match self.unit {
            Some(unit) => ReadTime::new(unit.read(text)?, Notation::Count(unit)),
            None => by_pattern(self.pattern?, text)?,
        };
        Some(ReadTime { follows_format: true, ..time })
    }
}

fn order_in(format: &str) -> Option<DateOrder> {
    let letters = format.to_lowercase().replace("day-first", "dmy").replace("month-first", "mdy");
    let day = letters.find('d')?;
    let month = letters.find('m')?;
    let is_year_first = letters.find('y').is_some_and(|year| year < day.min(month));
    Some(match (is_year_first, day < month) {
        (true, true) => DateOrder::YearThenDay,
        (true, false) => DateOrder::YearFirst,
        (false, true) => DateOrder::DayFirst,
        (false, false) => DateOrder::MonthFirst,
    })
}

fn by_pattern(pattern: &str, text: &str) -> Option<ReadTime> {
    let parsed = strtime::parse(pattern, text).ok()?;
    let offset = parsed.offset().map(Offset::seconds);
    if let Ok(wall) = parsed.to_datetime() {
        // `%Y` takes `24` for the year 24, which nobody means.
        if wall.year() < 100 && !text.contains(&format!("{:04}", wall.year())) {
            return None;
        }
        let offset = match (offset, parsed.iana_time_zone()) {
            (None, Some(zone)) => Some(zones::offset_of(zone, wall, None)?),
            _ => offset,
        };
        let notation =
            if parsed.hour().is_some() { Notation::DateAndClock } else { Notation::DateAlone };
        return Some(ReadTime::new(Stamp { wall, offset }, notation));
    }
    // The pattern `%s` gives an instant, and no wall clock.
    if let Ok(instant) = parsed.to_timestamp() {
        let stamp = Stamp { wall: Offset::UTC.to_datetime(instant), offset: Some(0) };
        return Some(ReadTime::new(stamp, Notation::DateAndClock));
    }
    if parsed.hour().is_none() || parsed.day().is_some() || parsed.year().is_some() {
        return None;
    }
    let wall = EPOCH.date().to_datetime(parsed.to_time().ok()?);
    Some(ReadTime::new(Stamp { wall, offset }, Notation::ClockAlone))
}
