//! Turns a path through the graph of waiting states into what a report shows: the tasks that make up the
//! delay, and a whole run with the time of each step.
//!
//! Times count from the trigger. Every step up to the trigger is at time 0.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::durations::{Branches, Durations, TimedLeaf};
use super::graph::Move;
use crate::check::run::Run;
use crate::check::search::slice::Slice;
use crate::check::search::terms::{Derivative, EMPTY, Letter, Term, TermId};
use crate::ir::{Kind, Millis, NodeId};

/// The tasks that follow one another without a gap, from the trigger to the end of a delay. Each
/// that takes time is given with the time of all its passes together.
pub(super) fn parts_of_delay(
    slice: &Slice<'_>,
    durations: &Durations<'_>,
    moves: &[Move],
) -> Vec<(NodeId, Millis)> {
    let mut leaves = Vec::new();
    for letter in critical_letters(slice, durations, moves) {
        let blocks = &slice.leaf(letter).nodes;
        durations.add_slowest_run(blocks, 0, Branches::Slowest, &mut leaves);
    }
    let mut shares = IndexMap::<NodeId, Millis>::new();
    for leaf in leaves {
        *shares.entry(leaf.node).or_default() += durations.of(leaf.node);
    }
    shares.into_iter().filter(|&(_, time)| time > 0).collect()
}

/// The leaves that make up the delay, earliest first. They are found from the end: the leaf that ran out
/// of time at the last step, then the one that ran out just as that leaf began, and so on.
fn critical_letters(slice: &Slice<'_>, durations: &Durations<'_>, moves: &[Move]) -> Vec<Letter> {
    let mut ran_out_at = FxHashMap::default();
    let mut now = 0;
    for step in moves {
        if step.wait > 0 {
            now = step.wait.saturating_add(now);
            ran_out_at.insert(now, step.tightest);
        }
    }
    let mut letters = Vec::new();
    while let Some(&letter) = ran_out_at.get(&now) {
        letters.push(letter);
        now = now.saturating_sub(durations.of_sequence(&slice.leaf(letter).nodes));
    }
    letters.reverse();
    letters
}

/// A whole run: the steps up to the trigger, the `moves` while its instance waits, and a way to the end.
pub(super) fn run(
    slice: &Slice<'_>,
    durations: &Durations<'_>,
    steps_up_to_trigger: &[Derivative],
    moves: &[Move],
    limit: Millis,
) -> Run {
    let mut timeline = Timeline { slice, durations, leaves: Vec::new(), now: 0 };
    for step in steps_up_to_trigger {
        timeline.finish_now(step.skipped);
        timeline.end_leaf_now(step.letter, 0);
    }
    let leaves_up_to_trigger = timeline.leaves.len();
    for step in moves {
        timeline.now = timeline.now.saturating_add(step.wait);
        timeline.finish_now(step.skipped);
        timeline.end_leaf_now(step.letter, step.time_unused);
    }
    timeline.finish_now(moves.last().map_or(EMPTY, |last| last.next));

    let Timeline { mut leaves, now, .. } = timeline;
    // The tasks of a silent block were added when the block ended. This moves each to its own time.
    leaves.sort_by_key(|leaf| leaf.ends_at);
    let is_task = |leaf: &&TimedLeaf| slice.process.kind(leaf.node) == Kind::Task;
    let trigger = leaves[..leaves_up_to_trigger].iter().filter(is_task).count() - 1;
    let (tasks, times) =
        leaves.iter().filter(is_task).map(|leaf| (leaf.node, leaf.ends_at)).unzip();
    let complete = now > limit && !durations.has_left_out_passes();
    Run { tasks, trigger, complete, times }
}

/// A run that is being written down.
struct Timeline<'a, 's> {
    slice: &'a Slice<'s>,
    durations: &'a Durations<'a>,
    leaves: Vec<TimedLeaf>,
    now: Millis,
}

impl Timeline<'_, '_> {
    /// Adds the tasks of a leaf of the slice that ends now, although it had `time_unused` left. They run
    /// as slowly as they can from when the leaf began, and those that would end later end now.
    fn end_leaf_now(&mut self, letter: Letter, time_unused: Millis) {
        let blocks = &self.slice.leaf(letter).nodes;
        let latest_end = self.now.saturating_add(time_unused);
        let began = latest_end.saturating_sub(self.durations.of_sequence(blocks));
        let first_added = self.leaves.len();
        self.durations.add_slowest_run(blocks, began, Branches::All, &mut self.leaves);
        for leaf in &mut self.leaves[first_added..] {
            leaf.ends_at = leaf.ends_at.min(self.now);
        }
    }

    /// Adds a shortest way through a term, in which no more time passes.
    fn finish_now(&mut self, term: TermId) {
        let mut remaining = Vec::new();
        self.slice.terms.finish(term, &mut remaining);
        let mut tasks = Vec::new();
        for leaf in remaining {
            match *self.slice.terms.get(leaf) {
                Term::Running(letter, time_left) | Term::Idle(letter, time_left) => {
                    self.end_leaf_now(letter, time_left);
                }
                _ => {
                    self.slice.add_tasks(leaf, &mut tasks);
                    for node in tasks.drain(..) {
                        self.leaves.push(TimedLeaf { node, ends_at: self.now });
                    }
                }
            }
        }
    }
}
