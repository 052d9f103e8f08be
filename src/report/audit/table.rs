//! The findings of one rule, as a table of the HTML report.

use serde_json::{Value, json};

use super::columns::{Cell, Column, Field, columns, offset_of};
use super::courses::{Courses, way};
use super::lateness::roughly;
use crate::analysis::audit::{Audit, AuditFinding};
use crate::audit::Violation;
use crate::log::dates::wall_clock;
use crate::monitor::Moment;
use crate::text::{clip, grouped};

/// The most characters in a cell.
const CELL_LENGTH: usize = 300;

/// A page has no room for these. The working paper has them.
const LEFT_TO_THE_WORKING_PAPER: [Field; 3] = [Field::Activity, Field::Trigger, Field::TriggerLine];

/// A table of `violations`, which are the first of `total`. `None` if there are none at all.
pub(super) fn table(
    audit: &Audit,
    finding: AuditFinding<'_>,
    violations: &[Violation],
    total: u64,
) -> Option<Value> {
    if total == 0 {
        return None;
    }
    let is_shown = |column: &Column| {
        !LEFT_TO_THE_WORKING_PAPER.contains(&column.field)
            && violations.iter().any(|one| column.field.cell(finding, one) != Cell::Empty)
    };
    let mut columns = columns(finding, audit.amount_key.as_deref());
    columns.retain(is_shown);
    let courses = Courses::of(finding);
    let row = |violation: &Violation| {
        let departure = finding.own_departure(violation);
        let cells = columns.iter().map(|column| shown(column.field, finding, violation));
        json!({
            "cells": Value::from_iter(cells),
            "slips": courses.as_ref().zip(departure).map(|(courses, own)| courses.slips(own)),
            "way": departure.map(way),
            "reason": finding.reason_for(violation).map(|reason| one_line(reason, CELL_LENGTH)),
        })
    };
    Some(json!({
        "headings": Value::from_iter(columns.iter().map(|column| clip(&column.heading, 100))),
        "rows": Value::from_iter(violations.iter().map(row)),
        "shown": grouped(violations.len()),
        "total": grouped(total),
    }))
}

/// The page's script sorts by `order` where a cell has one, and otherwise by its text.
fn shown(field: Field, finding: AuditFinding<'_>, violation: &Violation) -> Value {
    match field.cell(finding, violation) {
        Cell::Empty => json!({ "kind": "text", "text": "" }),
        Cell::Text(text) if matches!(field, Field::Remark | Field::Model) => {
            json!({ "kind": "remark", "text": text })
        }
        Cell::Text(text) => json!({ "kind": "text", "text": clip(&text, CELL_LENGTH) }),
        Cell::Number(number) => {
            json!({ "kind": "number", "text": number.to_string(), "order": number.to_string() })
        }
        Cell::Date(date) => json!({ "kind": "time", "text": date.to_string() }),
        Cell::Time(time) => {
            json!({ "kind": "time", "text": on_its_clock(time), "order": time.seconds.to_string() })
        }
        Cell::Seconds(seconds) => {
            json!({ "kind": "number", "text": roughly(seconds), "order": seconds.to_string() })
        }
        #[cfg(feature = "xlsx")]
        Cell::Rate(rate) => json!({ "kind": "number", "text": format!("{:.1}%", 100.0 * rate) }),
    }
}

fn on_its_clock(moment: Moment) -> String {
    let Some(wall) = wall_clock(moment) else { return String::new() };
    let pattern = if wall.second() == 0 { "%Y-%m-%d %H:%M" } else { "%Y-%m-%d %H:%M:%S" };
    match offset_of(moment) {
        Some(offset) => format!("{} {offset}", wall.strftime(pattern)),
        None => wall.strftime(pattern).to_string(),
    }
}

/// A doc comment without its line breaks, and of at most so many characters.
pub(super) fn one_line(doc: &str, most: usize) -> String {
    clip(&doc.replace('\n', " "), most).into_owned()
}
