//! Works out values and their comparisons at one step.

use std::cmp::Ordering;

use rust_decimal::Decimal;

use super::compile::{Compared, Term, Test, ValueTests};
use super::past::Past;
use super::{Gap, Logged, LoggedStep, When};
use crate::ir::value::{Field, Kind, Operation};
use crate::ir::{Comparison, Duration};
use crate::monitor::calendar::Direction;
use crate::text::{code, is_same_text};

#[derive(Clone, Copy, Debug)]
pub(super) enum Value<'a> {
    Number(Decimal),
    Time(When),
    Clock(jiff::civil::Time),
    /// In nanoseconds.
    Elapsed(i128),
    Text(&'a str),
    /// An attribute beside another. What they both are decides how they compare.
    Attribute(u32),
}

struct Evaluation<'a, Step> {
    past: &'a Past,
    step: &'a Step,
}

impl ValueTests {
    /// Whether a test holds. The step has been remembered. A comparison that has a gap is false.
    pub fn truth(&self, index: usize, past: &Past, step: &impl LoggedStep) -> Result<bool, Gap> {
        let at = Evaluation { past, step };
        match &self.tests[index] {
            Test::Any(comparisons) => at.any(comparisons),
            Test::Among(term, texts) => match at.value(term)? {
                Value::Text(text) => Ok(texts.contains(text)),
                _ => Ok(false),
            },
            Test::On(day) => {
                let wall = step.time().and_then(|time| time.wall_clock()).ok_or(Gap::Missing)?;
                Ok(step.calendar().is(*day, wall.date()))
            }
        }
    }

    /// Each of the values for showing, as text, or `None` where it has a gap.
    pub fn shown(&self, past: &Past, step: &impl LoggedStep) -> Vec<Option<String>> {
        let at = Evaluation { past, step };
        let spell = |term| match at.value(term).ok()? {
            Value::Number(number) => Some(number.to_string()),
            Value::Time(When::Moment(moment)) => Some(moment.spell()),
            Value::Time(When::Date(date)) => Some(date.to_string()),
            Value::Clock(clock) => Some(clock.to_string()),
            Value::Text(text) => Some(text.to_owned()),
            _ => None,
        };
        self.shown.iter().map(spell).collect()
    }
}

impl<'a, Step: LoggedStep> Evaluation<'a, Step> {
    fn any(&self, comparisons: &'a [Compared]) -> Result<bool, Gap> {
        let mut result = Ok(false);
        for comparison in comparisons {
            match self.holds(comparison) {
                Ok(true) => return Ok(true),
                Ok(false) => {}
                error @ Err(Gap::Error(_)) => return error,
                gap => result = gap,
            }
        }
        result
    }

    fn holds(&self, Compared { left, sign, right }: &'a Compared) -> Result<bool, Gap> {
        let (left, right) = both(self.value(left), self.value(right))?;
        let order = match (left, right) {
            (Value::Attribute(left), Value::Attribute(right)) => {
                self.order_of_attributes(left, *sign, right)?
            }
            _ => self.order(left, right).ok_or(Gap::Undefined)?,
        };
        Ok(sign.holds(order))
    }

    fn order(&self, left: Value<'_>, right: Value<'_>) -> Option<Ordering> {
        Some(match (left, right) {
            (Value::Number(left), Value::Number(right)) => left.cmp(&right),
            (Value::Time(left), Value::Time(right)) => left.order(right, self.step.calendar())?,
            (Value::Clock(left), Value::Clock(right)) => left.cmp(&right),
            (Value::Elapsed(left), Value::Elapsed(right)) => left.cmp(&right),
            (Value::Text(left), Value::Text(right)) if is_same_text(left, right) => Ordering::Equal,
            (Value::Text(left), Value::Text(right)) => left.cmp(right),
            _ => return None,
        })
    }

    /// As numbers if both are numbers, as times if both are times, and otherwise as text.
    fn order_of_attributes(
        &self,
        left: u32,
        sign: Comparison,
        right: u32,
    ) -> Result<Ordering, Gap> {
        let step = self.step;
        let is_equality = matches!(sign, Comparison::Equal | Comparison::Unequal);
        if is_equality && left == right {
            return Ok(Ordering::Equal);
        }
        let (left_text, right_text) = (step.text(left), step.text(right));
        let has_digits = |text: &str| text.contains(char::is_numeric);
        if has_digits(left_text) && has_digits(right_text) {
            match (step.number(left), step.number(right)) {
                (Some(Ok(left)), Some(Ok(right))) => return Ok(left.cmp(&right)),
                (Some(_), Some(_)) if !is_equality => return Err(Gap::overflow()),
                // Long runs of digits, such as account numbers, are equal just if their texts are.
                (Some(_), Some(_)) => {}
                _ => {
                    if let (Some(left), Some(right)) = (step.time_in(left), step.time_in(right)) {
                        return left.order(right, step.calendar()).ok_or(Gap::Undefined);
                    }
                }
            }
        }
        if !is_equality {
            let (left, right, sign) = (code(left_text), code(right_text), sign.sign());
            let message = format!(
                "{left} {sign} {right} has no meaning, since only numbers and times have an order; \
                 write both as numbers with the same decimal sign and no unit, or both as times"
            );
            return Err(Gap::Error(message.into()));
        }
        if is_same_text(left_text, right_text) {
            return Ok(Ordering::Equal);
        }
        step.note_unequal(left_text, right_text);
        Ok(left_text.cmp(right_text))
    }

