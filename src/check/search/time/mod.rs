//! Finds the worst delay of an `achieve … within` that has one clause, on a process without guards.
//!
//! The *delay* of an instance is the time from its trigger to the step that decides it. Take
//! `achieve @reply after @ask` on `seq(ask, and(check, file), reply)`, where `check` takes up to 3 hours,
//! `file` 2 and `reply` 1. The worst delay is 4 hours, and its *parts* are `check` and `reply`.
//!
//! Durations are upper bounds, so everything before the trigger may take no time, which leaves parallel
//! tasks all of theirs. From the trigger on, the states form a graph whose edges take time, and the worst
//! delay is its longest path.
//!
//! `durations` knows how long blocks last, and `schedule` lets time pass in a term. `graph` builds the
//! graph, `longest` finds the path, and `timeline` turns the path back into tasks and times.

mod durations;
mod graph;
mod longest;
mod schedule;
mod timeline;

use indexmap::IndexSet;

use super::slice::{Quiet, Slice};
use super::terms::Letter;
use super::views::Views;
use super::{Subject, widening};
use crate::check::run::{Run, in_source_order};
use crate::check::{Delay, Refusal};
use crate::ir::{Kind, Millis, NodeId};
use crate::monitor::Monitor;
use durations::{Durations, FOREVER};
use graph::{DelayGraph, Opening};
use longest::LongestPaths;

/// What to assume where the model does not say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Assume {
    /// A task without a duration takes no time, and an instance that may be over is over. A limit that is
    /// missed even so is surely violated.
    Best,
    /// A task without a duration lasts forever, and an instance that may be over still waits. A limit that
    /// is kept even so is surely obeyed.
    Worst,
}

#[derive(Clone, Copy)]
pub(in crate::check) struct Question<'a> {
    pub monitor: &'a Monitor,
    pub limit: Millis,
    pub assume: Assume,
    /// Whether even the tasks that the rule does not see are steps, as the exhaustive engine has it.
    pub keeps_every_task: bool,
}

#[derive(Default)]
pub(in crate::check) struct Delays {
    /// The triggers after which the limit can be missed, in source order.
    pub triggers: Vec<NodeId>,
    /// The worst delay after the first of those triggers. If there is none, the worst after any trigger.
    pub worst: Option<Delay>,
    /// A run that misses the limit after the first of those triggers.
    pub run: Option<Run>,
    /// The tasks without a duration that can run while an instance waits. They are listed only under
    /// [`Assume::Worst`].
    pub undated: Vec<NodeId>,
    /// Whether some runs were not followed to their end.
    pub is_cut: bool,
}

pub(in crate::check) fn delays(
    subject: Subject<'_>,
    question: Question<'_>,
) -> Result<Delays, Refusal> {
    let missing_duration = match question.assume {
        Assume::Best => 0,
        Assume::Worst => FOREVER,
    };
    let durations = Durations::new(subject.runs, missing_duration, question.limit);
    let mut views = Views::new(subject.runs, &[question.monitor], subject.guards);
    if question.keeps_every_task {
        views.keep_all();
    }
    widening(&mut views, |views| {
        let mut slice = subject.slice(views, Quiet::Timed)?;
        let graph = DelayGraph::explore(&mut slice, &durations, question)?;
        Ok(delays_in(&graph, &slice, &durations, question))
    })
}

/// Reads the answer from a finished graph.
fn delays_in(
    graph: &DelayGraph,
    slice: &Slice<'_>,
    durations: &Durations<'_>,
    question: Question<'_>,
) -> Delays {
    let longest = LongestPaths::new(&graph.edges);
    let delay_after = |opening: &Opening| longest.time_from(opening.node);
    let trigger_of = |opening: &Opening| slice.leaf(opening.arrival.step.letter).nodes[0];

    let late = graph.openings.iter().filter(|opening| delay_after(opening) > question.limit);
    let triggers = in_source_order(slice.process, late.map(trigger_of).collect());
    let first_late = triggers.first().copied();
    let mut delays = Delays { triggers, is_cut: graph.is_cut, ..Delays::default() };
    if question.assume == Assume::Worst {
        delays.undated = tasks_without_duration(graph, slice);
        // A limit that is missed only on this assumption proves nothing, so there is no delay to report.
        if first_late.is_some() {
            return delays;
        }
    }

    let candidates = graph
        .openings
        .iter()
        .filter(|opening| first_late.is_none_or(|trigger| trigger == trigger_of(opening)));
    // `max_by_key` takes the last of equals. In reverse, that is the opening nearest the start of a run.
    let Some(opening) = candidates.rev().max_by_key(|opening| delay_after(opening)) else {
        return delays;
    };
    let moves = longest.slowest_moves(opening.node, question.limit);
    let critical = timeline::critical_tasks(slice, durations, &moves);
    let total = delay_after(opening);
    // `Durations` repeats a loop only until it has passed the limit, but it could go on for any time.
    let is_unbounded = total == FOREVER || (critical.has_slow_loop && total > question.limit);
    let total = if is_unbounded { None } else { Some(total) };
    delays.worst = Some(Delay { total, parts: critical.parts });
    if first_late.is_some() {
        let steps = graph.steps_up_to(opening);
        delays.run = Some(timeline::run(slice, durations, &steps, &moves, question.limit));
    }
    delays
}

/// The tasks without a duration that some move of the graph runs, in source order.
fn tasks_without_duration(graph: &DelayGraph, slice: &Slice<'_>) -> Vec<NodeId> {
    let process = slice.process;
    let letters: IndexSet<Letter> = graph.edges.edge_weights().map(|step| step.letter).collect();
    let mut tasks = Vec::new();
    for letter in letters {
        for &block in &slice.leaf(letter).nodes {
            for node in block..process.end_of(block) {
                let is_group = matches!(process.kind(node), Kind::Group(_));
                if !is_group && process.takes(node).is_none() {
                    tasks.push(node);
                }
            }
        }
    }
    in_source_order(process, tasks)
}
