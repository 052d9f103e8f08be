//! The class of a task in each pattern, and the tables by which its nodes aggregate.

use super::classes::{Aggregation, Class, Classes};
use super::delta::{Letters, Pattern};
use super::patterns::*;
use super::tables::*;

/// A pattern for nodes off the stem.
pub(super) trait Undernode: Class {
    /// The class of `skip`.
    const NEUTRAL: Self;
    const SEQ: &Aggregation<Self>;
    const AND: &Aggregation<Self>;

    fn of_task(task: Letters) -> Classes<Self>;
}

impl Undernode for Left {
    const NEUTRAL: Self = Self::Zero;
    const SEQ: &Aggregation<Self> = &LEFT_SEQ;
    const AND: &Aggregation<Self> = &LEFT_AND;

    fn of_task(task: Letters) -> Classes<Self> {
        Classes::from(match task {
            Letters { y: true, .. } => Self::Minus,
            Letters { x: true, .. } => Self::Plus,
            _ => Self::Zero,
        })
    }
}

impl Undernode for Right {
    const NEUTRAL: Self = Self::Zero;
    const SEQ: &Aggregation<Self> = &RIGHT_SEQ;
    const AND: &Aggregation<Self> = &RIGHT_AND;

    fn of_task(task: Letters) -> Classes<Self> {
        Classes::from(match task {
            Letters { z: true, .. } => Self::Plus,
            Letters { y: true, .. } => Self::Minus,
            _ => Self::Zero,
        })
    }
}

impl Undernode for Interval {
    const NEUTRAL: Self = Self::Neutral;
    const SEQ: &Aggregation<Self> = &INTERVAL_SEQ;
    const AND: &Aggregation<Self> = &INTERVAL_AND;

    fn of_task(task: Letters) -> Classes<Self> {
        match task {
            Letters { x: true, z: true, pattern: Pattern::Sequence, .. } => Self::Both.into(),
            // The trigger must come between x and z, so one task can be only one of them.
            Letters { x: true, z: true, .. } => Classes::from(Self::OpenX).or(Self::OpenZ.into()),
            Letters { x: true, .. } => Self::OpenX.into(),
            Letters { z: true, .. } => Self::OpenZ.into(),
            Letters { y: true, .. } => Self::Blocked.into(),
            _ => Self::Neutral.into(),
        }
    }
}

impl Undernode for Sequence {
    const NEUTRAL: Self = Self::Neutral;
    const SEQ: &Aggregation<Self> = &SEQUENCE_SEQ;
    const AND: &Aggregation<Self> = &SEQUENCE_AND;

    fn of_task(task: Letters) -> Classes<Self> {
        Classes::from(match task {
            Letters { y: true, .. } => Self::Blocked,
            Letters { x: true, z: true, .. } => Self::Both,
            Letters { x: true, k: true, .. } => Self::ClosedX,
            Letters { x: true, .. } => Self::OpenX,
            Letters { z: true, .. } => Self::OpenZ,
            Letters { k: true, .. } => Self::OnlyK,
            _ => Self::Neutral,
        })
    }
}

impl Undernode for Interleaved {
    const NEUTRAL: Self = Self::Zero;
    const SEQ: &Aggregation<Self> = &INTERLEAVED_SEQ;
    const AND: &Aggregation<Self> = &INTERLEAVED_AND;

    fn of_task(task: Letters) -> Classes<Self> {
        Classes::from(if task.x { Self::Plus } else { Self::Zero })
    }
}

/// A pattern for nodes on the stem.
pub(super) trait Overnode: Class {
    /// For the undernodes that come first in a `seq`.
    type Before: Undernode;
    /// For the undernodes of an `and`.
    type Beside: Undernode;
    const MET: Self;
    const BESIDE: &Aggregation<Self, Self::Beside>;
    /// `None` where what follows the trigger does not matter.
    const AFTER: Option<&Aggregation<Self, Right>> = None;

    fn of_trigger(task: Letters) -> Classes<Self> {
        Self::Before::of_task(task).mirrored()
    }

    fn preceded(overnode: Classes<Self>, before: Classes<Self::Before>) -> Classes<Self> {
        Self::Before::SEQ.apply(before, overnode.mirrored()).mirrored()
    }
}

impl Overnode for IntervalOvernode {
    type Before = Left;
    type Beside = Interval;
    const MET: Self = Self::Met;
    const BESIDE: &Aggregation<Self, Interval> = &INTERVAL_OVERNODE_BESIDE;
    const AFTER: Option<&Aggregation<Self, Right>> = Some(&INTERVAL_OVERNODE_AFTER);

    fn of_trigger(task: Letters) -> Classes<Self> {
        Classes::from(match (task.x, task.z) {
            (true, true) => Self::Met,
            (true, false) => Self::PlusZero,
            (false, true) => Self::ZeroPlus,
            (false, false) => Self::ZeroZero,
        })
    }

    fn preceded(overnode: Classes<Self>, before: Classes<Left>) -> Classes<Self> {
        INTERVAL_OVERNODE_BEFORE.apply(overnode, before)
    }
}

impl Overnode for SequenceOvernode {
    type Before = Sequence;
    type Beside = Interval;
    const MET: Self = Self::Met;
    const BESIDE: &Aggregation<Self, Interval> = &SEQUENCE_OVERNODE_BESIDE;
}

impl Overnode for LeftOvernode {
    type Before = Left;
    type Beside = Interleaved;
    const MET: Self = Self::Met;
    const BESIDE: &Aggregation<Self, Interleaved> = &LEFT_OVERNODE_BESIDE;
}
