//! Holds the names in the rules against those in the logs.
//!
//! A rule that names what no log has is obeyed by every case, so a misspelling would give a false pass.
//! A name need be in only one of the logs, since they may be parts of one.

use rustc_hash::FxHashSet;

use super::LogReport;
use crate::audit::Rules;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tidy_label;
use crate::ir::{Program, Symbol, Test};
use crate::log::Key;
use crate::syntax::rule::Name;
use crate::syntax::spelled;
use crate::text::{code, nearest, with_words};

pub(super) fn check(program: &Program, rules: &Rules<'_>, logs: &[LogReport]) -> Vec<Diagnostic> {
    let names = Names { program, rules, logs };
    names.unknown_names()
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

    fn logged_roles(&self) -> impl Iterator<Item = &str> {
        let of_keys =
            self.logs.iter().flat_map(|log| self.rules.keys.iter().zip(&log.summary.texts));
        let of_roles = of_keys.filter(|(wanted, _)| wanted.key.gives_roles());
        of_roles.flat_map(|(_, texts)| texts).map(String::as_str)
    }

    fn unknown_role(&self, role: Name) -> Option<Diagnostic> {
        let name = self.rules.role_name(role.symbol);
        let is_logged = self.logged_roles().any(|logged| logged == name);
        if is_logged || self.declared_roles().any(|declared| declared == role.symbol) {
            return None;
        }
        let help = format!(
            "`--role` names the column or key that has it; \
             if it is rightly absent, declare it: `task NAME by {}`",
            self.program.catalog.names.spell(role.symbol)
        );
        Some(self.unknown("role", role, self.logged_roles(), &help))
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
}
