//! The reference engine: follows every execution, with the monitor beside it.
//!
//! Executions that reach the same situation have the same futures, so each situation is visited
//! once. That keeps the search finite, and exact, where there are loops.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;

use super::behaviour::{Behaviour, Move};
use super::run::Run;
use super::{Budget, Progress, Refusal};
use crate::ir::{NodeId, Obligation};
use crate::limits;
use crate::monitor::{Instance, Memory, Monitor, Status};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Situation<S> {
    state: S,
    memory: Memory,
    /// The one instance that this line of the search watches, with its trigger.
    watched: Option<(NodeId, Instance)>,
}

/// A move out of the situation with this index.
#[derive(Clone, Copy)]
struct Edge<M> {
    from: usize,
    step: M,
}

/// In breadth-first order, each with the edge that first reached it.
type Situations<S, M> = IndexMap<Situation<S>, Option<Edge<M>>, FxBuildHasher>;

pub(super) struct Search<'a, B: Behaviour> {
    process: &'a B,
    situations: Situations<B::State, B::Move>,
    /// For each violating trigger, the first edge found that violates its instance.
    violations: BTreeMap<NodeId, Edge<B::Move>>,
}

impl<'a, B: Behaviour> Search<'a, B> {
    pub fn new(process: &'a B, rule: &Obligation, progress: &Progress) -> Result<Self, Refusal> {
        let (monitor, mut budget) =
            (Monitor::new(rule), Budget::new(limits::EXHAUSTIVE_WORK, progress));
        let first = Situation { state: process.first(), memory: Memory::default(), watched: None };
        let mut search = Self {
            process,
            situations: IndexMap::from_iter([(first, None)]),
            violations: BTreeMap::new(),
        };
        let mut from = 0;
        while let Some((situation, _)) = search.situations.get_index(from) {
            let Situation { state, memory, watched } = situation.clone();
            for step in process.moves(&state) {
                budget.spend(8 + process.weight(&state))?;
                let (edge, event) = (Edge { from, step }, process.event(step.task()));
                let mut next = Situation {
                    state: process.after(&state, step),
                    memory: memory.clone(),
                    watched,
                };
                monitor.remember(&mut next.memory, &event);
                if watched.is_none() {
                    search.visit(next.clone(), edge, &mut budget)?;
                    next.watched = monitor.opens(&event).map(|instance| (step.task(), instance));
                }
                let Some((trigger, instance)) = &mut next.watched else { continue };
                match monitor.judge(instance, &next.memory, &event) {
                    Status::InForce => search.visit(next, edge, &mut budget)?,
                    Status::Violated => _ = search.violations.entry(*trigger).or_insert(edge),
                    Status::Met => {}
                }
            }
            from += 1;
        }
        Ok(search)
    }

    fn visit(
        &mut self,
        situation: Situation<B::State>,
        edge: Edge<B::Move>,
        budget: &mut Budget<'_>,
    ) -> Result<(), Refusal> {
        if let Entry::Vacant(entry) = self.situations.entry(situation) {
            // A stored situation costs memory as well as time.
            budget.spend(64 + self.process.weight(&entry.key().state))?;
            entry.insert(Some(edge));
        }
        Ok(())
    }

    pub fn violating_triggers(&self) -> Vec<NodeId> {
        self.violations.keys().copied().collect()
    }

    /// An execution that violates an instance of this trigger.
    pub fn run(&self, trigger: NodeId) -> Option<Run> {
        let last = *self.violations.get(&trigger)?;
        let situation = |edge: &Edge<B::Move>| self.situations.get_index(edge.from);
        let mut edges: Vec<_> =
            std::iter::successors(Some(last), |edge| *situation(edge)?.1).collect();
        edges.reverse();
        let opened = edges
            .iter()
            .rposition(|edge| situation(edge).is_some_and(|(s, _)| s.watched.is_none()))?;
        let rest =
            self.process.completion(&self.process.after(&situation(&last)?.0.state, last.step));
        let tasks = edges.iter().map(|edge| edge.step.task()).chain(rest).collect();
        Some(Run { tasks, trigger: opened, complete: true })
    }
}
