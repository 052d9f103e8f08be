//! From rules and logs to the report of an audit. Every front end asks here.

mod breakdowns;
mod caveats;
mod clocks;
mod coverage;
mod followed;
mod input;
mod lookalikes;
mod mismatches;
mod names;
pub(crate) mod only_follows;
mod report;
mod request;
mod slips;
mod split_cases;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Progress;
use crate::audit::{self, Details, Judge, Listing, Rules};
use crate::diagnostic::{Code, Diagnostic};
use crate::follow::Treatment;
use crate::log::{self, Key, LogResult, Problem, Query, Summary, Wanted};
use crate::lower::Compilation;
use crate::text::code;
pub(crate) use breakdowns::{ByValue, KeyBreakdown};
pub(crate) use followed::with_logged_steps;
pub(crate) use input::LogInput;
pub(crate) use mismatches::{Logging, Mismatches, NamePair};
pub(crate) use report::{Audit, AuditFinding, FollowReport, Located, LogReport};
pub(crate) use request::{AuditRequest, Exploring, Hashing, Kept, Quoting};
use split_cases::EarlierCases;

/// The most attributes of a log in which a report looks for where violations gather.
const EXPLORED_ATTRIBUTES: usize = 16;

/// Audits each log in turn, until there is an error. A report with an error has no logs.
pub(crate) fn run<'a>(
    compilation: Arc<Compilation>,
    logs: impl IntoIterator<Item = LogInput<'a>>,
    request: &AuditRequest,
    progress: &Progress,
) -> Audit {
    let obligations = request.selection.obligation_indexes(&compilation.program);
    run_on(compilation, obligations, Vec::new(), logs, request, progress)
}

/// `obligations` are the indexes of those to judge, and `errors` are any that choosing them has met.
fn run_on<'a>(
    compilation: Arc<Compilation>,
    obligations: Vec<usize>,
    errors: Vec<Diagnostic>,
    logs: impl IntoIterator<Item = LogInput<'a>>,
    request: &AuditRequest,
    progress: &Progress,
) -> Audit {
    let mut audit = Audit {
        obligations,
        compilation: compilation.clone(),
        logs: Vec::new(),
        problems: Vec::new(),
        has_unrelated_log: false,
        since: request.since_date(),
        amount_key: request.amount.clone(),
        model_outcomes: Default::default(),
    };
    audit.add_problems_of_rules(problems_before_reading(
        &compilation,
        &audit.obligations,
        errors,
        request,
    ));
    let mut logs = Vec::from_iter(logs);
    let mut earlier_cases = (logs.len() > 1).then(EarlierCases::default);
    let mut details =
        Details { by: request.by.clone(), explored: Vec::new(), amount: request.amount.clone() };
    if request.exploring == Exploring::AttributesOfLog && !audit.has_errors() {
        details.explored = attributes_to_explore(logs.first_mut(), request, progress);
    }
    let rules = Rules::new(&compilation.program, &audit.obligations, &details).with_follows();
    let mut logs = logs.into_iter();
    while !audit.has_errors()
        && let Some(input) = logs.next()
    {
        let file = input.name.clone();
        match audit_log(input, &compilation, &rules, request, earlier_cases.as_mut(), progress) {
            Ok(mut log) => {
                audit.add_problems_of_log(&file, std::mem::take(&mut log.summary.warnings));
                audit.has_unrelated_log |=
                    log.undeclared_activities.len() == log.summary.activities.count();
                audit.logs.push(log);
            }
            Err(Failure::OfLog(error)) => audit.add_problems_of_log(&file, vec![*error]),
            Err(Failure::OfProcess(errors)) => audit.add_problems_of_rules(errors),
        }
    }
    if !audit.has_errors() && audit.logs.is_empty() {
        audit.add_problems_of_rules(vec![Diagnostic::new(Code::NothingChecked, "there is no log")]);
    }
    if !audit.has_errors() {
        audit.add_problems_of_rules(names::check(
            &compilation.program,
            &rules,
            request,
            &audit.logs,
        ));
    }
    if !audit.has_errors() {
        audit.add_problems_of_rules(slips::check(&compilation, &rules, &audit.logs));
        audit.add_problems_of_rules(clocks::check(&rules, &audit.logs));
        audit.add_problems_of_rules(coverage::check(&compilation.program, &rules, &audit.logs));
        audit.add_problems_of_rules(mismatches::warnings(
            &compilation.program,
            &rules,
            &audit.logs,
        ));
        audit.model_outcomes = followed::model_outcomes(&compilation, &rules, request, progress);
    }
    if audit.has_errors() {
        audit.logs.clear();
    }
    audit
}

