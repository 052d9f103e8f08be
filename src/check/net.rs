//! The behaviour of a process that is no tree.

use indexmap::IndexSet;

use super::behaviour::Behaviour;
use super::guarded::TaskGuards;
use super::tree::Position;
use super::{Budget, Progress, Reach};
use crate::ir::{Kind, Net, NodeId, Operator, Process, Rule, Test, TreeBuilder};
use crate::monitor::Monitor;
use crate::net::{Edge, Exactness, Fault, Graph, Region, StateId};

/// Lays out the graph, unless that has been done.
pub(super) fn reach(process: &Process, net: &Net, steps: u64, progress: &Progress) -> Reach {
    if net.graph.get().is_none() {
        let mut budget = Budget::new(steps, progress);
        let spend = &mut |units| budget.spend(units).is_ok();
        let sound = if net.tokens.is_together || net.tokens.is_sound {
            Ok(())
        } else {
            Graph::judged(&net.tokens, spend).map(drop)
        };
        match sound.and_then(|()| Graph::new(&net.tokens, spend)) {
            Ok(graph) => _ = net.graph.set(graph),
            Err(Fault::TooLarge) => {}
            Err(Fault::Unsound(_, run)) => {
                let tasks = run.into_iter().map(|region| net.regions[region]);
                return Reach::Stuck {
                    beginning: tasks.filter(|&node| process.kind(node) == Kind::Task).collect(),
                    blocked: Vec::new(),
                };
            }
        }
    }
    let Some(graph) = net.graph.get() else { return Reach::Unknown };
    let mut is_run = vec![graph.exactness == Exactness::Cut; net.regions.len()];
    graph.states.iter().for_each(|state| {
        state.edges.iter().for_each(|edge| is_run[state.slots[edge.slot].region] = true)
    });
    let idle = (0..is_run.len()).filter(|&region| !is_run[region]);
    Reach::Sound { unreachable: idle.flat_map(|region| tasks_of(process, net, region)).collect() }
}

fn tasks_of(process: &Process, net: &Net, region: Region) -> impl Iterator<Item = NodeId> {
    (net.regions[region]..process.end_of(net.regions[region]))
        .filter(|&node| process.kind(node) == Kind::Task)
}

/// Whether a rule that holds on the runs of the graph holds on those that it lacks. A violation that
/// a few steps make up survives the removal of every instance that has none of them.
pub(super) fn is_conclusive(
    process: &Process,
    guards: &TaskGuards,
    rule: &Rule,
    is_chain: bool,
) -> bool {
    let is_forgetful = || {
        rule.tests().all(|part| matches!(part.test, Test::At(_) | Test::Role(_) | Test::Same(_)))
    };
    let has_few_keys = guards.is_empty()
        && rule.clauses.len() == 1
        && !rule.has_limit()
        && (is_chain || is_forgetful());
    match process.graph().map_or(Exactness::Exact, |graph| graph.exactness) {
        Exactness::Exact => true,
        Exactness::FewInstances | Exactness::FewRepeats => {
            has_few_keys || ignores_repeats(process, guards, rule)
        }
        Exactness::Cut => false,
    }
}

/// Whether the graph lacks only instances, and those touch neither the rule nor a guard.
pub(super) fn ignores_repeats(process: &Process, guards: &TaskGuards, rule: &Rule) -> bool {
    let (monitor, marks) = (Monitor::new(rule), &mut Vec::new());
    let mut repeated = process.net.iter().flat_map(|net| {
        net.tokens.repeated_regions().flat_map(|region| tasks_of(process, net, region))
    });
    let is_touched = |task| {
        let event = process.event(task);
        monitor.describe(&event, marks) || guards.meaning.describe(&event, marks)
    };
    process.graph().is_some_and(|graph| graph.exactness <= Exactness::FewInstances)
        && !repeated.any(is_touched)
}

/// A state of the graph, and how far each block in it has come. There is no state after `end`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    pub state: Option<StateId>,
    positions: Vec<Position>,
}

