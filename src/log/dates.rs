//! Timestamps as logs and spreadsheets write them.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{Offset, TimeZone};

use crate::monitor::Moment;

/// A time on a wall clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    wall: DateTime,
    offset: Option<i32>,
}

/// Which part of a date comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum First {
    Day,
    Month,
    Year,
}

/// What a timestamp says of the order of its file's days and months.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clue {
    None,
    Only(First),
    /// It was read with the day first, and could be the other way.
    Either,
}

#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pattern: Option<&'a str>,
    order: Option<First>,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

impl<'a> Reader<'a> {
    /// A format is a `strftime` pattern, or anything that has `d`, `m` and `y` in their order.
    pub fn new(format: Option<&'a str>) -> Self {
        let letters = format
            .unwrap_or_default()
            .to_lowercase()
            .replace("day-first", "dmy")
            .replace("month-first", "mdy");
        let order = match ['d', 'm', 'y'].map(|letter| letters.find(letter)) {
            [Some(day), Some(month), Some(year)] if year < day.min(month) => {
                Some(First::Year).filter(|_| month < day)
            }
            [Some(day), Some(month), _] => {
                Some(if day < month { First::Day } else { First::Month })
            }
            _ => None,
        };
        Self { pattern: format.filter(|format| format.contains('%')), order }
    }

    pub fn is_understood(self) -> bool {
        self.pattern.is_some() || self.order.is_some()
    }

    pub fn read(self, text: &str) -> Option<(Stamp, Clue)> {
        let by_pattern = self.pattern.and_then(|pattern| {
            let parsed = jiff::fmt::strtime::parse(pattern, text).ok()?;
            let of_instant = || {
                Some(Stamp {
                    wall: Offset::UTC.to_datetime(parsed.to_timestamp().ok()?),
                    offset: Some(0),
                })
            };
            parsed
                .to_datetime()
                .ok()
                .map(|wall| Stamp { wall, offset: parsed.offset().map(Offset::seconds) })
                .or_else(of_instant)
        });
        by_pattern
            .map(|stamp| (stamp, Clue::None))
            .or_else(|| self.by_shape(&mut Cursor(text.as_bytes())))
    }

    fn by_shape(self, text: &mut Cursor<'_>) -> Option<(Stamp, Clue)> {
        let (date, clue) = self.date(text)?;
        text.skip(b" Tt,_");
        let mut wall = date.to_datetime(Time::midnight());
        if let Some((hour, digits)) = text.number() {
            let (minute, second) = (text.field().filter(|_| digits <= 2)?, text.field());
            let fraction = second.and_then(|_| text.skip_one(b".,").then(|| text.fraction()));
            text.skip(b" ");
            let hour = match text.half_of_day() {
                Some(_) if !(1..=12).contains(&hour) => return None,
                Some(is_late) => hour % 12 + if is_late { 12 } else { 0 },
                None => hour,
            };
            // The last moment of a day may be written as 24:00, and a leap second as :60.
            let is_day_end = (hour, minute, second.unwrap_or(0)) == (24, 0, 0);
            let time = Time::new(
                if is_day_end { 0 } else { hour as i8 },
                minute as i8,
                second.map_or(0, |second| second - u32::from(second == 60)) as i8,
                fraction.unwrap_or(Some(0))?,
            )
            .ok()?;
            wall = if is_day_end { date.tomorrow().ok()? } else { date }.to_datetime(time);
        }
        Some((Stamp { wall, offset: text.offset()? }, clue))
    }

