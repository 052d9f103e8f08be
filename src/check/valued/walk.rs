//! The runs of a process with variables, one step at a time. The silent tasks of its copy are passed over.

use indexmap::IndexSet;

use super::Valued;
use super::copy::Copy;
use super::survey::{IdleBranch, Survey};
use crate::check::behaviour::{Behaviour, Move, shortest_completion};
use crate::check::guarded::{Guarded, TaskGuards};
use crate::check::net::judge_soundness;
use crate::check::runs::State;
use crate::check::{Budget, NoRuns, Progress, Reach};
use crate::ir::{NodeId, Process, Steps};
use crate::monitor::Memory;

pub(crate) struct ValuedRuns {
    process: Process,
    pub reach: Reach,
    pub idle_branches: Vec<IdleBranch>,
    /// `None` if it was too large. Rules can be decided all the same, but no run can be walked.
    whole: Option<Copy>,
}

/// How far a run of the copy has come, and what its guards remember.
pub(crate) type ValuedState = (State, Memory);

#[derive(Clone, Copy)]
pub(crate) struct ValuedMove {
    task: NodeId,
    /// Its index among the successors of the state that it leaves.
    index: usize,
}

impl ValuedRuns {
    /// `None` if no value takes a run away.
    pub(in crate::check) fn of(
        process: &Process,
        steps: u64,
        progress: &Progress,
    ) -> Result<Option<Self>, NoRuns> {
        let Some(valued) = Valued::of(process).filter(|valued| valued.restricts_runs()) else {
            return Ok(None);
        };
        if let Process::Net(net) = process {
            judge_soundness(net, &mut Budget::new(steps, progress))?;
        }
        let Survey { reach, idle_branches, whole } = Survey::new(valued, steps, progress)?;
        Ok(Some(Self { process: process.clone(), reach, idle_branches, whole }))
    }

    /// Spends a whole budget on the whole copy, if a smaller one did not do. Says whether it can be walked.
    pub fn prepare_to_walk(&mut self, steps: u64, progress: &Progress) -> bool {
        if self.whole.is_none() {
            self.whole = Survey::of_whole(self.valued(), steps, progress)
                .ok()
                .and_then(|survey| survey.whole);
        }
        self.whole.is_some()
    }

    fn valued(&self) -> Valued<'_> {
        Valued::of(&self.process).expect("these runs were made for a process with variables")
    }

    fn copy(&self) -> &Copy {
        self.whole.as_ref().expect("runs are prepared before they are walked")
    }

    pub fn lacks_some(&self) -> bool {
        self.whole.as_ref().is_none_or(|copy| copy.runs.lacks_some())
    }

    /// How far a run has come, whatever its values are.
    pub fn position_without_values(&self, (state, _): &ValuedState) -> State {
        match state {
            State::Net(at) => State::Net(at.renumbered(&self.copy().base_states).into()),
            other => other.clone(),
        }
    }

    /// Whether some run stops at a gateway for want of a value.
    pub fn has_stops(&self) -> bool {
        self.whole.as_ref().is_some_and(|copy| copy.has_stops)
    }
}

impl Behaviour for ValuedRuns {
    type State = ValuedState;
    type Move = ValuedMove;

    fn first(&self) -> ValuedState {
        Guarded::new(&self.copy().runs).first()
    }

    fn moves(&self, state: &ValuedState) -> Vec<ValuedMove> {
        self.successors(state)
            .into_iter()
            .enumerate()
            .map(|(index, (task, _))| ValuedMove { task, index })
            .collect()
    }

    fn after(&self, state: &ValuedState, step: ValuedMove) -> ValuedState {
        self.successors(state).swap_remove(step.index).1
    }

    fn successors(&self, state: &ValuedState) -> Vec<(NodeId, ValuedState)> {
        let copy = self.copy();
        let guarded = Guarded::new(&copy.runs);
        let mut found = IndexSet::new();
        let mut without_a_step = IndexSet::from([state.clone()]);
        let mut next = 0;
        while let Some(state) = without_a_step.get_index(next) {
            for (task, after) in guarded.successors(state) {
                match copy.step(self.valued(), task) {
                    Some(step) => _ = found.insert((step, after)),
                    None => _ = without_a_step.insert(after),
                }
            }
            next += 1;
        }
        Vec::from_iter(found)
    }

    fn is_final(&self, (state, _): &ValuedState) -> bool {
        self.copy().runs.is_final(state)
    }

    fn steps(&self) -> &Steps {
        &self.process
    }

    fn guards_left_aside(&self) -> TaskGuards {
        TaskGuards::default()
    }

    fn weight(&self, (state, memory): &ValuedState) -> usize {
        self.copy().runs.weight(state) + memory.len()
    }

    /// A search, since the shortest way on may stop at a gateway or wait for a guard.
    fn completion(&self, state: &ValuedState) -> Option<Vec<NodeId>> {
        shortest_completion(self, state)
    }
}

impl Move for ValuedMove {
    fn task(self) -> NodeId {
        self.task
    }

    fn repeats(self) -> bool {
        false
    }
}
