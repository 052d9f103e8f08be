//! One violation, step by step.

use minijinja::value::Serde;
use minijinja::{Environment, context};
use serde::Serialize;
use serde_json::{Value, json};

use super::{figure_context, listing, render, rule};
use crate::analysis::Finding;
use crate::analysis::replay::{self, Snapshot, Stage};
use crate::limits;
use crate::report::diagram::Figure;
use crate::report::models;
use crate::report::violation::ViolationText;
use crate::text::{clip, code, grouped, listed};

/// Literals that are shown of one state. Those of the obligation come first.
const LITERALS: usize = 16;

/// A column of the table of steps.
#[derive(Serialize)]
struct Column {
    /// The key of its cell in each row that [`steps`] makes, and the class of that cell.
    key: &'static str,
    heading: &'static str,
}

/// From left to right. `steps.html` writes a cell as plain text unless it has markup for that key.
const COLUMNS: &[Column] = &[
    Column { key: "number", heading: "Step" },
    Column { key: "branches", heading: "Branches taken before it" },
    Column { key: "name", heading: "Task" },
    Column { key: "state", heading: "State after it" },
    Column { key: "standing", heading: "Obligation" },
];

/// The states and step numbers are true only if the finding has its whole run.
pub(super) fn section(templates: &Environment<'_>, finding: Finding<'_>, number: usize) -> String {
    let Some(described) = finding.violation_text() else { return String::new() };
    let (process, all) = (finding.process, &described.example().steps);
    let is_shown = |index: usize| {
        all.len() <= limits::RUN_STEPS
            || all[index].matters()
            || index == 0
            || index + 1 == all.len()
    };
    let shown: Vec<usize> = (0..all.len()).filter(|&index| is_shown(index)).collect();
    let others = described.other_triggers().iter().map(|&task| code(process.name_of(task)));
    let left_out = described.remarks().into_iter().find(|remark| remark.step.is_none());
    let steps = steps(&described, &shown);
    let section = context! {
        number,
        headline => described.headline(),
        rule => rule(finding),
        delay => finding.delay_text().map(|delay| format!("the delay: {delay}")),
        about_run => described.run_sentences(),
        others => (others.len() > 0).then(|| format!("it is also violated when {} triggers it", listed(others, "or"))),
        left_out => left_out.map(|remark| format!("{} {}", code(process.name_of(remark.task)), remark.text)),
        length => (shown.len() < all.len()).then(|| grouped(all.len())),
        figure => figure_context(&Figure::of(finding), &format!("Diagram of {} with this run", clip(&process.name, 200))),
        columns => Serde(filled_columns(&steps)),
        steps => Serde(steps),
        files => Serde(listing::files(finding, shown.iter().map(|&index| all[index].task))),
    };
    render(templates, "violation.html", section)
}

/// The columns that have something in at least one row.
fn filled_columns(rows: &[Value]) -> Vec<&'static Column> {
    let is_filled = |column: &&Column| rows.iter().any(|row| !is_empty(&row[column.key]));
    COLUMNS.iter().filter(is_filled).collect()
}

fn is_empty(cell: &Value) -> bool {
    match cell {
        Value::Null => true,
        Value::String(text) => text.is_empty(),
        Value::Array(items) => items.is_empty(),
        _ => false,
    }
}

/// The rows of the table of steps.
fn steps(described: &ViolationText<'_>, shown: &[usize]) -> Vec<Value> {
    let Finding { sources, process, obligation, .. } = described.finding;
    let branches = models::branches(sources, process, described.example());
    let (all, remarks) = (&described.example().steps, described.remarks());
    replay::snapshots(described.finding, all, shown, |Snapshot { index, state, stage }| {
        let own = obligation
            .literals()
            .flat_map(|literal| [literal, literal.complement()])
            .filter(|&literal| state.holds(literal));
        let mut literals: indexmap::IndexSet<_> = own.collect();
        let own = literals.len();
        literals.extend(state.literals().take(LITERALS));
        literals.truncate(LITERALS);
        let more = state.literals().len() - literals.len();
        let literals = literals.into_iter().enumerate().map(|(place, literal)| {
            json!({ "text": clip(&process.names().spell_literal(literal), 60), "is_own": place < own, "is_new": process.asserts(all[index].task, literal) })
        });
        let standing = match stage {
            None => "not yet in force",
            Some(Stage::InForce) => "in force",
            Some(Stage::Violated) => "violated",
            Some(Stage::Waived) => "waived",
            Some(Stage::Undecided | Stage::NeedsLog) => "undecided",
            Some(Stage::Met | Stage::MetIfInTime | Stage::BorneOut) => "met",
        };
        json!({
            "number": grouped(index + 1),
            "task": all[index].task,
            "is_breach": all[index].is_decisive,
            "branches": branches.get(index).map(|taken| clip(&taken.join("; "), 400).into_owned()),
            "name": clip(process.name_of(all[index].task), 200),
            "remark": remarks.iter().find(|remark| remark.step == Some(index)).map(|remark| &remark.text),
            "state": Value::from_iter(literals),
            "more": (more > 0).then(|| grouped(more)),
            "standing": standing,
        })
    })
}
