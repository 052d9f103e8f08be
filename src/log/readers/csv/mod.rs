//! Reads CSV: rows of fields with a delimiter between them, and quotes where a field needs them.

mod batch;

use std::io::{self, BufRead};

use super::{Text, decode};
use crate::limits;
use crate::log::{LogResult, Place, Problem};
use crate::text::counted;
use batch::Extent;
pub(in crate::log) use batch::{CsvBatch, CsvRow};

const DELIMITERS: [u8; 4] = *b",;\t|";

/// The first rows of a file, among which its header is looked for.
const PREVIEW_ROWS: usize = 30;

/// The first rows of a file with each delimiter. The table picks the one that gives a header.
pub(in crate::log) fn previews(text: &mut Text<'_>) -> LogResult<Vec<CsvBatch>> {
    text.read_lines_ahead(PREVIEW_ROWS)?;
    let split =
        |delimiter| split_beginning(text, delimiter, Extent::Preview { rows: PREVIEW_ROWS });
    Ok(DELIMITERS.map(split).into())
}

/// All the whole rows that have been read so far.
pub(in crate::log) fn beginning(text: &Text<'_>, delimiter: u8) -> CsvBatch {
    let extent = if text.is_all_ahead() { Extent::ToTheEnd } else { Extent::Partial };
    split_beginning(text, delimiter, extent)
}

fn split_beginning(text: &Text<'_>, delimiter: u8, extent: Extent) -> CsvBatch {
    CsvBatch::split(
        String::from_utf8_lossy(text.ahead()).into(),
        Place::BEGINNING,
        delimiter,
        extent,
    )
}

/// Where the rows of a file begin, and how they are written.
#[derive(Clone, Copy)]
pub(in crate::log) struct Dialect {
    pub delimiter: u8,
    /// The rows that begin before this offset are the header and what is above it.
    pub events_from: u64,
    /// How many fields the header has.
    pub width: usize,
}

pub(in crate::log) struct CsvReader<'a, 't> {
    text: &'a mut Text<'t>,
    dialect: Dialect,
    /// The beginning of a row whose end has not been read yet, and its place.
    unfinished: String,
    place: Place,
    /// It is given after the rows before it.
    fault: Option<Box<Problem>>,
    is_done: bool,
    pub warning: Option<Box<Problem>>,
}

impl<'a, 't> CsvReader<'a, 't> {
    pub fn new(text: &'a mut Text<'t>, dialect: Dialect) -> Self {
        Self {
            text,
            dialect,
            unfinished: String::new(),
            place: Place::BEGINNING,
            fault: None,
            is_done: false,
            warning: None,
        }
    }

    fn read_batch(&mut self) -> LogResult<CsvBatch> {
        if self.unfinished.len() > limits::LOG_FIELD {
            let too_long = decode::failure(&io::ErrorKind::FileTooLarge.into());
            return Err(too_long.at(self.place, &self.unfinished));
        }
        let mut text = std::mem::take(&mut self.unfinished);
        let extent = self.read_chunk(&mut text).map_err(|error| self.text.failure(&error))?;
        self.is_done = extent == Extent::ToTheEnd;
        let mut batch = CsvBatch::split(text, self.place, self.dialect.delimiter, extent);
        self.unfinished = batch.rest().to_owned();
        self.place = batch.place_of_rest();
        batch.retain(|row| row.place().start >= self.dialect.events_from && !row.is_blank());
        self.fault = self.check_rows(&mut batch).err();
        Ok(batch)
    }

    fn read_chunk(&mut self, text: &mut String) -> io::Result<Extent> {
        self.text.begin_piece();
        let chunk = self.text.fill_buf()?;
        let length = chunk.len();
        text.push_str(str::from_utf8(chunk).map_err(io::Error::other)?);
        self.text.consume(length);
        Ok(if length == 0 { Extent::ToTheEnd } else { Extent::Partial })
    }

    /// Finds the first fault of syntax, and takes the rows after it out of the batch.
    fn check_rows(&mut self, batch: &mut CsvBatch) -> LogResult<()> {
        let width = self.dialect.width;
        if self.warning.is_none() {
            self.warning = batch.rows().find_map(|row| swallowed_rows(&row, width));
        }
        let too_wide = batch.rows().enumerate().find(|(_, row)| row.has_text_past(width));
        if let Some((index, row)) = too_wide {
            let fields = counted(row.width(), "field");
            let are_all_wider = index == 0 && batch.rows().all(|row| row.width() == width + 1);
            let help = if are_all_wider {
                "if each row begins with its own name or number, as R writes them, add a name for that \
                 column at the start of the header; otherwise put quotes around a field that holds the delimiter"
            } else {
                "put quotes around a field that holds the delimiter"
            };
            let problem =
                Problem::invalid(format!("this row has {fields}, and the header has {width}"))
                    .help(help);
            let problem = row.locate(problem);
            batch.truncate(index);
            return Err(problem);
        }
        if self.is_done { self.check_end(batch) } else { Ok(()) }
    }

    fn check_end(&self, last_batch: &CsvBatch) -> LogResult<()> {
        if !self.unfinished.is_empty() {
            return Err(Problem::invalid("a quote is opened in this row, and never closed")
                .at(self.place, &self.unfinished)
                .help("the file may have been cut short"));
        }
        match last_batch.rows().last() {
            Some(row) if last_batch.lacks_last_line_break() && row.width() < self.dialect.width => {
                Err(row.locate(Problem::invalid("the file ends in the middle of a row")))
            }
            _ => Ok(()),
        }
    }
}

/// A stray quote takes in all the rows up to the next one, and nothing else would show that.
fn swallowed_rows(row: &CsvRow<'_>, width: usize) -> Option<Box<Problem>> {
    if !row.has_line_break() {
        return None;
    }
    let looks_like_row = |line: &str| line.split(row.delimiter()).count() >= width;
    if !row.fields().any(|field| field.split('\n').skip(1).any(looks_like_row)) {
        return None;
    }
    let message = "a quoted field here takes in lines that look like rows";
    let warning = Problem::suspect(message).help("if they are rows, close or double the quote");
    Some(row.locate(warning))
}

impl Iterator for CsvReader<'_, '_> {
    type Item = LogResult<CsvBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = match self.fault.take() {
            Some(fault) => Err(fault),
            None if self.is_done => return None,
            None => self.read_batch(),
        };
        self.is_done |= next.is_err();
        Some(next)
    }
}
