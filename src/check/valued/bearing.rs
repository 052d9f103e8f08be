//! Finds the variables that bear on some steps.
//!
//! A gateway *governs* what lies between it and the place where all its branches have met again. A variable
//! bears on a step if it is tested by a gateway that governs the step, or that governs something else which
//! bears on it. A guard governs as the choice just before it does.
//!
//! A mistake here cannot make a verdict wrong, since a loose copy has every run and a narrow one only real
//! runs, whatever their focus. It would only keep them from agreeing.

use fixedbitset::FixedBitSet;
use petgraph::algo::dominators::{Dominators, simple_fast};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Reversed;

use super::pieces::{Focus, Piece, Role};
use super::unfold::{Unfolded, Wishes};
use super::{Valued, Variables};
use crate::check::{Budget, Refusal};
use crate::decision::Marker;
use crate::ir::{NodeId, Part};
use crate::net::{self, Kind, ROOT_SCOPE, Route, Throw, Wait};

/// Which variables decide whether each piece of a process runs.
pub(super) struct Bearing {
    unfolded: Unfolded,
    testers: Vec<Tester>,
}

/// A gateway or a guard that tests declared variables.
struct Tester {
    node: net::NodeId,
    variables: Variables,
    /// By node.
    governed: FixedBitSet,
}

pub(super) fn is_in_focus(valued: Valued<'_>, focus: &Focus, piece: &Piece) -> bool {
    let tested = tested_by(valued, piece).into_iter();
    piece.original().is_some_and(|step| focus.steps.binary_search(&step).is_ok())
        || tested.chain(piece.marks.changes()).any(|variable| focus.variables.contains(&variable))
}

fn tested_by(valued: Valued<'_>, piece: &Piece) -> Variables {
    match (piece.marks.marker, &piece.role) {
        (Some(Marker::Decision(gateway)), _) => {
            valued.declared_in_gateway(&valued.gateways()[gateway])
        }
        (_, &Role::Step(task)) => valued.declared_in_guard(task),
        _ => Variables::new(),
    }
}

impl Bearing {
    pub fn new(valued: Valued<'_>, budget: &mut Budget<'_>) -> Result<Self, Refusal> {
        let outline = valued.decisions.outline.map(&mut |leaf| {
            Part::Leaf(Piece {
                marks: leaf.marks.clone(),
                ..Piece::new(leaf.step.map_or(Role::Mark, Role::Step))
            })
        });
        let unfolded =
            Unfolded::new(outline, Wishes { is_by_itself: &|_| true, must_overlap: &|_| true });
        let mut bearing = Self { unfolded, testers: Vec::new() };
        let flows = FlowGraph::of(&bearing.unfolded.tokens);
        for node in 0..bearing.unfolded.tokens.nodes.len() {
            let Some(piece) = bearing.piece(node) else { continue };
            let variables = tested_by(valued, piece);
            if variables.is_empty() {
                continue;
            }
            let mut governed = FixedBitSet::with_capacity(flows.graph.node_count());
            if piece.gateway().is_some() {
                // Its branches may part at several choices, but have surely met by the next leaf that all pass.
                flows.add_governed(node, &|other| bearing.piece(other).is_some(), &mut governed);
            } else if let Some(choice) = bearing.choice_before(node) {
                flows.add_governed(choice, &|_| true, &mut governed);
            }
            budget.spend(governed.count_ones(..) + governed.len() / 64)?;
            bearing.testers.push(Tester { node, variables, governed });
        }
        Ok(bearing)
    }

    fn piece(&self, node: net::NodeId) -> Option<&Piece> {
        match self.unfolded.part(self.unfolded.tokens.nodes.get(node)?.region?)? {
            Part::Leaf(piece) => Some(piece),
            _ => None,
        }
    }

    /// The choice that leads straight to a node.
    fn choice_before(&self, mut node: net::NodeId) -> Option<net::NodeId> {
        let tokens = &self.unfolded.tokens;
        for _ in 0..tokens.nodes.len() {
            let &[flow] = &tokens.nodes[node].incoming[..] else { return None };
            node = tokens.flows[flow].from;
            if tokens.nodes[node].is_choice || tokens.flows[flow].route != Route::Always {
                return Some(node);
            }
        }
        None
    }

    /// For the steps, and the variables, that a rule speaks of.
    pub fn focus_on(&self, steps: Vec<NodeId>, variables: Variables) -> Focus {
        self.widened(Focus { variables, steps }, FixedBitSet::new())
    }

