//! Timestamps as logs and spreadsheets write them.

mod advice;
mod counts;
mod cursor;
mod format;
mod shapes;
mod zones;

use jiff::civil::{Date, DateTime};
use jiff::tz::{Offset, TimeZone};

use crate::monitor::Moment;
use crate::text::code;
pub(crate) use advice::working_flags;
pub(crate) use counts::Unit;
use cursor::Cursor;
pub(crate) use format::DateFormat;
pub(crate) use shapes::{is_clock, padded_clock};

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// A time as it is written: on a wall clock, and perhaps with that clock's offset from UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    wall: DateTime,
    /// In seconds.
    offset: Option<i32>,
}

/// Which part of a date comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
    YearFirst,
    /// The year, the day and the month. It is read only if the user asks for it.
    YearThenDay,
}

/// What one timestamp shows about the order of days and months in its log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clue {
    /// It means the same in any order, as `2026-03-04` does.
    None,
    /// It is a date only in this order, as `25/03/2026` is.
    Only(DateOrder),
    /// It is a date in both orders, as `03/04/2026` is. It was read with the day first.
    Either,
}

/// A timestamp that has been read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ReadTime {
    pub stamp: Stamp,
    pub clue: Clue,
    pub notation: Notation,
    /// Whether what the user said of the format had a part in reading it.
    pub follows_format: bool,
    /// Only for a date such as `24/03/01`, whose year has two digits and was taken to be last.
    pub short_year: Option<ShortYear>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ShortYear {
    /// The date that it would be with the year first, if that is a date.
    pub if_year_first: Option<Date>,
}

/// What a timestamp is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    DateAndClock,
    /// It is taken to be at 00:00.
    DateAlone,
    /// It is taken to be on 1 January 1970.
    ClockAlone,
    Count(Unit),
}

impl ReadTime {
    fn new(stamp: Stamp, notation: Notation) -> Self {
        Self { stamp, clue: Clue::None, notation, follows_format: false, short_year: None }
    }
}

impl Stamp {
    pub fn date(self) -> Date {
        self.wall.date()
    }

    pub fn has_offset(self) -> bool {
        self.offset.is_some()
    }

    pub fn is_at_midnight(self) -> bool {
        self.wall.time() == jiff::civil::Time::midnight()
    }

    /// Whether its hour is one that a clock of twelve hours does not have.
    pub fn is_past_twelve(self) -> bool {
        self.wall.hour() > 12
    }

    /// The same stamp with its day and its month the other way round.
    pub fn swapped(self) -> Self {
        match Date::new(self.wall.year(), self.wall.day(), self.wall.month()) {
            Ok(date) => Self { wall: date.to_datetime(self.wall.time()), ..self },
            Err(_) => self,
        }
    }

    /// The moment that it stands for, on the clock of `zone` if there is one. A stamp without an offset
    /// was made in that zone, or else in UTC.
    pub fn moment(self, zone: Option<&TimeZone>) -> Moment {
        let whole_seconds =
            self.wall.date().at(self.wall.hour(), self.wall.minute(), self.wall.second(), 0);
        let wall_seconds = whole_seconds.duration_since(EPOCH).as_secs();
        let offset_in_zone = || {
            let instant = zone?.to_timestamp(whole_seconds).ok()?;
            Some((wall_seconds - instant.as_second()) as i32)
        };
        let offset = self.offset.or_else(offset_in_zone).unwrap_or(0);
        let nanos = self.wall.subsec_nanosecond() as u32;
        Moment { seconds: wall_seconds - i64::from(offset), nanos, offset }.in_zone(zone)
    }
}

/// See [`Moment::wall_clock`].
pub(crate) fn wall_clock(moment: Moment) -> Option<DateTime> {
    moment.wall_clock()
}

/// The day on a moment's own clock, counted from 1 January 1970.
pub(crate) fn day_number(moment: Moment) -> i64 {
    (moment.seconds + i64::from(moment.offset)).div_euclid(86_400)
}

/// See [`Moment::spell`].
pub(crate) fn spell(moment: Moment) -> String {
    moment.spell()
}

/// A time zone by its IANA name, or by an offset such as `+02:00`. The error is a message.
pub(crate) fn zone(name: &str) -> Result<TimeZone, String> {
    if let Some(seconds) = shapes::offset(&mut Cursor::new(name))
        && let Ok(offset) = Offset::from_seconds(seconds)
    {
        return Ok(TimeZone::fixed(offset));
    }
    TimeZone::get(name).map_err(|_| {
        let name = code(name);
        format!("there is no time zone {name}; write one such as `Europe/Berlin` or `+02:00`")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(format: Option<&str>, text: &str) -> Option<String> {
        DateFormat::new(format, None).read(text).map(|time| spell(time.stamp.moment(None)))
    }

    #[test]
    fn one_moment_is_read_in_many_spellings() {
        let spellings = [
            (None, "2017-01-16T13:29:00Z"),
            (None, "2017/01/16 13:29:00.000"),
            (None, "16.01.2017 13:29"),
            (None, "1/16/2017 1:29 PM"),
            (None, "16-Jan-17 13:29"),
            (None, "January 16, 2017 13:29 UTC"),
            (None, "16/01/17 13:29"),
            (None, "1484573340"),
            (None, "1484573340000.0"),
            (None, "42751.561806"),
            (None, "20170116132900"),
            (None, "20170116T132900Z"),
            (None, "Mon Jan 16 13:29:00 2017"),
            (None, "Mon Jan 16 13:29:00 WET 2017"),
            (None, "Mon, 16 Jan 2017 13:29:00 GMT"),
            (None, "Mon Jan 16 2017 13:29:00 GMT+0000 (Greenwich Mean Time)"),
            (None, "2017-01-16 13:29 Europe/London"),
            (Some("%Y-%d-%m"), "2017-16-01 13:29"),
            (Some("%s"), "1484573340"),
            (Some("dd/MM/yy"), "16/01/17 13:29"),
            (Some("%Y%m%d%H%M"), "201701161329"),
        ];
        for (format, text) in spellings {
            assert_eq!(read(format, text).as_deref(), Some("2017-01-16T13:29:00+00:00"), "{text}");
        }
        assert_eq!(
            read(None, "2300-01-01T00:00:00.123456789-0530").unwrap(),
            "2300-01-01T00:00:00.123456789-05:30"
        );
    }

    #[test]
    fn what_is_no_time_is_not_read() {
        for text in [
            "2017-02-30",
            "2017-01-16 13:2",
            "12.5",
            "2017011613",
            "13:29",
            "2017-01-16 13:29 CST",
            "2017-01-16 13:29:61",
            "2017-01-16 130:29",
        ] {
            assert_eq!(read(None, text), None, "{text}");
        }
    }
}
