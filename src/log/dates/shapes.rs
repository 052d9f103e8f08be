//! The shapes of timestamp that are read without a pattern: a date, perhaps a time of day, and perhaps
//! an offset from UTC.

use jiff::civil::{Date, DateTime, Time};

use super::cursor::{Cursor, Number};
use super::{Clue, DateOrder, ReadTime, Stamp};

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

/// What follows the time of day.
pub(super) enum Ending {
    Nothing,
    /// In seconds east of UTC.
    Offset(i32),
}

/// `order` is the one that the user gave.
pub(super) fn read(text: &mut Cursor<'_>, order: Option<DateOrder>) -> Option<ReadTime> {
    let (date, clue) = date(text, order)?;
    text.skip(b" Tt,_");
    let wall = match text.number() {
        Some(hour) => with_time_of_day(date, hour, text)?,
        None => date.to_datetime(Time::midnight()),
    };
    let offset = match ending(text)? {
        Ending::Nothing => None,
        Ending::Offset(seconds) => Some(seconds),
    };
    Some(ReadTime { stamp: Stamp { wall, offset }, clue })
}

fn date(text: &mut Cursor<'_>, order: Option<DateOrder>) -> Option<(Date, Clue)> {
    const BETWEEN_PARTS: &[u8] = b"-/., ";
    let first = DatePart::read(text)?;
    text.skip(BETWEEN_PARTS);
    let second = DatePart::read(text)?;
    text.skip(BETWEEN_PARTS);
    let third = DatePart::read(text)?;

    let order = match (first, second, order) {
        (DatePart::FourDigits(_), _, _) => DateOrder::YearFirst,
        (DatePart::TwoDigits(_), _, Some(DateOrder::YearFirst))
            if !matches!(third, DatePart::FourDigits(_)) =>
        {
            DateOrder::YearFirst
        }
        (_, DatePart::MonthName(_), _) => DateOrder::DayFirst,
        (DatePart::MonthName(_), _, _) => DateOrder::MonthFirst,
        (_, _, Some(order)) => order,
        (_, _, None) => return in_either_order(first, second, third),
    };
    let date = match order {
        DateOrder::YearFirst => date_of(first, second, third),
        DateOrder::DayFirst => date_of(third, second, first),
        DateOrder::MonthFirst => date_of(third, first, second),
    };
    Some((date?, Clue::None))
}

/// A date such as `03/04/2026`, where nobody has said whether the day or the month is first.
fn in_either_order(first: DatePart, second: DatePart, year: DatePart) -> Option<(Date, Clue)> {
    if !matches!(year, DatePart::FourDigits(_)) {
        return None;
    }
    match (date_of(year, second, first), date_of(year, first, second)) {
        (Some(day_first), Some(month_first)) if day_first == month_first => {
            Some((day_first, Clue::None))
        }
        (Some(day_first), Some(_)) => Some((day_first, Clue::Either)),
        (Some(day_first), None) => Some((day_first, Clue::Only(DateOrder::DayFirst))),
        (None, Some(month_first)) => Some((month_first, Clue::Only(DateOrder::MonthFirst))),
        (None, None) => None,
    }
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
            None => month_named(text.letters()).map(Self::MonthName),
        }
    }
}

/// By its English name, or at least the first three letters of that.
fn month_named(word: &[u8]) -> Option<u32> {
    let word = word.to_ascii_lowercase();
    let is_meant = |month: &&str| word.len() >= 3 && month.as_bytes().starts_with(&word);
    MONTHS.iter().position(is_meant).map(|index| index as u32 + 1)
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

/// Reads the rest of the text, such as `Z`, `+01:00` or `UTC+2`. `None` if it is anything else.
pub(super) fn ending(text: &mut Cursor<'_>) -> Option<Ending> {
    text.skip(b" ");
    let named = match text.letters() {
        [] => Ending::Nothing,
        b"Z" | b"z" | b"UTC" | b"GMT" => Ending::Offset(0),
        _ => return None,
    };
    let Some(sign) = text.one_of(b"+-") else {
        return text.rest().is_empty().then_some(named);
    };
    let (hours, minutes) = match text.number()? {
        Number { value, digits: 4 } => (value / 100, value % 100),
        Number { value, digits: 1..=2 } => (value, text.sixtieths().unwrap_or(0)),
        _ => return None,
    };
    // Java adds the zone in brackets, as in `+01:00[Europe/Berlin]`.
    let is_at_end = matches!(text.rest(), [] | [b'[', .., b']']);
    if !is_at_end || hours >= 24 || minutes >= 60 {
        return None;
    }
    let seconds = (hours * 3_600 + minutes * 60) as i32;
    Some(Ending::Offset(if sign == b'-' { -seconds } else { seconds }))
}
