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

/// In place of an image that has not been needed yet.
const UNKNOWN: Watches = Watches::MAX;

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
    table: Vec<Watches>,
    /// The states that have been looked into, and those of them from which nothing can go wrong.
    judged: Watches,
    harmless: Watches,
    has_violation: bool,
}

impl Images {
    fn row(&mut self, watches: Watches, slice: &mut Slice<'_>) -> Result<usize, Refusal> {
        let row = *self.rows.entry(watches).or_insert(self.table.len());
        if row == self.table.len() {
            slice.terms.budget.spend(4 + 2 * slice.leaves.len())?;
            self.table.resize(row + slice.leaves.len(), UNKNOWN);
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
        for watch in each(image & !self.judged) {
            self.harmless |= Watches::from(automaton.is_harmless(watch, slice)) << watch;
        }
        self.judged |= image;
        self.table[self.rows[&watches] + letter as usize] = image & !self.harmless;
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
        candidates: usize,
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
            while violating.len() < candidates
                && packed.trace_back(&mut failing, violating, slice, automaton)?
            {}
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
        let (stages, reached, mut last) = (&self.stages, &mut self.reached[..], (0, 0));
        let (positions, cost) = (stages[stage].positions.clone(), stages[stage].cost());
        let mut cursor = stages[stage].cursor(positions.start);
        slice.terms.budget.spend(positions.len() / 16)?;
        for from in positions.clone() {
            // Once more if a move leads straight back, or an image was not known.
            while reached[from as usize] & FRESH != 0 {
                let watches = reached[from as usize] & !FRESH;
                slice.terms.budget.spend(cost)?;
                if last.0 != watches {
                    last = (watches, images.row(watches, slice)?);
                }
                let row = &images.table[last.1..];
                let unknown =
                    cursor.moves(from).find(|&(letter, _)| row[letter as usize] == UNKNOWN);
                if let Some((letter, _)) = unknown {
                    images.work_out(watches, letter, slice, automaton)?;
                    continue;
                }
                reached[from as usize] = watches;
                cursor.moves(from).for_each(|(letter, to)| {
                    let (image, word) = (row[letter as usize], &mut reached[to as usize]);
                    let grows = image & !*word != 0;
                    *word |= image | if grows { FRESH } else { 0 };
                    if !(from..positions.end).contains(&to) && grows {
                        fresh.insert(Self::stage_of(stages, to));
                    }
                });
            }
            cursor.go_on(true);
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
        let mut has_grown = false;
        for stage in self.stages.iter().rev() {
            let (mut cursor, cost) = (stage.cursor(stage.positions.end - 1), stage.cost());
            for from in stage.positions.clone().rev() {
                slice.terms.budget.spend(cost)?;
                let unsettled = self.reached[from as usize] & !failing[from as usize];
                for (letter, to) in cursor.moves(from).take_while(|_| unsettled != 0) {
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
                cursor.go_on(false);
            }
        }
        Ok(has_grown)
    }

    pub fn moves(&self, from: Position) -> Path<Position> {
        self.stages[Self::stage_of(&self.stages, from)].cursor(from).moves(from).collect()
    }
}
