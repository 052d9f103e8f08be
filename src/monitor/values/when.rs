//! Times as values: moments, and dates that stand for their whole day.

use std::cmp::Ordering;

use jiff::civil::{Date, DateTime};

use crate::ir::Duration;
use crate::ir::value::WrittenTime;
use crate::monitor::calendar::Direction;
use crate::monitor::{Calendar, Moment};

const DAY_MILLIS: u64 = 86_400_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum When {
    Moment(Moment),
    /// These two are on the clock of the time that they meet.
    Wall(DateTime),
    Date(Date),
}

impl When {
    pub(super) fn written(time: WrittenTime) -> Self {
        match (time.clock, time.offset) {
            (None, _) => Self::Date(time.date),
            (Some(clock), None) => Self::Wall(time.date.to_datetime(clock)),
            (Some(clock), Some(offset)) => {
                Self::Moment(Moment::on_wall(time.date.to_datetime(clock), offset))
            }
        }
    }

    /// What its own clock shows. A date is at 00:00.
    pub(super) fn wall(self) -> Option<DateTime> {
        match self {
            Self::Moment(moment) => moment.wall_clock(),
            Self::Wall(wall) => Some(wall),
            Self::Date(date) => Some(date.at(0, 0, 0, 0)),
        }
    }

    /// No time on a date is before or after it, and every one equals it.
    pub(super) fn order(self, other: Self, calendar: Calendar<'_>) -> Option<Ordering> {
        if matches!(self, Self::Date(_)) || matches!(other, Self::Date(_)) {
            let day = |when: Self| match when {
                Self::Moment(moment) => {
                    moment.in_zone(calendar.zone).wall_clock().map(|wall| wall.date())
                }
                _ => when.wall().map(|wall| wall.date()),
            };
            return Some(day(self)?.cmp(&day(other)?));
        }
        Some(self.nanos_since(other, calendar)?.cmp(&0))
    }

    /// The time that has elapsed from `earlier` to this.
    pub(super) fn nanos_since(self, earlier: Self, calendar: Calendar<'_>) -> Option<i128> {
        let moment = |when: Self, met: Self| match (when, met) {
            (Self::Moment(moment), _) => Some(moment),
            (_, Self::Moment(met)) => calendar.moment_of(when.wall()?, met.offset),
            _ => calendar.moment_of(when.wall()?, 0),
        };
        Some(
            moment(self, earlier)?.nanos_since_epoch() - moment(earlier, self)?.nanos_since_epoch(),
        )
    }

    /// Counts as `within` does, where `now` is the time of the step. Whole days leave a date a date.
    pub(super) fn moved(
        self,
        by: Duration,
        direction: Direction,
        calendar: Calendar<'_>,
        now: Option<Moment>,
    ) -> Option<Self> {
        let on_wall = || calendar.moved_on_wall(self.wall()?, by, direction);
        match (self, by) {
            (Self::Moment(moment), _) => {
                calendar.moved(moment, by, direction, now).map(Self::Moment)
            }
            (Self::Date(date), Duration::Workdays(count)) => {
                calendar.workday_after(date, count).map(Self::Date)
            }
            (Self::Date(_), Duration::Months(_)) => Some(Self::Date(on_wall()?.date())),
            (Self::Date(_), Duration::Days(millis)) if millis % DAY_MILLIS == 0 => {
                Some(Self::Date(on_wall()?.date()))
            }
            _ if calendar.zone.is_some() => Self::Moment(calendar.moment_of(self.wall()?, 0)?)
                .moved(by, direction, calendar, now),
            _ => on_wall().map(Self::Wall),
        }
    }
}
