//! Finds out what the guards of a process do to its runs.
//!
//! Guards may take whole runs away. They must not leave a beginning that cannot be finished, since no
//! rule could be judged on it. They may leave tasks that never run, which is worth a warning.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::classes::Classes;
use super::paths::{Path, plain_moves};
use super::slice::{Quiet, Slice};
use super::terms::{Letter, Term, TermId};
use super::triggers::COST_OF_STATE;
use super::views::Views;
use super::{Stop, Subject, widening};
use crate::check::guarded::TaskGuards;
use crate::check::run::in_source_order;
use crate::check::{LimitCause, Progress, Refusal, Runs, Undecided};
use crate::decision::Shown;
use crate::ir::NodeId;

/// What the guards of a process do to its runs.
#[derive(Clone, Debug)]
pub(crate) enum Reach {
    /// With the tasks that no run reaches, in the order of the tree.
    Sound { unreachable: Vec<NodeId> },
    /// A beginning that cannot be finished, and the tasks that wait after it, in source order.
    Stuck {
        beginning: Vec<NodeId>,
        blocked: Vec<NodeId>,
        /// Those of the declared variables after that beginning.
        values: Vec<Shown>,
    },
    /// Not every run could be followed.
    Unknown(Undecided),
}

impl Reach {
    /// That of a process without guards.
    pub const ALL: Self = Self::Sound { unreachable: Vec::new() };
}

pub(crate) fn reach(runs: &Runs, steps: u64, progress: &Progress) -> Reach {
    let guards = &TaskGuards::of(runs);
    match runs {
        Runs::Valued(valued) => return valued.reach.clone(),
        Runs::Tree(_) if guards.is_empty() => return Reach::ALL,
        Runs::Net(net) if guards.is_empty() => {
            return Reach::Sound { unreachable: net.unreachable_tasks() };
        }
        Runs::Tree(_) | Runs::Net(_) => {}
    }
    let subject = Subject { runs, guards, steps, progress };
    match widening(&mut Views::new(runs, &[], guards), |views| reach_in_slice(subject, views)) {
        Ok(reach) => reach,
        Err(refusal) => Reach::Unknown(refusal.into()),
    }
}

fn reach_in_slice(subject: Subject<'_>, views: &Views) -> Result<Reach, Stop> {
    // The tasks that touch no guard become steps too, so that it shows whether they can be reached.
    let quiet = match views.quiet().next() {
        Some(view) => Quiet::Merged(view),
        None => Quiet::Silent,
    };
    let slice = &mut subject.slice(views, quiet)?;

    // The cheap search comes first. It is enough if every state can reach an end.
    let classes = Classes::new(slice, |_| true)?;
    let graph = Graph::new(slice, classes.first, plain_moves)?;
    if graph.states_without_end().is_empty() {
        let members = classes.members(slice).into_iter();
        let missed = members.filter(|(_, class)| !graph.letters.contains(class));
        return Ok(sound(slice, missed.map(|(leaf, _)| leaf)));
    }

    // One beginning may lead to several states, and is stuck only if all of them are.
    let first = slice.first(slice.whole)?;
    let graph = Graph::new(slice, first, merged_moves)?;
    if let Some(stuck) = graph.stuck(slice)? {
        return Ok(stuck);
    }
    let leaves = 0..classes.images.len() as Letter;
    Ok(sound(slice, leaves.filter(|leaf| !graph.letters.contains(leaf))))
}

/// For a process in which no run was found to be stuck, and no run has the leaves `missed`.
fn sound(slice: &Slice<'_>, missed: impl Iterator<Item = Letter>) -> Reach {
    if slice.is_cut {
        return Reach::Unknown(Undecided::Limit(LimitCause::CountsDrift));
    }
    let mut unreachable = Vec::new();
    for leaf in missed {
        for &node in &slice.leaf(leaf).nodes {
            unreachable.extend(slice.process.tasks_under(node));
        }
    }
    unreachable.sort_unstable();
    Reach::Sound { unreachable }
}

/// One move for each letter. It leads to a choice among all the states that the letter can lead to.
fn merged_moves(slice: &mut Slice<'_>, state: &TermId) -> Result<Path<TermId>, Stop> {
    let mut moves = plain_moves(slice, state)?;
    moves.sort_unstable();
    let mut merged = Vec::new();
    for alike in moves.chunk_by(|(one, _), (other, _)| one == other) {
        let (letter, _) = alike[0];
        let targets =
            Vec::from_iter(alike.iter().filter_map(|&(_, next)| GuardedTerm::of(slice, next)));
        // A state forgets what only earlier guards need. So the one with the earliest guard still ahead
        // has a memory that serves them all.
        let earliest = targets.iter().min_by_key(|target| slice.terms.first_guard(target.term));
        let memory = earliest.expect("a move has a state").memory;
        let choice = slice.terms.xor(targets.iter().map(|target| target.term))?;
        merged.push((letter, slice.terms.add(Term::Guarded(choice, memory))?));
    }
    Ok(merged)
}

