//! Statements about the classes of values that are either true or false, and the values that make them so.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::predicate::{Check, Predicate, Test, VariableId};
use super::space::{Aspect, Space, Values};

#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Constant(bool),
    In(Atom),
    All(Vec<Self>),
    Any(Vec<Self>),
}

/// Says that one aspect is in one of some classes.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    aspect: Range<usize>,
    classes: FixedBitSet,
}

/// What some values say of a formula.
enum Evaluation<'a> {
    Known(bool),
    /// The values differ on this part of it.
    TurnsOn(&'a Atom),
}

/// What stands in for a part of a predicate that is not read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unread {
    True,
    False,
}

impl Formula {
    /// A test of a variable that the space lacks is not read.
    pub fn can_be_true(predicate: &Predicate, space: &Space) -> Self {
        Self::of(predicate, space, Unread::True)
    }

    pub fn must_be_true(predicate: &Predicate, space: &Space) -> Self {
        Self::of(predicate, space, Unread::False)
    }

    fn of(predicate: &Predicate, space: &Space, unread: Unread) -> Self {
        let each = |parts: &[Predicate]| {
            Vec::from_iter(parts.iter().map(|part| Self::of(part, space, unread)))
        };
        match predicate {
            &Predicate::Constant(holds) => Self::Constant(holds),
            Predicate::Test(test) if space.has(test.variable) => Self::of_test(test, space),
            Predicate::Test(_) | Predicate::Unread => Self::Constant(unread == Unread::True),
            Predicate::All(parts) => Self::all(each(parts)),
            Predicate::Any(parts) => Self::any(each(parts)),
        }
    }

    /// The space must have been made with this test.
    pub fn of_test(test: &Test, space: &Space) -> Self {
        let aspects = space.aspects(test.variable);
        let first = &aspects[0];
        let mut if_absent = space.no_classes();
        if_absent.set(first.classes.start, test.holds_if_null);
        if_absent.set(first.classes.start + 1, test.holds_if_undefined);
        let of_kind = aspects.iter().find_map(|aspect| Self::passing(aspect, &test.check, space));
        let if_present = Self::all([
            Self::is_present(test.variable, space),
            of_kind.expect("the space has an aspect for each of its tests"),
        ]);
        Self::any([Self::atom(first.classes.clone(), if_absent), if_present])
    }

    pub fn is_present(variable: VariableId, space: &Space) -> Self {
        let first = space.aspects(variable).first();
        first
            .and_then(|first| Self::passing(first, &Check::Present, space))
            .unwrap_or(Self::Constant(true))
    }

    /// `None` if the check is not of the aspect's kind.
    fn passing(aspect: &Aspect, check: &Check, space: &Space) -> Option<Self> {
        let mut classes = space.no_classes();
        for (index, class) in aspect.of_values.clone().enumerate() {
            classes.set(class, aspect.kind.passes(index, check)?);
        }
        Some(Self::atom(aspect.classes.clone(), classes))
    }

    fn atom(aspect: Range<usize>, classes: FixedBitSet) -> Self {
        match classes.count_ones(aspect.clone()) {
            0 => Self::Constant(false),
            count if count == aspect.len() => Self::Constant(true),
            _ => Self::In(Atom { aspect, classes }),
        }
    }

