//! Turns tests of values into a form in which each part knows as which kind it is read.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use unicode_normalization::UnicodeNormalization;

use super::evaluate::Value;
use super::past::{Past, Record, Tracked};
use super::{Gap, LoggedStep, When};
use crate::ir::value::{
    Day, Expression, Field, Form, Kind, Operation, ValueTest, WrittenTime, written_clock,
};
use crate::ir::{Comparison, Duration, Symbol};
use crate::monitor::calendar::Direction;

#[derive(Debug, Default)]
pub(crate) struct ValueTests {
    pub(super) tests: Vec<Test>,
    /// Single values, which a finding shows.
    pub(super) shown: Vec<Term>,
    tracked: Vec<Tracked>,
    /// Each attribute that is read, with the kind as which it is.
    uses: Vec<(Source, Kind)>,
}

/// Where an attribute is read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Data(Symbol),
    Field(Field),
}

#[derive(Debug)]
pub(super) enum Test {
    /// It holds if any of them does. A plain comparison has one, and a list one for each member.
    Any(Vec<Compared>),
    /// A file, or a list of texts alone. It is looked up, and not gone through.
    Among(Term, Arc<FxHashSet<Box<str>>>),
    On(Day),
}

#[derive(Debug)]
pub(super) struct Compared {
    pub left: Term,
    pub sign: Comparison,
    pub right: Term,
}

/// A `usize` here is an index into what is tracked.
#[derive(Debug)]
pub(super) enum Term {
    Constant(Value<'static>),
    Text(String),
    This(Field, Kind),
    Data(Symbol, usize, Kind),
    Last(usize, Kind),
    Count(usize),
    Sum(usize),
    Distinct(usize),
    Abs(Box<Term>),
    Arithmetic(Box<Term>, Operation, Box<Term>),
    /// A time, plus or minus a duration as it is written.
    Moved(Box<Term>, Duration, Direction),
}

impl ValueTests {
    /// The tests have been checked, so none is nonsense.
    pub fn new(tests: &[ValueTest]) -> Self {
        let mut compiled = Self::default();
        for test in tests {
            let test = compiled.test(test);
            compiled.tests.push(test);
        }
        compiled
    }

    /// For showing these values, each as the log has it.
    pub fn showing(values: &[Expression]) -> Self {
        let mut compiled = Self::default();
        for value in values {
            let term = compiled.term(value, Kind::Text);
            compiled.shown.push(term);
        }
        compiled
    }

    pub fn is_empty(&self) -> bool {
        self.tests.is_empty() && self.shown.is_empty()
    }

    pub fn reads_case_name(&self) -> bool {
        self.uses.iter().any(|&(source, _)| source == Source::Field(Field::Case))
    }

    pub fn uses(&self) -> impl Iterator<Item = (Source, Kind)> {
        self.uses.iter().copied()
    }

    /// Makes any past that of a run which has not begun.
    #[inline]
    pub fn clear(&self, past: &mut Past) {
        past.0.clear();
        past.0.resize(self.tracked.len(), Record::default());
    }

    #[inline]
    pub fn remember(&self, past: &mut Past, step: &impl LoggedStep) -> Result<(), Gap> {
        past.0
            .iter_mut()
            .zip(&self.tracked)
            .try_for_each(|(record, &tracked)| record.remember(tracked, step))
    }

    fn test(&mut self, test: &ValueTest) -> Test {
        match test {
            ValueTest::Compare(left, sign, right) => {
                Test::Any(vec![self.compared(left, *sign, right)])
            }
            ValueTest::InList(value, members) => match members.iter().map(plain_text).collect() {
                Some(texts) if value.kind().is_ok_and(|kind| kind == Kind::Attribute) => {
                    Test::Among(self.term(value, Kind::Text), Arc::new(texts))
                }
                _ => Test::Any(
                    members
                        .iter()
                        .map(|member| self.compared(value, Comparison::Equal, member))
                        .collect(),
                ),
            },
            ValueTest::InFile(value, file) => {
                Test::Among(self.term(value, Kind::Text), file.lines.clone())
            }
            ValueTest::On(day) => Test::On(*day),
        }
    }

