//! A rule in plain words.

use super::statements::{key_in_words, statement};
use crate::ir::value::{GroupBy, GroupKey};
use crate::ir::{Clause, Condition, Modality, Names, Rule, Test};
use crate::syntax::rule::{Follow, Name};
use crate::text::{code, listed};

pub(crate) fn in_plain_words(rule: &Rule, names: &Names) -> String {
    let mut words = match &rule.follow {
        Some(follow) => following(follow, names),
        None => duties(rule, names),
    };
    if let Some(tolerance) = rule.tolerance {
        let runs = if rule.per.is_empty() { "cases" } else { "groups" };
        words += &format!("; up to {}% of the tested {runs} may break this", tolerance.percent);
    }
    words
}

fn following(follow: &Follow, names: &Names) -> String {
    let name = |name: &Name| code(names.text(name.symbol));
    let duty = format!("each case must be a run of the process {}", name(&follow.process));
    if follow.ignored.is_empty() {
        return duty;
    }
    format!("{duty}, leaving aside {}", listed(follow.ignored.iter().map(name), "and"))
}

fn duties(rule: &Rule, names: &Names) -> String {
    let wording = Wording::of(rule);
    let mut words = groups(&rule.per, names);
    match &rule.trigger {
        _ if rule.first().modality == Modality::Permit => {}
        None => words += "from the start, ",
        Some(trigger) => {
            let from = if rule.is_after { "from the step after" } else { "once" };
            let what = match trigger.literal() {
                Some(_) => format!("a task asserts {}", code(trigger.text(names))),
                None => wording.holding(trigger, names),
            };
            words += &format!("{from} {what}, ");
        }
    }
    let duties: Vec<String> =
        rule.clauses.iter().map(|clause| duty(clause, wording, names)).collect();
    words + &duties.join("; failing that, ")
}

/// How the conditions of one rule are put.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wording {
    /// As they are written, as in "`paid and sent` holds".
    Quoted,
    /// As statements, since values and groups cannot be read without knowing the language.
    Statements,
}

impl Wording {
    fn of(rule: &Rule) -> Self {
        let needs_statements = !rule.per.is_empty() || rule.conditions().any(has_values);
        if needs_statements { Self::Statements } else { Self::Quoted }
    }

    fn holding(self, condition: &Condition, names: &Names) -> String {
        match self {
            Self::Quoted => holding(condition, names),
            Self::Statements => statement(condition, names),
        }
    }
}

fn has_values(condition: &Condition) -> bool {
    condition.tests().any(|part| matches!(part.test, Test::Values(_)))
}

/// "among the events with the same vendor and day, ", or nothing for a rule about cases.
fn groups(keys: &[GroupKey], names: &Names) -> String {
    let in_words = |key: &GroupKey| match key.by {
        GroupBy::Data(key) => key_in_words(names.text(key)),
        built_in => built_in.name(names).into(),
    };
    let keys: Vec<String> = keys.iter().map(in_words).collect();
    match &keys[..] {
        [] => String::new(),
        [only] => format!("among the events with the same {only}, "),
        [others @ .., last] => {
            format!("among the events with the same {} and {last}, ", others.join(", "))
        }
    }
}

fn duty(clause: &Clause, wording: Wording, names: &Names) -> String {
    let (subject, verb) = subject_and_verb(&clause.requirement, names);
    let deadline = clause.deadline.as_ref().map(|deadline| wording.holding(deadline, names));
    let limit = clause.limit.as_ref().map(|limit| &limit.text);
    let is_achieve = clause.modality == Modality::Achieve;
    let [by, within] = if is_achieve { ["by the time", "within"] } else { ["until", "for"] };
    let period = match (deadline, limit) {
        (None, None) => format!("{by} the process ends"),
        (Some(deadline), None) => format!("{by} {deadline}"),
        (None, Some(limit)) => format!("{within} {limit}"),
        (Some(deadline), Some(limit)) => {
            format!("{within} {limit} or {by} {deadline}, whichever is sooner")
        }
    };
    let exception = clause
        .exception
        .as_ref()
        .map(|exception| format!(", unless {}", wording.holding(exception, names)));
    let is_open_ended = clause.deadline.is_none() && limit.is_none();
    let is_stated = wording == Wording::Statements
        && !matches!(clause.requirement.test, Test::At(_) | Test::Literal(_));
    let required = wording.holding(&clause.requirement, names);
    let duty = match clause.modality {
        Modality::Achieve if is_stated => {
            format!("at some point {period}, it must be true that {required}")
        }
        Modality::Maintain if is_stated => {
            format!("at every step {period}, it must be true that {required}")
        }
        Modality::Forbid if is_stated && is_open_ended => {
            format!("it must never happen that {required}")
        }
        Modality::Forbid if is_stated => format!("{period}, it must never happen that {required}"),
        Modality::Achieve => format!("{subject} must {verb} at some point {period}"),
        Modality::Maintain => format!("{subject} must {verb} at every step {period}"),
        Modality::Forbid if is_open_ended && clause.requirement.literal().is_none() => {
            format!("{subject} must never {verb}")
        }
        Modality::Forbid => format!("{subject} must never {verb} {period}"),
        Modality::Permit => format!("there must be a run in which {required}"),
    };
    duty + &exception.unwrap_or_default()
}

/// A task runs, and anything else holds.
pub(crate) fn subject_and_verb(condition: &Condition, names: &Names) -> (String, &'static str) {
    match condition.test {
        Test::At(task) => (code(names.text(task.symbol)), "run"),
        _ => (code(condition.text(names)), "hold"),
    }
}

/// "`pay` runs", "`paid` holds", or "the amount of the latest `invoice` is more than 50".
pub(crate) fn holding(condition: &Condition, names: &Names) -> String {
    if has_values(condition) {
        return statement(condition, names);
    }
    let (subject, verb) = subject_and_verb(condition, names);
    format!("{subject} {verb}s")
}
