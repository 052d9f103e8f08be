//! Splits a piece of CSV text into rows and fields.
//!
//! Most rows have no quote, and their fields are simply the text between the delimiters. Those are used
//! where they lie. A row with a quote is left to the csv-core crate.

use std::ops::Range;

use csv_core::ReadRecordResult;

use crate::log::readers::{Cell, Row};
use crate::log::{Place, Problem};

/// How much of a file a piece of text is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// More text follows, so the last row may be unfinished.
    Partial,
    /// The file ends with it, so its last row needs no line break.
    ToTheEnd,
    /// Only its first rows are wanted, and the last of them even if it is unfinished.
    Preview { rows: usize },
}

pub(in crate::log) struct CsvBatch {
    text: String,
    /// The fields of the rows that have quotes, without the quotes.
    unquoted: String,
    delimiter: u8,
    /// Where each field ends. The next field of its row begins one byte later.
    field_ends: Vec<u32>,
    rows: Vec<RowEntry>,
    /// The place where `text` begins.
    start: u64,
    /// How much of `text` is in rows, and the line at that point.
    split: usize,
    line: u32,
}

#[derive(Clone)]
struct RowEntry {
    place: Place,
    source: FieldSource,
    /// Where its first field begins in that source.
    start: u32,
    /// A range of [`CsvBatch::field_ends`].
    fields: Range<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum FieldSource {
    Text,
    Unquoted,
}

/// The parser for rows with quotes, and the room that it writes to.
struct QuoteParser {
    parser: csv_core::Reader,
    fields: Vec<u8>,
    ends: Vec<usize>,
}

impl CsvBatch {
    /// `text` begins at the beginning of a row, at `place`.
    pub(super) fn split(text: String, place: Place, delimiter: u8, extent: Extent) -> Self {
        let mut batch = Self {
            field_ends: Vec::with_capacity(text.len() / 4),
            text,
            unquoted: String::new(),
            delimiter,
            rows: Vec::new(),
            start: place.start,
            split: 0,
            line: place.line,
        };
        let most_rows = if let Extent::Preview { rows } = extent { rows } else { usize::MAX };
        let mut quotes = None;
        while batch.skip_line_breaks() && batch.rows.len() < most_rows {
            if batch.split_row(extent, &mut quotes).is_none() {
                break;
            }
        }
        batch
    }

    /// Says whether any text follows them.
    fn skip_line_breaks(&mut self) -> bool {
        while let Some(&byte @ (b'\n' | b'\r')) = self.text.as_bytes().get(self.split) {
            self.line = self.line.saturating_add(u32::from(byte == b'\n'));
            self.split += 1;
        }
        self.split < self.text.len()
    }

    /// `None` if the row is unfinished.
    fn split_row(&mut self, extent: Extent, quotes: &mut Option<QuoteParser>) -> Option<()> {
        let rest = self.rest().as_bytes();
        match memchr::memchr3(b'\n', b'\r', b'"', rest) {
            Some(quote) if rest[quote] == b'"' => {
                let quotes = quotes.get_or_insert_with(|| QuoteParser::new(self.delimiter, rest));
                return self.split_quoted_row(quotes, extent);
            }
            Some(length) => self.split_plain_row(length),
            None if extent == Extent::Partial => return None,
            None => self.split_plain_row(rest.len()),
        }
        Some(())
    }

    fn split_plain_row(&mut self, length: usize) {
        let first_field = self.field_ends.len() as u32;
        let end = self.split + length;
        let pieces = self.text.as_bytes()[self.split..end].chunks(u32::BITS as usize);
        for (piece, start) in pieces.zip((self.split as u32..).step_by(u32::BITS as usize)) {
            let mut delimiters = places_of(self.delimiter, piece);
            while delimiters != 0 {
                self.field_ends.push(start + delimiters.trailing_zeros());
                delimiters &= delimiters - 1;
            }
        }
        self.field_ends.push(end as u32);
        self.rows.push(RowEntry {
            place: Place { length: length as u32, ..self.place_of_rest() },
            source: FieldSource::Text,
            start: self.split as u32,
            fields: first_field..self.field_ends.len() as u32,
        });
        self.split = end;
    }

