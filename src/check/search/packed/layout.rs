//! Divides a term into stages, and gives each stage its positions.
//!
//! `seq(a, and(b, c), d)` has four stages: one before `a`, one after it, the parallel block, and one after
//! `d`. Only the block has more than one position. Each branch of a block is derived once and alone, so
//! the states of the whole block are never built as terms.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::stages::{Branch, BranchMove, BranchState, Position, Stage};
use crate::check::Refusal;
use crate::check::search::terms::{Copies, EMPTY, Letter, Term, TermId, Terms};
use crate::limits::descend;

/// The stages of a term that has no guards and no net. A run begins at position 0. Each position costs a
/// unit of the budget, which bounds the memory that the caller needs for them.
pub(super) fn stages(terms: &mut Terms<'_>, first: TermId) -> Result<Vec<Stage>, Refusal> {
    let mut layout = Layout { terms, stages: IndexMap::default() };
    layout.stage(StageKey { block: EMPTY, rest: first })?;
    // Finding the exits of one stage adds the stages that they lead to.
    let mut index = 0;
    while let Some((&key, _)) = layout.stages.get_index(index) {
        let mut exits = Vec::new();
        layout.add_first_moves(key.rest, EMPTY, &mut exits)?;
        layout.terms.budget.spend(exits.len())?;
        layout.stages[index].exits = exits;
        index += 1;
    }
    Ok(layout.stages.into_values().collect())
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct StageKey {
    /// An `and`, an `or`, or nothing.
    block: TermId,
    /// All that follows the block.
    rest: TermId,
}

struct Layout<'a, 't> {
    terms: &'a mut Terms<'t>,
    /// In the order of their positions.
    stages: IndexMap<StageKey, Stage, FxBuildHasher>,
}

impl Layout<'_, '_> {
    /// Finds a stage, or adds it without its exits.
    fn stage(&mut self, key: StageKey) -> Result<&Stage, Refusal> {
        if !self.stages.contains_key(&key) {
            let stage = self.new_stage(key.block)?;
            self.stages.insert(key, stage);
        }
        Ok(&self.stages[&key])
    }

    fn new_stage(&mut self, block: TermId) -> Result<Stage, Refusal> {
        let parts = match self.terms.get(block) {
            Term::Empty => Vec::new(),
            // The longest branches tend to come last. As low digits they make the other digits change least.
            Term::And(parts) => parts.iter().rev().copied().collect(),
            _ => vec![Copies::one(block)],
        };
        let start = self.stages.last().map_or(0, |(_, stage)| stage.positions.end);
        let free_positions = i32::MAX - start as i32;
        let mut branches = Vec::new();
        let mut size = 1;
        for part in parts {
            // The copies of a branch share one digit, since their term counts them in fewer states.
            let all_copies = self.terms.and([part])?;
            let branch = self.branch(all_copies, size, free_positions)?;
            size *= branch.len() as i32;
            branches.push(branch);
        }
        self.terms.budget.spend(16 + size as usize)?;
        Ok(Stage { positions: start..start + size as Position, branches, exits: Vec::new() })
    }

    /// Numbers the states of a branch. Raising its digit by one adds `weight` to the position. It refuses
    /// if the stage would need more than the `free_positions`.
    fn branch(
        &mut self,
        first: TermId,
        weight: i32,
        free_positions: i32,
    ) -> Result<Branch, Refusal> {
        let most_states = (free_positions / weight) as usize;
        let mut states = IndexSet::<_, FxBuildHasher>::from_iter([first]);
        let mut branch = Vec::new();
        while let Some(&state) = states.get_index(branch.len()) {
            let digit = branch.len() as i32;
            let mut moves = Vec::new();
            for index in self.terms.derive(state)? {
                let step = self.terms.derivative(index);
                let (next_digit, _) = states.insert_full(step.next);
                if states.len() > most_states {
                    return Err(Refusal::TooLarge);
                }
                let offset = (next_digit as i32 - digit) * weight;
                moves.push(BranchMove { letter: step.letter, offset });
            }
            self.terms.budget.spend(6 + moves.len())?;
            branch.push(BranchState { may_end: self.terms.may_end(state), moves });
        }
        Ok(branch)
    }

    /// Adds the first moves of `term`, which is followed by `rest`.
    fn add_first_moves(
        &mut self,
        term: TermId,
        rest: TermId,
        moves: &mut Vec<(Letter, Position)>,
    ) -> Result<(), Refusal> {
        self.terms.budget.spend(1)?;
        descend(|| {
            match self.terms.get(term).clone() {
                Term::Empty => {}
                Term::Step(letter) => {
                    let after = self.stage(StageKey { block: EMPTY, rest })?;
                    moves.push((letter, after.positions.start));
                }
                Term::Seq(first, then) => {
                    let after_first = self.terms.seq(then, rest)?;
                    self.add_first_moves(first, after_first, moves)?;
                    if self.terms.may_end(first) {
                        self.add_first_moves(then, rest, moves)?;
                    }
                }
                Term::Xor(parts) => {
                    for part in parts {
                        self.add_first_moves(part, rest, moves)?;
                    }
                }
                Term::Loop(body, redo) => {
                    let unfolded = self.terms.unfolded(body, redo)?;
                    self.add_first_moves(unfolded, rest, moves)?;
                }
                Term::Star(pass) => {
                    let after_pass = self.terms.seq(term, rest)?;
                    self.add_first_moves(pass, after_pass, moves)?;
                }
                // This is a parallel block. If it can be empty, the cursor may give its exits as well.
                // That does no harm, because those moves can then come first too.
                _ => {
                    let stage = self.stage(StageKey { block: term, rest })?;
                    let start = stage.positions.start;
                    moves.extend(stage.cursor(start).moves(start));
                }
            }
            Ok(())
        })
    }
}
