//! SARIF 2.1.0, for code-scanning tools.

use std::io::{self, Write};
use std::path::Path;

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::violation::ViolationText;
use crate::analysis::{Conclusion, Finding, Report};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{Sources, Span, uri_reference};
use crate::text::{code, printable};

/// Code-scanning services refuse more results than this in one run.
const RESULTS: usize = 25_000;

pub(super) fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let descriptions = || report.findings().filter_map(Finding::violation_text);
    // Each violated obligation comes once before any comes twice, so that a cut loses none.
    let firsts = descriptions().map(|described| violation(&described, 0));
    let others = descriptions().flat_map(|described| {
        (1..described.violation.triggers.len()).map(move |index| violation(&described, index))
    });
    let problems = |errors: bool| {
        report
            .diagnostics()
            .filter(move |(_, found)| found.is_error() == errors)
            .map(|(sources, found)| problem(sources, found))
    };
    let mut all = problems(true).chain(firsts).chain(others).chain(problems(false));
    let results: Vec<Value> = all.by_ref().take(RESULTS).collect();
    let cut = all.next().map(|_| json!({ "level": "warning", "message": message("more results were left out; `--format json` has them all") }));
    let ids: IndexSet<&str> =
        results.iter().filter_map(|result| result["ruleId"].as_str()).collect();
    let rules = ids
        .into_iter()
        .map(|id| json!({ "id": id, "shortDescription": { "text": id.replace('-', " ") } }));
    let run = json!({
        "tool": { "driver": { "name": "bpc", "version": env!("CARGO_PKG_VERSION"), "rules": Value::from_iter(rules) } },
        "invocations": [{ "executionSuccessful": report.conclusion() != Conclusion::Error, "toolExecutionNotifications": Value::from_iter(cut) }],
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": results,
    });
    let schema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
    super::json::write(&json!({ "$schema": schema, "version": "2.1.0", "runs": [run] }), out)
}

fn problem(sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let top = sources.files().first().map(|file| file.span(0..0));
    let help = diagnostic.help.as_ref().map_or(String::new(), |help| format!("; {help}"));
    let related = diagnostic.labels.iter().filter(|label| Some(label.span) != diagnostic.span);
    json!({
        "ruleId": diagnostic.code.name(),
        "level": diagnostic.code.severity(),
        "message": message(&format!("{}{help}", diagnostic.message)),
        "locations": Value::from_iter(diagnostic.span.or(top).map(|span| location(sources, span))),
        "relatedLocations": Value::from_iter(related.map(|label| with_message(location(sources, label.span), &label.text))),
    })
}

/// The counterexample belongs to the first trigger.
fn violation(described: &ViolationText<'_>, index: usize) -> Value {
    let (Finding { sources, obligation, process, .. }, trigger) =
        (described.finding, described.violation.triggers[index]);
    let about = obligation
        .doc
        .as_ref()
        .map_or(String::new(), |doc| format!(" ({})", doc.replace('\n', " ")));
    let mut result = json!({
        "ruleId": Code::Violation.name(),
        "level": "error",
        "message": message(&described.sentence(trigger)),
        "locations": [location(sources, described.place_to_blame(trigger))],
        "relatedLocations": [with_message(location(sources, obligation.span), &format!("obligation {}{about}", obligation.heading()))],
    });
    if index == 0 {
        let remarks = described.remarks();
        let steps = described.example().steps.iter().enumerate().map(|(order, step)| {
            let remark = remarks.iter().find(|remark| remark.step == Some(order));
            let text = code(process.name_of(step.task))
                + &remark.map_or(String::new(), |remark| format!(": {}", remark.text));
            json!({
                "location": with_message(location(sources, described.finding.place_of(step.task)), &text),
                "executionOrder": order + 1,
                "importance": if step.matters() { "essential" } else { "important" },
            })
        });
        let title = if described.example().complete {
            "a run that violates it"
        } else {
            "the steps that matter of a run that violates it"
        };
        result["codeFlows"] = json!([{ "message": message(title), "threadFlows": [{ "locations": Value::from_iter(steps) }] }]);
    }
    result
}

fn location(sources: &Sources, span: Span) -> Value {
    let [start, end] = [span.start, span.end].map(|at| sources.locate(Span { start: at, end: at }));
    json!({ "physicalLocation": {
        "artifactLocation": { "uri": uri_reference(Path::new(start.file)) },
        "region": { "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column },
    } })
}

fn with_message(mut location: Value, text: &str) -> Value {
    location["message"] = message(text);
    location
}

/// Even in plain text, braces are placeholders and square brackets are links (sections 3.11.5 and 6).
fn message(text: &str) -> Value {
    let text = printable(text).replace('{', "{{").replace('}', "}}");
    json!({ "text": text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]") })
}
