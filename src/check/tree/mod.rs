//! The behaviour of a process tree.

mod count;
mod position;
mod unrolled;

use super::behaviour::{self, Behaviour, Count};
use super::{Progress, Refusal};
use crate::ir::{NodeId, Steps, Tree};
pub(crate) use position::{Move, Position};
pub(crate) use unrolled::Unrolled;

impl Behaviour for Tree {
    type State = Position;
    type Move = Move;

    fn first(&self) -> Position {
        Position::default()
    }

    fn moves(&self, position: &Position) -> Vec<Move> {
        position.moves(self)
    }

    fn after(&self, position: &Position, step: Move) -> Position {
        position.after(self, step)
    }

    fn is_final(&self, position: &Position) -> bool {
        position.is_final(self)
    }

    fn steps(&self) -> &Steps {
        self
    }

    fn weight(&self, position: &Position) -> usize {
        position.width()
    }

    fn count(&self, progress: &Progress) -> Result<Count, Refusal> {
        count::count(self, progress)
    }
}

impl behaviour::Move for Move {
    fn task(self) -> NodeId {
        self.task
    }

    fn repeats(self) -> bool {
        self.repeats
    }
}
