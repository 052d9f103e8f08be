//! Looks for rows of a CSV file that probably do not mean what they are read as.
//!
//! The header and the first rows decide which columns are checked, so an ordinary log pays only for a
//! look at the names of its cases.

use super::choosing::Chooser;
use super::columns::{Columns, TimeColumns};
use super::header::Header;
use super::lifecycle::{CANCELLATIONS, ENDS};
use crate::log::Problem;
use crate::log::problem::Occurrences;
use crate::log::readers::Row;
use crate::log::spelling::{YES_WORDS, is_among, is_in_scientific_notation, means_missing};
use crate::text::code;

/// What the columns are called, without letter case and punctuation.
const CANCELLED_NAMES: [&str; 6] =
    ["canceled", "cancelled", "iscanceled", "iscancelled", "aborted", "isaborted"];
const STATUS_NAMES: [&str; 8] = [
    "status",
    "state",
    "taskstatus",
    "taskstate",
    "activitystatus",
    "activitystate",
    "eventstatus",
    "stepstatus",
];
const ZONE_NAMES: [&str; 6] =
    ["timezone", "timezoneid", "timezoneoffset", "tz", "tzoffset", "utcoffset"];

pub(super) struct RowChecks {
    checks: Vec<Check>,
}

struct Check {
    column: usize,
    doubt: Doubt,
    rows: Occurrences,
}

/// What a column is checked for.
enum Doubt {
    /// The name of a case is `NULL` or the like, or a number that a spreadsheet has rounded.
    LostCaseName {
        /// Whether cases have names such as `AB`, among which `NA` is just one more.
        has_letter_codes: bool,
    },
    /// A column called `canceled` says yes.
    CancelledByFlag,
    /// A column called `status` says `cancelled`.
    CancelledByStatus,
    /// It says `PM`, and the time does not.
    Afternoon,
    /// It names another time zone than the first row does, and the time names none.
    OtherZone { first: String },
    /// It has `7` and the next column `400`, where that column otherwise has words.
    SplitNumber,
}

impl RowChecks {
    pub fn new(chooser: &Chooser<'_>, columns: &Columns, delimiter: u8) -> Self {
        let doubts = Doubts { chooser, columns, delimiter };
        let check = |column| {
            Some(Check { column, doubt: doubts.about(column)?, rows: Occurrences::default() })
        };
        Self { checks: chooser.all_columns().filter_map(check).collect() }
    }

    #[inline]
    pub fn note(&mut self, row: &impl Row) {
        for check in &mut self.checks {
            if check.doubt.fits(row, check.column) {
                check.rows.note(|warning| row.blame(check.column, warning));
            }
        }
    }

    pub fn warnings(&self, header: &Header) -> Vec<Problem> {
        self.checks.iter().filter_map(|check| check.warning(header)).collect()
    }
}

impl Doubt {
    #[inline]
    fn fits(&self, row: &impl Row, column: usize) -> bool {
        let text = row.cell(column).text();
        match self {
            Self::LostCaseName { has_letter_codes } => {
                let is_code = *has_letter_codes && text == "NA";
                means_missing(text) && !is_code || is_in_scientific_notation(text)
            }
            Self::CancelledByFlag => is_among(text, &YES_WORDS),
            Self::CancelledByStatus => is_among(text, &CANCELLATIONS),
            Self::Afternoon => text.eq_ignore_ascii_case("pm"),
            Self::OtherZone { first } => !text.is_empty() && !means_missing(text) && text != first,
            Self::SplitNumber => {
                text.len() <= 3
                    && is_digits(text)
                    && is_group_of_thousands(row.cell(column + 1).text())
            }
        }
    }
}

impl Check {
    fn warning(&self, header: &Header) -> Option<Problem> {
        let name = code(&header.names[self.column]);
        let (what, help) = match self.doubt {
            Doubt::LostCaseName { .. } => (
                format!("a word for no value, or a rounded number, in {name}"),
                "rows with the same text there count as one case; export the column whole, as text",
            ),
            Doubt::CancelledByFlag | Doubt::CancelledByStatus => (
                format!("work that was given up, according to {name}"),
                "such a row counts as an event like any other; if the work was not done, delete the row",
            ),
            Doubt::Afternoon => (
                format!("`PM` in {name}, which is not read as a part of the time"),
                "put `AM` and `PM` in the column of the times",
            ),
            Doubt::OtherZone { .. } => (
                format!("another time zone in {name} than the first row"),
                "all times are read in one zone; put each row's zone after its time, or name the one zone with `--timezone`",
            ),
            Doubt::SplitNumber => (
                format!("a number in {name} that seems to go on in the next column"),
                "put quotes around a number that has a comma",
            ),
        };
        self.rows.warning("row", [&format!("has {what}"), &format!("have {what}")], help)
    }
}

