//! What `bpc traces` prints.

use std::io;

use serde_json::{Value, json};

use super::markup::Style::{Bad, Faint, Strong, Warning};
use super::markup::{Markup, Output};
use crate::analysis::replay::State;
use crate::check::behaviour::Count;
use crate::check::traces::{Listing, Trace};
use crate::hints::Hints;
use crate::ir::{Literal, Names, Obligation, Process};
use crate::text::{clip, code, counted, grouped};

pub(crate) fn write(
    process: &Process,
    obligations: &[&Obligation],
    listing: &Listing,
    hints: &Hints,
    out: &mut dyn Output,
) -> io::Result<()> {
    let extent = if listing.is_complete() { "" } else { "first " };
    let count = counted(listing.traces.len(), "execution");
    say!(out, "process ", Strong.on(&process.name), ": ", extent, count)?;
    for (index, trace) in listing.traces.iter().enumerate() {
        say!(out)?;
        say!(out, Strong.on(format!("execution {}", index + 1)))?;
        let name = |task| Markup::from(clip(&process.spell(task), 60));
        let width = trace.steps.iter().map(|&(task, _)| name(task).columns()).max().unwrap_or(0);
        for (task, state) in &trace.steps {
            say!(out, "  ", name(*task).padded(width), "  ", spell_state(state, process.names()))?;
        }
        for &violated in &trace.violates {
            let turns_on_values = trace.turns_on_values.contains(&violated);
            let verb =
                if turns_on_values { "✗ violates, for some values," } else { "✗ violates" };
            say!(out, "  ", Bad.on(verb), " ", obligations[violated].heading())?;
        }
        for &waived in &trace.waived {
            say!(
                out,
                "  ",
                Warning.on("! violates, with a waiver"),
                " ",
                obligations[waived].heading()
            )?;
        }
    }
    for obligation in obligations.iter().filter(|obligation| !obligation.rule.per.is_empty()) {
        let remark = format!(
            "{} is about groups of events in a log, so no one execution obeys or violates it",
            code(obligation.title())
        );
        say!(out)?;
        say!(out, Faint.on(remark))?;
    }
    let cuts = [
        (listing.cut_by_limit, format!("there are more executions; {}", hints.more_executions)),
        (listing.cut_by_loop, format!("loops can repeat more often; {}", hints.more_repeats)),
        (listing.cut_by_size, "there are more executions, which are too large to list".into()),
    ];
    for (_, remark) in cuts.iter().filter(|(is_cut, _)| *is_cut) {
        say!(out)?;
        say!(out, Faint.on(remark))?;
    }
    Ok(())
}

/// By the names of the atoms.
pub(crate) fn sorted(state: &State, names: &Names) -> Vec<Literal> {
    let mut literals: Vec<Literal> = state.literals().collect();
    literals.sort_by_key(|literal| names.text(literal.atom()));
    literals
}

pub(crate) fn spell_state(state: &State, names: &Names) -> String {
    let literals: Vec<String> =
        sorted(state, names).into_iter().map(|literal| names.spell_literal(literal)).collect();
    format!("{{{}}}", literals.join(", "))
}

/// JSON needs no quotes around a name, unless it could be taken for a negation or for quoted.
pub(crate) fn literal_in_json(literal: Literal, names: &Names) -> String {
    match names.text(literal.atom()) {
        atom if atom.starts_with(['-', '"']) => names.spell_literal(literal),
        atom if literal.is_negated() => format!("-{atom}"),
        atom => atom.into(),
    }
}

pub(crate) fn to_json(process: &Process, obligations: &[&Obligation], listing: &Listing) -> Value {
    let names = process.names();
    let trace = |trace: &Trace| {
        let steps = trace.steps.iter().map(|(task, state)| {
            let state: Vec<String> =
                sorted(state, names).into_iter().map(|l| literal_in_json(l, names)).collect();
            json!({ "task": process.name_of(*task), "state": state })
        });
        let texts = |indexes: &[usize]| {
            Value::from_iter(indexes.iter().map(|&index| &obligations[index].text[..]))
        };
        let mut json =
            json!({ "steps": Value::from_iter(steps), "violates": texts(&trace.violates) });
        if !trace.waived.is_empty() {
            json["waived"] = texts(&trace.waived);
        }
        json
    };
    let traces = Value::from_iter(listing.traces.iter().map(trace));
    json!({ "name": process.name, "complete": listing.is_complete(), "traces": traces })
}

pub(crate) fn count_line(process: &Process, count: &Count) -> Markup {
    let amount: String = match count {
        Count::Exactly(number) if *number == 1u8.into() => "1 execution".into(),
        Count::Exactly(number) => format!("{} executions", grouped(number)),
        Count::Infinite => "infinitely many executions, since it has a loop".into(),
        Count::TooLarge => "too large to count".into(),
    };
    markup!["process ", Strong.on(&process.name), ": ", amount]
}

/// The number is a string, because JSON readers round large ones.
pub(crate) fn count_to_json(process: &Process, count: &Count) -> Value {
    let number = if let Count::Exactly(number) = count { Some(number.to_string()) } else { None };
    json!({ "name": process.name, "count": number, "infinite": *count == Count::Infinite })
}
