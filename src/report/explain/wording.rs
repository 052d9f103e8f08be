//! Constraints and stops in the user's literals.

use crate::analysis::explain::Evaluation;
use crate::check::bearings::{Bearings, parts};
use crate::check::stem::{Delta, Pattern, Stop};
use crate::ir::{Literal, Modality, Obligation, Process};
use crate::source::Sources;
use crate::text::code;

pub(super) const LETTERS: [&str; 4] = ["x", "y", "z", "k"];

/// `None` for the deadline of an obligation that has none.
pub(super) fn literal(obligation: &Obligation, bearing: Bearings) -> Option<Literal> {
    parts(obligation.as_in_paper()?)
        .find(|&(_, given)| given == bearing)
        .map(|(literal, _)| literal)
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
    let letters =
        LETTERS.iter().zip(delta.letters).filter(|&(_, bearing)| bearing != Bearings::NONE);
    let bindings = letters.map(|(letter, bearing)| match literal(obligation, bearing) {
        Some(literal) => format!("{letter} = {}", process.names().spell_literal(literal)),
        None => {
            format!(
                "{letter} = {}",
                if bearing == Bearings::DEADLINE { "the end" } else { "the start" }
            )
        }
    });
    format!("{}({})", pattern_name(delta), bindings.collect::<Vec<_>>().join(", "))
}

/// What an execution does to meet the constraint.
pub(super) fn meaning(process: &Process, obligation: &Obligation, delta: &Delta) -> String {
    let spell = |bearing| {
        literal(obligation, bearing).map(|literal| code(process.names().spell_literal(literal)))
    };
    // The leaves imagined before `start` and after `end` have bearings too.
    let event = |bearing: Bearings| {
        let edge = match bearing {
            Bearings::DEADLINE if delta.pattern == Pattern::Interval => Some("the end"),
            _ => Bearings::before_start(obligation.modality())
                .has_any(bearing)
                .then_some("the start"),
        };
        match (spell(bearing), edge) {
            (Some(literal), Some(edge)) => format!("{literal} (or {edge})"),
            (Some(literal), None) => literal,
            (None, edge) => edge.unwrap_or("the end").into(),
        }
    };
    let [x, y, z, k] = delta.letters;
    let ban = |bearing, place: &str| {
        spell(bearing).map_or(String::new(), |banned| format!(", with no {banned} {place}"))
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
        Stop::Leaf(bearing) => {
            let asserted = literal(obligation, bearing)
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
