//! Lists executions with their states.

use std::collections::BTreeMap;

use super::behaviour::{Behaviour, Move};
use super::run::violated_triggers;
use super::waivers::waiver_of;
use super::{Budget, Progress, Refusal};
use crate::ir::{NodeId, Obligation};
use crate::limits;
use crate::monitor::{Event, State};

#[derive(Debug, Default)]
pub(crate) struct Listing {
    pub traces: Vec<Trace>,
    pub cut_by_limit: bool,
    pub cut_by_loop: bool,
    /// More would have been too much work, or too much to print.
    pub cut_by_size: bool,
}

impl Listing {
    pub fn is_complete(&self) -> bool {
        !(self.cut_by_limit || self.cut_by_loop || self.cut_by_size)
    }
}

#[derive(Debug)]
pub(crate) struct Trace {
    /// Each task, with the state after it.
    pub steps: Vec<(NodeId, State)>,
    /// Indexes of the obligations.
    pub violates: Vec<usize>,
    /// Those of the other obligations whose violations in this run are all waived.
    pub waived: Vec<usize>,
    /// Those among `violates` that it violates only for some of the values that it can have.
    pub turns_on_values: Vec<usize>,
}

/// The tasks that may come next, last choice first, each with its ways to get there.
type Choices<M> = Vec<(NodeId, Vec<(usize, M)>)>;

/// Lists at most `limit` runs.
pub(crate) fn list(
    process: &impl Behaviour,
    obligations: &[&Obligation],
    limit: usize,
    progress: &Progress,
) -> Result<Listing, Refusal> {
    let budget = Budget::new(limits::TRACES_WORK, progress);
    let mut lister = Lister { process, obligations, limit, budget, listing: Listing::default() };
    match lister.search() {
        Err(Refusal::TooLarge) if !lister.listing.traces.is_empty() => {
            lister.listing.cut_by_size = true
        }
        result => result?,
    }
    Ok(lister.listing)
}

struct Lister<'a, B> {
    process: &'a B,
    obligations: &'a [&'a Obligation],
    limit: usize,
    budget: Budget<'a>,
    listing: Listing,
}

impl<B: Behaviour> Lister<'_, B> {
    fn search(&mut self) -> Result<(), Refusal> {
        let start = vec![self.process.first()];
        let mut stack = vec![(self.choices(&start)?, start)];
        let mut run = Vec::new();
        while let Some((choices, places)) = stack.last_mut() {
            let Some((task, ways)) = choices.pop() else {
                stack.pop();
                continue;
            };
            let allowed = ways.iter().filter(|(_, step)| !step.is_cut());
            let mut reached: Vec<B::State> =
                allowed.map(|&(from, step)| self.process.after(&places[from], step)).collect();
            reached.sort_unstable();
            reached.dedup();
            // In a net, one task may both leave a loop and go round it.
            self.listing.cut_by_loop |= ways.iter().any(|(_, step)| step.is_cut());
            let Some(first) = reached.first() else { continue };
            run.truncate(stack.len() - 1);
            run.push(task);
            if !self.process.is_final(first) {
                stack.push((self.choices(&reached)?, reached));
            } else if self.listing.traces.len() == self.limit {
                self.listing.cut_by_limit = true;
                break;
            } else {
                self.record(&run)?;
            }
        }
        Ok(())
    }

    /// Leaving a loop comes before repeating it, so that short traces are listed first.
    fn choices(&mut self, places: &[B::State]) -> Result<Choices<B::Move>, Refusal> {
        let mut by_task: BTreeMap<NodeId, Vec<(usize, B::Move)>> = BTreeMap::new();
        for (from, place) in places.iter().enumerate() {
            let moves = self.process.moves(place);
            self.budget.spend(2 * moves.len() + self.process.weight(place))?;
            moves
                .into_iter()
                .for_each(|step| by_task.entry(step.task()).or_default().push((from, step)));
        }
        let mut choices: Choices<B::Move> = by_task.into_iter().collect();
        choices.sort_by_key(|(_, ways)| ways.iter().all(|(_, step)| step.repeats()));
        choices.reverse();
        Ok(choices)
    }

    fn record(&mut self, run: &[NodeId]) -> Result<(), Refusal> {
        self.budget.spend(run.len() * self.obligations.len() / 8)?;
        let mut state = State::default();
        let mut steps = Vec::new();
        for &task in run {
            state.assert(self.process.steps().event(task).effects());
            self.budget.spend(1 + state.literals().len())?;
            steps.push((task, state.clone()));
        }
        let process = self.process.steps();
        let mut trace =
            Trace { steps, violates: Vec::new(), waived: Vec::new(), turns_on_values: Vec::new() };
        for (index, obligation) in self.obligations.iter().enumerate() {
            let triggers = violated_triggers(obligation, process, run);
            if triggers.iter().any(|&task| waiver_of(obligation, process, task).is_none()) {
                trace.violates.push(index);
            } else if !triggers.is_empty() {
                trace.waived.push(index);
            }
        }
        self.listing.traces.push(trace);
        Ok(())
    }
}
