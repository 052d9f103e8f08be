//! SARIF 2.1.0, within what GitHub's code scanning accepts.

use std::io::{self, Write};
use std::path::Path;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::violation::ViolationText;
use super::waived::reason_on_one_line;
use crate::analysis::{Conclusion, Finding, Report};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{Sources, Span, uri_reference};
use crate::text::{code, printable};

// Past the first two an upload is refused. The others keep it under 10 MB, gzipped.
const RESULTS: usize = 25_000;
const STEPS_IN_A_FLOW: usize = 10_000;
const STEPS_IN_ALL_FLOWS: usize = 100_000;
const RELATED: usize = 100;

pub(super) fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let descriptions = || report.findings().filter_map(Finding::violation_text);
    let mut steps_left = STEPS_IN_ALL_FLOWS;
    // Each violated obligation comes once before any comes twice, so that a cut loses none.
    let firsts = descriptions().map(|described| {
        let mut result = violation(&described, 0);
        if described.violation.counterexample.is_some() {
            result["codeFlows"] = json!([code_flow(&described, &mut steps_left)]);
        }
        result
    });
    let others = descriptions().flat_map(|described| {
        (1..described.culprits()).map(move |index| violation(&described, index))
    });
    let problems = |errors: bool| {
        let all =
            report.diagnostics_by_input().filter(move |(.., found)| found.is_error() == errors);
        all.map(|(input, sources, found)| problem(input, sources, found))
    };
    let caveats = report.findings().filter_map(caveat);
    let undecided = report.findings().filter_map(undecided);
    let mut all = problems(true)
        .chain(firsts)
        .chain(undecided)
        .chain(others)
        .chain(report.findings().flat_map(waived))
        .chain(caveats)
        .chain(problems(false));
    let mut results: Vec<Value> = all.by_ref().take(RESULTS).collect();
    add_fingerprints(&mut results);
    // Either every result of a run has `suppressions`, or none has (section 3.27.23).
    if report.waived() > 0 {
        for result in results.iter_mut().filter(|result| result.get("suppressions").is_none()) {
            result["suppressions"] = json!([]);
        }
    }
    let cut = all.next().map(|_| {
        let text = message(&format!(
            "more results were left out; {} has them all",
            report.request.hints.json
        ));
        json!({ "level": "warning", "message": text })
    });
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

/// GitHub takes results of one rule and file for one alert if this is equal, and would otherwise
/// compute it from the line alone. A message names its process, obligation and trigger, and no line.
fn add_fingerprints(results: &mut [Value]) {
    let mut seen = FxHashMap::<(u64, String), usize>::default();
    for result in results {
        // FNV-1a, since the value must not change between releases.
        let text = result["message"]["text"].as_str().unwrap_or_default().bytes();
        let hash = text.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
        let file = result["locations"][0]["physicalLocation"]["artifactLocation"].to_string();
        let count = seen.entry((hash, file)).or_default();
        *count += 1;
        result["partialFingerprints"] =
            json!({ "primaryLocationLineHash": format!("{hash:x}:{count}") });
    }
}

/// What has no place of its own stands at the top of its `input`.
fn problem(input: &str, sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let help = diagnostic.help.as_ref().map_or(String::new(), |help| format!("; {help}"));
    let related = diagnostic.labels.iter().filter(|label| Some(label.span) != diagnostic.span);
    let related =
        related.take(RELATED).map(|label| with_message(location(sources, label.span), &label.text));
    json!({
        "ruleId": diagnostic.code.name(),
        "level": diagnostic.code.severity(),
        "message": message(&format!("{}{help}", diagnostic.message)),
        "locations": [diagnostic.span.map_or_else(|| region(input, [(1, 1); 2]), |span| location(sources, span))],
        "relatedLocations": Value::from_iter(related),
    })
}

fn undecided(finding: Finding<'_>) -> Option<Value> {
    Some(json!({
        "ruleId": "undecided",
        "level": "warning",
        "message": message(&finding.detail_sentence(&finding.undecided_text()?)),
        "locations": [location(finding.sources, finding.obligation.span)],
    }))
}

