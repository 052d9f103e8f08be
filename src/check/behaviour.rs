//! What a process can do, one step at a time. Stepping, listing, counting and the reference engine
//! walk this, and know no tree.

use std::collections::VecDeque;
use std::hash::Hash;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::guarded::TaskGuards;
use super::{Budget, Progress, Refusal};
use crate::ir::{NodeId, Steps};
use crate::limits;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Count {
    Exactly(BigUint),
    Infinite,
    TooLarge,
}

pub(crate) trait Behaviour: Sized {
    /// How far a run has come.
    type State: Clone + Ord + Hash;
    type Move: Move;

    fn first(&self) -> Self::State;

    fn moves(&self, state: &Self::State) -> Vec<Self::Move>;

    fn after(&self, state: &Self::State, step: Self::Move) -> Self::State;

    /// Each move's task, with the state after it. Override it where the moves share their work.
    fn successors(&self, state: &Self::State) -> Vec<(NodeId, Self::State)> {
        self.moves(state).into_iter().map(|step| (step.task(), self.after(state, step))).collect()
    }

    /// Whether `end` has run.
    fn is_final(&self, state: &Self::State) -> bool;

    /// The steps that its moves name.
    fn steps(&self) -> &Steps;

    /// The guards that its moves do not honour.
    fn guards_left_aside(&self) -> TaskGuards {
        TaskGuards::of(self.steps())
    }

    /// About how many words a state holds, for budgets.
    fn weight(&self, state: &Self::State) -> usize;

    /// Some way to the end, if one is found.
    fn completion(&self, state: &Self::State) -> Option<Vec<NodeId>> {
        let mut state = state.clone();
        let mut tasks = Vec::new();
        while let Some(step) = self.moves(&state).into_iter().find(|step| !step.repeats()) {
            tasks.push(step.task());
            state = self.after(&state, step);
        }
        self.is_final(&state).then_some(tasks)
    }

    /// How many runs there are. Override it where a formula beats the walk.
    fn count(&self, progress: &Progress) -> Result<Count, Refusal> {
        match count_by_walking(self, &mut Budget::new(limits::EXHAUSTIVE_WORK, progress)) {
            Err(Refusal::TooLarge) => Ok(Count::TooLarge),
            counted => counted,
        }
    }
}

pub(crate) trait Move: Copy {
    fn task(self) -> NodeId;

    /// Whether it goes round a loop that could have been left.
    fn repeats(self) -> bool;

    /// Whether it passes a bound that was set on loops. Such a move is reported, and not taken.
    fn is_cut(self) -> bool {
        false
    }
}

/// Every state that a run may have reached. Nested loops can reach one task in several ways.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Walk<S>(Vec<S>);

impl<S: Clone + Ord + Hash> Walk<S> {
    pub fn new(process: &impl Behaviour<State = S>) -> Self {
        Self(vec![process.first()])
    }

    /// The tasks that may come next, in the order of their ids.
    pub fn next_tasks(&self, process: &impl Behaviour<State = S>) -> Vec<NodeId> {
        let moves = self.0.iter().flat_map(|state| process.moves(state));
        let mut tasks: Vec<NodeId> = moves.map(Move::task).collect();
        tasks.sort_unstable();
        tasks.dedup();
        tasks
    }

    /// After any one of these tasks; `None` if none can come next.
    pub fn after(&self, process: &impl Behaviour<State = S>, tasks: &[NodeId]) -> Option<Self> {
        let mut states = Vec::new();
        for state in &self.0 {
            let moves =
                process.moves(state).into_iter().filter(|step| tasks.contains(&step.task()));
            states.extend(moves.map(|step| process.after(state, step)));
        }
        states.sort_unstable();
        states.dedup();
        (!states.is_empty()).then_some(Self(states))
    }

    pub fn is_final(&self, process: &impl Behaviour<State = S>) -> bool {
        self.0.iter().any(|state| process.is_final(state))
    }

    pub fn completion(&self, process: &impl Behaviour<State = S>) -> Option<Vec<NodeId>> {
        self.0.iter().find_map(|state| process.completion(state))
    }

    pub fn weight(&self, process: &impl Behaviour<State = S>) -> usize {
        self.0.iter().map(|state| process.weight(state)).sum()
    }
}

/// The fewest tasks that lead from a state to the end, unless finding them takes too many states.
pub(super) fn shortest_completion<B: Behaviour>(
    process: &B,
    state: &B::State,
) -> Option<Vec<NodeId>> {
    let mut queue = VecDeque::from([(state.clone(), Vec::new())]);
    let mut seen = FxHashSet::default();
    while seen.len() < limits::LEVEL_SITUATIONS / 10 {
        let (state, tasks) = queue.pop_front()?;
        if process.is_final(&state) {
            return Some(tasks);
        }
        for (task, next) in process.successors(&state) {
            if seen.insert(next.clone()) {
                queue.push_back((next, [&tasks[..], &[task]].concat()));
            }
        }
    }
    None
}

/// Depth first. A walk is `None` while the runs from it are being counted, so meeting one then
/// closes a circle.
pub(super) fn count_by_walking<B: Behaviour>(
    process: &B,
    budget: &mut Budget<'_>,
) -> Result<Count, Refusal> {
    let mut counts: FxHashMap<Walk<B::State>, Option<BigUint>> = FxHashMap::default();
    let opened = |walk: Walk<B::State>| {
        let ending_here = BigUint::from(walk.is_final(process));
        (walk.next_tasks(process), walk, ending_here)
    };
    let mut stack = vec![opened(Walk::new(process))];
    loop {
        let (tasks, walk, sum) = stack.last_mut().expect("the first walk ends the count");
        if let Some(next) = tasks.pop().and_then(|task| walk.after(process, &[task])) {
            budget.spend(64 + tasks.len() + 4 * next.weight(process))?;
            match counts.get(&next) {
                Some(Some(known)) => *sum += known,
                Some(None) => return Ok(Count::Infinite),
                None => {
                    counts.insert(next.clone(), None);
                    stack.push(opened(next));
                }
            }
        } else if let Some((_, walk, runs)) = stack.pop() {
            let Some((_, _, outer)) = stack.last_mut() else { return Ok(Count::Exactly(runs)) };
            *outer += &runs;
            counts.insert(walk, Some(runs));
        }
    }
}
