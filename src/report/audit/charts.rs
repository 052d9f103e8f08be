//! The tables and charts of an audit, as the page's template takes them.

use std::cmp::Reverse;

use serde_json::{Value, json};

use super::timeline::timeline;
use super::trend::trend;
use crate::analysis::audit::{Audit, AuditFinding, LogReport};
use crate::audit::Standing;
use crate::text::{clip, counted, grouped};

/// The most obligations that one page has in its tables, and the most that have charts.
const ROWS: usize = 1_000;
const CHARTED: usize = 40;

/// How much of its room a page has used.
#[derive(Default)]
struct Page {
    rows: usize,
    charted: usize,
}

pub(crate) fn logs(audit: &Audit) -> Value {
    let mut page = Page::default();
    audit.logs.iter().map(|log| page.section(audit, log)).collect()
}

impl Page {
    fn section(&mut self, audit: &Audit, log: &LogReport) -> Value {
        let mut findings: Vec<_> = audit.findings(log).collect();
        let room = ROWS - self.rows;
        let left_out = findings.len().saturating_sub(room);
        if left_out > 0 {
            // The worst are the ones to keep.
            findings.sort_by_key(|finding| Reverse(finding.outcome()));
            findings.truncate(room);
        }
        self.rows += findings.len();
        let rows = findings.into_iter().map(|finding| row(finding, self.charts(finding)));
        json!({
            "file": log.file,
            "size": log.size(),
            "notes": log.notes(),
            "rows": Value::from_iter(rows),
            "more": (left_out > 0).then(|| counted(left_out, "more obligation")),
        })
    }

    fn charts(&mut self, finding: AuditFinding<'_>) -> Option<Value> {
        let tally = finding.tally?;
        if tally.cases(Standing::Violated) == 0 || self.charted == CHARTED {
            return None;
        }
        self.charted += 1;
        let sampled = finding.violations().zip(tally.samples.iter());
        let samples = sampled.map(|(violation, sample)| timeline(finding, &violation, sample));
        Some(json!({
            "number": self.charted,
            "trend": trend(&tally.violated_by_day, &tally.tested_by_day),
            "samples": Value::from_iter(samples),
        }))
    }
}

fn row(finding: AuditFinding<'_>, charts: Option<Value>) -> Value {
    let cases = finding.tally.map_or(0, |tally| tally.runs());
    let obligation = finding.obligation;
    let standings = Standing::ALL.into_iter().filter(|&standing| finding.cases(standing) > 0);
    let parts = standings.map(|standing| {
        let count = finding.cases(standing);
        json!({
            "name": standing.name(),
            "count": grouped(count),
            "percent": format!("{:.2}", 100.0 * count as f64 / cases as f64),
        })
    });
    json!({
        "name": obligation.name.as_ref().map(|name| clip(name, 200)),
        "text": clip(&obligation.text, 600),
        "title": clip(obligation.title(), 200),
        "verdict": if finding.caveat.is_some() { "caveat" } else { finding.verdict() },
        "share": finding.rate(),
        "parts": Value::from_iter(parts),
        "notes": Value::from_iter(finding.notes().into_iter().map(|note| note.text)),
        "charts": charts,
    })
}
