//! Holds the names in the rules against those in the logs.
//!
//! A rule that names what no log has is obeyed by every case, so a misspelling would give a false pass.
//! A name need be in only one of the logs, since they may be parts of one.

use rustc_hash::FxHashSet;

use super::{AuditRequest, LogReport};
use crate::audit::Rules;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tidy_label;
use crate::ir::value::{EventKey, Field, Form, GroupBy};
use crate::ir::{Program, Symbol, Test};
use crate::log::{Key, KeyPresence};
use crate::syntax::rule::Name;
use crate::syntax::spelled;
use crate::text::{code, listed, nearest, with_words};

pub(super) fn check(
    program: &Program,
    rules: &Rules<'_>,
    request: &AuditRequest,
    logs: &[LogReport],
) -> Vec<Diagnostic> {
    let names = Names { program, rules, logs };
    let mut errors = names.unknown_names();
    errors.extend(names.unknown_keys_of_events());
    for key in rules.breakdowns.iter().filter(|key| key.is_asked) {
        errors.extend(names.unknown_key_of_flag("--by", &key.name, &key.keys));
    }
    if let (Some(name), Some(keys)) = (&request.amount, &rules.amount_keys) {
        errors.extend(names.unknown_key_of_flag("--amount", name, keys));
    }
    errors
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
        for reading in self.rules.value_tests().flat_map(|test| test.readings()) {
            if let Form::Data(key) = reading.form {
                uses.push((Kind::Key, key));
            }
        }
        for key in self.rules.judged.iter().flat_map(|rule| &rule.obligation.rule.per) {
            if let GroupBy::Data(symbol) = key.by {
                uses.push((Kind::Key, Name { symbol, span: key.span }));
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
            self.logs.iter().flat_map(|log| self.rules.keys.wanted.iter().zip(&log.summary.texts));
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
        let keys = self.rules.keys.of_name(name.symbol);
        if self.presence(keys).anywhere() {
            return None;
        }
        let help = match self.rules.keys.wanted[*keys.first()?].key {
            Key::Role if self.declared_roles().next().is_some() => return None,
            Key::Role => "`--role` names the column or key that has it",
            Key::Resource => "`--resource` names the column or key that has it",
            Key::Group | Key::Named(_) => {
                "name a column of the log, or a key of its events or traces"
            }
        };
        Some(self.unknown("key", name, self.logged_keys(), help))
    }

    fn logged_keys(&self) -> impl Iterator<Item = &str> {
        self.logs.iter().flat_map(|log| &log.summary.names).map(String::as_str)
    }

    fn presence(&self, keys: &[usize]) -> KeyPresence {
        let in_logs =
            || self.logs.iter().flat_map(|log| keys.iter().map(|&key| log.summary.has_key[key]));
        KeyPresence {
            on_events: in_logs().any(|key| key.on_events),
            on_cases: in_logs().any(|key| key.on_cases),
        }
    }

    /// The keys of `this`, `last`, `sum` and `distinct`, and the built-in ones of `per`.
    fn unknown_keys_of_events(&self) -> Vec<Diagnostic> {
        let readings = self.rules.value_tests().flat_map(|test| test.readings());
        let mut uses: Vec<EventKey> = readings.filter_map(|reading| reading.event_key()).collect();
        for key in self.rules.judged.iter().flat_map(|rule| &rule.obligation.rule.per) {
            match key.by {
                GroupBy::Resource => uses.push(EventKey { field: Field::Resource, span: key.span }),
                GroupBy::Role => uses.push(EventKey { field: Field::Role, span: key.span }),
                _ => {}
            }
        }
        let mut seen = FxHashSet::default();
        uses.retain(|key| seen.insert(key.field.text(&self.program.catalog.names)));
        uses.into_iter().filter_map(|key| self.unknown_key_of_event(key)).collect()
    }

    fn unknown_key_of_event(&self, EventKey { field, span }: EventKey) -> Option<Diagnostic> {
        let presence = self.presence(self.rules.keys.of_field(field));
        let error =
            |message: String| Diagnostic::new(Code::UnknownName, message).at(span, "named here");
        let names = &self.program.catalog.names;
        match field {
            Field::Resource if !presence.anywhere() => Some(
                error("the log does not say who did its events".into())
                    .help("`--resource` names the column or key that does"),
            ),
            Field::Role if !presence.anywhere() && self.declared_roles().next().is_none() => Some(
                error("the log has no roles".into())
                    .help("`--role` names the column or key that has them"),
            ),
            Field::Attribute(symbol) | Field::OfCase(symbol) if !presence.anywhere() => {
                let help = "name a column of the log, or a key of its events or traces";
                Some(self.unknown("key", Name { symbol, span }, self.logged_keys(), help))
            }
            Field::Attribute(symbol) if !presence.on_events => {
                let message =
                    format!("no event has the key {}, but cases have it", code(names.text(symbol)));
                Some(error(message).suggest(span, &Field::OfCase(symbol).text(names)))
            }
            Field::OfCase(symbol) if !presence.on_cases => {
                let message =
                    format!("no case has the key {}, but events have it", code(names.text(symbol)));
                Some(error(message).suggest(span, &Field::Attribute(symbol).text(names)))
            }
            _ => None,
        }
    }

    fn unknown_key_of_flag(&self, flag: &str, name: &str, keys: &[usize]) -> Option<Diagnostic> {
        if self.presence(keys).anywhere() {
            return None;
        }
        let message = format!("`{flag}` names the key {}, which the log does not have", code(name));
        let help = match nearest(name, self.logged_keys()) {
            Some(meant) => format!("did you mean {}?", code(meant)),
            None => format!("the log has {}", listed(self.logged_keys().map(code), "and")),
        };
        Some(Diagnostic::new(Code::UnknownName, message).help(help))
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
