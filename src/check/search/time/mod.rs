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
use super::terms::{Letter, TermId};
use super::views::Views;
use super::{Subject, widening};
use crate::check::run::{Run, in_source_order};
use crate::check::{Delay, Refusal};
use crate::ir::{Kind, Millis, NodeId};
use crate::monitor::Monitor;
use durations::{Durations, FOREVER};
use graph::{DelayGraph, Move, Opening};
use longest::LongestPaths;
use schedule::{SlowLoops, can_wait_forever};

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
    let Reading { mut delays, trigger_to_measure } = widening(&mut views, |views| {
        let mut slice = subject.slice(views, Quiet::Timed)?;
        let graph = DelayGraph::explore(&mut slice, &durations, question, SlowLoops::PassTheLimit)?;
        Ok(read(&graph, &slice, &durations, question))
    })?;
    if let Some(trigger) = trigger_to_measure {
        let exact = widening(&mut views, |views| {
            let mut slice = subject.slice(views, Quiet::Timed)?;
            let graph = DelayGraph::explore(&mut slice, &durations, question, SlowLoops::NeverEnd)?;
            Ok(bounded_delay_after(trigger, &graph, &slice, &durations, question.limit))
        });
        delays.worst = match exact {
            Ok(Some(bounded)) => Some(bounded),
            // A delay without a bound has the parts of the run that is shown.
            Ok(None) => delays.worst.map(|shown| Delay { total: None, ..shown }),
            // The violation stands, but how late the step can be is not known.
            Err(Refusal::TooLarge) => None,
            Err(refusal) => return Err(refusal),
        };
    }
    Ok(delays)
}

/// What is read from the graph in which slow loops only pass the limit.
struct Reading {
    delays: Delays,
    /// The first late trigger, if its worst delay may be longer than `delays` says, because a slow loop
    /// could have gone on. It takes a second search to tell whether some other task bounds that delay.
    trigger_to_measure: Option<NodeId>,
}

fn read(
    graph: &DelayGraph,
    slice: &Slice<'_>,
    durations: &Durations<'_>,
    question: Question<'_>,
) -> Reading {
    let longest = LongestPaths::new(&graph.edges);
    let is_late = |opening: &&Opening| longest.time_from(opening.node) > question.limit;
    let late = graph.openings.iter().filter(is_late).map(|opening| trigger_of(opening, slice));
    let triggers = in_source_order(slice.process, late.collect());
    let first_late = triggers.first().copied();
    let mut delays = Delays { triggers, is_cut: graph.is_cut, ..Delays::default() };
    if question.assume == Assume::Worst {
        delays.undated = tasks_without_duration(graph, slice);
        // A limit that is missed only on this assumption proves nothing, so there is no delay to report.
        if first_late.is_some() {
            return Reading { delays, trigger_to_measure: None };
        }
    }

    let Some(opening) = slowest_opening(first_late, graph, slice, &longest) else {
        return Reading { delays, trigger_to_measure: None };
    };
    let moves = longest.slowest_moves(opening.node, question.limit);
    let time = longest.time_from(opening.node);
    let is_unbounded = time == FOREVER
        || terms_while_waiting(opening, &moves)
            .any(|term| can_wait_forever(slice, durations, term));
    delays.worst = Some(Delay {
        total: if is_unbounded { None } else { Some(time) },
        parts: timeline::parts_of_delay(slice, durations, &moves),
    });
    if first_late.is_some() {
        let steps = graph.steps_up_to(opening);
        delays.run = Some(timeline::run(slice, durations, &steps, &moves, question.limit));
    }
    // A delay within the limit is exact, since no slow loop has had to end by then.
    let trigger_to_measure = if graph.has_slow_loop && !is_unbounded { first_late } else { None };
    Reading { delays, trigger_to_measure }
}

/// The worst delay after a trigger, or `None` if it has no bound.
fn bounded_delay_after(
    trigger: NodeId,
    graph: &DelayGraph,
    slice: &Slice<'_>,
    durations: &Durations<'_>,
    limit: Millis,
) -> Option<Delay> {
    let longest = LongestPaths::new(&graph.edges);
    let opening = slowest_opening(Some(trigger), graph, slice, &longest)?;
    let time = longest.time_from(opening.node);
    if time == FOREVER {
        return None;
    }
    let moves = longest.slowest_moves(opening.node, limit);
    Some(Delay { total: Some(time), parts: timeline::parts_of_delay(slice, durations, &moves) })
}

/// The opening with the longest delay, among those of one trigger if that is given.
fn slowest_opening<'g>(
    trigger: Option<NodeId>,
    graph: &'g DelayGraph,
    slice: &Slice<'_>,
    longest: &LongestPaths<'_>,
) -> Option<&'g Opening> {
    let is_wanted =
        |opening: &&Opening| trigger.is_none_or(|task| task == trigger_of(opening, slice));
    // `max_by_key` takes the last of equals. In reverse, that is the opening nearest the start of a run.
    graph
        .openings
        .iter()
        .filter(is_wanted)
        .rev()
        .max_by_key(|opening| longest.time_from(opening.node))
}

fn trigger_of(opening: &Opening, slice: &Slice<'_>) -> NodeId {
    slice.leaf(opening.arrival.step.letter).nodes[0]
}

/// The term from which each of the moves is made.
fn terms_while_waiting(opening: &Opening, moves: &[Move]) -> impl Iterator<Item = TermId> {
    std::iter::once(opening.term).chain(moves.iter().map(|step| step.next)).take(moves.len())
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
