//! Sets of the automaton's states as machine words, and what each step makes of such a set.
//!
//! Bit `n` of a word is set if state `n` is in the set, so `0b101` holds the states 0 and 2. Few different
//! sets occur, so a table of them moves all the states at a position with one look-up.

use rustc_hash::FxHashMap;

use crate::check::Refusal;
use crate::check::search::Stop;
use crate::check::search::automaton::{Automaton, Fate, MonitorState};
use crate::check::search::slice::Slice;
use crate::check::search::terms::Letter;

/// A bit for each state of the automaton. The highest bit is [`GROWN`].
pub(super) type StateSet = u64;

const MOST_STATES: MonitorState = 63;

/// Marks a set that has grown since it was last spread along the moves from its position.
pub(super) const GROWN: StateSet = 1 << MOST_STATES;

/// Marks a cell of a [`SetTable`] that has not been filled in.
pub(super) const UNKNOWN: StateSet = StateSet::MAX;

/// The set that holds the state in which a fate goes on, if it does.
pub(super) fn set_of(fate: Fate) -> Result<StateSet, Refusal> {
    match fate {
        Fate::Open(state) if state < MOST_STATES => Ok(1 << state),
        Fate::Open(_) => Err(Refusal::TooLarge),
        Fate::Over | Fate::Violated => Ok(0),
    }
}

/// The states in a set, lowest first.
pub(super) fn members(mut set: StateSet) -> impl Iterator<Item = MonitorState> {
    std::iter::from_fn(move || {
        if set == 0 {
            return None;
        }
        let lowest = set.trailing_zeros();
        // This clears the lowest bit that is set.
        set &= set - 1;
        Some(lowest)
    })
}

/// For each set and each letter, the set after a step of that letter. It is filled in as it is needed.
#[derive(Default)]
pub(super) struct SetTable {
    /// Where the row of each set begins in `cells`. A row has a cell for each letter.
    row_starts: FxHashMap<StateSet, usize>,
    cells: Vec<StateSet>,
    /// The states of which the automaton has been asked whether they are harmless.
    asked_about: StateSet,
    /// Those of them that are. They are left out of every cell.
    harmless: StateSet,
    /// Whether the step of some cell violates an instance.
    pub has_violation: bool,
}

impl SetTable {
    /// Where the row of a set begins. A set that is new gets a row of unknown cells.
    pub fn row_start(&mut self, set: StateSet, slice: &mut Slice<'_>) -> Result<usize, Refusal> {
        let start = *self.row_starts.entry(set).or_insert(self.cells.len());
        if start == self.cells.len() {
            let letters = slice.leaves.len();
            slice.terms.budget.spend(4 + 2 * letters)?;
            self.cells.resize(start + letters, UNKNOWN);
        }
        Ok(start)
    }

    /// The cells from the start of a row on, to be indexed by letter.
    pub fn row(&self, start: usize) -> &[StateSet] {
        &self.cells[start..]
    }

    /// Works out one cell, in a row that exists already.
    pub fn fill_in(
        &mut self,
        set: StateSet,
        letter: Letter,
        slice: &mut Slice<'_>,
        automaton: &mut Automaton<'_>,
    ) -> Result<(), Stop> {
        let mut after = 0;
        for state in members(set) {
            let transition = automaton.step(state, slice.leaf(letter).view, slice)?;
            self.has_violation |= transition.violates();
            after |= set_of(transition.next)? | set_of(transition.opened)?;
        }
        for state in members(after & !self.asked_about) {
            if automaton.is_harmless(state, slice) {
                self.harmless |= 1 << state;
            }
        }
        self.asked_about |= after;
        self.cells[self.row_starts[&set] + letter as usize] = after & !self.harmless;
        Ok(())
    }
}
