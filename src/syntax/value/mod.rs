//! The values that a rule reads from a log, and the tests that compare them.
//!
//! In `abs(last(invoice, amount) - data(budget)) <= 50`, each side is an [`Expression`], and the whole is a
//! [`ValueTest`]. On a model such a test may be true or false, unless it compares a variable with constants.

mod constants;
mod kinds;
mod text;

use std::sync::Arc;

use rust_decimal::Decimal;
use rustc_hash::FxHashSet;

use super::Symbol;
use super::rule::{Comparison, Limit, Name};
use crate::source::Span;
pub(crate) use kinds::{Kind, WrittenTime, written_clock, written_date};
pub(crate) use text::{meaning_of, without_case_prefix};

#[derive(Clone, Debug)]
pub(crate) enum ValueTest {
    Compare(Expression, Comparison, Expression),
    /// `A in (B, C)`.
    InList(Expression, Vec<Expression>),
    /// `A in file("PATH")`.
    InFile(Expression, ListFile),
    /// `on(workday)`.
    On(Day),
}

#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub form: Form,
    pub span: Span,
}

/// Brackets leave no trace here, since the tree has the order of the operations.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    Number(Decimal),
    /// A text in quotes.
    Text(String),
    /// A bare word, which is a text too.
    Word(String),
    Duration(Limit),
    Data(Name),
    Count(Name),
    This(EventKey),
    /// These three have a task, and a key of its events.
    Last(Name, EventKey),
    Sum(Name, EventKey),
    Distinct(Name, EventKey),
    Abs(Box<Expression>),
    Arithmetic(Box<Expression>, Operation, Box<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// What `this`, `last`, `sum` or `distinct` reads of an event.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EventKey {
    pub field: Field,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Resource,
    Role,
    /// The name of its case.
    Case,
    Time,
    /// Its time of day.
    Clock,
    /// Its own attribute of this name. In quotes, a key is always one of these.
    Attribute(Symbol),
    /// `case:KEY`. The symbol is the key without `case:`.
    OfCase(Symbol),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Day {
    Workday,
    Weekend,
    Holiday,
    Named(jiff::civil::Weekday),
}

/// `file("PATH")`.
#[derive(Clone, Debug)]
pub(crate) struct ListFile {
    /// As it is written.
    pub path: String,
    pub span: Span,
    /// Its lines that are not empty, without the space around them. Lowering reads them.
    pub lines: Arc<FxHashSet<Box<str>>>,
}

/// One key of a `per`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GroupKey {
    pub by: GroupBy,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GroupBy {
    Case,
    Resource,
    Role,
    Period(Period),
    /// Any other key, or one in quotes.
    Data(Symbol),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Period {
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

/// `tolerate 5%`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    /// From 0 to 100.
    pub percent: Decimal,
    pub span: Span,
}

impl ValueTest {
    /// The sides of a comparison, or the value and the members of a list.
    pub fn sides(&self) -> Vec<&Expression> {
        match self {
            Self::Compare(left, _, right) => vec![left, right],
            Self::InList(value, members) => std::iter::once(value).chain(members).collect(),
            Self::InFile(value, _) => vec![value],
            Self::On(_) => Vec::new(),
        }
    }

    /// Its parts that read the log, such as `data(amount)` and `count(pay)`, in written order.
    pub fn readings(&self) -> Vec<&Expression> {
        let mut readings = Vec::new();
        let mut to_visit = self.sides();
        to_visit.reverse();
        while let Some(expression) = to_visit.pop() {
            match &expression.form {
                Form::Number(_) | Form::Text(_) | Form::Word(_) | Form::Duration(_) => {}
                Form::Abs(inner) => to_visit.push(inner),
                Form::Arithmetic(left, _, right) => to_visit.extend([&**right, &**left]),
                _ => readings.push(expression),
            }
        }
        readings
    }

    /// Whether it adds workdays to a time.
    pub fn adds_workdays(&self) -> bool {
        self.sides().into_iter().any(Expression::has_workdays)
    }

    /// The tasks that it names.
    pub fn tasks(&self) -> Vec<Name> {
        self.readings().into_iter().filter_map(Expression::task).collect()
    }

    /// The tasks that it names, to be changed.
    pub fn tasks_mut(&mut self) -> Vec<&mut Name> {
        let mut to_visit = match self {
            Self::Compare(left, _, right) => vec![right, left],
            Self::InList(value, members) => members.iter_mut().rev().chain([value]).collect(),
            Self::InFile(value, _) => vec![value],
            Self::On(_) => Vec::new(),
        };
        let mut tasks = Vec::new();
        while let Some(expression) = to_visit.pop() {
            match &mut expression.form {
                Form::Abs(inner) => to_visit.push(inner),
                Form::Arithmetic(left, _, right) => to_visit.extend([&mut **right, &mut **left]),
                Form::Count(task)
                | Form::Last(task, _)
                | Form::Sum(task, _)
                | Form::Distinct(task, _) => tasks.push(task),
                _ => {}
            }
        }
        tasks
    }

    /// Whether some step could have a part in it, as a trigger needs.
    pub fn can_fire(&self) -> bool {
        self.readings().into_iter().any(|reading| match reading.form {
            Form::This(key) => matches!(key.field, Field::Attribute(_)),
            _ => true,
        })
    }
}

impl Expression {
    fn has_workdays(&self) -> bool {
        match &self.form {
            Form::Duration(limit) => limit.is_in_workdays(),
            Form::Abs(inner) => inner.has_workdays(),
            Form::Arithmetic(left, _, right) => left.has_workdays() || right.has_workdays(),
            _ => false,
        }
    }

    /// The task of a `count`, `last`, `sum` or `distinct`.
    pub fn task(&self) -> Option<Name> {
        match self.form {
            Form::Count(task)
            | Form::Last(task, _)
            | Form::Sum(task, _)
            | Form::Distinct(task, _) => Some(task),
            _ => None,
        }
    }

    /// The key of a `this`, `last`, `sum` or `distinct`.
    pub fn event_key(&self) -> Option<EventKey> {
        match self.form {
            Form::This(key) | Form::Last(_, key) | Form::Sum(_, key) | Form::Distinct(_, key) => {
                Some(key)
            }
            _ => None,
        }
    }
}
