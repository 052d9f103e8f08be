//! Lists and counts the executions of a process.

use super::runs::{Survey, survey};
use super::{Failure, Progress};
use crate::check::behaviour::{Behaviour, Count};
use crate::check::guarded::Guarded;
use crate::check::net::Revisiting;
use crate::check::traces::{self, Listing};
use crate::check::tree::Unrolled;
use crate::check::{Refusal, Runs, Settings, Undecided};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Obligation, Process};
use crate::limits;
use crate::text::code;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    /// The most executions to list.
    pub limit: usize,
    /// The most repeats of a loop each time it is entered.
    pub unroll: usize,
}

pub(crate) fn list(
    process: &Process,
    obligations: &[&Obligation],
    bounds: Bounds,
    progress: &Progress,
) -> Result<Listing, Failure> {
    list_with_budget(process, obligations, bounds, None, progress)
}

/// `budget` is as in [`runs_to_walk`].
pub(crate) fn list_with_budget(
    process: &Process,
    obligations: &[&Obligation],
    bounds: Bounds,
    budget: Option<u32>,
    progress: &Progress,
) -> Result<Listing, Failure> {
    let runs = runs_to_walk(process, budget, progress)?;
    let Bounds { limit, unroll: repeats } = bounds;
    let listing = match &runs {
        Runs::Tree(tree) => {
            let bounded = Unrolled { process: tree, repeats };
            traces::list(&Guarded::new(&bounded), obligations, limit, progress)
        }
        Runs::Net(net) => {
            let bounded = Revisiting { runs: net, repeats };
            traces::list(&Guarded::new(&bounded), obligations, limit, progress)
        }
    };
    let listing = listing.map_err(|why| failure(process, why))?;
    Ok(Listing { cut_by_loop: listing.cut_by_loop || runs.lacks_some(), ..listing })
}

pub(crate) fn count(process: &Process, progress: &Progress) -> Result<Count, Failure> {
    let runs = runs_to_walk(process, None, progress)?;
    if runs.lacks_some() {
        return Ok(Count::Infinite);
    }
    let count = if process.has_guards() {
        Guarded::new(&runs).count(progress)
    } else {
        runs.count(progress)
    };
    count.map_err(|why| failure(process, why))
}

/// Refuses a process that can get stuck. A `budget` above the usual one lets a larger net through.
pub(super) fn runs_to_walk(
    process: &Process,
    budget: Option<u32>,
    progress: &Progress,
) -> Result<Runs, Failure> {
    let budget = budget.filter(|&budget| budget > limits::BUDGET);
    let steps = Settings { budget, ..Settings::default() }.steps();
    match survey(process, steps, progress).map_err(Failure::Refused)? {
        Survey::Known { runs, .. } => Ok(runs),
        Survey::Unknown(Undecided::Stopped) => Err(Failure::Stopped),
        Survey::Unknown(_) => Err(failure(process, Refusal::TooLarge)),
    }
}

fn failure(process: &Process, refusal: Refusal) -> Failure {
    Failure::of(refusal, || {
        Diagnostic::new(
            Code::Limit,
            format!("the executions of {} are too large to list", code(&process.name)),
        )
        .at(process.span, "even one of them, with its states")
        .help("`bpc check` decides the obligations without listing executions")
    })
}
