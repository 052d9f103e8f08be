//! One step of a run or of a log's case, as a rule sees it.

use serde::{Deserialize, Serialize};

use super::truth::{Doubt, Truth};
use crate::ir::value::{EventKey, Expression, Field, Form, ValueTest};
use crate::ir::{Comparison, Duration, Literal, Millis, Symbol, Value};

pub(crate) trait Event {
    fn is_start(&self) -> bool;
    fn is_end(&self) -> bool;
    fn is(&self, task: Symbol) -> bool;

    /// Whether it is a step only for the rules that name it.
    fn is_latent(&self) -> bool;

    fn asserts(&self, literal: Literal) -> bool;
    fn effects(&self) -> impl Iterator<Item = Literal>;
    fn has_role(&self, role: Symbol) -> Truth;

    /// For `same`.
    fn attribute(&self, key: Symbol) -> Attribute;

    /// Whether `same` holds between the numbers of two [`Attribute::Is`].
    fn are_same(&self, first: u32, second: u32) -> bool {
        first == second
    }

    /// `None` if the step does not carry the attribute.
    fn compare(&self, key: Symbol, comparison: Comparison, value: &Value) -> Option<Truth>;

    /// Whether the step has a part in a comparison under `data`, as a trigger needs.
    fn has_part_in_data(&self, key: Symbol, comparison: Comparison, value: &Value) -> Truth {
        self.compare(key, comparison, value).unwrap_or(Truth::No)
    }

    /// Whether it is a step of a model that sets a declared variable. The rules that test the variable see it.
    fn sets(&self, _key: Symbol) -> bool {
        false
    }

    /// Only for an event in a group, whose `data` is that of its own case and not of the group's last event:
    /// the comparison on that value, or `Some(None)` if its case has none so far.
    fn compare_in_own_case(&self, _key: Symbol, _: Comparison, _: &Value) -> Option<Option<Truth>> {
        None
    }

    /// Told where a comparison is false because a value is missing.
    fn note_missing(&self) {}

    /// The truth of a comparison under `data`. `remembered` is what it gave for the latest value so far, if
    /// there has been one.
    fn data_so_far(&self, _key: Symbol, remembered: Option<Truth>) -> Truth {
        remembered.unwrap_or(Truth::No)
    }

    /// The truth of the rule's test of values that has this index. Only a log can tell.
    fn test_values(&self, _index: usize) -> Truth {
        Truth::Maybe(Doubt::LOG)
    }

    /// Whether the step has a part in one of the values of that test. Without a log, any step but `end` may
    /// carry an attribute, though `start` only for `data`.
    fn has_part_in_values(&self, _index: usize, test: &ValueTest) -> Truth {
        let has_part = |reading: &Expression| match (reading.task(), &reading.form) {
            (Some(task), _) => self.is(task.symbol).into(),
            (None, Form::Data(_)) if !self.is_end() => Truth::Maybe(Doubt::LOG),
            (None, Form::This(EventKey { field: Field::Attribute(_), .. }))
                if !self.is_start() && !self.is_end() =>
            {
                Truth::Maybe(Doubt::LOG)
            }
            _ => Truth::No,
        };
        test.readings().into_iter().fold(Truth::No, |any, reading| any | has_part(reading))
    }

    /// Without a time, no limit ever passes.
    fn time(&self) -> Option<Moment>;

    /// The last moment of a limit that counts from `since`.
    fn due(&self, since: Moment, limit: Duration) -> Moment;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Attribute {
    #[default]
    Missing,
    Unknown(Doubt),
    /// Equal numbers stand for equal values. In a model, a value is a set of roles.
    Is(u32),
}

impl Attribute {
    pub(super) fn same(self, other: Self, event: &impl Event) -> Truth {
        match (self, other) {
            (Self::Missing, _) | (_, Self::Missing) => Truth::No,
            (Self::Is(a), Self::Is(b)) => event.are_same(a, b).into(),
            (Self::Unknown(a), Self::Unknown(b)) => Truth::Maybe(a | b),
            (Self::Unknown(doubt), _) | (_, Self::Unknown(doubt)) => Truth::Maybe(doubt),
        }
    }
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub(crate) struct Moment {
    pub seconds: i64,
    pub nanos: u32,
    /// Of its wall clock from UTC, in seconds.
    pub offset: i32,
}

impl Moment {
    /// So long after the moment 0.
    pub fn at(millis: Millis) -> Self {
        Self::default().plus(millis)
    }

    pub fn plus(self, millis: Millis) -> Self {
        let nanos = self.nanos + (millis % 1_000) as u32 * 1_000_000;
        let seconds = self.seconds + (millis / 1_000) as i64 + i64::from(nanos / 1_000_000_000);
        Self { seconds, nanos: nanos % 1_000_000_000, ..self }
    }

    /// As RFC 3339 writes it, such as `2026-03-02T09:00:00+01:00`.
    pub fn spell(self) -> String {
        let wall = self.wall_clock().unwrap_or(jiff::civil::DateTime::MAX);
        let sign = if self.offset < 0 { '-' } else { '+' };
        let minutes = self.offset.abs() / 60;
        format!("{wall}{sign}{:02}:{:02}", minutes / 60, minutes % 60)
    }

    pub fn is_after(self, other: Self) -> bool {
        (self.seconds, self.nanos) > (other.seconds, other.nanos)
    }
}
