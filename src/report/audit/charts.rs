//! The numbers behind the charts of an audit, as the page's template takes them.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::words::share;
use crate::audit::case::Step;
use crate::audit::tally::{Count, Violation};
use crate::audit::{Audit, Finding, LogReport, Standing};
use crate::ir::Length;
use crate::log::dates::{spell, wall_clock};
use crate::monitor::Moment;
use crate::text::{clip, counted, grouped};

/// Of one page: obligations in tables, and those with charts.
const ROWS: usize = 1_000;
const CHARTED: usize = 40;
const BARS: i64 = 48;

pub(crate) fn logs(audit: &Audit) -> Value {
    let (mut rows, mut charted) = (0, 0);
    let logs = audit.logs.iter().map(|log| {
        let mut findings = Vec::from_iter(audit.findings(log));
        let lost = findings.len().saturating_sub(ROWS.saturating_sub(rows));
        if lost > 0 {
            findings.sort_by_key(|finding| std::cmp::Reverse(finding.outcome()));
            findings.truncate(findings.len() - lost);
        }
        rows += findings.len();
        let findings = findings.into_iter().map(|finding| {
            let violated = finding.count.filter(|count| count.of(Standing::Violated) > 0 && charted < CHARTED);
            charted += usize::from(violated.is_some());
            let charts = violated.map(|count| {
                let samples = count.violations.iter().filter_map(|violation| timeline(audit, finding, violation)).take(3);
                json!({ "number": charted, "trend": trend(log, count), "samples": Value::from_iter(samples) })
            });
            row(finding, charts)
        });
        json!({ "file": log.file, "size": log.size(), "notes": log.notes(), "rows": Value::from_iter(findings), "more": (lost > 0).then(|| counted(lost, "more obligation")) })
    });
    logs.collect()
}

fn row(finding: Finding<'_>, charts: Option<Value>) -> Value {
    let (cases, obligation) = (finding.log.tally.cases, finding.obligation);
    let parts = Standing::ALL.into_iter().filter_map(|standing| {
        let count = finding.count?.of(standing);
        (count > 0).then(|| json!({ "name": standing.name(), "count": grouped(count), "percent": format!("{:.2}", 100.0 * count as f64 / cases as f64) }))
    });
    json!({
        "name": obligation.name.as_ref().map(|name| clip(name, 200)),
        "text": clip(&obligation.text, 600),
        "title": clip(obligation.title(), 200),
        "verdict": if finding.caveat.is_some() { "caveat" } else { finding.verdict() },
        "share": finding.count.map(|count| share(count.of(Standing::Violated), cases)),
        "parts": Value::from_iter(parts),
        "notes": Value::from_iter(finding.notes().into_iter().map(|(_, note)| note)),
        "charts": charts,
    })
}

/// The share of violated cases by when they began, in days, months or years.
fn trend(log: &LogReport, count: &Count) -> Option<Value> {
    let days = &log.tally.cases_by_day;
    let date = |day: i64| {
        wall_clock(Moment { seconds: day * 86_400, ..Moment::default() }).unwrap_or_default()
    };
    let month = |day| i64::from(date(day).year()) * 12 + i64::from(date(day).month()) - 1;
    let (first, last) = (*days.keys().next()?, *days.keys().next_back()?);
    let months = [1, 3, 12, 120, 1_200, 12_000]
        .into_iter()
        .find(|size| month(last) / size - month(first) / size < BARS)
        .filter(|_| last - first >= BARS);
    let period = |day| months.map_or(day, |size| month(day) / size);
    let label = |period: i64| match months {
        None => date(period).date().to_string(),
        Some(size @ ..12) => format!("{}-{:02}", period * size / 12, period * size % 12 + 1),
        Some(size) => (period * size / 12).to_string(),
    };
    let mut sums =
        BTreeMap::from_iter((period(first)..=period(last)).map(|period| (period, [0; 2])));
    for (side, by_day) in [&count.violated_by_day, days].into_iter().enumerate() {
        by_day.iter().for_each(|(&day, cases)| sums.entry(period(day)).or_default()[side] += cases);
    }
    let bars = sums.into_iter().map(|(period, [violated, all])| {
        let title = format!("{}: {} of {} ({})", label(period), grouped(violated), counted(all as usize, "case"), share(violated, all));
        json!({ "percent": format!("{:.1}", 100.0 * violated as f64 / all.max(1) as f64), "is_empty": all == 0, "title": title })
    });
    Some(
        json!({ "bars": Value::from_iter(bars), "from": label(period(first)), "to": label(period(last)) }),
    )
}

fn timeline(audit: &Audit, finding: Finding<'_>, violation: &Violation) -> Option<Value> {
    let (kept, events) = violation.sample.as_ref()?;
    let (marked, remarks) = (
        [violation.breach.trigger, violation.breach.step],
        finding.remarks(violation, &audit.compilation.program.catalog.names),
    );
    let is_same = |a: &Step, b: &Step| (a.what, a.place) == (b.what, b.place);
    // `start` and `end` are shown only where they have a part.
    let mut steps: Vec<Step> = kept.iter().take(40).copied().collect();
    let hidden = *events as usize - steps.len();
    for step in marked.iter().filter(|step| !kept.iter().take(40).any(|kept| is_same(kept, step))) {
        steps.insert(
            if step.what == crate::audit::case::What::Start { 0 } else { steps.len() },
            *step,
        );
    }
    steps.dedup_by(|a, b| is_same(a, b));
    let times = steps.iter().filter_map(|step| Some(step.time?.seconds));
    let (from, to) = (times.clone().min().unwrap_or(0), times.max().unwrap_or(0));
    let steps = steps.iter().map(|step| {
        let own = (0..2).filter(|&part| is_same(step, &marked[part]));
        json!({
            "name": clip(step.name(&finding.log.activities), 200),
            "time": step.time.map(spell),
            "after": step.time.map(|time| format!("+{}", Length((time.seconds - from) as u64 * 1_000))),
            "percent": format!("{:.2}", step.time.map_or(0.0, |time| 100.0 * (time.seconds - from) as f64 / (to - from).max(1) as f64)),
            "part": own.clone().next_back().map_or("", |part| ["trigger", "breach"][part]),
            "remark": Vec::from_iter(own.map(|part| &remarks[part][..])).join("; "),
        })
    });
    Some(
        json!({ "case": clip(&violation.case, 200), "steps": Value::from_iter(steps), "more": (hidden > 0).then(|| counted(hidden, "later event")) }),
    )
}
