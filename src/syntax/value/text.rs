//! The canonical spelling of values, and of the keys of groups.

use jiff::civil::Weekday;

use super::{Day, EventKey, Expression, Field, Form, GroupBy, Operation, Period, ValueTest};
use crate::syntax::keywords::Keyword;
use crate::syntax::{Names, quoted, spelled};

impl Day {
    pub const ALL: [(&str, Self); 10] = [
        ("workday", Self::Workday),
        ("weekend", Self::Weekend),
        ("holiday", Self::Holiday),
        ("monday", Self::Named(Weekday::Monday)),
        ("tuesday", Self::Named(Weekday::Tuesday)),
        ("wednesday", Self::Named(Weekday::Wednesday)),
        ("thursday", Self::Named(Weekday::Thursday)),
        ("friday", Self::Named(Weekday::Friday)),
        ("saturday", Self::Named(Weekday::Saturday)),
        ("sunday", Self::Named(Weekday::Sunday)),
    ];

    pub fn word(self) -> &'static str {
        word_for(self, &Self::ALL)
    }
}

impl Field {
    /// The keys that mean something of their own where they stand without quotes.
    pub const BUILT_IN: [(&str, Self); 5] = [
        ("resource", Self::Resource),
        ("role", Self::Role),
        ("case", Self::Case),
        ("time", Self::Time),
        ("clock", Self::Clock),
    ];
}

impl GroupBy {
    /// The keys that mean something of their own where they stand without quotes.
    pub const BUILT_IN: [(&str, Self); 8] = [
        ("case", Self::Case),
        ("resource", Self::Resource),
        ("role", Self::Role),
        ("day", Self::Period(Period::Day)),
        ("week", Self::Period(Period::Week)),
        ("month", Self::Period(Period::Month)),
        ("quarter", Self::Period(Period::Quarter)),
        ("year", Self::Period(Period::Year)),
    ];

    /// What a report calls it, without any quotes.
    pub fn name(self, names: &Names) -> &str {
        match self {
            Self::Data(key) => names.text(key),
            _ => word_for(self, &Self::BUILT_IN),
        }
    }

    pub fn text(self, names: &Names) -> String {
        match self {
            // Without quotes, it could open the next clause or statement.
            Self::Data(key)
                if names.text(key).split(':').any(|part| Keyword::spelt(part).is_some()) =>
            {
                quoted(names.text(key))
            }
            Self::Data(key) => key_text(names.text(key), &Self::BUILT_IN),
            _ => self.name(names).into(),
        }
    }
}

/// What one of these words means, in any letter case.
pub(crate) fn meaning_of<T: Copy>(word: &str, words: &[(&str, T)]) -> Option<T> {
    words.iter().find(|(own, _)| own.eq_ignore_ascii_case(word)).map(|&(_, meaning)| meaning)
}

/// The `KEY` of `case:KEY`.
pub(crate) fn without_case_prefix(key: &str) -> Option<&str> {
    let (prefix, rest) = key.split_once(':')?;
    prefix.eq_ignore_ascii_case("case").then_some(rest)
}

fn word_for<T: PartialEq>(meaning: T, words: &[(&'static str, T)]) -> &'static str {
    words.iter().find(|(_, own)| *own == meaning).map_or("", |(word, _)| word)
}

/// A key needs quotes if it is no plain name, or would otherwise be one of the `built_in` words.
fn key_text<T>(key: &str, built_in: &[(&str, T)]) -> String {
    let is_plain = key.split(':').all(|part| spelled(part) == part);
    let is_built_in = built_in.iter().any(|(word, _)| word.eq_ignore_ascii_case(key));
    if is_plain && !is_built_in { key.into() } else { quoted(key) }
}

impl EventKey {
    pub fn text(self, names: &Names) -> String {
        self.field.text(names)
    }
}

impl Field {
    pub fn text(self, names: &Names) -> String {
        match self {
            Field::Attribute(key) if without_case_prefix(names.text(key)).is_some() => {
                quoted(names.text(key))
            }
            Field::Attribute(key) => key_text(names.text(key), &Field::BUILT_IN),
            Field::OfCase(key) => format!("case:{}", key_text::<()>(names.text(key), &[])),
            built_in => word_for(built_in, &Field::BUILT_IN).into(),
        }
    }
}

impl Operation {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
        }
    }

    /// An operation with a greater one is done first.
    pub fn precedence(self) -> u8 {
        match self {
            Self::Add | Self::Subtract => 1,
            Self::Multiply | Self::Divide => 2,
        }
    }
}

impl Expression {
    pub fn text(&self, names: &Names) -> String {
        let of_task = |word: &str, task: &crate::syntax::rule::Name, key: &EventKey| {
            format!("{word}({}, {})", names.spell(task.symbol), key.text(names))
        };
        match &self.form {
            Form::Number(number) => number.to_string(),
            Form::Text(text) | Form::Word(text) => quoted(text),
            Form::Duration(limit) => limit.text.clone(),
            Form::Data(key) => format!("data({})", key_text::<()>(names.text(key.symbol), &[])),
            Form::Count(task) => format!("count({})", names.spell(task.symbol)),
            Form::This(key) => format!("this({})", key.text(names)),
            Form::Last(task, key) => of_task("last", task, key),
            Form::Sum(task, key) => of_task("sum", task, key),
            Form::Distinct(task, key) => of_task("distinct", task, key),
            Form::Abs(inner) => format!("abs({})", inner.text(names)),
            Form::Arithmetic(left, operation, right) => {
                let left = left.as_operand(operation.precedence(), names);
                let right = right.as_operand(operation.precedence() + 1, names);
                format!("{left} {} {right}", operation.sign())
            }
        }
    }

    /// In brackets if its own operation has less than this precedence.
    fn as_operand(&self, precedence: u8, names: &Names) -> String {
        match self.form {
            Form::Arithmetic(_, own, _) if own.precedence() < precedence => {
                format!("({})", self.text(names))
            }
            _ => self.text(names),
        }
    }
}

impl ValueTest {
    pub fn text(&self, names: &Names) -> String {
        match self {
            Self::Compare(left, sign, right) => {
                format!("{} {} {}", left.text(names), sign.sign(), right.text(names))
            }
            Self::InList(value, members) => {
                let members: Vec<String> =
                    members.iter().map(|member| member.text(names)).collect();
                format!("{} in ({})", value.text(names), members.join(", "))
            }
            Self::InFile(value, file) => {
                format!("{} in file({})", value.text(names), quoted(&file.path))
            }
            Self::On(day) => format!("on({})", day.word()),
        }
    }
}
