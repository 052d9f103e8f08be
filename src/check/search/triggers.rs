//! Which triggers open a violated instance. The instance does not remember its trigger, so all
//! triggers share what is learnt of the states that follow them.

use rustc_hash::FxHashSet;

use super::Stop;
use super::automaton::{Automaton, Fate};
use super::slice::Slice;
use super::space::{Moves, Space, State, StateSet};
use super::terms::Letter;

/// What a stored state costs of the budget.
pub(super) const STATE: usize = 6;

pub(super) struct Finder<'f, 's, 'm> {
    pub slice: &'f mut Slice<'s>,
    pub automaton: &'f mut Automaton<'m>,
    /// How many triggers there are. The search stops once all are found.
    pub candidates: usize,
    /// Filled as the search goes, so that what was found outlasts the budget.
    pub violating: FxHashSet<Letter>,
}

/// What is known of the states in which an instance is in force.
#[derive(Default)]
struct Followed {
    /// Those that cannot fail, or are being looked into.
    safe: StateSet,
    failing: StateSet,
}

impl Finder<'_, '_, '_> {
    pub fn find(&mut self, space: &mut impl Space) -> Result<(), Stop> {
        let (mut stack, mut moves) = (vec![(space.first(), Automaton::FIRST)], Moves::new());
        let (mut seen, mut followed) = (StateSet::default(), Followed::default());
        while let Some((from, watch)) =
            stack.pop().filter(|_| self.violating.len() < self.candidates)
        {
            space.moves(self.slice, from, &mut moves)?;
            while let Some((letter, to)) = moves.pop() {
                let change =
                    self.automaton.step(watch, self.slice.leaf(letter).view, self.slice)?;
                let fails = match change.opened {
                    Fate::Over => false,
                    _ if self.violating.contains(&letter) => false,
                    Fate::Open(opened) => self.can_fail(space, (to, opened), &mut followed)?,
                    Fate::Violated => true,
                };
                self.violating.extend(fails.then_some(letter));
                if let Fate::Open(next) = change.next
                    && seen.insert((to, next), &mut self.slice.terms.budget)?
                {
                    stack.push((to, next));
                }
            }
        }
        Ok(())
    }

    /// Whether an instance in force can be violated. Depth first.
    fn can_fail(
        &mut self,
        space: &mut impl Space,
        first: State,
        known: &mut Followed,
    ) -> Result<bool, Stop> {
        if known.failing.contains(first) {
            return Ok(true);
        } else if !known.safe.insert(first, &mut self.slice.terms.budget)? {
            return Ok(false);
        }
        // Each state on the path has the moves from its index on, last first.
        let (mut path, mut moves, mut visited) = (vec![(first, 0)], Moves::new(), vec![first]);
        space.moves(self.slice, first.0, &mut moves)?;
        moves.reverse();
        while let Some(&((_, watch), own)) = path.last() {
            let Some((letter, to)) = (moves.len() > own).then(|| moves.pop()).flatten() else {
                path.pop();
                continue;
            };
            let fate = self.automaton.step(watch, self.slice.leaf(letter).view, self.slice)?.next;
            let budget = &mut self.slice.terms.budget;
            match fate {
                Fate::Over => {}
                Fate::Open(next) if !known.failing.contains((to, next)) => {
                    if known.safe.insert((to, next), budget)? {
                        budget.spend(2)?;
                        let own = moves.len();
                        visited.push((to, next));
                        path.push(((to, next), own));
                        space.moves(self.slice, to, &mut moves)?;
                        moves[own..].reverse();
                    }
                }
                _ => {
                    // A state that was left may lead back to the path, so it is not known to be safe.
                    visited.into_iter().for_each(|state| known.safe.remove(state));
                    for (state, _) in path {
                        known.failing.insert(state, budget)?;
                    }
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
