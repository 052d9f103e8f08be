//! Finds a path through a slice, and turns it into a run of the whole process.

use std::collections::VecDeque;
use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Stop;
use super::classes::Classes;
use super::slice::{Leaf, Slice};
use super::terms::{EMPTY, Letter, Term, TermId};
use super::triggers::STATE;
use crate::check::Refusal;
use crate::ir::NodeId;

/// States past which the shortest path is given up for any path.
const BREADTH: usize = 50_000;

/// Each move's letter, and the state after it.
pub(super) type Path<S> = Vec<(Letter, S)>;

/// Its tasks, and where some of them stand.
type PlacedRun = (Vec<NodeId>, Vec<usize>);

/// A path to a goal, and a shortest one if that is near.
pub(super) fn path<S: Clone + Eq + Hash>(
    slice: &mut Slice<'_>,
    firsts: Vec<S>,
    is_goal: impl Fn(&Slice<'_>, &S) -> bool,
    mut moves: impl FnMut(&mut Slice<'_>, &S) -> Result<Path<S>, Stop>,
) -> Result<Option<Path<S>>, Stop> {
    let mut seen: IndexMap<S, Option<(usize, Letter)>, FxBuildHasher> =
        firsts.into_iter().map(|first| (first, None)).collect();
    let mut queue = VecDeque::from_iter(0..seen.len());
    while let Some(index) = if seen.len() < BREADTH { queue.pop_front() } else { queue.pop_back() }
    {
        let state = seen
            .get_index(index)
            .map(|(state, _)| state.clone())
            .expect("the queue holds indexes of states");
        if is_goal(slice, &state) {
            let back = std::iter::successors(seen.get_index(index), |(_, edge)| {
                seen.get_index(edge.as_ref()?.0)
            });
            let mut path: Path<S> =
                back.filter_map(|(state, edge)| Some((edge.as_ref()?.1, state.clone()))).collect();
            path.reverse();
            return Ok(Some(path));
        }
        for (letter, next) in moves(slice, &state)? {
            slice.terms.budget.spend(1)?;
            if !seen.contains_key(&next) {
                slice.terms.budget.spend(2 * STATE)?;
                queue.push_back(seen.insert_full(next, Some((index, letter))).0);
            }
        }
    }
    Ok(None)
}

pub(super) fn plain_moves(slice: &mut Slice<'_>, state: &TermId) -> Result<Path<TermId>, Stop> {
    let moves = slice.moves(*state)?.map(|index| slice.terms.derivative(index));
    Ok(moves.map(|step| (step.letter, step.next)).collect())
}

/// Lengthens a word of classes to the end of a run, which guards may keep from being the plainest.
pub(super) fn finish_under_guards(
    slice: &mut Slice<'_>,
    first: TermId,
    word: &mut Vec<Letter>,
) -> Result<bool, Stop> {
    let mut states = FxHashSet::from_iter([first]);
    for &letter in word.iter() {
        for state in std::mem::take(&mut states) {
            states.extend(
                plain_moves(slice, &state)?
                    .into_iter()
                    .filter(|step| step.0 == letter)
                    .map(|step| step.1),
            );
        }
    }
    let rest = path(
        slice,
        Vec::from_iter(states),
        |slice, &state| slice.terms.may_end(state),
        plain_moves,
    )?;
    Ok(rest.map(|rest| word.extend(rest.into_iter().map(|step| step.0))).is_some())
}

/// A whole run whose steps begin with a word of classes, and where each of those stands in it.
/// `pinned` says which leaf one place of the word must be.
pub(super) fn run(
    slice: &mut Slice<'_>,
    classes: &Classes,
    word: &[Letter],
    pinned: Option<(usize, Letter)>,
) -> Result<Option<PlacedRun>, Refusal> {
    let mut images = classes.images.clone();
    if let Some((_, leaf)) = pinned {
        images[leaf as usize] =
            slice.add_step(Leaf { view: slice.leaf(leaf).view, nodes: Vec::new() })?;
    }
    // Of two states that differ only in which alike branch moved, one is enough.
    let (mut tried, mut known) = (FxHashSet::default(), FxHashMap::default());
    let (mut stack, mut taken) = (vec![slice.terms.derive(slice.whole)?], Vec::new());
    while taken.len() < word.len() {
        let Some(index) = stack.last_mut().and_then(Iterator::next) else {
            stack.pop();
            if taken.pop().is_none() {
                return Ok(None);
            }
            continue;
        };
        let (step, place) = (slice.terms.derivative(index), taken.len());
        let fits = classes.of(slice, step.letter) == Some(word[place])
            && pinned.is_none_or(|(at, leaf)| at != place || leaf == step.letter);
        if fits && tried.insert((place, slice.image(step.next, &images, &mut known)?)) {
            taken.push(step);
            stack.push(if taken.len() < word.len() {
                slice.terms.derive(step.next)?
            } else {
                0..0
            });
        }
    }
    let (mut tasks, mut places) = (Vec::new(), Vec::new());
    for step in &taken {
        add_rest(slice, step.skipped, &mut tasks);
        places.push(tasks.len());
        let leaf = slice.terms.add(Term::Step(step.letter))?;
        slice.add_tasks(leaf, &mut tasks);
    }
    add_rest(slice, taken.last().map_or(EMPTY, |last| last.next), &mut tasks);
    Ok(Some((tasks, places)))
}

fn add_rest(slice: &Slice<'_>, term: TermId, tasks: &mut Vec<NodeId>) {
    let mut leaves = Vec::new();
    slice.terms.finish(term, &mut leaves);
    leaves.into_iter().for_each(|leaf| slice.add_tasks(leaf, tasks));
}
