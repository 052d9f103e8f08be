//! A step of a case or a group as a rule sees it.

use std::cell::Cell;
use std::cmp::Ordering;

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::rules::{Rules, Task};
use crate::ir::value::{Expression, Field, Form, ValueTest};
use crate::ir::{Comparison, Duration, Literal, Symbol, Value};
use crate::log::{Origin, TimeReading, ValueId, Values, tidy_value};
use crate::monitor::values::{Gap, Logged, LoggedStep, Past, ValueTests, When};
use crate::monitor::{Attribute, Calendar, Doubt, Event, Moment, Truth};
use crate::text::is_same_text;

const UNKNOWN: Truth = Truth::Maybe(Doubt::LOG);

/// Stands for the name of the case in a run that is one case, where that name is no value of the batch.
const NAME_OF_THIS_CASE: u32 = u32::MAX;

/// Which step of its run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum StepIndex {
    Start,
    /// Counted from 0.
    Event(usize),
    End,
}

/// What all the steps of a batch are read with.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub rules: &'a Rules<'a>,
    pub values: &'a Values,
    pub calendar: Calendar<'a>,
    pub times: TimeReading<'a>,
    /// A breach before this date does not count.
    pub since: Option<Date>,
}

/// What a comparison with a missing value gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MissingValue {
    /// This is what rules mean. The other two serve to find out whether a value could have mattered.
    False,
    Unknown,
    /// Unknown for a role or under `same`. Other values may be yet to come, or belong to other tasks.
    UnknownButForData,
}

/// What a log says of one step.
#[derive(Clone, Copy)]
pub(super) struct Facts<'a> {
    pub index: StepIndex,
    pub task: &'a Task,
    /// In the order of the rules' keys. The `start` of a case has those of the case, and any other `start`
    /// or `end` has none.
    pub own_values: &'a [Option<ValueId>],
    pub time: Option<Moment>,
    pub has_time_of_day: bool,
    pub origin: Origin<'a>,
}

pub(super) struct LogEvent<'a> {
    pub context: &'a Context<'a>,
    pub facts: Facts<'a>,
    pub missing: MissingValue,
    /// The rule's tests of values and what they remember, once this step is part of that.
    recall: Option<(&'a ValueTests, &'a Past)>,
    /// Set when `data` takes the person or the role of an earlier event, because this one has none.
    pub inherited_person: Cell<bool>,
    /// Set when a comparison is false because a value is missing.
    pub lacked_value: Cell<bool>,
    /// Set when a rule asks for more than which task this is.
    pub was_asked_for_details: Cell<bool>,
    /// The message, if a value could not be worked out.
    pub error: Cell<Option<Box<str>>>,
}

impl<'a> Context<'a> {
    #[inline]
    pub fn event(&'a self, facts: Facts<'a>) -> LogEvent<'a> {
        LogEvent {
            context: self,
            facts,
            missing: MissingValue::False,
            recall: None,
            inherited_person: Cell::new(false),
            lacked_value: Cell::new(false),
            was_asked_for_details: Cell::new(false),
            error: Cell::new(None),
        }
    }

    /// Whether a time is before the date from which breaches count.
    #[inline]
    pub fn is_earlier(&self, time: Option<Moment>) -> bool {
        self.since.is_some_and(|since| {
            time.and_then(Moment::wall_clock).is_some_and(|wall| wall.date() < since)
        })
    }
}

impl<'a> LogEvent<'a> {
    pub fn where_missing(self, missing: MissingValue) -> Self {
        Self { missing, ..self }
    }

    /// Adds the step to the past of some values, and gives the step as their tests then see it.
    #[inline]
    pub fn remembered_in(&self, tests: &'a ValueTests, past: &'a mut Past) -> Self {
        let mut step = self.context.event(self.facts).where_missing(self.missing);
        if let Err(Gap::Error(message)) = tests.remember(past, &step) {
            step.error.set(Some(message));
        }
        step.recall = Some((tests, past));
        step
    }

    /// See [`ValueTests::shown`]. The step must have been remembered.
    pub fn shown_values(&self) -> Vec<Option<String>> {
        self.recall.map(|(tests, past)| tests.shown(past, self)).unwrap_or_default()
    }