    fn date(self, text: &mut Cursor<'_>) -> Option<(Date, Clue)> {
        let date = |year: u32, month: u32, day: u32| {
            Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
        };
        let mut part = |is_first: bool| {
            text.skip(if is_first { b"" } else { b"-/., " });
            text.number().or_else(|| Some((text.month()?, 0)))
        };
        let century = |year, digits| {
            if digits == 2 { year + if year < 69 { 2000 } else { 1900 } } else { year }
        };
        // A month in letters has no digits.
        let (day, month, year) = match ([part(true)?, part(false)?, part(false)?], self.order) {
            ([(year, 4), (month, ..=2), (day, 1..=2)], _) => (day, month, year),
            ([(year, 2), (month, ..=2), (day, 1..=2)], Some(First::Year)) => {
                (day, month, century(year, 2))
            }
            (
                [(day, 1..=2), (month, 0), (year, digits @ (2 | 4))]
                | [(month, 0), (day, 1..=2), (year, digits @ (2 | 4))],
                _,
            )
            | ([(day, 1..=2), (month, 1..=2), (year, digits @ (2 | 4))], Some(First::Day))
            | ([(month, 1..=2), (day, 1..=2), (year, digits @ (2 | 4))], Some(First::Month)) => {
                (day, month, century(year, digits))
            }
            ([(first, 1..=2), (second, 1..=2), (year, 4)], None) => {
                return match (date(year, second, first), date(year, first, second)) {
                    (Some(date), Some(_)) => {
                        Some((date, if first == second { Clue::None } else { Clue::Either }))
                    }
                    (Some(date), None) => Some((date, Clue::Only(First::Day))),
                    (None, date) => Some((date?, Clue::Only(First::Month))),
                };
            }
            _ => return None,
        };
        Some((date(year, month, day)?, Clue::None))
    }
}

struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    fn take(&mut self, is_wanted: impl Fn(&u8) -> bool) -> &[u8] {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.iter().take_while(|byte| is_wanted(byte)).count());
        taken
    }

    fn skip(&mut self, marks: &[u8]) {
        self.take(|byte| marks.contains(byte));
    }

    fn skip_one(&mut self, marks: &[u8]) -> bool {
        let is_there = self.0.first().is_some_and(|byte| marks.contains(byte));
        self.0 = &self.0[usize::from(is_there)..];
        is_there
    }

    /// With how many digits it has.
    fn number(&mut self) -> Option<(u32, usize)> {
        let digits = self.take(u8::is_ascii_digit);
        (!digits.is_empty()).then(|| {
            (
                digits.iter().take(9).fold(0, |all, digit| all * 10 + u32::from(digit - b'0')),
                digits.len(),
            )
        })
    }

    /// Minutes or seconds, after their colon.
    fn field(&mut self) -> Option<u32> {
        let &[b':', tens @ b'0'..=b'9', ones @ b'0'..=b'9', ref rest @ ..] = self.0 else {
            return None;
        };
        self.0 = rest;
        Some(u32::from(tens - b'0') * 10 + u32::from(ones - b'0'))
    }

    fn fraction(&mut self) -> Option<i32> {
        self.number().map(|(number, digits)| (number * 10u32.pow(9 - digits.min(9) as u32)) as i32)
    }

    fn month(&mut self) -> Option<u32> {
        let word = self.take(u8::is_ascii_alphabetic).to_ascii_lowercase();
        (1..)
            .zip(MONTHS)
            .find(|(_, month)| word.len() >= 3 && month.as_bytes().starts_with(&word))
            .map(|(number, _)| number)
    }

    fn half_of_day(&mut self) -> Option<bool> {
        let [half @ (b'a' | b'A' | b'p' | b'P'), b'm' | b'M', rest @ ..] = self.0 else {
            return None;
        };
        self.0 = rest;
        Some(half.eq_ignore_ascii_case(&b'p'))
    }

    /// `None` if anything else is left.
    fn offset(&mut self) -> Option<Option<i32>> {
        self.skip(b" ");
        let is_utc = match self.take(u8::is_ascii_alphabetic) {
            [] => false,
            b"Z" | b"z" | b"UTC" | b"GMT" => true,
            _ => return None,
        };
        let is_west = self.0.first() == Some(&b'-');
        if !self.skip_one(b"+-") {
            return self.0.is_empty().then_some(is_utc.then_some(0));
        }
        let (hours, minutes) = match self.number()? {
            (both, 4) => (both / 100, both % 100),
            (hours, 1..=2) => (hours, self.field().unwrap_or(0)),
            _ => return None,
        };
        let is_over = self.0.is_empty() || self.0.starts_with(b"[") && self.0.ends_with(b"]");
        (is_over && hours < 24 && minutes < 60)
            .then_some(Some((hours * 3_600 + minutes * 60) as i32 * if is_west { -1 } else { 1 }))
    }
}

