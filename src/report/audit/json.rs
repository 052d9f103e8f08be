//! The JSON of `bpc audit`. docs/json.md is its contract: keys may be added, and none changed.
//!
//! Each list is written as it is made, so the text of a large report is never held.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::analysis::audit::{Audit, AuditFinding, ByValue, LogReport};
use crate::audit::{Departure, Deviation, DeviationKind, Standing, Step, Violation};
use crate::check::Caveat;
use crate::log::{Place, dates};
use crate::report::json::{self, Each};
use crate::source::Location;

#[derive(Serialize)]
struct AuditJson<Diagnostics, Logs> {
    version: u32,
    verdict: &'static str,
    diagnostics: Diagnostics,
    logs: Logs,
}

#[derive(Serialize)]
struct LogJson<'a, Obligations> {
    file: &'a str,
    cases: u64,
    events: u64,
    columns: Value,
    left_out: Option<Value>,
    notes: Vec<String>,
    obligations: Obligations,
}

#[derive(Serialize)]
struct ObligationJson<'a, Violations> {
    name: Option<&'a str>,
    text: &'a str,
    location: Location<'a>,
    verdict: &'static str,
    caveat: Option<&'static str>,
    cases: Value,
    tested: u64,
    missing_values: u64,
    ties: u64,
    complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    amount: Option<String>,
    #[serde(skip_serializing_if = "Map::is_empty")]
    by: Map<String, Value>,
    #[serde(flatten)]
    follow: Option<FollowJson<'a>>,
    #[serde(flatten)]
    model: Option<ModelJson>,
    violations: Violations,
}

#[derive(Serialize)]
struct FollowJson<'a> {
    distance: u64,
    exact: bool,
    undecided_cases: Vec<&'a str>,
    unlogged_tasks: &'a [String],
    foreign_activities: &'a [String],
    near_misses: Value,
    ranking: Value,
}

#[derive(Serialize)]
struct ModelJson {
    model: &'static str,
    violated_on_model: u64,
    violated_off_model: u64,
    conclusion: Option<String>,
}

#[derive(Serialize)]
struct DepartureJson<'a> {
    distance: usize,
    exact: bool,
    deviations: Vec<DeviationJson<'a>>,
}

#[derive(Serialize)]
struct DeviationJson<'a> {
    kind: &'static str,
    task: String,
    location: Option<DeviationPlace<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum DeviationPlace<'a> {
    InLog(PlaceJson<'a>),
    InModel(Location<'a>),
}

#[derive(Serialize)]
struct ViolationJson<'a> {
    case: String,
    trigger: StepJson<'a>,
    breach: StepJson<'a>,
    tie: bool,
    values: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    group: Option<Value>,
    #[serde(flatten)]
    missed: Option<MissedLimitJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    amount: Option<String>,
    #[serde(flatten)]
    departure: Option<DepartureJson<'a>>,
    /// The outer `None` leaves the key out, and the inner one is `null`.
    #[serde(skip_serializing_if = "Option::is_none")]
    on_model: Option<Option<bool>>,
}

#[derive(Serialize)]
struct MissedLimitJson<'a> {
    due: String,
    came: Option<StepJson<'a>>,
}

#[derive(Serialize)]
struct StepJson<'a> {
    task: String,
    time: Option<String>,
    location: Option<PlaceJson<'a>>,
    resource: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    case: Option<String>,
}

#[derive(Serialize)]
struct PlaceJson<'a> {
    file: &'a str,
    line: u32,
    column: u32,
    start: u64,
    end: u64,
}

pub(crate) fn write(audit: &Audit, out: &mut dyn Write) -> io::Result<()> {
    let whole = AuditJson {
        version: json::VERSION,
        verdict: audit.conclusion().name(),
        diagnostics: Each(audit.diagnostics().map(json::diagnostic)),
        logs: Each(audit.logs.iter().map(|log| log_json(audit, log))),
    };
    json::write(&whole, out)
}

fn log_json<'a>(audit: &'a Audit, log: &'a LogReport) -> impl Serialize {
    let summary = &log.summary;
    let columns = summary.columns.iter().map(|column| (column.purpose.name(), &column.name[..]));
    let left_out = summary.left_out.as_ref().map(|left_out| {
        let names = left_out.activities.iter().map(|&id| summary.activities.name(id));
        json!({
            "lifecycle": left_out.counted_value,
            "events": left_out.events,
            "activities": Value::from_iter(names),
        })
    });
    LogJson {
        file: &log.file,
        cases: log.tally.cases,
        events: log.tally.events,
        columns: Value::from_iter(columns),
        left_out,
        notes: log.notes(),
        obligations: Each(audit.findings(log).map(|finding| obligation_json(audit, finding))),
    }
}

