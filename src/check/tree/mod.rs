//! The behaviour of a process tree.

mod count;
mod event;
mod position;
mod unrolled;

pub(super) use count::count;
pub(crate) use event::TaskEvent;
pub(crate) use position::{Move, Position};
pub(crate) use unrolled::Unrolled;
