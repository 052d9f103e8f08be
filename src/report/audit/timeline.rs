//! The events of one violating case along a line of time.

use serde_json::{Value, json};

use super::deviations::{Halves, told};
use crate::analysis::audit::AuditFinding;
use crate::audit::{Departure, Sample, Step, StepKind, Violation};
use crate::ir::Length;
use crate::log::dates::spell;
use crate::monitor::Moment;
use crate::text::{clip, counted};

/// A step, or the time at which one was due.
struct Row<'a> {
    name: &'a str,
    time: Option<Moment>,
    /// Its class in the page's style.
    part: &'static str,
    remark: String,
}

pub(super) fn timeline(finding: AuditFinding<'_>, violation: &Violation, sample: &Sample) -> Value {
    let rows = match finding.own_departure(violation) {
        Some(departure) => rows_with_deviations(departure, sample),
        None => rows(finding, violation, sample),
    };
    let seconds = rows.iter().filter_map(|row| Some(row.time?.seconds));
    let first = seconds.clone().min().unwrap_or(0);
    let length = (seconds.max().unwrap_or(0) - first).max(1);
    let to_json = |row: &Row<'_>| {
        let since_first = row.time.map(|time| time.seconds - first);
        json!({
            "name": clip(row.name, 200),
            "time": row.time.map(spell),
            "after": since_first.map(|seconds| format!("+{}", Length(seconds as u64 * 1_000))),
            "percent": format!("{:.2}", 100.0 * since_first.unwrap_or(0) as f64 / length as f64),
            "part": row.part,
            "remark": row.remark,
        })
    };
    let hidden = sample.events - sample.first_steps.len();
    json!({
        "case": clip(&violation.case, 200),
        "steps": Value::from_iter(rows.iter().map(to_json)),
        "more": (hidden > 0).then(|| counted(hidden, "later event")),
    })
}

fn rows_with_deviations<'a>(departure: &'a Departure, sample: &'a Sample) -> Vec<Row<'a>> {
    let told = told(departure, Halves::Both);
    let row = |step: &'a Step| {
        let here = told.iter().filter(|own| is_same(step, &own.deviation.at));
        let remark = Vec::from_iter(here.map(|own| &own.text[..])).join("; ");
        let part = if remark.is_empty() { "" } else { "breach" };
        Row { name: step.name(), time: step.time, part, remark }
    };
    shown_steps(sample, told.iter().map(|own| &own.deviation.at)).into_iter().map(row).collect()
}

fn rows<'a>(
    finding: AuditFinding<'_>,
    violation: &'a Violation,
    sample: &'a Sample,
) -> Vec<Row<'a>> {
    let breach = &violation.breach;
    let remarks = finding.remarks(violation);
    // The event at which a missed limit was noticed has no part in it.
    let at_fault = match &breach.missed {
        Some(missed) => missed.came.as_ref(),
        None => Some(&breach.step),
    };
    let mut rows = Vec::new();
    for step in shown_steps(sample, std::iter::once(&breach.trigger).chain(at_fault)) {
        let is_at_fault = at_fault.is_some_and(|other| is_same(step, other));
        let (part, remark) = match (is_same(step, &breach.trigger), is_at_fault) {
            (true, true) => ("breach", format!("{}; {}", remarks.on_trigger, remarks.on_breach)),
            (true, false) => ("trigger", remarks.on_trigger.clone()),
            (false, true) => ("breach", remarks.on_breach.clone()),
            (false, false) => ("", String::new()),
        };
        rows.push(Row { name: step.name(), time: step.time, part, remark });
    }
    if let Some(missed) = &breach.missed {
        let is_after = |row: &Row<'_>| row.time.is_some_and(|t| t.seconds > missed.due.seconds);
        let index = rows.iter().position(is_after).unwrap_or(rows.len());
        let remark = if missed.came.is_none() { remarks.on_breach } else { String::new() };
        rows.insert(index, Row { name: "(due)", time: Some(missed.due), part: "breach", remark });
    }
    rows
}

/// The first events, and the steps that matter. So `start` and `end` are shown only if they do.
fn shown_steps<'a>(sample: &'a Sample, mattering: impl Iterator<Item = &'a Step>) -> Vec<&'a Step> {
    let mut steps: Vec<&Step> = sample.first_steps.iter().collect();
    for step in mattering {
        if steps.iter().any(|shown| is_same(shown, step)) {
            continue;
        }
        if step.kind == StepKind::Start {
            steps.insert(0, step);
        } else {
            steps.push(step);
        }
    }
    steps
}

fn is_same(one: &Step, other: &Step) -> bool {
    one.kind == other.kind && one.place == other.place
}
