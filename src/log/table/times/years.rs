//! Finds a log's latest time, and the dates that lie far from all the others.
//!
//! Systems write 1900, 1970 or 9999 where they do not know a time. Such a date puts its event first or last
//! in its case. If it were the latest time, it would also make every open case late.

use std::collections::BTreeMap;

use crate::log::cases::PackedTime;
use crate::log::dates::DateOrder;
use crate::log::problem::Occurrences;
use crate::log::readers::Row;
use crate::log::table::Remarks;
use crate::monitor::Moment;

/// A date is far from the others if they are at least so many years apart, with none between.
const FAR: i64 = 10;

/// The years that are no usual placeholder.
const PLAUSIBLE: std::ops::Range<i64> = 1971..2099;

const SECONDS_IN_YEAR: i64 = 31_556_952;

#[derive(Default)]
pub(super) struct YearSurvey {
    years: BTreeMap<i64, Year>,
}

#[derive(Default)]
struct Year {
    events: Occurrences,
    latest_with_day_first: Option<Moment>,
    latest_with_month_first: Option<Moment>,
}

impl YearSurvey {
    #[inline]
    pub fn note(&mut self, time: PackedTime, row: &impl Row, column: usize) {
        let Some(moment) = time.moment(DateOrder::DayFirst) else { return };
        // This is wrong by a day at the turn of some years, which does not matter here.
        let number = 1970 + moment.seconds.div_euclid(SECONDS_IN_YEAR);
        let year = self.years.entry(number).or_default();
        year.events.note(|warning| row.blame(column, warning));
        year.latest_with_day_first = year.latest_with_day_first.max(Some(moment));
        year.latest_with_month_first =
            year.latest_with_month_first.max(time.moment(DateOrder::MonthFirst));
    }

    /// Gives the latest time that is not far from the others.
    pub fn settle(self, order: DateOrder, remarks: &mut Remarks) -> Option<Moment> {
        let main_years = self.main_years()?;
        let mut far = Occurrences::default();
        let mut latest = None;
        for (number, year) in self.years {
            if !main_years.contains(&number) {
                far.merge(year.events);
            } else if order == DateOrder::MonthFirst {
                latest = latest.max(year.latest_with_month_first);
            } else {
                latest = latest.max(year.latest_with_day_first);
            }
        }
        remarks.warnings.extend(far.warning(
            "date",
            ["is far from all the others", "are far from all the others"],
            "if it stands for an unknown time, mend or delete the event, which is otherwise taken to be \
             at that date; it does not count as the latest time of the log",
        ));
        latest
    }

    /// The stretch of years without a long gap that has the most events, placeholders aside.
    fn main_years(&self) -> Option<std::ops::RangeInclusive<i64>> {
        let numbers: Vec<i64> = self.years.keys().copied().collect();
        let weight = |stretch: &&[i64]| {
            let events: usize =
                stretch.iter().map(|number| self.years[number].events.count()).sum();
            // Between equals the earlier is safer, since it makes no open case late.
            (stretch.iter().any(|number| PLAUSIBLE.contains(number)), events, -stretch[0])
        };
        let main = numbers.chunk_by(|year, next| next - year < FAR).max_by_key(weight)?;
        Some(main[0]..=main[main.len() - 1])
    }
}