impl Place {
    pub fn first() -> Self {
        Self { state: Some(0), positions: vec![Position::default()] }
    }

    pub fn width(&self) -> usize {
        self.positions.iter().map(|position| 3 + position.width()).sum()
    }

    fn across(&self, graph: &Graph, edge: &Edge) -> Self {
        Self {
            state: edge.to,
            positions: graph.carried(edge, &self.positions, |_| Position::default()),
        }
    }

    /// Each task that may come next, with where it leads. The first is on a short way to the end.
    pub fn successors(&self, process: &Process) -> Vec<(NodeId, Self)> {
        let Some((net, graph)) = process.net.as_ref().zip(process.graph()) else {
            return Vec::new();
        };
        let blocks = net
            .blocks
            .get_or_init(|| net.regions.iter().map(|&node| block(process, node)).collect());
        let (mut seen, mut stack, mut found) =
            (IndexSet::new(), vec![self.clone()], IndexSet::new());
        while let Some(place) = stack.pop() {
            let Some(state) =
                place.state.map(|state| graph.state(state)).filter(|_| seen.insert(place.clone()))
            else {
                continue;
            };
            let mut may_end = Vec::new();
            for (at, slot) in state.slots.iter().enumerate() {
                let (node, Some(block)) = (net.regions[slot.region], &blocks[slot.region]) else {
                    may_end.push(process.kind(net.regions[slot.region]) == Kind::Skip);
                    continue;
                };
                let position = place.positions[at].begun();
                let (ends, steps): (Vec<_>, Vec<_>) =
                    position.moves(block).into_iter().partition(|step| step.task == block.last());
                may_end.push(!ends.is_empty());
                for step in steps {
                    let mut next = place.clone();
                    next.positions[at] = position.after(block, step);
                    found.insert((node + step.task - BLOCK, next));
                }
            }
            for edge in &state.edges {
                match net.regions[state.slots[edge.slot].region] {
                    task if process.kind(task) == Kind::Task => {
                        _ = found.insert((task, place.across(graph, edge)))
                    }
                    _ => stack.extend(may_end[edge.slot].then(|| place.across(graph, edge))),
                }
            }
        }
        found.into_iter().collect()
    }

    /// A way to the end.
    pub fn completion(&self, process: &Process) -> Option<Vec<NodeId>> {
        let (net, graph) = process.net.as_ref().zip(process.graph())?;
        let (mut place, mut tasks) = (self.clone(), Vec::new());
        while let Some(state) = place.state.map(|state| graph.state(state)) {
            let edge = state.edges.first()?;
            let region = state.slots[edge.slot].region;
            let node = net.regions[region];
            tasks.extend((process.kind(node) == Kind::Task).then_some(node));
            if let Some(block) = net.blocks.get().and_then(|blocks| blocks[region].as_ref()) {
                let rest = block
                    .completion(&super::state::State::Tree(place.positions[edge.slot].begun()))?;
                tasks.extend(
                    rest.into_iter()
                        .filter(|&task| task != block.last())
                        .map(|task| node + task - BLOCK),
                );
            }
            place = place.across(graph, edge);
        }
        Some(tasks)
    }
}

/// Where a block stands in its own process.
const BLOCK: NodeId = Process::START + 1;

fn block(process: &Process, root: NodeId) -> Option<Process> {
    fn copy(process: &Process, node: NodeId, tree: &mut TreeBuilder) {
        tree.open(process.kind(node), process.site_index(node));
        crate::limits::descend(|| {
            process.children(node).for_each(|child| copy(process, child, tree))
        });
        tree.close();
    }
    matches!(process.kind(root), Kind::Group(_)).then(|| {
        let mut tree = TreeBuilder::with_capacity((process.end_of(root) - root) as usize + 3);
        tree.open(Kind::Group(Operator::Seq), process.site_index(Process::ROOT));
        [Process::START, root, process.last()]
            .into_iter()
            .for_each(|node| copy(process, node, &mut tree));
        tree.close();
        tree.finish(String::new(), process.span, process.catalog.clone())
    })
}
