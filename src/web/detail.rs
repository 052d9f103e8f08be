//! One verdict at length: its diagram, and its run.

use serde_json::{Value, json};

use super::places;
use crate::analysis::{self, Finding, ProcessReport, Progress};
use crate::limits;
use crate::report::diagram::Figure;
use crate::report::words::in_plain_words;
use crate::text::{clip, code, printable};

pub(super) fn show(checked: ProcessReport<'_>, obligation: Option<usize>) -> Value {
    let (process, compilation) = (checked.process, &checked.file.compilation);
    let finding = obligation.and_then(|index| checked.findings().nth(index));
    // A diagram needs every step of the run.
    let is_cut =
        |finding: &Finding<'_>| finding.verdict.counterexample().is_some_and(|run| !run.complete);
    let whole = finding.filter(is_cut).and_then(|finding| {
        analysis::in_full(process, finding.obligation, None, &Progress::default())
    });
    let finding = finding
        .map(|finding| Finding { verdict: whole.as_ref().unwrap_or(finding.verdict), ..finding });
    let figure = finding.map_or_else(|| Figure::plain(&compilation.sources, process), Figure::of);
    let notes = finding
        .into_iter()
        .flat_map(notes)
        .chain(checked.remarks().into_iter().map(|(_, text)| text));
    json!({
        "svg": figure.inline(&format!("Diagram of {}", clip(&process.name, 200))),
        "key": figure.key.join(" "),
        "doc": finding.and_then(|finding| finding.obligation.doc.as_ref()).map(|doc| printable(&clip(&doc.replace('\n', " "), 2_000)).into_owned()),
        "notes": Value::from_iter(notes.map(|note| printable(&clip(&note, 2_000)).into_owned())),
        "range": finding.and_then(|finding| places::of_span(compilation, finding.obligation.span)),
        "steps": finding.map_or(json!([]), steps),
    })
}

fn notes(finding: Finding<'_>) -> Vec<String> {
    let mut notes = vec![in_plain_words(&finding.obligation.rule, finding.process.names())];
    if let Some(described) = finding.violation_text() {
        notes.push(described.headline());
        let left_out = described.remarks().into_iter().find(|remark| remark.step.is_none());
        notes.extend(left_out.map(|remark| {
            format!("{} {}", code(finding.process.name_of(remark.task)), remark.text)
        }));
        notes.extend(finding.delay_text().map(|delay| format!("the delay: {delay}")));
        notes.extend(described.run_sentences());
    }
    notes.extend(finding.caveat_text().into_iter().flat_map(|text| [text.reason, text.help]));
    notes.extend(finding.details().into_iter().map(|(_, text)| text));
    notes
}

/// Of a long run, those that matter.
fn steps(finding: Finding<'_>) -> Value {
    let Some(described) = finding.violation_text() else { return json!([]) };
    let (all, remarks) = (&described.example().steps, described.remarks());
    let shown =
        all.iter().enumerate().filter(|(_, step)| all.len() <= limits::RUN_STEPS || step.matters());
    let steps = shown.map(|(index, step)| {
        let remark = remarks.iter().find(|remark| remark.step == Some(index));
        json!({
            "number": index + 1,
            "task": step.task,
            "name": printable(&clip(finding.process.name_of(step.task), 200)),
            "remark": remark.map(|remark| printable(&remark.text)),
        })
    });
    steps.collect()
}
