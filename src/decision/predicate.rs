//! When a condition is true, in the same terms for every language.

use crate::syntax::rule::Comparison;

/// An index into a list of variables, which whoever reads the conditions keeps.
pub(crate) type VariableId = usize;

/// There is no negation here. For an absent value both a test and its opposite may be false, so a `not`
/// is moved inward while the condition is read, and each test says what it makes of such a value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Predicate {
    Constant(bool),
    /// It may be true or false, anew each time.
    Unread,
    Test(Test),
    All(Vec<Self>),
    Any(Vec<Self>),
}

/// A variable can be absent in two ways, which only some languages tell apart: it may be `null`, or may
/// never have been set.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Test {
    pub variable: VariableId,
    pub check: Check,
    pub holds_if_null: bool,
    pub holds_if_undefined: bool,
}

/// What a test asks of a variable that has a value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Check {
    Number(Comparison, f64),
    /// The comparison is `Equal` or `Unequal`.
    Text(Comparison, String),
    Boolean(bool),
    /// Every value passes.
    Present,
    /// No value passes.
    Absent,
}

impl Predicate {
    /// Its parts that have no parts, in written order.
    fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    pub fn tests(&self) -> impl Iterator<Item = &Test> {
        self.leaves().into_iter().filter_map(|leaf| match leaf {
            Self::Test(test) => Some(test),
            _ => None,
        })
    }

    pub fn is_read_whole(&self) -> bool {
        !self.leaves().contains(&&Self::Unread)
    }
}

impl Check {
    /// The check that passes the values that this one fails.
    pub(super) fn opposite(&self) -> Self {
        match self {
            Self::Number(comparison, number) => Self::Number(comparison.opposite(), *number),
            Self::Text(comparison, text) => Self::Text(comparison.opposite(), text.clone()),
            Self::Boolean(value) => Self::Boolean(!value),
            Self::Present => Self::Absent,
            Self::Absent => Self::Present,
        }
    }
}
