//! Numbers the states of a term without building them.
//!
//! A *stage* is a parallel block with what follows it. Each branch is derived once, and how far the
//! branches have come makes the digits of one number, the *position*.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::check::Refusal;
use crate::check::search::terms::{EMPTY, Letter, Term, TermId, Terms};
use crate::limits::descend;

pub(crate) type Position = u32;
type Moves = Vec<(Letter, Position)>;

pub(super) struct Stage {
    pub positions: Range<Position>,
    branches: Vec<Branch>,
    /// The first moves of what follows.
    exits: Moves,
}

/// By digit: whether the branch may end there, and its moves, each with what it adds to the position.
type Branch = Vec<(bool, Vec<(Letter, i32)>)>;

impl Stage {
    pub fn digits(&self, position: Position) -> Vec<usize> {
        let mut rest = (position - self.positions.start) as usize;
        let digit = |branch: &Branch| {
            let digit = rest % branch.len();
            rest /= branch.len();
            digit
        };
        self.branches.iter().map(digit).collect()
    }

    /// Turns the digits of a position into those of the next, or of the one before.
    pub fn count(&self, digits: &mut [usize], is_upward: bool) {
        for (digit, branch) in digits.iter_mut().zip(&self.branches) {
            let (from, to) = if is_upward { (branch.len() - 1, 0) } else { (0, branch.len() - 1) };
            if *digit != from {
                return *digit = if is_upward { *digit + 1 } else { *digit - 1 };
            }
            *digit = to;
        }
    }

    #[inline]
    pub fn each_move(
        &self,
        from: Position,
        digits: &[usize],
        mut visit: impl FnMut(Letter, Position),
    ) {
        let mut may_end = true;
        for (branch, &digit) in self.branches.iter().zip(digits) {
            let (is_done, moves) = &branch[digit];
            moves.iter().for_each(|&(letter, gain)| visit(letter, from.wrapping_add_signed(gain)));
            may_end &= is_done;
        }
        if may_end {
            self.exits.iter().for_each(|&(letter, to)| visit(letter, to));
        }
    }

    /// About how much a position costs of the budget.
    pub fn cost(&self) -> usize {
        let widest =
            self.branches.iter().flat_map(|branch| branch.iter().map(|state| state.1.len()).max());
        1 + (widest.sum::<usize>() + self.exits.len() / self.positions.len()) / 16
    }
}

/// Those of a term without guards or nets, which begins at position 0. Each position is paid for.
pub(super) fn stages(terms: &mut Terms<'_>, first: TermId) -> Result<Vec<Stage>, Refusal> {
    let (mut builder, mut next) = (Builder { terms, stages: IndexMap::default() }, 0);
    builder.stage(EMPTY, first)?;
    while let Some((&(_, rest), _)) = builder.stages.get_index(next) {
        let mut exits = Vec::new();
        builder.enter(rest, EMPTY, &mut exits)?;
        builder.terms.budget.spend(exits.len())?;
        builder.stages[next].exits = exits;
        next += 1;
    }
    Ok(builder.stages.into_values().collect())
}

struct Builder<'a, 't> {
    terms: &'a mut Terms<'t>,
    /// By their block, which may be empty, and what follows it.
    stages: IndexMap<(TermId, TermId), Stage, FxBuildHasher>,
}

impl Builder<'_, '_> {
    fn stage(&mut self, block: TermId, rest: TermId) -> Result<&Stage, Refusal> {
        if !self.stages.contains_key(&(block, rest)) {
            let parts = match self.terms.get(block) {
                Term::Empty => Vec::new(),
                Term::And(parts) => parts.to_vec(),
                _ => vec![(block, 1)],
            };
            let first = self.stages.last().map_or(0, |(_, stage)| stage.positions.end);
            let (mut branches, mut size) = (Vec::new(), 1);
            for part in parts {
                // Alike branches stay one term, which counts them.
                let alike = self.terms.and([part])?;
                let branch = self.branch(alike, size, i32::MAX - first as i32)?;
                size *= branch.len() as i32;
                branches.push(branch);
            }
            self.terms.budget.spend(16 + size as usize)?;
            let positions = first..first + size as Position;
            self.stages.insert((block, rest), Stage { positions, branches, exits: Vec::new() });
        }
        Ok(&self.stages[&(block, rest)])
    }

    /// One of its digits counts for `weight` positions, and all of them must fit in the `room`.
    fn branch(&mut self, first: TermId, weight: i32, room: i32) -> Result<Branch, Refusal> {
        let (mut found, mut branch) =
            (IndexSet::<_, FxBuildHasher>::from_iter([first]), Vec::new());
        while let Some(&state) = found.get_index(branch.len()) {
            let mut moves = Vec::new();
            for step in self.terms.derive(state)?.map(|index| self.terms.derivative(index)) {
                let digit = found.insert_full(step.next).0;
                if found.len() > (room / weight) as usize {
                    return Err(Refusal::TooLarge);
                }
                moves.push((step.letter, (digit as i32 - branch.len() as i32) * weight));
            }
            self.terms.budget.spend(6 + moves.len())?;
            branch.push((self.terms.may_end(state), moves));
        }
        Ok(branch)
    }

    /// Adds the first moves of a term that `rest` follows.
    fn enter(&mut self, term: TermId, rest: TermId, moves: &mut Moves) -> Result<(), Refusal> {
        self.terms.budget.spend(1)?;
        descend(|| {
            match self.terms.get(term).clone() {
                Term::Empty => {}
                Term::Step(letter) => {
                    moves.push((letter, self.stage(EMPTY, rest)?.positions.start))
                }
                Term::Seq(first, then) => {
                    let later = self.terms.seq(then, rest)?;
                    self.enter(first, later, moves)?;
                    if self.terms.may_end(first) {
                        self.enter(then, rest, moves)?;
                    }
                }
                Term::Xor(parts) => {
                    parts.iter().try_for_each(|&part| self.enter(part, rest, moves))?
                }
                Term::Loop(body, redo) => {
                    let whole = self.terms.unfolded(body, redo)?;
                    self.enter(whole, rest, moves)?;
                }
                Term::Star(pass) => {
                    let again = self.terms.seq(term, rest)?;
                    self.enter(pass, again, moves)?;
                }
                _ => {
                    // Where it may be empty its exits may come too, and they are first moves as well.
                    let stage = self.stage(term, rest)?;
                    let first = stage.positions.start;
                    stage.each_move(first, &stage.digits(first), |letter, to| {
                        moves.push((letter, to))
                    });
                }
            }
            Ok(())
        })
    }
}
