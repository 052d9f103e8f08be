//! The runs of a process, whether it is a tree or a net.

use std::ops::Deref;
use std::sync::Arc;

use super::behaviour::{self, Behaviour, Count};
use super::guarded::TaskGuards;
use super::net::{NetMove, NetPosition, NetRuns};
use super::tree::{self, Position};
use super::valued::{Endless, ValuedMove, ValuedRuns, ValuedState};
use super::{Progress, Refusal, Undecided};
use crate::ir::{NodeId, Process, Steps, Tree};
use crate::net::Exactness;

/// A process that is ready to be walked or searched. Its guards are left aside.
///
/// A net needs a graph for that, and whether there is one depends on the budget. So each request
/// builds its own `Runs` and stores nothing in the process, where it would sway the next request.
pub(crate) enum Runs {
    Tree(Arc<Tree>),
    Net(NetRuns),
    /// Those of either, where declared variables take some away. These honour the guards too.
    Valued(Box<ValuedRuns>),
}

/// Why a process has no [`Runs`].
#[derive(Debug)]
pub(crate) enum NoRuns {
    /// A run that begins with these tasks cannot be finished.
    Stuck {
        beginning: Vec<NodeId>,
    },
    Endless(Box<Endless>),
    Unknown(Undecided),
}

impl From<Refusal> for NoRuns {
    fn from(refusal: Refusal) -> Self {
        Self::Unknown(refusal.into())
    }
}

impl Runs {
    pub fn of(process: &Process, steps: u64, progress: &Progress) -> Result<Self, NoRuns> {
        if let Some(valued) = ValuedRuns::of(process, steps, progress)? {
            return Ok(Self::Valued(valued.into()));
        }
        match process {
            Process::Tree(tree) => Ok(Self::Tree(tree.clone())),
            Process::Net(net) => NetRuns::new(net.clone(), steps, progress).map(Self::Net),
        }
    }

    /// Whether the process has more runs than these, with more instances or repeats.
    pub fn lacks_some(&self) -> bool {
        match self {
            Self::Tree(_) => false,
            Self::Net(net) => net.graph.exactness != Exactness::Exact,
            Self::Valued(valued) => valued.lacks_some(),
        }
    }

    /// Must come before any walk, and says whether one is possible.
    pub fn prepare_to_walk(&mut self, steps: u64, progress: &Progress) -> bool {
        match self {
            Self::Tree(_) | Self::Net(_) => true,
            Self::Valued(valued) => valued.prepare_to_walk(steps, progress),
        }
    }

    /// Whether some run stops at a gateway for want of a value, and so never reaches `end`.
    pub fn has_stops(&self) -> bool {
        matches!(self, Self::Valued(valued) if valued.has_stops())
    }
}

impl Deref for Runs {
    type Target = Steps;

    fn deref(&self) -> &Steps {
        self.steps()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum State {
    Tree(Position),
    Net(Box<NetPosition>),
    Valued(Box<ValuedState>),
}

#[derive(Clone, Copy)]
pub(crate) enum Move {
    Tree(tree::Move),
    Net(NetMove),
    Valued(ValuedMove),
}

const FOREIGN_STATE: &str = "a state and its moves come from the same runs";

impl Behaviour for Runs {
    type State = State;
    type Move = Move;

    fn first(&self) -> State {
        match self {
            Self::Tree(tree) => State::Tree(tree.first()),
            Self::Net(net) => State::Net(net.first().into()),
            Self::Valued(valued) => State::Valued(valued.first().into()),
        }
    }

    fn moves(&self, state: &State) -> Vec<Move> {
        match (self, state) {
            (Self::Tree(tree), State::Tree(at)) => {
                tree.moves(at).into_iter().map(Move::Tree).collect()
            }
            (Self::Net(net), State::Net(at)) => net.moves(at).into_iter().map(Move::Net).collect(),
            (Self::Valued(valued), State::Valued(at)) => {
                valued.moves(at).into_iter().map(Move::Valued).collect()
            }
            _ => unreachable!("{FOREIGN_STATE}"),
        }
    }

    fn after(&self, state: &State, step: Move) -> State {
        match (self, state, step) {
            (Self::Tree(tree), State::Tree(at), Move::Tree(step)) => {
                State::Tree(tree.after(at, step))
            }
            (Self::Net(net), State::Net(at), Move::Net(step)) => {
                State::Net(net.after(at, step).into())
            }
            (Self::Valued(valued), State::Valued(at), Move::Valued(step)) => {
                State::Valued(valued.after(at, step).into())
            }
            _ => unreachable!("{FOREIGN_STATE}"),
        }
    }

    fn successors(&self, state: &State) -> Vec<(NodeId, State)> {
        match (self, state) {
            (Self::Tree(tree), State::Tree(at)) => {
                let successors = tree.successors(at).into_iter();
                successors.map(|(task, next)| (task, State::Tree(next))).collect()
            }
            (Self::Net(net), State::Net(at)) => {
                let successors = net.successors(at).into_iter();
                successors.map(|(task, next)| (task, State::Net(next.into()))).collect()
            }
            (Self::Valued(valued), State::Valued(at)) => {
                let successors = valued.successors(at).into_iter();
                successors.map(|(task, next)| (task, State::Valued(next.into()))).collect()
            }
            _ => unreachable!("{FOREIGN_STATE}"),
        }
    }

    fn is_final(&self, state: &State) -> bool {
        match (self, state) {
            (Self::Tree(tree), State::Tree(at)) => tree.is_final(at),
            (Self::Net(net), State::Net(at)) => net.is_final(at),
            (Self::Valued(valued), State::Valued(at)) => valued.is_final(at),
            _ => unreachable!("{FOREIGN_STATE}"),
        }
    }

    fn steps(&self) -> &Steps {
        match self {
            Self::Tree(tree) => tree,
            Self::Net(net) => net.steps(),
            Self::Valued(valued) => valued.steps(),
        }
    }

    fn guards_left_aside(&self) -> TaskGuards {
        match self {
            Self::Tree(_) | Self::Net(_) => TaskGuards::of(self),
            Self::Valued(valued) => valued.guards_left_aside(),
        }
    }

    fn weight(&self, state: &State) -> usize {
        match (self, state) {
            (Self::Tree(tree), State::Tree(at)) => tree.weight(at),
            (Self::Net(net), State::Net(at)) => net.weight(at),
            (Self::Valued(valued), State::Valued(at)) => valued.weight(at),
            _ => unreachable!("{FOREIGN_STATE}"),
        }
    }

    fn completion(&self, state: &State) -> Option<Vec<NodeId>> {
        match (self, state) {
            (Self::Tree(tree), State::Tree(at)) => tree.completion(at),
            (Self::Net(net), State::Net(at)) => net.completion(at),
            (Self::Valued(valued), State::Valued(at)) => valued.completion(at),
            _ => unreachable!("{FOREIGN_STATE}"),
        }
    }

    fn count(&self, progress: &Progress) -> Result<Count, Refusal> {
        match self {
            Self::Tree(tree) => tree.count(progress),
            Self::Net(net) => net.count(progress),
            Self::Valued(valued) => valued.count(progress),
        }
    }
}

impl behaviour::Move for Move {
    fn task(self) -> NodeId {
        match self {
            Self::Tree(step) => step.task(),
            Self::Net(step) => step.task(),
            Self::Valued(step) => step.task(),
        }
    }

    fn repeats(self) -> bool {
        match self {
            Self::Tree(step) => step.repeats(),
            Self::Net(step) => step.repeats(),
            Self::Valued(step) => step.repeats(),
        }
    }
}
