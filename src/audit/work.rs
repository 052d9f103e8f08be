//! Judges all the batches of a log, side by side.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::groups::Grouping;
use super::judge::Desk;
use super::patterns::Patterns;
use super::{Follower, Judge, Listing, Tally};
use crate::check::Progress;
use crate::diagnostic::Code;
use crate::log::{Cases, LogResult, Problem};

/// Judges every case of the judge's table, and then the groups of each `per`. The tally keeps the first
/// `limit` violations of each rule, and a `listing` gets them all. There is a follower for each process
/// that the judge follows.
pub(crate) fn judge_all(
    judge: &Judge<'_>,
    followers: &[Follower<'_>],
    limit: usize,
    listing: Option<&Listing>,
    progress: &Progress,
) -> LogResult<Tally> {
    let table = judge.table;
    let work = Work {
        judge,
        followers,
        limit,
        listing,
        progress,
        first_failure: AtomicU64::new(u64::MAX),
    };
    let groupings: Vec<_> =
        (0..judge.rules.groupings.len()).map(|index| Grouping::new(judge, index)).collect();
    let mut tally = work.judge_batches(table.batch_count(), None, |index, tally| {
        let cases = table.batch(index)?;
        tally.oddities.merge(cases.oddities.clone());
        groupings.iter().try_for_each(|grouping| grouping.add(&cases, tally))?;
        Ok(cases)
    })?;
    for (grouping, rows) in groupings.into_iter().enumerate() {
        let groups = rows.finish()?;
        tally.merge(work.judge_batches(groups.batch_count(), Some(grouping), |index, tally| {
            let batch = table.batch_of_groups(&groups, index)?;
            tally.oddities.merge(batch.oddities.clone());
            Ok(batch)
        })?);
    }
    Ok(tally)
}

/// What the threads share.
struct Work<'a, 'f> {
    judge: &'a Judge<'a>,
    followers: &'a [Follower<'f>],
    limit: usize,
    listing: Option<&'a Listing>,
    progress: &'a Progress,
    /// The least position of a run that has failed. Later runs need not be judged.
    first_failure: AtomicU64,
}

/// Why the runs of a log could not all be judged.
struct Failure {
    /// That of the run. Of several failures, the one that is first in the log is reported.
    position: u64,
    problem: Box<Problem>,
}

/// What has come of some batches.
struct Part {
    tally: Tally,
    failures: Vec<Failure>,
    patterns: Patterns,
}

impl Work<'_, '_> {
    /// `unpack` gives the batch with each index.
    fn judge_batches(
        &self,
        count: usize,
        grouping: Option<usize>,
        unpack: impl Fn(usize, &mut Tally) -> LogResult<Cases> + Sync,
    ) -> LogResult<Tally> {
        let blank = || Part {
            tally: Tally::new(self.judge.rules, self.limit),
            failures: Vec::new(),
            patterns: Patterns::default(),
        };
        let parts = (0..count).into_par_iter().fold(blank, |mut part, index| {
            let batch = self
                .go_on()
                .and_then(|()| unpack(index, &mut part.tally))
                .map_err(Failure::of_whole_log);
            let judged = batch.and_then(|batch| self.judge_batch(&batch, grouping, &mut part));
            part.failures.extend(judged.err());
            part
        });
        let whole = parts.reduce(blank, |mut part, other| {
            part.tally.merge(other.tally);
            part.failures.extend(other.failures);
            part
        });
        match whole.failures.into_iter().min_by_key(|failure| failure.position) {
            Some(failure) => Err(failure.problem),
            None => Ok(whole.tally),
        }
    }

    fn go_on(&self) -> LogResult<()> {
        self.progress.go_on().map_err(|_| stopped())
    }

    fn judge_batch(
        &self,
        batch: &Cases,
        grouping: Option<usize>,
        part: &mut Part,
    ) -> Result<(), Failure> {
        let context = self.judge.context(batch);
        let mut desk = Desk::new(&mut part.tally, self.listing.map(|_| Vec::new()));
        desk.patterns = std::mem::take(&mut part.patterns);
        let followers = if grouping.is_none() { self.followers } else { &[] };
        let answers: Result<Vec<_>, _> =
            followers.iter().map(|own| own.answers(batch, &context)).collect();
        let answers = answers.map_err(|_| Failure::of_whole_log(stopped()))?;
        for (number, run) in batch.iter().enumerate() {
            if run.position > self.first_failure.load(Ordering::Relaxed) {
                break;
            }
            let courses = followers.iter().zip(&answers);
            desk.courses =
                courses.map(|(own, answers)| own.course(run, &answers[number])).collect();
            if let Err(problem) = self.judge.judge(run, grouping, &context, &mut desk) {
                self.first_failure.fetch_min(run.position, Ordering::Relaxed);
                return Err(Failure { position: run.position, problem });
            }
        }
        part.patterns = desk.patterns;
        desk.tally.oddities.note_comparisons(context.values);
        match (self.listing, desk.listed) {
            (Some(listing), Some(listed)) => listing.add(&listed).map_err(Failure::of_whole_log),
            _ => Ok(()),
        }
    }
}

fn stopped() -> Box<Problem> {
    Problem::new(Code::Unreadable, "cannot read on: reading was stopped")
}

impl Failure {
    fn of_whole_log(problem: Box<Problem>) -> Self {
        Self { position: 0, problem }
    }
}
