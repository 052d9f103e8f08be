//! Lists and counts the executions of a process.

use super::{Failure, Progress};
use crate::check::behaviour::{Behaviour, Count};
use crate::check::guarded::Guarded;
use crate::check::state::Revisiting;
use crate::check::traces::{self, Listing};
use crate::check::tree::Unrolled;
use crate::check::{Refusal, Settings};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Obligation, Process};
use crate::net::Exactness;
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
    refuse_if_stuck(process, progress)?;
    let (repeats, limit) = (bounds.unroll, bounds.limit);
    let listing = match process.net {
        Some(_) => traces::list(
            &Guarded::new(&Revisiting { process, repeats }, process),
            obligations,
            limit,
            progress,
        ),
        None => traces::list(
            &Guarded::new(&Unrolled { process, repeats }, process),
            obligations,
            limit,
            progress,
        ),
    };
    let listing = listing.map_err(|why| failure(process, why))?;
    Ok(Listing { cut_by_loop: listing.cut_by_loop || lacks_runs(process), ..listing })
}

fn lacks_runs(process: &Process) -> bool {
    process.graph().is_some_and(|graph| graph.exactness != Exactness::Exact)
}

pub(crate) fn count(process: &Process, progress: &Progress) -> Result<Count, Failure> {
    refuse_if_stuck(process, progress)?;
    if lacks_runs(process) {
        return Ok(Count::Infinite);
    }
    let count = if process.has_guards() {
        Guarded::new(process, process).count(progress)
    } else {
        process.count(progress)
    };
    count.map_err(|why| failure(process, why))
}

/// What walks a process's runs asks this first.
pub(crate) fn refuse_if_stuck(process: &Process, progress: &Progress) -> Result<(), Failure> {
    super::runs::reach(process, Settings::default().steps(), progress).map_err(Failure::Refused)?;
    if process.net.is_some() && process.graph().is_none() {
        return Err(failure(process, progress.go_on().err().unwrap_or(Refusal::TooLarge)));
    }
    Ok(())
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
