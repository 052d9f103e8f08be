//! Holds the names in the rules against those in the logs.
//!
//! A rule that names what no log has is obeyed by every case, so a misspelling would give a false pass.
//! A name need be in only one of the logs, since they may be parts of one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::LogReport;
use crate::audit::Rules;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tidy_label;
use crate::ir::{Program, Symbol, Test};
use crate::log::Key;
use crate::syntax::rule::Name;
use crate::syntax::spelled;
use crate::text::{code, folded, nearest, with_words};

pub(super) fn check(program: &Program, rules: &Rules<'_>, logs: &[LogReport]) -> Vec<Diagnostic> {
    let names = Names { program, rules, logs };
    let mut problems = names.unknown_names();
    problems.extend(names.lookalike_activities());
    problems.extend(names.unrelated_logs());
    problems
}

struct Names<'a> {
    program: &'a Program,
    rules: &'a Rules<'a>,
    logs: &'a [LogReport],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Task,
    Role,
    Key,
}

impl Names<'_> {
    fn text(&self, name: Name) -> &str {
        self.program.catalog.names.text(name.symbol)
    }

    fn activities(&self) -> impl Iterator<Item = &str> {
        self.logs.iter().flat_map(|log| log.summary.activities.names())
    }

    /// An error at the first use of each.
    fn unknown_names(&self) -> Vec<Diagnostic> {
        let mut uses = Vec::new();
        for part in self.rules.tests() {
            let tasks = part.tasks().filter(|task| !task.symbol.is_keyword());
            uses.extend(tasks.map(|task| (Kind::Task, task)));
            match part.test {
                Test::Role(role) => uses.push((Kind::Role, role)),
                Test::Same(key) | Test::Data(key, ..) => uses.push((Kind::Key, key)),
                _ => {}
            }
        }
        let mut seen = FxHashSet::default();
        uses.retain(|&(kind, name)| seen.insert((kind, name.symbol)));
        let errors = uses.into_iter().filter_map(|(kind, name)| match kind {
            Kind::Task => self.unknown_task(name),
            Kind::Role => self.unknown_role(name),
            Kind::Key => self.unknown_key(name),
        });
        errors.collect()
    }

    fn unknown_task(&self, task: Name) -> Option<Diagnostic> {
        let name = tidy_label(self.text(task));
        let is_declared = self.rules.task(&name).is_some_and(|task| task.is_declared);
        if is_declared || self.logs.iter().any(|log| log.summary.activities.contains(&name)) {
            return None;
        }
        let help = format!(
            "if the log has another name for it, write {}; if it is rightly absent, declare it: {}",
            code(format!("block {} = \"ACTIVITY\"", spelled(&name))),
            code(format!("task {} {{}}", spelled(&name)))
        );
        Some(self.unknown("task", task, self.activities(), &help))
    }

    /// The roles that the rule file gives to its tasks.
    fn declared_roles(&self) -> impl Iterator<Item = Symbol> {
        self.program.catalog.details.iter().flat_map(|details| details.roles.iter().copied())
    }

    fn unknown_role(&self, role: Name) -> Option<Diagnostic> {
        let name = self.rules.role_name(role.symbol);
        let is_logged = self.logs.iter().any(|log| log.summary.roles.contains(name));
        if is_logged || self.declared_roles().any(|declared| declared == role.symbol) {
            return None;
        }
        let help = format!(
            "`--role` names the column or key that has it; \
             if it is rightly absent, declare it: `task NAME by {}`",
            self.program.catalog.names.spell(role.symbol)
        );
        let logged = self.logs.iter().flat_map(|log| &log.summary.roles).map(String::as_str);
        Some(self.unknown("role", role, logged, &help))
    }

    fn unknown_key(&self, name: Name) -> Option<Diagnostic> {
        let keys = self.rules.keys_of(name.symbol);
        if self.logs.iter().any(|log| keys.iter().any(|&key| log.summary.has_key[key])) {
            return None;
        }
        let help = match self.rules.keys[*keys.first()?].key {
            Key::Role if self.declared_roles().next().is_some() => return None,
            Key::Role => "`--role` names the column or key that has it",
            Key::Resource => "`--resource` names the column or key that has it",
            Key::Group | Key::Named(_) => {
                "name a column of the log, or a key of its events or traces"
            }
        };
        let logged = self.logs.iter().flat_map(|log| &log.summary.names).map(String::as_str);
        Some(self.unknown("key", name, logged, help))
    }

    /// It suggests the nearest of the `known` names, or else gives `help`.
    fn unknown<'k>(
        &self,
        kind: &str,
        name: Name,
        known: impl Iterator<Item = &'k str>,
        help: &str,
    ) -> Diagnostic {
        let text = self.text(name);
        let message = format!("neither the log nor the rules have the {kind} {}", code(text));
        let error = Diagnostic::new(Code::UnknownName, message).at(name.span, "named here");
        let known: Vec<&str> = known.collect();
        if let Some(meant) = nearest(text, known.iter().copied()) {
            return error.suggest(name.span, &spelled(meant));
        }
        match with_words(text, known).map(spelled) {
            Some(meant) => {
                error.help(format!("did you mean {}? {help}", code(&meant))).fix(name.span, meant)
            }
            None => error.help(help),
        }
    }

    /// An activity that differs from a rule's task only in letter case or punctuation escapes the rule.
    fn lookalike_activities(&self) -> Vec<Diagnostic> {
        let undeclared = self.activities().filter(|activity| self.rules.task(activity).is_none());
        let mut by_folded_name: FxHashMap<String, &str> =
            undeclared.map(|activity| (folded(activity), activity)).collect();
        let tasks = self.rules.tests().flat_map(|part| part.tasks());
        let mut warnings = Vec::new();
        for task in tasks.filter(|task| !task.symbol.is_keyword()) {
            let name = self.text(task);
            let Some(activity) = by_folded_name.remove(&folded(name)) else { continue };
            let message =
                format!("the log has {}, which is not the task {}", code(activity), code(name));
            let help = format!(
                "if they are the same, mend the log or name both; if not, declare it: `task {} {{}}`",
                spelled(activity)
            );
            warnings.push(
                Diagnostic::new(Code::NearMiss, message).at(task.span, "named here").help(help),
            );
        }
        warnings
    }

    /// A log that has none of the model's tasks obeys most rules, and is probably of another process.
    fn unrelated_logs(&self) -> Vec<Diagnostic> {
        if self.program.processes.is_empty() {
            return Vec::new();
        }
        let is_unrelated = |log: &&LogReport| {
            log.summary.activities.names().all(|activity| self.rules.task(activity).is_none())
        };
        let warning = |log: &LogReport| {
            let message = format!("{} has none of the tasks of the model", code(&log.file));
            Diagnostic::new(Code::SuspectLog, message).help(
                "if it is the right log, see that `--activity` names its column, \
                 and that the names are the same",
            )
        };
        self.logs.iter().filter(is_unrelated).map(warning).collect()
    }
}
