//! Lists executions with their states.

use std::collections::BTreeMap;

use super::stepping::{Move, Position};
use super::trace::{State, violates};
use super::{Budget, Progress, Refusal};
use crate::ir::{Kind, NodeId, Obligation, Operator, Process};
use crate::limits;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    /// The most traces to list.
    pub limit: usize,
    /// The most repeats of a loop each time it is entered.
    pub unroll: usize,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { limit: 50, unroll: 1 }
    }
}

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
}

/// A position, with how often each loop that is under way has repeated.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    position: Position,
    repeats: BTreeMap<NodeId, usize>,
}

/// The tasks that may come next, last choice first, each with its ways to get there.
type Choices = Vec<(NodeId, Vec<(usize, Move)>)>;

pub(crate) fn list(
    process: &Process,
    obligations: &[&Obligation],
    bounds: Bounds,
    progress: &Progress,
) -> Result<Listing, Refusal> {
    let budget = Budget::new(limits::TRACES_WORK, progress);
    let mut lister = Lister { process, obligations, bounds, budget, listing: Listing::default() };
    match lister.search() {
        Err(Refusal::TooLarge) if !lister.listing.traces.is_empty() => {
            lister.listing.cut_by_size = true
        }
        result => result?,
    }
    Ok(lister.listing)
}

struct Lister<'a> {
    process: &'a Process,
    obligations: &'a [&'a Obligation],
    bounds: Bounds,
    budget: Budget<'a>,
    listing: Listing,
}

impl Lister<'_> {
    fn search(&mut self) -> Result<(), Refusal> {
        let start = vec![Place::default()];
        let mut stack = vec![(self.choices(&start)?, start)];
        let mut run = Vec::new();
        while let Some((choices, places)) = stack.last_mut() {
            let Some((task, ways)) = choices.pop() else {
                stack.pop();
                continue;
            };
            let mut reached: Vec<Place> =
                ways.iter().filter_map(|&(from, step)| self.after(&places[from], step)).collect();
            reached.sort_unstable();
            reached.dedup();
            let Some(first) = reached.first() else {
                self.listing.cut_by_loop = true;
                continue;
            };
            run.truncate(stack.len() - 1);
            run.push(task);
            if !first.position.is_final(self.process) {
                stack.push((self.choices(&reached)?, reached));
            } else if self.listing.traces.len() == self.bounds.limit {
                self.listing.cut_by_limit = true;
                break;
            } else {
                self.record(&run)?;
            }
        }
        Ok(())
    }

    /// Leaving a loop comes before repeating it, so that short traces are listed first.
    fn choices(&mut self, places: &[Place]) -> Result<Choices, Refusal> {
        let mut by_task: BTreeMap<NodeId, Vec<(usize, Move)>> = BTreeMap::new();
        for (from, place) in places.iter().enumerate() {
            let moves = place.position.moves(self.process);
            self.budget.spend(2 * moves.len() + place.position.width() + place.repeats.len())?;
            moves
                .into_iter()
                .for_each(|step| by_task.entry(step.task).or_default().push((from, step)));
        }
        let mut choices: Choices = by_task.into_iter().collect();
        choices.sort_by_key(|(_, ways)| ways.iter().all(|(_, step)| step.repeats));
        choices.reverse();
        Ok(choices)
    }

    /// `None` if the move repeats a loop too often.
    fn after(&self, place: &Place, step: Move) -> Option<Place> {
        let process = self.process;
        let mut repeats = place.repeats.clone();
        repeats.retain(|&node, _| node == step.advances || !process.contains(step.advances, node));
        let loops = process
            .ancestors(step.task)
            .filter(|&node| process.kind(node) == Kind::Group(Operator::Loop));
        for node in loops.filter(|_| step.repeats) {
            let is_in_redo = !process.contains(node + 1, step.task);
            let is_repeat = match node.cmp(&step.advances) {
                std::cmp::Ordering::Equal => {
                    is_in_redo || place.position.has_entered(process, node + 1)
                }
                std::cmp::Ordering::Greater => is_in_redo,
                std::cmp::Ordering::Less => {
                    is_in_redo && !place.position.has_entered(process, node)
                }
            };
            if is_repeat {
                let count = repeats.entry(node).or_default();
                *count = Some(*count + 1).filter(|&count| count <= self.bounds.unroll)?;
            }
        }
        Some(Place { position: place.position.after(process, step), repeats })
    }

    fn record(&mut self, run: &[NodeId]) -> Result<(), Refusal> {
        self.budget.spend(run.len() * self.obligations.len() / 8)?;
        let mut state = State::default();
        let mut steps = Vec::new();
        for &task in run {
            state.run(self.process, task);
            self.budget.spend(1 + state.literals().len())?;
            steps.push((task, state.clone()));
        }
        let violates = (0..self.obligations.len())
            .filter(|&index| violates(self.obligations[index], self.process, run));
        self.listing.traces.push(Trace { steps, violates: violates.collect() });
        Ok(())
    }
}
