//! Recognises a time zone by the offsets in a log.
//!
//! A limit in days ends at the trigger's time of day, so it matters on which night the clocks change. The
//! offsets of two events show only that they changed at some time between. If all the offsets in a log
//! are those of one zone, that zone's calendar gives the night.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use rustc_hash::FxHashMap;

use crate::monitor::Moment;

/// One for each widespread pair of an offset and a rule for summer time.
const ZONES: [&str; 18] = [
    "Europe/London",
    "Europe/Berlin",
    "Europe/Helsinki",
    "Atlantic/Azores",
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "America/Anchorage",
    "America/Halifax",
    "America/St_Johns",
    "America/Santiago",
    "America/Sao_Paulo",
    "Australia/Sydney",
    "Australia/Adelaide",
    "Pacific/Auckland",
    "Asia/Jerusalem",
    "Africa/Cairo",
];

#[derive(Default)]
pub(super) struct ClockSurvey {
    days: FxHashMap<DayOnClock, Seconds>,
}

#[derive(PartialEq, Eq, Hash)]
struct DayOnClock {
    day: i64,
    offset: i32,
}

/// The first and the last time of a day, in seconds since 1970.
struct Seconds {
    first: i64,
    last: i64,
}

impl ClockSurvey {
    #[inline]
    pub fn note(&mut self, Moment { seconds, offset, .. }: Moment) {
        let day = DayOnClock { day: seconds.div_euclid(86_400), offset };
        let known = self.days.entry(day).or_insert(Seconds { first: seconds, last: seconds });
        known.first = known.first.min(seconds);
        known.last = known.last.max(seconds);
    }

    /// `None` if no zone fits, or if the log has only one offset and so needs none.
    pub fn zone(&self) -> Option<TimeZone> {
        let some_offset = self.days.keys().next()?.offset;
        if self.days.keys().all(|day| day.offset == some_offset) {
            return None;
        }
        ZONES.iter().filter_map(|name| TimeZone::get(name).ok()).find(|zone| self.fits(zone))
    }

    fn fits(&self, zone: &TimeZone) -> bool {
        let offset_at =
            |seconds| Some(zone.to_offset(Timestamp::from_second(seconds).ok()?).seconds());
        self.days.iter().all(|(day, seconds)| {
            [seconds.first, seconds.last].into_iter().all(|at| offset_at(at) == Some(day.offset))
        })
    }
}
