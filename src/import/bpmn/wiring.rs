//! Makes the graph of a process or subprocess, and from that its tree.

use std::rc::Rc;

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::elements::{Kind, Model, flow_nodes, kind};
use super::faults::Fault;
use super::graph::{ElementId, Graph, Path, Routing, VertexId};
use super::markers::{Links, Marker};
use super::reduce::reduce;
use super::routes::{self, Route, route};
use super::starts::{Starts, read_as_alternative, several_in_subprocess};
use super::steps::Steps;
use super::termination::{self, Uncut};
use super::{engines, refusals, validity};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::too_large;
use crate::import::tree::{Step, Tree};
use crate::limits::{self, descend};
use crate::syntax::ast::Operator;

/// Once `steps` has an error, the tree means nothing.
pub(super) fn process<'a, 'x>(steps: &mut Steps<'_, 'a, 'x>, process: Node<'a, 'x>) -> Tree {
    Reader::new(steps).container(process)
}

/// Some elements that one flow enters and one leaves, from the first to the last. `None` unless they
/// are a tree.
pub(super) fn block<'a, 'x>(
    steps: &mut Steps<'_, 'a, 'x>,
    elements: &[Node<'a, 'x>],
    links: &Links<'a, 'x>,
) -> Option<Tree> {
    let (known, mut reader) = (steps.diagnostics.len(), Reader::new(steps));
    let mut wiring =
        reader.wired(elements.iter().filter_map(|&node| Some((node, kind(node)?))), links)?;
    wiring.graph.connect(Graph::SOURCE, entry(0), Tree::Skip);
    wiring.graph.connect(exit(elements.len() - 1), Graph::SINK, Tree::Skip);
    let tree = reduce(wiring.graph, &mut reader.room).ok().filter(|_| reader.stops.is_empty());
    tree.filter(|_| !steps.diagnostics[known..].iter().any(Diagnostic::is_error))
}

struct Reader<'s, 'm, 'a, 'x> {
    model: &'m Model<'a, 'x>,
    steps: &'s mut Steps<'m, 'a, 'x>,
    room: usize,
    /// Of subprocesses.
    depth: usize,
    /// By the scope that they end.
    stops: FxHashMap<Node<'a, 'x>, Vec<Rc<Step>>>,
}

/// One container's graph in the making. Each flow node has a vertex to enter and one to leave by.
struct Wiring<'a, 'x> {
    graph: Graph,
    elements: Vec<Node<'a, 'x>>,
    indexes: FxHashMap<Node<'a, 'x>, ElementId>,
}

impl<'a, 'x> Wiring<'a, 'x> {
    /// The graph with its source connected. The implicit starts share a vertex of this routing.
    fn started(&self, starts: &Starts<'a, 'x>, implicit: Routing) -> Graph {
        let mut graph = self.graph.clone();
        let begin = graph.add_vertex(Routing::Choice, None);
        graph.connect(Graph::SOURCE, begin, Tree::Skip);
        let lead = |graph: &mut Graph, from, nodes: &[Node<'a, 'x>]| {
            for &index in nodes.iter().filter_map(|node| self.indexes.get(node)) {
                graph.connect(from, entry(index), Tree::Skip);
            }
        };
        lead(&mut graph, begin, &starts.alternatives);
        if !starts.implicit.is_empty() {
            let all = graph.add_vertex(implicit, None);
            graph.connect(begin, all, Tree::Skip);
            lead(&mut graph, all, &starts.implicit);
        }
        graph
    }
}

fn entry(element: ElementId) -> VertexId {
    2 + 2 * element
}

fn exit(element: ElementId) -> VertexId {
    entry(element) + 1
}

impl<'s, 'm, 'a, 'x> Reader<'s, 'm, 'a, 'x> {
    fn new(steps: &'s mut Steps<'m, 'a, 'x>) -> Self {
        // Far past the size of its model, a tree is slower to check than the net.
        let room = if steps.wanted.tree { usize::MAX } else { 50_000 + 20 * steps.model.size() };
        Self {
            model: steps.model,
            steps,
            room: room.min(limits::MODEL_NODES),
            depth: 0,
            stops: FxHashMap::default(),
        }
    }

    /// `None` if one of the elements rules out a tree.
    fn wired(
        &mut self,
        elements: impl Iterator<Item = (Node<'a, 'x>, Kind)>,
        links: &Links<'a, 'x>,
    ) -> Option<Wiring<'a, 'x>> {
        let mut wiring =
            Wiring { graph: Graph::new(), elements: Vec::new(), indexes: FxHashMap::default() };
        for (node, kind) in elements {
            if let Some(what) = refusals::in_tree(self.model, node, kind, self.steps.is_in_call()) {
                self.steps.diagnostics.push(refusals::obstacle(self.model, node, what));
                return None;
            }
            self.add(&mut wiring, node, kind);
        }
        (0..wiring.elements.len()).for_each(|index| self.wire(&mut wiring, index, links));
        Some(wiring)
    }

