//! Finds out what the values do to the runs of a process, before any rule is looked at.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::Valued;
use super::bearing::Bearing;
use super::copy::Copy;
use super::pieces::{Design, Extent, Purpose, Role};
use crate::check::guarded::TaskGuards;
use crate::check::{Budget, LimitCause, NoRuns, Progress, Reach, Undecided, reach};
use crate::decision::{GatewayId, Marker};
use crate::ir::{Kind, NodeId};
use crate::limits;

/// A branch that no run takes, although some run reaches its gateway.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct IdleBranch {
    pub gateway: GatewayId,
    pub index: usize,
}

pub(super) struct Survey {
    /// Of the process itself, and not of a copy.
    pub reach: Reach,
    pub idle_branches: Vec<IdleBranch>,
    /// The whole copy, unless that was too large.
    pub whole: Option<Copy>,
}

impl Survey {
    /// Follows all variables at once if that is cheap, and otherwise a few at a time.
    pub fn new(valued: Valued<'_>, steps: u64, progress: &Progress) -> Result<Self, NoRuns> {
        match Self::of_whole(valued, steps.min(limits::ALL_VARIABLES_WORK), progress) {
            Err(NoRuns::Unknown(why)) if why != Undecided::Stopped => {}
            known => return known,
        }
        match Self::in_slices(valued, steps, progress) {
            Err(NoRuns::Unknown(why)) if why != Undecided::Stopped => {
                // A rule may still be shown to be violated, on the few variables that bear on it.
                Ok(Self { reach: Reach::Unknown(why), idle_branches: Vec::new(), whole: None })
            }
            known => known,
        }
    }

    pub fn of_whole(valued: Valued<'_>, steps: u64, progress: &Progress) -> Result<Self, NoRuns> {
        Self::of_copy(valued, Extent::Whole, steps, progress)
    }

    fn of_copy(
        valued: Valued<'_>,
        extent: Extent<'_>,
        steps: u64,
        progress: &Progress,
    ) -> Result<Self, NoRuns> {
        let design = Design { extent, rules: &[], purpose: Purpose::Walking };
        let copy = Copy::new(valued, design, &mut Budget::new(steps, progress))?;
        let mut idle_branches = Vec::new();
        let reach = match reach(&copy.runs, steps, progress) {
            Reach::Sound { unreachable } => {
                idle_branches = find_idle_branches(&copy, &unreachable);
                Reach::Sound { unreachable: unreachable_steps(valued, &copy, &unreachable) }
            }
            Reach::Stuck { beginning, blocked, .. } => Reach::Stuck {
                values: super::history::values_at_end(valued, &copy, &beginning),
                beginning: beginning
                    .into_iter()
                    .filter_map(|task| copy.step(valued, task))
                    .collect(),
                blocked: blocked.into_iter().filter_map(|task| copy.original(task)).collect(),
            },
            Reach::Unknown(why @ (Undecided::Stopped | Undecided::Limit(LimitCause::Budget))) => {
                return Err(NoRuns::Unknown(why));
            }
            unknown @ Reach::Unknown(_) => unknown,
        };
        Ok(Self { reach, idle_branches, whole: Some(copy) })
    }

    /// Each loose copy has every run, so what one of them never reaches is never reached.
    fn in_slices(valued: Valued<'_>, steps: u64, progress: &Progress) -> Result<Self, NoRuns> {
        let bearing = Bearing::new(valued, &mut Budget::new(steps, progress))?;
        let mut unreachable = Vec::new();
        let mut idle_branches = IndexSet::new();
        for focus in bearing.focus_on_each_tester(&steps_of_plain_guards(valued)) {
            let slice = Self::of_copy(valued, Extent::Loose(&focus), steps, progress)?;
            match slice.reach {
                Reach::Sound { unreachable: own } => unreachable.extend(own),
                other => return Ok(Self { reach: other, idle_branches: Vec::new(), whole: None }),
            }
            idle_branches.extend(slice.idle_branches);
        }
        unreachable.sort_unstable();
        unreachable.dedup();
        Ok(Self {
            reach: Reach::Sound { unreachable },
            idle_branches: Vec::from_iter(idle_branches),
            whole: None,
        })
    }
}

/// The tasks that wait for something other than a variable, and those that any guard remembers.
pub(super) fn steps_of_plain_guards(valued: Valued<'_>) -> Vec<NodeId> {
    let steps = valued.steps;
    if !steps.has_guards() {
        return Vec::new();
    }
    let guards = TaskGuards::of(steps);
    let is_involved = |&task: &NodeId| {
        let has_plain_guard = valued
            .guard_of(task)
            .is_some_and(|guard| guard.tests().count() > valued.tests_in(guard).count());
        has_plain_guard || guards.meaning.describe(&steps.event(task), &mut Vec::new())
    };
    steps.tasks().filter(is_involved).collect()
}

/// A step may have several copies, and is reached if any of them is.
fn unreachable_steps(valued: Valued<'_>, copy: &Copy, unreachable: &[NodeId]) -> Vec<NodeId> {
    let reached = copy.runs.tasks().filter(|task| unreachable.binary_search(task).is_err());
    let reached = FxHashSet::from_iter(reached.filter_map(|task| copy.step(valued, task)));
    let mut steps =
        Vec::from_iter(unreachable.iter().filter_map(|&task| match copy.piece(task)?.role {
            Role::Step(step)
                if valued.steps.kind(step) == Kind::Task && !reached.contains(&step) =>
            {
                Some(step)
            }
            _ => None,
        }));
    steps.sort_unstable();
    steps.dedup();
    steps
}

fn find_idle_branches(copy: &Copy, unreachable: &[NodeId]) -> Vec<IdleBranch> {
    let marker = |task: NodeId| copy.piece(task)?.marks.marker;
    let reached = copy.runs.tasks().filter(|task| unreachable.binary_search(task).is_err());
    let reached = FxHashSet::from_iter(reached.filter_map(marker));
    let idle = unreachable.iter().filter_map(|&task| match marker(task)? {
        branch @ Marker::Branch { gateway, index }
            if !reached.contains(&branch) && reached.contains(&Marker::Decision(gateway)) =>
        {
            Some(IdleBranch { gateway, index })
        }
        _ => None,
    });
    IndexSet::<IdleBranch>::from_iter(idle).into_iter().collect()
}
