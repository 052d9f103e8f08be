//! The engine for any rule: its monitor, run over a slice of the process. The problem is
//! coNP-complete, so there is a budget. docs/algorithms.md says why each reduction is exact.

mod automaton;
mod classes;
pub(super) mod levels;
mod net;
mod paths;
mod schedule;
mod slice;
mod space;
pub(crate) mod stuck;
mod terms;
pub(super) mod time;
mod triggers;
mod views;

use rustc_hash::FxHashSet;

use super::behaviour::Behaviour;
use super::guarded::TaskGuards;
use super::run::{Findings, Run, in_source_order, spreads};
use super::{Budget, Progress, Refusal};
use crate::ir::{Kind, NodeId, Operator, Process};
use crate::monitor::Monitor;
use automaton::{Automaton, Fate};
use classes::Classes;
use slice::{Quiet, Slice};
use space::{Packed, Plain};
use terms::{Letter, TermId};
use triggers::Finder;
use views::{ViewId, Views};

/// Steps after which a search packs its states. Tests pack early, so that small models take both ways.
const SHORT_TRY: u64 = if cfg!(test) { 150 } else { 300_000 };

/// A process to search, and what each search of it may spend.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub process: &'a Process,
    pub guards: &'a TaskGuards,
    pub steps: u64,
    pub progress: &'a Progress,
}

impl<'a> Subject<'a> {
    fn slice(self, views: &'a Views, quiet: Quiet) -> Result<Slice<'a>, Refusal> {
        Slice::new(self.process, views, self.guards, quiet, Budget::new(self.steps, self.progress))
    }
}

/// Why a search of one slice ended early.
enum Stop {
    /// The steps of this view were left out, and they matter.
    Needs(ViewId),
    Refused(Refusal),
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

/// Searches ever larger slices, until one holds all that matters.
fn widening<T>(
    views: &mut Views,
    mut search: impl FnMut(&Views) -> Result<T, Stop>,
) -> Result<T, Refusal> {
    loop {
        match search(views) {
            Ok(found) => return Ok(found),
            Err(Stop::Needs(view)) => views.keep(view),
            Err(Stop::Refused(refusal)) => return Err(refusal),
        }
    }
}

/// Leaves limits on time aside.
pub(super) fn search(subject: Subject<'_>, monitor: &Monitor) -> Result<Findings, Refusal> {
    let mut views = Views::new(subject.process, &[monitor], subject.guards);
    let [near, far] = spreads(subject.process);
    let mut attempt = |spread| {
        widening(&mut views, |views| {
            match search_slice(subject, monitor, views, Quiet::Silent, spread) {
                Err(Stop::Needs(view))
                    if monitor.has_one_clause() && views.quiet().count() == 1 =>
                {
                    search_slice(subject, monitor, views, Quiet::Merged(view), spread)
                }
                found => found,
            }
        })
    };
    match attempt(near)? {
        findings if findings.is_cut && findings.triggers.is_empty() => attempt(far),
        findings => Ok(findings),
    }
}

fn search_slice(
    subject: Subject<'_>,
    monitor: &Monitor,
    views: &Views,
    quiet: Quiet,
    spread: u32,
) -> Result<Findings, Stop> {
    let (process, slice) = (subject.process, &mut subject.slice(views, quiet)?);
    slice.spread = spread;
    let may_open = |view| monitor.may_open(&process.event(views.get(view).example));
    let classes = Classes::new(slice, may_open)?;
    let mut members = classes.members(slice);
    members.retain(|&(leaf, _)| slice.leaf(leaf).view.is_some_and(may_open));
    let candidates = FxHashSet::from_iter(members.iter().map(|&(_, class)| class)).len();
    let mut automaton = Automaton::new(monitor, slice);
    let mut finder =
        Finder { slice, automaton: &mut automaton, candidates, violating: FxHashSet::default() };
    let (result, violating) = (find(subject, &mut finder, classes.first), finder.violating);
    match result {
        Err(Stop::Refused(Refusal::TooLarge)) if !violating.is_empty() => slice.is_cut = true,
        result => result?,
    }
    members.retain(|(_, class)| violating.contains(class));
    let task_of = |slice: &Slice<'_>, leaf| slice.leaf(leaf).nodes[0];
    let triggers =
        in_source_order(process, members.iter().map(|&(leaf, _)| task_of(slice, leaf)).collect());
    let first = members.iter().find(|&&(leaf, _)| triggers.first() == Some(&task_of(slice, leaf)));
    slice.terms.budget = Budget::new(subject.steps, subject.progress);
    let run = first
        .map(|&(leaf, class)| witness(slice, &mut automaton, &classes, leaf, class))
        .transpose()?
        .flatten();
    let doubtful: Vec<NodeId> =
        process.tasks().filter(|&task| automaton.doubtful.contains(&views.of(task))).collect();
    Ok(Findings {
        triggers,
        run,
        doubtful,
        is_cut: slice.is_cut || automaton.findings.is_cut,
        ..automaton.findings
    })
}

/// Terms merge more, and packed states are cheaper. So terms get a short try, and the last word.
fn find<'s>(
    subject: Subject<'s>,
    finder: &mut Finder<'_, 's, '_>,
    first: TermId,
) -> Result<(), Stop> {
    let is_starved =
        |result: &Result<_, _>| matches!(result, Err(Stop::Refused(Refusal::TooLarge)));
    let allow = |finder: &mut Finder<'_, 's, '_>, steps| {
        finder.slice.terms.budget = Budget::new(steps, subject.progress);
    };
    let Subject { process, guards, .. } = subject;
    let is_parallel =
        |node| matches!(process.kind(node), Kind::Group(Operator::And | Operator::Or));
    if guards.is_empty() && process.net.is_none() && (0..process.size()).any(is_parallel) {
        allow(finder, SHORT_TRY.min(subject.steps));
        let mut result = finder.find(&mut Plain(first));
        if is_starved(&result) {
            allow(finder, subject.steps);
            let packed = Packed::new(finder.slice, first, subject.steps / 4).map_err(Stop::from);
            result = packed.and_then(|mut packed| finder.find(&mut packed));
        }
        if !is_starved(&result) {
            return result;
        }
        allow(finder, subject.steps);
    }
    finder.find(&mut Plain(first))
}

