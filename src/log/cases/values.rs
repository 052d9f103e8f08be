//! The values of some events, each stored once.

use std::borrow::Cow;
use std::sync::OnceLock;

use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;
use string_interner::{StringInterner, Symbol as _};

use crate::import::tidy_label;
use crate::log::Decimal;
use crate::log::spelling::look_alike;

/// Two values of one [`Values`] have the same id just if they are the same text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ValueId(SymbolU32);

pub(crate) struct Values {
    texts: StringInterner<StringBackend>,
    pub decimal: Decimal,
    /// The first two that a rule held against each other, and that differ though they look alike.
    lookalikes: OnceLock<[String; 2]>,
}

impl ValueId {
    pub fn number(self) -> u32 {
        self.0.to_usize() as u32
    }
}

/// Gives an accent one spelling, whichever way Unicode writes it.
pub(crate) fn tidy_value(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { tidy_label(text).into() }
}

impl Values {
    /// `known` are texts that need an id even if no event has them.
    pub fn new(decimal: Decimal, known: &[String]) -> Self {
        Self { texts: known.iter().collect(), decimal, lookalikes: OnceLock::new() }
    }

    /// Hears of two values that a rule has compared as text and found to differ.
    pub fn note_unequal(&self, one: &str, other: &str) {
        if self.lookalikes.get().is_none() && look_alike(one, other) {
            self.lookalikes.get_or_init(|| [one.into(), other.into()]);
        }
    }

    pub(super) fn lookalikes(&self) -> Option<[String; 2]> {
        self.lookalikes.get().cloned()
    }

    /// `None` for an empty text, which is a missing value.
    #[inline]
    pub fn add(&mut self, text: &str) -> Option<ValueId> {
        if text.is_empty() {
            return None;
        }
        Some(ValueId(self.texts.get_or_intern(tidy_value(text))))
    }

    pub fn id_of(&self, text: &str) -> Option<ValueId> {
        self.texts.get(text).map(ValueId)
    }

    pub fn text(&self, value: ValueId) -> &str {
        self.texts.resolve(value.0).unwrap_or_default()
    }

    /// See [`ValueId::number`].
    pub fn text_of_number(&self, number: u32) -> &str {
        SymbolU32::try_from_usize(number as usize).map_or("", |symbol| self.text(ValueId(symbol)))
    }

    pub fn as_number(&self, value: ValueId) -> Option<f64> {
        self.decimal.read(self.text(value))
    }
}
