//! Finds the triggers that open a violated instance in some run.
//!
//! An outer search visits every state that a run can reach while no instance is watched. Wherever a step
//! opens an instance, an inner search follows that instance to see whether it can be violated.
//!
//! An instance does not remember which task opened it. So what the inner search learns about a state is
//! kept, and serves every trigger that leads to that state.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Stop;
use super::automaton::{Automaton, Fate, SearchState};
use super::slice::Slice;
use super::terms::{Letter, TermId};

/// The units of the budget that it costs to store a state.
pub(super) const COST_OF_STATE: usize = 6;

/// Adds the letter of each violating trigger to `violating` at once, so that the caller has them even if
/// the budget runs out. It stops early when it has found as many as there are `candidates`.
pub(super) fn find(
    slice: &mut Slice<'_>,
    automaton: &mut Automaton<'_>,
    first: TermId,
    candidates: usize,
    violating: &mut FxHashSet<Letter>,
) -> Result<(), Stop> {
    let mut stack = vec![SearchState { term: first, monitor: Automaton::FIRST }];
    let mut seen = FxHashSet::default();
    let mut outlooks = FxHashMap::default();
    while violating.len() < candidates
        && let Some(state) = stack.pop()
    {
        // The moves are stacked in reverse, so that the first of them is followed first.
        for index in slice.moves(state.term)?.rev() {
            let (step, view) = slice.step_at(index);
            let transition = automaton.step(state.monitor, view, slice)?;
            if !violating.contains(&step.letter) {
                let is_violating = match transition.opened {
                    Fate::Over => false,
                    Fate::Violated => true,
                    Fate::Open(monitor) => {
                        let opened = SearchState { term: step.next, monitor };
                        can_be_violated(slice, automaton, opened, &mut outlooks)?
                    }
                };
                if is_violating {
                    violating.insert(step.letter);
                }
            }
            slice.terms.budget.spend(1)?;
            if let Fate::Open(monitor) = transition.next {
                let next = SearchState { term: step.next, monitor };
                if seen.insert(next) {
                    slice.terms.budget.spend(COST_OF_STATE)?;
                    stack.push(next);
                }
            }
        }
    }
    Ok(())
}

/// What can become of the instance that is watched in a state.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outlook {
    /// No run violates it. A state is also marked so while it is being searched, so that it is entered once.
    Safe,
    CanBeViolated,
}

/// A state on the path of the inner search.
struct Visit {
    state: SearchState,
    untried_moves: Range<u32>,
}

/// The inner search: whether some run from `first` violates the watched instance. It goes depth first.
fn can_be_violated(
    slice: &mut Slice<'_>,
    automaton: &mut Automaton<'_>,
    first: SearchState,
    outlooks: &mut FxHashMap<SearchState, Outlook>,
) -> Result<bool, Stop> {
    if let Some(&known) = outlooks.get(&first) {
        return Ok(known == Outlook::CanBeViolated);
    }
    outlooks.insert(first, Outlook::Safe);
    let mut path = vec![Visit { state: first, untried_moves: slice.moves(first.term)? }];
    let mut entered = vec![first];
    loop {
        let Some(visit) = path.last_mut() else { return Ok(false) };
        let Some(index) = visit.untried_moves.next() else {
            path.pop();
            continue;
        };
        let (step, view) = slice.step_at(index);
        slice.terms.budget.spend(1)?;
        let next = match automaton.step(visit.state.monitor, view, slice)?.next {
            Fate::Over => continue,
            Fate::Violated => break,
            Fate::Open(monitor) => SearchState { term: step.next, monitor },
        };
        match outlooks.get(&next) {
            Some(Outlook::Safe) => {}
            Some(Outlook::CanBeViolated) => break,
            None => {
                slice.terms.budget.spend(2 * COST_OF_STATE)?;
                outlooks.insert(next, Outlook::Safe);
                entered.push(next);
                path.push(Visit { state: next, untried_moves: slice.moves(next.term)? });
            }
        }
    }

    // The path leads to a violation. A state that the search entered and left may lead back to the path
    // through a loop, so it is not known to be safe after all.
    for state in &entered {
        outlooks.remove(state);
    }
    outlooks.extend(path.into_iter().map(|visit| (visit.state, Outlook::CanBeViolated)));
    Ok(true)
}
