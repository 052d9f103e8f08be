//! The runs of a net: the graph of its markings, and what a check of that graph proves.

mod position;
mod revisiting;

use std::sync::{Arc, OnceLock};

use super::guarded::TaskGuards;
use super::{Budget, LimitCause, NoRuns, Progress, Undecided};
use crate::ir::{Kind, Net, NodeId, Rule, Test};
use crate::monitor::Monitor;
use crate::net::{Exactness, Fault, Graph};
use position::Block;
pub(crate) use position::{NetMove, NetPosition};
pub(crate) use revisiting::Revisiting;

pub(crate) struct NetRuns {
    pub net: Arc<Net>,
    pub graph: Graph,
    /// By region; `None` for one that is a single step. Only walking step by step needs them.
    blocks: OnceLock<Vec<Option<Block>>>,
}

impl NetRuns {
    /// Builds the graph, in at most so many steps.
    pub(super) fn new(net: Arc<Net>, steps: u64, progress: &Progress) -> Result<Self, NoRuns> {
        let budget = &mut Budget::new(steps, progress);
        judge_soundness(&net, budget)?;
        let graph = explored(&net, budget, Graph::new)?;
        Ok(Self::with_graph(net, graph))
    }

    pub(super) fn with_graph(net: Arc<Net>, graph: Graph) -> Self {
        Self { net, graph, blocks: OnceLock::new() }
    }

    /// The tasks that are sure to be in no run, guards aside, in the order of their ids.
    pub(super) fn unreachable_tasks(&self) -> Vec<NodeId> {
        if self.graph.exactness == Exactness::Cut {
            return Vec::new();
        }
        let mut is_run = vec![false; self.net.regions.len()];
        for state in &self.graph.states {
            for edge in &state.edges {
                is_run[state.slots[edge.slot].region] = true;
            }
        }
        let never_run = (0..is_run.len()).filter(|&region| !is_run[region]);
        never_run.flat_map(|region| self.net.tasks_in(region)).collect()
    }

    /// Whether a rule that holds on the runs of the graph also holds on those that it lacks.
    pub(super) fn is_conclusive(&self, guards: &TaskGuards, rule: &Rule, form: RuleForm) -> bool {
        match self.graph.exactness {
            Exactness::Exact => true,
            Exactness::FewInstances | Exactness::FewRepeats => {
                (guards.is_empty() && is_violated_by_few_steps(rule, form, &self.net))
                    || self.ignores_repeats(guards, rule)
            }
            Exactness::Cut => false,
        }
    }

    /// Whether the graph lacks only instances, and those touch neither the rule nor a guard.
    pub(super) fn ignores_repeats(&self, guards: &TaskGuards, rule: &Rule) -> bool {
        if self.graph.exactness > Exactness::FewInstances {
            return false;
        }
        let monitor = Monitor::new(rule);
        let marks = &mut Vec::new();
        let regions = self.net.tokens.repeated_regions();
        !regions.flat_map(|region| self.net.tasks_in(region)).any(|task| {
            let event = self.net.event(task);
            monitor.describe(&event, marks) || guards.meaning.describe(&event, marks)
        })
    }
}

/// Whether a rule is one that the sweep could decide, if the process were a tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RuleForm {
    Sweepable,
    General,
}

/// Whether a few steps make up any violation of a rule. Such a violation survives the removal of
/// every instance that has none of those steps, so a graph with few instances shows it.
fn is_violated_by_few_steps(rule: &Rule, form: RuleForm, net: &Net) -> bool {
    if rule.clauses.len() > 1 || rule.has_limit() {
        return false;
    }
    let is_about_one_step = |test: &Test| match test {
        Test::At(_) | Test::Role(_) | Test::Same(_) => true,
        // Where an instance can change a variable, the graph lets it change at any of their steps.
        Test::Data(key, ..) => net.decides(key.symbol),
        _ => false,
    };
    form == RuleForm::Sweepable || rule.tests().all(|part| is_about_one_step(&part.test))
}

/// Judges a net that was too large to be judged as it was read.
pub(super) fn judge_soundness(net: &Net, budget: &mut Budget<'_>) -> Result<(), NoRuns> {
    if !net.tokens.is_together && !net.tokens.is_sound {
        explored(net, budget, Graph::judge_soundness)?;
    }
    Ok(())
}

type Explore = fn(&crate::net::Net, &mut dyn FnMut(usize) -> bool) -> Result<Graph, Fault>;

pub(super) fn explored(
    net: &Net,
    budget: &mut Budget<'_>,
    explore: Explore,
) -> Result<Graph, NoRuns> {
    let mut refusal = None;
    let mut spend = |units| {
        refusal = refusal.or(budget.spend(units).err());
        refusal.is_none()
    };
    explore(&net.tokens, &mut spend).map_err(|fault| match fault {
        Fault::Unsound { run, .. } => {
            let nodes = run.into_iter().map(|region| net.regions[region]);
            NoRuns::Stuck {
                beginning: nodes.filter(|&node| net.kind(node) == Kind::Task).collect(),
            }
        }
        Fault::TooLarge => NoRuns::Unknown(match refusal {
            Some(refusal) => refusal.into(),
            // The budget held, but no run ends within the instances that the graph follows.
            None => Undecided::Limit(LimitCause::Instances),
        }),
    })
}