    fn split_quoted_row(&mut self, quotes: &mut QuoteParser, extent: Extent) -> Option<()> {
        let rest = &self.text.as_bytes()[self.split..];
        let record = quotes.parse(rest, extent)?;
        let first_field = self.field_ends.len() as u32;
        let start = self.unquoted.len() as u32;
        let mut field_start = 0;
        for &end in &quotes.ends[..record.fields] {
            // The parser only takes quotes away, which leaves the characters whole.
            self.unquoted += str::from_utf8(&quotes.fields[field_start..end]).unwrap_or_default();
            self.field_ends.push(self.unquoted.len() as u32);
            self.unquoted.push(char::from(self.delimiter));
            field_start = end;
        }
        let row = &rest[..record.length];
        let first_line = memchr::memchr2(b'\n', b'\r', row).unwrap_or(row.len());
        self.rows.push(RowEntry {
            place: Place { length: first_line as u32, ..self.place_of_rest() },
            source: FieldSource::Unquoted,
            start,
            fields: first_field..self.field_ends.len() as u32,
        });
        self.line = self.line.saturating_add(memchr::memchr_iter(b'\n', row).count() as u32);
        self.split += record.length;
        Some(())
    }

    /// The text that is in no row, because its row is unfinished.
    pub(super) fn rest(&self) -> &str {
        &self.text[self.split..]
    }

    pub(super) fn place_of_rest(&self) -> Place {
        Place { start: self.start + self.split as u64, length: 0, line: self.line, column: 1 }
    }

    pub(super) fn lacks_last_line_break(&self) -> bool {
        !self.text.ends_with(['\n', '\r'])
    }

    pub fn delimiter(&self) -> u8 {
        self.delimiter
    }

    pub fn rows(&self) -> impl Iterator<Item = CsvRow<'_>> {
        self.rows.iter().map(|entry| self.row(entry))
    }

    fn row(&self, entry: &RowEntry) -> CsvRow<'_> {
        CsvRow {
            batch: self,
            place: entry.place,
            source: entry.source,
            start: entry.start,
            ends: &self.field_ends[entry.fields.start as usize..entry.fields.end as usize],
        }
    }

    pub(super) fn retain(&mut self, is_wanted: impl Fn(&CsvRow<'_>) -> bool) {
        let mut rows = std::mem::take(&mut self.rows);
        rows.retain(|entry| is_wanted(&self.row(entry)));
        self.rows = rows;
    }

    pub(super) fn truncate(&mut self, rows: usize) {
        self.rows.truncate(rows);
    }
}

/// One bit for each of up to 32 bytes, which is set where that is the wanted one. A test of each byte in
/// turn would be a branch that the processor cannot foresee.
#[inline]
fn places_of(wanted: u8, bytes: &[u8]) -> u32 {
    bytes.iter().rev().fold(0, |places, &byte| places << 1 | u32::from(byte == wanted))
}

/// A row that [`QuoteParser`] has read.
struct Record {
    /// The bytes of the text that it took.
    length: usize,
    fields: usize,
}

impl QuoteParser {
    /// It has room for any row of `text`.
    fn new(delimiter: u8, text: &[u8]) -> Self {
        let most_fields = memchr::memchr_iter(delimiter, text).count() + 2;
        Self {
            parser: csv_core::ReaderBuilder::new().delimiter(delimiter).build(),
            fields: vec![0; text.len() + 2],
            ends: vec![0; most_fields],
        }
    }

    /// `None` if the text ends before the row does.
    fn parse(&mut self, text: &[u8], extent: Extent) -> Option<Record> {
        let (result, length, written, fields) =
            self.parser.read_record(text, &mut self.fields, &mut self.ends);
        if result == ReadRecordResult::Record {
            return Some(Record { length, fields });
        }
        let ending: &[u8] = match extent {
            Extent::Partial => return None,
            // A line break ends the row, unless a quote is still open.
            Extent::ToTheEnd => b"\n",
            // No more input ends the row in any case.
            Extent::Preview { .. } => b"",
        };
        let (result, _, _, last_fields) =
            self.parser.read_record(ending, &mut self.fields[written..], &mut self.ends[fields..]);
        let is_whole = result == ReadRecordResult::Record;
        is_whole.then_some(Record { length, fields: fields + last_fields })
    }
}

