//! One run of a process, built a step at a time.

use super::executions::runs_to_walk;
use super::{Failure, Progress};
use crate::check::Runs;
use crate::check::behaviour::{Behaviour, Walk};
use crate::check::guarded::Guarded;
use crate::check::valued::has_variables_in_play;
use crate::ir::{NodeId, Process, Steps};
use crate::monitor::Memory;

/// Every state that the run may be in, each with what the guards remember there.
type States = Walk<(<Runs as Behaviour>::State, Memory)>;

pub(crate) struct Stepper {
    runs: Runs,
    /// From `start` on.
    tasks: Vec<NodeId>,
    /// After each of those.
    states: Vec<States>,
}

impl Stepper {
    /// A run that has taken `start`. A `budget` above the usual one lets a larger net through.
    pub fn start(
        process: &Process,
        budget: Option<u32>,
        progress: &Progress,
    ) -> Result<Self, Failure> {
        let runs = match process {
            // A tree is taken even if its guards can hold it up, so that one can step to where they do.
            Process::Tree(tree) if !has_variables_in_play(process, &[]) => Runs::Tree(tree.clone()),
            _ => runs_to_walk(process, budget, progress)?,
        };
        let guarded = Guarded::new(&runs);
        let first = Walk::new(&guarded).after(&guarded, &[Process::START]);
        let states = vec![first.expect("every run begins with `start`")];
        Ok(Self { runs, tasks: vec![Process::START], states })
    }

    pub fn process(&self) -> &Steps {
        &self.runs
    }

    /// The run so far. It is never empty.
    pub fn tasks(&self) -> &[NodeId] {
        &self.tasks
    }

    fn current(&self) -> &States {
        &self.states[self.states.len() - 1]
    }

    pub fn is_over(&self) -> bool {
        self.current().is_final(&Guarded::new(&self.runs))
    }

    /// Whether a run can stop at a gateway for want of a value.
    pub fn has_stops(&self) -> bool {
        self.runs.has_stops()
    }

    /// Those of the next tasks that are the same as this one. A model's tree may have an element many times.
    pub fn next_like(&self, task: NodeId) -> Vec<NodeId> {
        let next = self.next_tasks();
        if next.contains(&task) {
            return vec![task];
        }
        next.into_iter()
            .filter(|&other| self.runs.span_of(other) == self.runs.span_of(task))
            .collect()
    }

    /// The tasks that may come next, in the order of their ids.
    pub fn next_tasks(&self) -> Vec<NodeId> {
        self.current().next_tasks(&Guarded::new(&self.runs))
    }

    /// Takes one of these tasks, which must be among [`Self::next_tasks`]. Which one it was stays
    /// open until a later step tells them apart, and the first stands for them all.
    pub fn advance(&mut self, alike: &[NodeId]) {
        let next = self.current().after(&Guarded::new(&self.runs), alike);
        self.states.push(next.expect("the choice may come next"));
        self.tasks.push(alike[0]);
    }

    /// Takes back the last step, unless that is `start`.
    pub fn back(&mut self) {
        if self.tasks.len() > 1 {
            self.tasks.pop();
            self.states.pop();
        }
    }
}
