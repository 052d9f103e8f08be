//! Holds the cases of a log against rules, with the monitor that the engines use.
//!
//! A [`Judge`] takes one case at a time, and adds what came of it to a [`Tally`]. Tallies are plain data
//! that merge in any order, so the batches of a log are judged side by side, and the result does not
//! depend on how the log was split.

mod calendar;
mod crowd;
mod event;
mod following;
mod judge;
mod known;
mod listing;
mod live;
#[cfg(test)]
mod properties;
mod rules;
mod standing;
mod tally;
mod ties;
mod violation;
mod watch;

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use crate::check::Progress;
use crate::diagnostic::Code;
pub(crate) use crate::log::Completeness;
use crate::log::{LogResult, Problem, Table};
pub(crate) use judge::Judge;
pub(crate) use listing::{Listed, Listing};
pub(crate) use live::{LiveCase, LiveEvent};
pub(crate) use rules::Rules;
pub use standing::Standing;
pub(crate) use tally::{ByDay, RuleTally, Tally};
pub(crate) use violation::{Breach, PackedViolation, Sample, Step, StepKind, Violation};

/// Why the cases of a log could not all be judged.
struct Failure {
    /// That of the case. Of several failures, the one that is first in the log is reported.
    position: u64,
    problem: Box<Problem>,
}

/// Judges every case of a table. The tally keeps the first `limit` violations of each rule, and a
/// `listing` gets them all.
pub(crate) fn judge_all(
    judge: &Judge<'_>,
    table: &Table<'_>,
    limit: usize,
    listing: Option<&Listing>,
    progress: &Progress,
) -> LogResult<Tally> {
    let work = Work { judge, table, listing, progress, first_failure: AtomicU64::new(u64::MAX) };
    let blank = || Tally::new(judge.rules.judged.len(), limit);
    let parts = (0..table.batch_count()).into_par_iter().fold(
        || (blank(), Vec::new()),
        |(mut tally, mut failures), index| {
            failures.extend(work.judge_batch(index, &mut tally).err());
            (tally, failures)
        },
    );
    let (tally, failures) = parts.reduce(
        || (blank(), Vec::new()),
        |(mut tally, mut failures), (other_tally, other_failures)| {
            tally.merge(other_tally);
            failures.extend(other_failures);
            (tally, failures)
        },
    );
    match failures.into_iter().min_by_key(|failure| failure.position) {
        Some(failure) => Err(failure.problem),
        None => Ok(tally),
    }
}

/// What the threads share.
struct Work<'a> {
    judge: &'a Judge<'a>,
    table: &'a Table<'a>,
    listing: Option<&'a Listing>,
    progress: &'a Progress,
    /// The least position of a case that has failed. Later cases need not be judged.
    first_failure: AtomicU64,
}

impl Work<'_> {
    fn judge_batch(&self, index: usize, tally: &mut Tally) -> Result<(), Failure> {
        let of_whole_log = |problem| Failure { position: 0, problem };
        if self.progress.go_on().is_err() {
            let stopped = Problem::new(Code::Unreadable, "cannot read on: reading was stopped");
            return Err(of_whole_log(stopped));
        }
        let cases = self.table.batch(index).map_err(of_whole_log)?;
        tally.oddities.merge(cases.oddities.clone());
        let mut listed = self.listing.map(|_| Vec::new());
        let mut watch = watch::Watch::default();
        for case in cases.iter() {
            if case.position > self.first_failure.load(Ordering::Relaxed) {
                break;
            }
            if let Err(problem) = self.judge.judge(case, &mut watch, tally, listed.as_mut()) {
                self.first_failure.fetch_min(case.position, Ordering::Relaxed);
                return Err(Failure { position: case.position, problem });
            }
        }
        if let (Some(listing), Some(listed)) = (self.listing, listed) {
            listing.add(&listed).map_err(of_whole_log)?;
        }
        Ok(())
    }
}
