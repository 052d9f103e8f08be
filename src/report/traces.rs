//! What `bpc traces` prints.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::style::{BAD, FAINT, STRONG, columns, padded, paint};
use crate::check::Refusal;
use crate::check::count::Count;
use crate::check::trace::State;
use crate::check::traces::{Listing, Trace};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Literal, Names, Obligation, Process};
use crate::text::{clip, code, counted, grouped, printable};

/// `advice` says how to get past the limit, and past the bound on loops.
pub(crate) fn write(
    process: &Process,
    obligations: &[&Obligation],
    listing: &Listing,
    advice: [&str; 2],
    out: &mut dyn Write,
) -> io::Result<()> {
    let extent = if listing.is_complete() { "" } else { "first " };
    writeln!(
        out,
        "process {}: {extent}{}",
        paint(STRONG, &process.name),
        counted(listing.traces.len(), "execution")
    )?;
    for (index, trace) in listing.traces.iter().enumerate() {
        writeln!(out, "\n{}", paint(STRONG, format!("execution {}", index + 1)))?;
        let name = |task| printable(&clip(&process.spell(task), 60)).into_owned();
        let width = trace.steps.iter().map(|&(task, _)| columns(&name(task))).max().unwrap_or(0);
        for (task, state) in &trace.steps {
            writeln!(
                out,
                "  {}  {}",
                padded(&name(*task), width),
                printable(&spell_state(state, process.names()))
            )?;
        }
        for &violated in &trace.violates {
            writeln!(
                out,
                "  {} {}",
                paint(BAD, "✗ violates"),
                printable(&obligations[violated].heading())
            )?;
        }
    }
    let cuts = [
        (listing.cut_by_limit, format!("there are more executions; {}", advice[0])),
        (listing.cut_by_loop, format!("loops can repeat more often; {}", advice[1])),
        (listing.cut_by_size, "there are more executions, which are too large to list".into()),
    ];
    cuts.iter()
        .filter(|(is_cut, _)| *is_cut)
        .try_for_each(|(_, remark)| writeln!(out, "\n{}", paint(FAINT, remark)))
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
        let violates: Vec<&str> =
            trace.violates.iter().map(|&index| &obligations[index].text[..]).collect();
        json!({ "steps": Value::from_iter(steps), "violates": violates })
    };
    let traces = Value::from_iter(listing.traces.iter().map(trace));
    json!({ "name": process.name, "complete": listing.is_complete(), "traces": traces })
}

pub(crate) fn count_line(process: &Process, count: &Count) -> String {
    let amount = match count {
        Count::Exactly(number) if *number == 1u8.into() => "1 execution".into(),
        Count::Exactly(number) => format!("{} executions", grouped(number)),
        Count::Infinite => "infinitely many executions, since it has a loop".into(),
        Count::TooLarge => "too large to count".into(),
    };
    format!("process {}: {amount}", paint(STRONG, &process.name))
}

/// The number is a string, because JSON readers round large ones.
pub(crate) fn count_to_json(process: &Process, count: &Count) -> Value {
    let number = if let Count::Exactly(number) = count { Some(number.to_string()) } else { None };
    json!({ "name": process.name, "count": number, "infinite": *count == Count::Infinite })
}

pub(crate) fn refused(process: &Process, refusal: Refusal) -> Diagnostic {
    match refusal {
        Refusal::TooLarge => Diagnostic::new(
            Code::Limit,
            format!("the executions of {} are too large to list", code(&process.name)),
        )
        .at(process.span, "even one of them, with its states")
        .help("`bpc check` decides the obligations without listing executions"),
        Refusal::Cancelled => super::refused(process, refusal),
    }
}
