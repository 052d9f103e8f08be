//! When a time limit falls on a real calendar.

use jiff::ToSpan;
use jiff::civil::{DateTime, Weekday};

use crate::ir::Duration;
use crate::log::dates::wall_clock;
use crate::monitor::Moment;

/// A limit that lies past the end of the calendar never passes.
const NEVER: i64 = i64::MAX / 2;

/// Summer time moves a clock by at most this many seconds.
const SUMMER_TIME_SHIFT: i32 = 3_600;

/// The clock on which days count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Clock {
    /// The user has named a time zone, and all times are on its clock.
    OfOneZone,
    /// Each time is on the clock that its own offset gives.
    OfEachEvent,
}

impl Clock {
    /// The last moment of a limit that counts from `since`, as an event at `now` sees it.
    pub(super) fn due(self, since: Moment, limit: Duration, now: Option<Moment>) -> Moment {
        let offset_now = now.map_or(since.offset, |now| now.offset);
        let due = match limit {
            Duration::Elapsed(millis) => {
                return Moment { offset: offset_now, ..since.plus(millis) };
            }
            Duration::Days(millis) => Some(since.plus(millis)),
            Duration::Months(count) => {
                on_wall_clock(since, |wall| wall.checked_add(i64::from(count).months()).ok())
            }
            Duration::Workdays(count) => on_wall_clock(since, |wall| after_workdays(wall, count)),
        };
        let due = due.unwrap_or(Moment { seconds: NEVER, ..since });
        // The limit keeps its time of day across a change to or from summer time. Where two offsets are
        // farther apart than that, they are of two places, and the trigger's clock counts.
        let shift = offset_now - since.offset;
        if self == Self::OfEachEvent && shift.abs() > SUMMER_TIME_SHIFT {
            return due;
        }
        Moment { seconds: due.seconds - i64::from(shift), offset: offset_now, ..due }
    }
}

/// Moves a moment as `later` moves what its clock shows.
fn on_wall_clock(since: Moment, later: impl Fn(DateTime) -> Option<DateTime>) -> Option<Moment> {
    let wall = wall_clock(since)?;
    Some(since.plus(later(wall)?.duration_since(wall).as_millis() as u64))
}

/// Workdays that begin at a weekend count from Monday at 00:00.
fn after_workdays(mut from: DateTime, count: u32) -> Option<DateTime> {
    if matches!(from.weekday(), Weekday::Saturday | Weekday::Sunday) {
        from = from.date().nth_weekday(1, Weekday::Monday).ok()?.at(0, 0, 0, 0);
    }
    let weekends = (from.weekday().to_monday_zero_offset() as u32 + count) / 5;
    from.checked_add(i64::from(count + 2 * weekends).days()).ok()
}
