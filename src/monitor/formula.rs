//! Conditions, compiled against the few cells of memory that they need.

use super::event::{Attribute, Event};
use super::truth::Truth;
use crate::ir::value::ValueTest;
use crate::ir::{Comparison, Condition, Literal, Symbol, Test, Value};

/// What some conditions remember of the events so far: a number for each [`Cell`].
pub(crate) type Memory = Vec<i32>;

#[derive(Clone, Debug, PartialEq)]
enum Cell {
    /// 1 while the atom holds, -1 while its negation does, and 0 before either.
    Atom(Symbol),
    /// The same, but only since the last [`Layout::forget`].
    Fresh(Symbol),
    /// Counts up to a ceiling, past which no condition can tell.
    Count(Symbol, i32),
    Difference(Symbol, Symbol),
    Data(Symbol, Comparison, Value),
}

#[derive(Debug)]
pub(super) enum Formula {
    Literal(usize, Literal),
    At(Symbol),
    Count {
        cell: usize,
        tasks: [Symbol; 2],
        comparison: Comparison,
        number: i32,
    },
    Role(Symbol),
    /// With its place among the trigger's attributes.
    Same(Symbol, usize),
    Data {
        cell: usize,
        key: Symbol,
    },
    /// With its index among the rule's tests of values.
    Values(usize),
    Not(Box<Self>),
    And(Vec<Self>),
    Or(Vec<Self>),
}

/// All that a formula is judged on.
pub(super) struct Situation<'a, E> {
    pub memory: &'a [i32],
    pub event: &'a E,
    pub trigger: &'a [Attribute],
}

#[derive(Debug, Default)]
pub(super) struct Layout {
    cells: Vec<Cell>,
    /// The keys under `same`.
    pub keys: Vec<Symbol>,
    pub tasks: Vec<Symbol>,
    pub roles: Vec<Symbol>,
    pub value_tests: Vec<ValueTest>,
}

fn place_of<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

fn sign(literal: Literal) -> i32 {
    if literal.is_negated() { -1 } else { 1 }
}

fn asserted(atom: Symbol, event: &impl Event) -> Option<i32> {
    [false, true]
        .map(|is_negated| Literal::new(atom, is_negated))
        .into_iter()
        .find(|&literal| event.asserts(literal))
        .map(sign)
}

impl Layout {
    /// If `is_fresh`, its literals that are not negated count only from the trigger on.
    pub fn compile(&mut self, condition: &Condition, is_fresh: bool) -> Formula {
        self.part(condition, is_fresh, false)
    }

    fn part(&mut self, condition: &Condition, is_fresh: bool, is_negated: bool) -> Formula {
        condition.tasks().for_each(|task| _ = place_of(&mut self.tasks, task.symbol));
        let mut all = |parts: &[Condition]| {
            parts.iter().map(|part| self.part(part, is_fresh, is_negated)).collect()
        };
        match &condition.test {
            Test::And(parts) => Formula::And(all(parts)),
            Test::Or(parts) => Formula::Or(all(parts)),
            Test::Not(inner) => Formula::Not(self.part(inner, is_fresh, !is_negated).into()),
            &Test::Literal(literal) => {
                let cell = if is_fresh && !is_negated { Cell::Fresh } else { Cell::Atom };
                Formula::Literal(place_of(&mut self.cells, cell(literal.atom())), literal)
            }
            Test::At(task) => Formula::At(task.symbol),
            Test::Done(task) => self.count(task.symbol, Comparison::Greater, 0),
            &Test::Count(task, comparison, number) => {
                self.count(task.symbol, comparison, number as i32)
            }
            &Test::Counts(left, comparison, right) => Formula::Count {
                cell: place_of(&mut self.cells, Cell::Difference(left.symbol, right.symbol)),
                tasks: [left.symbol, right.symbol],
                comparison,
                number: 0,
            },
            Test::Role(role) => {
                place_of(&mut self.roles, role.symbol);
                Formula::Role(role.symbol)
            }
            Test::Values(test) => {
                self.value_tests.push((**test).clone());
                Formula::Values(self.value_tests.len() - 1)
            }
            Test::Same(key) => Formula::Same(key.symbol, place_of(&mut self.keys, key.symbol)),
            Test::Data(key, comparison, value) => Formula::Data {
                cell: place_of(&mut self.cells, Cell::Data(key.symbol, *comparison, value.clone())),
                key: key.symbol,
            },
        }
    }

