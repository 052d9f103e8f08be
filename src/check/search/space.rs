//! The states of a slice as numbers, for a search that only needs to tell them apart.
//!
//! The plain way numbers each term. That merges all that is alike, but stores a term for every way in which
//! parallel branches can stand. The packed way derives each branch once, and keeps how far they have
//! come as the digits of one number.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::automaton::Watch;
use super::slice::Slice;
use super::terms::{EMPTY, Letter, Term, TermId, Terms};
use crate::check::{Budget, Refusal};
use crate::limits::descend;

pub(super) type Position = u64;
pub(super) type Moves = Vec<(Letter, Position)>;

pub(super) trait Space {
    fn first(&self) -> Position;

    /// Adds the moves from a position.
    fn moves(
        &mut self,
        slice: &mut Slice<'_>,
        from: Position,
        moves: &mut Moves,
    ) -> Result<(), Refusal>;
}

/// The plain way, from this first term.
pub(super) struct Plain(pub TermId);

impl Space for Plain {
    fn first(&self) -> Position {
        self.0.into()
    }

    fn moves(
        &mut self,
        slice: &mut Slice<'_>,
        from: Position,
        moves: &mut Moves,
    ) -> Result<(), Refusal> {
        let steps = slice.moves(from as TermId)?;
        slice.terms.budget.spend(steps.len())?;
        let steps = steps.map(|index| slice.terms.derivative(index));
        moves.extend(steps.map(|step| (step.letter, step.next.into())));
        Ok(())
    }
}

/// A position is the index of a stage in its upper half, and the digits of its branches in the lower.
pub(super) struct Packed {
    /// By their parallel block, which may be empty, and what follows it.
    stages: IndexMap<(TermId, TermId), Stage, FxBuildHasher>,
    /// The most positions that one stage may have.
    room: u64,
}

struct Stage {
    branches: Vec<Branch>,
    /// The first moves of what follows.
    exits: Option<Moves>,
}

struct Branch {
    /// What its digit counts for.
    weight: u32,
    /// By digit: whether it may end there, and its moves.
    states: Vec<(bool, Vec<(Letter, u32)>)>,
}

impl Packed {
    /// For a slice of a tree without guards.
    pub fn new(slice: &mut Slice<'_>, first: TermId, room: u64) -> Result<Self, Refusal> {
        let mut packed = Self { stages: IndexMap::default(), room: room.min(u32::MAX.into()) };
        packed.stage(&mut slice.terms, EMPTY, first)?;
        Ok(packed)
    }

    /// The position at which a block has not begun.
    fn stage(
        &mut self,
        terms: &mut Terms<'_>,
        block: TermId,
        rest: TermId,
    ) -> Result<Position, Refusal> {
        let index = match self.stages.get_index_of(&(block, rest)) {
            Some(known) => known,
            None => {
                let stage = Stage { branches: self.branches(terms, block)?, exits: None };
                self.stages.insert_full((block, rest), stage).0
            }
        };
        Ok((index as Position) << 32)
    }

    /// Alike branches stay one term, which counts them.
    fn branches(&self, terms: &mut Terms<'_>, block: TermId) -> Result<Vec<Branch>, Refusal> {
        terms.budget.spend(16)?;
        let parts = match terms.get(block) {
            Term::Empty => Vec::new(),
            Term::And(parts) => parts.to_vec(),
            _ => vec![(block, 1)],
        };
        let (mut branches, mut weight) = (Vec::new(), 1);
        for part in parts {
            let mut found = IndexSet::<_, FxBuildHasher>::from_iter([terms.and([part])?]);
            let mut states = Vec::new();
            while let Some(&state) = found.get_index(states.len()) {
                let steps = terms.derive(state)?.map(|index| terms.derivative(index));
                let steps = steps.map(|step| (step.letter, found.insert_full(step.next).0 as u32));
                let steps = Vec::from_iter(steps);
                terms.budget.spend(6 + steps.len())?;
                states.push((terms.may_end(state), steps));
                if weight * found.len() as u64 > self.room {
                    return Err(Refusal::TooLarge);
                }
            }
            branches.push(Branch { weight: weight as u32, states });
            weight *= found.len() as u64;
        }
        Ok(branches)
    }