fn obligation_json<'a>(audit: &'a Audit, finding: AuditFinding<'a>) -> impl Serialize {
    let obligation = finding.obligation;
    let is_possible =
        |&standing: &Standing| standing != Standing::Undecided || obligation.is_follow();
    let standings = Standing::ALL.into_iter().filter(is_possible);
    let cases = standings.map(|standing| (standing.name(), finding.cases(standing)));
    ObligationJson {
        name: obligation.name.as_deref(),
        text: &obligation.text,
        location: audit.compilation.sources.locate(obligation.span),
        verdict: finding.verdict(),
        caveat: finding.caveat.map(Caveat::name),
        cases: Value::from_iter(cases),
        tested: finding.tested(),
        missing_values: finding.tally.map_or(0, |tally| tally.missing_values),
        ties: finding.tally.map_or(0, |tally| tally.ties),
        complete: finding.violations_left_out() == 0,
        amount: finding.tally.and_then(|tally| Some(tally.amount.as_ref()?.total().to_string())),
        by: finding
            .asked_breakdowns()
            .map(|breakdown| (breakdown.key.into(), rows_json(&breakdown.rows)))
            .collect(),
        follow: follow_json(finding),
        model: finding.model.zip(finding.tally).map(|(model, tally)| ModelJson {
            model: model.name(),
            violated_on_model: tally.violated_on_model,
            violated_off_model: tally.violated_off_model,
            conclusion: finding.diagnosis().and_then(|diagnosis| diagnosis.conclusion),
        }),
        violations: Each(
            finding.violations().map(move |violation| violation_json(audit, finding, violation)),
        ),
    }
}

fn follow_json(finding: AuditFinding<'_>) -> Option<FollowJson<'_>> {
    let (courses, follow) = finding.courses().zip(finding.follow)?;
    let near_misses = follow.mismatches.near_misses.iter();
    let ranking = courses.ranking().into_iter();
    Some(FollowJson {
        distance: courses.distance,
        exact: finding.is_exact(),
        undecided_cases: finding.undecided_cases().collect(),
        unlogged_tasks: &follow.mismatches.unlogged_tasks,
        foreign_activities: &follow.mismatches.foreign_activities,
        near_misses: near_misses
            .map(|pair| json!({"task": pair.task, "activity": pair.activity, "line": pair.binding}))
            .collect(),
        ranking: ranking
            .map(|row| json!({"kind": row.slip.name(), "task": row.task, "cases": row.cases}))
            .collect(),
    })
}

fn departure_json<'a>(
    audit: &'a Audit,
    finding: AuditFinding<'a>,
    departure: Departure,
) -> DepartureJson<'a> {
    let deviation_json = |deviation: Deviation| {
        let location = match deviation.kind {
            DeviationKind::Extra => {
                place_json(&finding.log.file, deviation.at.place).map(DeviationPlace::InLog)
            }
            DeviationKind::Missing => {
                let span =
                    finding.follow.and_then(|own| own.followed.process.span_of(deviation.element));
                span.map(|span| DeviationPlace::InModel(audit.compilation.sources.locate(span)))
            }
        };
        DeviationJson { kind: deviation.kind.name(), task: deviation.task, location }
    };
    DepartureJson {
        distance: departure.deviations.len(),
        exact: departure.is_exact,
        deviations: departure.deviations.into_iter().map(deviation_json).collect(),
    }
}

fn rows_json(rows: &[ByValue<'_>]) -> Value {
    rows.iter()
        .map(|row| json!({"value": row.value, "tested": row.tested, "violated": row.violated}))
        .collect()
}

fn violation_json<'a>(
    audit: &'a Audit,
    finding: AuditFinding<'a>,
    violation: Violation,
) -> ViolationJson<'a> {
    let file = &finding.log.file;
    let is_group = !violation.group.is_empty();
    let missed = violation.breach.missed.as_ref().map(|missed| MissedLimitJson {
        due: dates::spell(missed.due),
        came: missed.came.as_ref().map(|step| step_json(file, step)),
    });
    ViolationJson {
        case: violation.case,
        trigger: step_json(file, &violation.breach.trigger),
        breach: step_json(file, &violation.breach.step),
        tie: violation.turns_on_tie,
        values: finding.value_names().iter().zip(violation.values).collect(),
        group: is_group.then(|| finding.group_keys().into_iter().zip(violation.group).collect()),
        missed,
        amount: violation.amount,
        departure: violation.departure.map(|own| departure_json(audit, finding, own)),
        on_model: finding.model.map(|_| violation.is_on_model),
    }
}

fn place_json(file: &str, place: Place) -> Option<PlaceJson<'_>> {
    place.is_in_log().then(|| PlaceJson {
        file,
        line: place.line,
        column: place.column,
        start: place.start,
        end: place.start + u64::from(place.length),
    })
}

fn step_json<'a>(file: &'a str, step: &Step) -> StepJson<'a> {
    StepJson {
        task: step.name().into(),
        time: step.time.map(dates::spell),
        location: place_json(file, step.place),
        resource: step.resource.clone(),
        case: step.case.clone(),
    }
}
