//! Truth where a model does not say everything: Kleene's three values.

use std::ops::{BitAnd, BitOr, Not};

/// What would have to be known, as a set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Doubt(u8);

impl Doubt {
    pub const NONE: Self = Self(0);
    /// A task's role.
    pub const DETAIL: Self = Self(1);
    /// What only a log records.
    pub const LOG: Self = Self(2);

    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Doubt {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Truth {
    No,
    Maybe(Doubt),
    Yes,
}

impl Truth {
    pub fn is_possible(self) -> bool {
        self != Self::No
    }

    pub fn doubt(self) -> Doubt {
        if let Self::Maybe(doubt) = self { doubt } else { Doubt::NONE }
    }

    /// For a cell of memory, in which 0 is a `No` for want of any value.
    pub(super) fn encoded(self) -> i32 {
        match self {
            Self::No => 2,
            Self::Maybe(doubt) => -i32::from(doubt.0),
            Self::Yes => 1,
        }
    }

    pub(super) fn decoded(cell: i32) -> Self {
        if cell < 0 { Self::Maybe(Doubt(-cell as u8)) } else { (cell == 1).into() }
    }
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

impl Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Maybe(_) => self,
            Self::Yes => Self::No,
        }
    }
}

impl BitAnd for Truth {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        match (self, other) {
            (Self::No, _) | (_, Self::No) => Self::No,
            (Self::Yes, Self::Yes) => Self::Yes,
            _ => Self::Maybe(self.doubt().bitor(other.doubt())),
        }
    }
}

impl BitOr for Truth {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        !(!self & !other)
    }
}
