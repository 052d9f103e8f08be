//! Folds a graph into one edge, by rules that each keep its runs exactly.
//!
//! Nested blocks fold without copying. Where none is left, one exclusive vertex is eliminated,
//! which copies the paths around it.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::faults::{self, Fault};
use super::graph::{Edge, EdgeId, Graph, Path, Routing, VertexId};
use crate::import::tree::Tree;
use crate::limits;
use crate::syntax::ast::Operator;

/// `room` is how many tree nodes may still be copied.
pub(super) fn reduce(graph: Graph, room: &mut usize) -> Result<Tree, Vec<Fault>> {
    let pending = (0..graph.vertices.len()).collect();
    let mut reducer = Reducer {
        graph,
        pending,
        candidates: BTreeSet::new(),
        work: 0,
        faults: Vec::new(),
        has_eliminated: false,
    };
    reducer.fold();
    // Elimination moves choices away from their gateways, so faults are sought in the graph before it.
    let before = reducer.graph.clone();
    while !reducer.faults.contains(&Fault::TooLarge) {
        match reducer.candidates.pop_first() {
            Some((cost, vertex)) if reducer.cost(vertex) != Some(cost) => {}
            // Looking at edges is much cheaper than copying, but must end too.
            Some((cost, vertex)) => {
                match room.checked_sub(cost + std::mem::take(&mut reducer.work) / 16) {
                    Some(left) => {
                        *room = left;
                        reducer.eliminate(vertex);
                        reducer.fold();
                    }
                    None => reducer.faults.push(Fault::TooLarge),
                }
            }
            None if reducer.relax_joins() => reducer.fold(),
            None => {
                if reducer.live().next().is_some() {
                    reducer.faults.push(faults::diagnose(&before));
                }
                break;
            }
        }
    }
    match reducer.graph.vertices[Graph::SOURCE].outgoing.first() {
        Some(&only) if reducer.faults.is_empty() => Ok(reducer.graph.take(only).path.tree),
        _ => Err(reducer.faults),
    }
}

struct Reducer {
    graph: Graph,
    /// Vertices to which a rule may newly apply.
    pending: BTreeSet<VertexId>,
    /// Vertices to eliminate, by their cost when they last changed.
    candidates: BTreeSet<(usize, VertexId)>,
    /// Edges that were looked at since the last elimination.
    work: usize,
    faults: Vec<Fault>,
    has_eliminated: bool,
}

impl Reducer {
    fn fold(&mut self) {
        // In rounds, so that a wide split is looked at once for all its branches.
        while !self.pending.is_empty() {
            for vertex in std::mem::take(&mut self.pending)
                .into_iter()
                .filter(|&vertex| vertex != Graph::SINK)
            {
                self.merge_branches(vertex);
                self.close_loop(vertex);
                self.bypass(vertex);
                self.candidates.extend(self.cost(vertex).map(|cost| (cost, vertex)));
                self.work += self.graph.vertices[vertex].incoming.len()
                    + self.graph.vertices[vertex].outgoing.len();
            }
        }
    }

    fn put(&mut self, id: EdgeId, mut edge: Edge) {
        if edge.path.tree.depth() > limits::MODEL_NESTING {
            edge.path.tree = Tree::Skip;
            self.faults.push(Fault::TooLarge);
        }
        self.pending.extend([edge.from, edge.to]);
        self.graph.put(id, edge);
    }

