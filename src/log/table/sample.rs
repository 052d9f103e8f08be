//! The first rows below a header. Where the names of columns say too little, their values say more.

use rustc_hash::FxHashSet;

use crate::log::dates::{self, DateFormat, Notation, ReadTime};
use crate::log::readers::Row;
use crate::log::spelling::means_missing;

pub(super) struct Sample<'a> {
    /// The cells that have a value, by column.
    columns: Vec<Vec<String>>,
    rows: usize,
    date_format: DateFormat<'a>,
}

impl<'a> Sample<'a> {
    pub fn new(
        rows: impl Iterator<Item = impl Row>,
        width: usize,
        date_format: DateFormat<'a>,
    ) -> Self {
        let mut sample = Self { columns: vec![Vec::new(); width], rows: 0, date_format };
        for row in rows {
            sample.rows += 1;
            for (column, values) in sample.columns.iter_mut().enumerate() {
                let text = row.cell(column).text();
                if !text.is_empty() && !means_missing(text) {
                    values.push(text.into());
                }
            }
        }
        sample
    }

    pub fn values(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.columns[column].iter().map(String::as_str)
    }

    /// Whether nearly every row has a value there. A few may be broken, or be a repeated header.
    pub fn is_filled(&self, column: usize) -> bool {
        self.nearly_all(self.columns[column].len(), self.rows)
    }

    pub fn has_repeats(&self, column: usize) -> bool {
        FxHashSet::from_iter(self.values(column)).len() < self.columns[column].len()
    }

    fn nearly_all(&self, part: usize, whole: usize) -> bool {
        part > 0 && 4 * part >= 3 * whole
    }

    fn nearly_all_values(&self, column: usize, fits: impl Fn(&str) -> bool) -> bool {
        let fitting = self.values(column).filter(|value| fits(value)).count();
        self.nearly_all(fitting, self.columns[column].len())
    }

    /// Reads a text as a time that is written with a date. A bare number could be anything.
    pub fn written_time(&self, text: &str) -> Option<ReadTime> {
        let time = self.date_format.read(text)?;
        let is_bare_number = text.bytes().all(|byte| {
            byte.is_ascii_digit() || byte == b'.' && matches!(time.notation, Notation::Count(_))
        });
        (time.notation != Notation::ClockAlone && !is_bare_number).then_some(time)
    }

    pub fn has_written_times(&self, column: usize) -> bool {
        self.nearly_all_values(column, |value| self.written_time(value).is_some())
    }

    /// Whether its values can be read as times in any way, if only as counts of seconds.
    pub fn has_times(&self, column: usize) -> bool {
        self.nearly_all_values(column, |value| self.date_format.read(value).is_some())
    }

    /// Whether it has dates, none of which has a time of day other than midnight.
    pub fn has_bare_dates(&self, column: usize) -> bool {
        let times = self.values(column).filter_map(|value| self.date_format.read(value));
        self.has_times(column) && times.into_iter().all(|time| time.stamp.is_at_midnight())
    }

    pub fn has_clocks(&self, column: usize) -> bool {
        self.nearly_all_values(column, dates::is_clock)
    }

    /// The same, and written with a colon, so that they are no other numbers of six digits.
    pub fn has_written_clocks(&self, column: usize) -> bool {
        self.nearly_all_values(column, |value| value.contains(':') && dates::is_clock(value))
    }
}
