//! Why a graph does not fold into a tree, in a modeller's words.

use std::collections::VecDeque;

use roxmltree::Node;
use rustc_hash::FxHashSet;

use super::elements::Model;
use super::graph::{EdgeId, ElementId, Graph, Routing, VertexId};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::too_large;

/// Tokens, summed over markings, that are visited in search of a fault.
const SEARCHED: usize = 300_000;

/// An element is `None` where it is the start of the process.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Fault {
    WaitsForAll {
        split: Option<ElementId>,
        join: Option<ElementId>,
        may_skip: bool,
    },
    WaitsForever {
        choice: Option<ElementId>,
        join: Option<ElementId>,
    },
    RunsTwice {
        split: Option<ElementId>,
        merge: Option<ElementId>,
        may_skip: bool,
    },
    StopsOthers {
        split: Option<ElementId>,
        end: ElementId,
    },
    /// Perhaps sound, but not a tree.
    Crossing(Vec<ElementId>),
    TooLarge,
}

/// Plays the graph that is left, to tell a mistake from a shape that no tree has.
pub(super) fn diagnose(graph: &Graph) -> Fault {
    let live = || graph.vertices.iter().filter(|vertex| !vertex.incoming.is_empty());
    let is_inclusive = live().any(|vertex| vertex.routing == Routing::JoinActive)
        || graph.edges.iter().any(|edge| edge.is_optional);
    let parallel =
        live().filter(|vertex| !vertex.routing.is_choice()).filter_map(|vertex| vertex.element);
    let found = if is_inclusive { None } else { play(graph) };
    found.unwrap_or_else(|| Fault::Crossing(parallel.collect()))
}

fn play(graph: &Graph) -> Option<Fault> {
    let element = |vertex: VertexId| graph.vertices[vertex].element;
    let first: Vec<EdgeId> = graph.vertices[Graph::SOURCE].outgoing.iter().copied().collect();
    let (mut queue, mut seen, mut work) = (VecDeque::from([first]), FxHashSet::default(), 0);
    while let Some(marking) = queue.pop_front().filter(|_| work < SEARCHED) {
        let is_ready = |vertex: &VertexId| {
            graph.routing(*vertex) != Routing::JoinAll
                || graph.vertices[*vertex]
                    .incoming
                    .iter()
                    .all(|edge| marking.binary_search(edge).is_ok())
        };
        let mut ready = marking
            .iter()
            .map(|&edge| (edge, graph.edges[edge].to))
            .filter(|(_, vertex)| is_ready(vertex))
            .peekable();
        if let (None, Some(&stuck)) = (ready.peek(), marking.first()) {
            let join = graph.edges[stuck].to;
            let missing =
                graph.vertices[join].incoming.iter().filter(|edge| !marking.contains(edge));
            let choice = upstream(
                graph,
                missing.map(|&edge| graph.edges[edge].from).collect(),
                join,
                Routing::Choice,
            );
            return Some(Fault::WaitsForever {
                choice: choice.and_then(element),
                join: element(join),
            });
        }
        for (edge, at) in ready {
            let vertex = &graph.vertices[at];
            let is_taken = |other: &EdgeId| {
                *other == edge
                    || vertex.routing == Routing::JoinAll && vertex.incoming.contains(other)
            };
            let outgoing: Vec<EdgeId> = vertex.outgoing.iter().copied().collect();
            let ways: Vec<&[EdgeId]> = match vertex.routing {
                Routing::Choice => outgoing.chunks(1).collect(),
                Routing::Ending => vec![&[]],
                _ => vec![&outgoing],
            };
            for way in ways {
                let mut next: Vec<EdgeId> = marking
                    .iter()
                    .copied()
                    .filter(|other| !is_taken(other))
                    .chain(way.iter().copied())
                    .collect();
                next.sort_unstable();
                work += 1 + next.len();
                let is_doubled = next.windows(2).any(|pair| pair[0] == pair[1]);
                if is_doubled && vertex.routing == Routing::Choice && vertex.incoming.len() > 1 {
                    let split =
                        upstream(graph, graph.predecessors(at).collect(), at, Routing::Fork);
                    return Some(Fault::RunsTwice {
                        split: split.and_then(element),
                        merge: element(at),
                        may_skip: false,
                    });
                }
                if !is_doubled && work < SEARCHED && seen.insert(next.clone()) {
                    queue.push_back(next);
                }
            }
        }
    }
    None
}

