//! The JSON of `bpc audit`. docs/json.md is its contract: keys may be added, and none changed.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::audit::case::Step;
use crate::audit::{Audit, Finding, LogReport, Standing};
use crate::check::Caveat;
use crate::log::{Place, dates};
use crate::report::json::{self, Each};

pub(crate) fn write(audit: &Audit, out: &mut dyn Write) -> io::Result<()> {
    let logs = audit.logs.iter().map(|log| {
        json!({
            "file": log.file,
            "cases": log.tally.cases,
            "events": log.tally.events,
            "columns": Value::from_iter(log.summary.columns.iter().cloned()),
            "left_out": log.left_out.as_ref().map(|(value, events, activities)| json!({ "lifecycle": value, "events": events, "activities": activities })),
            "obligations": Value::from_iter(audit.findings(log).map(|finding| obligation(audit, finding))),
        })
    });
    let diagnostics = Each(audit.diagnostics().map(json::diagnostic));
    json::write(
        &json!({ "version": json::VERSION, "verdict": audit.conclusion().name(), "diagnostics": diagnostics, "logs": Value::from_iter(logs) }),
        out,
    )
}

fn obligation(audit: &Audit, finding: Finding<'_>) -> Value {
    let Finding { log, obligation, count, caveat } = finding;
    let (cases, violations) = (
        |standing| count.map_or(0, |count| count.of(standing)),
        count.map_or(&[][..], |count| &count.violations),
    );
    let listed = violations.iter().map(|violation| json!({ "case": violation.case, "trigger": step(log, &violation.breach.trigger), "breach": step(log, &violation.breach.step) }));
    json!({
        "name": obligation.name,
        "text": obligation.text,
        "location": audit.compilation.sources.locate(obligation.span),
        "verdict": finding.verdict(),
        "caveat": caveat.map(Caveat::name),
        "cases": Value::from_iter(Standing::ALL.map(|standing| (standing.name(), cases(standing)))),
        "missing_values": count.map_or(0, |count| count.missing),
        "complete": violations.len() as u64 == cases(Standing::Violated),
        "violations": Value::from_iter(listed),
    })
}

fn step(log: &LogReport, step: &Step) -> Value {
    let Place { start, length, line, column } = step.place;
    let location = (line > 0).then(|| json!({ "file": log.file, "line": line, "column": column, "start": start, "end": start + u64::from(length) }));
    json!({ "task": step.name(&log.activities), "time": step.time.map(dates::spell), "location": location })
}
