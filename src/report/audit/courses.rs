//! What the HTML report shows of a `follow`: the log on the diagram, the ranking, and each case's way.
//!
//! The page's script ties these together by numbers. An element has that of its node, and a deviation has
//! its place in the ranking.

use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use super::deviations::slip_text;
use crate::analysis::audit::{Audit, AuditFinding};
use crate::audit::{Departure, DeviationKind, RankedSlip, Slip, Standing};
use crate::report::diagram::Figure;
use crate::text::{clip, counted, grouped};

/// The most deviations that a page ranks, and the most steps of one case's way.
const RANKED: usize = 200;
const WAY: usize = 150;

/// The most characters of a name in a way.
const NAME_LENGTH: usize = 100;

pub(super) struct Courses<'a> {
    finding: AuditFinding<'a>,
    ranking: Vec<RankedSlip<'a>>,
    places: FxHashMap<(Slip, &'a str), usize>,
}

impl<'a> Courses<'a> {
    /// `None` unless the finding is that of a `follow`.
    pub fn of(finding: AuditFinding<'a>) -> Option<Self> {
        let ranking = finding.courses()?.ranking();
        let places = ranking.iter().take(RANKED).map(|row| (row.slip, row.task)).zip(0..).collect();
        Some(Self { finding, ranking, places })
    }

    pub fn overview(&self, audit: &Audit) -> Option<Value> {
        let process = &self.finding.follow?.followed.process;
        let figure = Figure::of_log(&audit.compilation.sources, self.finding)?;
        let title = format!("The cases on the diagram of {}", clip(&process.name, 200));
        let violated = self.finding.cases(Standing::Violated).max(1);
        let row = |&row: &RankedSlip<'_>| {
            json!({
                "text": slip_text(RankedSlip { task: &clip(row.task, 200), ..row }),
                "cases": grouped(row.cases),
                "percent": format!("{:.1}", 100.0 * row.cases as f64 / violated as f64),
            })
        };
        let courses = self.finding.courses()?;
        let met = courses.passed.keys().chain(courses.skipped.keys());
        let mut names: Map<String, Value> = met
            .map(|&element| {
                (element.to_string(), clip(process.name_of(element), NAME_LENGTH).into())
            })
            .collect();
        names.sort_keys();
        let left_out = self.ranking.len().saturating_sub(RANKED);
        Some(json!({
            "svg": figure.inline(&title),
            "key": figure.key.join(" "),
            "title": title,
            "names": Value::from(names).to_string(),
            "total": self.finding.distance_text(),
            "ranking": Value::from_iter(self.ranking.iter().take(RANKED).map(row)),
            "more": (left_out > 0).then(|| counted(left_out, "rarer deviation")),
        }))
    }

    /// The places in the ranking of those that a case has.
    pub fn slips(&self, departure: &Departure) -> String {
        let places =
            departure.slips().into_iter().filter_map(|slip| self.places.get(&slip).copied());
        Vec::from_iter(places.map(|place| place.to_string())).join(" ")
    }
}

/// A list in JSON. A step in its place is the number of its element, and a deviation is an object.
pub(super) fn way(departure: &Departure) -> String {
    let mut items = Vec::new();
    let mut deviations = departure.deviations.iter().peekable();
    for done in 0..=departure.way.len() {
        while let Some(deviation) = deviations.next_if(|own| own.steps_before == done) {
            items.push(match deviation.kind {
                DeviationKind::Missing => json!({ "missing": deviation.element }),
                DeviationKind::Extra => {
                    json!({ "extra": clip(&deviation.task, NAME_LENGTH), "at": deviation.element })
                }
            });
        }
        items.extend(departure.way.get(done).map(|&element| json!(element)));
    }
    if items.len() > WAY {
        let more = counted(items.len() - WAY, "more step");
        items.truncate(WAY);
        items.push(json!({ "more": more }));
    }
    Value::from(items).to_string()
}
