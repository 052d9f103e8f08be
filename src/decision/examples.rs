//! Puts what is known of a variable into words, with one value as an example.

use super::predicate::VariableId;
use super::space::{Aspect, Kind, Space, Values};
use crate::syntax::quoted;
use crate::text::code;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Example {
    Absent,
    Boolean(bool),
    Number(f64),
    Text(String),
}

/// A variable as a report shows it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shown {
    pub name: String,
    /// Such as `amount > 10000`. `None` if any value will do.
    pub description: Option<String>,
    pub example: Example,
}

impl Shown {
    /// Such as `amount > 10000`, each in backticks. `None` if any values will do.
    pub fn describe_all(all: &[Self]) -> Option<String> {
        let described =
            Vec::from_iter(all.iter().filter_map(|shown| shown.description.as_ref()).map(code));
        (!described.is_empty()).then(|| described.join(", "))
    }

    /// Such as `amount = 10001`.
    pub fn spell_example(&self) -> String {
        let name = &self.name;
        match &self.example {
            Example::Absent => format!("{name} is absent"),
            Example::Boolean(value) => format!("{name} = {value}"),
            Example::Number(number) => format!("{name} = {number}"),
            Example::Text(text) => format!("{name} = {}", quoted(text)),
        }
    }
}

impl Space {
    /// Where the variable may be absent or have a value, it is shown with a value.
    pub fn show(&self, variable: VariableId, name: &str, values: &Values) -> Shown {
        let aspects = self.aspects(variable);
        let is_open = |aspect: &&Aspect| values.0.contains_all_in_range(aspect.of_values.clone());
        let shown = |description, example| Shown { name: name.into(), description, example };
        let Some(first) = aspects.first() else { return shown(None, Example::Absent) };
        if self.is_absent(variable, values) {
            return shown(Some(format!("{name} is absent")), Example::Absent);
        }
        let narrowed = aspects.iter().filter(|aspect| !is_open(aspect));
        let parts = Vec::from_iter(narrowed.map(|aspect| describe(aspect, name, values)));
        match parts.first() {
            Some(part) => {
                let texts = Vec::from_iter(parts.iter().map(|part| &part.text[..]));
                shown(Some(texts.join(" and ")), part.example.clone())
            }
            None if values.0.contains_all_in_range(first.classes.clone()) => {
                shown(None, describe(first, name, values).example)
            }
            None => {
                shown(Some(format!("{name} has a value")), describe(first, name, values).example)
            }
        }
    }
}

struct Described {
    text: String,
    example: Example,
}

fn describe(aspect: &Aspect, name: &str, values: &Values) -> Described {
    let is_possible =
        Vec::from_iter(aspect.of_values.clone().map(|class| values.0.contains(class)));
    match &aspect.kind {
        Kind::Boolean => {
            let value = is_possible[1];
            Described { text: format!("{name} = {value}"), example: Example::Boolean(value) }
        }
        Kind::Anything => Described { text: name.into(), example: Example::Text("any".into()) },
        Kind::Text(constants) => describe_text(constants, name, &is_possible),
        Kind::Number(constants) => describe_number(constants, name, &is_possible),
    }
}

fn describe_text(constants: &[String], name: &str, is_possible: &[bool]) -> Described {
    let may_be_other = is_possible[constants.len()];
    let with = |wanted: bool| {
        constants
            .iter()
            .zip(is_possible)
            .filter(move |(_, is)| **is == wanted)
            .map(|(text, _)| text)
    };
    let example = match with(true).next() {
        Some(constant) => constant.clone(),
        None => {
            let mut other = String::from("other");
            while constants.contains(&other) {
                other.push('+');
            }
            other
        }
    };
    let text = if may_be_other {
        Vec::from_iter(with(false).map(|text| format!("{name} != {}", quoted(text)))).join(" and ")
    } else {
        format!("{name} = {}", quoted(&example))
    };
    Described { text, example: Example::Text(example) }
}

/// Describes one stretch of numbers that are all possible. One with a whole number in it comes first.
fn describe_number(constants: &[f64], name: &str, is_possible: &[bool]) -> Described {
    let possible = || (0..is_possible.len()).filter(|&class| is_possible[class]);
    let rank = |&class: &usize| {
        let example = number_in(constants, class);
        (example.fract() != 0.0, example < 0.0)
    };
    let class = possible().min_by_key(rank).unwrap_or(0);
    let first = (0..=class).rev().take_while(|&other| is_possible[other]).last().unwrap_or(class);
    let last =
        (class..is_possible.len()).take_while(|&other| is_possible[other]).last().unwrap_or(class);

    let is_constant = |class: usize| class % 2 == 1;
    let low = first.checked_sub(1).map(|below| constants[below / 2]);
    let high = constants.get(last / 2);
    let from = if is_constant(first) { "<=" } else { "<" };
    let to = if is_constant(last) { "<=" } else { "<" };
    let text = match (low, high) {
        (Some(only), _) if first == last && is_constant(first) => format!("{name} = {only}"),
        (Some(low), Some(high)) => format!("{low} {from} {name} {to} {high}"),
        (Some(low), None) => format!("{name} {} {low}", from.replace('<', ">")),
        (None, Some(high)) => format!("{name} {to} {high}"),
        (None, None) => name.into(),
    };
    Described { text, example: Example::Number(number_in(constants, class)) }
}

/// A number of a class, which is whole if the class has one.
fn number_in(constants: &[f64], class: usize) -> f64 {
    if class % 2 == 1 {
        return constants[class / 2];
    }
    let low = if class == 0 { f64::NEG_INFINITY } else { constants[class / 2 - 1] };
    let high = constants.get(class / 2).copied().unwrap_or(f64::INFINITY);
    let candidates = [low.floor() + 1.0, high.ceil() - 1.0, f64::midpoint(low, high), 2.0 * low];
    candidates.into_iter().find(|&number| low < number && number < high).unwrap_or(2.0 * high)
}
