//! Fills a table from a CSV file. Each row is an event that names its case, and rows come in any order.

use super::Table;
use super::header::Header;
use super::notation::DecimalConvention;
use super::packer::Packer;
use crate::log::cases::{Grouper, Order};
use crate::log::readers::csv::{self, CsvReader, CsvRow, Dialect};
use crate::log::readers::{Cell, Row, Text};
use crate::log::store::{Scratch, Store};
use crate::log::{Layout, LogResult, Problem, Purpose, Query};
use crate::text::code;

pub(in crate::log) fn from_csv<'a>(
    text: &mut Text<'_>,
    query: &'a Query<'a>,
    scratch: Scratch,
) -> LogResult<Table<'a>> {
    let FoundHeader { header, dialect, as_written } = find_header(text, query.layout)?;
    let columns =
        header.columns(query).map_err(|problem| problem.at(dialect.header, &as_written))?;
    let chosen = header.chosen(&columns, query);
    let has_key = columns.keys.keys_in_log(query.keys.len(), |_| true);
    let convention = match dialect.delimiter {
        b',' => DecimalConvention::LikelyPoint,
        _ => DecimalConvention::Unknown,
    };

    let mut packer = Packer::new(query, columns, convention);
    let mut grouper = Grouper::new(Store::new(usize::MAX, scratch), Order::ByTime);
    let mut reader = CsvReader::new(text, dialect);
    for batch in &mut reader {
        for row in batch?.rows() {
            add_row(&row, &header, &mut packer, &mut grouper)?;
        }
    }

    let mut table = packer.into_table(grouper.finish()?)?;
    table.summary.columns = chosen;
    table.summary.has_key = has_key;
    table.summary.names = header.names.into_iter().collect();
    table.summary.warnings.extend(reader.warning.map(|warning| *warning));
    Ok(table)
}

struct FoundHeader {
    header: Header,
    dialect: Dialect,
    as_written: String,
}

/// Tries each of the first rows with each delimiter, since a title may stand above the header.
fn find_header(text: &Text<'_>, layout: &Layout) -> LogResult<FoundHeader> {
    let mut candidates = Vec::new();
    for preview in csv::previews(text) {
        for (number, row) in preview.rows().enumerate() {
            let header = Header::new(row.fields());
            let likelihood = header.likelihood(number, layout);
            let dialect =
                Dialect { delimiter: preview.delimiter(), header: row.place(), width: row.width() };
            let as_written = row.as_written().to_owned();
            candidates.push((likelihood, FoundHeader { header, dialect, as_written }));
        }
    }
    let best = candidates.into_iter().max_by(|(one, _), (other, _)| one.cmp(other));
    best.map(|(_, found)| found).ok_or_else(|| Problem::invalid("the log is empty"))
}

fn add_row(
    row: &CsvRow<'_>,
    header: &Header,
    packer: &mut Packer<'_>,
    grouper: &mut Grouper,
) -> LogResult<()> {
    let columns = &packer.columns;
    let required = |purpose: Purpose, column: usize| match row.cell(column) {
        Cell::Text(text) => Ok(text),
        Cell::Empty => Err(row.locate(empty_cell(purpose, &header.names[column]))),
    };
    let case = required(Purpose::Case, columns.case)?;
    required(Purpose::Activity, columns.activity)?;
    let time = required(Purpose::Time, columns.time)?;
    // Files that were joined repeat their header.
    if time == header.names[columns.time] && case == header.names[columns.case] {
        return Ok(());
    }
    let time = packer.time_of(row)?;
    grouper.add_to_group(case, |bytes| {
        packer.pack_event(row, time, bytes)?;
        packer.pack_case_values(row, bytes)
    })
}

fn empty_cell(purpose: Purpose, column: &str) -> Box<Problem> {
    let (column, flag) = (code(column), purpose.flag());
    Problem::invalid(format!("this row has no {}", purpose.name()))
        .help(format!("fill in {column} or delete the row; `{flag}` names another column"))
}