    /// Notes that a comparison lacks its value, and gives its truth.
    fn without_value(&self) -> Truth {
        self.note_missing();
        if self.missing == MissingValue::False { Truth::No } else { UNKNOWN }
    }

    /// The same for a value that only some steps are expected to have.
    fn without_data(&self) -> Truth {
        self.note_missing();
        if self.missing == MissingValue::Unknown { UNKNOWN } else { Truth::No }
    }

    fn is_in_log(&self) -> bool {
        matches!(self.facts.index, StepIndex::Event(_))
    }

    fn value(&self, name: Symbol) -> Option<ValueId> {
        first_among(self.context.rules.keys.of_name(name), self.facts.own_values)
    }

    /// The role that the rule file gives to its task, for an event that has none in the log.
    fn role_of_task(&self) -> Option<ValueId> {
        let role = self.facts.task.roles.first()?;
        self.context.values.id_of(self.context.rules.role_name(*role))
    }

    fn compare_value(&self, own: ValueId, comparison: Comparison, other: &Value) -> Truth {
        let values = self.context.values;
        let order = match other {
            Value::Number(number) => values.as_number(own).and_then(|own| own.partial_cmp(number)),
            Value::Text(text) | Value::Boolean(text) => {
                Some(order_of_texts(values.text(own), &tidy_value(text)))
            }
        };
        order.map_or_else(|| self.without_value(), |order| comparison.holds(order).into())
    }
}

/// The value of the first of some keys that has one.
#[inline]
pub(super) fn first_among(keys: &[usize], values: &[Option<ValueId>]) -> Option<ValueId> {
    keys.iter().find_map(|&key| *values.get(key)?)
}

fn order_of_texts(one: &str, other: &str) -> Ordering {
    if is_same_text(one, other) { Ordering::Equal } else { one.cmp(other) }
}

impl Event for LogEvent<'_> {
    fn is_start(&self) -> bool {
        self.facts.index == StepIndex::Start
    }

    fn is_end(&self) -> bool {
        self.facts.index == StepIndex::End
    }

    fn is(&self, task: Symbol) -> bool {
        self.facts.task.names.contains(&task)
    }

    fn is_latent(&self) -> bool {
        false
    }

    fn asserts(&self, literal: Literal) -> bool {
        self.facts.task.effects.contains(&literal)
    }

    fn effects(&self) -> impl Iterator<Item = Literal> {
        self.facts.task.effects.iter().copied()
    }

    fn has_role(&self, role: Symbol) -> Truth {
        self.was_asked_for_details.set(true);
        if !self.is_in_log() {
            return Truth::No;
        }
        let Context { rules, values, .. } = self.context;
        let own_values = self.facts.own_values;
        let mut logged_roles =
            rules.keys.of_roles.iter().filter_map(|&key| *own_values.get(key)?).peekable();
        if logged_roles.peek().is_some() {
            return logged_roles.any(|own| values.text(own) == rules.role_name(role)).into();
        }
        if self.facts.task.roles.is_empty() {
            return self.without_value();
        }
        self.facts.task.roles.contains(&role).into()
    }

    fn attribute(&self, name: Symbol) -> Attribute {
        self.was_asked_for_details.set(true);
        let mut value = self.value(name);
        if value.is_none() && self.context.rules.keys.means_role(name) {
            value = self.role_of_task();
        }
        match value {
            Some(value) if self.is_in_log() => Attribute::Is(value.number()),
            _ if self.missing == MissingValue::False => Attribute::Missing,
            _ => Attribute::Unknown(Doubt::LOG),
        }
    }

    fn compare(&self, name: Symbol, comparison: Comparison, other: &Value) -> Option<Truth> {
        Some(self.compare_value(self.value(name)?, comparison, other))
    }

    fn compare_in_own_case(
        &self,
        name: Symbol,
        comparison: Comparison,
        other: &Value,
    ) -> Option<Option<Truth>> {
        let own = first_among(self.context.rules.keys.of_name(name), self.facts.origin.data?);
        Some(own.map(|own| self.compare_value(own, comparison, other)))
    }

    fn data_so_far(&self, name: Symbol, remembered: Option<Truth>) -> Truth {
        let Some(remembered) = remembered else { return self.without_data() };
        // An amount stays what it was until it is changed. But each event has a person of its own.
        if self.is_in_log()
            && self.value(name).is_none()
            && self.context.rules.keys.means_person(name)
        {
            self.inherited_person.set(true);
            self.was_asked_for_details.set(true);
            if self.missing != MissingValue::False {
                return UNKNOWN;
            }
        }
        remembered
    }

    fn test_values(&self, index: usize) -> Truth {
        self.was_asked_for_details.set(true);
        let Some((tests, past)) = self.recall else { return Truth::No };
        match tests.truth(index, past, self) {
            Ok(holds) => holds.into(),
            Err(Gap::Missing) => self.without_data(),
            Err(Gap::Undefined) => {
                self.note_missing();
                Truth::No
            }
            Err(Gap::Error(message)) => {
                self.error.set(Some(message));
                Truth::No
            }
        }
    }

    fn has_part_in_values(&self, _: usize, test: &ValueTest) -> Truth {
        let has_part = |reading: &Expression| match (reading.task(), &reading.form) {
            (Some(task), _) => self.is(task.symbol),
            (None, Form::Data(key)) => self.value(key.symbol).is_some(),
            (None, Form::This(key)) => {
                matches!(key.field, Field::Attribute(_)) && self.field(key.field).is_some()
            }
            (None, _) => false,
        };
        test.readings().into_iter().any(has_part).into()
    }

    fn note_missing(&self) {
        self.lacked_value.set(self.is_in_log());
        self.was_asked_for_details.set(true);
    }

    fn time(&self) -> Option<Moment> {
        self.facts.time
    }

    fn due(&self, since: Moment, limit: Duration) -> Moment {
        self.was_asked_for_details.set(true);
        if self.facts.has_time_of_day {
            self.context.calendar.due(since, limit, self.facts.time)
        } else {
            self.context.calendar.due_for_date(since, limit, self.facts.time)
        }
    }
}