/// The nearest split of this routing at or before some vertices, without passing `barrier`.
fn upstream(
    graph: &Graph,
    mut queue: VecDeque<VertexId>,
    barrier: VertexId,
    routing: Routing,
) -> Option<VertexId> {
    let mut seen = FxHashSet::from_iter([barrier]);
    while let Some(vertex) = queue.pop_front() {
        if graph.routing(vertex) == routing && graph.vertices[vertex].outgoing.len() > 1 {
            return Some(vertex);
        }
        if seen.insert(vertex) {
            queue.extend(graph.predecessors(vertex));
        }
    }
    None
}

impl Fault {
    pub fn is_unsound(&self) -> bool {
        matches!(
            self,
            Self::WaitsForAll { .. } | Self::WaitsForever { .. } | Self::RunsTwice { .. }
        )
    }

    /// `elements` are the flow nodes of `container`.
    pub fn diagnostic<'a, 'x>(
        &self,
        model: &Model<'a, 'x>,
        container: Node<'a, 'x>,
        elements: &[Node<'a, 'x>],
    ) -> Diagnostic {
        let span = |element: Option<ElementId>| {
            model.span(element.map_or(container, |index| elements[index]))
        };
        let name = |element: Option<ElementId>| {
            element.map_or("the start".into(), |index| model.describe(elements[index]))
        };
        let unsound = |message| Diagnostic::new(Code::UnsoundModel, message);
        match *self {
            Self::WaitsForAll { split, join, may_skip } => {
                let (these, kind) = if may_skip {
                    ("are not all taken", "inclusive")
                } else {
                    ("exclude each other", "exclusive")
                };
                let all = if join.is_some_and(|join| model.incoming(elements[join]).len() == 2) {
                    "both"
                } else {
                    "all"
                };
                unsound(format!(
                    "the branches of {} {these}, but {} waits for {all}",
                    name(split),
                    name(join)
                ))
                .label(span(split), "a run can leave here by one branch")
                .at(span(join), "and then waits here forever")
                .help(format!(
                    "join them with an {kind} gateway, or split them with a parallel one"
                ))
            }
            Self::WaitsForever { choice, join } => {
                let waits =
                    unsound(format!("{} can wait forever for a flow that never comes", name(join)));
                let waits = match choice {
                    Some(_) => waits.label(
                        span(choice),
                        format!("{} can lead a run away from one of its flows", name(choice)),
                    ),
                    None => waits,
                };
                waits.at(span(join), "waits for all its incoming flows").help("merge alternatives and loops with an exclusive gateway before the parallel join")
            }
            Self::RunsTwice { split, merge, may_skip } => {
                let (run, kind) = if may_skip {
                    ("can run together", "an inclusive")
                } else {
                    ("run in parallel", "a parallel")
                };
                unsound(format!(
                    "the branches of {} {run}, but {} lets each one through",
                    name(split),
                    name(merge)
                ))
                .label(span(split), "several branches start here")
                .at(span(merge), "so what follows this runs more than once")
                .help(format!("join them with {kind} gateway, or split them with an exclusive one"))
            }
            Self::StopsOthers { split, end } => Diagnostic::new(
                Code::UnsupportedModel,
                format!(
                    "{} terminates the process while other branches are running",
                    name(Some(end))
                ),
            )
            .label(span(split), "parallel branches start here")
            .at(span(Some(end)), "this would cut the others short")
            .help("join the branches before it, or make it a plain end event"),
            Self::Crossing(ref gateways) => {
                let first = name(gateways.first().copied());
                let crossing = Diagnostic::new(Code::UnsupportedModel, format!("the branches at {first} cross others, and do not nest"))
                    .help("close each parallel or inclusive split with one join, with no flow into or out of its branches");
                let crossing = crossing.at(span(gateways.first().copied()), "splits or joins here");
                gateways
                    .iter()
                    .skip(1)
                    .take(5)
                    .fold(crossing, |all, &gateway| all.label(span(Some(gateway)), "and here"))
            }
            Self::TooLarge => too_large(span(None)),
        }
    }
}
