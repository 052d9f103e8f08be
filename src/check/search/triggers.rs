//! Which triggers open a violated instance. The instance does not remember its trigger, so all
//! triggers share what is learnt of the states that follow them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Stop;
use super::automaton::{Automaton, Fate, Watch};
use super::slice::Slice;
use super::terms::{Letter, TermId};

type State = (TermId, Watch);

/// What a stored state costs of the budget.
pub(super) const STATE: usize = 6;

/// Adds to `violating` as it goes, so that what was found outlasts the budget. It stops once all
/// `candidates` are there.
pub(super) fn find(
    slice: &mut Slice<'_>,
    automaton: &mut Automaton<'_>,
    first: TermId,
    candidates: usize,
    violating: &mut FxHashSet<Letter>,
) -> Result<(), Stop> {
    let mut stack = vec![(first, Automaton::FIRST)];
    let (mut seen, mut can_fail) = (FxHashSet::default(), FxHashMap::default());
    while let Some((term, watch)) = stack.pop().filter(|_| violating.len() < candidates) {
        for index in slice.moves(term)?.rev() {
            let (step, view) = slice.step_at(index);
            let change = automaton.step(watch, view, slice)?;
            let fails = match change.opened {
                _ if violating.contains(&step.letter) => false,
                Fate::Open(opened) => follow(slice, automaton, (step.next, opened), &mut can_fail)?,
                fate => fate == Fate::Violated,
            };
            violating.extend(fails.then_some(step.letter));
            slice.terms.budget.spend(1)?;
            if let Fate::Open(next) = change.next
                && seen.insert((step.next, next))
            {
                slice.terms.budget.spend(STATE)?;
                stack.push((step.next, next));
            }
        }
    }
    Ok(())
}

/// Whether an instance in force can be violated. Depth first.
fn follow(
    slice: &mut Slice<'_>,
    automaton: &mut Automaton<'_>,
    first: State,
    can_fail: &mut FxHashMap<State, bool>,
) -> Result<bool, Stop> {
    if let Some(&known) = can_fail.get(&first) {
        return Ok(known);
    }
    can_fail.insert(first, false);
    let (mut path, mut visited) = (vec![(first, slice.moves(first.0)?)], vec![first]);
    while let Some(((_, watch), moves)) = path.last_mut() {
        let (watch, Some(index)) = (*watch, moves.next()) else {
            path.pop();
            continue;
        };
        let (step, view) = slice.step_at(index);
        slice.terms.budget.spend(1)?;
        let next = match automaton.step(watch, view, slice)?.next {
            Fate::Over => continue,
            Fate::Open(next) => Some((step.next, next)),
            Fate::Violated => None,
        };
        match (next, next.and_then(|next| can_fail.get(&next))) {
            (_, Some(false)) => {}
            (Some(next), None) => {
                slice.terms.budget.spend(2 * STATE)?;
                can_fail.insert(next, false);
                visited.push(next);
                path.push((next, slice.moves(next.0)?));
            }
            _ => {
                // A state that was left may lead back to the path, so it is not known to be safe.
                visited.iter().for_each(|state| _ = can_fail.remove(state));
                can_fail.extend(path.into_iter().map(|(state, _)| (state, true)));
                return Ok(true);
            }
        }
    }
    Ok(false)
}
