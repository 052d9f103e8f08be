//! Holds the names of a followed process against those of a log.
//!
//! A task that the log calls otherwise is missing in every case and extra in every case, which would bury
//! the true deviations. So a report begins with the names that only one side has.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::LogReport;
use crate::audit::{FollowedProcess, Rules};
use crate::diagnostic::{Code, Diagnostic};
use crate::follow::Treatment;
use crate::import::tidy_label;
use crate::ir::{Alias, NodeId, Process, Program, Symbol};
use crate::log::Summary;
use crate::source::Span;
use crate::syntax::rule::Name;
use crate::syntax::{quoted, spelled};
use crate::text::{code, nearest_label, with_words};

/// The most names on either side that are compared for a near miss.
const COMPARED: usize = 500;

/// The near misses of one `follow` in one log that get a warning each.
const WARNINGS: usize = 10;

#[derive(Debug, Default)]
pub(crate) struct Mismatches {
    /// The tasks that must be logged and that no case has, in the order of the process.
    pub unlogged_tasks: Vec<String>,
    /// The activities that the process lacks, in the order of the log.
    pub foreign_activities: Vec<String>,
    pub near_misses: Vec<NearMiss>,
    /// The activities that are steps only through a `block`.
    pub bound: Vec<NamePair>,
    /// The activities that are left out, since they name only gateways.
    pub gateways: Vec<String>,
    /// By the label or id of each step.
    logging: FxHashMap<String, Logging>,
}

/// What a name is to a process and its log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Logging {
    NoStep,
    InNoCase,
    Logged,
}

/// A task of the process, and an activity of the log.
#[derive(Debug)]
pub(crate) struct NamePair {
    pub task: String,
    pub activity: String,
}

/// A task and an activity that may be the same.
#[derive(Debug)]
pub(crate) struct NearMiss {
    pub task: String,
    pub activity: String,
    /// The statement that makes the activity count as the task.
    pub binding: String,
}

impl NearMiss {
    fn new(NamePair { task, activity }: NamePair, process: &Process) -> Self {
        // In a process that is written as text, a block with the name of a task would replace that task.
        let [name, meant] =
            if process.origin.is_some() { [&task, &activity] } else { [&activity, &task] };
        Self { binding: format!("block {} = {}", quoted(name), quoted(meant)), task, activity }
    }
}

impl Mismatches {
    pub fn logging_of(&self, name: &str) -> Logging {
        self.logging.get(name).copied().unwrap_or(Logging::NoStep)
    }

    pub fn of(followed: &FollowedProcess, summary: &Summary) -> Self {
        let FollowedProcess { process, matching, .. } = followed;
        let mut found = Self::default();
        let mut logged: FxHashSet<NodeId> = FxHashSet::default();
        for (id, activity) in summary.counted_activities() {
            let steps = matching.steps_of(id);
            logged.extend(steps);
            match matching.treatment(id) {
                Treatment::Foreign => found.foreign_activities.push(activity.into()),
                Treatment::Gateway => found.gateways.push(activity.into()),
                Treatment::Step | Treatment::Ignored => {}
            }
            let is_bound = |&&step: &&NodeId| {
                let is_own = |name: Symbol| {
                    name.is_keyword() || tidy_label(process.names().text(name)) == activity
                };
                !process.names_of(step).any(is_own)
            };
            let tasks = steps.iter().filter(is_bound).map(|&step| process.name_of(step));
            let pair = |task: &str| NamePair { task: task.into(), activity: activity.into() };
            found.bound.extend(IndexSet::<&str>::from_iter(tasks).into_iter().map(pair));
        }
        for task in process.tasks() {
            for name in process.names_of(task).map(|name| process.names().text(name)) {
                // The events of an ignored step are paired with none, and yet they are in the log.
                let is_logged = logged.contains(&task) || summary.activities.contains(name);
                let known = found.logging.entry(name.into()).or_insert(Logging::InNoCase);
                *known = if is_logged { Logging::Logged } else { *known };
            }
        }
        let unlogged =
            process.tasks().filter(|&task| matching.is_required(task) && !logged.contains(&task));
        let names: IndexSet<&str> = unlogged.map(|task| process.name_of(task)).collect();
        found.unlogged_tasks = names.into_iter().map(String::from).collect();
        let pairs = near_misses(&found.unlogged_tasks, &found.foreign_activities);
        found.near_misses = pairs.into_iter().map(|pair| NearMiss::new(pair, process)).collect();
        found
    }
}

