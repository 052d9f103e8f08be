//! The JSON of `bpc check`. docs/json.md is its contract: keys may be added, and none changed.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::analysis::{Conclusion, Entry, Finding, ProcessReport, Report};
use crate::check::levels::Level;
use crate::check::{Caveat, Counterexample, Evidence, Outcome, Pass, Reason, Undecided, Verdict};
use crate::diagnostic::{Diagnostic, Severity};
use crate::ir::{NodeId, Process};
use crate::source::{Location, Sources};

pub(crate) const VERSION: u32 = 1;

/// A list that is written as it is made, so that a large report is never held whole.
pub(crate) struct Each<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Each<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

pub(crate) fn write(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(Inert(&mut *out), value)?;
    writeln!(out)
}

/// Escapes the characters that JSON allows in strings and that would steer a terminal.
struct Inert<'a>(&'a mut dyn Write);

impl Write for Inert<'_> {
    /// serde_json writes whole characters.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let is_active = |c: char| c >= '\x7f' && crate::text::visible(c) != c;
        let Some(text) = str::from_utf8(bytes).ok().filter(|text| text.contains(is_active)) else {
            return self.0.write_all(bytes).map(|()| bytes.len());
        };
        for c in text.chars() {
            if is_active(c) {
                write!(self.0, "\\u{:04x}", u32::from(c))?
            } else {
                write!(self.0, "{c}")?
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub(super) fn write_report(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    write_outcome(
        report.conclusion(),
        Each(report.processes().map(process)),
        report.diagnostics(),
        out,
    )
}

/// What any command prints for bad input.
pub(crate) fn write_errors<'a>(
    diagnostics: impl Iterator<Item = (&'a Sources, &'a Diagnostic)> + Clone,
    out: &mut dyn Write,
) -> io::Result<()> {
    write_outcome(Conclusion::Error, [(); 0], diagnostics, out)
}

fn write_outcome<'a>(
    conclusion: Conclusion,
    processes: impl Serialize,
    diagnostics: impl Iterator<Item = (&'a Sources, &'a Diagnostic)> + Clone,
    out: &mut dyn Write,
) -> io::Result<()> {
    #[derive(Serialize)]
    struct Json<P, D> {
        version: u32,
        verdict: &'static str,
        processes: P,
        diagnostics: D,
    }
    write(
        &Json {
            version: VERSION,
            verdict: conclusion.name(),
            processes,
            diagnostics: Each(diagnostics.map(diagnostic)),
        },
        out,
    )
}

fn process(checked: ProcessReport<'_>) -> impl Serialize {
    #[derive(Serialize)]
    struct Json<'a, O, R, C> {
        name: &'a str,
        file: &'a str,
        verdict: Outcome,
        obligations: O,
        #[serde(skip_serializing_if = "Option::is_none")]
        level: Option<&'static str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        compliant_run: Option<R>,
        #[serde(skip_serializing_if = "Option::is_none")]
        conflict: Option<C>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        unresolved_calls: Vec<Task<'a>>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        notes: Vec<Value>,
    }
    let sources = &*checked.file.compilation.sources;
    let (mut compliant_run, mut conflict) = (None, None);
    match checked.level {
        Some(Level::Partial(run)) => {
            let step = move |&task: &NodeId| StepJson {
                task: Task::new(sources, checked.process, task),
                roles: Vec::new(),
            };
            compliant_run = Some(Each(run.iter().map(step)));
        }
        Some(Level::None { conflict: indexes, doubt }) => {
            let rules = indexes.iter().map(|&index| checked.obligation(index));
            let rules = rules.map(|rule| json!({ "name": rule.name, "text": rule.text, "location": sources.locate(rule.span) }));
            conflict =
                Some(json!({ "obligations": Value::from_iter(rules), "minimal": doubt.is_none() }));
        }
        _ => {}
    }
    Json {
        level: checked.level.map(Level::name),
        compliant_run,
        conflict,
        unresolved_calls: checked
            .process
            .origin
            .iter()
            .flat_map(|origin| &origin.unresolved)
            .map(|(task, span)| Task { task, location: Some(sources.locate(*span)) })
            .collect(),
        notes: Vec::from_iter(
            checked
                .variable_texts()
                .map(|message| json!({ "code": "variable-set", "message": message })),
        ),
        name: &checked.process.name,
        file: checked.file_name(),
        verdict: checked.outcome(),
        obligations: Each(checked.entries().into_iter().map(move |own| entry(sources, own))),
    }
}

fn entry<'a>(sources: &'a Sources, entry: Entry<'a>) -> impl Serialize {
    #[derive(Serialize)]
    #[serde(untagged)]
    enum Json<Judged> {
        Judged(Judged),
        NotJudged(Value),
    }
    match entry {
        Entry::Judged(finding) => Json::Judged(obligation(finding)),
        // It has every key that the others always have, since programs read those without asking.
        Entry::NotJudged(obligation) => Json::NotJudged(json!({
            "name": obligation.name,
            "text": obligation.text,
            "location": sources.locate(obligation.span),
            "verdict": "not-judged",
            "reason": null,
            "compensated": false,
            "vacuous": false,
            "caveat": null,
            "help": super::human::FOLLOW_NOT_JUDGED,
            "triggers": [],
            "waived": 0,
            "counterexample": null,
        })),
    }
}

