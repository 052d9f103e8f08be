//! Finds the silent tasks that go between some given steps.

use std::hash::Hash;

use super::classes::Classes;
use super::paths::{self, Path};
use super::slice::{Quiet, Slice};
use super::terms::TermId;
use super::views::Views;
use super::{Stop, Subject};
use crate::ir::NodeId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    term: TermId,
    /// How many of the given steps have run.
    played: usize,
}

/// A run whose tasks have these keys in this order, apart from those that have no key. `None` if there is
/// none, or the budget runs out.
pub(in crate::check) fn run_with_keys<K: Hash + Eq>(
    subject: Subject<'_>,
    key_of: impl Fn(NodeId) -> Option<K>,
    wanted: &[K],
) -> Option<Vec<NodeId>> {
    let views = Views::by_key(subject.runs, &key_of);
    let slice = &mut subject.slice(&views, Quiet::Silent).ok()?;
    let classes = Classes::new(slice, |_| false).ok()?;
    let moves = |slice: &mut Slice<'_>, from: &State| -> Result<Path<State>, Stop> {
        let mut moves = Vec::new();
        for (letter, term) in paths::plain_moves(slice, &from.term)? {
            match slice.leaf(letter).view.and_then(|view| key_of(views.get(view).example)) {
                None => moves.push((letter, State { term, played: from.played })),
                Some(key) if wanted.get(from.played) == Some(&key) => {
                    moves.push((letter, State { term, played: from.played + 1 }))
                }
                Some(_) => {}
            }
        }
        Ok(moves)
    };
    let first = State { term: classes.first, played: 0 };
    let path =
        paths::path(slice, vec![first], |_, state| state.played == wanted.len(), moves).ok()??;
    let word = Vec::from_iter(path.into_iter().map(|(letter, _)| letter));
    Some(paths::run(slice, &classes, &word, None).ok()??.tasks)
}
