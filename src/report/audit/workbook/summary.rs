//! The tables of a working paper that speak of all rules.

use std::io;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::findings::Findings;
use super::sheet::{Book, Table};
use crate::analysis::audit::{Audit, AuditFinding};
use crate::audit::Standing;
use crate::report::audit::columns::{Cell, text};
use crate::report::audit::inputs::{input_files, note_on_since, period_of};
use crate::report::audit::words::conclusion;
use crate::report::words::in_plain_words;
use crate::source::Span;
use crate::text::counted;

pub(super) const SUMMARY: &str = "Summary";
pub(super) const BY_VALUE: &str = "By value";
pub(super) const WAIVERS: &str = "Waivers";
pub(super) const INPUTS: &str = "Inputs";

/// With more logs, the summary leaves their periods to the sheet of inputs.
const LOGS_IN_INTRODUCTION: usize = 10;

/// One row for each rule in each log.
pub(super) fn summary(
    audit: &Audit,
    book: &mut Book,
    findings: &IndexMap<Span, Findings>,
) -> io::Result<Table> {
    let standings: Vec<Standing> = Standing::ALL
        .into_iter()
        .filter(|&standing| standing != Standing::Violated)
        .filter(|&standing| audit.all_findings().any(|finding| finding.cases(standing) > 0))
        .collect();
    let mut rows = Vec::new();
    for finding in audit.all_findings() {
        let sheets = findings.get(&finding.obligation.span).map(|own| own.table.sheet_names());
        rows.push(summary_row(audit, finding, &standings, &sheets.unwrap_or_default()));
    }
    let headings: Vec<&str> = rows[0].iter().map(|labelled| labelled.heading.as_str()).collect();
    let introduction = introduction(audit, book.cut_texts);
    let mut table = Table::new(book, SUMMARY.into(), &introduction, &headings);
    for row in rows {
        table.add_row(book, row.into_iter().map(|labelled| labelled.cell).collect())?;
    }
    Ok(table)
}

struct Labelled {
    heading: String,
    cell: Cell,
}

fn summary_row(
    audit: &Audit,
    finding: AuditFinding<'_>,
    standings: &[Standing],
    sheets: &[&str],
) -> Vec<Labelled> {
    let mut row = Vec::new();
    let mut add = |heading: &str, cell| row.push(Labelled { heading: heading.into(), cell });
    let if_judged = |count: u64| finding.tally.map_or(Cell::Empty, |_| number(count));
    let obligation = finding.obligation;
    let violated = finding.cases(Standing::Violated);
    let tested = finding.tested();

    if audit.logs.len() > 1 {
        add("Log", text(&finding.log.file));
    }
    add("Control", text(obligation.title()));
    let words = in_plain_words(&obligation.rule, finding.names);
    add("Description", text(obligation.doc.as_ref().unwrap_or(&words)));
    add("Verdict", text(&verdict(finding)));
    add("Tested", if_judged(tested));
    add("Violated", if_judged(violated));
    add("Rate", if tested > 0 { Cell::Rate(violated as f64 / tested as f64) } else { Cell::Empty });
    if let Some(key) = &audit.amount_key {
        let amount = finding.tally.and_then(|tally| tally.amount.as_ref());
        add(&format!("Total of {key}"), amount.map_or(Cell::Empty, |a| Cell::Number(a.total())));
    }
    for &standing in standings {
        let (initial, rest) = standing.name().split_at(1);
        add(&(initial.to_uppercase() + rest), if_judged(finding.cases(standing)));
    }
    if audit.all_findings().any(|finding| finding.model.is_some()) {
        let on_model = finding.model.and(finding.tally).map(|tally| tally.violated_on_model);
        add("The model", finding.model.map_or(Cell::Empty, |model| text(model.name())));
        add("Violated on the model", on_model.map_or(Cell::Empty, number));
        add(
            "Design or operation",
            finding.diagnosis().map_or(Cell::Empty, |own| text(&own.sentence())),
        );
    }
    add("Counts of", text(&format!("{}s", finding.unit())));
    add("Sheet", text(&sheets.join(", ")));
    // The breakdowns and the waivers have sheets of their own.
    let totals = finding.totals().into_iter().filter(|note| !["by", "waived"].contains(&note.code));
    let all_notes = finding.notes_on_names().into_iter().chain(finding.notes()).chain(totals);
    let notes: Vec<String> = all_notes.map(|note| note.text).collect();
    add("Notes", text(&notes.join("; ")));
    row
}

fn verdict(finding: AuditFinding<'_>) -> String {
    let mut verdict = finding.verdict().replace('-', " ");
    if finding.is_tolerated() {
        verdict += ", within tolerance";
    }
    if finding.caveat.is_some() {
        verdict += ", with a caveat";
    }
    verdict
}

