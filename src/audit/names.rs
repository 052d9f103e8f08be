//! What a rule names must be in some log or in the rule file, or a misspelling would make it idle.

use rustc_hash::{FxHashMap, FxHashSet};

use super::LogReport;
use super::rules::Rules;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tidy_label;
use crate::ir::{Program, Test};
use crate::log::Key;
use crate::syntax::rule::Name;
use crate::syntax::spelled;
use crate::text::{code, folded, nearest};

pub(super) fn unknown(program: &Program, rules: &Rules, logs: &[LogReport]) -> Vec<Diagnostic> {
    let (catalog, mut errors, mut seen) = (&program.catalog, Vec::new(), FxHashSet::default());
    let mut refuse =
        |kind: &'static str, name: Name, known: &mut dyn Iterator<Item = &str>, help: String| {
            let text = catalog.names.text(name.symbol);
            let error = Diagnostic::new(
                Code::UnknownName,
                format!("neither the log nor the rules have the {kind} {}", code(text)),
            )
            .at(name.span, "named here");
            let error = match nearest(text, known) {
                Some(meant) => error.suggest(name.span, &spelled(meant)),
                None => error.help(help),
            };
            errors.extend(seen.insert((kind, name.symbol)).then_some(error));
        };
    let has_by = |role: Option<_>| {
        catalog
            .details
            .iter()
            .any(|details| details.roles.iter().any(|&own| role.is_none_or(|role| role == own)))
    };
    for part in
        rules.monitors.iter().flat_map(|&(index, _)| program.obligations[index].rule.tests())
    {
        for task in part.tasks().filter(|task| !task.symbol.is_keyword()) {
            let name = tidy_label(catalog.names.text(task.symbol));
            if !rules.tasks[&name].is_declared
                && !logs.iter().any(|log| log.activities.contains(&name))
            {
                let help = format!(
                    "if the log has another name for it, write {}; if it is rightly absent, declare it: {}",
                    code(format!("block {} = \"ACTIVITY\"", spelled(&name))),
                    code(format!("task {} {{}}", spelled(&name)))
                );
                refuse(
                    "task",
                    task,
                    &mut logs.iter().flat_map(|log| &log.activities).map(String::as_str),
                    help,
                );
            }
        }
        match part.test {
            Test::Role(role)
                if !has_by(Some(role.symbol))
                    && !logs.iter().any(|log| log.roles.contains(&rules.roles[&role.symbol])) =>
            {
                let help = format!(
                    "`--role` names the column or key that has it; if it is rightly absent, declare it: `task NAME by {}`",
                    catalog.names.spell(role.symbol)
                );
                refuse(
                    "role",
                    role,
                    &mut logs.iter().flat_map(|log| &log.roles).map(String::as_str),
                    help,
                );
            }
            Test::Same(key) | Test::Data(key, ..)
                if !logs.iter().any(|log| {
                    rules.slots[&key.symbol].iter().any(|&slot| log.summary.has_key[slot])
                }) =>
            {
                let help = match rules.keys[rules.slots[&key.symbol][0]].0 {
                    Key::Role if has_by(None) => continue,
                    Key::Role => "`--role` names the column or key that has it",
                    Key::Resource => "`--resource` names the column or key that has it",
                    _ => "name a column of the log, or a key of its events or traces",
                };
                refuse(
                    "key",
                    key,
                    &mut logs.iter().flat_map(|log| &log.summary.other_keys).map(String::as_str),
                    help.into(),
                );
            }
            _ => {}
        }
    }
    errors
}

/// An activity that differs from a rule's task only in case or punctuation slips past the rule.
pub(super) fn lookalikes(program: &Program, rules: &Rules, logs: &[LogReport]) -> Vec<Diagnostic> {
    let strangers = logs
        .iter()
        .flat_map(|log| &log.activities)
        .filter(|activity| !rules.tasks.contains_key(*activity));
    let mut strangers =
        FxHashMap::from_iter(strangers.map(|activity| (folded(activity), activity)));
    let tasks = rules
        .monitors
        .iter()
        .flat_map(|&(index, _)| program.obligations[index].rule.tests())
        .flat_map(|part| part.tasks());
    let warnings = tasks.filter(|task| !task.symbol.is_keyword()).filter_map(|task| {
        let name = program.catalog.names.text(task.symbol);
        let other = strangers.remove(&folded(name))?;
        let warning = Diagnostic::new(
            Code::NearMiss,
            format!("the log has {}, which is not the task {}", code(other), code(name)),
        );
        Some(warning.at(task.span, "named here").help(format!(
            "if they are the same, mend the log or name both; if not, declare it: `task {} {{}}`",
            spelled(other)
        )))
    });
    warnings.collect()
}

/// A log that has none of the model's tasks obeys most rules, and is probably of another process.
pub(super) fn unrelated(program: &Program, rules: &Rules, logs: &[LogReport]) -> Vec<Diagnostic> {
    let is_unrelated = |log: &&LogReport| {
        !program.processes.is_empty()
            && !log.activities.iter().any(|activity| rules.tasks.contains_key(activity))
    };
    let warnings = logs.iter().filter(is_unrelated).map(|log| {
        Diagnostic::new(Code::SuspectLog, format!("{} has none of the tasks of the model", code(&log.file)))
            .help("if it is the right log, see that `--activity` names its column, and that the names are the same")
    });
    warnings.collect()
}
