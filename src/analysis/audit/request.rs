//! What a front end can ask of an audit.

use jiff::civil::Date;
use jiff::tz::TimeZone;

use crate::analysis::Selection;
use crate::diagnostic::{Code, Diagnostic};
use crate::log::Layout;
use crate::log::dates::{self, DateFormat};
use crate::log::store::Scratch;
use crate::text::code;

#[derive(Clone, Debug)]
pub(crate) struct AuditRequest {
    pub layout: Layout,
    pub selection: Selection,
    /// The most violations of each rule that the report holds.
    pub limit: usize,
    pub kept: Kept,
    pub quoting: Quoting,
    pub scratch: Scratch,
    /// The first day on which a breach counts, as it was written.
    pub since: Option<String>,
    /// The attributes to count the findings by.
    pub by: Vec<String>,
    /// The attribute to total over the violations.
    pub amount: Option<String>,
    pub exploring: Exploring,
    pub hashing: Hashing,
    /// Millions of steps for each search of a `follow`, where the usual budget will not do.
    pub budget: Option<u32>,
}

/// Whether each log gets a checksum as it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hashing {
    Off,
    Sha256,
}

/// What the findings are counted by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exploring {
    OnlyAskedKeys,
    /// Also the attributes that have few values. To learn their names, the first log is read twice.
    AttributesOfLog,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kept {
    UpToLimit,
    /// All of them are listed too, in a temporary file if there are many.
    AllViolations,
}

/// What a violation is drawn on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quoting {
    NamesOfEvents,
    /// For these, the log is read a second time.
    LinesOfLog,
}

impl AuditRequest {
    pub const USUAL_LIMIT: usize = 10;
    const LIMIT_IN_REPORT: usize = 5_000;

    /// Every rule, on a log with the usual names whose cases are all finished.
    pub fn new(scratch: Scratch) -> Self {
        Self {
            layout: Layout::default(),
            selection: Selection::default(),
            limit: Self::USUAL_LIMIT,
            kept: Kept::UpToLimit,
            quoting: Quoting::NamesOfEvents,
            scratch,
            since: None,
            by: Vec::new(),
            amount: None,
            exploring: Exploring::OnlyAskedKeys,
            hashing: Hashing::Off,
            budget: None,
        }
    }

    /// With all that the HTML report shows, short of a list of all violations, which needs a temporary file.
    pub fn for_html_report(self) -> Self {
        Self {
            limit: Self::LIMIT_IN_REPORT,
            exploring: Exploring::AttributesOfLog,
            hashing: Hashing::Sha256,
            ..self
        }
    }

    /// Waived findings are kept only up to the limit, so a working paper has none.
    #[cfg(feature = "xlsx")]
    pub fn for_working_paper(self) -> Self {
        Self { limit: usize::MAX, kept: Kept::AllViolations, hashing: Hashing::Sha256, ..self }
    }

    /// `None` if there is none, or if it is one of the [`Self::errors`].
    pub(super) fn since_date(&self) -> Option<Date> {
        let text = self.since.as_deref()?;
        // A year must have four digits, or else `01-02-03` would be a day in the year 1.
        Date::strptime("%Y-%m-%d", text).ok().filter(|date| date.to_string() == text)
    }

    /// `None` if there is none, or if its name is one of the [`Self::errors`].
    pub(super) fn zone(&self) -> Option<TimeZone> {
        dates::zone(self.layout.timezone.as_deref()?).ok()
    }

    /// The settings that are wrong whatever the log is.
    pub(super) fn errors(&self) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        if let Some(Err(message)) = self.layout.timezone.as_deref().map(dates::zone) {
            errors.push(Diagnostic::new(Code::InvalidLog, message));
        }
        if let Some(format) = self.layout.date_format.as_deref()
            && !DateFormat::new(Some(format), None).is_understood()
        {
            let error =
                Diagnostic::new(Code::InvalidLog, format!("{} is no date format", code(format)));
            errors.push(error.help("write one such as `%d/%m/%Y %H:%M`"));
        }
        if let Some(text) = self.since.as_deref().filter(|_| self.since_date().is_none()) {
            let error = Diagnostic::new(
                Code::InvalidLog,
                format!("`--since` needs a date, and {} is none", code(text)),
            );
            errors.push(error.help("write the year, the month and the day, as in `2026-01-31`"));
        }
        if self.layout.time.len() > 2 {
            let error = Diagnostic::new(Code::InvalidLog, "`--time` is given more than twice");
            errors.push(error.help("give one column, or one of dates and one of times of day"));
        }
        errors
    }

    /// Takes a setting by the name of its flag, such as `date-format`, for the front ends that get their
    /// settings as text. The error is a message.
    #[cfg(any(test, feature = "web", feature = "cli"))]
    pub fn set(&mut self, flag: &str, value: &str) -> Result<(), String> {
        let text = Some(value.to_owned());
        match flag {
            // A form has a field of its own for a flag that is given a second time.
            "case" | "case-2" => self.layout.case.push(value.into()),
            "activity" => self.layout.activity = text,
            "time" | "time-2" => self.layout.time.push(value.into()),
            "resource" => self.layout.resource = text,
            "role" => self.layout.role = text,
            "date-format" => self.layout.date_format = text,
            "timezone" => self.layout.timezone = text,
            "decimal" if value == "comma" => self.layout.decimal = Some(crate::log::Decimal::Comma),
            "decimal" if value == "point" => self.layout.decimal = Some(crate::log::Decimal::Point),
            "decimal" => return Err("`--decimal` is `point` or `comma`".into()),
            "since" => self.since = text,
            "by" => self.by.push(value.into()),
            "amount" => self.amount = text,
            "obligation" => self.selection.add_obligation(value),
            "limit" => self.limit = value.parse().map_err(|_| "`--limit` needs a whole number")?,
            "budget" => {
                let millions = value.parse().ok().filter(|&millions| millions > 0);
                self.budget = Some(millions.ok_or("`--budget` needs a whole number above 0")?);
            }
            "lifecycle" => self.layout.lifecycle = text,
            "lifecycle-column" => self.layout.lifecycle_column = text,
            "no-header" => self.layout.first_row = crate::log::FirstRow::Event,
            "open" => self.layout.completeness = crate::log::Completeness::MayBeOpen,
            _ => return Err(format!("there is no setting {}", code(flag))),
        }
        Ok(())
    }
}
