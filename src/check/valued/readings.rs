//! The ways to read some given steps, for a rule that tests variables.
//!
//! The steps of a run do not show its values. A *reading* is those steps with the value steps that go between
//! them, and each may give the rule another fate.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::Valued;
use super::copy::Copy;
use super::history::values_at;
use super::pieces::{Design, Extent, Purpose, Role};
use super::walk::ValuedState;
use crate::check::behaviour::Behaviour;
use crate::check::guarded::Guarded;
use crate::check::{Budget, Progress};
use crate::decision::Shown;
use crate::ir::{NodeId, Obligation, Steps};
use crate::limits;

/// Past so many states at one step, the readings of a run are not worked out.
const MOST_STATES: usize = 20_000;

/// Each task that may come next, with the index of the state after it.
type Successors = Rc<[(NodeId, usize)]>;

pub(crate) struct Readings<'a> {
    valued: Valued<'a>,
    copy: Copy,
    in_rule: super::Variables,
    /// Those that have been reached, from the first on. Many runs are read, and share most of them.
    states: RefCell<IndexMap<ValuedState, Option<Successors>>>,
    /// As [`Self::steps`] can decide it.
    pub obligation: Obligation,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Progressed {
    state: usize,
    reading: Vec<NodeId>,
}

impl<'a> Readings<'a> {
    /// `None` if the rule tests no variable, or the process has too many states.
    pub fn new(process: &'a Steps, obligation: &Obligation, progress: &Progress) -> Option<Self> {
        let valued = Valued::of(process).filter(|valued| valued.is_tested_by(obligation))?;
        let obligation = valued.simplified(obligation);
        let design =
            Design { extent: Extent::Whole, rules: &[&obligation.rule], purpose: Purpose::Walking };
        let copy =
            Copy::new(valued, design, &mut Budget::new(limits::ASSUMPTION_WORK, progress)).ok()?;
        let states = IndexMap::from([(Guarded::new(&copy.runs).first(), None)]).into();
        let in_rule = valued.declared_in_rule(&obligation.rule);
        Some(Self { valued, copy, in_rule, states, obligation })
    }

    /// The steps that a reading is made of.
    pub fn steps(&self) -> &Steps {
        &self.copy.runs
    }

    /// The step of the process that one of those is.
    pub fn original(&self, task: NodeId) -> Option<NodeId> {
        self.copy.step(self.valued, task)
    }

    /// The variables of the rule at one task of a reading.
    pub fn values(&self, reading: &[NodeId], task: NodeId) -> Vec<Shown> {
        let place = reading.iter().rposition(|&own| own == task).unwrap_or(0);
        values_at(self.valued, &self.copy, reading, place)
    }

    /// For a run or the beginning of one. `None` if there are too many.
    pub fn of(&self, run: &[NodeId]) -> Option<Vec<Vec<NodeId>>> {
        let mut current = IndexSet::from([Progressed { state: 0, reading: Vec::new() }]);
        for &step in run {
            let mut after_step = IndexSet::new();
            let mut next = 0;
            while let Some(Progressed { state, reading }) = current.get_index(next).cloned() {
                for &(task, state) in self.successors(state).iter() {
                    match self.original(task) {
                        Some(own) if own == step => {
                            after_step.insert(Progressed {
                                state,
                                reading: [&reading[..], &[task]].concat(),
                            });
                        }
                        Some(_) => {}
                        None => {
                            _ = current.insert(Progressed {
                                state,
                                reading: self.with_silent(&reading, task),
                            })
                        }
                    }
                }
                next += 1;
                if next > MOST_STATES {
                    return None;
                }
            }
            current = after_step;
        }
        Some(
            IndexSet::<_>::from_iter(current.into_iter().map(|one| one.reading))
                .into_iter()
                .collect(),
        )
    }

    fn successors(&self, state: usize) -> Successors {
        let mut states = self.states.borrow_mut();
        let (own, known) = states.get_index(state).expect("a state is numbered when it is reached");
        if let Some(known) = known {
            return known.clone();
        }
        let found = Guarded::new(&self.copy.runs).successors(own);
        let numbered = |(task, next)| {
            let entry = states.entry(next);
            let index = entry.index();
            entry.or_default();
            (task, index)
        };
        let successors: Successors = found.into_iter().map(numbered).collect();
        states[state] = Some(successors.clone());
        successors
    }

    /// Of the value steps between two steps, only the last for each variable counts.
    fn with_silent(&self, reading: &[NodeId], task: NodeId) -> Vec<NodeId> {
        let variable_of = |task: NodeId| match &self.copy.piece(task)?.role {
            Role::Value(step) => Some(step.variable),
            _ => None,
        };
        // The value steps that only a guard needs would multiply the readings, and change no fate.
        let Some(variable) = variable_of(task).filter(|own| self.in_rule.contains(own)) else {
            return reading.into();
        };
        let since_step =
            reading.iter().rposition(|&own| variable_of(own).is_none()).map_or(0, |step| step + 1);
        let mut values = Vec::from_iter(
            reading[since_step..].iter().copied().filter(|&own| variable_of(own) != Some(variable)),
        );
        // Taking the value that it had at the last step is no change.
        let earlier =
            reading[..since_step].iter().rfind(|&&own| variable_of(own) == Some(variable));
        if earlier != Some(&task) {
            values.push(task);
        }
        values.sort_unstable();
        [&reading[..since_step], &values[..]].concat()
    }
}
