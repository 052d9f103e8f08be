//! Turns a word of classes into a run of the whole process.
//!
//! A search knows only the class of each step, and nothing of the tasks that the slice left out. So this
//! first picks a leaf of the right class for each letter. Then it puts the silent tasks back between the
//! steps, and adds a short way to the end.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Refusal;
use crate::check::search::classes::Classes;
use crate::check::search::slice::{Leaf, Slice};
use crate::check::search::terms::{Derivative, EMPTY, Letter, Term, TermId};
use crate::ir::NodeId;

/// A demand that one letter of a word be played by a certain leaf, such as the trigger that is reported.
#[derive(Clone, Copy)]
pub(in crate::check::search) struct Pinned {
    pub index_in_word: usize,
    pub leaf: Letter,
}

pub(in crate::check::search) struct WholeRun {
    pub tasks: Vec<NodeId>,
    /// For each letter of the word, the index in `tasks` at which its step begins.
    pub indexes_of_word: Vec<usize>,
}

/// A whole run whose first steps have the classes in `word`, if there is one.
pub(in crate::check::search) fn run(
    slice: &mut Slice<'_>,
    classes: &Classes,
    word: &[Letter],
    pinned: Option<Pinned>,
) -> Result<Option<WholeRun>, Refusal> {
    let Some(steps) = choose_leaves(slice, classes, word, pinned)? else { return Ok(None) };
    let mut run = WholeRun { tasks: Vec::new(), indexes_of_word: Vec::new() };
    for step in &steps {
        add_shortest_run(slice, step.skipped, &mut run.tasks);
        run.indexes_of_word.push(run.tasks.len());
        let leaf = slice.terms.add(Term::Step(step.letter))?;
        slice.add_tasks(leaf, &mut run.tasks);
    }
    let rest = steps.last().map_or(EMPTY, |last| last.next);
    add_shortest_run(slice, rest, &mut run.tasks);
    Ok(Some(run))
}

/// Finds steps of the slice's own leaves that spell the word. It goes depth first, and takes a step back
/// where a choice of leaf leads nowhere.
fn choose_leaves(
    slice: &mut Slice<'_>,
    classes: &Classes,
    word: &[Letter],
    pinned: Option<Pinned>,
) -> Result<Option<Vec<Derivative>>, Refusal> {
    // Of two states that differ only in which of some alike branches moved, it is enough to try one. So
    // states are compared by their classes. The pinned leaf is like no other, and gets a class of its own.
    let mut images = classes.images.clone();
    if let Some(Pinned { leaf, .. }) = pinned {
        let view = slice.leaf(leaf).view;
        images[leaf as usize] = slice.add_step(Leaf { view, nodes: Vec::new() })?;
    }
    let mut known_images = FxHashMap::default();
    let mut tried = FxHashSet::default();

    let mut taken = Vec::new();
    // The moves that are still to try: from the first state, and from the state after each step taken.
    let mut untried = vec![slice.terms.derive(slice.whole)?];
    while taken.len() < word.len() {
        let Some(index) = untried.last_mut().and_then(Iterator::next) else {
            untried.pop();
            if taken.pop().is_none() {
                return Ok(None);
            }
            continue;
        };
        let step = slice.terms.derivative(index);
        let index_in_word = taken.len();
        let has_wrong_class = classes.of(slice, step.letter) != Some(word[index_in_word]);
        let has_wrong_leaf =
            pinned.is_some_and(|pin| pin.index_in_word == index_in_word && pin.leaf != step.letter);
        if has_wrong_class || has_wrong_leaf {
            continue;
        }
        let image = slice.image(step.next, &images, &mut known_images)?;
        if tried.insert((index_in_word, image)) {
            taken.push(step);
            if taken.len() < word.len() {
                untried.push(slice.terms.derive(step.next)?);
            }
        }
    }
    Ok(Some(taken))
}

/// Adds the tasks of a shortest way through a term.
fn add_shortest_run(slice: &Slice<'_>, term: TermId, tasks: &mut Vec<NodeId>) {
    let mut leaves = Vec::new();
    slice.terms.finish(term, &mut leaves);
    for leaf in leaves {
        slice.add_tasks(leaf, tasks);
    }
}
