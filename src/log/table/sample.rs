//! The first rows below a header. Where the names of columns say too little, their values say more.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::log::dates::{self, DateFormat, Notation, ReadTime};
use crate::log::readers::Row;
use crate::log::spelling::means_missing;

pub(super) struct Sample<'a> {
    /// The cells by column, and then by row. One without a value is empty.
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
                values.push(if means_missing(text) { String::new() } else { text.into() });
            }
        }
        sample
    }

    pub fn values(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.columns[column].iter().map(String::as_str).filter(|value| !value.is_empty())
    }

    /// The different values of a column, for each group of rows that agree in the columns of the `key`.
    pub fn values_by_group(&self, column: usize, key: &[usize]) -> Vec<FxHashSet<&str>> {
        let mut groups: FxHashMap<Vec<&str>, FxHashSet<&str>> = FxHashMap::default();
        for (row, value) in self.columns[column].iter().enumerate() {
            if !value.is_empty() {
                let group = key.iter().map(|&part| self.columns[part][row].as_str()).collect();
                groups.entry(group).or_default().insert(value);
            }
        }
        groups.into_values().collect()
    }

    /// Whether two rows of one case differ in the column. `case` has the columns that name a case.
    pub fn differs_within_a_case(&self, column: usize, case: &[usize]) -> bool {
        self.values_by_group(column, case).iter().any(|values| values.len() > 1)
    }

    /// Whether nearly every row has a value there. A few may be broken, or be a repeated header.
    pub fn is_filled(&self, column: usize) -> bool {
        self.nearly_all(self.values(column).count(), self.rows)
    }

    pub fn has_repeats(&self, column: usize) -> bool {
        FxHashSet::from_iter(self.values(column)).len() < self.values(column).count()
    }

    fn nearly_all(&self, part: usize, whole: usize) -> bool {
        part > 0 && 4 * part >= 3 * whole
    }

    fn nearly_all_values(&self, column: usize, fits: impl Fn(&str) -> bool) -> bool {
        let fitting = self.values(column).filter(|value| fits(value)).count();
        self.nearly_all(fitting, self.values(column).count())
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

    /// Whether it has times of day that have lost their leading zeros, as `90000` for 09:00:00 has.
    pub fn has_clocks_as_numbers(&self, column: usize) -> bool {
        let is_clock =
            |value: &str| dates::padded_clock(value).is_some_and(|padded| dates::is_clock(&padded));
        // With four digits at most, they could be hours and minutes.
        self.values(column).any(|value| value.len() > 4) && self.nearly_all_values(column, is_clock)
    }

    /// Whether it has times of day that are written with a colon, and so are no other numbers of six digits.
    pub fn has_written_clocks(&self, column: usize) -> bool {
        self.nearly_all_values(column, |value| value.contains(':') && dates::is_clock(value))
    }
}