/// A log that can be read twice is read once for the names of its attributes.
fn attributes_to_explore(
    input: Option<&mut LogInput<'_>>,
    request: &AuditRequest,
    progress: &Progress,
) -> Vec<String> {
    let mut explored = vec!["resource".to_owned()];
    // If the log cannot be read, the audit itself says why.
    if let Some(input) = input.filter(|input| input.can_be_read_twice())
        && let Ok(Contents { summary, .. }) = read_contents(input, request, progress)
    {
        let is_chosen = |name: &str| summary.columns.iter().any(|column| column.name == name);
        let is_standard = |name: &str| {
            ["concept:name", "time:timestamp", "lifecycle:transition", "org:resource"]
                .contains(&name)
        };
        let others = summary.names.iter().filter(|name| !is_chosen(name) && !is_standard(name));
        explored.extend(others.take(EXPLORED_ATTRIBUTES).cloned());
        explored.push("role".into());
    }
    explored
}

fn problems_before_reading(
    compilation: &Arc<Compilation>,
    obligations: &[usize],
    errors: Vec<Diagnostic>,
    request: &AuditRequest,
) -> Vec<Diagnostic> {
    let is_told =
        |problem: &&Diagnostic| bears_on_logs(problem) || bears_on_runs(problem, compilation);
    let mut problems = Vec::from_iter(compilation.diagnostics.iter().filter(is_told).cloned());
    problems.extend(request.selection.unknown_names(std::slice::from_ref(compilation)));
    problems.extend(errors);
    let is_permit = |&index: &usize| compilation.program.obligations[index].rule.is_permit();
    if !problems.iter().any(Diagnostic::is_error) && obligations.iter().all(is_permit) {
        let message = "there is no obligation that a case could violate";
        problems.push(Diagnostic::new(Code::NothingChecked, message));
    }
    problems.extend(request.errors());
    problems
}

/// A warning about what a process lacks says nothing about a log, and is left out.
fn bears_on_logs(problem: &Diagnostic) -> bool {
    match problem.code {
        Code::LegacyEncoding
        | Code::LetterCase
        | Code::NearMiss
        | Code::LoneTask
        | Code::SuspectComment
        | Code::NoEffect
        | Code::WeakRule => true,
        // With a fix, it is about a misspelling.
        Code::NeverAsserted => problem.fix.is_some(),
        _ => problem.is_error(),
    }
}

/// A doubt about how a model was read is one about the runs that a `follow` holds the cases against.
fn bears_on_runs(problem: &Diagnostic, compilation: &Compilation) -> bool {
    let followed = compilation.program.obligations.iter().filter_map(|own| own.followed.as_ref());
    let origins = followed.filter_map(|process| process.origin.as_ref());
    let mut spans = origins.flat_map(|origin| origin.callees.iter().chain([&origin.span]));
    let source = |span| compilation.sources.index_of(span);
    matches!(
        problem.code,
        Code::AmbiguousModel | Code::UnsupportedModel | Code::InvalidModel | Code::UnsoundModel
    ) && problem.span.is_some_and(|own| spans.any(|&span| source(span) == source(own)))
}

/// Why a log has no report.
enum Failure {
    OfLog(Box<Problem>),
    /// The process of a `follow` cannot be run.
    OfProcess(Vec<Diagnostic>),
}

impl From<Box<Problem>> for Failure {
    fn from(problem: Box<Problem>) -> Self {
        Self::OfLog(problem)
    }
}

