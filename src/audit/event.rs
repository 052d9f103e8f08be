//! A step of a case as a rule sees it.

use std::cell::Cell;
use std::cmp::Ordering;

use super::calendar::Clock;
use super::rules::{Rules, Task};
use crate::ir::{Comparison, Duration, Literal, Symbol, Value};
use crate::log::{ValueId, Values};
use crate::monitor::{Attribute, Event, Moment, Truth};

/// Which step of its case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    pub clock: Clock,
}

pub(super) struct LogEvent<'a> {
    context: Context<'a>,
    pub index: StepIndex,
    task: &'a Task,
    /// In the order of the rules' keys. `start` has those of the case, and `end` has none.
    own_values: &'a [Option<ValueId>],
    pub time: Option<Moment>,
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

impl LogEvent<'_> {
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
            self.note_missing();
        }
        self.task.roles.contains(&role).into()
    }

    fn attribute(&self, name: Symbol) -> Attribute {
        self.was_asked_for_details.set(true);
        if !self.is_in_log() {
            return Attribute::Missing;
        }
        let mut value = self.value(name);
        if value.is_none() && self.context.rules.means_role(name) {
            value = self.role_of_task();
        }
        value.map_or(Attribute::Missing, |value| Attribute::Is(value.number()))
    }

    fn compare(&self, name: Symbol, comparison: Comparison, other: &Value) -> Option<Truth> {
        let own = self.value(name)?;
        let values = self.context.values;
        let order = match other {
            Value::Number(number) => values.as_number(own).and_then(|own| own.partial_cmp(number)),
            Value::Text(text) => Some(order_of_texts(values.text(own), text)),
        };
        if order.is_none() {
            self.note_missing();
        }
        Some(order.is_some_and(|order| comparison.holds(order)).into())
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

/// Letter case matters, except in `true` and `false`, which each program writes in its own way.
fn order_of_texts(one: &str, other: &str) -> Ordering {
    let are_both = |word| one.eq_ignore_ascii_case(word) && other.eq_ignore_ascii_case(word);
    if are_both("true") || are_both("false") { Ordering::Equal } else { one.cmp(other) }
}
