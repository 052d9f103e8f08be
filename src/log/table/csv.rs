//! Fills a table from a CSV file. Each row is an event that names its case, and rows come in any order.

use super::choosing::Chooser;
use super::columns::{Columns, TimeColumns};
use super::decimals::DecimalConvention;
use super::header::{Header, Repetition};
use super::packer::Packer;
use super::row_checks::RowChecks;
use super::sample::Sample;
use super::{Remarks, Table};
use crate::log::cases::{Grouper, PackedTime};
use crate::log::problem::Occurrences;
use crate::log::readers::csv::{self, CsvBatch, CsvReader, CsvRow, Dialect};
use crate::log::readers::{Cell, Row, Text, pass_on};
use crate::log::store::{Scratch, Store};
use crate::log::{Completeness, FirstRow, Layout, LogResult, Place, Problem, Purpose, Query};
use crate::text::{code, counted};

pub(in crate::log) fn from_csv<'a>(
    text: &mut Text<'_>,
    query: &'a Query<'a>,
    scratch: Scratch,
) -> LogResult<Table<'a>> {
    let FoundHeader { header, dialect, place, as_written } = find_header(text, query.layout)?;
    let beginning = csv::beginning(text, dialect.delimiter);
    let is_event = |row: &CsvRow<'_>| row.place().start >= dialect.events_from && !row.is_blank();
    let sample = Sample::new(beginning.rows().filter(is_event), dialect.width, query.date_format());
    let mut remarks = Remarks::default();
    let chooser = Chooser { header: &header, sample: &sample, query };
    let columns =
        chooser.columns(&mut remarks).map_err(|problem| problem.at(place, &as_written))?;
    let chosen = chooser.describe(&columns);
    let has_key = columns.keys.keys_in_log(query.keys.len(), |_| true);
    remark_on_rows_above(&beginning, place, &columns, query, &mut remarks);

    let convention = match dialect.delimiter {
        b',' => DecimalConvention::LikelyPoint,
        _ => DecimalConvention::Unknown,
    };
    let checks = RowChecks::new(&chooser, &columns, dialect.delimiter);
    let mut packer = Packer::new(query, columns, convention);
    if let Some(TimeColumns::Pair { clock, .. }) = packer.columns.time {
        packer.times.has_clocks_as_numbers = sample.has_clocks_as_numbers(clock);
    }
    if let Some(TimeColumns::Whole(time)) = packer.columns.time {
        packer.times.add_examples(sample.values(time).filter(|text| *text != header.names[time]));
    }
    let mut rows = Rows {
        header: &header,
        completeness: query.layout.completeness,
        packer,
        checks,
        grouper: Grouper::new(Store::new(usize::MAX, scratch)),
        case_name: String::new(),
        repeated_headers: 0,
        still_running: Occurrences::default(),
    };
    let mut reader = CsvReader::new(text, dialect);
    pass_on(&mut reader, |batch| batch.rows().try_for_each(|row| rows.add(&row)))?;

    remarks.warnings.extend(reader.warning.map(|warning| *warning));
    rows.remark(&mut remarks);
    let mut table = rows.packer.into_table(rows.grouper.finish()?, remarks)?;
    table.summary.columns = chosen;
    table.summary.has_key = has_key;
    table.summary.names = header.names.into_iter().collect();
    Ok(table)
}

struct FoundHeader {
    header: Header,
    dialect: Dialect,
    /// That of the header, or of the first row if there is no header.
    place: Place,
    as_written: String,
}

/// Tries each of the first rows with each delimiter, since a title may stand above the header.
fn find_header(text: &mut Text<'_>, layout: &Layout) -> LogResult<FoundHeader> {
    let mut candidates = Vec::new();
    for preview in csv::previews(text)? {
        for (number, row) in preview.rows().enumerate() {
            let place = row.place();
            let (header, events_from) = match layout.first_row {
                FirstRow::HeaderOrTitle => (Header::new(row.fields()), place.start + 1),
                FirstRow::Event => (Header::numbered(row.width()), 0),
            };
            let likelihood = header.likelihood(number, layout);
            let dialect =
                Dialect { delimiter: preview.delimiter(), events_from, width: row.width() };
            let as_written = row.as_written().to_owned();
            candidates.push((likelihood, FoundHeader { header, dialect, place, as_written }));
        }
    }
    let best = candidates.into_iter().max_by(|(one, _), (other, _)| one.cmp(other));
    best.map(|(_, found)| found).ok_or_else(|| Problem::invalid("the log is empty"))
}

