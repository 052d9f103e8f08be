//! The search for violating triggers, where parallel branches are too unlike to be counted.
//!
//! Ten different branches of three steps each have a million states, which is too many to store as terms.
//! Here each state of the process is only a number, its *position*, and one machine word holds the set of
//! states that the monitor can have at that position.
//!
//! A forward pass spreads these sets along the moves until none grows. If it meets a violation, a
//! backward pass finds the states that can lead to one, and so the triggers that open them. The answer is
//! the one that `triggers` would give.

mod layout;
mod sets;
mod stages;

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::Stop;
use super::automaton::{Automaton, Fate};
use super::paths::Path;
use super::slice::Slice;
use super::terms::{Letter, TermId};
use sets::{GROWN, SetTable, StateSet, UNKNOWN, members, set_of};
use stages::{Direction, Position, Stage, stage_of};

pub(super) struct Packed {
    stages: Vec<Stage>,
    /// By position, the states that the monitor can have there.
    reached: Vec<StateSet>,
}

impl Packed {
    /// The position before the first step of a run.
    pub const FIRST: Position = 0;

    /// Adds the letter of each violating trigger to `violating` at once, and stops early when it has as
    /// many as there are `candidates`. It refuses as too large if the budget runs out, or if the
    /// automaton has more states than a [`StateSet`] can hold.
    pub fn find(
        slice: &mut Slice<'_>,
        automaton: &mut Automaton<'_>,
        first: TermId,
        candidates: usize,
        violating: &mut FxHashSet<Letter>,
    ) -> Result<Self, Stop> {
        let stages = layout::stages(&mut slice.terms, first)?;
        let positions = stages.last().map_or(0, |stage| stage.positions.end as usize);
        let mut packed = Self { stages, reached: vec![0; positions] };
        packed.reached[Self::FIRST as usize] = GROWN | 1 << Automaton::FIRST;

        let mut table = SetTable::default();
        let mut pending_stages = BTreeSet::from([0]);
        while let Some(stage) = pending_stages.pop_first() {
            packed.spread_forward(stage, &mut pending_stages, &mut table, slice, automaton)?;
        }

        if table.has_violation {
            slice.terms.budget.spend(positions)?;
            let mut failing = vec![0; positions];
            // A loop leads back to earlier positions, so one pass may not be enough.
            let mut has_grown = true;
            while has_grown && violating.len() < candidates {
                has_grown = packed.trace_back(&mut failing, violating, slice, automaton)?;
            }
        }
        Ok(packed)
    }

    pub fn moves(&self, from: Position) -> Path<Position> {
        let stage = &self.stages[stage_of(&self.stages, from)];
        stage.cursor(from).moves(from).collect()
    }

    /// Passes once over the positions of a stage, and spreads each set that has grown along its moves.
    /// If a set grows at a position that this pass will not come to, its stage is added to `pending_stages`.
    fn spread_forward(
        &mut self,
        stage: usize,
        pending_stages: &mut BTreeSet<usize>,
        table: &mut SetTable,
        slice: &mut Slice<'_>,
        automaton: &mut Automaton<'_>,
    ) -> Result<(), Stop> {
        let stages = &self.stages;
        let reached = &mut self.reached[..];
        let positions = stages[stage].positions.clone();
        let cost = stages[stage].cost_of_position();
        let mut cursor = stages[stage].cursor(positions.start);
        // Neighbouring positions often have the same set, so its row is looked up only when it changes.
        let mut set_of_row: StateSet = 0;
        let mut row_start = 0;
        slice.terms.budget.spend(positions.len() / 16)?;
        for from in positions.clone() {
            // This repeats after a cell of the table is filled in, or if a move leads from here to here.
            while reached[from as usize] & GROWN != 0 {
                let states = reached[from as usize] & !GROWN;
                slice.terms.budget.spend(cost)?;
                if states != set_of_row {
                    row_start = table.row_start(states, slice)?;
                    set_of_row = states;
                }
                let row = table.row(row_start);
                let unknown =
                    cursor.moves(from).find(|&(letter, _)| row[letter as usize] == UNKNOWN);
                if let Some((letter, _)) = unknown {
                    table.fill_in(states, letter, slice, automaton)?;
                    continue;
                }
                reached[from as usize] = states;
                // `for_each` runs the two halves of a chained iterator as two plain loops, and `for` does not.
                cursor.moves(from).for_each(|(letter, to)| {
                    let arriving = row[letter as usize];
                    let target = &mut reached[to as usize];
                    let grows = arriving & !*target != 0;
                    *target |= arriving | if grows { GROWN } else { 0 };
                    let is_in_this_pass = (from..positions.end).contains(&to);
                    if !is_in_this_pass && grows {
                        pending_stages.insert(stage_of(stages, to));
                    }
                });
            }
            cursor.advance(Direction::Up);
        }
        Ok(())
    }

    /// Passes once over all positions, from the last to the first. By position, `failing` holds the states
    /// whose watched instance is known to be violated in some run. Says whether any of those sets grew.
    fn trace_back(
        &self,
        failing: &mut [StateSet],
        violating: &mut FxHashSet<Letter>,
        slice: &mut Slice<'_>,
        automaton: &mut Automaton<'_>,
    ) -> Result<bool, Stop> {
        let mut has_grown = false;
        for stage in self.stages.iter().rev() {
            let cost = stage.cost_of_position();
            let mut cursor = stage.cursor(stage.positions.end - 1);
            for from in stage.positions.clone().rev() {
                slice.terms.budget.spend(cost)?;
                let not_yet_failing = self.reached[from as usize] & !failing[from as usize];
                if not_yet_failing != 0 {
                    for (letter, to) in cursor.moves(from) {
                        let failing_after = failing[to as usize];
                        for state in members(not_yet_failing) {
                            let step = automaton.step(state, slice.leaf(letter).view, slice)?;
                            if leads_to_violation(step.opened, failing_after) {
                                violating.insert(letter);
                            }
                            if leads_to_violation(step.next, failing_after) {
                                failing[from as usize] |= 1 << state;
                                has_grown = true;
                            }
                        }
                    }
                }
                cursor.advance(Direction::Down);
            }
        }
        Ok(has_grown)
    }
}

/// Whether a fate is a violation, or one of the states that are known to lead to one.
fn leads_to_violation(fate: Fate, failing: StateSet) -> bool {
    fate == Fate::Violated || set_of(fate).is_ok_and(|set| set & failing != 0)
}