    /// Adds the moves within a stage, and says whether its block may end.
    fn within(&self, from: Position, moves: &mut Moves) -> bool {
        let (mut digits, mut may_end) = (from as u32, true);
        for Branch { weight, states } in &self.stages[(from >> 32) as usize].branches {
            let digit = digits % states.len() as u32;
            digits /= states.len() as u32;
            let (is_done, steps) = &states[digit as usize];
            let others = from - Position::from(digit * weight);
            moves.extend(
                steps.iter().map(|&(letter, to)| (letter, others + Position::from(to * weight))),
            );
            may_end &= is_done;
        }
        may_end
    }

    /// Adds the first moves of a term that `rest` follows.
    fn enter(
        &mut self,
        terms: &mut Terms<'_>,
        term: TermId,
        rest: TermId,
        moves: &mut Moves,
    ) -> Result<(), Refusal> {
        terms.budget.spend(1)?;
        descend(|| match *terms.get(term) {
            Term::Step(letter) => {
                self.stage(terms, EMPTY, rest).map(|next| moves.push((letter, next)))
            }
            Term::Seq(first, then) => {
                let later = terms.seq(then, rest)?;
                self.enter(terms, first, later, moves)?;
                if terms.may_end(first) { self.enter(terms, then, rest, moves) } else { Ok(()) }
            }
            Term::Xor(ref parts) => {
                parts.clone().iter().try_for_each(|&part| self.enter(terms, part, rest, moves))
            }
            Term::Loop(body, redo) => {
                let whole = terms.unfolded(body, redo)?;
                self.enter(terms, whole, rest, moves)
            }
            Term::Star(pass) => {
                let again = terms.seq(term, rest)?;
                self.enter(terms, pass, again, moves)
            }
            _ => self.stage(terms, term, rest).map(|first| _ = self.within(first, moves)),
        })
    }
}

impl Space for Packed {
    fn first(&self) -> Position {
        0
    }

    fn moves(
        &mut self,
        slice: &mut Slice<'_>,
        from: Position,
        moves: &mut Moves,
    ) -> Result<(), Refusal> {
        let (stage, known) = ((from >> 32) as usize, moves.len());
        if self.within(from, moves) {
            if let Some((&(_, rest), Stage { exits: None, .. })) = self.stages.get_index(stage) {
                let mut exits = Vec::new();
                self.enter(&mut slice.terms, rest, EMPTY, &mut exits)?;
                slice.terms.budget.spend(2 * exits.len())?;
                self.stages[stage].exits = Some(exits);
            }
            moves.extend(self.stages[stage].exits.iter().flatten());
        }
        // These moves are far cheaper than a term's, and are not stored.
        slice.terms.budget.spend(1 + (moves.len() - known) / 8)
    }
}

/// Pairs of a position and a watch. Neighbouring positions share a word, a bit for each.
#[derive(Default)]
pub(super) struct StateSet(FxHashMap<(Position, Watch), u64>);

pub(super) type State = (Position, Watch);

impl StateSet {
    /// Says whether it is new.
    pub fn insert(
        &mut self,
        (position, watch): State,
        budget: &mut Budget<'_>,
    ) -> Result<bool, Refusal> {
        let (word, bit) = (self.0.entry((position / 64, watch)).or_default(), 1 << (position % 64));
        let before = std::mem::replace(word, *word | bit);
        if before == 0 {
            budget.spend(super::triggers::STATE)?;
        }
        Ok(before & bit == 0)
    }

    pub fn contains(&self, (position, watch): State) -> bool {
        self.0.get(&(position / 64, watch)).is_some_and(|word| word >> (position % 64) & 1 == 1)
    }

    pub fn remove(&mut self, (position, watch): State) {
        self.0.entry((position / 64, watch)).and_modify(|word| *word &= !(1 << (position % 64)));
    }
}