    fn compared(&mut self, left: &Expression, sign: Comparison, right: &Expression) -> Compared {
        let kind = ValueTest::kind_of_comparison(left, sign, right).unwrap_or(Kind::Attribute);
        Compared { left: self.term(left, kind), sign, right: self.term(right, kind) }
    }

    fn track(&mut self, tracked: Tracked) -> usize {
        self.tracked.iter().position(|known| *known == tracked).unwrap_or_else(|| {
            self.tracked.push(tracked);
            self.tracked.len() - 1
        })
    }

    fn term(&mut self, expression: &Expression, kind: Kind) -> Term {
        match (&expression.form, expression.event_key()) {
            (Form::Data(key), _) => self.uses.push((Source::Data(key.symbol), kind)),
            (Form::Sum(..), Some(key)) => self.uses.push((Source::Field(key.field), Kind::Number)),
            (Form::Distinct(..), Some(key)) => {
                self.uses.push((Source::Field(key.field), Kind::Attribute))
            }
            (_, Some(key)) => self.uses.push((Source::Field(key.field), kind)),
            (_, None) => {}
        }
        match &expression.form {
            Form::Number(number) => Term::Constant(Value::Number(*number)),
            Form::Text(text) | Form::Word(text) => constant_text(text, kind),
            Form::Duration(limit) => {
                Term::Constant(Value::Elapsed(i128::from(limit.duration.shortest()) * 1_000_000))
            }
            Form::Data(key) => Term::Data(key.symbol, self.track(Tracked::Data(key.symbol)), kind),
            Form::Count(task) => Term::Count(self.track(Tracked::Count(task.symbol))),
            Form::This(key) => Term::This(key.field, kind),
            Form::Last(task, key) => {
                Term::Last(self.track(Tracked::Last(task.symbol, key.field)), kind)
            }
            Form::Sum(task, key) => Term::Sum(self.track(Tracked::Sum(task.symbol, key.field))),
            Form::Distinct(task, key) => {
                Term::Distinct(self.track(Tracked::Distinct(task.symbol, key.field)))
            }
            Form::Abs(inner) => Term::Abs(self.term(inner, kind).into()),
            Form::Arithmetic(left, operation, right) => {
                self.arithmetic(left, *operation, right, kind)
            }
        }
    }

    fn arithmetic(
        &mut self,
        left: &Expression,
        operation: Operation,
        right: &Expression,
        kind: Kind,
    ) -> Term {
        let direction =
            if operation == Operation::Subtract { Direction::Earlier } else { Direction::Later };
        match (&left.form, &right.form) {
            (_, Form::Duration(by)) if kind == Kind::Time => {
                Term::Moved(self.term(left, kind).into(), by.duration, direction)
            }
            (Form::Duration(by), _) if kind == Kind::Time => {
                Term::Moved(self.term(right, kind).into(), by.duration, direction)
            }
            _ => {
                let [left_kind, right_kind] = Expression::kinds_of_operands(left, right, kind);
                Term::Arithmetic(
                    self.term(left, left_kind).into(),
                    operation,
                    self.term(right, right_kind).into(),
                )
            }
        }
    }
}

/// `true` and `false` match in any letter case, so they cannot be looked up.
fn plain_text(member: &Expression) -> Option<Box<str>> {
    let (Form::Text(text) | Form::Word(text)) = &member.form else { return None };
    let is_truth = text.eq_ignore_ascii_case("true") || text.eq_ignore_ascii_case("false");
    (!is_truth).then(|| text.nfc().collect::<String>().into())
}

fn constant_text(text: &str, kind: Kind) -> Term {
    let value = match kind {
        Kind::Time => WrittenTime::parse(text).map(|time| Value::Time(When::written(time))),
        Kind::Clock => written_clock(text).map(Value::Clock),
        _ => None,
    };
    value.map_or_else(|| Term::Text(text.nfc().collect()), Term::Constant)
}
