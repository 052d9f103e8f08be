//! What a caller wants from a log. Nothing else of it is kept.

use jiff::tz::TimeZone;

use super::{Layout, Purpose};

pub(crate) struct Query<'a> {
    pub layout: &'a Layout,
    /// The one that the layout names.
    pub zone: Option<&'a TimeZone>,
    /// The values of each event and each case come in this order.
    pub keys: &'a [Wanted],
    /// Whether an event without a time is an error even in a format that allows one.
    pub needs_time: bool,
    /// Whether to note the name of every attribute, even if all that are wanted have been found.
    pub needs_all_names: bool,
    /// Roles that the caller looks for. Of the log's other roles, only so many are noted.
    pub sought_roles: &'a [String],
}

/// An attribute whose values are wanted.
#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    pub key: Key,
    /// Whether its values are compared with numbers, so that the table must learn how they are written.
    pub is_number: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Role,
    Group,
    Resource,
    Named(String),
}

impl Wanted {
    pub fn text(key: Key) -> Self {
        Self { key, is_number: false }
    }
}

impl Key {
    /// `None` for an attribute that is found by its own name.
    pub fn purpose(&self) -> Option<Purpose> {
        match self {
            Self::Role => Some(Purpose::Role),
            Self::Group => Some(Purpose::Group),
            Self::Resource => Some(Purpose::Resource),
            Self::Named(_) => None,
        }
    }

    /// Whether its values are roles.
    pub fn gives_roles(&self) -> bool {
        matches!(self, Self::Role | Self::Group)
    }
}