    /// One for each gateway and guard, which shows what can become of it. Alike ones come only once.
    pub fn focus_on_each_tester(&self, steps: &[NodeId]) -> Vec<Focus> {
        let around = |tester: &Tester| {
            let alike =
                self.testers.iter().filter(|other| !other.variables.is_disjoint(&tester.variables));
            let focus = Focus { variables: tester.variables.clone(), steps: steps.into() };
            self.widened(focus, alike.map(|other| other.node).collect())
        };
        indexmap::IndexSet::<Focus>::from_iter(self.testers.iter().map(around))
            .into_iter()
            .collect()
    }

    /// Adds the variables that bear on a focus, and on the nodes that matter besides.
    fn widened(&self, mut focus: Focus, mut matters: FixedBitSet) -> Focus {
        let nodes = &self.unfolded.tokens.nodes;
        loop {
            let known = (focus.variables.len(), matters.count_ones(..));
            let is_named = |piece: &Piece| {
                piece.original().is_some_and(|step| focus.steps.binary_search(&step).is_ok())
                    || piece.marks.changes().any(|variable| focus.variables.contains(&variable))
            };
            matters.extend(
                (0..nodes.len()).filter(|&id| {
                    acts_elsewhere(&nodes[id]) || self.piece(id).is_some_and(is_named)
                }),
            );
            for tester in &self.testers {
                let is_named_guard = matters.contains(tester.node) && tester.governed.is_clear();
                if is_named_guard || !tester.governed.is_disjoint(&matters) {
                    matters.grow_and_insert(tester.node);
                    focus.variables.extend(&tester.variables);
                }
            }
            if known == (focus.variables.len(), matters.count_ones(..)) {
                return focus;
            }
        }
    }
}

/// Whether a node changes what happens on other branches than its own.
fn acts_elsewhere(node: &net::Node) -> bool {
    node.throws.iter().any(|&throw| throw != Throw::Nothing)
        || !node.sends.is_empty()
        || node.waits != Wait::Nothing
        || node.is_undoable
        || matches!(node.kind, Kind::Undo(_))
}

/// Where a token can go from each node. After the nodes comes a vertex for the end of each scope.
struct FlowGraph {
    graph: DiGraph<(), ()>,
    node_count: usize,
    /// For each vertex, those that every way from it to the end passes.
    passed: Dominators<NodeIndex>,
}

impl FlowGraph {
    fn of(tokens: &net::Net) -> Self {
        let node_count = tokens.nodes.len();
        let end_of = |scope: net::ScopeId| node_count + scope;
        let mut edges = Vec::new();
        let mut has_owner = vec![false; tokens.scopes.len()];
        for (id, node) in tokens.nodes.iter().enumerate() {
            let mut last = id;
            if let Some(scope) = node.inner_scope() {
                let inner = &tokens.scopes[scope];
                edges
                    .extend(inner.listeners.iter().chain([&inner.entry]).map(|&first| (id, first)));
                has_owner[scope] = true;
                last = end_of(scope);
            }
            edges.extend(node.listeners.iter().map(|&listener| (id, listener)));
            edges.extend(node.outgoing.iter().map(|&flow| (last, tokens.flows[flow].to)));
            if node.outgoing.is_empty() {
                edges.push((last, end_of(node.scope)));
            }
        }
        for (id, scope) in
            tokens.scopes.iter().enumerate().filter(|&(id, _)| id != ROOT_SCOPE && !has_owner[id])
        {
            edges.push((end_of(id), end_of(scope.parent)));
        }
        let mut graph = DiGraph::new();
        (0..end_of(tokens.scopes.len())).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(
            edges.into_iter().map(|(from, to)| (NodeIndex::new(from), NodeIndex::new(to))),
        );
        let passed = simple_fast(Reversed(&graph), NodeIndex::new(end_of(ROOT_SCOPE)));
        Self { graph, node_count, passed }
    }

    /// Adds what lies between a node and the first place that all its ways pass and may meet at. They may
    /// always meet at the end of a scope.
    fn add_governed(
        &self,
        first: net::NodeId,
        may_meet_at: &dyn Fn(net::NodeId) -> bool,
        governed: &mut FixedBitSet,
    ) {
        let mut later = self.passed.strict_dominators(NodeIndex::new(first)).into_iter().flatten();
        let meeting =
            later.find(|vertex| vertex.index() >= self.node_count || may_meet_at(vertex.index()));
        let mut pending = Vec::from_iter(self.graph.neighbors(NodeIndex::new(first)));
        while let Some(vertex) = pending.pop() {
            if Some(vertex) != meeting && !governed.put(vertex.index()) {
                pending.extend(self.graph.neighbors(vertex));
            }
        }
    }
}