impl LoggedStep for LogEvent<'_> {
    fn field(&self, field: Field) -> Option<Logged> {
        let Facts { own_values, time, has_time_of_day, origin, .. } = self.facts;
        let text = |values| {
            Some(Logged::Text(
                first_among(self.context.rules.keys.of_field(field), values)?.number(),
            ))
        };
        match field {
            Field::Case => {
                Some(Logged::Text(origin.name_as_value.map_or(NAME_OF_THIS_CASE, ValueId::number)))
            }
            Field::Time if has_time_of_day => Some(Logged::Time(When::Moment(time?))),
            Field::Time => Some(Logged::Time(When::Date(time?.wall_clock()?.date()))),
            Field::Clock if has_time_of_day => Some(Logged::Clock(time?.wall_clock()?.time())),
            Field::OfCase(_) => text(origin.case_values),
            Field::Resource | Field::Role | Field::Attribute(_) if self.is_in_log() => {
                text(own_values)
            }
            _ => None,
        }
    }

    fn carried(&self, key: Symbol) -> Option<u32> {
        self.value(key).map(ValueId::number)
    }

    fn text(&self, value: u32) -> &str {
        match value {
            NAME_OF_THIS_CASE => self.facts.origin.name,
            _ => self.context.values.text_of_number(value),
        }
    }

    fn number(&self, value: u32) -> Option<Result<Decimal, Gap>> {
        Some(
            self.context
                .values
                .decimal
                .read_exactly(self.text(value))?
                .map_err(|_| Gap::overflow()),
        )
    }

    fn note_unequal(&self, one: &str, other: &str) {
        self.context.values.note_unequal(one, other);
    }

    fn time_in(&self, value: u32) -> Option<When> {
        self.context.times.read(self.text(value))
    }

    fn data_of_own_case(&self, key: Symbol) -> Option<Option<u32>> {
        let own = first_among(self.context.rules.keys.of_name(key), self.facts.origin.data?);
        Some(own.map(ValueId::number))
    }

    fn calendar(&self) -> Calendar<'_> {
        self.context.calendar
    }

    fn doubts_incomplete_totals(&self) -> bool {
        self.missing != MissingValue::False
    }
}
