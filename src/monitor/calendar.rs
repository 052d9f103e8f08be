//! Counts time on a real calendar.
//!
//! Hours are elapsed time. Days, months and workdays move the date and keep the time of day, so they
//! depend on when the clocks change.

use std::collections::BTreeSet;
use std::ops::Bound;

use jiff::civil::{Date, DateTime, Weekday};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ToSpan};

use super::Moment;
use crate::ir::Duration;
use crate::ir::value::Day;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// A limit that lies past the end of the calendar never passes.
const NEVER: i64 = i64::MAX / 2;

/// Summer time moves a clock by at most this many seconds.
const SUMMER_TIME_SHIFT: i32 = 3_600;

#[derive(Clone, Copy)]
pub(crate) struct Calendar<'a> {
    /// The zone on whose clock days count. Without one, each time is on the clock that its offset gives.
    pub zone: Option<&'a TimeZone>,
    pub holidays: &'a BTreeSet<Date>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Later,
    Earlier,
}

impl Moment {
    /// What its own clock shows. `None` past the year 9999.
    pub fn wall_clock(self) -> Option<DateTime> {
        let seconds = SignedDuration::from_secs(self.seconds + i64::from(self.offset));
        EPOCH.checked_add(seconds + SignedDuration::from_nanos(self.nanos.into())).ok()
    }

    /// The moment at which a clock with this offset shows `wall`.
    pub fn on_wall(wall: DateTime, offset: i32) -> Self {
        let whole_seconds = wall.date().at(wall.hour(), wall.minute(), wall.second(), 0);
        let seconds = whole_seconds.duration_since(EPOCH).as_secs() - i64::from(offset);
        Self { seconds, nanos: wall.subsec_nanosecond() as u32, offset }
    }

    /// The same moment on the clock of `zone`, if there is one.
    pub fn in_zone(self, zone: Option<&TimeZone>) -> Self {
        if let Some(zone) = zone
            && let Ok(instant) = Timestamp::from_second(self.seconds)
        {
            return Self { offset: zone.to_offset(instant).seconds(), ..self };
        }
        self
    }

    pub(super) fn nanos_since_epoch(self) -> i128 {
        i128::from(self.seconds) * 1_000_000_000 + i128::from(self.nanos)
    }

    fn moved_by(self, millis: u64, direction: Direction) -> Self {
        if direction == Direction::Later {
            return self.plus(millis);
        }
        let nanos = self.nanos_since_epoch() - i128::from(millis) * 1_000_000;
        let seconds = nanos.div_euclid(1_000_000_000) as i64;
        Self { seconds, nanos: nanos.rem_euclid(1_000_000_000) as u32, ..self }
    }
}

