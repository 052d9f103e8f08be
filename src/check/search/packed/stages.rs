//! The states of a process as numbers, and the moves between those numbers.
//!
//! A *stage* is a parallel block together with what follows it. The states of each branch are numbered
//! on their own, and those numbers are the *digits* of one number for the whole block, its *position*.
//!
//! In `and(a, seq(b, c))`, the branch `seq(b, c)` has three states and the branch `a` has two, which makes
//! six positions. If `seq(b, c)` is the low digit, then `b` and `c` each add 1 to the position, and `a`
//! adds 3. The positions of all stages are laid end to end.

use std::ops::Range;

use crate::check::search::terms::Letter;

pub(crate) type Position = u32;

pub(super) struct Stage {
    pub positions: Range<Position>,
    /// The branch of the lowest digit comes first. A stage between two plain steps has no branches.
    pub branches: Vec<Branch>,
    /// The first moves of what follows the block, each with the position that it leads to.
    pub exits: Vec<(Letter, Position)>,
}

/// The states of one branch, indexed by its digit.
pub(super) type Branch = Vec<BranchState>;

pub(super) struct BranchState {
    pub may_end: bool,
    pub moves: Vec<BranchMove>,
}

#[derive(Clone, Copy)]
pub(super) struct BranchMove {
    pub letter: Letter,
    /// What the move adds to the position. It is negative where a loop goes back.
    pub offset: i32,
}

/// The index of the stage that holds a position.
pub(super) fn stage_of(stages: &[Stage], position: Position) -> usize {
    stages.partition_point(|stage| stage.positions.end <= position)
}

impl Stage {
    pub fn cursor(&self, position: Position) -> Cursor<'_> {
        let mut digits = Vec::with_capacity(self.branches.len());
        let mut rest = (position - self.positions.start) as usize;
        for branch in &self.branches {
            digits.push(rest % branch.len());
            rest /= branch.len();
        }
        let mut cursor = Cursor { stage: self, digits, moves: Vec::new(), unfinished: 0 };
        cursor.add_moves_of_lowest(self.branches.len());
        cursor
    }

    /// The units of the budget that it costs to visit one position. It grows with the number of moves.
    pub fn cost_of_position(&self) -> usize {
        let most_moves = |branch: &Branch| branch.iter().map(|state| state.moves.len()).max();
        let moves_within: usize = self.branches.iter().filter_map(most_moves).sum();
        let exits_per_position = self.exits.len() / self.positions.len();
        1 + (moves_within + exits_per_position) / 16
    }
}

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Up,
    Down,
}

/// Stands at one position of a stage, and holds the moves from there. From one position to the next most
/// digits stay the same, and only the moves of the others are replaced.
pub(super) struct Cursor<'a> {
    stage: &'a Stage,
    digits: Vec<usize>,
    /// The moves of all branches. Those of the lowest digit come last, where they are cheap to replace.
    moves: Vec<BranchMove>,
    /// How many branches may not end where they are.
    unfinished: usize,
}

impl Cursor<'_> {
    /// The moves from `from`, which must be the position at which the cursor stands.
    pub fn moves(&self, from: Position) -> impl Iterator<Item = (Letter, Position)> {
        let within =
            self.moves.iter().map(move |step| (step.letter, from.wrapping_add_signed(step.offset)));
        let exits = if self.unfinished == 0 { &self.stage.exits[..] } else { &[] };
        within.chain(exits.iter().copied())
    }

    /// Goes to the next position up or down. As in counting, a digit that has reached its end wraps
    /// round, and then the digit above it changes too.
    pub fn advance(&mut self, direction: Direction) {
        let mut changed_digits = 0;
        for (digit, branch) in self.digits.iter_mut().zip(&self.stage.branches) {
            let old_state = &branch[*digit];
            self.moves.truncate(self.moves.len() - old_state.moves.len());
            self.unfinished -= usize::from(!old_state.may_end);
            changed_digits += 1;

            let highest = branch.len() - 1;
            match direction {
                Direction::Up if *digit == highest => *digit = 0,
                Direction::Down if *digit == 0 => *digit = highest,
                Direction::Up => {
                    *digit += 1;
                    break;
                }
                Direction::Down => {
                    *digit -= 1;
                    break;
                }
            }
        }
        self.add_moves_of_lowest(changed_digits);
    }

    /// Adds the moves of the `count` lowest digits, and counts their branches if they are unfinished.
    fn add_moves_of_lowest(&mut self, count: usize) {
        for (&digit, branch) in self.digits[..count].iter().zip(&self.stage.branches).rev() {
            let state = &branch[digit];
            for &step in &state.moves {
                self.moves.push(step);
            }
            self.unfinished += usize::from(!state.may_end);
        }
    }
}
