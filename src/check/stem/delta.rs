//! An obligation's failure Δ-constraints (Definitions 11 and 13), each as a pattern with its letters.

use crate::check::Constraint;
use crate::check::bearings::Bearings;
use crate::ir::Modality;

/// The pattern that classes the overnodes. Reading left to right, with `t` the trigger leaf:
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    /// `iop(x, y, z)`: `x`, `t`, `z`, with no `y` between them.
    Interval,
    /// `gsp(x, y, z, k)`: `x`, `z`, `t`, with no `y` after `x` and no `k` after `z`.
    Sequence,
    /// `lsp(x, y)`: `x`, `t`, with no `y` between them.
    Left,
}

#[derive(Debug)]
pub(crate) struct Delta {
    pub constraint: Constraint,
    pub pattern: Pattern,
    /// The bearings that `x`, `y`, `z` and `k` stand for.
    pub letters: [Bearings; 4],
}

const R: Bearings = Bearings::GOOD;
const NOT_R: Bearings = Bearings::BAD;
const D: Bearings = Bearings::DEADLINE;
const NOT_D: Bearings = Bearings::NO_DEADLINE;
const UNUSED: Bearings = Bearings::NONE;

#[rustfmt::skip]
const ACHIEVE: [Delta; 3] = [
    Delta { constraint: Constraint::A1,  pattern: Pattern::Interval, letters: [NOT_R, R,     D,     UNUSED] },
    Delta { constraint: Constraint::A21, pattern: Pattern::Sequence, letters: [NOT_R, R,     D,     NOT_D] },
    Delta { constraint: Constraint::A22, pattern: Pattern::Sequence, letters: [D,     NOT_D, NOT_R, R] },
];

/// The paper evaluates M2 to the right of the trigger only (erratum 1).
#[rustfmt::skip]
const MAINTAIN: [Delta; 2] = [
    Delta { constraint: Constraint::M1,  pattern: Pattern::Left,     letters: [NOT_R, R,     UNUSED, UNUSED] },
    Delta { constraint: Constraint::M2,  pattern: Pattern::Interval, letters: [NOT_D, D,     NOT_R,  UNUSED] },
];

/// What one task is to one constraint.
#[derive(Clone, Copy)]
pub(super) struct Letters {
    pub x: bool,
    pub y: bool,
    pub z: bool,
    pub k: bool,
    pub pattern: Pattern,
}

impl Delta {
    /// `forbid` is `maintain` with the two bearings of the requirement swapped.
    pub fn all_for(modality: Modality) -> &'static [Delta] {
        if modality == Modality::Achieve { &ACHIEVE } else { &MAINTAIN }
    }

    /// The bearing by which a trigger leaf rules the constraint out. The paper omits `k` (erratum 6).
    pub(super) fn check_leaf_fail(&self, leaf: Bearings) -> Option<Bearings> {
        let [_, y, _, k] = self.letters;
        [y, k].into_iter().find(|&bearing| leaf.has_any(bearing))
    }

    pub(super) fn letters_of(&self, task: Bearings) -> Letters {
        let [x, y, z, k] = self.letters.map(|bearing| task.has_any(bearing));
        // A `y` spoils its own task's `z`, except that the deadline's state still counts (erratum 2).
        let z = z && (!y || self.constraint == Constraint::M2);
        Letters { x, y, z, k, pattern: self.pattern }
    }
}
