//! What the user says about a log, where the log does not show it.

use super::Decimal;

/// Each field is like the flag of its name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    pub case: Option<String>,
    pub activity: Option<String>,
    pub time: Option<String>,
    pub resource: Option<String>,
    pub role: Option<String>,
    pub date_format: Option<String>,
    pub timezone: Option<String>,
    pub decimal: Option<Decimal>,
    /// The lifecycle value of the events that count, or `all`.
    pub lifecycle: Option<String>,
}

/// What a column of a log stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Case,
    Activity,
    Time,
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
            Self::Time => "time",
            Self::Ties => "ties",
            Self::Lifecycle => "lifecycle",
            Self::Role => "role",
            Self::Group => "group",
            Self::Resource => "resource",
        }
    }

    /// The setting that names the column. Every front end spells it as the command line does.
    pub fn flag(self) -> String {
        format!("--{}", self.name())
    }
}

impl Layout {
    /// The name that the user gave to the column of this purpose.
    pub fn column_for(&self, purpose: Purpose) -> Option<&str> {
        match purpose {
            Purpose::Case => self.case.as_deref(),
            Purpose::Activity => self.activity.as_deref(),
            Purpose::Time => self.time.as_deref(),
            Purpose::Role => self.role.as_deref(),
            Purpose::Resource => self.resource.as_deref(),
            Purpose::Ties | Purpose::Lifecycle | Purpose::Group => None,
        }
    }
}
