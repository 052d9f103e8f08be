//! The reference engine: follows every execution and applies the definitions at each step.
//!
//! Executions that reach the same situation have the same futures, so each situation is visited
//! once. That keeps the search finite, and exact, where there are loops.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;

use super::stepping::{Move, Position};
use super::trace::{State, Status, judge, opens};
use super::{Budget, Progress, Refusal, Run};
use crate::ir::{NodeId, Obligation, Process};
use crate::limits;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Situation {
    position: Position,
    state: State,
    /// The trigger of the one instance that this line of the search watches.
    watched: Option<NodeId>,
}

/// A move out of the situation with this index.
#[derive(Clone, Copy)]
struct Edge {
    from: usize,
    step: Move,
}

pub(super) struct Search<'a> {
    process: &'a Process,
    /// In breadth-first order, each with the edge that first reached it.
    situations: IndexMap<Situation, Option<Edge>, FxBuildHasher>,
    /// For each violating trigger, the first edge found that violates its instance.
    violations: BTreeMap<NodeId, Edge>,
}

impl<'a> Search<'a> {
    pub fn new(
        process: &'a Process,
        obligation: &Obligation,
        progress: &Progress,
    ) -> Result<Self, Refusal> {
        let mut budget = Budget::new(limits::EXHAUSTIVE_WORK, progress);
        let mut situations = IndexMap::from_iter([(Situation::default(), None)]);
        let mut violations = BTreeMap::new();
        let mut from = 0;
        while let Some((situation, _)) = situations.get_index(from) {
            let Situation { position, state, watched } = situation.clone();
            for step in position.moves(process) {
                budget.spend(8 + position.width())?;
                let edge = Edge { from, step };
                let mut next = Situation {
                    position: position.after(process, step),
                    state: state.clone(),
                    watched,
                };
                next.state.run_for(obligation, process, step.task);
                if watched.is_none() {
                    visit(&mut situations, next.clone(), edge, &mut budget)?;
                    next.watched = opens(obligation, process, step.task).then_some(step.task);
                }
                let Some(trigger) = next.watched else { continue };
                match judge(obligation, process, step.task, &next.state) {
                    Status::InForce => visit(&mut situations, next, edge, &mut budget)?,
                    Status::Violated => _ = violations.entry(trigger).or_insert(edge),
                    Status::Met => {}
                }
            }
            from += 1;
        }
        Ok(Self { process, situations, violations })
    }

    pub fn violating_triggers(&self) -> Vec<NodeId> {
        self.violations.keys().copied().collect()
    }

    /// An execution that violates an instance of this trigger.
    pub fn run(&self, trigger: NodeId) -> Option<Run> {
        let last = *self.violations.get(&trigger)?;
        let situation = |edge: &Edge| self.situations.get_index(edge.from);
        let mut edges: Vec<Edge> =
            std::iter::successors(Some(last), |edge| *situation(edge)?.1).collect();
        edges.reverse();
        let opened = edges
            .iter()
            .rposition(|edge| situation(edge).is_some_and(|(s, _)| s.watched.is_none()))?;
        let rest =
            situation(&last)?.0.position.after(self.process, last.step).completion(self.process);
        let tasks = edges.iter().map(|edge| edge.step.task).chain(rest).collect();
        Some(Run { tasks, trigger: opened, complete: true })
    }
}

fn visit(
    situations: &mut IndexMap<Situation, Option<Edge>, FxBuildHasher>,
    situation: Situation,
    edge: Edge,
    budget: &mut Budget<'_>,
) -> Result<(), Refusal> {
    if let Entry::Vacant(entry) = situations.entry(situation) {
        // A stored situation costs memory as well as time.
        budget.spend(64 + entry.key().position.width())?;
        entry.insert(Some(edge));
    }
    Ok(())
}
