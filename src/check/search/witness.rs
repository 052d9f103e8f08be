//! Builds a whole run for a trigger that is known to violate a rule.

use super::Stop;
use super::automaton::{Automaton, Fate};
use super::classes::Classes;
use super::packed::Packed;
use super::paths::{self, Path, Pinned};
use super::slice::Slice;
use super::terms::Letter;
use crate::check::run::Run;
use crate::ir::NodeId;

/// A task that may open an instance, with its letters in a slice.
#[derive(Clone, Copy)]
pub(super) struct Trigger {
    pub task: NodeId,
    pub leaf: Letter,
    pub class: Letter,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    /// How far the process has come: the id of a term, or a packed state.
    position: u32,
    monitor: Fate,
    /// Whether the trigger has opened the instance that is to be violated.
    is_watched: bool,
}

/// A run that violates an instance of this trigger. `None` if the guards let no such run finish.
pub(super) fn witness(
    slice: &mut Slice<'_>,
    automaton: &mut Automaton<'_>,
    classes: &Classes,
    packed: Option<&Packed>,
    trigger: Trigger,
) -> Result<Option<Run>, Stop> {
    let first = State {
        position: if packed.is_some() { Packed::FIRST } else { classes.first },
        monitor: Fate::Open(Automaton::FIRST),
        is_watched: false,
    };
    let path = paths::path(
        slice,
        vec![first],
        |_, state| state.monitor == Fate::Violated,
        |slice, &state| moves(slice, automaton, packed, trigger.class, state),
    )?;
    let Some(path) = path else { return Ok(None) };
    let opened = path.iter().take_while(|(_, state)| !state.is_watched).count();

    let mut word: Vec<Letter> = path.into_iter().map(|(letter, _)| letter).collect();
    if !slice.guards.is_empty() && !paths::finish_under_guards(slice, classes.first, &mut word)? {
        return Ok(None);
    }
    let pinned = Pinned { index_in_word: opened, leaf: trigger.leaf };
    let run = paths::run(slice, classes, &word, Some(pinned))?;
    Ok(run.map(|run| Run::whole(run.tasks, run.indexes_of_word[opened])))
}

/// A step of the trigger's class makes two moves: one lets its instance pass, and one watches it.
fn moves(
    slice: &mut Slice<'_>,
    automaton: &mut Automaton<'_>,
    packed: Option<&Packed>,
    trigger_class: Letter,
    from: State,
) -> Result<Path<State>, Stop> {
    let Fate::Open(monitor) = from.monitor else { return Ok(Vec::new()) };
    let steps = match packed {
        Some(packed) => packed.moves(from.position),
        None => paths::plain_moves(slice, &from.position)?,
    };
    let mut moves = Vec::new();
    for (letter, position) in steps {
        let transition = automaton.step(monitor, slice.leaf(letter).view, slice)?;
        moves.push((letter, State { position, monitor: transition.next, ..from }));
        if letter == trigger_class {
            moves.push((letter, State { position, monitor: transition.opened, is_watched: true }));
        }
    }
    Ok(moves)
}
