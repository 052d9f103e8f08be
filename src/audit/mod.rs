//! Holds the cases of a log against rules, with the monitor that the engines use.
//!
//! A [`Judge`] takes one *run* at a time, which is a case or, under `per`, a group of events. It adds what came of it to a [`Tally`]. Tallies are plain data
//! that merge in any order, so the batches of a log are judged side by side, and the result does not
//! depend on how the log was split.

mod breaches;
mod course;
mod crowd;
mod deviations;
mod event;
mod finding;
mod follower;
mod following;
mod groups;
mod judge;
mod judged_rule;
mod keys;
mod known;
mod listing;
mod live;
mod patterns;
#[cfg(test)]
mod properties;
mod rules;
mod standing;
mod tally;
mod ties;
mod totals;
mod violation;
mod watch;
mod work;

pub(crate) use crate::log::Completeness;
pub use course::DeviationKind;
pub(crate) use deviations::{CourseTally, Departure, Deviation, RankedSlip, Slip};
pub(crate) use follower::{FollowedProcess, Follower};
pub(crate) use judge::Judge;
pub(crate) use judged_rule::texts_compared;
pub(crate) use listing::{Listed, Listing};
pub(crate) use live::{LiveCase, LiveEvent};
pub(crate) use rules::{BreakdownKey, Details, Rules};
pub use standing::Standing;
pub(crate) use tally::{ByDay, RuleTally, Tally};
pub(crate) use totals::{Breakdown, Counts};
pub(crate) use violation::{
    Breach, MissedLimit, PackedViolation, Sample, Step, StepKind, Violation,
};
pub(crate) use work::judge_all;
