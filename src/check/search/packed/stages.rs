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

/// The moves from one position. Going on to a neighbour redoes only those of the digits that change.
pub(super) struct Cursor<'a> {
    stage: &'a Stage,
    digits: Vec<usize>,
    /// Those of the lowest digit come last.
    moves: Vec<(Letter, i32)>,
    /// How many branches may not end where they are.
    unfinished: usize,
}

impl Cursor<'_> {
    pub fn go_on(&mut self, is_upward: bool) {
        let mut changed = 0;
        for (digit, branch) in self.digits.iter_mut().zip(&self.stage.branches) {
            let (is_done, moves) = &branch[*digit];
            self.moves.truncate(self.moves.len() - moves.len());
            self.unfinished -= usize::from(!is_done);
            changed += 1;
            let (from, to) = if is_upward { (branch.len() - 1, 0) } else { (0, branch.len() - 1) };
            if *digit != from {
                *digit = if is_upward { *digit + 1 } else { *digit - 1 };
                break;
            }
            *digit = to;
        }
        self.add_lowest(changed);
    }

    fn add_lowest(&mut self, digits: usize) {
        for (&digit, branch) in self.digits[..digits].iter().zip(&self.stage.branches).rev() {
            let (is_done, moves) = &branch[digit];
            moves.iter().for_each(|&step| self.moves.push(step));
            self.unfinished += usize::from(!is_done);
        }
    }

    /// `from` is the position at which it stands.
    pub fn moves(&self, from: Position) -> impl Iterator<Item = (Letter, Position)> {
        let within =
            self.moves.iter().map(move |&(letter, gain)| (letter, from.wrapping_add_signed(gain)));
        let exits = if self.unfinished == 0 { &self.stage.exits[..] } else { &[] };
        within.chain(exits.iter().copied())
    }
}

impl Stage {
    pub fn cursor(&self, position: Position) -> Cursor<'_> {
        let mut rest = (position - self.positions.start) as usize;
        let digit = |branch: &Branch| {
            let digit = rest % branch.len();
            rest /= branch.len();
            digit
        };
        let digits = self.branches.iter().map(digit).collect();
        let mut cursor = Cursor { stage: self, digits, moves: Vec::new(), unfinished: 0 };
        cursor.add_lowest(self.branches.len());
        cursor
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
                // The longest branches tend to come last, and make the best low digits.
                Term::And(parts) => parts.iter().rev().copied().collect(),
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
                    moves.extend(stage.cursor(first).moves(first));
                }
            }
            Ok(())
        })
    }
}
