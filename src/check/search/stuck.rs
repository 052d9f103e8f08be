//! Guards may only take runs away whole: every beginning that they allow must have an end.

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
use crate::ir::{Kind, NodeId};

/// What the guards of a process do to its runs.
#[derive(Debug)]
pub(crate) enum Reach {
    /// With the tasks that no run reaches, in the order of the tree.
    Sound { unreachable: Vec<NodeId> },
    /// A beginning that cannot be finished, and the tasks that wait after it, in source order.
    Stuck { beginning: Vec<NodeId>, blocked: Vec<NodeId> },
    /// Not every run could be followed.
    Unknown(Undecided),
}

impl Reach {
    /// That of a process without guards.
    pub const ALL: Self = Self::Sound { unreachable: Vec::new() };
}

pub(crate) fn reach(runs: &Runs, steps: u64, progress: &Progress) -> Reach {
    let guards = &TaskGuards::of(runs);
    if guards.is_empty() {
        return match runs {
            Runs::Tree(_) => Reach::ALL,
            Runs::Net(net) => Reach::Sound { unreachable: net.unreachable_tasks() },
        };
    }
    let subject = Subject { runs, guards, steps, progress };
    let found = widening(&mut Views::new(runs, &[], guards), |views| {
        let quiet = views.quiet().next().map_or(Quiet::Silent, Quiet::Merged);
        let slice = &mut subject.slice(views, quiet)?;
        let classes = Classes::new(slice, |_| true)?;
        let graph = Graph::new(slice, classes.first, plain_moves)?;
        if graph.doomed().is_empty() {
            let members = classes.members(slice).into_iter();
            return Ok(graph.sound(slice, members));
        }
        // One beginning may lead to several states, and is stuck only if all of them are.
        let first = slice.first(slice.whole)?;
        let graph = Graph::new(slice, first, merged_moves)?;
        let leaves = (0..classes.images.len() as Letter).map(|leaf| (leaf, leaf));
        graph.stuck(slice)?.map_or_else(|| Ok(graph.sound(slice, leaves)), Ok)
    });
    found.unwrap_or_else(|refusal| Reach::Unknown(refusal.into()))
}

fn merged_moves(slice: &mut Slice<'_>, state: &TermId) -> Result<Vec<(Letter, TermId)>, Stop> {
    let mut moves = plain_moves(slice, state)?;
    moves.sort_unstable();
    let merged = moves.chunk_by(|a, b| a.0 == b.0).map(|alike| {
        let parts: Vec<(TermId, u32)> =
            alike.iter().filter_map(|&(_, next)| guarded(slice, next)).collect();
        // The state that has the most guards ahead has forgotten the least.
        let (_, memory) = *parts
            .iter()
            .min_by_key(|&&(term, _)| slice.terms.first_guard(term))
            .expect("a move has a state");
        let either = slice.terms.xor(parts.into_iter().map(|(term, _)| term))?;
        Ok((alike[0].0, slice.terms.add(Term::Guarded(either, memory))?))
    });
    merged.collect()
}

fn guarded(slice: &Slice<'_>, state: TermId) -> Option<(TermId, u32)> {
    if let Term::Guarded(term, memory) = *slice.terms.get(state) {
        Some((term, memory))
    } else {
        None
    }
}

struct Graph {
    /// Breadth first, each with the state and the letter that first led to it.
    states: IndexMap<TermId, Option<(usize, Letter)>, FxBuildHasher>,
    /// Each to and from, sorted.
    edges: Vec<(u32, u32)>,
    /// Those that are final, or that were not followed.
    ends: Vec<u32>,
    letters: FxHashSet<Letter>,
}

impl Graph {
    fn new(
        slice: &mut Slice<'_>,
        first: TermId,
        moves: fn(&mut Slice<'_>, &TermId) -> Result<Path<TermId>, Stop>,
    ) -> Result<Self, Stop> {
        let mut graph = Self {
            states: IndexMap::from_iter([(first, None)]),
            edges: Vec::new(),
            ends: Vec::new(),
            letters: FxHashSet::default(),
        };
        let mut from = 0;
        while let Some((&state, _)) = graph.states.get_index(from) {
            graph.ends.extend(
                (slice.terms.may_end(state) || slice.is_cut_at(state)).then_some(from as u32),
            );
            slice.terms.budget.spend(2 * COST_OF_STATE)?;
            for (letter, next) in moves(slice, &state)? {
                slice.terms.budget.spend(2)?;
                let entry = graph.states.entry(next);
                graph.edges.push((entry.index() as u32, from as u32));
                entry.or_insert(Some((from, letter)));
                graph.letters.insert(letter);
            }
            from += 1;
        }
        graph.edges.sort_unstable();
        Ok(graph)
    }

    /// The states from which no end can be reached, nearest first.
    fn doomed(&self) -> Vec<usize> {
        let (mut can_end, mut stack) = (vec![false; self.states.len()], self.ends.clone());
        while let Some(state) = stack.pop() {
            if !std::mem::replace(&mut can_end[state as usize], true) {
                let into = &self.edges[self.edges.partition_point(|&(to, _)| to < state)..];
                stack
                    .extend(into.iter().take_while(|&&(to, _)| to == state).map(|&(_, from)| from));
            }
        }
        (0..can_end.len()).filter(|&state| !can_end[state]).collect()
    }

    /// `leaves` has each leaf with the letter that stands for it here.
    fn sound(&self, slice: &Slice<'_>, leaves: impl Iterator<Item = (Letter, Letter)>) -> Reach {
        if slice.is_cut {
            return Reach::Unknown(Undecided::Limit(LimitCause::CountsDrift));
        }
        let (process, missed) =
            (slice.process, leaves.filter(|(_, letter)| !self.letters.contains(letter)));
        let nodes = missed
            .flat_map(|(leaf, _)| &slice.leaf(leaf).nodes)
            .flat_map(|&node| node..process.end_of(node));
        let mut unreachable: Vec<NodeId> =
            nodes.filter(|&node| process.kind(node) == Kind::Task).collect();
        unreachable.sort_unstable();
        Reach::Sound { unreachable }
    }

    /// Goes as far as a run can, so that the guards to blame are the ones that it waits for.
    fn stuck(&self, slice: &mut Slice<'_>) -> Result<Option<Reach>, Refusal> {
        let mut best: Option<(usize, Vec<NodeId>)> = None;
        for index in self.doomed() {
            let Some((&state, _)) = self.states.get_index(index) else { continue };
            let Some((term, _)) = guarded(slice, state) else { continue };
            let [allowed, all] = [slice.moves(state)?, slice.moves(term)?].map(|moves| {
                FxHashSet::from_iter(moves.map(|index| slice.terms.derivative(index).letter))
            });
            let blocked: Vec<NodeId> =
                all.difference(&allowed).map(|&leaf| slice.leaf(leaf).nodes[0]).collect();
            if allowed.is_empty() || best.is_none() && !blocked.is_empty() {
                best = Some((index, blocked));
            }
            if allowed.is_empty() {
                break;
            }
        }
        let Some((index, blocked)) = best else { return Ok(None) };
        let back: Vec<(usize, Letter)> =
            std::iter::successors(self.states[index], |&(from, _)| self.states[from]).collect();
        let mut beginning = Vec::new();
        for &(_, letter) in back.iter().rev() {
            let leaf = slice.terms.add(Term::Step(letter))?;
            slice.add_tasks(leaf, &mut beginning);
        }
        Ok(Some(Reach::Stuck { beginning, blocked: in_source_order(slice.process, blocked) }))
    }
}
