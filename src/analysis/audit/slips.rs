//! Warns where the rules and the logs fit together, but probably not as the user meant.
//!
//! In each such case a part of a rule never holds, and the rule then passes for no good reason.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::LogReport;
use super::lookalikes::Spelling;
use crate::audit::{Rules, Standing, Tally, texts_compared};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::value::{Form, ValueTest};
use crate::ir::{Comparison, Condition, Duration, Test, Value};
use crate::log::{NO_WORDS, Problem, YES_WORDS, is_among, tidy_value};
use crate::lower::Compilation;
use crate::monitor::values::Source;
use crate::syntax::spelled;
use crate::text::{code, is_same_text, listed, nearest};

/// With fewer cases, each may have one event by chance.
const FEWEST_LONE_EVENTS: u64 = 10;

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
    warnings.extend(rules.tests().filter_map(|test| slips.number_with_thousands(test)));
    warnings.extend(slips.hours_on_bare_dates());
    warnings.extend(slips.logs_of_lone_events());
    warnings
}

/// Of the warnings about each key's values, those that could turn a pass into a violation.
pub(super) fn doubts_about_passes(
    rules: &Rules<'_>,
    tally: &Tally,
    doubts_by_key: &[Vec<Problem>],
) -> Vec<Problem> {
    let judged = rules.judged.iter().zip(&tally.rules);
    let passed = judged.filter(|(_, of_rule)| of_rule.cases(Standing::Violated) == 0);
    let keys: BTreeSet<usize> = passed.flat_map(|(rule, _)| rule.keys.iter().copied()).collect();
    keys.into_iter().flat_map(|key| doubts_by_key[key].clone()).collect()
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
        let of_case = format!("case:{name}");
        self.logs
            .iter()
            .any(|log| log.summary.names.contains(name) || log.summary.names.contains(&of_case))
    }

    /// An activity that is a rule's task in another spelling escapes the rule.
    fn lookalike_activities(&self) -> Vec<Diagnostic> {
        let undeclared = self.activities().filter(|activity| self.rules.task(activity).is_none());
        let mut by_letters: IndexMap<String, (Spelling, &str)> = IndexMap::new();
        for activity in undeclared {
            let spelling = Spelling::of(activity);
            by_letters.insert(spelling.letters.clone(), (spelling, activity));
        }
        let mut seen = FxHashSet::default();
        let mut warnings = Vec::new();
        for task in self.rules.tests().flat_map(|part| part.tasks()) {
            if task.symbol.is_keyword() || !seen.insert(task.symbol) {
                continue;
            }
            let name = self.compilation.program.catalog.names.text(task.symbol);
            let own = Spelling::of(name);
            let mut found = by_letters.get_index_of(&own.letters);
            if found.is_none() && seen.len() * by_letters.len() <= COMPARED_PAIRS {
                found = by_letters.values().position(|(other, _)| other.looks_like(&own));
            }
            let Some((_, (_, activity))) =
                found.and_then(|index| by_letters.swap_remove_index(index))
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

    /// In much of the world `5.000` is five thousand, and nobody needs its zeros to write five.
    fn number_with_thousands(&self, test: &Condition) -> Option<Diagnostic> {
        let Test::Data(_, _, Value::Number(_)) = &test.test else { return None };
        let written = self.compilation.sources.text(test.span);
        let number = written
            .rsplit(|c: char| !c.is_ascii_digit() && c != '.')
            .find(|part| !part.is_empty())?;
        let (whole, fraction) = number.split_once('.')?;
        let could_be_thousands =
            (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3;
        if !could_be_thousands || !fraction.ends_with('0') {
            return None;
        }
        let shortest = number.trim_end_matches('0').trim_end_matches('.');
        let message = format!("{} is read as {shortest}", code(number));
        let help = format!(
            "write `{whole}{fraction}` if the point stands between thousands, and `{shortest}` if not"
        );
        Some(Diagnostic::new(Code::NearMiss, message).at(test.span, "compared here").help(help))
    }

    /// Between two bare dates that follow each other lies anything from a moment to 48 hours.
    fn hours_on_bare_dates(&self) -> Vec<Diagnostic> {
        let Some(log) = self.logs.iter().find(|log| log.summary.has_only_dates) else {
            return Vec::new();
        };
        let clauses = self.rules.judged.iter().flat_map(|rule| &rule.obligation.rule.clauses);
        let limits = clauses.filter_map(|clause| clause.limit.as_ref());
        let on_the_clock = limits.filter(|limit| matches!(limit.duration, Duration::Elapsed(_)));
        let warnings = on_the_clock.map(|limit| {
            let message = format!("{} has no times of day by which to measure {}", code(&log.file), code(&limit.text));
            Diagnostic::new(Code::SuspectLog, message)
                .at(limit.span, "this limit")
                .help("each event is taken to be at 00:00; export the times of day, or give the limit in days")
        });
        warnings.collect()
    }

    /// Where the number of a row is taken for its case, no rule about two events finds anything.
    fn logs_of_lone_events(&self) -> Vec<Diagnostic> {
        let relates_events = self.rules.judged.iter().any(|rule| {
            let tests = || rule.obligation.rule.tests();
            tests().flat_map(|test| test.tasks()).count() > 1
                || tests().any(|test| matches!(test.test, Test::Count(..)))
        });
        let has_lone_events = |log: &&LogReport| {
            relates_events
                && log.tally.cases >= FEWEST_LONE_EVENTS
                && log.tally.events == log.tally.cases
        };
        let warning = |log: &LogReport| {
            let message = format!("{} has as many cases as events", code(&log.file));
            Diagnostic::new(Code::SuspectLog, message).help(
                "if the column of the case only numbers the rows, name the right one with `--case`",
            )
        };
        self.logs.iter().filter(has_lone_events).map(warning).collect()
    }

    fn doubtful_texts(&self, test: &Condition) -> Vec<Diagnostic> {
        let compared = match &test.test {
            Test::Data(
                key,
                Comparison::Equal | Comparison::Unequal,
                Value::Text(text) | Value::Boolean(text),
            ) => {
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
            return other_word_for_truth(test, &text, &values);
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

/// A log that has `true` or `false` may also say the same with `X` or `0`, which the rule does not match.
fn other_word_for_truth(test: &Condition, text: &str, values: &[String]) -> Option<Diagnostic> {
    let words: &[&str] = match text.to_ascii_lowercase().as_str() {
        "true" => &YES_WORDS,
        "false" => &NO_WORDS,
        _ => return None,
    };
    let other = values.iter().find(|value| is_among(value, words) && !is_same_text(value, text))?;
    let message = format!("the log has {}, which does not count as {}", code(other), code(text));
    let help = "if they mean the same, write them alike";
    Some(Diagnostic::new(Code::NearMiss, message).at(test.span, "compared here").help(help))
}
