//! Lists and counts the executions of a process.

use super::{Failure, Progress};
use crate::check::behaviour::{Behaviour, Count};
use crate::check::guarded::Guarded;
use crate::check::traces::{self, Listing};
use crate::check::tree::Unrolled;
use crate::check::{Refusal, Settings};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Obligation, Process};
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
    let unrolled = Unrolled { process, repeats: bounds.unroll };
    traces::list(&Guarded::new(&unrolled, process), obligations, bounds.limit, progress)
        .map_err(|why| failure(process, why))
}

pub(crate) fn count(process: &Process, progress: &Progress) -> Result<Count, Failure> {
    refuse_if_stuck(process, progress)?;
    let count = if process.has_guards() {
        Guarded::new(process, process).count(progress)
    } else {
        process.count(progress)
    };
    count.map_err(|why| failure(process, why))
}

fn refuse_if_stuck(process: &Process, progress: &Progress) -> Result<(), Failure> {
    super::runs::reach(process, Settings::default().steps(), progress)
        .map(drop)
        .map_err(Failure::Refused)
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