    fn count(&mut self, task: Symbol, comparison: Comparison, number: i32) -> Formula {
        let cell = place_of(&mut self.cells, Cell::Count(task, number + 1));
        Formula::Count { cell, tasks: [task; 2], comparison, number }
    }

    pub fn blank(&self) -> Memory {
        vec![0; self.cells.len()]
    }

    pub fn clear(&self, memory: &mut Memory) {
        memory.clear();
        memory.resize(self.cells.len(), 0);
    }

    pub fn remember(&self, memory: &mut [i32], event: &impl Event) {
        for (value, cell) in memory.iter_mut().zip(&self.cells) {
            *value = match *cell {
                Cell::Atom(atom) | Cell::Fresh(atom) => asserted(atom, event).unwrap_or(*value),
                Cell::Count(task, ceiling) => ceiling.min(*value + i32::from(event.is(task))),
                Cell::Difference(left, right) => {
                    value.saturating_add(i32::from(event.is(left)) - i32::from(event.is(right)))
                }
                Cell::Data(key, comparison, ref other) => {
                    match event.compare_in_own_case(key, comparison, other) {
                        Some(in_own_case) => in_own_case.map_or(0, Truth::encoded),
                        None => {
                            event.compare(key, comparison, other).map_or(*value, Truth::encoded)
                        }
                    }
                }
            };
        }
    }

    pub fn forget(&self, memory: &mut [i32], trigger: &impl Event) {
        for (value, cell) in memory.iter_mut().zip(&self.cells) {
            if let Cell::Fresh(atom) = *cell {
                *value = asserted(atom, trigger).unwrap_or(0);
            }
        }
    }

    /// The greatest difference between two counts. It alone has no bound.
    pub fn spread(&self, memory: &[i32]) -> u32 {
        let differences =
            memory.iter().zip(&self.cells).filter(|(_, cell)| matches!(cell, Cell::Difference(..)));
        differences.map(|(value, _)| value.unsigned_abs()).max().unwrap_or(0)
    }

    /// Adds numbers that are equal for two events unless some formula can tell them apart. Says
    /// whether the event asserts an atom or is a task that a formula names.
    pub fn describe(&self, event: &impl Event, marks: &mut Vec<i64>) -> bool {
        let first = marks.len();
        marks.extend(self.cells.iter().map(|cell| match *cell {
            Cell::Atom(atom) | Cell::Fresh(atom) => asserted(atom, event).map_or(0, i64::from),
            _ => 0,
        }));
        marks.extend(self.tasks.iter().map(|&task| i64::from(event.is(task))));
        let touches = marks[first..].iter().any(|&mark| mark != 0);
        marks.extend(self.roles.iter().map(|&role| i64::from(event.has_role(role).encoded())));
        marks.extend(self.keys.iter().map(|&key| match event.attribute(key) {
            Attribute::Missing => -2,
            Attribute::Unknown(_) => -1,
            Attribute::Is(value) => value.into(),
        }));
        touches
    }

    /// Whether the event sets a variable that some formula tests.
    pub fn is_set_by(&self, event: &impl Event) -> bool {
        self.cells.iter().any(|cell| matches!(*cell, Cell::Data(key, ..) if event.sets(key)))
    }

    /// Adds what each comparison under `data` makes of the event's own values.
    pub fn describe_data(&self, event: &impl Event, marks: &mut Vec<i64>) {
        for cell in &self.cells {
            if let Cell::Data(key, comparison, ref value) = *cell {
                marks.push(event.compare(key, comparison, value).map_or(0, Truth::encoded).into());
            }
        }
    }

