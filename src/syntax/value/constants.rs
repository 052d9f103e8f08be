//! The tests of values that only compare one `data(…)` with constants, which a model can decide.

use rust_decimal::Decimal;

use super::{Expression, Form, Operation, ValueTest};
use crate::limits;
use crate::syntax::Symbol;
use crate::syntax::rule::{Comparison, Condition, Name, Test, Value};

impl Condition {
    /// Writes each such test of a variable with plain `data` tests: `data(a) in (1, 2)` becomes
    /// `data(a) = 1 or data(a) = 2`, and `10 * 10 < data(a)` becomes `data(a) > 100`.
    pub fn simplify_tests_of(&mut self, is_variable: &dyn Fn(Symbol) -> bool) {
        for part in self.tests_mut() {
            let Test::Values(test) = &part.test else { continue };
            let Some(AgainstConstants { key, comparison, constants }) = test.against_constants()
            else {
                continue;
            };
            if is_variable(key.symbol) {
                let span = part.span;
                let plain = |constant| Self { test: Test::Data(key, comparison, constant), span };
                let mut tests = Vec::from_iter(constants.into_iter().map(plain));
                part.test = if tests.len() == 1 { tests.remove(0).test } else { Test::Or(tests) };
            }
        }
    }
}

/// A test that holds if the comparison does for any of the constants.
struct AgainstConstants {
    key: Name,
    comparison: Comparison,
    constants: Vec<Value>,
}

impl ValueTest {
    pub fn reads_only_data(&self) -> bool {
        self.against_constants().is_some()
    }

    fn against_constants(&self) -> Option<AgainstConstants> {
        let (data, comparison, others) = match self {
            Self::Compare(left, comparison, right) if matches!(left.form, Form::Data(_)) => {
                (left, *comparison, std::slice::from_ref(right))
            }
            Self::Compare(left, comparison, right) => {
                (right, comparison.mirrored(), std::slice::from_ref(left))
            }
            Self::InList(left, members) if members.len() <= limits::CONDITION_PARTS => {
                (left, Comparison::Equal, &members[..])
            }
            _ => return None,
        };
        let Form::Data(key) = data.form else { return None };
        let constants =
            others.iter().map(|other| other.as_constant(comparison)).collect::<Option<_>>()?;
        Some(AgainstConstants { key, comparison, constants })
    }
}

impl Expression {
    fn as_constant(&self, comparison: Comparison) -> Option<Value> {
        let asks_for_order = !matches!(comparison, Comparison::Equal | Comparison::Unequal);
        match &self.form {
            Form::Text(_) | Form::Word(_) if asks_for_order => None,
            Form::Word(word) if Value::is_boolean(word) => Some(Value::Boolean(word.clone())),
            Form::Text(text) | Form::Word(text) => Some(Value::Text(text.clone())),
            // Its digits give the same number as they would in a gateway's condition.
            _ => self.as_number()?.to_string().parse().ok().map(Value::Number),
        }
    }

    fn as_number(&self) -> Option<Decimal> {
        match &self.form {
            &Form::Number(number) => Some(number),
            Form::Abs(inner) => Some(inner.as_number()?.abs()),
            Form::Arithmetic(left, operation, right) => {
                let (left, right) = (left.as_number()?, right.as_number()?);
                match operation {
                    Operation::Add => left.checked_add(right),
                    Operation::Subtract => left.checked_sub(right),
                    Operation::Multiply => left.checked_mul(right),
                    Operation::Divide => left.checked_div(right),
                }
            }
            _ => None,
        }
    }
}

impl Value {
    pub fn is_boolean(word: &str) -> bool {
        word.eq_ignore_ascii_case("true") || word.eq_ignore_ascii_case("false")
    }
}
