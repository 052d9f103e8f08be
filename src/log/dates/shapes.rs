//! The shapes of timestamp that are read without a pattern: a date, perhaps a time of day, and perhaps
//! an offset from UTC or the name of a zone.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::TimeZone;

use super::cursor::{Cursor, Number};
use super::{Clue, DateOrder, Notation, ReadTime, ShortYear, Stamp, zones};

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

/// One of the three parts of a date, by its look.
#[derive(Clone, Copy)]
enum DatePart {
    /// One digit, which is a day or a month.
    Digit(u32),
    /// Two digits, which may be a year too.
    TwoDigits(u32),
    FourDigits(u32),
    MonthName(u32),
}

const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// `order` and `zone` are those that the user gave.
#[inline]
pub(super) fn read(
    text: &mut Cursor<'_>,
    order: Option<DateOrder>,
    zone: Option<&TimeZone>,
) -> Option<ReadTime> {
    let mut time = date(text, order)?;
    text.skip(b" Tt,_");
    if let Some(hour) = text.number() {
        time.stamp.wall = with_time_of_day(time.stamp.date(), hour, text)?;
        time.notation = Notation::DateAndClock;
    }
    time.stamp = with_ending(time.stamp.wall, text, zone)?;
    Some(time)
}

/// Gives a day the time of day from another cell, where it may be run together, as `150000` is.
pub(super) fn with_clock(day: Stamp, clock: &str, zone: Option<&TimeZone>) -> Option<Stamp> {
    let text = &mut Cursor::new(clock);
    let first = text.number()?;
    if first.digits == 6 && text.rest().is_empty() {
        let [hour, minute, second] = [10_000, 100, 1].map(|unit| (first.value / unit % 100) as i8);
        let time = Time::new(hour, minute, second, 0).ok()?;
        return Some(Stamp { wall: day.date().to_datetime(time), ..day });
    }
    let stamp = with_ending(with_time_of_day(day.date(), first, text)?, text, zone)?;
    Some(Stamp { offset: stamp.offset.or(day.offset), ..stamp })
}

/// Whether a text is a time of day without a date.
pub(crate) fn is_clock(text: &str) -> bool {
    with_clock(Stamp { wall: super::EPOCH, offset: None }, text, None).is_some()
}

/// Gives a time of day that was stored as a number its six digits again. `None` for any other text.
pub(crate) fn padded_clock(text: &str) -> Option<String> {
    let is_number = (1..=6).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| format!("{text:0>6}"))
}

/// Rewrites a rarer shape as one that [`read`] takes. `None` if there is nothing to rewrite.
pub(super) fn in_usual_order(text: &str) -> Option<String> {
    // ISO 8601 may leave out its marks, as in `20240301T100000Z`.
    if let Some((date, rest)) = text.split_once('T')
        && let Some((clock, ending)) = rest.split_at_checked(6)
        && date.len() == 8
        && date.bytes().chain(clock.bytes()).all(|byte| byte.is_ascii_digit())
    {
        let date = [&date[..4], &date[4..6], &date[6..]].join("-");
        let clock = [&clock[..2], &clock[2..4], &clock[4..]].join(":");
        return Some(format!("{date} {clock}{ending}"));
    }
    let mut words: Vec<&str> = text.split_whitespace().collect();
    let first_word = words.first()?.trim_end_matches([',', '.']);
    index_of_name(first_word.as_bytes(), &WEEKDAYS)?;
    words.remove(0);
    // Java and C put the year last, as in `Mon Mar 04 10:00:00 CET 2024`.
    if words.get(2).is_some_and(|third| third.contains(':')) {
        words[2..].rotate_right(1);
    }
    Some(words.join(" "))
}

/// Reads a date, as its midnight.
#[inline]
fn date(text: &mut Cursor<'_>, given: Option<DateOrder>) -> Option<ReadTime> {
    const BETWEEN_PARTS: &[u8] = b"-/., ";
    let first = DatePart::read(text)?;
    text.skip(BETWEEN_PARTS);
    let second = DatePart::read(text)?;
    text.skip(BETWEEN_PARTS);
    let third = DatePart::read(text)?;

    let order = match (first, second, given) {
        (DatePart::FourDigits(_), _, Some(DateOrder::YearThenDay)) => DateOrder::YearThenDay,
        (DatePart::FourDigits(_), _, _) => DateOrder::YearFirst,
        (
            DatePart::TwoDigits(_),
            _,
            Some(order @ (DateOrder::YearFirst | DateOrder::YearThenDay)),
        ) if !matches!(third, DatePart::FourDigits(_)) => order,
        (_, DatePart::MonthName(_), _) => DateOrder::DayFirst,
        (DatePart::MonthName(_), _, _) => DateOrder::MonthFirst,
        (_, _, Some(order)) => order,
        (_, _, None) => return in_either_order(first, second, third),
    };
    let date = match order {
        DateOrder::YearFirst => date_of(first, second, third),
        DateOrder::YearThenDay => date_of(first, third, second),
        DateOrder::DayFirst => date_of(third, second, first),
        DateOrder::MonthFirst => date_of(third, first, second),
    };
    Some(ReadTime { follows_format: given == Some(order), ..midnight_of(date?) })
}

fn midnight_of(date: Date) -> ReadTime {
    let stamp = Stamp { wall: date.to_datetime(Time::midnight()), offset: None };
    ReadTime::new(stamp, Notation::DateAlone)
}

