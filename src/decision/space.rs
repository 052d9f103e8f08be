//! Sorts the values of some variables into the classes that their tests can tell apart.
//!
//! Tests of different kinds say nothing about each other. So a variable has an *aspect* for each kind that
//! it is compared with, and is in one class of each. The classes of all aspects are numbered in one row.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;

use super::predicate::{Check, Test, VariableId};
use crate::syntax::rule::Comparison;

/// The first aspect of a variable begins with the classes for `null` and for never having been set.
pub(super) const ABSENT_CLASSES: usize = 2;

#[derive(Debug, Default)]
pub(crate) struct Space {
    variables: IndexMap<VariableId, Vec<Aspect>>,
    class_count: usize,
}

#[derive(Debug)]
pub(super) struct Aspect {
    pub kind: Kind,
    /// All its classes.
    pub classes: Range<usize>,
    /// Those that stand for values. They are the last.
    pub of_values: Range<usize>,
}

#[derive(Debug)]
pub(super) enum Kind {
    /// With constants in ascending order. The classes are: below the first, at it, between it and the next,
    /// and so on.
    Number(Vec<f64>),
    /// A class for each of these, and one for any other text.
    Text(Vec<String>),
    /// `false`, then `true`.
    Boolean,
    /// One class, for a variable of which it is only asked whether it has a value.
    Anything,
}

/// The classes that the variables may be in. Each aspect has at least one, and any choice among them is
/// possible together.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Values(pub(super) FixedBitSet);

impl Kind {
    fn class_count(&self) -> usize {
        match self {
            Self::Number(constants) => 2 * constants.len() + 1,
            Self::Text(constants) => constants.len() + 1,
            Self::Boolean => 2,
            Self::Anything => 1,
        }
    }

    /// Whether the values of its class with this index pass a check. `None` if that is of another kind.
    pub fn passes(&self, class: usize, check: &Check) -> Option<bool> {
        Some(match (self, check) {
            (_, Check::Present) => true,
            (_, Check::Absent) => false,
            (Self::Boolean, &Check::Boolean(value)) => (class == 1) == value,
            (Self::Text(constants), Check::Text(comparison, text)) => {
                (constants.get(class) == Some(text)) == (*comparison == Comparison::Equal)
            }
            (Self::Number(constants), Check::Number(comparison, number)) => {
                let at_number = 2 * constants.partition_point(|constant| constant < number) + 1;
                comparison.holds(class.cmp(&at_number))
            }
            _ => return None,
        })
    }
}

/// The kinds that some checks of one variable compare it with.
fn kinds(checks: &[&Check]) -> Vec<Kind> {
    let mut numbers = Vec::new();
    let mut texts = Vec::new();
    let mut has_boolean = false;
    for check in checks {
        match check {
            Check::Number(_, number) => numbers.push(*number),
            Check::Text(_, text) => texts.push(text.clone()),
            Check::Boolean(_) => has_boolean = true,
            Check::Present | Check::Absent => {}
        }
    }
    numbers.sort_by(f64::total_cmp);
    numbers.dedup();
    texts.sort_unstable();
    texts.dedup();

    let mut kinds = Vec::new();
    if has_boolean {
        kinds.push(Kind::Boolean);
    }
    if !numbers.is_empty() {
        kinds.push(Kind::Number(numbers));
    }
    if !texts.is_empty() {
        kinds.push(Kind::Text(texts));
    }
    if kinds.is_empty() {
        kinds.push(Kind::Anything);
    }
    kinds
}

impl Space {
    /// For the variables of these tests.
    pub fn new<'a>(tests: impl IntoIterator<Item = &'a Test>) -> Self {
        let mut checks = IndexMap::<VariableId, Vec<&Check>>::new();
        for test in tests {
            checks.entry(test.variable).or_default().push(&test.check);
        }
        let mut space = Self::default();
        for (variable, checks) in checks {
            let mut aspects = Vec::new();
            for kind in kinds(&checks) {
                let first = space.class_count;
                let first_value = if aspects.is_empty() { first + ABSENT_CLASSES } else { first };
                let end = first_value + kind.class_count();
                aspects.push(Aspect { kind, classes: first..end, of_values: first_value..end });
                space.class_count = end;
            }
            space.variables.insert(variable, aspects);
        }
        space
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        self.variables.keys().copied()
    }

    pub fn has(&self, variable: VariableId) -> bool {
        self.variables.contains_key(&variable)
    }

    /// None for a variable that is not in the space.
    pub(super) fn aspects(&self, variable: VariableId) -> &[Aspect] {
        self.variables.get(&variable).map_or(&[], Vec::as_slice)
    }

    pub(super) fn no_classes(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.class_count)
    }

    /// Where nothing is known.
    pub fn any_values(&self) -> Values {
        let mut classes = self.no_classes();
        classes.insert_range(..);
        Values(classes)
    }

    /// Whether a variable is sure to have no value.
    pub fn is_absent(&self, variable: VariableId, values: &Values) -> bool {
        let first = self.aspects(variable).first();
        first.is_some_and(|first| !values.0.contains_any_in_range(first.of_values.clone()))
    }

    /// Lets a variable have any value again.
    pub fn forget(&self, variable: VariableId, values: &mut Values) {
        for aspect in self.aspects(variable) {
            values.0.insert_range(aspect.classes.clone());
        }
    }

    /// Lets a variable have just the values that it has in `source`.
    pub fn copy(&self, variable: VariableId, source: &Values, values: &mut Values) {
        for class in self.aspects(variable).iter().flat_map(|aspect| aspect.classes.clone()) {
            values.0.set(class, source.0.contains(class));
        }
    }
}

impl Values {
    /// About how many words it holds, for budgets.
    pub fn weight(&self) -> usize {
        4 + self.0.len() / 64
    }
}
