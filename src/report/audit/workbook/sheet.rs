//! A table in a workbook. It goes on in a further sheet whenever one is full.

use std::io;

use jiff::civil::DateTime;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;
use rust_xlsxwriter::{
    Color, ExcelDateTime, Format, FormatAlign, FormatBorder, Worksheet, XlsxError,
};

use super::names::{SheetNames, shortened};
use crate::log::dates::{spell, wall_clock};
use crate::report::audit::columns::{Cell, offset_of};
use crate::text::{grouped, printable};

/// The most UTF-16 units in a cell.
const LONGEST_TEXT: usize = 32_767;

/// A spreadsheet rounds a number with more digits, so such a number is written as text.
const EXACT_DIGITS: u32 = 15;

/// The widths of columns, in characters. Longer text is wrapped.
const NARROWEST: usize = 9;
const WIDEST: usize = 48;
const MARGIN: usize = 4;

/// The lines above a table reach across its first columns, up to about so many characters.
const WIDTH_OF_INTRODUCTION: usize = 130;

/// In points.
const LINE_HEIGHT: f64 = 15.0;
const HIGHEST_ROW: f64 = 409.0;

/// What all the tables of a workbook share.
pub(super) struct Book {
    pub names: SheetNames,
    /// The most rows in a sheet.
    pub sheet_rows: u32,
    /// How many texts were too long for a cell.
    pub cut_texts: usize,
}

pub(super) struct Table {
    /// Its title, and then any other lines that stand above it.
    introduction: Vec<String>,
    headings: Vec<String>,
    widths: Vec<usize>,
    sheets: Vec<Sheet>,
}

struct Sheet {
    name: String,
    cells: Worksheet,
    /// Counted from 0.
    next_row: u32,
}

impl Book {
    /// A text as a cell can hold it. One that is cut says so at its end.
    fn fitted(&mut self, text: &str) -> String {
        let text = printable(&text.replace('\n', " ")).into_owned();
        if shortened(&text, LONGEST_TEXT).len() == text.len() {
            return text;
        }
        self.cut_texts += 1;
        let mark = format!(" [cut: the whole has {} characters]", grouped(text.chars().count()));
        shortened(&text, LONGEST_TEXT - mark.len()).to_owned() + &mark
    }
}

impl Table {
    /// `name` is one that [`SheetNames::claim`] gave.
    pub fn new(
        book: &mut Book,
        name: String,
        introduction: &[String],
        headings: &[impl AsRef<str>],
    ) -> Self {
        let headings: Vec<_> = headings.iter().map(|text| book.fitted(text.as_ref())).collect();
        // A heading shares its cell with the button of its filter.
        let width_of =
            |heading: &String| (heading.chars().count() + MARGIN + 2).clamp(NARROWEST, WIDEST);
        let mut table = Self {
            introduction: introduction.iter().map(|line| book.fitted(line)).collect(),
            widths: headings.iter().map(width_of).collect(),
            headings,
            sheets: Vec::new(),
        };
        table.add_sheet(name);
        table
    }

    fn add_sheet(&mut self, name: String) {
        self.sheets.push(Sheet { name, cells: Worksheet::new(), next_row: self.heading_row() + 1 });
    }

    /// An empty row parts it from the introduction.
    fn heading_row(&self) -> u32 {
        self.introduction.len() as u32 + 1
    }

    pub fn sheet_names(&self) -> Vec<&str> {
        self.sheets.iter().map(|sheet| sheet.name.as_str()).collect()
    }

