//! An event of a log as a rule sees it, and how limits count on real dates.

use std::cell::Cell;

use jiff::ToSpan;
use jiff::civil::{DateTime, Weekday};

use super::rules::{Rules, Task};
use crate::ir::{Comparison, Duration, Literal, Symbol, Value};
use crate::log::dates::wall_clock;
use crate::log::{Dictionary, ValueId};
use crate::monitor::{Attribute, Event, Moment, Truth};

pub(super) struct LogEvent<'a> {
    pub rules: &'a Rules,
    pub dictionary: &'a Dictionary,
    pub task: &'a Task,
    /// For `start`, those of the case.
    pub values: &'a [Option<ValueId>],
    pub time: Option<Moment>,
    /// Whether all times are on one zone's clock.
    pub has_zone: bool,
    pub was_missing: Cell<bool>,
    /// Whether a rule has asked for more than its task.
    pub was_consulted: Cell<bool>,
}

impl LogEvent<'_> {
    fn is_edge(&self) -> bool {
        self.is_start() || self.is_end()
    }

    fn value(&self, key: Symbol) -> Option<ValueId> {
        self.rules.slots.get(&key)?.iter().find_map(|&slot| *self.values.get(slot)?)
    }
}

impl Event for LogEvent<'_> {
    fn is_start(&self) -> bool {
        std::ptr::eq(self.task, &self.rules.start)
    }

    fn is_end(&self) -> bool {
        std::ptr::eq(self.task, &self.rules.end)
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
        self.was_consulted.set(true);
        let mut own =
            self.rules.role_slots.iter().filter_map(|&slot| *self.values.get(slot)?).peekable();
        if own.peek().is_none() && self.task.roles.is_empty() {
            self.note_missing();
        }
        match own.peek() {
            _ if self.is_edge() => false,
            Some(_) => own.any(|value| self.dictionary.text(value) == self.rules.roles[&role]),
            None => self.task.roles.contains(&role),
        }
        .into()
    }

    fn attribute(&self, key: Symbol) -> Attribute {
        self.was_consulted.set(true);
        let is_role = || self.rules.slots.get(&key).is_some_and(|slots| slots.len() > 1);
        let of_task = || {
            self.dictionary.id_of(&self.rules.roles[self.task.roles.first().filter(|_| is_role())?])
        };
        let value = self.value(key).or_else(of_task).filter(|_| !self.is_edge());
        value.map_or(Attribute::Missing, |value| Attribute::Is(Dictionary::index(value)))
    }

    fn compare(&self, key: Symbol, comparison: Comparison, other: &Value) -> Option<Truth> {
        let own = self.value(key)?;
        let order = match other {
            Value::Number(number) => {
                self.dictionary.number(own).and_then(|own| own.partial_cmp(number))
            }
            // Spreadsheets and programs each have their own case for these two.
            Value::Text(text)
                if ["true", "false"].iter().any(|word| {
                    [text, self.dictionary.text(own)]
                        .iter()
                        .all(|text| text.eq_ignore_ascii_case(word))
                }) =>
            {
                Some(std::cmp::Ordering::Equal)
            }
            Value::Text(text) => Some(self.dictionary.text(own).cmp(text)),
        };
        if order.is_none() {
            self.note_missing();
        }
        Some(order.is_some_and(|order| comparison.holds(order)).into())
    }

    fn note_missing(&self) {
        self.was_missing.set(!self.is_edge());
        self.was_consulted.set(true);
    }

    fn time(&self) -> Option<Moment> {
        self.time
    }

    fn due(&self, since: Moment, limit: Duration) -> Moment {
        self.was_consulted.set(true);
        let by_calendar = |later: &dyn Fn(DateTime) -> Option<DateTime>| {
            let wall = wall_clock(since)?;
            Some(since.plus(later(wall)?.duration_since(wall).as_millis() as u64))
        };
        let due = match limit {
            Duration::Elapsed(millis) => {
                return Moment {
                    offset: self.time.map_or(since.offset, |now| now.offset),
                    ..since.plus(millis)
                };
            }
            Duration::Days(millis) => Some(since.plus(millis)),
            Duration::Months(count) => {
                by_calendar(&|wall| wall.checked_add(i64::from(count).months()).ok())
            }
            Duration::Workdays(count) => by_calendar(&|wall| after_workdays(wall, count)),
        };
        let due = due.unwrap_or(Moment { seconds: i64::MAX / 2, ..since });
        // The same time of day on this event's clock, unless that is another place's.
        let offset = self
            .time
            .map(|now| now.offset)
            .filter(|now| self.has_zone || (now - since.offset).abs() <= 3_600)
            .unwrap_or(since.offset);
        Moment { seconds: due.seconds - i64::from(offset - since.offset), offset, ..due }
    }
}

/// Those that begin at a weekend count from Monday at 00:00.
fn after_workdays(mut from: DateTime, count: u32) -> Option<DateTime> {
    if matches!(from.weekday(), Weekday::Saturday | Weekday::Sunday) {
        from = from.date().nth_weekday(1, Weekday::Monday).ok()?.at(0, 0, 0, 0);
    }
    let weekends = (from.weekday().to_monday_zero_offset() as u32 + count) / 5;
    from.checked_add(i64::from(count + 2 * weekends).days()).ok()
}