fn introduction(audit: &Audit, cut_texts: usize) -> Vec<String> {
    let mut lines = vec![
        format!("Working paper: audit against {}", audit.compilation.name),
        format!("Result: {}", conclusion(audit)),
    ];
    if audit.logs.len() <= LOGS_IN_INTRODUCTION {
        for log in &audit.logs {
            lines.push(format!("Log: {} ({}). Period: {}.", log.file, log.size(), period_of(log)));
        }
    }
    lines.extend(note_on_since(audit).map(|note| format!("Note: {note}.")));
    if cut_texts > 0 {
        let cells = counted(cut_texts, "cell");
        lines.push(format!(
            "Note: text was too long for {cells}. Search for \"[cut:\" to find where."
        ));
    }
    lines.push(format!(
        "The sheet {INPUTS} has each file's SHA-256, what was left out, and any warnings. Written by bpc {}.",
        env!("CARGO_PKG_VERSION")
    ));
    let blank = "_".repeat(24);
    lines.push(format!("Prepared by, and date: {blank}    Reviewed by, and date: {blank}"));
    lines
}

/// What `--by` asked for, if anything.
pub(super) fn by_value(audit: &Audit, book: &mut Book) -> io::Result<Option<Table>> {
    let mut rows = Vec::new();
    for finding in audit.all_findings() {
        for breakdown in finding.asked_breakdowns() {
            for row in breakdown.rows {
                let rate = row.tested.map(|tested| row.violated as f64 / tested.max(1) as f64);
                rows.push(vec![
                    text(&finding.log.file),
                    text(finding.obligation.title()),
                    text(breakdown.key),
                    text(row.value.unwrap_or("(missing)")),
                    row.tested.map_or(Cell::Empty, number),
                    number(row.violated),
                    rate.map_or(Cell::Empty, Cell::Rate),
                ]);
            }
        }
    }
    let introduction =
        ["Violations by value", "A high rate shows an association, and not a cause."];
    let headings = ["Log", "Control", "Key", "Value", "Tested", "Violated", "Rate"];
    table_if_any(book, BY_VALUE, &introduction, &headings, rows)
}

/// Each case that a waiver names, whether it has a finding or not.
pub(super) fn waivers(audit: &Audit, book: &mut Book) -> io::Result<Option<Table>> {
    let mut rows = Vec::new();
    let mut seen = FxHashSet::default();
    let obligations = audit.all_findings().map(|finding| finding.obligation);
    for obligation in obligations.filter(|obligation| seen.insert(obligation.span)) {
        for waiver in &obligation.waivers {
            let place = audit.compilation.sources.locate(waiver.span).to_string();
            let mut names: Vec<&str> = waiver.names.iter().map(|name| &**name).collect();
            names.sort_unstable();
            for name in names {
                rows.push([obligation.title(), name, &waiver.reason, &place].map(text).into());
            }
        }
    }
    let introduction = ["Waivers", "The findings that they accept are on each control's sheet."];
    table_if_any(book, WAIVERS, &introduction, &["Control", "Case", "Reason", "Stated in"], rows)
}

/// The files, how each log was read, and the warnings.
pub(super) fn inputs(audit: &Audit, book: &mut Book) -> io::Result<Option<Table>> {
    let mut rows = Vec::new();
    let mut add = |cells: [&str; 3]| rows.push(cells.map(text).into());
    for file in input_files(audit) {
        let checksum = file.checksum.map_or("not computed".into(), |checksum| checksum.to_string());
        add([file.name, &format!("{}: SHA-256", file.kind), &checksum]);
    }
    for log in &audit.logs {
        add([&log.file, "Period", &period_of(log)]);
        add([&log.file, "Read", &log.size()]);
        for note in log.notes() {
            add([&log.file, "Note", &note]);
        }
    }
    for (sources, warning) in audit.diagnostics() {
        let place = warning.span.map(|span| sources.locate(span).to_string());
        let help = warning.help.as_ref().map(|help| format!("; {help}"));
        let message = format!("{}{}", warning.message, help.unwrap_or_default());
        add([&place.unwrap_or_default(), "Warning", &message]);
    }
    table_if_any(book, INPUTS, &["What was read and left out"], &["File", "Item", "Detail"], rows)
}

fn table_if_any(
    book: &mut Book,
    name: &str,
    introduction: &[&str],
    headings: &[&str],
    rows: Vec<Vec<Cell>>,
) -> io::Result<Option<Table>> {
    if rows.is_empty() {
        return Ok(None);
    }
    let introduction: Vec<String> = introduction.iter().map(|&line| line.into()).collect();
    let mut table = Table::new(book, name.into(), &introduction, headings);
    for row in rows {
        table.add_row(book, row)?;
    }
    Ok(Some(table))
}

fn number(count: u64) -> Cell {
    Cell::Number(count.into())
}