    /// Edges with the same ends become one `xor`, `and` or `or`.
    fn merge_branches(&mut self, vertex: VertexId) {
        let mut by_target: IndexMap<VertexId, Vec<EdgeId>> = IndexMap::new();
        for &edge in &self.graph.vertices[vertex].outgoing {
            by_target.entry(self.graph.edges[edge].to).or_default().push(edge);
        }
        for (target, edges) in by_target.into_iter().filter(|(_, edges)| edges.len() > 1) {
            let is_fork = self.graph.routing(vertex) == Routing::Fork;
            let may_skip = edges.iter().any(|&edge| self.graph.edges[edge].is_optional);
            let [split, join] = [vertex, target].map(|end| self.graph.vertices[end].element);
            let fault = match (is_fork, self.graph.routing(target)) {
                (true, Routing::Ending) => continue,
                (true, Routing::Choice) => Some(Fault::RunsTwice { split, merge: join, may_skip }),
                (_, Routing::JoinAll) if !is_fork || may_skip => {
                    Some(Fault::WaitsForAll { split, join, may_skip })
                }
                _ => None,
            };
            if fault.is_some() && self.has_eliminated {
                continue;
            }
            // Going on as if the gateways matched finds the faults around this one.
            self.faults.extend(fault);
            let mut merged = self.graph.take(edges[0]);
            for &edge in &edges[1..] {
                let next = self.graph.take(edge);
                merged = if is_fork {
                    self.side_by_side(vertex, merged, next)
                } else {
                    Edge {
                        path: merged.path.combine(next.path, |a, b| a.join(Operator::Xor, b)),
                        ..merged
                    }
                };
            }
            self.put(edges[0], merged);
        }
    }

    fn side_by_side(&mut self, fork: VertexId, mut left: Edge, mut right: Edge) -> Edge {
        let split = self.graph.vertices[fork].element;
        if let Some(end) = left.path.terminator.take().or(right.path.terminator.take()) {
            self.faults.push(Fault::StopsOthers { split, end });
        }
        if let Some(&merge) = left.path.merges.intersection(&right.path.merges).next() {
            self.faults.push(Fault::RunsTwice {
                split,
                merge: Some(merge),
                may_skip: left.is_optional || right.is_optional,
            });
            right.path.merges.clear();
        }
        let path =
            left.path.combine(right.path, |a, b| match (left.is_optional, right.is_optional) {
                (true, true) => a.join(Operator::Or, b),
                (true, false) => a.optional().join(Operator::And, b),
                (false, true) => a.join(Operator::And, b.optional()),
                (false, false) => a.join(Operator::And, b),
            });
        Edge { path, is_optional: left.is_optional && right.is_optional, ..left }
    }

    /// An edge back around the only way from a merge to a choice makes `loop(body, redo)`.
    fn close_loop(&mut self, choice: VertexId) {
        let graph = &self.graph;
        let Some(body) = only(&graph.vertices[choice].incoming) else { return };
        let merge = graph.edges[body].from;
        if graph.routing(choice).is_choice()
            && graph.routing(merge).is_choice()
            && graph.vertices[merge].outgoing.len() == 1
            && let Some(&redo) = graph.vertices[choice]
                .outgoing
                .iter()
                .find(|&&edge| graph.edges[edge].to == merge && edge != body)
        {
            let (edge, redo) = (self.graph.take(body), self.graph.take(redo));
            self.put(body, Edge { path: edge.path.combine(redo.path, Tree::repeated), ..edge });
        }
    }

    /// A vertex with one way in and one way out joins them in a `seq`.
    fn bypass(&mut self, vertex: VertexId) {
        let graph = &self.graph;
        let (incoming, outgoing) =
            (&graph.vertices[vertex].incoming, &graph.vertices[vertex].outgoing);
        if !(incoming.len() == outgoing.len() && (1..=2).contains(&incoming.len())) {
            return;
        }
        let circle = incoming.intersection(outgoing).next().copied();
        if incoming.len() != 1 + usize::from(circle.is_some())
            || circle.is_some() && !graph.routing(vertex).is_choice()
        {
            return;
        }
        let [before, after] = [incoming, outgoing]
            .map(|edges| edges.iter().copied().find(|&edge| Some(edge) != circle));
        let (Some(before), Some(after)) = (before, after) else { return };
        let (mut edge, after) = (self.graph.take(before), self.graph.take(after));
        if let Some(circle) = circle {
            edge.path = edge
                .path
                .combine(self.graph.take(circle).path, |tree, again| tree.then(again.any_times()));
        }
        self.put(
            before,
            Edge { to: after.to, path: edge.path.combine(after.path, Tree::then), ..edge },
        );
    }

