//! The reference engine: follows every execution, with the monitor beside it.
//!
//! Executions that reach the same situation have the same futures, so each situation is visited
//! once. That keeps the search finite, and exact, where there are loops.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;

use super::behaviour::{Behaviour, Move, Walk};
use super::run::{Findings, Run};
use super::{Budget, Refusal};
use crate::ir::NodeId;
use crate::monitor::{Instance, Memory, Monitor, Status};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Situation<S> {
    state: S,
    memory: Memory,
    /// The one instance that this line of the search watches, with its trigger.
    watched: Option<Box<(NodeId, Instance)>>,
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
    pub findings: Findings,
}

impl<'a, B: Behaviour> Search<'a, B> {
    /// Leaves off where two counts are more than `spread` apart.
    pub fn new(
        process: &'a B,
        monitor: &Monitor,
        spread: u32,
        budget: &mut Budget<'_>,
    ) -> Result<Self, Refusal> {
        let first = Situation { state: process.first(), memory: monitor.blank(), watched: None };
        let situations = IndexMap::from_iter([(first, None)]);
        let mut search = Self {
            process,
            situations,
            violations: BTreeMap::new(),
            findings: Findings::default(),
        };
        let mut from = 0;
        while let Some((situation, _)) = search.situations.get_index(from) {
            let situation = situation.clone();
            let is_cut = monitor.spread(&situation.memory) > spread;
            search.findings.is_cut |= is_cut;
            for step in process.moves(&situation.state).into_iter().filter(|_| !is_cut) {
                budget.spend(8 + process.weight(&situation.state))?;
                search.follow(monitor, &situation, Edge { from, step }, budget)?;
            }
            from += 1;
        }
        search.findings.triggers = search.violations.keys().copied().collect();
        Ok(search)
    }

    fn follow(
        &mut self,
        monitor: &Monitor,
        from: &Situation<B::State>,
        edge: Edge<B::Move>,
        budget: &mut Budget<'_>,
    ) -> Result<(), Refusal> {
        let (process, task) = (self.process, edge.step.task());
        let (event, mut memory) = (process.steps().event(task), from.memory.clone());
        monitor.remember(&mut memory, &event);
        let mut next =
            Situation { state: process.after(&from.state, edge.step), memory, watched: None };
        let (trigger, instance, status) = match from.watched.as_deref().copied() {
            Some((trigger, mut instance)) => {
                let status = monitor.judge(&mut instance, &next.memory, &event);
                (trigger, instance, status)
            }
            None => {
                self.visit(next.clone(), edge, budget)?;
                let Some((instance, status)) = monitor.opens(&mut next.memory, &event) else {
                    return Ok(());
                };
                (task, instance, status)
            }
        };
        self.findings.is_triggered = true;
        if monitor.lacks_role(&instance, &next.memory, &event)
            && !self.findings.doubtful.contains(&task)
        {
            self.findings.doubtful.push(task);
        }
        match status {
            Status::InForce => self.visit(
                Situation { watched: Some((trigger, instance).into()), ..next },
                edge,
                budget,
            )?,
            Status::Violated => _ = self.violations.entry(trigger).or_insert(edge),
            Status::Doubtful => self.findings.doubt = self.findings.doubt | instance.doubt,
            Status::Met => {}
        }
        Ok(())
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
        let mut tasks: Vec<NodeId> = edges.iter().map(|edge| edge.step.task()).collect();
        // Under guards, only one of the states that these tasks can lead to may have a way out.
        let own = self.process.after(&situation(&last)?.0.state, last.step);
        let others = || {
            tasks
                .iter()
                .try_fold(Walk::new(self.process), |walk, &task| walk.after(self.process, &[task]))
        };
        let rest = self.process.completion(&own).or_else(|| others()?.completion(self.process))?;
        tasks.extend(rest);
        Some(Run::whole(tasks, opened))
    }
}
