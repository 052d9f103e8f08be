//! For each rule, the table of all its findings in all logs.

use std::io;

use indexmap::IndexMap;

use super::sheet::{Book, Table};
use crate::analysis::audit::{Audit, AuditFinding};
use crate::audit::{Standing, Violation};
use crate::report::audit::columns::{Cell, Column, columns, text};
use crate::report::words::in_plain_words;
use crate::source::Span;
use crate::text::{counted, grouped};

pub(super) struct Findings {
    pub table: Table,
    columns: Vec<Column>,
    has_several_logs: bool,
    has_waivers: bool,
}

/// By the span of each rule that is judged, in the order of the rules.
pub(super) fn of_each_rule(audit: &Audit, book: &mut Book) -> io::Result<IndexMap<Span, Findings>> {
    let mut by_rule: IndexMap<Span, Vec<AuditFinding<'_>>> = IndexMap::new();
    for finding in audit.all_findings().filter(|finding| finding.tally.is_some()) {
        by_rule.entry(finding.obligation.span).or_default().push(finding);
    }
    let mut tables = IndexMap::new();
    for (&span, in_each_log) in &by_rule {
        tables.insert(span, Findings::new(audit, book, in_each_log));
    }
    audit.visit_all_violations(|finding, violation| {
        tables[&finding.obligation.span].add(book, finding, violation, Standing::Violated)
    })?;
    for &finding in by_rule.values().flatten() {
        for violation in finding.waived_violations() {
            tables[&finding.obligation.span].add(book, finding, &violation, Standing::Waived)?;
        }
    }
    Ok(tables)
}

impl Findings {
    fn new(audit: &Audit, book: &mut Book, in_each_log: &[AuditFinding<'_>]) -> Self {
        let first = in_each_log[0];
        let obligation = first.obligation;
        let columns = columns(first, audit.amount_key.as_deref());
        let has_several_logs = audit.logs.len() > 1;
        let has_waivers = !obligation.waivers.is_empty();

        let mut headings = Vec::new();
        if has_several_logs {
            headings.push("Log");
        }
        headings.push("Standing");
        headings.extend(columns.iter().map(|column| column.heading.as_str()));
        if has_waivers {
            headings.push("Reason for the waiver");
        }
        let mut introduction = vec![obligation.heading().to_string()];
        introduction.extend(obligation.doc.clone());
        introduction.push(format!("Rule: {}", in_plain_words(&obligation.rule, first.names)));
        introduction.push(counts(in_each_log));
        introduction.extend(first.first_breach_text());

        let name = book.names.claim(obligation.title());
        let table = Table::new(book, name, &introduction, &headings);
        Self { table, columns, has_several_logs, has_waivers }
    }

    fn add(
        &mut self,
        book: &mut Book,
        finding: AuditFinding<'_>,
        violation: &Violation,
        standing: Standing,
    ) -> io::Result<()> {
        let mut cells = Vec::new();
        if self.has_several_logs {
            cells.push(text(&finding.log.file));
        }
        cells.push(text(standing.name()));
        cells.extend(self.columns.iter().map(|column| column.field.cell(finding, violation)));
        if self.has_waivers && standing == Standing::Waived {
            cells.push(finding.reason_for(violation).map_or(Cell::Empty, text));
        }
        self.table.add_row(book, cells)
    }
}

/// Says how many rows to expect.
fn counts(in_each_log: &[AuditFinding<'_>]) -> String {
    let total = |count: &dyn Fn(AuditFinding<'_>) -> u64| -> u64 {
        in_each_log.iter().map(|&finding| count(finding)).sum()
    };
    let tested = total(&|finding| finding.tested());
    let violated = total(&|finding| finding.cases(Standing::Violated));
    let waived = total(&|finding| finding.cases(Standing::Waived));
    let listed_waived = total(&|finding| finding.waived_violations().count() as u64);

    let tested = counted(tested as usize, &format!("tested {}", in_each_log[0].unit()));
    let mut sentence = format!("Violated by {} of {tested}.", grouped(violated));
    if waived > 0 {
        sentence += &format!(" Waived: {}.", grouped(waived));
    }
    if listed_waived < waived {
        sentence += &format!(" Only {} of the waived are listed.", grouped(listed_waived));
    }
    sentence
}
