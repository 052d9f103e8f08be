//! What the user says about a log, where the log does not show it.

use super::Decimal;

/// Each field is like the flag of its name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    /// The values of these columns together name a case.
    pub case: Vec<String>,
    pub activity: Option<String>,
    /// One column, or one for the date and one for the time of day.
    pub time: Vec<String>,
    pub resource: Option<String>,
    pub role: Option<String>,
    pub date_format: Option<String>,
    pub timezone: Option<String>,
    pub decimal: Option<Decimal>,
    /// The lifecycle value of the events that count, or `all`.
    pub lifecycle: Option<String>,
    pub lifecycle_column: Option<String>,
    pub first_row: FirstRow,
    pub completeness: Completeness,
}

/// Whether the cases of a log have ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Completeness {
    #[default]
    AllFinished,
    /// No case has an `end`. What one still owes is pending, unless the log has gone past its limit.
    MayBeOpen,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum FirstRow {
    /// The header is among the first rows, below any title.
    #[default]
    HeaderOrTitle,
    /// There is no header, and the columns go by their numbers from 1.
    Event,
}

/// What a column of a log stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Case,
    Activity,
    /// It has the date, where the time has only the time of day.
    Date,
    Time,
    /// It has the time at which the work began.
    Start,
    /// It orders the events that have the same time.
    Ties,
    Lifecycle,
    Role,
    Group,
    Resource,
}

impl Purpose {
    /// Its spelling in messages and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Case => "case",
            Self::Activity => "activity",
            Self::Date => "date",
            Self::Time => "time",
            Self::Start => "start",
            Self::Ties => "ties",
            Self::Lifecycle => "lifecycle",
            Self::Role => "role",
            Self::Group => "group",
            Self::Resource => "resource",
        }
    }

    /// The setting that names the column. Every front end spells it as the command line does.
    pub fn flag(self) -> String {
        match self {
            Self::Lifecycle => "--lifecycle-column".into(),
            Self::Date => Self::Time.flag(),
            _ => format!("--{}", self.name()),
        }
    }
}

impl Layout {
    /// The names that the user gave to the columns of this purpose.
    pub fn columns_for(&self, purpose: Purpose) -> &[String] {
        match purpose {
            Purpose::Case => &self.case,
            Purpose::Activity => self.activity.as_slice(),
            Purpose::Time => &self.time,
            Purpose::Role => self.role.as_slice(),
            Purpose::Resource => self.resource.as_slice(),
            Purpose::Lifecycle => self.lifecycle_column.as_slice(),
            Purpose::Date | Purpose::Start | Purpose::Ties | Purpose::Group => &[],
        }
    }

    /// The first of those.
    pub fn column_for(&self, purpose: Purpose) -> Option<&str> {
        self.columns_for(purpose).first().map(String::as_str)
    }
}

/// A flag with its value, quoted so that a shell takes it as it is.
pub(crate) fn flag_with(flag: &str, value: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "%/:._-+".contains(c);
    let joint = if value.starts_with('-') { '=' } else { ' ' };
    if !value.is_empty() && value.chars().all(is_plain) {
        format!("{flag}{joint}{value}")
    } else if value.contains(['"', '$', '`', '\\', '!']) {
        format!("{flag}{joint}'{}'", value.replace('\'', r"'\''"))
    } else {
        format!("{flag}{joint}\"{value}\"")
    }
}
