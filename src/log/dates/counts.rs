//! Times that are written as one number, such as `1709280000`, `45352.375` or `20240301`.
//!
//! The size of a number shows what it counts, as long as the time lies between 1990 and 2100. Any other
//! number is read only if the user says what it counts.

use jiff::civil::{Date, DateTime};
use jiff::{SignedDuration, Timestamp};

use super::{EPOCH, Notation, Stamp};

/// The years from 1990 to 2100, in seconds since 1970 and in Excel's days.
const LIKELY_SECONDS: std::ops::Range<i128> = 631_152_000..4_102_444_800;
const LIKELY_DAYS: std::ops::Range<i128> = 32_874..73_051;

/// Excel counts from 1900, and takes that year for a leap year.
const EXCEL_EPOCH: DateTime = DateTime::constant(1899, 12, 30, 0, 0, 0, 0);

const BILLION: i128 = 1_000_000_000;

/// What a number counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unit {
    Seconds,
    Milliseconds,
    Microseconds,
    Nanoseconds,
    ExcelDays,
}

struct Count<'a> {
    digits: &'a str,
    whole: i128,
    fraction: &'a str,
}

impl Unit {
    pub const ALL: [Self; 5] =
        [Self::Seconds, Self::Milliseconds, Self::Microseconds, Self::Nanoseconds, Self::ExcelDays];

    /// The value of `--date-format` that asks for it.
    pub fn format_name(self) -> &'static str {
        match self {
            Self::Seconds => "epoch",
            Self::Milliseconds => "epoch-ms",
            Self::Microseconds => "epoch-us",
            Self::Nanoseconds => "epoch-ns",
            Self::ExcelDays => "excel",
        }
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Seconds => "seconds since 1970",
            Self::Milliseconds => "milliseconds since 1970",
            Self::Microseconds => "microseconds since 1970",
            Self::Nanoseconds => "nanoseconds since 1970",
            Self::ExcelDays => "Excel's day numbers",
        }
    }

    fn nanos(self) -> i128 {
        match self {
            Self::Seconds => BILLION,
            Self::Milliseconds => 1_000_000,
            Self::Microseconds => 1_000,
            Self::Nanoseconds => 1,
            Self::ExcelDays => 86_400 * BILLION,
        }
    }

    pub(super) fn read(self, text: &str) -> Option<Stamp> {
        self.stamp_of(&Count::parse(text)?)
    }

    fn is_likely_for(self, count: &Count<'_>) -> bool {
        match self {
            Self::ExcelDays => LIKELY_DAYS.contains(&count.whole),
            _ => LIKELY_SECONDS.contains(&(count.whole * self.nanos() / BILLION)),
        }
    }

    fn stamp_of(self, count: &Count<'_>) -> Option<Stamp> {
        let fraction: f64 = format!("0.{}0", count.fraction).parse().ok()?;
        let mut nanos =
            count.whole * self.nanos() + (fraction * self.nanos() as f64).round() as i128;
        if self != Self::ExcelDays {
            let since_epoch = Timestamp::from_nanosecond(nanos).ok()?.as_duration();
            return Some(Stamp { wall: EPOCH.checked_add(since_epoch).ok()?, offset: Some(0) });
        }
        // An hour is no exact decimal fraction of a day. Without rounding, 10:00 could be a moment late.
        let step = if count.fraction.len() < 9 { BILLION } else { 1_000_000 };
        nanos = (nanos + step / 2) / step * step;
        let since_epoch =
            SignedDuration::new((nanos / BILLION).try_into().ok()?, (nanos % BILLION) as i32);
        Some(Stamp { wall: EXCEL_EPOCH.checked_add(since_epoch).ok()?, offset: None })
    }
}

impl<'a> Count<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let (digits, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
        let are_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        if digits.len() > 20 || !are_digits(digits) || !are_digits(fraction) {
            return None;
        }
        Some(Self { digits, whole: digits.parse().ok()?, fraction })
    }

    /// Reads the digits as a year, a month, a day, and then as much of a time of day as there is.
    fn as_run_together_date(&self) -> Option<DateTime> {
        let is_whole = self.fraction.bytes().all(|digit| digit == b'0');
        if !is_whole || !matches!(self.digits.len(), 8 | 10 | 12 | 14) {
            return None;
        }
        let pair =
            |start: usize| self.digits.get(start..start + 2).unwrap_or("0").parse::<i8>().ok();
        let date = Date::new(self.digits[..4].parse().ok()?, pair(4)?, pair(6)?).ok()?;
        // The year 9999 is how some systems write that there is no date.
        if !matches!(date.year(), 1900..2100 | 9999) {
            return None;
        }
        Some(date.to_datetime(jiff::civil::Time::new(pair(8)?, pair(10)?, pair(12)?, 0).ok()?))
    }
}

/// Reads a number whose size leaves no doubt about what it counts.
pub(super) fn read_by_size(text: &str) -> Option<(Stamp, Notation)> {
    let count = Count::parse(text)?;
    if let Some(wall) = count.as_run_together_date() {
        let notation = match count.digits.len() {
            8 => Notation::DateAlone,
            // `2024030110` is an hour of 2024, and also a second of 2034.
            10 => return None,
            _ => Notation::DateAndClock,
        };
        return Some((Stamp { wall, offset: None }, notation));
    }
    let unit = Unit::ALL.into_iter().find(|unit| unit.is_likely_for(&count))?;
    Some((unit.stamp_of(&count)?, Notation::Count(unit)))
}
