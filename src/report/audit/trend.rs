//! The share of violating cases over time, as a row of bars.

use std::collections::BTreeMap;

use jiff::civil::Date;
use serde_json::{Value, json};

use super::words::share;
use crate::audit::ByDay;
use crate::log::dates::wall_clock;
use crate::monitor::Moment;
use crate::text::{counted, grouped};

const MOST_BARS: i64 = 48;

/// The stretch of time that one bar stands for.
#[derive(Clone, Copy)]
enum Period {
    Day,
    Months(i64),
}

#[derive(Default)]
struct Bar {
    violated: u64,
    cases: u64,
}

/// `None` for a log without times.
pub(super) fn trend(violated: &ByDay, cases: &ByDay) -> Option<Value> {
    let first_day = *cases.0.keys().next()?;
    let last_day = *cases.0.keys().next_back()?;
    let period = Period::shortest_for(first_day, last_day);
    let (first, last) = (period.number_of(first_day), period.number_of(last_day));
    let mut bars: BTreeMap<i64, Bar> =
        (first..=last).map(|number| (number, Bar::default())).collect();
    for (&day, count) in &violated.0 {
        bars.entry(period.number_of(day)).or_default().violated += count;
    }
    for (&day, count) in &cases.0 {
        bars.entry(period.number_of(day)).or_default().cases += count;
    }
    Some(json!({
        "bars": Value::from_iter(bars.iter().map(|(&number, bar)| bar.to_json(&period.label(number)))),
        "from": period.label(first),
        "to": period.label(last),
    }))
}

impl Period {
    /// The shortest that covers these days in few enough bars.
    fn shortest_for(first_day: i64, last_day: i64) -> Self {
        let fits =
            |period: &Self| period.number_of(last_day) - period.number_of(first_day) < MOST_BARS;
        let longer = [1, 3, 12, 120, 1_200].map(Self::Months);
        std::iter::once(Self::Day).chain(longer).find(fits).unwrap_or(Self::Months(12_000))
    }

    /// Periods that follow each other have numbers that do.
    fn number_of(self, day: i64) -> i64 {
        let Self::Months(months) = self else { return day };
        let date = date_of(day);
        (i64::from(date.year()) * 12 + i64::from(date.month()) - 1) / months
    }

    fn label(self, number: i64) -> String {
        let Self::Months(months) = self else { return date_of(number).to_string() };
        let first_month = number * months;
        let year = first_month / 12;
        if months < 12 { format!("{year}-{:02}", first_month % 12 + 1) } else { year.to_string() }
    }
}

fn date_of(day: i64) -> Date {
    wall_clock(Moment { seconds: day * 86_400, ..Moment::default() }).unwrap_or_default().date()
}

impl Bar {
    fn to_json(&self, label: &str) -> Value {
        let violated = grouped(self.violated);
        let cases = counted(self.cases as usize, "case");
        json!({
            "percent": format!("{:.1}", 100.0 * self.violated as f64 / self.cases.max(1) as f64),
            "is_empty": self.cases == 0,
            "title": format!("{label}: {violated} of {cases} ({})", share(self.violated, self.cases)),
        })
    }
}
