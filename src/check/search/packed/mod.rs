//! The search of `triggers`, for parallel branches that are too unlike to be counted.
//!
//! One word for each position holds all the states that the monitor can have there. Words are spread
//! forward along the moves, in the order of positions. If some instance is violated, a pass backward
//! finds the states that lead there, and so the triggers.

mod stages;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Stop;
use super::automaton::{Automaton, Fate, Watch};
use super::paths::Path;
use super::slice::Slice;
use super::terms::{Letter, TermId};
use crate::check::Refusal;
use stages::{Position, Stage};

/// A bit for each state of the automaton, and [`FRESH`].
type Watches = u64;

/// The word has grown since it was last spread.
const FRESH: Watches = 1 << 63;

pub(super) struct Packed {
    stages: Vec<Stage>,
    /// By position.
    reached: Vec<Watches>,
}

fn bit(fate: Fate) -> Result<Watches, Refusal> {
    match fate {
        Fate::Open(watch @ ..63) => Ok(1 << watch),
        Fate::Open(_) => Err(Refusal::TooLarge),
        Fate::Over | Fate::Violated => Ok(0),
    }
}

fn each(watches: Watches) -> impl Iterator<Item = Watch> {
    let rests = std::iter::successors(Some(watches), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(Watches::trailing_zeros)
}

/// What the letters make of sets of states, worked out as they are met.
#[derive(Default)]
struct Images {
    /// Where each set's row begins in `table`, which has a column for each letter.
    rows: FxHashMap<Watches, usize>,
    table: Vec<Option<Watches>>,
    has_violation: bool,
}

impl Images {
    fn row(&mut self, watches: Watches, slice: &mut Slice<'_>) -> Result<usize, Refusal> {
        let row = *self.rows.entry(watches).or_insert(self.table.len());
        if row == self.table.len() {
            slice.terms.budget.spend(4 + 2 * slice.leaves.len())?;
            self.table.resize(row + slice.leaves.len(), None);
        }
        Ok(row)
    }

    fn work_out(
        &mut self,
        watches: Watches,
        letter: Letter,
        slice: &mut Slice<'_>,
        automaton: &mut Automaton<'_>,
    ) -> Result<(), Stop> {
        let mut image = 0;
        for watch in each(watches) {
            let step = automaton.step(watch, slice.leaf(letter).view, slice)?;
            self.has_violation |= [step.next, step.opened].contains(&Fate::Violated);
            image |= bit(step.next)? | bit(step.opened)?;
        }
        self.table[self.rows[&watches] + letter as usize] = Some(image);
        Ok(())
    }
}

impl Packed {
    pub const FIRST: Position = 0;

    /// Adds to `violating` as it goes. It is too large past the budget, or past 63 states of the automaton.
    pub fn find(
        slice: &mut Slice<'_>,
        automaton: &mut Automaton<'_>,
        first: TermId,
        violating: &mut FxHashSet<Letter>,
    ) -> Result<Self, Stop> {
        let stages = stages::stages(&mut slice.terms, first)?;
        let reached = vec![0; stages.last().map_or(0, |stage| stage.positions.end as usize)];
        let (mut packed, mut images) = (Self { stages, reached }, Images::default());
        packed.reached[0] = FRESH | 1 << Automaton::FIRST;
        let mut fresh = BTreeSet::from([0]);
        while let Some(stage) = fresh.pop_first() {
            packed.spread(stage, &mut fresh, &mut images, slice, automaton)?;
        }
        if images.has_violation {
            slice.terms.budget.spend(packed.reached.len())?;
            let mut failing = vec![0; packed.reached.len()];
            while packed.trace_back(&mut failing, violating, slice, automaton)? {}
        }
        Ok(packed)
    }

    fn stage_of(stages: &[Stage], position: Position) -> usize {
        stages.partition_point(|stage| stage.positions.end <= position)
    }

    /// One pass over a stage. Adds to `fresh` the stages that need another.
    fn spread(
        &mut self,
        stage: usize,
        fresh: &mut BTreeSet<usize>,
        images: &mut Images,
        slice: &mut Slice<'_>,
        automaton: &mut Automaton<'_>,
    ) -> Result<(), Stop> {
        let (Self { stages, reached }, mut last) = (self, (0, 0));
        let stage = &stages[stage];
        let (mut digits, cost) = (stage.digits(stage.positions.start), stage.cost());
        slice.terms.budget.spend(stage.positions.len() / 16)?;
        for from in stage.positions.clone() {
            // Once more if a move leads straight back, or an image was not known.
            while reached[from as usize] & FRESH != 0 {
                let (watches, mut unknown) = (reached[from as usize] & !FRESH, None);
                slice.terms.budget.spend(cost)?;
                if last.0 != watches {
                    last = (watches, images.row(watches, slice)?);
                }
                reached[from as usize] = watches;
                let row = &images.table[last.1..];
                stage.each_move(from, &digits, |letter, to| match row[letter as usize] {
                    Some(image) if image & !reached[to as usize] != 0 => {
                        reached[to as usize] |= image | FRESH;
                        if !(from..stage.positions.end).contains(&to) {
                            fresh.insert(Self::stage_of(stages, to));
                        }
                    }
                    Some(_) => {}
                    None => unknown = Some(letter),
                });
                if let Some(letter) = unknown {
                    images.work_out(watches, letter, slice, automaton)?;
                    reached[from as usize] |= FRESH;
                }
            }
            stage.count(&mut digits, true);
        }
        Ok(())
    }

    /// One pass over all positions, last first. `failing` has the states whose instance can be violated.
    /// Says whether that grew.
    fn trace_back(
        &self,
        failing: &mut [Watches],
        violating: &mut FxHashSet<Letter>,
        slice: &mut Slice<'_>,
        automaton: &mut Automaton<'_>,
    ) -> Result<bool, Stop> {
        let (mut has_grown, mut moves) = (false, Vec::new());
        for stage in self.stages.iter().rev() {
            let (mut digits, cost) = (stage.digits(stage.positions.end - 1), stage.cost());
            for from in stage.positions.clone().rev() {
                slice.terms.budget.spend(cost)?;
                let unsettled = self.reached[from as usize] & !failing[from as usize];
                if unsettled != 0 {
                    stage.each_move(from, &digits, |letter, to| moves.push((letter, to)));
                }
                for (letter, to) in moves.drain(..) {
                    let ahead = failing[to as usize];
                    let fails = |fate| {
                        fate == Fate::Violated || bit(fate).is_ok_and(|bit| ahead & bit != 0)
                    };
                    for watch in each(unsettled) {
                        let step = automaton.step(watch, slice.leaf(letter).view, slice)?;
                        violating.extend(fails(step.opened).then_some(letter));
                        if fails(step.next) {
                            failing[from as usize] |= 1 << watch;
                            has_grown = true;
                        }
                    }
                }
                stage.count(&mut digits, false);
            }
        }
        Ok(has_grown)
    }

    pub fn moves(&self, from: Position) -> Path<Position> {
        let (stage, mut moves) = (&self.stages[Self::stage_of(&self.stages, from)], Vec::new());
        stage.each_move(from, &stage.digits(from), |letter, to| moves.push((letter, to)));
        moves
    }
}
