//! The rate of violations over time, as a row of bars.

use std::collections::BTreeMap;

use jiff::civil::Date;
use serde_json::{Value, json};

use super::words::share;
use crate::audit::ByDay;
use crate::log::dates::wall_clock;
use crate::monitor::Moment;
use crate::text::grouped;

/// With more, the number above each bar could not be read on paper.
const MOST_BARS: i64 = 20;
const MOST_LABELS: usize = 7;

/// The rate of a bar with fewer tested cases says little. It is drawn pale, and does not set the scale.
const FEW_TESTED: u64 = 10;

/// The percentages that may stand at the top of the scale.
const SCALES: [f64; 13] = [0.1, 0.2, 0.5, 1.0, 2.0, 4.0, 6.0, 10.0, 20.0, 30.0, 40.0, 60.0, 80.0];

/// The stretch of time that one bar stands for.
#[derive(Clone, Copy)]
enum Period {
    Day,
    Week,
    Months(i64),
}

#[derive(Default)]
struct Bar {
    violated: u64,
    tested: u64,
}

/// `None` for a log without times, and where there would be only one bar.
pub(super) fn trend(violated: &ByDay, tested: &ByDay) -> Option<Value> {
    let first_day = *tested.0.keys().min()?;
    let last_day = *tested.0.keys().max()?;
    if first_day == last_day {
        return None;
    }
    let period = Period::shortest_for(first_day, last_day);
    let numbers = period.number_of(first_day)..=period.number_of(last_day);
    let mut bars: BTreeMap<i64, Bar> = numbers.map(|number| (number, Bar::default())).collect();
    for (&day, count) in &violated.0 {
        bars.entry(period.number_of(day)).or_default().violated += count;
    }
    for (&day, count) in &tested.0 {
        bars.entry(period.number_of(day)).or_default().tested += count;
    }
    let top = top_of_scale(&bars);
    let bars_to_a_label = bars.len().div_ceil(MOST_LABELS);
    let drawn = bars.iter().enumerate().map(|(index, (&number, bar))| {
        let label = period.label(number);
        let (violated, tested) = (grouped(bar.violated), grouped(bar.tested));
        json!({
            "height": format!("{:.1}", 100.0 * (bar.percent() / top).min(1.0)),
            "rate": bar.rate(),
            "has_few": bar.has_few(),
            "is_cut": bar.percent() > top,
            "title": format!("{label}: {violated} of {tested} tested"),
            "label": index.is_multiple_of(bars_to_a_label).then_some(label),
        })
    });
    Some(json!({
        "bars": Value::from_iter(drawn),
        "period": period.name(),
        "top": format!("{top}%"),
        "middle": format!("{}%", top / 2.0),
        "few": bars.values().any(|bar| bar.has_few() && bar.violated > 0).then_some(FEW_TESTED),
    }))
}

fn top_of_scale(bars: &BTreeMap<i64, Bar>) -> f64 {
    let mut highest =
        bars.values().filter(|bar| !bar.has_few()).map(Bar::percent).fold(0.0, f64::max);
    if highest == 0.0 {
        highest = bars.values().map(Bar::percent).fold(0.0, f64::max);
    }
    SCALES.into_iter().find(|&top| top >= highest).unwrap_or(100.0)
}

impl Period {
    /// The shortest that covers these days in few enough bars.
    fn shortest_for(first_day: i64, last_day: i64) -> Self {
        let fits =
            |period: &Self| period.number_of(last_day) - period.number_of(first_day) < MOST_BARS;
        let longer = [1, 3, 12, 120, 1_200].map(Self::Months);
        [Self::Day, Self::Week].into_iter().chain(longer).find(fits).unwrap_or(Self::Months(12_000))
    }

    /// Periods that follow each other have numbers that do.
    fn number_of(self, day: i64) -> i64 {
        match self {
            Self::Day => day,
            // Day 0 was a Thursday, three days into its week.
            Self::Week => (day + 3).div_euclid(7),
            Self::Months(months) => {
                let date = date_of(day);
                (i64::from(date.year()) * 12 + i64::from(date.month()) - 1) / months
            }
        }
    }

    fn label(self, number: i64) -> String {
        match self {
            Self::Day => date_of(number).to_string(),
            Self::Week => date_of(number * 7 - 3).strftime("%G-W%V").to_string(),
            Self::Months(1) => format!("{}-{:02}", number / 12, number % 12 + 1),
            Self::Months(3) => format!("{}-Q{}", number / 4, number % 4 + 1),
            Self::Months(months) => (number * months / 12).to_string(),
        }
    }

    fn name(self) -> String {
        match self {
            Self::Day => "day".into(),
            Self::Week => "week".into(),
            Self::Months(1) => "month".into(),
            Self::Months(3) => "quarter".into(),
            Self::Months(12) => "year".into(),
            Self::Months(months) => format!("{} years", grouped(months / 12)),
        }
    }
}

fn date_of(day: i64) -> Date {
    wall_clock(Moment { seconds: day * 86_400, ..Moment::default() }).unwrap_or_default().date()
}

impl Bar {
    fn percent(&self) -> f64 {
        100.0 * self.violated as f64 / self.tested.max(1) as f64
    }

    fn has_few(&self) -> bool {
        self.tested < FEW_TESTED
    }

    /// Short enough to stand above a bar. `None` if nothing was tested.
    fn rate(&self) -> Option<String> {
        (self.tested > 0).then(|| share(self.violated, self.tested).replace(".0%", "%"))
    }
}