/// A title gets a note. A row that could be an event gets a warning, since it may break a rule.
fn remark_on_rows_above(
    beginning: &CsvBatch,
    header: Place,
    columns: &Columns,
    query: &Query<'_>,
    remarks: &mut Remarks,
) {
    if query.layout.first_row == FirstRow::Event {
        return;
    }
    let mut titles = 0;
    let mut events = Occurrences::default();
    for row in beginning.rows().take_while(|row| row.place().start < header.start) {
        let is_filled = columns.essential().all(|column| row.cell(column) != Cell::Empty);
        let is_time =
            |time: TimeColumns| query.date_format().read(row.cell(time.first()).text()).is_some();
        if is_filled && columns.time.is_none_or(is_time) {
            events.note(|warning| row.locate(warning));
        } else if !row.is_blank() {
            titles += 1;
        }
    }
    if titles > 0 {
        remarks
            .notes
            .push(format!("left out as a title: {} above the header", counted(titles, "row")));
    }
    remarks.warnings.extend(events.warning(
        "row",
        [
            "above the header looks like an event, and is left out",
            "above the header look like events, and are left out",
        ],
        "if the file was sorted with its header, move the header back to the top",
    ));
}

/// Takes the rows below the header.
struct Rows<'h, 'a> {
    header: &'h Header,
    completeness: Completeness,
    packer: Packer<'a>,
    checks: RowChecks,
    grouper: Grouper,
    /// Room for a name that is made of several columns.
    case_name: String,
    repeated_headers: usize,
    still_running: Occurrences,
}

impl Rows<'_, '_> {
    #[inline]
    fn add(&mut self, row: &CsvRow<'_>) -> LogResult<()> {
        // A header has no readable time, so a log that has times need not look at its other rows twice.
        let time = self.packer.time_of(row);
        if !matches!(time, Ok(PackedTime::Known(_) | PackedTime::Ambiguous { .. }))
            && self.is_header(row)?
        {
            self.repeated_headers += 1;
            return Ok(());
        }
        let columns = &self.packer.columns;
        let case = match columns.case_name(row, &mut self.case_name) {
            Ok(name) => name,
            Err(empty_column) => {
                return Err(empty_cell(row, Purpose::Case, empty_column, self.header));
            }
        };
        if row.cell(columns.activity) == Cell::Empty {
            return Err(empty_cell(row, Purpose::Activity, columns.activity, self.header));
        }
        let time = time?;
        if let (PackedTime::Missing, Some(time_columns)) = (time, columns.time) {
            return self.add_without_time(row, time_columns);
        }
        self.checks.note(row);
        self.grouper.add_to_group(case, |bytes| {
            self.packer.pack_event(row, time, bytes)?;
            self.packer.pack_case_values(row, bytes)
        })
    }

    /// Files that were joined repeat their header. It is an error if the columns are not the same.
    fn is_header(&self, row: &CsvRow<'_>) -> LogResult<bool> {
        let columns = &self.packer.columns;
        match self.header.repetition_in(row.fields(), [columns.case[0], columns.activity]) {
            Repetition::None => Ok(false),
            Repetition::SameColumns => Ok(true),
            Repetition::OtherColumns => {
                let problem = Problem::invalid(
                    "this is a second header, with other columns than the first",
                )
                .help(
                    "give each export as a log of its own, or put their columns in the same order",
                );
                Err(row.locate(problem))
            }
        }
    }

    /// Work that has begun and not ended has only a start time. It has not been done yet.
    fn add_without_time(&mut self, row: &CsvRow<'_>, time_columns: TimeColumns) -> LogResult<()> {
        let started =
            self.packer.columns.start.map(|column| self.packer.times.of_start(row, column));
        let problem = empty_cell(row, Purpose::Time, time_columns.first(), self.header);
        if started.is_none_or(|time| time == PackedTime::Missing) {
            return Err(problem);
        }
        if self.completeness == Completeness::AllFinished {
            return Err(problem.help("if its work is still running, give `--open`"));
        }
        self.packer.activity_of(row)?;
        self.still_running.note(|warning| row.locate(warning));
        Ok(())
    }

    fn remark(&self, remarks: &mut Remarks) {
        if self.repeated_headers > 0 {
            let rows = counted(self.repeated_headers, "row");
            remarks.notes.push(format!("left out as a repeated header: {rows}"));
        }
        remarks.warnings.extend(self.checks.warnings(self.header));
        remarks.warnings.extend(self.still_running.warning(
            "row",
            [
                "has a start and no end, and does not count yet",
                "have a start and no end, and do not count yet",
            ],
            "work counts once it has ended; to count it when it begins, give the start as `--time`",
        ));
    }
}

fn empty_cell(row: &CsvRow<'_>, purpose: Purpose, column: usize, header: &Header) -> Box<Problem> {
    let (column, flag) = (code(&header.names[column]), purpose.flag());
    let problem = Problem::invalid(format!("this row has no {}", purpose.name()))
        .help(format!("fill in {column} or delete the row; `{flag}` names another column"));
    row.locate(problem)
}