/// A run that violates an instance of one leaf, which is of a violating class.
fn witness(
    slice: &mut Slice<'_>,
    automaton: &mut Automaton<'_>,
    classes: &Classes,
    leaf: Letter,
    class: Letter,
) -> Result<Option<Run>, Stop> {
    let first = (classes.first, Fate::Open(Automaton::FIRST), false);
    let path = paths::path(
        slice,
        vec![first],
        |_, state| state.1 == Fate::Violated,
        |slice, &(term, fate, is_watched)| {
            let (Fate::Open(watch), mut moves) = (fate, Vec::new()) else { return Ok(Vec::new()) };
            for index in slice.moves(term)? {
                let (step, view) = slice.step_at(index);
                let change = automaton.step(watch, view, slice)?;
                moves.push((step.letter, (step.next, change.next, is_watched)));
                moves.extend(
                    (step.letter == class)
                        .then_some((step.letter, (step.next, change.opened, true))),
                );
            }
            Ok(moves)
        },
    )?;
    let Some(path) = path else { return Ok(None) };
    let opened = path.iter().take_while(|(_, state)| !state.2).count();
    let mut word: Vec<Letter> = path.into_iter().map(|(letter, _)| letter).collect();
    if !slice.guards.is_empty() && !paths::finish_under_guards(slice, classes.first, &mut word)? {
        return Ok(None);
    }
    let run = paths::run(slice, classes, &word, Some((opened, leaf)))?;
    Ok(run.map(|(tasks, places)| Run::whole(tasks, places[opened])))
}
