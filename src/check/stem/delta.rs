//! An obligation's failure Δ-constraints (Definitions 11 and 13), each as a pattern with its letters.

use crate::check::Constraint;
use crate::check::roles::Roles;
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
    /// The roles that `x`, `y`, `z` and `k` stand for.
    pub letters: [Roles; 4],
}

const R: Roles = Roles::GOOD;
const NOT_R: Roles = Roles::BAD;
const D: Roles = Roles::DEADLINE;
const NOT_D: Roles = Roles::NO_DEADLINE;
const UNUSED: Roles = Roles::NONE;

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
    /// `forbid` is `maintain` with the two roles of the requirement swapped.
    pub fn all_for(modality: Modality) -> &'static [Delta] {
        if modality == Modality::Achieve { &ACHIEVE } else { &MAINTAIN }
    }

    /// The role by which a trigger leaf rules the constraint out. The paper omits `k` (erratum 6).
    pub(super) fn check_leaf_fail(&self, leaf: Roles) -> Option<Roles> {
        let [_, y, _, k] = self.letters;
        [y, k].into_iter().find(|&role| leaf.has_any(role))
    }

    pub(super) fn letters_of(&self, task: Roles) -> Letters {
        let [x, y, z, k] = self.letters.map(|role| task.has_any(role));
        // A `y` spoils its own task's `z`, except that the deadline's state still counts (erratum 2).
        let z = z && (!y || self.constraint == Constraint::M2);
        Letters { x, y, z, k, pattern: self.pattern }
    }
}
