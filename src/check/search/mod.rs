//! The engine for any rule: its monitor, run over a slice of the process. The problem is
//! coNP-complete, so there is a budget. docs/algorithms.md says why each reduction is exact.

mod automaton;
mod classes;
pub(super) mod levels;
mod net;
mod packed;
mod paths;
mod slice;
pub(crate) mod stuck;
mod terms;
pub(super) mod time;
mod triggers;
mod views;

use rustc_hash::FxHashSet;

use super::guarded::TaskGuards;
use super::run::{Findings, Run, in_source_order, spreads};
use super::{Budget, Progress, Refusal, Runs};
use crate::ir::{Kind, NodeId, Operator};
use crate::monitor::Monitor;
use automaton::{Automaton, Fate};
use classes::Classes;
use packed::Packed;
use slice::{Quiet, Slice};
use terms::{Letter, TermId};
use views::{ViewId, Views};

/// Steps after which a search packs its states. Tests pack early, so that small models take both ways.
const SHORT_TRY: u64 = if cfg!(test) { 150 } else { 100_000 };

/// A process to search, and what each search of it may spend.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub runs: &'a Runs,
    pub guards: &'a TaskGuards,
    pub steps: u64,
    pub progress: &'a Progress,
}

impl<'a> Subject<'a> {
    fn slice(self, views: &'a Views, quiet: Quiet) -> Result<Slice<'a>, Refusal> {
        Slice::new(self.runs, views, self.guards, quiet, Budget::new(self.steps, self.progress))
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

/// Leaves limits on time aside. It may stop once it has found the `most` different triggers.
pub(super) fn search(
    subject: Subject<'_>,
    monitor: &Monitor,
    most: usize,
) -> Result<Findings, Refusal> {
    let mut views = Views::new(subject.runs, &[monitor], subject.guards);
    let [near, far] = spreads(subject.runs);
    let mut attempt = |spread| {
        widening(&mut views, |views| {
            match search_slice(subject, monitor, views, Quiet::Silent, spread, most) {
                Err(Stop::Needs(view))
                    if monitor.has_one_clause() && views.quiet().count() == 1 =>
                {
                    search_slice(subject, monitor, views, Quiet::Merged(view), spread, most)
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
    most: usize,
) -> Result<Findings, Stop> {
    let (process, slice) = (subject.runs, &mut subject.slice(views, quiet)?);
    slice.spread = spread;
    let may_open = |view| monitor.may_open(&process.event(views.get(view).example));
    let classes = Classes::new(slice, may_open)?;
    let mut members = classes.members(slice);
    members.retain(|&(leaf, _)| slice.leaf(leaf).view.is_some_and(may_open));
    let candidates = FxHashSet::from_iter(members.iter().map(|&(_, class)| class)).len().min(most);
    let (mut automaton, mut violating) = (Automaton::new(monitor, slice), FxHashSet::default());
    let packed =
        match find(subject, slice, &mut automaton, classes.first, candidates, &mut violating) {
            Err(Stop::Refused(Refusal::TooLarge)) if !violating.is_empty() => {
                slice.is_cut = true;
                None
            }
            result => result?,
        };
    members.retain(|(_, class)| violating.contains(class));
    let task_of = |slice: &Slice<'_>, leaf| slice.leaf(leaf).nodes[0];
    let triggers =
        in_source_order(process, members.iter().map(|&(leaf, _)| task_of(slice, leaf)).collect());
    let first = members.iter().find(|&&(leaf, _)| triggers.first() == Some(&task_of(slice, leaf)));
    slice.terms.budget = Budget::new(subject.steps, subject.progress);
    let run = first
        .map(|&(leaf, class)| {
            witness(slice, &mut automaton, &classes, packed.as_ref(), leaf, class)
        })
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

/// Terms merge more states, and packed ones are cheaper. So terms get a short try, and the last word.
/// Returns the packed states if they were what it took.
fn find<'s>(
    subject: Subject<'s>,
    slice: &mut Slice<'s>,
    automaton: &mut Automaton<'_>,
    first: TermId,
    candidates: usize,
    violating: &mut FxHashSet<Letter>,
) -> Result<Option<Packed>, Stop> {
    let Subject { runs: process, guards, steps, progress } = subject;
    let is_parallel =
        |node| matches!(process.kind(node), Kind::Group(Operator::And | Operator::Or));
    if guards.is_empty() && matches!(process, Runs::Tree(_)) && (0..process.size()).any(is_parallel)
    {
        slice.terms.budget = Budget::new(SHORT_TRY.min(steps), progress);
        match triggers::find(slice, automaton, first, candidates, violating) {
            Err(Stop::Refused(Refusal::TooLarge)) => {
                slice.terms.budget = Budget::new(steps, progress)
            }
            result => return result.map(|()| None),
        }
        match Packed::find(slice, automaton, first, candidates, violating) {
            Err(Stop::Refused(Refusal::TooLarge)) => {
                slice.terms.budget = Budget::new(steps, progress)
            }
            result => return result.map(Some),
        }
    }
    triggers::find(slice, automaton, first, candidates, violating).map(|()| None)
}

/// A run that violates an instance of one leaf, which is of a violating class.
fn witness(
    slice: &mut Slice<'_>,
    automaton: &mut Automaton<'_>,
    classes: &Classes,
    packed: Option<&Packed>,
    leaf: Letter,
    class: Letter,
) -> Result<Option<Run>, Stop> {
    let first =
        (packed.map_or(classes.first, |_| Packed::FIRST), Fate::Open(Automaton::FIRST), false);
    let path = paths::path(
        slice,
        vec![first],
        |_, state| state.1 == Fate::Violated,
        |slice, &(from, fate, is_watched)| {
            let (Fate::Open(watch), mut moves) = (fate, Vec::new()) else { return Ok(Vec::new()) };
            let steps = match packed {
                Some(packed) => packed.moves(from),
                None => paths::plain_moves(slice, &from)?,
            };
            for (letter, to) in steps {
                let change = automaton.step(watch, slice.leaf(letter).view, slice)?;
                moves.push((letter, (to, change.next, is_watched)));
                moves.extend((letter == class).then_some((letter, (to, change.opened, true))));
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
    let run =
        paths::run(slice, classes, &word, Some(paths::Pinned { index_in_word: opened, leaf }))?;
    Ok(run.map(|run| Run::whole(run.tasks, run.indexes_of_word[opened])))
}