/// Decides what to check each column for.
struct Doubts<'a> {
    chooser: &'a Chooser<'a>,
    columns: &'a Columns,
    delimiter: u8,
}

impl Doubts<'_> {
    fn about(&self, column: usize) -> Option<Doubt> {
        let mut values = self.chooser.sample.values(column);
        if self.columns.case.contains(&column) {
            let is_letter_code = |value: &str| value.bytes().all(|byte| byte.is_ascii_uppercase());
            return Some(Doubt::LostCaseName { has_letter_codes: values.any(is_letter_code) });
        }
        // A rule that reads the column has taken it into account.
        if let Some(read) = self.columns.keys.all().find(|found| found.column == column) {
            let is_number = self.chooser.query.keys[read.key].is_number;
            return (is_number && self.may_spill_over(column)).then_some(Doubt::SplitNumber);
        }
        if column == self.columns.activity || Some(column) == self.columns.lifecycle {
            return None;
        }
        let name = self.chooser.header.folded(column);
        let first = values.clone().next();
        if CANCELLED_NAMES.contains(&name) && self.may_be_about_events(column, &YES_WORDS) {
            Some(Doubt::CancelledByFlag)
        } else if STATUS_NAMES.contains(&name) && self.is_status_of_work(column) {
            Some(Doubt::CancelledByStatus)
        } else if ZONE_NAMES.contains(&name) && self.times_lack_zone() {
            Some(Doubt::OtherZone { first: first?.into() })
        } else if first.is_some()
            && values.all(|value| is_among(value, &["am", "pm"]))
            && self.times_lack_afternoon()
        {
            Some(Doubt::Afternoon)
        } else {
            None
        }
    }

    /// Where all the rows of a cancelled case say so, the column is about the case, whose work was done.
    fn may_be_about_events(&self, column: usize, cancellations: &[&str]) -> bool {
        let sample = self.chooser.sample;
        sample.differs_within_a_case(column, &self.columns.case)
            || !sample.values(column).any(|value| is_among(value, cancellations))
    }

    /// Whether the first rows say of each event only that it was completed or given up.
    fn is_status_of_work(&self, column: usize) -> bool {
        let mut values = self.chooser.sample.values(column);
        values.clone().any(|value| is_among(value, &ENDS))
            && values.all(|value| is_among(value, &ENDS) || is_among(value, &CANCELLATIONS))
            && self.may_be_about_events(column, &CANCELLATIONS)
    }

    /// The times of the first rows, as far as their times of day and their zones go.
    fn first_times(&self) -> impl Iterator<Item = String> {
        let texts = |columns| match columns {
            TimeColumns::Whole(time) => {
                self.chooser.sample.values(time).map(String::from).collect()
            }
            TimeColumns::Pair { clock, .. } => {
                // Any date will do, to make a time that can be read.
                self.chooser
                    .sample
                    .values(clock)
                    .map(|clock| format!("2000-01-31 {clock}"))
                    .collect()
            }
        };
        self.columns.time.map_or(Vec::new(), texts).into_iter()
    }

    fn times_lack_zone(&self) -> bool {
        let lacks_zone = |text: String| {
            self.chooser.sample.written_time(&text).is_some_and(|time| !time.stamp.has_offset())
        };
        self.chooser.query.zone.is_none() && self.first_times().any(lacks_zone)
    }

    fn times_lack_afternoon(&self) -> bool {
        let times: Vec<_> =
            self.first_times().filter_map(|text| self.chooser.sample.written_time(&text)).collect();
        times.iter().any(|time| !time.stamp.is_at_midnight())
            && !times.iter().any(|time| time.stamp.is_past_twelve())
    }

    /// Whether three digits in the next column would more likely be the rest of a number in this one.
    fn may_spill_over(&self, column: usize) -> bool {
        if self.delimiter != b',' || !self.chooser.all_columns().contains(&(column + 1)) {
            return false;
        }
        let (groups, others): (Vec<&str>, Vec<&str>) =
            self.chooser.sample.values(column + 1).partition(|value| is_group_of_thousands(value));
        others.len() >= groups.len().max(1)
            && others.iter().all(|value| value.starts_with(char::is_alphabetic))
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Such as `400` or `400.50`.
fn is_group_of_thousands(text: &str) -> bool {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    whole.len() == 3 && is_digits(whole) && is_digits(fraction)
}