fn audit_log(
    mut input: LogInput<'_>,
    compilation: &Compilation,
    rules: &Rules<'_>,
    request: &AuditRequest,
    earlier_cases: Option<&mut EarlierCases>,
    progress: &Progress,
) -> Result<LogReport, Failure> {
    let role_names = rules.role_names();
    let zone = request.zone();
    let query = Query {
        layout: &request.layout,
        zone: zone.as_ref(),
        keys: &rules.keys.wanted,
        needs_time: rules.needs_time() || request.since.is_some(),
        needs_all_names: false,
        known_texts: &role_names,
    };
    let mut stream = input.open(request)?;
    let table = log::read(&mut stream, &query, request.scratch, progress)?;
    let checksum = stream.into_checksum()?;
    refuse_if_empty(&table.summary)?;

    let prepare =
        |&index: &usize| followed::prepare(compilation, index, &table.summary, request, progress);
    let prepared: Vec<_> =
        rules.follows.iter().map(prepare).collect::<Result<_, _>>().map_err(Failure::OfProcess)?;
    let followers = Vec::from_iter(prepared.iter().map(|own| own.follower(request, progress)));
    let judge = Judge::new(rules, &table, request.layout.completeness, request.since_date())
        .with_followed(prepared.iter().map(|own| &own.followed).collect());
    let listing = (request.kept == Kept::AllViolations).then(|| Listing::new(request.scratch));
    let tally = audit::judge_all(&judge, &followers, request.limit, listing.as_ref(), progress)?;
    if tally
        .rules
        .iter()
        .filter_map(|rule| rule.amount.as_ref())
        .any(|amount| amount.has_overflowed)
    {
        return Err(Problem::invalid("the total of `--amount` has more than 28 digits").into());
    }

    let split_cases = earlier_cases.map(|cases| cases.add(&input.name, &table)).transpose()?;

    drop(followers);
    let follows = prepared.into_iter().map(|own| FollowReport {
        mismatches: Mismatches::of(&own.followed, &table.summary),
        may_lack_runs: own.may_lack_runs(),
        followed: own.followed,
    });
    let follows: Vec<FollowReport> = follows.collect();

    let mut summary = table.summary;
    summary.warnings.extend(split_cases.flatten());
    summary.warnings.extend(slips::doubts_about_passes(rules, &tally, &summary.slight_doubts));
    summary.warnings.extend(tally.oddities.warnings());
    let is_followed =
        |id| follows.iter().any(|own| own.followed.matching.treatment(id) != Treatment::Foreign);
    let undeclared = summary
        .counted_activities()
        .filter(|&(id, name)| rules.task(name).is_none() && !is_followed(id));
    Ok(LogReport {
        judged: caveats::of_all(rules, &tally, &summary, request),
        breakdown_keys: rules.breakdowns.clone(),
        undeclared_activities: undeclared.map(|(_, name)| name.to_owned()).collect(),
        lines: input.lines_of_violations(&tally),
        file: input.name,
        checksum,
        follows,
        summary,
        tally,
        listing,
    })
}

fn refuse_if_empty(summary: &Summary) -> LogResult<()> {
    if summary.counted_activities().next().is_some() {
        return Ok(());
    }
    let Some(left_out) = &summary.left_out else {
        return Err(Problem::new(Code::NothingChecked, "no case in the log has an event"));
    };
    let message = format!("no event has the lifecycle value {}", code(&left_out.counted_value));
    Err(Problem::new(Code::NothingChecked, message)
        .help("`--lifecycle` names the value that counts, or `all`"))
}

/// What a log holds, without any rules.
pub(crate) struct Contents {
    pub summary: Summary,
    pub roles: BTreeSet<String>,
    pub has_resources: bool,
}

/// Reads a log for its activities, its roles and the names of its attributes.
pub(crate) fn contents(
    mut input: LogInput<'_>,
    request: &AuditRequest,
    progress: &Progress,
) -> Result<Contents, Vec<Located>> {
    if let Some(error) = request.errors().pop() {
        return Err(vec![(Arc::default(), error)]);
    }
    read_contents(&mut input, request, progress)
        .map_err(|problem| vec![report::located(*problem, &input.name)])
}

fn read_contents(
    input: &mut LogInput<'_>,
    request: &AuditRequest,
    progress: &Progress,
) -> LogResult<Contents> {
    let zone = request.zone();
    let query = Query {
        layout: &request.layout,
        zone: zone.as_ref(),
        keys: &[Key::Resource, Key::Role, Key::Group].map(Wanted::text),
        needs_time: false,
        needs_all_names: true,
        known_texts: &[],
    };
    let summary = log::read(&mut input.open(request)?, &query, request.scratch, progress)?.summary;
    refuse_if_empty(&summary)?;
    let roles = summary.texts.iter().flatten().cloned().collect();
    Ok(Contents { roles, has_resources: summary.has_key[0].anywhere(), summary })
}
