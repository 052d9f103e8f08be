//! Finds the longest paths in the graph of waiting states.
//!
//! The length of a path is the sum of its waits. The graph has cycles where the process has loops. A cycle
//! that takes no time changes nothing, and one that takes time makes a path as long as one likes.

use indexmap::IndexMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxBuildHasher;

use super::durations::FOREVER;
use super::graph::{Edges, Move, decided};
use crate::ir::Millis;

/// A path stops going round a cycle after this many moves, even if it has not yet passed the limit.
const MOST_MOVES: usize = 20_000;

type Edge<'a> = EdgeReference<'a, Move>;

pub(super) struct LongestPaths<'a> {
    graph: &'a Edges,
    /// By node, the longest time until the instance is decided.
    times: Vec<Millis>,
}

impl<'a> LongestPaths<'a> {
    pub fn new(graph: &'a Edges) -> Self {
        let mut times = vec![0; graph.node_count()];
        let mut component_of = vec![0; graph.node_count()];
        // The nodes of a component can all reach each other, so they share one time. Each component comes
        // after those that it leads to, whose times are therefore known.
        for (number, component) in kosaraju_scc(graph).into_iter().enumerate() {
            for node in &component {
                component_of[node.index()] = number;
            }
            let mut longest = 0;
            for edge in component.iter().flat_map(|&node| graph.edges(node)) {
                let wait = edge.weight().wait;
                let to = edge.target().index();
                let is_on_cycle = component_of[to] == number;
                let time =
                    if is_on_cycle && wait > 0 { FOREVER } else { wait.saturating_add(times[to]) };
                longest = longest.max(time);
            }
            for node in &component {
                times[node.index()] = longest;
            }
        }
        Self { graph, times }
    }

    /// The longest that an instance can wait from this node on. It is [`FOREVER`] if there is no bound.
    pub fn time_from(&self, node: NodeIndex) -> Millis {
        self.times[node.index()]
    }

    /// The moves of a longest path from `first` until the instance is decided. Where there is no bound,
    /// the path takes time until it has passed the limit, and then ends by the fewest moves.
    pub fn slowest_moves(&self, first: NodeIndex, limit: Millis) -> Vec<Move> {
        let mut moves = Vec::new();
        let mut elapsed = 0;
        let mut node = first;
        while node != decided() {
            let remaining = self.time_from(node);
            let is_long_enough = elapsed > limit || moves.len() > MOST_MOVES;
            let edges = if remaining == FOREVER && is_long_enough {
                self.shortest_path(node, |_| true, |edge| edge.target() == decided())
            } else {
                // To pick one edge at a time could go round a cycle that takes no time, and never stop.
                let is_on_longest_path = |edge: Edge<'_>| {
                    edge.weight().wait.saturating_add(self.time_from(edge.target())) == remaining
                };
                let makes_progress =
                    |edge: Edge<'_>| edge.weight().wait > 0 || edge.target() == decided();
                self.shortest_path(node, is_on_longest_path, makes_progress)
            };
            for edge in edges {
                elapsed = edge.weight().wait.saturating_add(elapsed);
                moves.push(*edge.weight());
                node = edge.target();
            }
        }
        moves
    }

    /// The fewest allowed edges that lead from `first` and end with a goal. There is such a path for both
    /// of the caller's goals, because every instance can be decided.
    fn shortest_path(
        &self,
        first: NodeIndex,
        is_allowed: impl Fn(Edge<'a>) -> bool,
        is_goal: impl Fn(Edge<'a>) -> bool,
    ) -> Vec<Edge<'a>> {
        // The nodes in breadth-first order, each with the edge that first led to it.
        let mut reached = IndexMap::<NodeIndex, Option<Edge<'a>>, FxBuildHasher>::default();
        reached.insert(first, None);
        let mut index = 0;
        loop {
            let (&node, _) = reached.get_index(index).expect("a longest path goes on");
            for edge in self.graph.edges(node).filter(|&edge| is_allowed(edge)) {
                if is_goal(edge) {
                    let backward =
                        std::iter::successors(Some(edge), |edge| reached[&edge.source()]);
                    let mut path = Vec::from_iter(backward);
                    path.reverse();
                    return path;
                }
                reached.entry(edge.target()).or_insert(Some(edge));
            }
            index += 1;
        }
    }
}