fn caveat(finding: Finding<'_>) -> Option<Value> {
    let text = finding.caveat_text()?;
    Some(json!({
        "ruleId": text.name,
        "level": "note",
        "message": message(&format!("{}; {}", finding.caveat_sentence(&text), text.help)),
        "locations": [location(finding.sources, finding.obligation.span)],
    }))
}

/// Each is only a note, so that it fails nothing in a tool that does not read suppressions.
fn waived(finding: Finding<'_>) -> impl Iterator<Item = Value> {
    finding.waived_triggers().map(move |waived| {
        json!({
            "ruleId": Code::Violation.name(),
            "level": "note",
            "message": message(&finding.waived_sentence(waived)),
            "locations": [location(finding.sources, finding.place_of(waived.task))],
            "suppressions": [{
                "kind": "inSource",
                "status": "accepted",
                "justification": printable(&reason_on_one_line(waived.waiver)),
                "location": location(finding.sources, waived.waiver.span),
            }],
        })
    })
}

fn violation(described: &ViolationText<'_>, index: usize) -> Value {
    let (Finding { sources, obligation, .. }, (place, sentence)) =
        (described.finding, described.blame(index));
    let about = obligation
        .doc
        .as_ref()
        .map_or(String::new(), |doc| format!(" ({})", doc.replace('\n', " ")));
    let rule = format!("obligation {}{about}", obligation.heading());
    // Only the first trigger has a run.
    let about_run = if index == 0 { described.run_sentences() } else { Vec::new() };
    let sentence = [vec![sentence], about_run].concat().join("; ");
    json!({
        "ruleId": Code::Violation.name(),
        "level": "error",
        "message": message(&sentence),
        "locations": [location(sources, place)],
        "relatedLocations": [with_message(location(sources, obligation.span), &rule)],
    })
}

/// The counterexample, which belongs to the first trigger.
fn code_flow(described: &ViolationText<'_>, steps_left: &mut usize) -> Value {
    let (finding, example, remarks) = (described.finding, described.example(), described.remarks());
    let fits = example.steps.len() <= STEPS_IN_A_FLOW.min(*steps_left);
    *steps_left -= if fits { example.steps.len() } else { 0 };
    let shown = example.steps.iter().enumerate().filter(|(_, step)| fits || step.matters());
    let steps = shown.take(STEPS_IN_A_FLOW).map(|(order, step)| {
        let remark = remarks.iter().find(|remark| remark.step == Some(order));
        let text = code(finding.process.name_of(step.task))
            + &remark.map_or(String::new(), |remark| format!(": {}", remark.text));
        json!({
            "location": with_message(location(finding.sources, finding.place_of(step.task)), &text),
            "executionOrder": order + 1,
            "importance": if step.matters() { "essential" } else { "important" },
        })
    });
    let title = if example.complete && fits {
        "a run that violates it"
    } else {
        "the steps that matter of a run that violates it"
    };
    json!({ "message": message(title), "threadFlows": [{ "locations": Value::from_iter(steps) }] })
}

fn location(sources: &Sources, span: Span) -> Value {
    let ends = [span.start, span.end].map(|at| sources.locate(Span { start: at, end: at }));
    region(ends[0].file, ends.map(|end| (end.line, end.column)))
}

fn region(file: &str, [start, end]: [(usize, usize); 2]) -> Value {
    json!({ "physicalLocation": {
        "artifactLocation": { "uri": uri_reference(Path::new(file)) },
        "region": { "startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1 },
    } })
}

fn with_message(mut location: Value, text: &str) -> Value {
    location["message"] = message(text);
    location
}

/// Even in plain text, braces are placeholders and square brackets are links (sections 3.11.5 and 6).
fn message(text: &str) -> Value {
    let text = printable(&crate::text::clip(text, 2_000)).replace('{', "{{").replace('}', "}}");
    json!({ "text": text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]") })
}
