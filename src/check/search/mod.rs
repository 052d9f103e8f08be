//! The engine for any rule. It runs the rule's monitor beside a *slice* of the process, which has only
//! the tasks that matter to the rule.
//!
//! The problem is coNP-complete, so each search has a budget. docs/algorithms.md says why each way of
//! making the search smaller is exact.
//!
//! There are four searches: `violations` for one rule with time left aside, `time` for the longest
//! delay, `levels` for a run that obeys several rules, and `stuck` for what the guards do to the runs. `replay`
//! only fills in a run that is known.

mod automaton;
mod classes;
pub(super) mod levels;
mod net;
mod packed;
mod paths;
pub(super) mod replay;
mod slice;
pub(crate) mod stuck;
mod terms;
pub(super) mod time;
mod triggers;
mod views;
pub(super) mod violations;
mod witness;

use super::guarded::TaskGuards;
use super::{Budget, Progress, Refusal, Runs};
use slice::{Quiet, Slice};
use views::{ViewId, Views};

/// A process to search, and what each search of it may spend.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub runs: &'a Runs,
    pub guards: &'a TaskGuards,
    pub steps: u64,
    pub progress: &'a Progress,
}

impl<'a> Subject<'a> {
    fn whole_budget(self) -> Budget<'a> {
        Budget::new(self.steps, self.progress)
    }

    fn slice(self, views: &'a Views, quiet: Quiet) -> Result<Slice<'a>, Refusal> {
        Slice::new(self.runs, views, self.guards, quiet, self.whole_budget())
    }
}

/// Why a search of one slice ended early.
enum Stop {
    /// The steps of this view were left out of the slice, and have turned out to matter.
    Needs(ViewId),
    Refused(Refusal),
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

/// Repeats a search, each time keeping the view that it found missing, until none is missing.
fn widening<T>(
    views: &mut Views,
    mut search: impl FnMut(&Views) -> Result<T, Stop>,
) -> Result<T, Refusal> {
    loop {
        match search(views) {
            Ok(found) => return Ok(found),
            Err(Stop::Needs(view)) => views.keep(view),
            Err(Stop::Refused(refusal)) => return Err(refusal),
        }
    }
}