    pub fn add_row(&mut self, book: &mut Book, cells: Vec<Cell>) -> io::Result<()> {
        if self.sheets.last().is_some_and(|sheet| sheet.next_row >= book.sheet_rows) {
            let name = book.names.claim(&self.sheets[0].name);
            self.add_sheet(name);
        }
        let sheet = self.sheets.last_mut().expect("a table begins with one sheet");
        let mut widest = 0;
        for (column, cell) in cells.into_iter().enumerate() {
            let width = sheet.write(book, column as u16, cell).map_err(io::Error::other)?;
            self.widths[column] = self.widths[column].max(width + MARGIN).min(WIDEST);
            widest = widest.max(width);
        }
        if widest + MARGIN > WIDEST {
            let height = height_of_wrapped(widest, WIDEST - MARGIN);
            sheet.cells.set_row_height(sheet.next_row, height).map_err(io::Error::other)?;
        }
        sheet.next_row += 1;
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Vec<Worksheet>> {
        let mut sheets = std::mem::take(&mut self.sheets);
        let count = sheets.len();
        for (index, sheet) in sheets.iter_mut().enumerate() {
            let mut introduction = self.introduction.clone();
            if count > 1 {
                // It takes the place of the empty row.
                introduction.push(format!("This is sheet {} of {count} of this table.", index + 1));
            }
            self.write_introduction(&mut sheet.cells, &introduction).map_err(io::Error::other)?;
            self.lay_out(sheet).map_err(io::Error::other)?;
        }
        Ok(sheets.into_iter().map(|sheet| sheet.cells).collect())
    }

    fn write_introduction(&self, cells: &mut Worksheet, lines: &[String]) -> Result<(), XlsxError> {
        let mut last_column = 1;
        let mut width = self.widths[0] + self.widths[1];
        while width < WIDTH_OF_INTRODUCTION && last_column + 1 < self.widths.len() {
            last_column += 1;
            width += self.widths[last_column];
        }
        for (row, line) in (0..).zip(lines) {
            let format = if row == 0 { wrapped().set_bold() } else { wrapped() };
            cells.merge_range(row, 0, row, last_column as u16, line, &format)?;
            cells.set_row_height(row, height_of_wrapped(line.chars().count(), width))?;
        }
        Ok(())
    }

    fn lay_out(&self, sheet: &mut Sheet) -> Result<(), XlsxError> {
        let cells = &mut sheet.cells;
        let row = self.heading_row();
        let heading_format = wrapped()
            .set_bold()
            .set_background_color(Color::RGB(0xe4_e8_ef))
            .set_border_bottom(FormatBorder::Thin);
        for (column, (heading, &width)) in (0..).zip(self.headings.iter().zip(&self.widths)) {
            cells.write_string_with_format(row, column, heading, &heading_format)?;
            cells.set_column_width(column, width as f64)?;
        }
        cells.set_name(&sheet.name)?;
        cells.autofilter(row, 0, sheet.next_row - 1, self.headings.len() as u16 - 1)?;
        // A long introduction would fill the window if it stayed in view.
        if self.introduction.len() <= 4 && self.introduction.concat().len() < 600 {
            cells.set_freeze_panes(row + 1, 0)?;
        }
        cells.set_repeat_rows(row, row)?;
        cells.set_landscape().set_print_fit_to_pages(1, 0).set_footer("&L&A&RPage &P of &N");
        Ok(())
    }
}

impl Sheet {
    /// Writes a cell of the next row, and returns about how many characters wide it is.
    fn write(&mut self, book: &mut Book, column: u16, cell: Cell) -> Result<usize, XlsxError> {
        let (number, pattern, width) = match cell {
            Cell::Empty => return Ok(0),
            Cell::Text(text) => return self.write_text(book, column, &text),
            Cell::Number(number) => match exactly(number) {
                Some(exact) => (exact, pattern_of(number), number.to_string().len()),
                None => return self.write_text(book, column, &number.to_string()),
            },
            Cell::Date(date) => match serial_number(date.into()) {
                Some(serial) => (serial, "yyyy-mm-dd".into(), 10),
                None => return self.write_text(book, column, &date.to_string()),
            },
            Cell::Time(time) => match (wall_clock(time).and_then(serial_number), offset_of(time)) {
                (Some(serial), None) => (serial, "yyyy-mm-dd hh:mm:ss".into(), 18),
                (Some(serial), Some(offset)) => {
                    (serial, format!("yyyy-mm-dd hh:mm:ss\" {offset}\""), 24)
                }
                (None, _) => return self.write_text(book, column, &spell(time)),
            },
            Cell::Seconds(seconds) => (seconds as f64 / 86_400.0, "0.00\" days\"".into(), 11),
            Cell::Rate(rate) => (rate, "0.00%".into(), 7),
        };
        let format = Format::new().set_align(FormatAlign::Top).set_num_format(pattern);
        self.cells.write_number_with_format(self.next_row, column, number, &format)?;
        Ok(width)
    }

    /// A cell of this type is never run as a formula, and its format keeps it text when it is edited.
    fn write_text(&mut self, book: &mut Book, column: u16, text: &str) -> Result<usize, XlsxError> {
        let text = book.fitted(text);
        let width = text.chars().count();
        let mut format = wrapped();
        if !text.starts_with(char::is_alphabetic) {
            format = format.set_quote_prefix();
        }
        self.cells.write_string_with_format(self.next_row, column, text, &format)?;
        Ok(width)
    }
}

/// The indent parts a text from a number to its left.
fn wrapped() -> Format {
    Format::new()
        .set_text_wrap()
        .set_align(FormatAlign::Top)
        .set_align(FormatAlign::Left)
        .set_indent(1)
}

/// Not every spreadsheet fits a row to its text when it opens a file.
fn height_of_wrapped(characters: usize, width: usize) -> f64 {
    (characters.div_ceil(width).max(1) as f64 * LINE_HEIGHT).min(HIGHEST_ROW)
}

fn exactly(number: Decimal) -> Option<f64> {
    let is_exact = number.mantissa().abs() < 10_i128.pow(EXACT_DIGITS);
    if is_exact { number.to_f64() } else { None }
}

/// Shows all the decimals that the number has, and at least two if it has any, as money does.
fn pattern_of(number: Decimal) -> String {
    match number.scale() as usize {
        0 => "0".into(),
        decimals => format!("0.{}", "0".repeat(decimals.max(2))),
    }
}

/// `None` up to the year 1900, whose days Excel and LibreOffice count differently.
fn serial_number(time: DateTime) -> Option<f64> {
    let year = u16::try_from(time.year()).ok().filter(|&year| year > 1900)?;
    let day = ExcelDateTime::from_ymd(year, time.month() as u8, time.day() as u8).ok()?;
    let since_midnight = time.time().duration_since(jiff::civil::Time::midnight());
    Some(day.to_excel() + since_midnight.as_secs_f64() / 86_400.0)
}
