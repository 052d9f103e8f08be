//! Lists and counts the executions of a process.

use super::runs::{Survey, survey};
use super::{Failure, Progress};
use crate::check::behaviour::{Behaviour, Count};
use crate::check::guarded::Guarded;
use crate::check::net::Revisiting;
use crate::check::run::{violated_triggers, violates};
use crate::check::traces::{self, Listing, Trace};
use crate::check::tree::Unrolled;
use crate::check::valued::Readings;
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
        Runs::Net(_) | Runs::Valued(_) => {
            let bounded = Revisiting { runs: &runs, repeats };
            traces::list(&Guarded::new(&bounded), obligations, limit, progress)
        }
    };
    let mut listing = listing.map_err(|why| failure(process, why))?;
    for (index, obligation) in obligations.iter().enumerate() {
        if let Some(readings) = Readings::new(process, obligation, progress) {
            listing.traces.iter_mut().for_each(|trace| judge_with_values(trace, index, &readings));
        }
    }
    Ok(Listing { cut_by_loop: listing.cut_by_loop || runs.lacks_some(), ..listing })
}

/// The steps of a run do not show its values, so it violates a rule if it does so for any that it can have.
fn judge_with_values(trace: &mut Trace, index: usize, readings: &Readings<'_>) {
    let run = Vec::from_iter(trace.steps.iter().map(|&(task, _)| task));
    let Some(all) = readings.of(&run) else { return };
    let (obligation, steps) = (&readings.obligation, readings.steps());
    let violating = all.iter().filter(|reading| violates(obligation, steps, reading)).count();
    if 0 < violating && violating < all.len() {
        trace.turns_on_values.push(index);
    }
    let list = if violating > 0 {
        &mut trace.violates
    } else if all.iter().any(|reading| !violated_triggers(obligation, steps, reading).is_empty()) {
        &mut trace.waived
    } else {
        return;
    };
    if let Err(place) = list.binary_search(&index) {
        list.insert(place, index);
    }
    trace.waived.retain(|own| !trace.violates.contains(own));
}

pub(crate) fn count(process: &Process, progress: &Progress) -> Result<Count, Failure> {
    let runs = runs_to_walk(process, None, progress)?;
    if runs.lacks_some() {
        return Ok(Count::Infinite);
    }
    let guarded = Guarded::new(&runs);
    let count = if guarded.has_guards() { guarded.count(progress) } else { runs.count(progress) };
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
    match survey(process, steps, progress).map_err(Failure::Refused)?.for_walking(steps, progress) {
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
