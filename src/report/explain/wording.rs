//! Constraints and stops in the user's literals.

use crate::analysis::explain::Evaluation;
use crate::check::roles::{Roles, parts};
use crate::check::stem::{Delta, Pattern, Stop};
use crate::ir::{Literal, Modality, Obligation, Process};
use crate::source::Sources;
use crate::text::code;

pub(super) const LETTERS: [&str; 4] = ["x", "y", "z", "k"];

/// `None` for the deadline of an obligation that has none.
pub(super) fn literal(obligation: &Obligation, role: Roles) -> Option<Literal> {
    parts(obligation.as_in_paper()?).find(|&(_, given)| given == role).map(|(literal, _)| literal)
}

pub(super) fn pattern_name(delta: &Delta) -> &'static str {
    match delta.pattern {
        Pattern::Interval => "iop",
        Pattern::Sequence => "gsp",
        Pattern::Left => "lsp",
    }
}

/// `iop(x = -b, y = b, z = -a)`.
pub(super) fn instantiated(process: &Process, obligation: &Obligation, delta: &Delta) -> String {
    let letters = LETTERS.iter().zip(delta.letters).filter(|&(_, role)| role != Roles::NONE);
    let bindings = letters.map(|(letter, role)| match literal(obligation, role) {
        Some(literal) => format!("{letter} = {}", process.names().spell_literal(literal)),
        None => {
            format!("{letter} = {}", if role == Roles::DEADLINE { "the end" } else { "the start" })
        }
    });
    format!("{}({})", pattern_name(delta), bindings.collect::<Vec<_>>().join(", "))
}

/// What an execution does to meet the constraint.
pub(super) fn meaning(process: &Process, obligation: &Obligation, delta: &Delta) -> String {
    let spell = |role| {
        literal(obligation, role).map(|literal| code(process.names().spell_literal(literal)))
    };
    // The leaves imagined before `start` and after `end` have roles too.
    let event = |role: Roles| {
        let edge = match role {
            Roles::DEADLINE if delta.pattern == Pattern::Interval => Some("the end"),
            _ => Roles::before_start(obligation.modality()).has_any(role).then_some("the start"),
        };
        match (spell(role), edge) {
            (Some(literal), Some(edge)) => format!("{literal} (or {edge})"),
            (Some(literal), None) => literal,
            (None, edge) => edge.unwrap_or("the end").into(),
        }
    };
    let [x, y, z, k] = delta.letters;
    let ban = |role, place: &str| {
        spell(role).map_or(String::new(), |banned| format!(", with no {banned} {place}"))
    };
    match delta.pattern {
        Pattern::Interval => {
            format!("{}, then the trigger, then {}{}", event(x), event(z), ban(y, "between them"))
        }
        Pattern::Left => format!("{}, then the trigger{}", event(x), ban(y, "between them")),
        Pattern::Sequence => {
            let (first, second) = (ban(y, "after the first"), ban(k, "after the second"));
            let bans = match (spell(y), spell(k)) {
                (Some(_), Some(banned)) => format!("{first} and no {banned} after the second"),
                _ => first + &second,
            };
            format!("{}, then {}, then the trigger{bans}", event(x), event(z))
        }
    }
}

pub(super) fn assumptions(obligation: &Obligation) -> &'static str {
    match obligation.modality() {
        Modality::Achieve => {
            "Nothing holds before `start`, and `end` closes what is open; their classes include that."
        }
        _ => "Nothing holds before `start`, and its class includes that.",
    }
}

pub(super) fn stop(
    sources: &Sources,
    process: &Process,
    obligation: &Obligation,
    evaluation: &Evaluation,
) -> String {
    match evaluation.stop {
        Stop::Leaf(role) => {
            let asserted = literal(obligation, role)
                .map(|literal| code(process.names().spell_literal(literal)));
            format!("fails at the leaf, which itself asserts {}", asserted.unwrap_or_default())
        }
        Stop::Met(Process::ROOT) => "met at the root".into(),
        Stop::Met(node) => {
            format!("met at {}, so evaluation stops there", node_name(sources, process, node))
        }
        Stop::Root => "not met at the root, so no execution meets it".into(),
    }
}

pub(super) fn node_name(sources: &Sources, process: &Process, node: crate::ir::NodeId) -> String {
    let line = process.span_of(node).map(|span| format!(" on line {}", sources.locate(span).line));
    format!("{}{}", code(process.name_of(node)), line.unwrap_or_default())
}