    /// The vertices between the source and the sink that are not yet folded away.
    fn live(&self) -> impl Iterator<Item = VertexId> {
        (Graph::SINK + 1..self.graph.vertices.len())
            .filter(|&vertex| !self.graph.vertices[vertex].incoming.is_empty())
    }

    /// With no fork left there is one token, for which an inclusive join does not wait. Says whether
    /// that changed anything.
    fn relax_joins(&mut self) -> bool {
        let joins: Vec<VertexId> = self
            .live()
            .filter(|&vertex| self.graph.routing(vertex) == Routing::JoinActive)
            .collect();
        if joins.is_empty() || self.live().any(|vertex| self.graph.routing(vertex) == Routing::Fork)
        {
            return false;
        }
        joins.into_iter().for_each(|join| self.graph.vertices[join].routing = Routing::Choice);
        self.pending = self.live().collect();
        true
    }

    /// The edges into a vertex, those out of it, and those that circle on it.
    fn surroundings(&self, vertex: VertexId) -> [Vec<EdgeId>; 3] {
        let (incoming, outgoing) =
            (&self.graph.vertices[vertex].incoming, &self.graph.vertices[vertex].outgoing);
        [
            incoming.difference(outgoing).copied().collect(),
            outgoing.difference(incoming).copied().collect(),
            incoming.intersection(outgoing).copied().collect(),
        ]
    }

    /// The tree nodes that eliminating a vertex would copy; `None` if it would change the runs.
    fn cost(&self, vertex: VertexId) -> Option<usize> {
        let graph = &self.graph;
        if !graph.routing(vertex).is_choice() {
            return None;
        }
        let [before, after, circles] = self.surroundings(vertex);
        // A neighbour that gains edges must be one that takes any one of them.
        let takes_any =
            |neighbour| graph.routing(neighbour).is_choice() || neighbour == Graph::SINK;
        let is_exact = (after.len() == 1
            || before.iter().all(|&edge| takes_any(graph.edges[edge].from)))
            && (before.len() == 1 || after.iter().all(|&edge| takes_any(graph.edges[edge].to)));
        let size = |edges: &[EdgeId]| {
            edges.iter().map(|&edge| graph.edges[edge].path.tree.size()).sum::<usize>()
        };
        let (ins, outs) = (before.len(), after.len());
        (is_exact && ins * outs > 0).then(|| {
            size(&before) * (outs - 1)
                + size(&after) * (ins - 1)
                + size(&circles) * (ins * outs - 1)
        })
    }

    /// Replaces a vertex by an edge for each way through it.
    fn eliminate(&mut self, vertex: VertexId) {
        self.has_eliminated = true;
        let [before, after, circles] = self
            .surroundings(vertex)
            .map(|ids| ids.into_iter().map(|id| (id, self.graph.take(id))).collect::<Vec<_>>());
        let circles = circles.into_iter().map(|(_, edge)| edge.path);
        let mut within = circles
            .reduce(|all, path| all.combine(path, |a, b| a.join(Operator::Xor, b)))
            .unwrap_or_default();
        within.tree = within.tree.any_times();
        if before.len() > 1 && self.graph.routing(vertex) == Routing::Choice {
            within.merges.extend(self.graph.vertices[vertex].element);
        }
        let onward = after
            .into_iter()
            .map(|(_, edge)| (edge.to, within.clone().combine(edge.path, Tree::then)));
        let onward: Vec<(VertexId, Path)> = onward.collect();
        for ((id, edge), onward) in before.iter().zip(std::iter::repeat_n(onward, before.len())) {
            for (index, (to, path)) in onward.into_iter().enumerate() {
                let id = if index == 0 { *id } else { self.graph.spare_edge() };
                self.put(
                    id,
                    Edge { to, path: edge.path.clone().combine(path, Tree::then), ..*edge },
                );
            }
        }
    }
}

fn only(edges: &BTreeSet<EdgeId>) -> Option<EdgeId> {
    edges.first().copied().filter(|_| edges.len() == 1)
}
