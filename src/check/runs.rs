//! The runs of a process, whether it is a tree or a net.

use std::ops::Deref;
use std::sync::Arc;

use super::behaviour::{self, Behaviour, Count};
use super::net::{NetMove, NetPosition, NetRuns};
use super::tree::{self, Position};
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
}

/// Why a net has no [`Runs`].
#[derive(Debug)]
pub(crate) enum NoRuns {
    /// A run that begins with these tasks cannot be finished.
    Stuck {
        beginning: Vec<NodeId>,
    },
    Unknown(Undecided),
}

impl Runs {
    pub fn of(process: &Process, steps: u64, progress: &Progress) -> Result<Self, NoRuns> {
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
        }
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
}

#[derive(Clone, Copy)]
pub(crate) enum Move {
    Tree(tree::Move),
    Net(NetMove),
}

const FOREIGN_STATE: &str = "a state and its moves come from the same runs";

impl Behaviour for Runs {
    type State = State;
    type Move = Move;

    fn first(&self) -> State {
        match self {
            Self::Tree(tree) => State::Tree(tree.first()),
            Self::Net(net) => State::Net(net.first().into()),
        }
    }

    fn moves(&self, state: &State) -> Vec<Move> {
        match (self, state) {
            (Self::Tree(tree), State::Tree(at)) => {
                tree.moves(at).into_iter().map(Move::Tree).collect()
            }
            (Self::Net(net), State::Net(at)) => net.moves(at).into_iter().map(Move::Net).collect(),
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
            _ => unreachable!("{FOREIGN_STATE}"),
        }
    }

    fn is_final(&self, state: &State) -> bool {
        match (self, state) {
            (Self::Tree(tree), State::Tree(at)) => tree.is_final(at),
            (Self::Net(net), State::Net(at)) => net.is_final(at),
            _ => unreachable!("{FOREIGN_STATE}"),
        }
    }

    fn steps(&self) -> &Steps {
        match self {
            Self::Tree(tree) => tree,
            Self::Net(net) => net.steps(),
        }
    }

    fn weight(&self, state: &State) -> usize {
        match (self, state) {
            (Self::Tree(tree), State::Tree(at)) => tree.weight(at),
            (Self::Net(net), State::Net(at)) => net.weight(at),
            _ => unreachable!("{FOREIGN_STATE}"),
        }
    }

    fn completion(&self, state: &State) -> Option<Vec<NodeId>> {
        match (self, state) {
            (Self::Tree(tree), State::Tree(at)) => tree.completion(at),
            (Self::Net(net), State::Net(at)) => net.completion(at),
            _ => unreachable!("{FOREIGN_STATE}"),
        }
    }

    fn count(&self, progress: &Progress) -> Result<Count, Refusal> {
        match self {
            Self::Tree(tree) => tree.count(progress),
            Self::Net(net) => net.count(progress),
        }
    }
}

impl behaviour::Move for Move {
    fn task(self) -> NodeId {
        match self {
            Self::Tree(step) => step.task(),
            Self::Net(step) => step.task(),
        }
    }

    fn repeats(self) -> bool {
        match self {
            Self::Tree(step) => step.repeats(),
            Self::Net(step) => step.repeats(),
        }
    }
}
