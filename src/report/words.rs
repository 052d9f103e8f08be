//! A rule in plain words.

use crate::ir::{Clause, Condition, Modality, Names, Rule, Test};
use crate::text::code;

pub(crate) fn in_plain_words(rule: &Rule, names: &Names) -> String {
    let from = match &rule.trigger {
        _ if rule.first().modality == Modality::Permit => String::new(),
        None => "from the start, ".into(),
        Some(trigger) => {
            let what = match trigger.literal() {
                Some(_) => format!("a task asserts {}", code(trigger.text(names))),
                None => holding(trigger, names),
            };
            format!("{} {what}, ", if rule.is_after { "from the step after" } else { "once" })
        }
    };
    from + &Vec::from_iter(rule.clauses.iter().map(|clause| duty(clause, names)))
        .join("; failing that, ")
}

fn duty(clause: &Clause, names: &Names) -> String {
    let (subject, verb) = subject_and_verb(&clause.requirement, names);
    let deadline = clause.deadline.as_ref().map(|deadline| holding(deadline, names));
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
        .map(|exception| format!(", unless {}", holding(exception, names)));
    let duty = match clause.modality {
        Modality::Achieve => format!("{subject} must {verb} at some point {period}"),
        Modality::Maintain => format!("{subject} must {verb} at every step {period}"),
        Modality::Forbid
            if clause.deadline.is_none()
                && limit.is_none()
                && clause.requirement.literal().is_none() =>
        {
            format!("{subject} must never {verb}")
        }
        Modality::Forbid => format!("{subject} must never {verb} {period}"),
        Modality::Permit => {
            format!("there must be a run in which {}", holding(&clause.requirement, names))
        }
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

/// "`pay` runs", or "`paid` holds".
pub(crate) fn holding(condition: &Condition, names: &Names) -> String {
    let (subject, verb) = subject_and_verb(condition, names);
    format!("{subject} {verb}s")
}
