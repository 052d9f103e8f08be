//! What a caller wants from a log. Nothing else of it is kept.

use std::sync::Arc;

use jiff::tz::TimeZone;
use rustc_hash::FxHashSet;

use super::dates::DateFormat;
use super::spelling::means_missing;
use super::{Layout, Purpose};
use crate::text::is_same_text;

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
    /// Texts that need an id in every batch, even if no event has them.
    pub known_texts: &'a [String],
}

/// An attribute whose values are wanted.
#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    pub key: Key,
    /// Whether its values are compared with numbers, so that the table must learn how they are written.
    pub is_number: bool,
    /// Whether its values are compared with each other, so that any two spellings of one value matter.
    pub is_compared_with_itself: bool,
    /// The texts that it is compared with.
    pub texts: Vec<String>,
    /// The lines of the files in which it is looked up.
    pub lists: Vec<Arc<FxHashSet<Box<str>>>>,
    /// Whether its values are read as times.
    pub is_time: bool,
    /// Whether it is compared with another attribute, as a number or a time if both are such.
    pub is_of_any_kind: bool,
    /// Whether it is only shown, so that nothing is wrong if the log lacks it.
    pub is_optional: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Role,
    Group,
    Resource,
    Named(String),
}

impl<'a> Query<'a> {
    pub(super) fn date_format(&self) -> DateFormat<'a> {
        DateFormat::new(self.layout.date_format.as_deref(), self.zone)
    }
}

impl Wanted {
    /// Whether any two spellings of one of its values matter. Amounts such as `5` and `5.0` are equal anyway.
    pub fn has_own_lookalikes(&self) -> bool {
        self.is_compared_with_itself || self.is_of_any_kind && self.key.purpose().is_some()
    }

    /// Whether a text stands for no value. `NULL` and the like do, unless a rule asks for that very text.
    #[inline]
    pub fn is_missing(&self, text: &str) -> bool {
        text.is_empty() || means_missing(text) && !self.is_compared_with(text)
    }

    /// Whether a rule compares it with this text. Only `true` and `false` match in any letter case.
    pub fn is_compared_with(&self, text: &str) -> bool {
        self.texts.iter().any(|own| is_same_text(own, text))
            || self.lists.iter().any(|list| list.contains(text))
    }

    pub fn text(key: Key) -> Self {
        Self {
            key,
            is_number: false,
            is_compared_with_itself: false,
            texts: Vec::new(),
            lists: Vec::new(),
            is_time: false,
            is_of_any_kind: false,
            is_optional: false,
        }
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