    fn value(&self, term: &'a Term) -> Result<Value<'a>, Gap> {
        let record = |index: usize| &self.past.0[index];
        let whole_total = |index: usize, total: Decimal| {
            if record(index).is_incomplete && self.step.doubts_incomplete_totals() {
                return Err(Gap::Missing);
            }
            Ok(Value::Number(total))
        };
        match *term {
            Term::Constant(value) => Ok(value),
            Term::Text(ref text) => Ok(Value::Text(text)),
            Term::This(field, kind) => self.this(field, kind),
            Term::Data(key, index, kind) => {
                let in_own_case = self.step.data_of_own_case(key);
                self.read(
                    in_own_case.map_or(record(index).latest, |own| own.map(Logged::Text)),
                    kind,
                )
            }
            Term::Last(index, _) if record(index).count == 0 => Err(Gap::Missing),
            Term::Last(index, kind) => self.read(record(index).latest, kind),
            Term::Count(index) => Ok(Value::Number(record(index).count.into())),
            Term::Sum(index) => whole_total(index, record(index).total),
            Term::Distinct(index) => whole_total(index, record(index).different.len().into()),
            Term::Abs(ref inner) => match self.value(inner)? {
                Value::Number(number) => Ok(Value::Number(number.abs())),
                Value::Elapsed(nanos) => Ok(Value::Elapsed(nanos.abs())),
                _ => Err(Gap::Undefined),
            },
            Term::Arithmetic(ref left, operation, ref right) => {
                let (left, right) = both(self.value(left), self.value(right))?;
                self.calculate(left, operation, right)
            }
            Term::Moved(ref time, by, direction) => self.moved(self.value(time)?, by, direction),
        }
    }

    /// `start` and `end` have a time and a case, and nothing else of their own.
    fn this(&self, field: Field, kind: Kind) -> Result<Value<'a>, Gap> {
        match self.step.field(field) {
            None if self.step.is_start() || self.step.is_end() => Err(Gap::Undefined),
            value => self.read(value, kind),
        }
    }

    /// A word where a number or a time should be is a missing value.
    fn read(&self, value: Option<Logged>, kind: Kind) -> Result<Value<'a>, Gap> {
        match (value.ok_or(Gap::Missing)?, kind) {
            (Logged::Time(when), _) => Ok(Value::Time(when)),
            (Logged::Clock(clock), _) => Ok(Value::Clock(clock)),
            (Logged::Text(text), Kind::Number) => {
                Ok(Value::Number(self.step.number(text).ok_or(Gap::Missing)??))
            }
            (Logged::Text(text), Kind::Time) => {
                self.step.time_in(text).map(Value::Time).ok_or(Gap::Missing)
            }
            (Logged::Text(text), Kind::Attribute) => Ok(Value::Attribute(text)),
            (Logged::Text(text), _) => Ok(Value::Text(self.step.text(text))),
        }
    }

    fn calculate(
        &self,
        left: Value<'a>,
        operation: Operation,
        right: Value<'a>,
    ) -> Result<Value<'a>, Gap> {
        match (left, operation, right) {
            (Value::Number(left), _, Value::Number(right)) => {
                calculate(left, operation, right).map(Value::Number)
            }
            (Value::Elapsed(left), Operation::Add, Value::Elapsed(right)) => {
                Ok(Value::Elapsed(left + right))
            }
            (Value::Elapsed(left), Operation::Subtract, Value::Elapsed(right)) => {
                Ok(Value::Elapsed(left - right))
            }
            (Value::Time(left), Operation::Subtract, Value::Time(right)) => left
                .nanos_since(right, self.step.calendar())
                .map(Value::Elapsed)
                .ok_or(Gap::Undefined),
            (time @ Value::Time(_), _, Value::Elapsed(nanos))
            | (Value::Elapsed(nanos), _, time @ Value::Time(_)) => {
                let is_earlier = (operation == Operation::Subtract) != (nanos < 0);
                let by = Duration::Elapsed((nanos.unsigned_abs() / 1_000_000) as u64);
                self.moved(time, by, if is_earlier { Direction::Earlier } else { Direction::Later })
            }
            _ => Err(Gap::Undefined),
        }
    }

    fn moved(&self, time: Value<'a>, by: Duration, direction: Direction) -> Result<Value<'a>, Gap> {
        let Value::Time(when) = time else { return Err(Gap::Undefined) };
        // A due date of 9999 means "never", and stays so when days are added to it.
        let moved = when.moved(by, direction, self.step.calendar(), self.step.time());
        Ok(Value::Time(moved.unwrap_or(when)))
    }
}

/// Of two gaps, an error comes first. Then a value that cannot be had makes a missing one irrelevant.
fn both<T>(left: Result<T, Gap>, right: Result<T, Gap>) -> Result<(T, T), Gap> {
    match (left, right) {
        (Ok(left), Ok(right)) => Ok((left, right)),
        (Err(error @ Gap::Error(_)), _) | (_, Err(error @ Gap::Error(_))) => Err(error),
        (Err(Gap::Undefined), _) | (_, Err(Gap::Undefined)) => Err(Gap::Undefined),
        _ => Err(Gap::Missing),
    }
}

fn calculate(left: Decimal, operation: Operation, right: Decimal) -> Result<Decimal, Gap> {
    let result = match operation {
        Operation::Add => left.checked_add(right),
        Operation::Subtract => left.checked_sub(right),
        Operation::Multiply => left.checked_mul(right),
        Operation::Divide if right.is_zero() => return Err(Gap::Missing),
        Operation::Divide => left.checked_div(right),
    };
    result.ok_or_else(Gap::overflow)
}
