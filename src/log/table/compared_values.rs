//! Notes the values of an attribute that a rule compares with another, to find those that are not what
//! they seem. Two `#REF!`s are equal, and so would make two bank accounts the same.

use crate::log::dates::DateFormat;
use crate::log::readers::Row;
use crate::log::spelling::{is_in_scientific_notation, is_placeholder, is_spreadsheet_error};
use crate::log::{Problem, Query};
use crate::text::code;

/// The warnings of this survey are slight doubts, which are told only if a rule passes.
pub(super) struct ComparedValues<'a> {
    /// That of `--date-format`, if dates in it would sort wrongly as numbers.
    unsorted_dates: Option<DateFormat<'a>>,
    /// By key, about its first such value.
    pub warnings: Vec<Option<Box<Problem>>>,
}

impl<'a> ComparedValues<'a> {
    pub fn new(query: &Query<'a>) -> Self {
        let begins_with_day_or_month =
            |format: &str| format.starts_with("%d") || format.starts_with("%m");
        let is_unsorted = query.layout.date_format.as_deref().is_some_and(begins_with_day_or_month);
        Self {
            unsorted_dates: is_unsorted.then(|| query.date_format()),
            warnings: query.keys.iter().map(|_| None).collect(),
        }
    }

    #[inline]
    pub fn note(&mut self, key: usize, row: &impl Row, column: usize) {
        if self.warnings[key].is_none() {
            let warning = self.warning(row.cell(column).text());
            self.warnings[key] = warning.map(|warning| row.blame(column, warning));
        }
    }

    fn warning(&self, text: &str) -> Option<Box<Problem>> {
        let is_only_digits = text.bytes().all(|byte| byte.is_ascii_digit());
        let (message, help) = if is_only_digits {
            self.unsorted_dates?.read(text)?;
            (
                "is compared as a number, though it fits `--date-format`",
                "to compare it as a date, add a duration in the rule, as in `this(due) + 0d`",
            )
        } else if is_spreadsheet_error(text) || is_placeholder(text) {
            ("counts as a value like any other", "if it stands for no value, leave the cell empty")
        } else if is_in_scientific_notation(text) {
            ("may have lost its last digits in a spreadsheet", "export the column as text")
        } else {
            return None;
        };
        Some(Problem::suspect(format!("{} {message}", code(text))).help(help))
    }
}