pub(in crate::log) struct CsvRow<'a> {
    batch: &'a CsvBatch,
    place: Place,
    source: FieldSource,
    start: u32,
    ends: &'a [u32],
}

impl<'a> CsvRow<'a> {
    pub fn place(&self) -> Place {
        self.place
    }

    pub fn width(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn delimiter(&self) -> char {
        char::from(self.batch.delimiter)
    }

    fn source_text(&self) -> &'a str {
        match self.source {
            FieldSource::Text => &self.batch.text,
            FieldSource::Unquoted => &self.batch.unquoted,
        }
    }

    #[inline]
    fn field(&self, column: usize) -> &'a str {
        let Some(&end) = self.ends.get(column) else { return "" };
        let start = if column == 0 { self.start } else { self.ends[column - 1] + 1 };
        &self.source_text()[start as usize..end as usize]
    }

    pub fn fields(&self) -> impl Iterator<Item = &'a str> {
        (0..self.width()).map(|column| self.field(column))
    }

    /// Its fields with the delimiters between them, and without quotes.
    fn joined(&self) -> &'a str {
        let end = self.ends.last().copied().unwrap_or(self.start);
        &self.source_text()[self.start as usize..end as usize]
    }

    /// Its first line as the file has it.
    pub fn as_written(&self) -> &'a str {
        let start = (self.place.start - self.batch.start) as usize;
        &self.batch.text[start..start + self.place.length as usize]
    }

    pub fn is_blank(&self) -> bool {
        !self.has_text_past(0)
    }

    pub(super) fn has_text_past(&self, columns: usize) -> bool {
        (columns..self.width()).any(|column| !self.field(column).trim_ascii().is_empty())
    }

    pub(super) fn has_line_break(&self) -> bool {
        self.source == FieldSource::Unquoted && self.joined().contains('\n')
    }

    pub fn locate(&self, problem: Box<Problem>) -> Box<Problem> {
        problem.at(self.place, self.joined())
    }
}

impl Row for CsvRow<'_> {
    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        let field = self.field(column);
        match field.as_bytes() {
            [] => Cell::Empty,
            [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => {
                Cell::Text(field)
            }
            _ => Cell::of_text(trimmed(field)),
        }
    }

    fn place_of(&self, _: usize) -> Place {
        self.place
    }

    fn blame(&self, _: usize, problem: Box<Problem>) -> Box<Problem> {
        self.locate(problem)
    }
}

/// In `a, "b"`, the space keeps the parser from seeing the quotes, so they are taken off here.
fn trimmed(field: &str) -> &str {
    let text = field.trim();
    match text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if field.starts_with(' ') => inner,
        _ => text,
    }
}

#[test]
fn random_text_in_random_pieces_has_the_rows_that_the_csv_crate_finds() {
    let mut rng = fastrand::Rng::with_seed(23);
    let mut compared = 0;
    for _ in 0..3_000 {
        let pieces = ["a", "é", ",", ",", "\"", "\"\"", "\n", "\r\n", "\r", " "];
        let text: String = (0..rng.usize(..30)).map(|_| rng.choice(pieces).unwrap()).collect();
        let cut = text.floor_char_boundary(rng.usize(..=text.len()));
        let first = CsvBatch::split(text[..cut].into(), Place::BEGINNING, b',', Extent::Partial);
        let rest = format!("{}{}", first.rest(), &text[cut..]);
        let last = CsvBatch::split(rest, first.place_of_rest(), b',', Extent::ToTheEnd);
        if !last.rest().is_empty() {
            assert!(last.rest().contains('"'), "{text:?}");
            continue;
        }
        let mut reference = csv::ReaderBuilder::new();
        let reference = reference.has_headers(false).flexible(true).from_reader(text.as_bytes());
        let expected: Vec<_> = reference.into_records().map(Result::unwrap).collect();
        let rows: Vec<_> = first.rows().chain(last.rows()).collect();
        assert_eq!(rows.len(), expected.len(), "{text:?}");
        for (row, expected) in rows.iter().zip(&expected) {
            assert!(row.fields().eq(expected), "{text:?}");
            let before = &text[..row.place.start as usize];
            assert_eq!(row.place.line as usize, 1 + before.matches('\n').count(), "{text:?}");
        }
        compared += 1;
    }
    assert!(compared > 2_000, "{compared}");
}
