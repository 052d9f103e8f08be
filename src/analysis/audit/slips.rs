//! Warns where the rules and the logs fit together, but probably not as the user meant.
//!
//! In each such case a part of a rule never holds, and the rule then passes for no good reason.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::LogReport;
use crate::audit::{Rules, texts_compared};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::value::{Form, ValueTest};
use crate::ir::{Comparison, Condition, Test, Value};
use crate::log::tidy_value;
use crate::lower::Compilation;
use crate::monitor::values::Source;
use crate::syntax::spelled;
use crate::text::{code, folded, is_same_text, listed, nearest};

/// Shorter names differ by one letter without any slip, as `pay` and `play` do.
const SHORTEST_MISSPELT: usize = 5;

/// The most pairs of a task and an activity that are compared letter by letter.
const COMPARED_PAIRS: usize = 2_000_000;

pub(super) fn check(
    compilation: &Compilation,
    rules: &Rules<'_>,
    logs: &[LogReport],
) -> Vec<Diagnostic> {
    let slips = Slips { compilation, rules, logs };
    let mut warnings = slips.lookalike_activities();
    warnings.extend(slips.unrelated_logs());
    warnings.extend(slips.effects_that_no_task_has());
    warnings.extend(rules.tests().flat_map(|test| slips.doubtful_texts(test)));
    warnings
}

struct Slips<'a> {
    compilation: &'a Compilation,
    rules: &'a Rules<'a>,
    logs: &'a [LogReport],
}

