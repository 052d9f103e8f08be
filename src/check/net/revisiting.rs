//! A process whose runs come back to one position only so often, so that they can be listed.

use std::collections::{BTreeMap, BTreeSet};

use crate::check::Runs;
use crate::check::behaviour::{Behaviour, Move};
use crate::check::guarded::TaskGuards;
use crate::check::runs::State;
use crate::ir::{NodeId, Steps};

pub(crate) struct Revisiting<'a> {
    pub runs: &'a Runs,
    /// How often a run may come back to a position.
    pub repeats: usize,
}

/// The states that a run may be in. Its steps do not show which instance took them, which way a gateway went, or
/// what its values are. Counting the visits of each state apart would make a history for each such reading.
type States = BTreeSet<State>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Visits {
    current: States,
    /// How often the run has been at each position.
    counts: BTreeMap<States, usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Visit {
    task: NodeId,
    /// Its index among the ways on.
    index: usize,
    /// How often the run has been where this move leads.
    earlier_visits: usize,
    is_too_often: bool,
}

impl Revisiting<'_> {
    fn ways_on(&self, states: &States) -> Vec<(NodeId, States)> {
        let successors = states.iter().flat_map(|state| self.runs.successors(state));
        let mut by_task = BTreeMap::<NodeId, States>::new();
        for (task, next) in successors {
            by_task.entry(task).or_default().insert(next);
        }
        Vec::from_iter(by_task)
    }

    /// A run that comes back with other values has gone round a loop all the same.
    fn position(&self, states: &States) -> States {
        let position = |state: &State| match (self.runs, state) {
            (Runs::Valued(valued), State::Valued(at)) => valued.position_without_values(at),
            _ => state.clone(),
        };
        states.iter().map(position).collect()
    }
}

impl Behaviour for Revisiting<'_> {
    type State = Visits;
    type Move = Visit;

    fn first(&self) -> Visits {
        Visits { current: States::from([self.runs.first()]), counts: BTreeMap::new() }
    }

    fn moves(&self, visits: &Visits) -> Vec<Visit> {
        let visit = |(index, (task, target))| {
            let earlier_visits = visits.counts.get(&self.position(&target)).copied().unwrap_or(0);
            Visit { task, index, earlier_visits, is_too_often: earlier_visits > self.repeats }
        };
        self.ways_on(&visits.current).into_iter().enumerate().map(visit).collect()
    }

    fn after(&self, visits: &Visits, visit: Visit) -> Visits {
        let (_, current) = self.ways_on(&visits.current).swap_remove(visit.index);
        let mut counts = visits.counts.clone();
        counts.insert(self.position(&current), visit.earlier_visits + 1);
        Visits { current, counts }
    }

    fn is_final(&self, visits: &Visits) -> bool {
        visits.current.iter().all(|state| self.runs.is_final(state))
    }

    fn steps(&self) -> &Steps {
        self.runs.steps()
    }

    fn guards_left_aside(&self) -> TaskGuards {
        self.runs.guards_left_aside()
    }

    fn weight(&self, visits: &Visits) -> usize {
        4 * visits.counts.keys().map(States::len).sum::<usize>()
    }
}

impl Move for Visit {
    fn task(self) -> NodeId {
        self.task
    }

    fn repeats(self) -> bool {
        self.earlier_visits > 0
    }

    fn is_cut(self) -> bool {
        self.is_too_often
    }
}