    /// Whether the step has a part in a formula that holds. `not` moves inward by De Morgan's laws.
    pub fn fires(
        &self,
        formula: &Formula,
        at: &Situation<'_, impl Event>,
        is_negated: bool,
    ) -> Truth {
        let has_part = match formula {
            Formula::Not(inner) => return self.fires(inner, at, !is_negated),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().fold(Truth::No, |any, part| any | self.fires(part, at, is_negated))
            }
            _ => self.has_part(formula, at.event, is_negated),
        };
        match has_part {
            Truth::No => Truth::No,
            _ if is_negated => has_part & !formula.holds(at),
            _ => has_part & formula.holds(at),
        }
    }

    /// Whether the step could fire a formula, whatever came before.
    pub fn has_part(&self, formula: &Formula, event: &impl Event, is_negated: bool) -> Truth {
        match *formula {
            Formula::Not(ref inner) => self.has_part(inner, event, !is_negated),
            Formula::And(ref parts) | Formula::Or(ref parts) => parts
                .iter()
                .fold(Truth::No, |any, part| any | self.has_part(part, event, is_negated)),
            Formula::At(task) => (event.is(task) != is_negated).into(),
            Formula::Role(_) | Formula::Same(..) => Truth::No,
            _ if is_negated => Truth::No,
            Formula::Literal(_, literal) => event.asserts(literal).into(),
            Formula::Values(index) => event.has_part_in_values(index, &self.value_tests[index]),
            Formula::Count { tasks, .. } => tasks.into_iter().any(|task| event.is(task)).into(),
            Formula::Data { cell, .. } => match self.cells[cell] {
                Cell::Data(key, comparison, ref value) => {
                    event.has_part_in_data(key, comparison, value)
                }
                _ => Truth::No,
            },
        }
    }
}

impl Formula {
    pub fn holds(&self, at: &Situation<'_, impl Event>) -> Truth {
        match *self {
            Self::Literal(cell, literal) => (at.memory[cell] == sign(literal)).into(),
            Self::At(task) => at.event.is(task).into(),
            Self::Count { cell, comparison, number, .. } => {
                comparison.holds(at.memory[cell].cmp(&number)).into()
            }
            Self::Role(role) => at.event.has_role(role),
            Self::Same(key, place) => {
                let values = [at.event.attribute(key), at.trigger[place]];
                if values.contains(&Attribute::Missing) {
                    at.event.note_missing();
                }
                values[0].same(values[1], at.event)
            }
            Self::Data { cell, key } => {
                let remembered = (at.memory[cell] != 0).then(|| Truth::decoded(at.memory[cell]));
                at.event.data_so_far(key, remembered)
            }
            Self::Values(index) => at.event.test_values(index),
            Self::Not(ref inner) => !inner.holds(at),
            Self::And(ref parts) => parts.iter().fold(Truth::Yes, |all, part| {
                if all == Truth::No { all } else { all & part.holds(at) }
            }),
            Self::Or(ref parts) => parts.iter().fold(Truth::No, |any, part| {
                if any == Truth::Yes { any } else { any | part.holds(at) }
            }),
        }
    }

    /// Its truth at a step that is none of the tasks that it names, whatever came before.
    pub fn at_unrelated_step(&self) -> Truth {
        match self {
            Self::At(_) => Truth::No,
            Self::Not(inner) => !inner.at_unrelated_step(),
            Self::And(parts) => {
                parts.iter().fold(Truth::Yes, |all, part| all & part.at_unrelated_step())
            }
            Self::Or(parts) => {
                parts.iter().fold(Truth::No, |any, part| any | part.at_unrelated_step())
            }
            _ => Truth::Maybe(super::Doubt::NONE),
        }
    }

    /// Whether it asks only about what has happened so far, and nothing about the step itself.
    pub fn reads_only_memory(&self) -> bool {
        match self {
            Self::Literal(..) | Self::Count { .. } | Self::Data { .. } => true,
            Self::At(_) | Self::Role(_) | Self::Same(..) | Self::Values(_) => false,
            Self::Not(inner) => inner.reads_only_memory(),
            Self::And(parts) | Self::Or(parts) => parts.iter().all(Self::reads_only_memory),
        }
    }

    pub fn each_cell(&self, visit: &mut impl FnMut(usize)) {
        match *self {
            Self::Literal(cell, _) | Self::Count { cell, .. } | Self::Data { cell, .. } => {
                visit(cell)
            }
            Self::At(_) | Self::Role(_) | Self::Same(..) | Self::Values(_) => {}
            Self::Not(ref inner) => inner.each_cell(visit),
            Self::And(ref parts) | Self::Or(ref parts) => {
                parts.iter().for_each(|part| part.each_cell(visit))
            }
        }
    }
}
