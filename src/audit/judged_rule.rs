//! One rule, ready to be held against a log.

use super::keys::Keys;
use crate::ir::value::{EventKey, Expression, Field, Form, Kind, ValueTest};
use crate::ir::{Comparison, Condition, Names, Obligation, Symbol, Test, Value};
use crate::log::{Wanted, tidy_value};
use crate::monitor::Monitor;
use crate::monitor::values::{Source, ValueTests};

pub(crate) struct JudgedRule<'a> {
    /// Its index in the program.
    pub index: usize,
    pub obligation: &'a Obligation,
    pub(super) monitor: Monitor,
    pub(super) value_tests: ValueTests,
    /// The values that a finding shows, and how each is written in the rule.
    pub(super) shown_values: ValueTests,
    pub value_names: Vec<String>,
    /// The keys that its `data` or its `this` reads. An event of any activity may carry them.
    pub(super) data_keys: Vec<usize>,
    /// All the keys that it reads.
    pub keys: Vec<usize>,
    /// See [`Monitor::ignores_unrelated_steps`].
    pub(super) ignores_unrelated_steps: bool,
    /// Under `per`, the index of its grouping.
    pub(super) grouping: Option<usize>,
    /// An index into [`Rules::follows`](super::Rules::follows). For a `follow` it is its own. Any other
    /// rule without `per` has one if the file has just one `follow`.
    pub follow: Option<usize>,
}

impl<'a> JudgedRule<'a> {
    /// Adds the attributes that the rule reads to `keys`.
    pub(super) fn new(
        index: usize,
        obligation: &'a Obligation,
        names: &Names,
        keys: &mut Keys,
    ) -> Self {
        let monitor = Monitor::new(&obligation.rule);
        let mut value_names = Vec::new();
        let mut values = Vec::new();
        for value in obligation.rule.tests().flat_map(values_in) {
            let name = value.text(names);
            if !value_names.contains(&name) {
                value_names.push(name);
                values.push(value);
            }
        }
        let mut rule = Self {
            index,
            obligation,
            value_tests: ValueTests::new(monitor.value_tests()),
            shown_values: ValueTests::showing(&values),
            value_names,
            data_keys: Vec::new(),
            keys: Vec::new(),
            ignores_unrelated_steps: monitor.ignores_unrelated_steps(),
            grouping: None,
            follow: None,
            monitor,
        };
        for part in obligation.rule.tests() {
            rule.add_keys_of_test(part, names, keys);
        }
        rule.add_keys_of_values(names, keys);
        rule
    }

    fn add_keys_of_test(&mut self, part: &Condition, names: &Names, keys: &mut Keys) {
        let mut note = |own_keys: Vec<usize>, keys: &mut Keys, mark: &dyn Fn(&mut Wanted)| {
            for key in own_keys {
                mark(&mut keys.wanted[key]);
                self.keys.push(key);
            }
        };
        match &part.test {
            Test::Role(role) => {
                let name = crate::import::tidy_label(names.text(role.symbol));
                note(keys.add_roles(), keys, &|wanted| wanted.texts.push(name.clone()));
            }
            Test::Same(name) => {
                note(keys.add_name(name.symbol, names), keys, &|wanted| {
                    wanted.is_compared_with_itself = true
                });
            }
            Test::Data(name, _, value) => {
                note(keys.add_name(name.symbol, names), keys, &|wanted| match value {
                    Value::Number(_) => wanted.is_number = true,
                    Value::Text(text) | Value::Boolean(text) => {
                        wanted.texts.push(tidy_value(text).into())
                    }
                });
                self.data_keys.extend(keys.of_name(name.symbol));
            }
            Test::Values(test) => {
                for (source, text) in texts_compared(test) {
                    note(add_source(source, names, keys), keys, &|wanted| {
                        wanted.texts.push(tidy_value(text).into())
                    });
                }
                if let ValueTest::InFile(value, file) = &**test
                    && let Some(source) = source_of(value)
                {
                    note(add_source(source, names, keys), keys, &|wanted| {
                        wanted.lists.push(file.lines.clone())
                    });
                }
                for reading in test.readings() {
                    if let Form::Data(_) | Form::This(EventKey { field: Field::Attribute(_), .. }) =
                        reading.form
                    {
                        self.data_keys.extend(
                            source_of(reading)
                                .into_iter()
                                .flat_map(|source| add_source(source, names, keys)),
                        );
                    }
                }
            }
            _ => {}
        }
    }

    fn add_keys_of_values(&mut self, names: &Names, keys: &mut Keys) {
        for (source, kind) in self.value_tests.uses() {
            for key in add_source(source, names, keys) {
                let wanted = &mut keys.wanted[key];
                wanted.is_number |= kind == Kind::Number;
                wanted.is_time |= kind == Kind::Time;
                wanted.is_of_any_kind |= kind == Kind::Attribute;
                self.keys.push(key);
            }
        }
    }

    /// Whether a waiver accepts the breaches of this case.
    #[inline]
    pub(super) fn waives(&self, case: &str) -> bool {
        self.obligation.waivers.iter().any(|waiver| waiver.names.contains(case))
    }

    /// The tasks that it names.
    pub(super) fn tasks(&self) -> impl Iterator<Item = Symbol> {
        self.obligation.rule.tests().flat_map(Condition::tasks).map(|task| task.symbol)
    }
}

fn add_source(source: Source, names: &Names, keys: &mut Keys) -> Vec<usize> {
    match source {
        Source::Data(name) => keys.add_name(name, names),
        Source::Field(field) => keys.add_field(field, names),
    }
}

/// Where a value that is one attribute is read from.
pub(crate) fn source_of(value: &Expression) -> Option<Source> {
    match value.form {
        Form::Data(name) => Some(Source::Data(name.symbol)),
        Form::This(key) | Form::Last(_, key)
            if !matches!(key.field, Field::Time | Field::Clock) =>
        {
            Some(Source::Field(key.field))
        }
        _ => None,
    }
}

/// Each attribute that a test holds against a text, with that text.
pub(crate) fn texts_compared(test: &ValueTest) -> Vec<(Source, &str)> {
    let pairs: Vec<[&Expression; 2]> = match test {
        ValueTest::Compare(left, Comparison::Equal | Comparison::Unequal, right) => {
            vec![[left, right], [right, left]]
        }
        ValueTest::InList(value, members) => members.iter().map(|member| [value, member]).collect(),
        _ => Vec::new(),
    };
    let mut compared = Vec::new();
    for [value, other] in pairs {
        if let (Some(source), Form::Text(text) | Form::Word(text)) = (source_of(value), &other.form)
        {
            compared.push((source, &text[..]));
        }
    }
    compared
}

/// The values that a condition without parts reads.
fn values_in(condition: &Condition) -> Vec<Expression> {
    let at_condition = |form| Expression { form, span: condition.span };
    match &condition.test {
        Test::Count(task, ..) => vec![at_condition(Form::Count(*task))],
        Test::Counts(left, _, right) => {
            vec![at_condition(Form::Count(*left)), at_condition(Form::Count(*right))]
        }
        Test::Data(key, ..) => vec![at_condition(Form::Data(*key))],
        Test::Values(test) => test.readings().into_iter().cloned().collect(),
        _ => Vec::new(),
    }
}