fn obligation(finding: Finding<'_>) -> impl Serialize {
    #[derive(Serialize)]
    struct Json<'a, T, S> {
        name: Option<&'a str>,
        text: &'a str,
        location: Location<'a>,
        verdict: Outcome,
        reason: Option<&'static str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        needs: Option<Vec<Task<'a>>>,
        compensated: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        obeyed_by_caller: Option<&'a str>,
        vacuous: bool,
        caveat: Option<&'static str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        help: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        evidence: Option<Value>,
        triggers: T,
        waived: usize,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        waived_triggers: Vec<WaivedJson<'a>>,
        counterexample: Option<S>,
        #[serde(skip_serializing_if = "Option::is_none")]
        witness: Option<S>,
        #[serde(skip_serializing_if = "Option::is_none")]
        delay: Option<Value>,
    }
    let Finding { sources, process, obligation, verdict, .. } = finding;
    let violation = verdict.violation();
    let triggers = violation.into_iter().flat_map(|violation| &violation.triggers);
    Json {
        name: obligation.name.as_deref(),
        text: &obligation.text,
        location: sources.locate(obligation.span),
        verdict: verdict.outcome(),
        reason: verdict.reason().map(Reason::name),
        needs: match verdict {
            Verdict::Undecided { why: Undecided::NeedsDetail(tasks), .. } => Some(tasks.iter().map(|&task| Task::new(sources, process, task)).collect()),
            _ => None,
        },
        obeyed_by_caller: finding.obedient_caller,
        compensated: verdict.is_compensated(),
        vacuous: verdict.is_vacuous(),
        caveat: verdict.caveat().map(Caveat::name),
        help: finding.caveat_text().map(|text| format!("{}; {}", text.reason, text.help)).or_else(|| finding.undecided_text()),
        evidence: verdict.evidence().map(|Evidence { triggers, met_by, at_risk, ended_by }| {
            let tasks = |tasks: &[NodeId]| Vec::from_iter(tasks.iter().map(|&task| Task::new(sources, process, task)));
            json!({ "triggers": tasks(triggers), "met_by": tasks(met_by), "at_risk": tasks(at_risk), "ended_by": tasks(ended_by) })
        }),
        triggers: Each(triggers.map(move |&trigger| Task::new(sources, process, trigger))),
        waived: verdict.waived().len(),
        waived_triggers: finding.waived_triggers().map(|waived| WaivedJson { task: Task::new(sources, process, waived.task), reason: &waived.waiver.reason }).collect(),
        counterexample: verdict.counterexample().map(|run| example(sources, process, run)),
        witness: verdict.pass().and_then(Pass::example).map(|run| example(sources, process, run)),
        delay: verdict.delay().map(|delay| {
            let seconds = |millis: u64| if millis.is_multiple_of(1_000) { json!(millis / 1_000) } else { json!(millis as f64 / 1e3) };
            let parts = delay.parts.iter().map(|&(task, time)| {
                let Task { task, location } = Task::new(sources, process, task);
                json!({ "task": task, "location": location, "seconds": seconds(time) })
            });
            json!({ "seconds": delay.total.map(seconds), "tasks": Value::from_iter(parts) })
        }),
    }
}

#[derive(Serialize)]
pub(crate) struct Task<'a> {
    task: &'a str,
    location: Option<Location<'a>>,
}

impl<'a> Task<'a> {
    pub fn new(sources: &'a Sources, process: &'a Process, task: NodeId) -> Self {
        Self {
            task: process.name_of(task),
            location: process.span_of(task).map(|span| sources.locate(span)),
        }
    }
}

#[derive(Serialize)]
struct WaivedJson<'a> {
    #[serde(flatten)]
    task: Task<'a>,
    reason: &'a str,
}

#[derive(Serialize)]
struct StepJson<'a> {
    #[serde(flatten)]
    task: Task<'a>,
    roles: Vec<&'static str>,
}

fn example<'a>(
    sources: &'a Sources,
    process: &'a Process,
    run: &'a Counterexample,
) -> impl Serialize {
    #[derive(Serialize)]
    struct Json<S> {
        constraint: Option<&'static str>,
        complete: bool,
        steps: S,
        values: serde_json::Map<String, Value>,
        assumes: Vec<Value>,
    }
    let steps = run.steps.iter().map(|step| StepJson {
        task: Task::new(sources, process, step.task),
        roles: step.parts_played(),
    });
    Json {
        constraint: run.constraint.map(|constraint| constraint.name()),
        complete: run.complete,
        steps: Each(steps),
        values: super::variables::values_json(run),
        assumes: super::variables::assumes_json(run),
    }
}

pub(super) fn diagnostic<'a>(
    (sources, diagnostic): (&'a Sources, &'a Diagnostic),
) -> impl Serialize {
    #[derive(Serialize)]
    struct Json<'a> {
        severity: Severity,
        code: &'static str,
        message: &'a str,
        help: Option<&'a str>,
        location: Option<Location<'a>>,
    }
    Json {
        severity: diagnostic.code.severity(),
        code: diagnostic.code.name(),
        message: &diagnostic.message,
        help: diagnostic.help.as_deref(),
        location: diagnostic.span.map(|span| sources.locate(span)),
    }
}