impl Calendar<'_> {
    /// The last moment of a limit that counts from `since`. Only without a zone does it depend on `now`,
    /// the time of the event that is held against it.
    #[inline]
    pub fn due(self, since: Moment, limit: Duration, now: Option<Moment>) -> Moment {
        self.moved(since, limit, Direction::Later, now)
            .unwrap_or(Moment { seconds: NEVER, ..since })
    }

    /// Like [`Self::due`], for an event that has only a date. Workdays that count from a day off end at a
    /// midnight. A date is read as that very midnight, and yet its whole day comes after the limit.
    pub fn due_for_date(self, since: Moment, limit: Duration, date: Option<Moment>) -> Moment {
        let due = self.due(since, limit, date);
        let began_on_day_off =
            || since.wall_clock().is_some_and(|wall| !self.is(Day::Workday, wall.date()));
        if matches!(limit, Duration::Workdays(_)) && Some(due) == date && began_on_day_off() {
            Moment { seconds: due.seconds - 1, ..due }
        } else {
            due
        }
    }

    /// `None` past the ends of the calendar.
    #[inline]
    pub(super) fn moved(
        self,
        from: Moment,
        by: Duration,
        direction: Direction,
        now: Option<Moment>,
    ) -> Option<Moment> {
        match (by, self.zone) {
            (Duration::Elapsed(millis), zone) => {
                Some(from.moved_by(millis, direction).in_zone(zone))
            }
            (Duration::Days(millis), None) => {
                Some(on_clock_of(from.moved_by(millis, direction), now))
            }
            (_, zone) => {
                let wall = self.moved_on_wall(from.wall_clock()?, by, direction)?;
                let moved = self.moment_of(wall, from.offset)?;
                Some(if zone.is_some() { moved } else { on_clock_of(moved, now) })
            }
        }
    }

    /// The moment at which the zone's clock shows `wall`, or without a zone a clock with this offset.
    ///
    /// A time of day that the clocks skip falls an hour later, and one that they repeat falls at its first
    /// coming. That is what calendars do (RFC 5545).
    pub(super) fn moment_of(self, wall: DateTime, offset: i32) -> Option<Moment> {
        let Some(zone) = self.zone else { return Some(Moment::on_wall(wall, offset)) };
        let whole_seconds = wall.date().at(wall.hour(), wall.minute(), wall.second(), 0);
        let instant = zone.to_timestamp(whole_seconds).ok()?;
        let offset = zone.to_offset(instant).seconds();
        Some(Moment {
            seconds: instant.as_second(),
            nanos: wall.subsec_nanosecond() as u32,
            offset,
        })
    }

    /// What a clock shows so much later or earlier. Workdays only go forward.
    pub(super) fn moved_on_wall(
        self,
        wall: DateTime,
        by: Duration,
        direction: Direction,
    ) -> Option<DateTime> {
        let sign = if direction == Direction::Later { 1 } else { -1 };
        match by {
            Duration::Elapsed(millis) | Duration::Days(millis) => {
                wall.checked_add(SignedDuration::from_millis(sign * millis as i64)).ok()
            }
            Duration::Months(count) => wall.checked_add((sign * i64::from(count)).months()).ok(),
            Duration::Workdays(count) if self.is(Day::Workday, wall.date()) => {
                Some(self.workday_after(wall.date(), count)?.to_datetime(wall.time()))
            }
            // Workdays that begin on a day off count from 00:00 on the next workday.
            Duration::Workdays(count) => {
                Some(self.workday_after(wall.date(), count + 1)?.at(0, 0, 0, 0))
            }
        }
    }

    /// The `count`th workday after a date.
    pub(super) fn workday_after(self, mut date: Date, mut count: u32) -> Option<Date> {
        // Each holiday that is passed on the way makes it one weekday longer.
        while count > 0 {
            let reached = weekday_after(date, count)?;
            let passed = self.holidays.range((Bound::Excluded(date), Bound::Included(reached)));
            count = passed.filter(|&&holiday| !is_weekend(holiday)).count() as u32;
            date = reached;
        }
        Some(date)
    }

    pub(super) fn is(self, day: Day, date: Date) -> bool {
        match day {
            Day::Workday => !is_weekend(date) && !self.holidays.contains(&date),
            Day::Weekend => is_weekend(date),
            Day::Holiday => self.holidays.contains(&date),
            Day::Named(weekday) => date.weekday() == weekday,
        }
    }
}

/// Where no zone is known, an event whose offset is within an hour of a limit's is taken to be after a
/// change to or from summer time, and goes by its own clock. One that is farther off is in another place.
fn on_clock_of(due: Moment, now: Option<Moment>) -> Moment {
    let shift = now.map_or(0, |now| now.offset - due.offset);
    if shift.abs() > SUMMER_TIME_SHIFT {
        return due;
    }
    Moment { seconds: due.seconds - i64::from(shift), offset: due.offset + shift, ..due }
}

fn is_weekend(date: Date) -> bool {
    matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday)
}

/// The `count`th day from Monday to Friday after a date. `count` is at least 1.
fn weekday_after(date: Date, count: u32) -> Option<Date> {
    let since_monday = i64::from(date.weekday().to_monday_zero_offset());
    // From a weekend, the count is the same as from the Friday before it.
    let weekdays_since_monday = since_monday.min(4) + i64::from(count);
    let days_since_monday = weekdays_since_monday + weekdays_since_monday / 5 * 2;
    date.checked_add((days_since_monday - since_monday).days()).ok()
}
