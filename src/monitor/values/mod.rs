//! What the values in a rule mean on a log. docs/controls.md says it in words.
//!
//! [`ValueTests`] holds a rule's tests of values, ready to be evaluated. A [`Past`] has what they remember
//! of a run, such as each `sum` so far. For each step: `remember` it, and then ask for the `truth` of a test.

mod compile;
mod evaluate;
mod past;
mod when;

use rust_decimal::Decimal;

use super::{Calendar, Event};
use crate::ir::Symbol;
use crate::ir::value::Field;
pub(crate) use compile::{Source, ValueTests};
pub(crate) use past::Past;
pub(crate) use when::When;

/// A value as a log has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Logged {
    /// Within one run, equal numbers stand for equal texts.
    Text(u32),
    Time(When),
    Clock(jiff::civil::Time),
}

/// Why an expression has no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Gap {
    /// An event lacks it, no such event has come yet, or something was divided by zero.
    Missing,
    /// There is none to have, as for an attribute of `start`.
    Undefined,
    /// The audit cannot go on. This is the message.
    Error(Box<str>),
}

/// A step of a log, with all that a value can ask of it.
pub(crate) trait LoggedStep: Event {
    fn field(&self, field: Field) -> Option<Logged>;

    /// The value that the step itself gives to `data(key)`. `start` gives those of its case.
    fn carried(&self, key: Symbol) -> Option<u32>;

    fn text(&self, value: u32) -> &str;

    /// `None` if the text is no number.
    fn number(&self, value: u32) -> Option<Result<Decimal, Gap>>;

    /// Hears that two attributes differ as text, which may be only in how they are written.
    fn note_unequal(&self, one: &str, other: &str);

    /// `None` if the text is no time.
    fn time_in(&self, value: u32) -> Option<When>;

    /// In a group of events from several cases, what `data(key)` is in the step's own case. In a case it is
    /// `None`, and the latest value that was carried counts.
    fn data_of_own_case(&self, key: Symbol) -> Option<Option<u32>>;

    fn calendar(&self) -> Calendar<'_>;

    /// Whether a sum that lacks a term is to count as missing, to find out if that could matter.
    fn doubts_incomplete_totals(&self) -> bool;
}

impl Gap {
    pub fn overflow() -> Self {
        Self::Error("a number is too large to calculate with".into())
    }
}