    fn container(&mut self, container: Node<'a, 'x>) -> Tree {
        let links = Links::new(self.model, container);
        let errors = validity::errors(self.model, container, &links);
        // Around a missing flow, whatever else looks wrong may be right.
        if !errors.is_empty() {
            self.steps.diagnostics.extend(errors);
            return Tree::Skip;
        }
        self.steps.diagnostics.extend(several_in_subprocess(self.model, container));
        let Some(wiring) = self.wired(flow_nodes(container), &links) else { return Tree::Skip };
        let starts = Starts::of(container, |node| {
            !wiring.graph.vertices[entry(wiring.indexes[&node])].incoming.is_empty()
        });
        if !self.has_clear_start(&starts) {
            return Tree::Skip;
        }
        let graph = wiring.started(&starts, Routing::Fork);
        if !self.is_passable(&graph, &wiring.elements) {
            return Tree::Skip;
        }
        let mut reduced = reduce(graph, &mut self.room);
        let is_unsound = reduced.as_ref().is_err_and(|faults| faults.iter().any(Fault::is_unsound));
        if is_unsound && starts.implicit.len() > 1 && kind(container).is_none() {
            reduced = reduce(wiring.started(&starts, Routing::Choice), &mut self.room);
            self.steps
                .diagnostics
                .extend(starts.implicit.iter().map(|&node| read_as_alternative(self.model, node)));
        }
        match reduced {
            Ok(tree) => self.cut_at_stops(tree, container),
            Err(faults) => {
                let explained = faults
                    .iter()
                    .map(|fault| fault.diagnostic(self.model, container, &wiring.elements));
                self.steps.diagnostics.extend(explained);
                Tree::Skip
            }
        }
    }

    fn cut_at_stops(&mut self, tree: Tree, scope: Node<'a, 'x>) -> Tree {
        let Some(stops) = self.stops.remove(&scope) else { return tree };
        if self.steps.wanted.marks.is_some() {
            // Cutting makes a choice before the decision that it stands for, so a marked process becomes a net.
            self.steps.diagnostics.push(refusals::obstacle(
                self.model,
                scope,
                "an event that ends it from within",
            ));
            return Tree::Skip;
        }
        termination::cut(&tree, &stops, &mut self.room).unwrap_or_else(|uncut| {
            self.steps.diagnostics.push(match uncut {
                Uncut::TooLarge => too_large(self.model.span(scope)),
                Uncut::BesideOthers(stop) => {
                    let message = format!(
                        "{} terminates the process while other branches are running",
                        stop.name
                    );
                    Diagnostic::new(Code::UnsupportedModel, message)
                        .at(stop.span, "this would cut the others short")
                }
            });
            Tree::Skip
        })
    }

    fn add(&mut self, wiring: &mut Wiring<'a, 'x>, node: Node<'a, 'x>, kind: Kind) {
        let (index, is_last) = (wiring.elements.len(), self.model.outgoing(node).is_empty());
        wiring.elements.push(node);
        wiring.indexes.insert(node, index);
        let routings = match kind {
            Kind::Parallel => [Routing::JoinAll, Routing::Fork],
            Kind::Inclusive => [Routing::JoinActive, Routing::Fork],
            Kind::Exclusive => [Routing::Choice, Routing::Choice],
            Kind::End if is_last => [Routing::Ending, Routing::Fork],
            _ => [Routing::Choice, Routing::Fork],
        };
        routings.into_iter().for_each(|routing| _ = wiring.graph.add_vertex(routing, Some(index)));
        let stops_all = kind == Kind::End
            && ["terminate", "error"]
                .iter()
                .any(|of_type| self.model.definition(node, of_type).is_some());
        self.steps.diagnostics.extend(engines::warnings(self.model, node));
        let work = self.work(node, kind).then(self.stop(node));
        let path = Path { terminator: stops_all.then_some(index), ..work.into() };
        wiring.graph.connect(entry(index), exit(index), path);
    }

    /// Marks the place where an event ends more than its own scope.
    fn stop(&mut self, event: Node<'a, 'x>) -> Tree {
        let scope = self
            .model
            .definition(event, "terminate")
            .and_then(|definition| engines::terminated(event, definition));
        let Some(scope) = scope.filter(|&scope| Some(scope) != event.parent()) else {
            return Tree::Skip;
        };
        let (name, span) = (self.model.describe(event), self.model.span(event));
        let stop = Rc::new(Step::plain(name, String::new(), span));
        self.stops.entry(scope).or_default().push(stop.clone());
        Tree::Step(stop)
    }