/// A date such as `03/04/2026`, where nobody has said whether the day or the month is first.
fn in_either_order(first: DatePart, second: DatePart, year: DatePart) -> Option<ReadTime> {
    let (date, clue) = match (date_of(year, second, first), date_of(year, first, second)) {
        (Some(day_first), Some(month_first)) if day_first == month_first => (day_first, Clue::None),
        (Some(day_first), Some(_)) => (day_first, Clue::Either),
        (Some(day_first), None) => (day_first, Clue::Only(DateOrder::DayFirst)),
        (None, Some(month_first)) => (month_first, Clue::Only(DateOrder::MonthFirst)),
        (None, None) => return None,
    };
    let short_year = matches!(year, DatePart::TwoDigits(_))
        .then(|| ShortYear { if_year_first: date_of(first, second, year) });
    Some(ReadTime { clue, short_year, ..midnight_of(date) })
}

fn date_of(year: DatePart, month: DatePart, day: DatePart) -> Option<Date> {
    let year = match year {
        DatePart::FourDigits(year) => year,
        // POSIX draws the line between the centuries here.
        DatePart::TwoDigits(year @ ..69) => 2000 + year,
        DatePart::TwoDigits(year) => 1900 + year,
        DatePart::Digit(_) | DatePart::MonthName(_) => return None,
    };
    let (DatePart::Digit(month) | DatePart::TwoDigits(month) | DatePart::MonthName(month)) = month
    else {
        return None;
    };
    let (DatePart::Digit(day) | DatePart::TwoDigits(day)) = day else { return None };
    Date::new(year as i16, month as i8, day as i8).ok()
}

impl DatePart {
    #[inline]
    fn read(text: &mut Cursor<'_>) -> Option<Self> {
        match text.number() {
            Some(Number { value, digits: 1 }) => Some(Self::Digit(value)),
            Some(Number { value, digits: 2 }) => Some(Self::TwoDigits(value)),
            Some(Number { value, digits: 4 }) => Some(Self::FourDigits(value)),
            Some(_) => None,
            None => index_of_name(text.letters(), &MONTHS)
                .map(|index| Self::MonthName(index as u32 + 1)),
        }
    }
}

/// Finds an English name by at least its first three letters.
fn index_of_name(word: &[u8], names: &[&str]) -> Option<usize> {
    let word = word.to_ascii_lowercase();
    names.iter().position(|name| word.len() >= 3 && name.as_bytes().starts_with(&word))
}

fn with_time_of_day(date: Date, hour: Number, text: &mut Cursor<'_>) -> Option<DateTime> {
    if hour.digits > 2 {
        return None;
    }
    let minute = text.sixtieths()?;
    let mut second = 0;
    let mut nanos = 0;
    if let Some(written) = text.sixtieths() {
        // A leap second is counted as the second before it.
        second = if written == 60 { 59 } else { written };
        if text.one_of(b".,").is_some() {
            let fraction = text.number()?;
            nanos = fraction.value * 10u32.pow(9 - fraction.digits.min(9) as u32);
        }
    }
    text.skip(b" ");
    let hour = hour_of_24(hour.value, text)?;
    if (hour, minute, second) == (24, 0, 0) {
        return Some(date.tomorrow().ok()?.at(0, 0, 0, nanos as i32));
    }
    let time = Time::new(hour as i8, minute as i8, second as i8, nanos as i32).ok()?;
    Some(date.to_datetime(time))
}

/// Takes any `AM` or `PM`, and gives the hour on a clock of 24 hours.
fn hour_of_24(hour: u32, text: &mut Cursor<'_>) -> Option<u32> {
    let hours_before = if text.word(b"am") {
        0
    } else if text.word(b"pm") {
        12
    } else {
        return Some(hour);
    };
    if (1..=12).contains(&hour) { Some(hours_before + hour % 12) } else { None }
}

/// Reads the rest of the text, which is nothing, an offset or a zone. `None` if it is anything else.
#[inline]
fn with_ending(wall: DateTime, text: &mut Cursor<'_>, zone: Option<&TimeZone>) -> Option<Stamp> {
    text.skip(b" ");
    let rest = text.rest();
    if rest.is_empty() {
        return Some(Stamp { wall, offset: None });
    }
    let of_named_zone = || {
        let name = str::from_utf8(rest).ok()?.trim_matches(['[', ']']);
        zones::offset_of(name, wall, zone)
    };
    Some(Stamp { wall, offset: Some(offset(text).or_else(of_named_zone)?) })
}

/// Reads all of a text such as `Z`, `+01:00` or `UTC+2`, as seconds east of UTC.
pub(super) fn offset(text: &mut Cursor<'_>) -> Option<i32> {
    let names_utc = match text.letters() {
        [] => false,
        b"Z" | b"z" | b"UTC" | b"GMT" => true,
        _ => return None,
    };
    let Some(sign) = text.one_of(b"+-") else {
        return (names_utc && text.rest().is_empty()).then_some(0);
    };
    let (hours, minutes) = match text.number()? {
        Number { value, digits: 4 } => (value / 100, value % 100),
        Number { value, digits: 1..=2 } => (value, text.sixtieths().unwrap_or(0)),
        _ => return None,
    };
    // Java and JavaScript add the zone's name in brackets, which says nothing new.
    let is_at_end = matches!(text.rest(), [] | [b'[', .., b']'] | [b' ', b'(', .., b')']);
    if !is_at_end || hours >= 24 || minutes >= 60 {
        return None;
    }
    let seconds = (hours * 3_600 + minutes * 60) as i32;
    Some(if sign == b'-' { -seconds } else { seconds })
}