impl Stamp {
    /// With its day and month the other way round.
    pub fn swapped(self) -> Self {
        let date = Date::new(self.wall.year(), self.wall.day(), self.wall.month())
            .unwrap_or(self.wall.date());
        Self { wall: date.to_datetime(self.wall.time()), ..self }
    }

    /// On the clock of `zone` if there is one, which is also where a stamp without an offset was made.
    pub fn moment(self, zone: Option<&TimeZone>) -> Moment {
        let wall = self.wall.date().duration_since(jiff::civil::date(1970, 1, 1)).as_secs()
            + self.wall.time().duration_since(Time::midnight()).as_secs();
        let in_zone = || {
            Some(
                (wall
                    - zone?
                        .to_timestamp(self.wall.with().subsec_nanosecond(0).build().ok()?)
                        .ok()?
                        .as_second()) as i32,
            )
        };
        let offset = self.offset.or_else(in_zone).unwrap_or(0);
        on_clock(
            Moment {
                seconds: wall - i64::from(offset),
                nanos: self.wall.subsec_nanosecond() as u32,
                offset,
            },
            zone,
        )
    }
}

pub(crate) fn on_clock(moment: Moment, zone: Option<&TimeZone>) -> Moment {
    let offset = zone.and_then(|zone| {
        Some(zone.to_offset(jiff::Timestamp::from_second(moment.seconds).ok()?).seconds())
    });
    Moment { offset: offset.unwrap_or(moment.offset), ..moment }
}

/// What a moment's own clock shows. `None` past the year 9999.
pub(crate) fn wall_clock(moment: Moment) -> Option<DateTime> {
    let since = jiff::SignedDuration::new(moment.seconds + i64::from(moment.offset), 0)
        + jiff::SignedDuration::from_nanos(moment.nanos.into());
    jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0).checked_add(since).ok()
}

/// As RFC 3339 has it.
pub(crate) fn spell(moment: Moment) -> String {
    let minutes = moment.offset.abs() / 60;
    format!(
        "{}{}{:02}:{:02}",
        wall_clock(moment).unwrap_or(DateTime::MAX),
        if moment.offset < 0 { '-' } else { '+' },
        minutes / 60,
        minutes % 60
    )
}

/// By its IANA name, or as an offset such as `+02:00`.
pub(crate) fn zone(name: &str) -> Result<TimeZone, String> {
    let fixed = Cursor(name.as_bytes())
        .offset()
        .flatten()
        .and_then(|seconds| Offset::from_seconds(seconds).ok());
    let unknown = || {
        format!(
            "there is no time zone {}; write one such as `Europe/Berlin` or `+02:00`",
            crate::text::code(name)
        )
    };
    fixed.map(TimeZone::fixed).or_else(|| TimeZone::get(name).ok()).ok_or_else(unknown)
}

#[test]
fn one_moment_is_read_in_many_spellings() {
    let read =
        |format, text| Reader::new(format).read(text).map(|(stamp, _)| spell(stamp.moment(None)));
    let plain = [
        "2017-01-16T13:29:00Z",
        "2017/01/16 13:29:00.000",
        "16.01.2017 13:29",
        "1/16/2017 1:29 PM",
        "16-Jan-17 13:29",
        "January 16, 2017 13:29 UTC",
    ];
    let given =
        [("%s", "1484573340"), ("dd/MM/yy", "16/01/17 13:29"), ("%Y%m%d%H%M", "201701161329")]
            .map(|(format, text)| read(Some(format), text));
    for found in plain.map(|text| read(None, text)).into_iter().chain(given) {
        assert_eq!(found.as_deref(), Some("2017-01-16T13:29:00+00:00"));
    }
    assert_eq!(
        read(None, "2300-01-01T00:00:00.123456789-0530").unwrap(),
        "2300-01-01T00:00:00.123456789-05:30"
    );
    for text in [
        "2017-02-30",
        "2017-01-16 13:2",
        "42751.56",
        "16/01/17",
        "2017-01-16 13:29 CET",
        "2017-01-16 13:29:61",
        "2017-01-16 130:29",
    ] {
        assert_eq!(read(None, text), None, "{text}");
    }
}
