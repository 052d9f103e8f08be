//! A process as a behaviour, whether it is a tree or a net.

use std::collections::BTreeMap;

use super::behaviour::{self, Behaviour, Count};
use super::net::Place;
use super::tree::{self, Position, TaskEvent};
use super::{Progress, Refusal};
use crate::ir::{NodeId, Process};
use crate::monitor::Event;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum State {
    Tree(Position),
    Net(Box<Place>),
}

#[derive(Clone, Copy)]
pub(crate) enum Move {
    Tree(tree::Move),
    /// With its index among the successors.
    Net(NodeId, usize),
}

impl Behaviour for Process {
    type State = State;
    type Move = Move;

    fn first(&self) -> State {
        if self.net.is_some() {
            State::Net(Place::first().into())
        } else {
            State::Tree(Position::default())
        }
    }

    fn moves(&self, state: &State) -> Vec<Move> {
        match state {
            State::Tree(position) => position.moves(self).into_iter().map(Move::Tree).collect(),
            State::Net(place) => place
                .successors(self)
                .into_iter()
                .zip(0..)
                .map(|((task, _), index)| Move::Net(task, index))
                .collect(),
        }
    }

    fn after(&self, state: &State, step: Move) -> State {
        match (state, step) {
            (State::Tree(position), Move::Tree(step)) => State::Tree(position.after(self, step)),
            (State::Net(place), Move::Net(_, index)) => {
                State::Net(place.successors(self).swap_remove(index).1.into())
            }
            _ => unreachable!("a move comes from its state"),
        }
    }

    fn is_final(&self, state: &State) -> bool {
        match state {
            State::Tree(position) => position.is_final(self),
            State::Net(place) => place.state.is_none(),
        }
    }

    fn event(&self, task: NodeId) -> impl Event {
        TaskEvent { process: self, task, time: None }
    }

    fn weight(&self, state: &State) -> usize {
        match state {
            State::Tree(position) => position.width(),
            State::Net(place) => 16 + 4 * place.width(),
        }
    }

    fn completion(&self, state: &State) -> Option<Vec<NodeId>> {
        match state {
            State::Tree(_) => behaviour::completion_without_repeats(self, state),
            State::Net(place) => place.completion(self),
        }
    }

    fn count(&self, progress: &Progress) -> Result<Count, Refusal> {
        if self.net.is_some() {
            behaviour::count_within_limit(self, progress)
        } else {
            tree::count(self, progress)
        }
    }
}

impl behaviour::Move for Move {
    fn task(self) -> NodeId {
        match self {
            Self::Tree(step) => step.task,
            Self::Net(task, _) => task,
        }
    }

    fn repeats(self) -> bool {
        matches!(self, Self::Tree(step) if step.repeats)
    }
}

/// A net whose runs come back to one state only so often, so that they can be listed.
pub(crate) struct Revisiting<'a> {
    pub process: &'a Process,
    pub repeats: usize,
}

/// With how often its target has been visited, and whether that is too often.
#[derive(Clone, Copy)]
pub(crate) struct Visit(Move, usize, bool);

impl Behaviour for Revisiting<'_> {
    type State = (State, BTreeMap<State, usize>);
    type Move = Visit;

    fn first(&self) -> Self::State {
        (self.process.first(), BTreeMap::new())
    }

    fn moves(&self, (state, visits): &Self::State) -> Vec<Visit> {
        let visit = |step| {
            let count = visits.get(&self.process.after(state, step)).copied().unwrap_or(0);
            Visit(step, count, count > self.repeats)
        };
        self.process.moves(state).into_iter().map(visit).collect()
    }

    fn after(&self, (state, visits): &Self::State, Visit(step, count, _): Visit) -> Self::State {
        let (next, mut visits) = (self.process.after(state, step), visits.clone());
        visits.insert(next.clone(), count + 1);
        (next, visits)
    }

    fn is_final(&self, (state, _): &Self::State) -> bool {
        self.process.is_final(state)
    }

    fn event(&self, task: NodeId) -> impl Event {
        self.process.event(task)
    }

    fn weight(&self, (_, visits): &Self::State) -> usize {
        4 * visits.len()
    }
}

impl behaviour::Move for Visit {
    fn task(self) -> NodeId {
        self.0.task()
    }

    fn repeats(self) -> bool {
        self.1 > 0
    }

    fn is_cut(self) -> bool {
        self.2
    }
}
