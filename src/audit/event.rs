//! A step of a case as a rule sees it.

use std::cell::Cell;
use std::cmp::Ordering;

use super::calendar::Clock;
use super::rules::{Rules, Task};
use crate::ir::{Comparison, Duration, Literal, Symbol, Value};
use crate::log::{ValueId, Values, is_same_text, tidy_value};
use crate::monitor::{Attribute, Doubt, Event, Moment, Truth};

/// Which step of its case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum StepIndex {
    Start,
    /// Counted from 0.
    Event(usize),
    End,
}

/// What all the steps of a case are read with.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub rules: &'a Rules<'a>,
    pub values: &'a Values,
    pub clock: Clock<'a>,
}

/// What a comparison with a missing value gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MissingValue {
    /// This is what rules mean. The other two serve to find out whether a value could have mattered.
    IsFalse,
    IsUnknown,
    /// Unknown, except for `data` that no event has given so far.
    IsUnknownButForData,
}

const UNKNOWN: Truth = Truth::Maybe(Doubt::LOG);

pub(super) struct LogEvent<'a> {
    context: Context<'a>,
    pub index: StepIndex,
    task: &'a Task,
    /// In the order of the rules' keys. `start` has those of the case, and `end` has none.
    own_values: &'a [Option<ValueId>],
    pub time: Option<Moment>,
    missing: MissingValue,
    /// Set when `data` takes the person or the role of an earlier event, because this one has none.
    pub inherited_person: Cell<bool>,
    /// Set when a comparison is false because a value is missing.
    pub lacked_value: Cell<bool>,
    /// Set when a rule asks for more than which task this is.
    pub was_asked_for_details: Cell<bool>,
}

impl<'a> Context<'a> {
    #[inline]
    pub fn event(
        self,
        index: StepIndex,
        task: &'a Task,
        own_values: &'a [Option<ValueId>],
        time: Option<Moment>,
    ) -> LogEvent<'a> {
        LogEvent {
            context: self,
            index,
            task,
            own_values,
            time,
            missing: MissingValue::IsFalse,
            inherited_person: Cell::new(false),
            lacked_value: Cell::new(false),
            was_asked_for_details: Cell::new(false),
        }
    }

    /// `time` is that of the case's first event.
    pub fn start(self, of_case: &'a [Option<ValueId>], time: Option<Moment>) -> LogEvent<'a> {
        self.event(StepIndex::Start, &self.rules.start, of_case, time)
    }

    /// `time` is that of the case's last event.
    pub fn end(self, time: Option<Moment>) -> LogEvent<'a> {
        self.event(StepIndex::End, &self.rules.end, &[], time)
    }
}

impl<'a> LogEvent<'a> {
    pub fn where_missing(self, missing: MissingValue) -> Self {
        Self { missing, ..self }
    }

    pub fn clock(&self) -> Clock<'a> {
        self.context.clock
    }

    /// Notes that a comparison lacks its value, and gives its truth.
    fn without_value(&self) -> Truth {
        self.note_missing();
        if self.missing == MissingValue::IsFalse { Truth::No } else { UNKNOWN }
    }

    fn is_in_log(&self) -> bool {
        matches!(self.index, StepIndex::Event(_))
    }

    /// The values that it has among some keys.
    fn values_among(&self, keys: &[usize]) -> impl Iterator<Item = ValueId> {
        keys.iter().filter_map(|&key| *self.own_values.get(key)?)
    }

    fn value(&self, name: Symbol) -> Option<ValueId> {
        self.values_among(self.context.rules.keys_of(name)).next()
    }

    /// The role that the rule file gives to its task, for an event that has none in the log.
    fn role_of_task(&self) -> Option<ValueId> {
        let role = self.task.roles.first()?;
        self.context.values.id_of(self.context.rules.role_name(*role))
    }
}

impl Event for LogEvent<'_> {
    fn is_start(&self) -> bool {
        self.index == StepIndex::Start
    }

    fn is_end(&self) -> bool {
        self.index == StepIndex::End
    }

    fn is(&self, task: Symbol) -> bool {
        self.task.names.contains(&task)
    }

    fn is_latent(&self) -> bool {
        false
    }

    fn asserts(&self, literal: Literal) -> bool {
        self.task.effects.contains(&literal)
    }

    fn effects(&self) -> impl Iterator<Item = Literal> {
        self.task.effects.iter().copied()
    }

    fn has_role(&self, role: Symbol) -> Truth {
        self.was_asked_for_details.set(true);
        if !self.is_in_log() {
            return Truth::No;
        }
        let Context { rules, values, .. } = self.context;
        let mut logged_roles = self.values_among(&rules.role_keys).peekable();
        if logged_roles.peek().is_some() {
            return logged_roles.any(|own| values.text(own) == rules.role_name(role)).into();
        }
        if self.task.roles.is_empty() {
            return self.without_value();
        }
        self.task.roles.contains(&role).into()
    }

    fn attribute(&self, name: Symbol) -> Attribute {
        self.was_asked_for_details.set(true);
        let mut value = self.value(name);
        if value.is_none() && self.context.rules.means_role(name) {
            value = self.role_of_task();
        }
        match value {
            Some(value) if self.is_in_log() => Attribute::Is(value.number()),
            _ if self.missing == MissingValue::IsFalse => Attribute::Missing,
            _ => Attribute::Unknown(Doubt::LOG),
        }
    }

    fn compare(&self, name: Symbol, comparison: Comparison, other: &Value) -> Option<Truth> {
        let own = self.value(name)?;
        let values = self.context.values;
        let order = match other {
            Value::Number(number) => values.as_number(own).and_then(|own| own.partial_cmp(number)),
            Value::Text(text) => Some(order_of_texts(values.text(own), &tidy_value(text))),
        };
        Some(order.map_or_else(|| self.without_value(), |order| comparison.holds(order).into()))
    }

    fn data_so_far(&self, name: Symbol, remembered: Option<Truth>) -> Truth {
        let Some(remembered) = remembered else {
            let truth = self.without_value();
            return if self.missing == MissingValue::IsUnknown { truth } else { Truth::No };
        };
        // An amount stays what it was until it is changed. But each event has a person of its own.
        if self.context.rules.means_person(name) && self.is_in_log() && self.value(name).is_none() {
            self.inherited_person.set(true);
            self.was_asked_for_details.set(true);
            if self.missing != MissingValue::IsFalse {
                return UNKNOWN;
            }
        }
        remembered
    }

    fn note_missing(&self) {
        self.lacked_value.set(self.is_in_log());
        self.was_asked_for_details.set(true);
    }

    fn time(&self) -> Option<Moment> {
        self.time
    }

    fn due(&self, since: Moment, limit: Duration) -> Moment {
        self.was_asked_for_details.set(true);
        self.context.clock.due(since, limit, self.time)
    }
}

fn order_of_texts(one: &str, other: &str) -> Ordering {
    if is_same_text(one, other) { Ordering::Equal } else { one.cmp(other) }
}
