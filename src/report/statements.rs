//! A condition as a statement that needs no knowledge of the language, such as "`pay` runs and the
//! amount of the latest `invoice` is more than 50".

use crate::ir::value::{Day, EventKey, Expression, Field, Form, Kind, Operation, ValueTest};
use crate::ir::{Comparison, Condition, Names, Symbol, Test, Value};
use crate::syntax::quoted;
use crate::text::code;

/// Whether a statement says that its condition holds, or that it does not.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sense {
    Holds,
    Fails,
}

impl Sense {
    fn pick(self, if_holds: &'static str, if_fails: &'static str) -> &'static str {
        match self {
            Self::Holds => if_holds,
            Self::Fails => if_fails,
        }
    }
}

pub(crate) fn statement(condition: &Condition, names: &Names) -> String {
    Writer { names }.statement(condition, Sense::Holds)
}

/// A key reads as a word of the sentence if it is one, and otherwise stands in backticks.
pub(super) fn key_in_words(key: &str) -> String {
    let is_word = !key.is_empty() && key.chars().all(|letter| letter.is_alphanumeric());
    if is_word { key.into() } else { code(key) }
}

/// What a comparison is about: one amount is more than another, and one time is after another.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scale {
    Amount,
    Time,
}

struct Writer<'a> {
    names: &'a Names,
}