/// Only its letters and digits, in lower case, so that `SHIP_GOODS` is like `Ship goods`.
fn bare(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// No task and no activity is in two pairs. The surest kind of likeness gets the first pick.
fn near_misses(tasks: &[String], activities: &[String]) -> Vec<NamePair> {
    type Likeness = for<'a> fn(&str, &[&'a str]) -> Option<&'a str>;
    let likenesses: [Likeness; 3] = [
        |task, free| free.iter().copied().find(|activity| bare(activity) == bare(task)),
        |task, free| nearest_label(task, free.iter().copied()),
        |task, free| with_words(task, free.iter().copied()),
    ];
    let mut tasks = Vec::from_iter(tasks.iter().take(COMPARED).map(String::as_str));
    let mut free = Vec::from_iter(activities.iter().take(COMPARED).map(String::as_str));
    let mut pairs = Vec::new();
    for likeness in likenesses {
        tasks.retain(|&task| {
            let Some(activity) = likeness(task, &free) else { return true };
            free.retain(|&other| other != activity);
            pairs.push(NamePair { task: task.into(), activity: activity.into() });
            false
        });
    }
    pairs
}

/// The near misses, each name under `ignoring` that nothing has, and what could let a case pass wrongly.
pub(super) fn warnings(
    program: &Program,
    rules: &Rules<'_>,
    logs: &[LogReport],
) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (number, &index) in rules.follows.iter().enumerate() {
        let Some(follow) = &program.obligations[index].rule.follow else { continue };
        let in_logs = || logs.iter().map(|log| &log.follows[number]);
        let mut seen = FxHashSet::default();
        let pairs = in_logs().flat_map(|own| own.mismatches.near_misses.iter().take(WARNINGS));
        let pairs = pairs.filter(|pair| seen.insert(&pair.binding));
        warnings.extend(pairs.map(|pair| near_miss(pair, follow.process)));
        let origins = program.obligations[index].followed.iter().flat_map(|own| &own.origin);
        warnings.extend(origins.flat_map(|origin| &origin.uncounted).map(|&span| uncounted(span)));
        for &name in &follow.ignored {
            let text = tidy_label(program.catalog.names.text(name.symbol));
            if !in_logs().any(|own| own.followed.matching.uses_ignored(&text)) {
                let activities = logs.iter().flat_map(|log| log.summary.activities.names());
                warnings.push(idle_ignoring(&text, name, activities));
            }
        }
    }
    if !rules.follows.is_empty() {
        warnings.extend(
            program.aliases.iter().filter_map(|alias| doubtful_alias(alias, program, logs)),
        );
    }
    warnings
}

fn doubtful_alias(alias: &Alias, program: &Program, logs: &[LogReport]) -> Option<Diagnostic> {
    let [activity, step] =
        [alias.activity, alias.step].map(|name| tidy_label(program.catalog.names.text(name)));
    let block = alias
        .doubt
        .filter(|_| logs.iter().any(|log| log.summary.activities.contains(&activity)))?;
    let message = format!("in the log, {} may stand for the step {}", code(&activity), code(&step));
    let help = format!(
        "if it is another task, give the block another name, and declare it: {}; \
         if it is the same, bind just these two in a block",
        code(format!("task {} {{}}", spelled(&activity)))
    );
    Some(Diagnostic::new(Code::NearMiss, message).at(block, "since this block has both").help(help))
}

fn uncounted(span: Span) -> Diagnostic {
    let message =
        "this repeats more often than bpc counts, so a case follows it with any number of repeats";
    let help = "test the number with a rule of its own, such as `forbid count(TASK) > 12`";
    Diagnostic::new(Code::AmbiguousModel, message).at(span, "its number is not tested").help(help)
}

fn near_miss(pair: &NearMiss, process: Name) -> Diagnostic {
    let (task, activity) = (code(&pair.task), code(&pair.activity));
    let message = format!("the process has {task}, and the log has {activity} instead");
    Diagnostic::new(Code::NearMiss, message)
        .at(process.span, "so the one counts as missing, and the other as extra")
        .help(format!("if they are the same, write {}", code(&pair.binding)))
}

fn idle_ignoring<'a>(
    text: &str,
    name: Name,
    activities: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let message = format!("neither the log nor the process has {}", code(text));
    let warning = Diagnostic::new(Code::NoEffect, message).at(name.span, "so nothing is ignored");
    match nearest_label(text, activities) {
        Some(meant) => warning.suggest(name.span, &spelled(meant)),
        None => warning.help("write it as the log does, or remove it"),
    }
}
