//! The warning on obligations that no run obeys together.

use crate::check::levels::{Level, Unsettled};
use crate::diagnostic::{Code, Diagnostic};
use crate::hints::Hints;
use crate::ir::{Obligation, Process};
use crate::text::{code, listed};

pub(super) fn conflict(
    process: &Process,
    obligations: &[&Obligation],
    level: &Level,
    hints: &Hints,
) -> Option<Diagnostic> {
    let Level::None { conflict, doubt } = level else { return None };
    let rules: Vec<&Obligation> = conflict.iter().map(|&index| obligations[index]).collect();
    let diagnostic = Diagnostic::new(
        Code::Conflict,
        format!("no run of {} obeys {}", code(&process.name), together(&rules)),
    );
    let (label, help) = match rules.len() {
        1 => (
            "every run violates this",
            "closing paths cannot help; change the process or the rule".into(),
        ),
        _ => ("part of the conflict", help_on_several(*doubt, hints)),
    };
    let diagnostic = diagnostic.at(rules.first()?.span, label).help(help);
    Some(rules[1..].iter().fold(diagnostic, |all, rule| all.label(rule.span, label)))
}

fn help_on_several(doubt: Option<Unsettled>, hints: &Hints) -> String {
    match doubt {
        None => "each is needed for the conflict; change the process, or one of these rules".into(),
        Some(Unsettled::Budget) => {
            format!(
                "the budget ran out before each was shown to be needed; {} raises it",
                hints.budget
            )
        }
        Some(Unsettled::Stopped) => {
            "the check was stopped before each was shown to be needed".into()
        }
        Some(Unsettled::BeyondSearch) => {
            "fewer of them may conflict too, but bpc cannot follow every run of this process".into()
        }
    }
}

pub(crate) fn together(rules: &[&Obligation]) -> String {
    listed(rules.iter().map(|rule| code(rule.title())), "and")
        + if rules.len() > 1 { " together" } else { "" }
}
