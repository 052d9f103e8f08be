//! Finds a path through a slice, so that a report can show a run.
//!
//! A *move* is the letter of a step, paired with the state after it. A *path* is a list of moves, each
//! from the state that the last one led to, and its letters alone are a *word*. What a state holds is up
//! to the caller. The module `tasks` turns a word into a run of the whole process.

mod tasks;

use std::collections::VecDeque;
use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Stop;
use super::slice::Slice;
use super::terms::{Letter, TermId};
use super::triggers::COST_OF_STATE;
pub(super) use tasks::{Pinned, run};

/// Once this many states are stored, the search settles for any path, and goes on depth first.
const MOST_STATES_BREADTH_FIRST: usize = 50_000;

/// A list of moves: either a path, or all the moves from one state.
pub(super) type Path<S> = Vec<(Letter, S)>;

/// The move by which a state was first reached.
#[derive(Clone, Copy)]
struct Arrival {
    /// An index into [`Reached`].
    from: usize,
    letter: Letter,
}

/// The states that have been reached. Those at which the search began have no arrival.
type Reached<S> = IndexMap<S, Option<Arrival>, FxBuildHasher>;

/// A path from one of the states `firsts` to a goal. It is a shortest one, unless that is too hard to find.
pub(super) fn path<S: Clone + Eq + Hash>(
    slice: &mut Slice<'_>,
    firsts: Vec<S>,
    is_goal: impl Fn(&Slice<'_>, &S) -> bool,
    mut moves: impl FnMut(&mut Slice<'_>, &S) -> Result<Path<S>, Stop>,
) -> Result<Option<Path<S>>, Stop> {
    let mut reached: Reached<S> = firsts.into_iter().map(|first| (first, None)).collect();
    let mut queue = VecDeque::from_iter(0..reached.len());
    loop {
        let is_breadth_first = reached.len() < MOST_STATES_BREADTH_FIRST;
        let waiting = if is_breadth_first { queue.pop_front() } else { queue.pop_back() };
        let Some(from) = waiting else { return Ok(None) };
        let (state, _) = reached.get_index(from).expect("the queue holds indexes of states");
        if is_goal(slice, state) {
            return Ok(Some(path_to(from, &reached)));
        }
        for (letter, next) in moves(slice, state)? {
            slice.terms.budget.spend(1)?;
            if !reached.contains_key(&next) {
                slice.terms.budget.spend(2 * COST_OF_STATE)?;
                queue.push_back(reached.len());
                reached.insert(next, Some(Arrival { from, letter }));
            }
        }
    }
}

/// The path by which the state at `index` was first reached.
fn path_to<S: Clone>(mut index: usize, reached: &Reached<S>) -> Path<S> {
    let mut path = Vec::new();
    while let Some((state, Some(arrival))) = reached.get_index(index) {
        path.push((arrival.letter, state.clone()));
        index = arrival.from;
    }
    path.reverse();
    path
}

/// The moves from a state that is only a term, with no monitor beside it.
pub(super) fn plain_moves(slice: &mut Slice<'_>, state: &TermId) -> Result<Path<TermId>, Stop> {
    let steps = slice.moves(*state)?.map(|index| slice.terms.derivative(index));
    Ok(steps.map(|step| (step.letter, step.next)).collect())
}

/// Lengthens a word that begins at `first` until it is a whole run, and says whether that was possible.
/// This takes a search, because the guards may bar the shortest way to the end.
pub(super) fn finish_under_guards(
    slice: &mut Slice<'_>,
    first: TermId,
    word: &mut Vec<Letter>,
) -> Result<bool, Stop> {
    let states = states_after(slice, first, word)?;
    let may_end = |slice: &Slice<'_>, state: &TermId| slice.terms.may_end(*state);
    let Some(rest) = path(slice, states, may_end, plain_moves)? else { return Ok(false) };
    word.extend(rest.into_iter().map(|(letter, _)| letter));
    Ok(true)
}

/// Every state that a word can lead to. There may be several, since a class can have several leaves.
fn states_after(
    slice: &mut Slice<'_>,
    first: TermId,
    word: &[Letter],
) -> Result<Vec<TermId>, Stop> {
    let mut states = FxHashSet::from_iter([first]);
    for &wanted in word {
        for state in std::mem::take(&mut states) {
            for (letter, next) in plain_moves(slice, &state)? {
                if letter == wanted {
                    states.insert(next);
                }
            }
        }
    }
    Ok(Vec::from_iter(states))
}