impl Writer<'_> {
    fn statement(&self, condition: &Condition, sense: Sense) -> String {
        let is = sense.pick("is", "is not");
        match &condition.test {
            &Test::Literal(literal) => {
                let literal = code(self.names.spell_literal(literal));
                format!("{literal} {}", sense.pick("holds", "does not hold"))
            }
            Test::At(task) => match sense {
                Sense::Holds => format!("{} runs", self.name(task.symbol)),
                Sense::Fails => format!("the step is not {}", self.name(task.symbol)),
            },
            Test::Done(task) => {
                format!("{} {}", self.name(task.symbol), sense.pick("has run", "has not run"))
            }
            Test::Role(role) => format!("the step {is} done by a {}", self.name(role.symbol)),
            Test::Same(key) => format!("the step's {} {is} the trigger's", self.key(key.symbol)),
            Test::Values(test) => self.value_test(test, sense),
            Test::Not(inner) if sense == Sense::Holds => self.statement(inner, Sense::Fails),
            Test::Not(inner) => self.part(inner),
            _ if sense == Sense::Fails => format!("it is not true that {}", self.part(condition)),
            Test::Count(task, sign, number) => {
                format!("{} {} {number}", self.count(task.symbol), relation(*sign, Scale::Amount))
            }
            Test::Counts(left, sign, right) => {
                let relation = relation(*sign, Scale::Amount);
                format!("{} {relation} {}", self.count(left.symbol), self.count(right.symbol))
            }
            Test::Data(key, sign, value) => {
                let value = match value {
                    Value::Number(number) => number.to_string(),
                    Value::Text(text) => quoted(text),
                    Value::Boolean(word) => word.clone(),
                };
                format!("the {} {} {value}", self.key(key.symbol), relation(*sign, Scale::Amount))
            }
            Test::And(parts) => self.joined(parts, " and "),
            Test::Or(parts) => self.joined(parts, " or "),
        }
    }

    fn joined(&self, parts: &[Condition], word: &str) -> String {
        let parts: Vec<String> = parts.iter().map(|part| self.part(part)).collect();
        parts.join(word)
    }

    /// In brackets if it has parts of its own.
    fn part(&self, condition: &Condition) -> String {
        let statement = self.statement(condition, Sense::Holds);
        match condition.test {
            Test::And(_) | Test::Or(_) => format!("({statement})"),
            _ => statement,
        }
    }

    fn value_test(&self, test: &ValueTest, sense: Sense) -> String {
        let is = sense.pick("is", "is not");
        match test {
            // Where a value is missing, neither `<` nor `>=` holds, so the sign cannot be turned round.
            ValueTest::Compare(..) if sense == Sense::Fails => {
                format!("it is not true that {}", self.value_test(test, Sense::Holds))
            }
            ValueTest::Compare(left, sign, right) => {
                let scale = match ValueTest::kind_of_comparison(left, *sign, right) {
                    Ok(Kind::Time | Kind::Clock) => Scale::Time,
                    _ => Scale::Amount,
                };
                let relation = relation(*sign, scale);
                format!("{} {relation} {}", self.value(left, scale), self.value(right, scale))
            }
            ValueTest::InList(value, members) => {
                let in_words = |value| self.value(value, Scale::Amount);
                let members: Vec<String> = members.iter().map(in_words).collect();
                format!("{} {is} one of ({})", in_words(value), members.join(", "))
            }
            ValueTest::InFile(value, file) => {
                format!("{} {is} listed in {}", self.value(value, Scale::Amount), code(&file.path))
            }
            ValueTest::On(day) => format!("the day {is} {}", day_in_words(*day)),
        }
    }

    fn value(&self, expression: &Expression, scale: Scale) -> String {
        match &expression.form {
            Form::Number(number) => number.to_string(),
            Form::Text(text) | Form::Word(text) if scale == Scale::Time => text.clone(),
            Form::Text(text) | Form::Word(text) => quoted(text),
            Form::Duration(limit) => limit.text.clone(),
            Form::Data(key) => format!("the {}", self.key(key.symbol)),
            Form::Count(task) => self.count(task.symbol),
            Form::This(key) => format!("this step's {}", self.field(*key)),
            Form::Last(task, key) => {
                format!("the {} of the latest {}", self.field(*key), self.name(task.symbol))
            }
            Form::Sum(task, key) => {
                format!("the total {} of every {} so far", self.field(*key), self.name(task.symbol))
            }
            Form::Distinct(task, key) => format!(
                "the number of different values of {} in every {} so far",
                self.field(*key),
                self.name(task.symbol)
            ),
            Form::Abs(inner) => match &inner.form {
                Form::Arithmetic(left, Operation::Subtract, right) => format!(
                    "the difference between {} and {}",
                    self.operand(left, Operation::Multiply.precedence(), scale),
                    self.operand(right, Operation::Multiply.precedence(), scale)
                ),
                _ => format!("{} without its sign", self.operand(inner, u8::MAX, scale)),
            },
            Form::Arithmetic(left, operation, right) => format!(
                "{} {} {}",
                self.operand(left, operation.precedence(), scale),
                operation.in_words(),
                self.operand(right, operation.precedence() + 1, scale)
            ),
        }
    }

    /// In brackets if its own operation has less than this precedence, or if it would not be clear
    /// where it ends.
    fn operand(&self, expression: &Expression, precedence: u8, scale: Scale) -> String {
        let words = self.value(expression, scale);
        match expression.form {
            Form::Arithmetic(_, own, _) if own.precedence() < precedence => format!("({words})"),
            Form::Abs(_) => format!("({words})"),
            _ => words,
        }
    }

    fn field(&self, key: EventKey) -> String {
        match key.field {
            Field::Resource => "resource".into(),
            Field::Role => "role".into(),
            Field::Case => "case".into(),
            Field::Time => "time".into(),
            Field::Clock => "time of day".into(),
            Field::Attribute(key) => self.key(key),
            Field::OfCase(key) => format!("case's {}", self.key(key)),
        }
    }

    fn count(&self, task: Symbol) -> String {
        format!("the number of times {} has run", self.name(task))
    }

    fn name(&self, name: Symbol) -> String {
        code(self.names.text(name))
    }

    fn key(&self, key: Symbol) -> String {
        key_in_words(self.names.text(key))
    }
}

fn relation(sign: Comparison, scale: Scale) -> &'static str {
    match (sign, scale) {
        (Comparison::Equal, _) => "is",
        (Comparison::Unequal, _) => "differs from",
        (Comparison::Less, Scale::Amount) => "is less than",
        (Comparison::AtMost, Scale::Amount) => "is at most",
        (Comparison::AtLeast, Scale::Amount) => "is at least",
        (Comparison::Greater, Scale::Amount) => "is more than",
        (Comparison::Less, Scale::Time) => "is before",
        (Comparison::AtMost, Scale::Time) => "is no later than",
        (Comparison::AtLeast, Scale::Time) => "is no earlier than",
        (Comparison::Greater, Scale::Time) => "is after",
    }
}

fn day_in_words(day: Day) -> String {
    match day {
        Day::Workday => "a workday".into(),
        Day::Weekend => "a Saturday or Sunday".into(),
        Day::Holiday => "a holiday".into(),
        Day::Named(_) => {
            let (first, rest) = day.word().split_at(1);
            format!("a {}{rest}", first.to_uppercase())
        }
    }
}