    /// Parts about the same aspect become one, so that a formula about one variable splits values just once.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut atoms: Vec<Atom> = Vec::new();
        let mut others = Vec::new();
        let flat = parts.into_iter().flat_map(|part| match part {
            Self::All(inner) => inner,
            single => vec![single],
        });
        for part in flat {
            match part {
                Self::Constant(true) => {}
                Self::Constant(false) => return part,
                Self::In(atom) => {
                    match atoms.iter_mut().find(|known| known.aspect == atom.aspect) {
                        Some(known) => known.classes.intersect_with(&atom.classes),
                        None => atoms.push(atom),
                    }
                }
                Self::All(_) | Self::Any(_) => others.push(part),
            }
        }
        if atoms.iter().any(|atom| atom.classes.is_clear()) {
            return Self::Constant(false);
        }
        let mut parts = Vec::from_iter(atoms.into_iter().map(Self::In).chain(others));
        match parts.len() {
            0 => Self::Constant(true),
            1 => parts.remove(0),
            _ => Self::All(parts),
        }
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::all(parts.into_iter().map(Self::negated)).negated()
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Constant(holds) => Self::Constant(!holds),
            Self::In(mut atom) => {
                atom.classes.toggle_range(atom.aspect.clone());
                Self::In(atom)
            }
            Self::All(parts) => Self::Any(parts.into_iter().map(Self::negated).collect()),
            Self::Any(parts) => Self::All(parts.into_iter().map(Self::negated).collect()),
        }
    }

    /// About how many steps it takes to evaluate, for budgets.
    pub fn weight(&self) -> usize {
        match self {
            Self::Constant(_) => 1,
            Self::In(atom) => 2 + atom.classes.len() / 64,
            Self::All(parts) | Self::Any(parts) => {
                1 + parts.iter().map(Self::weight).sum::<usize>()
            }
        }
    }

    /// Whether it is sure to hold. That is exact for one of the [`Cells`] that it has made.
    pub fn holds(&self, values: &Values) -> bool {
        matches!(self.evaluate(values), Evaluation::Known(true))
    }

    fn evaluate(&self, values: &Values) -> Evaluation<'_> {
        let (parts, deciding_answer) = match self {
            &Self::Constant(holds) => return Evaluation::Known(holds),
            Self::In(atom) => {
                return match values.0.intersection_count(&atom.classes) {
                    0 => Evaluation::Known(false),
                    count if count == values.0.count_ones(atom.aspect.clone()) => {
                        Evaluation::Known(true)
                    }
                    _ => Evaluation::TurnsOn(atom),
                };
            }
            Self::All(parts) => (parts, false),
            Self::Any(parts) => (parts, true),
        };
        let mut open = None;
        for part in parts {
            match part.evaluate(values) {
                Evaluation::Known(answer) if answer == deciding_answer => {
                    return Evaluation::Known(answer);
                }
                Evaluation::Known(_) => {}
                Evaluation::TurnsOn(atom) => open = open.or(Some(atom)),
            }
        }
        open.map_or(Evaluation::Known(!deciding_answer), Evaluation::TurnsOn)
    }

    /// Splits off those of some values for which it holds. `spend` says whether so many more units of work
    /// are allowed, and the answer is `None` if they are not.
    pub fn solutions(
        &self,
        values: &Values,
        spend: &mut dyn FnMut(usize) -> bool,
    ) -> Option<Vec<Values>> {
        let mut cells = Cells::new(values.clone(), std::slice::from_ref(self)).within(spend)?;
        cells.retain(|cell| self.holds(cell));
        Some(cells)
    }
}

/// Splits some values into *cells*, in each of which each of some formulas is either true or false.
pub(crate) struct Cells<'a> {
    formulas: &'a [Formula],
    pending: Vec<Values>,
}

impl<'a> Cells<'a> {
    pub fn new(values: Values, formulas: &'a [Formula]) -> Self {
        Self { formulas, pending: vec![values] }
    }

    /// All of them, or `None` if `spend` does not allow the work.
    pub fn within(self, spend: &mut dyn FnMut(usize) -> bool) -> Option<Vec<Values>> {
        let weight: usize = self.formulas.iter().map(Formula::weight).sum();
        self.map(|cell| spend(2 * weight + cell.weight()).then_some(cell)).collect()
    }
}

impl Iterator for Cells<'_> {
    type Item = Values;

    fn next(&mut self) -> Option<Values> {
        let mut values = self.pending.pop()?;
        for formula in self.formulas {
            while let Evaluation::TurnsOn(atom) = formula.evaluate(&values) {
                let mut outside = values.clone();
                outside.0.difference_with(&atom.classes);
                for class in atom.aspect.clone().filter(|&class| !atom.classes.contains(class)) {
                    values.0.remove(class);
                }
                self.pending.push(outside);
            }
        }
        Some(values)
    }
}