impl Slips<'_> {
    fn activities(&self) -> impl Iterator<Item = &str> {
        self.logs.iter().flat_map(|log| log.summary.activities.names())
    }

    fn has_attribute(&self, name: &str) -> bool {
        self.logs.iter().any(|log| log.summary.names.contains(name))
    }

    /// An activity that is a rule's task in another spelling escapes the rule.
    fn lookalike_activities(&self) -> Vec<Diagnostic> {
        let undeclared = self.activities().filter(|activity| self.rules.task(activity).is_none());
        let mut by_folded_name: IndexMap<String, &str> =
            undeclared.map(|activity| (folded(activity), activity)).collect();
        let mut seen = FxHashSet::default();
        let mut warnings = Vec::new();
        for task in self.rules.tests().flat_map(|part| part.tasks()) {
            if task.symbol.is_keyword() || !seen.insert(task.symbol) {
                continue;
            }
            let name = self.compilation.program.catalog.names.text(task.symbol);
            let own = folded(name);
            let mut found = by_folded_name.get_index_of(&own);
            if found.is_none() && seen.len() * by_folded_name.len() <= COMPARED_PAIRS {
                found = by_folded_name.keys().position(|other| is_slip_of_the_pen(&own, other));
            }
            let Some((_, activity)) =
                found.and_then(|index| by_folded_name.swap_remove_index(index))
            else {
                continue;
            };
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
        if self.compilation.program.processes.is_empty() {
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

    /// A bare word in a rule is an effect, and an event has only the effects that a `task` line gives it.
    fn effects_that_no_task_has(&self) -> Vec<Diagnostic> {
        let names = &self.compilation.program.catalog.names;
        let is_misspelling =
            |problem: &&Diagnostic| problem.code == Code::NeverAsserted && problem.fix.is_some();
        let misspelt: Vec<_> = self.compilation.diagnostics.iter().filter(is_misspelling).collect();
        let mut seen = FxHashSet::default();
        let mut warnings = Vec::new();
        for test in self.rules.tests() {
            let Some(literal) = test.literal() else { continue };
            let is_reported = misspelt.iter().any(|problem| problem.span == Some(test.span));
            if !seen.insert(literal) || is_reported || self.rules.any_task_asserts(literal) {
                continue;
            }
            let word = names.text(literal.atom());
            let help = if self.activities().any(|activity| activity == word) {
                let task = spelled(word);
                format!(
                    "the log has an activity of that name; write `@{task}` for its event, or `done({task})`"
                )
            } else if self.has_attribute(word) {
                format!(
                    "the log has an attribute of that name; compare it, as in `data({}) = true`",
                    spelled(word)
                )
            } else {
                "an event has only the effects that a `task` line gives to its activity".to_owned()
            };
            let message = format!(
                "no task asserts {}, so it never holds",
                code(names.spell_literal(literal))
            );
            warnings.push(
                Diagnostic::new(Code::NeverAsserted, message)
                    .at(test.span, "named here")
                    .help(help),
            );
        }
        warnings
    }

    fn doubtful_texts(&self, test: &Condition) -> Vec<Diagnostic> {
        let compared = match &test.test {
            Test::Data(key, Comparison::Equal | Comparison::Unequal, Value::Text(text)) => {
                vec![(Source::Data(key.symbol), &text[..])]
            }
            Test::Values(values) => {
                let words = self.words_that_name_attributes(values);
                if !words.is_empty() {
                    return words;
                }
                texts_compared(values)
            }
            _ => Vec::new(),
        };
        let mut warnings: Vec<_> = compared
            .iter()
            .filter_map(|&(source, text)| self.text_that_no_event_has(source, text, test))
            .collect();
        // A list names what might come, so it is enough that the log has one of its members.
        if warnings.len() < compared.len() {
            warnings.clear();
        }
        warnings.truncate(1);
        warnings
    }

    fn words_that_name_attributes(&self, test: &ValueTest) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for side in test.sides() {
            if let Form::Word(word) = &side.form
                && self.has_attribute(word)
            {
                let message =
                    format!("here {} is a text, and not the attribute of that name", code(word));
                let help = format!(
                    "write `data({})` for the attribute, or put the text in quotes",
                    spelled(word)
                );
                warnings.push(
                    Diagnostic::new(Code::SuspectLog, message).at(side.span, "a text").help(help),
                );
            }
        }
        warnings
    }

    fn text_that_no_event_has(
        &self,
        source: Source,
        text: &str,
        test: &Condition,
    ) -> Option<Diagnostic> {
        let names = &self.compilation.program.catalog.names;
        let (name, keys) = match source {
            Source::Data(key) => (names.text(key).into(), self.rules.keys.of_name(key)),
            Source::Field(field) => (field.text(names), self.rules.keys.of_field(field)),
        };
        // The texts of a log are not collected for the names of cases or for times.
        if keys.is_empty() || keys.iter().any(|&key| self.rules.keys.wanted[key].is_time) {
            return None;
        }
        let text = tidy_value(text);
        let of_log = |log: &'_ LogReport| {
            keys.iter().flat_map(|&key| &log.summary.texts[key]).cloned().collect::<Vec<_>>()
        };
        let values: Vec<String> = self.logs.iter().flat_map(of_log).collect();
        // A log in which a flag is always `false` has shown how it would write `true`.
        let is_truth = |text: &str| is_same_text(text, "true") || is_same_text(text, "false");
        if values
            .iter()
            .any(|value| is_same_text(value, &text) || is_truth(value) && is_truth(&text))
        {
            return None;
        }
        let help = if self.has_attribute(&text) {
            format!("here {} is a text, and not the attribute of that name", code(&text))
        } else if let Some(meant) = nearest(&text, values.iter().map(String::as_str)) {
            format!("did you mean {}?", code(meant))
        } else if values.is_empty() {
            "no event has a value for it at all".to_owned()
        } else {
            format!("the log has {}", listed(values.iter().map(code), "and"))
        };
        let name = code(name);
        let message = format!("no event has {} as its {name}", code(&text));
        Some(Diagnostic::new(Code::SuspectLog, message).at(test.span, "compared here").help(help))
    }
}

/// Whether one letter was dropped or added inside a name, or two were swapped. Another letter in the same
/// place or at the end is usually meant, as in `Release A` and `Release B`.
fn is_slip_of_the_pen(one: &str, other: &str) -> bool {
    if one.len().abs_diff(other.len()) > 1 || one.len().min(other.len()) < SHORTEST_MISSPELT {
        return false;
    }
    let digits = |name: &str| name.chars().filter(char::is_ascii_digit).collect::<String>();
    let is_extended = one.starts_with(other) || other.starts_with(one);
    let is_replaced = strsim::hamming(one, other) == Ok(1);
    one.len() <= crate::limits::COMPARED_NAME
        && !is_extended
        && !is_replaced
        && strsim::osa_distance(one, other) == 1
        && digits(one) == digits(other)
}
