//! The flow of control as a graph whose edges carry trees. Tokens run along the edges, and each
//! vertex only routes them.

use std::collections::BTreeSet;

use crate::import::tree::Tree;

pub(super) type VertexId = usize;
pub(super) type EdgeId = usize;

/// The index of a flow node in its process or subprocess.
pub(super) type ElementId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Routing {
    /// Passes each token that arrives to one of its edges.
    Choice,
    /// The same, before an end event, which any number of tokens may reach.
    Ending,
    /// Passes a token to all its edges but some optional ones, and to at least one.
    Fork,
    /// Waits for a token on every edge.
    JoinAll,
    /// Waits for every token that can still come.
    JoinActive,
    /// The source of the first token, or the sink of all.
    Outside,
}

#[derive(Clone)]
pub(super) struct Vertex {
    pub routing: Routing,
    pub element: Option<ElementId>,
    pub incoming: BTreeSet<EdgeId>,
    pub outgoing: BTreeSet<EdgeId>,
}

#[derive(Clone, Default)]
pub(super) struct Edge {
    pub from: VertexId,
    pub to: VertexId,
    pub path: Path,
    /// Its fork may leave it out.
    pub is_optional: bool,
}

/// What happens along an edge.
#[derive(Clone, Default)]
pub(super) struct Path {
    pub tree: Tree,
    /// An end event on it that stops all other tokens.
    pub terminator: Option<ElementId>,
    /// The exclusive merges that it passes and that other edges hold copies of.
    pub merges: BTreeSet<ElementId>,
}

#[derive(Clone)]
pub(super) struct Graph {
    pub vertices: Vec<Vertex>,
    /// A removed edge stays here, in no vertex's sets.
    pub edges: Vec<Edge>,
}

impl Routing {
    pub fn is_choice(self) -> bool {
        matches!(self, Self::Choice | Self::Ending)
    }
}

impl From<Tree> for Path {
    fn from(tree: Tree) -> Self {
        Self { tree, ..Self::default() }
    }
}

impl Path {
    pub fn combine(mut self, mut other: Self, trees: impl FnOnce(Tree, Tree) -> Tree) -> Self {
        if self.merges.len() < other.merges.len() {
            std::mem::swap(&mut self.merges, &mut other.merges);
        }
        self.merges.extend(other.merges);
        Self {
            tree: trees(self.tree, other.tree),
            terminator: self.terminator.or(other.terminator),
            merges: self.merges,
        }
    }
}

impl Graph {
    pub const SOURCE: VertexId = 0;
    pub const SINK: VertexId = 1;

    pub fn new() -> Self {
        let mut graph = Self { vertices: Vec::new(), edges: Vec::new() };
        for _ in [Self::SOURCE, Self::SINK] {
            graph.add_vertex(Routing::Outside, None);
        }
        graph
    }

    pub fn add_vertex(&mut self, routing: Routing, element: Option<ElementId>) -> VertexId {
        self.vertices.push(Vertex {
            routing,
            element,
            incoming: BTreeSet::new(),
            outgoing: BTreeSet::new(),
        });
        self.vertices.len() - 1
    }

    pub fn connect(&mut self, from: VertexId, to: VertexId, path: impl Into<Path>) -> EdgeId {
        let id = self.spare_edge();
        self.put(id, Edge { from, to, path: path.into(), is_optional: false });
        id
    }

    pub fn spare_edge(&mut self) -> EdgeId {
        self.edges.push(Edge::default());
        self.edges.len() - 1
    }

    /// Reusing an id keeps branches in the order of the file.
    pub fn put(&mut self, id: EdgeId, edge: Edge) {
        self.vertices[edge.from].outgoing.insert(id);
        self.vertices[edge.to].incoming.insert(id);
        self.edges[id] = edge;
    }

    pub fn take(&mut self, id: EdgeId) -> Edge {
        let edge = std::mem::take(&mut self.edges[id]);
        self.vertices[edge.from].outgoing.remove(&id);
        self.vertices[edge.to].incoming.remove(&id);
        edge
    }

    pub fn routing(&self, vertex: VertexId) -> Routing {
        self.vertices[vertex].routing
    }

    pub fn successors(&self, vertex: VertexId) -> impl Iterator<Item = VertexId> {
        self.vertices[vertex].outgoing.iter().map(|&edge| self.edges[edge].to)
    }

    pub fn predecessors(&self, vertex: VertexId) -> impl Iterator<Item = VertexId> {
        self.vertices[vertex].incoming.iter().map(|&edge| self.edges[edge].from)
    }

    /// For each vertex, whether `next` leads to it from `first`.
    pub fn reached<I: Iterator<Item = VertexId>>(
        &self,
        first: VertexId,
        next: impl Fn(VertexId) -> I,
    ) -> Vec<bool> {
        let (mut reached, mut stack) = (vec![false; self.vertices.len()], vec![first]);
        while let Some(vertex) = stack.pop() {
            if !std::mem::replace(&mut reached[vertex], true) {
                stack.extend(next(vertex));
            }
        }
        reached
    }
}
