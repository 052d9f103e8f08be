//! When a time limit falls on a real calendar.
//!
//! Hours are elapsed time. Days, months and workdays move the date and keep the time of day, so they
//! depend on when the clocks change.

use jiff::civil::{DateTime, Weekday};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, ToSpan};

use crate::ir::Duration;
use crate::log::dates::{on_clock, wall_clock};
use crate::monitor::Moment;

/// A limit that lies past the end of the calendar never passes.
const NEVER: i64 = i64::MAX / 2;

/// Summer time moves a clock by at most this many seconds.
const SUMMER_TIME_SHIFT: i32 = 3_600;

/// The clock on which days count.
#[derive(Clone, Copy)]
pub(super) enum Clock<'a> {
    OfZone(&'a TimeZone),
    /// No zone is known, so each time is on the clock that its own offset gives.
    OfEachEvent,
}

impl Clock<'_> {
    /// The last moment of a limit that counts from `since`. Only without a zone does it depend on `now`,
    /// the time of the event that is held against it.
    #[inline]
    pub fn due(self, since: Moment, limit: Duration, now: Option<Moment>) -> Moment {
        let due = match (self, limit) {
            (Self::OfZone(zone), Duration::Elapsed(millis)) => {
                Some(on_clock(since.plus(millis), Some(zone)))
            }
            (Self::OfEachEvent, Duration::Elapsed(millis)) => Some(since.plus(millis)),
            (Self::OfZone(zone), _) => due_in_zone(since, limit, zone),
            (Self::OfEachEvent, _) => due_by_offsets(since, limit, now),
        };
        due.unwrap_or(Moment { seconds: NEVER, ..since })
    }
}

/// A time of day that the clocks skip falls an hour later, and one that they repeat falls at its first
/// coming. That is what calendars do (RFC 5545).
fn due_in_zone(since: Moment, limit: Duration, zone: &TimeZone) -> Option<Moment> {
    let wall = later_on_wall(wall_clock(since)?, limit)?;
    let whole_seconds = wall.date().at(wall.hour(), wall.minute(), wall.second(), 0);
    let instant = zone.to_timestamp(whole_seconds).ok()?;
    let offset = zone.to_offset(instant).seconds();
    Some(Moment { seconds: instant.as_second(), nanos: wall.subsec_nanosecond() as u32, offset })
}

/// An event whose offset is within an hour of the trigger's is taken to be after a change to or from summer
/// time, and goes by its own clock. One that is farther off is in another place, and goes by the trigger's.
fn due_by_offsets(since: Moment, limit: Duration, now: Option<Moment>) -> Option<Moment> {
    let due = match limit {
        Duration::Days(millis) => since.plus(millis),
        _ => {
            let wall = wall_clock(since)?;
            since.plus(later_on_wall(wall, limit)?.duration_since(wall).as_millis() as u64)
        }
    };
    let shift = now.map_or(0, |now| now.offset - since.offset);
    if shift.abs() > SUMMER_TIME_SHIFT {
        return Some(due);
    }
    Some(Moment { seconds: due.seconds - i64::from(shift), offset: since.offset + shift, ..due })
}

/// What the clock shows at the end of a limit.
fn later_on_wall(wall: DateTime, limit: Duration) -> Option<DateTime> {
    match limit {
        Duration::Elapsed(millis) | Duration::Days(millis) => {
            wall.checked_add(SignedDuration::from_millis(millis as i64)).ok()
        }
        Duration::Months(count) => wall.checked_add(i64::from(count).months()).ok(),
        Duration::Workdays(count) => after_workdays(wall, count),
    }
}

/// Workdays that begin at a weekend count from Monday at 00:00.
fn after_workdays(mut from: DateTime, count: u32) -> Option<DateTime> {
    if matches!(from.weekday(), Weekday::Saturday | Weekday::Sunday) {
        from = from.date().nth_weekday(1, Weekday::Monday).ok()?.at(0, 0, 0, 0);
    }
    let weekends = (from.weekday().to_monday_zero_offset() as u32 + count) / 5;
    from.checked_add(i64::from(count + 2 * weekends).days()).ok()
}
