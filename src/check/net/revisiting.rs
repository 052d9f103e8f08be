//! A process whose runs come back to one position only so often, so that they can be listed.

use std::collections::BTreeMap;

use crate::check::Runs;
use crate::check::behaviour::{Behaviour, Move};
use crate::check::guarded::TaskGuards;
use crate::check::runs::{self, State};
use crate::ir::{NodeId, Steps};

pub(crate) struct Revisiting<'a> {
    pub runs: &'a Runs,
    /// How often a run may come back to a position.
    pub repeats: usize,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Visits {
    current: State,
    /// How often the run has been at each position.
    counts: BTreeMap<State, usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Visit {
    step: runs::Move,
    /// How often the run has been where this move leads.
    earlier_visits: usize,
    is_too_often: bool,
}

impl Behaviour for Revisiting<'_> {
    type State = Visits;
    type Move = Visit;

    fn first(&self) -> Visits {
        Visits { current: self.runs.first(), counts: BTreeMap::new() }
    }

    fn moves(&self, visits: &Visits) -> Vec<Visit> {
        let visit = |step| {
            let target = self.runs.after(&visits.current, step);
            let earlier_visits = visits.counts.get(&target).copied().unwrap_or(0);
            Visit { step, earlier_visits, is_too_often: earlier_visits > self.repeats }
        };
        self.runs.moves(&visits.current).into_iter().map(visit).collect()
    }

    fn after(&self, visits: &Visits, visit: Visit) -> Visits {
        let current = self.runs.after(&visits.current, visit.step);
        let mut counts = visits.counts.clone();
        counts.insert(current.clone(), visit.earlier_visits + 1);
        Visits { current, counts }
    }

    fn is_final(&self, visits: &Visits) -> bool {
        self.runs.is_final(&visits.current)
    }

    fn steps(&self) -> &Steps {
        self.runs.steps()
    }

    fn guards_left_aside(&self) -> TaskGuards {
        self.runs.guards_left_aside()
    }

    fn weight(&self, visits: &Visits) -> usize {
        4 * visits.counts.len()
    }
}

impl Move for Visit {
    fn task(self) -> NodeId {
        self.step.task()
    }

    fn repeats(self) -> bool {
        self.earlier_visits > 0
    }

    fn is_cut(self) -> bool {
        self.is_too_often
    }
}