/// The two parts of a [`Term::Guarded`].
struct GuardedTerm {
    term: TermId,
    memory: u32,
}

impl GuardedTerm {
    fn of(slice: &Slice<'_>, state: TermId) -> Option<Self> {
        match *slice.terms.get(state) {
            Term::Guarded(term, memory) => Some(Self { term, memory }),
            _ => None,
        }
    }
}

/// The move by which a state was first reached.
#[derive(Clone, Copy)]
struct Arrival {
    from: usize,
    letter: Letter,
}

/// Between the states with these indexes. Edges sort by `to`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    to: u32,
    from: u32,
}

/// Every state that the guards let a run reach.
#[derive(Default)]
struct Graph {
    /// In breadth-first order. The first has no arrival.
    states: IndexMap<TermId, Option<Arrival>, FxBuildHasher>,
    /// Sorted.
    edges: Vec<Edge>,
    /// The states at which a run may end, and those at which it was cut, which may have an end.
    ends: Vec<u32>,
    /// The letters of all moves.
    letters: FxHashSet<Letter>,
}

impl Graph {
    fn new(
        slice: &mut Slice<'_>,
        first: TermId,
        moves: fn(&mut Slice<'_>, &TermId) -> Result<Path<TermId>, Stop>,
    ) -> Result<Self, Stop> {
        let mut graph = Self::default();
        graph.states.insert(first, None);
        let mut from = 0;
        while let Some((&state, _)) = graph.states.get_index(from) {
            if slice.terms.may_end(state) || slice.is_cut_at(state) {
                graph.ends.push(from as u32);
            }
            slice.terms.budget.spend(2 * COST_OF_STATE)?;
            for (letter, next) in moves(slice, &state)? {
                slice.terms.budget.spend(2)?;
                let entry = graph.states.entry(next);
                graph.edges.push(Edge { to: entry.index() as u32, from: from as u32 });
                entry.or_insert(Some(Arrival { from, letter }));
                graph.letters.insert(letter);
            }
            from += 1;
        }
        graph.edges.sort_unstable();
        Ok(graph)
    }

    /// The indexes of the states from which no end can be reached, those nearest the start first.
    fn states_without_end(&self) -> Vec<usize> {
        let mut can_end = vec![false; self.states.len()];
        let mut pending = self.ends.clone();
        while let Some(state) = pending.pop() {
            if can_end[state as usize] {
                continue;
            }
            can_end[state as usize] = true;
            let first_edge = self.edges.partition_point(|edge| edge.to < state);
            let edges_in = self.edges[first_edge..].iter().take_while(|edge| edge.to == state);
            pending.extend(edges_in.map(|edge| edge.from));
        }
        (0..can_end.len()).filter(|&state| !can_end[state]).collect()
    }

    /// A beginning that cannot be finished, if there is one. It prefers one after which nothing can
    /// run, since the guards that it waits for are then the ones to blame. Failing that, it takes the
    /// shortest after which some task waits.
    fn stuck(&self, slice: &mut Slice<'_>) -> Result<Option<Reach>, Refusal> {
        let mut best = None;
        for index in self.states_without_end() {
            let Some((&state, _)) = self.states.get_index(index) else { continue };
            let Some(guarded) = GuardedTerm::of(slice, state) else { continue };
            let allowed = next_letters(slice, state)?;
            let without_guards = next_letters(slice, guarded.term)?;
            let waiting = without_guards.difference(&allowed);
            let blocked: Vec<NodeId> = waiting.map(|&leaf| slice.leaf(leaf).nodes[0]).collect();
            if allowed.is_empty() {
                best = Some((index, blocked));
                break;
            }
            if best.is_none() && !blocked.is_empty() {
                best = Some((index, blocked));
            }
        }
        let Some((index, blocked)) = best else { return Ok(None) };
        let beginning = self.tasks_up_to(index, slice)?;
        Ok(Some(Reach::Stuck {
            beginning,
            blocked: in_source_order(slice.process, blocked),
            values: Vec::new(),
        }))
    }

    /// The tasks of the run by which a state was first reached.
    fn tasks_up_to(&self, index: usize, slice: &mut Slice<'_>) -> Result<Vec<NodeId>, Refusal> {
        let backwards =
            std::iter::successors(self.states[index], |arrival| self.states[arrival.from]);
        let mut tasks = Vec::new();
        for arrival in Vec::from_iter(backwards).into_iter().rev() {
            let leaf = slice.terms.add(Term::Step(arrival.letter))?;
            slice.add_tasks(leaf, &mut tasks);
        }
        Ok(tasks)
    }
}

fn next_letters(slice: &mut Slice<'_>, state: TermId) -> Result<FxHashSet<Letter>, Refusal> {
    Ok(slice.moves(state)?.map(|index| slice.terms.derivative(index).letter).collect())
}