    /// What happens in a flow node.
    fn work(&mut self, node: Node<'a, 'x>, kind: Kind) -> Tree {
        let once = match (kind, self.model.content(node)) {
            (Kind::Exclusive | Kind::Parallel | Kind::Inclusive | Kind::Complex, _) => {
                self.steps.decision(node)
            }
            (_, None) => self.steps.step(node),
            _ if self.depth == limits::MODEL_NESTING || self.room == 0 => {
                return self.outgrow(node);
            }
            (_, Some(content)) if !self.steps.enter(node, content) => Tree::Skip,
            (_, Some(content)) => {
                self.depth += 1;
                self.room = self.room.saturating_sub(if content == node {
                    0
                } else {
                    content.children().count()
                });
                let tree = descend(|| self.container(content));
                self.depth -= 1;
                self.steps.leave(node, content);
                tree.then(self.steps.step(node))
            }
        };
        let once = if engines::may_skip(node) {
            once.join(Operator::Xor, self.steps.skip(node))
        } else {
            once
        };
        let Some(marker) = Marker::of(node) else { return once };
        let room = self.room.checked_sub(once.size() * (marker.most.unwrap_or(1) as usize - 1));
        let Some(room) = room.filter(|_| once.depth() < limits::MODEL_NESTING) else {
            return self.outgrow(node);
        };
        self.room = room;
        marker.repeated(once).unwrap_or_else(|| {
            self.steps.diagnostics.push(refusals::obstacle(
                self.model,
                node,
                "a parallel multi-instance subprocess",
            ));
            Tree::Skip
        })
    }

    fn outgrow(&mut self, node: Node<'a, 'x>) -> Tree {
        self.steps.diagnostics.push(too_large(self.model.span(node)));
        Tree::Skip
    }

    /// Connects a flow node to what follows it.
    fn wire(&mut self, wiring: &mut Wiring<'a, 'x>, index: ElementId, links: &Links<'a, 'x>) {
        let (model, node) = (self.model, wiring.elements[index]);
        // An interrupted activity does not complete, so its boundary event runs in its place.
        if let Some(host) =
            model.target(node, "attachedToRef").filter(|_| kind(node) == Some(Kind::Boundary))
        {
            let earlier_passes =
                Marker::of(host).map(|marker| marker.interrupted(self.steps.step(host)));
            wiring.graph.connect(
                entry(wiring.indexes[&host]),
                entry(index),
                earlier_passes.unwrap_or_default(),
            );
        }
        if model.outgoing(node).is_empty() {
            let target = links.target(model, node).filter(|_| Links::is_jump(model, node));
            wiring.graph.connect(
                exit(index),
                target.map_or(Graph::SINK, |target| entry(wiring.indexes[&target])),
                Tree::Skip,
            );
        }
        self.branch(wiring, index);
    }

    fn branch(&mut self, wiring: &mut Wiring<'a, 'x>, index: ElementId) {
        let (model, node) = (self.model, wiring.elements[index]);
        self.steps.diagnostics.extend(routes::problems(model, node));
        let has = |wanted| model.outgoing(node).iter().any(|flow| route(model, flow) == wanted);
        let (mut if_none, mut if_some) = (exit(index), exit(index));
        let is_choice = has(Route::Default) && has(Route::Conditional);
        if is_choice {
            [if_none, if_some] = [Routing::Choice, Routing::Fork]
                .map(|routing| wiring.graph.add_vertex(routing, Some(index)));
            let either = wiring.graph.connect(exit(index), if_none, Tree::Skip);
            wiring.graph.edges[either].is_optional = has(Route::Always);
            wiring.graph.connect(if_none, if_some, Tree::Skip);
        }
        for flow in model.outgoing(node) {
            let Some(&target) = wiring.indexes.get(&flow.target) else { continue };
            let (from, is_optional) = match route(model, flow) {
                Route::Always => (exit(index), false),
                Route::Conditional => (if_some, true),
                Route::Default => (if_none, !is_choice && has(Route::Always)),
            };
            let step = self.steps.step(flow.element);
            let edge = wiring.graph.connect(from, entry(target), step);
            wiring.graph.edges[edge].is_optional = is_optional;
        }
    }

    fn has_clear_start(&mut self, starts: &Starts<'a, 'x>) -> bool {
        for &stray in starts.implicit.iter().filter(|_| starts.has_event) {
            let obstacle =
                refusals::obstacle(self.model, stray, "an element that no flow leads to");
            self.steps.diagnostics.push(obstacle);
        }
        !starts.has_event || starts.implicit.is_empty()
    }

    /// Whether every element lies on a way from a start to an end.
    fn is_passable(&mut self, graph: &Graph, elements: &[Node<'a, 'x>]) -> bool {
        let tests = [
            (
                graph.reached(Graph::SOURCE, |vertex| graph.successors(vertex)),
                // A net can have a part that never runs.
                Code::UnsupportedModel,
                "no run can reach",
                "add a flow or a start event that leads there",
            ),
            (
                graph.reached(Graph::SINK, |vertex| graph.predecessors(vertex)),
                Code::UnsoundModel,
                "no run can end after",
                "add a way out of the loop",
            ),
        ];
        tests.into_iter().all(|(reached, code, problem, help)| {
            let cut_off: Vec<Node<'a, 'x>> = (0..elements.len())
                .filter(|&index| !reached[entry(index)])
                .map(|index| elements[index])
                .collect();
            if let Some(&first) = cut_off.first() {
                let names = crate::text::listed(
                    cut_off.iter().map(|&node| self.model.describe(node)),
                    "or",
                );
                self.steps.diagnostics.push(
                    Diagnostic::new(code, format!("{problem} {names}"))
                        .at(self.model.span(first), "here")
                        .help(help),
                );
            }
            cut_off.is_empty()
        })
    }
}
