//! Makes the graph of a process or subprocess, and refuses the elements that no graph can hold.

use std::rc::Rc;

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::elements::{Kind, Model, flow_nodes, kind};
use super::faults::Fault;
use super::graph::{ElementId, Graph, Path, Routing, VertexId};
use super::lanes::Lanes;
use super::markers::{Links, Marker};
use super::reduce::reduce;
use super::routes::{self, Route};
use super::starts::{Starts, read_as_alternative};
use super::termination::{self, Uncut};
use super::{children, engines, timers};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tree::{Step, Tree};
use crate::import::xml::{self, Element as _};
use crate::import::{Wanted, too_large};
use crate::limits::{self, descend};

pub(super) struct Outcome {
    pub tree: Option<Tree>,
    pub diagnostics: Vec<Diagnostic>,
    pub labels: Vec<String>,
}

pub(super) fn process<'a, 'x>(
    model: &Model<'a, 'x>,
    process: Node<'a, 'x>,
    lanes: &Lanes<'a, 'x>,
    wanted: &Wanted<'_>,
) -> Outcome {
    let mut reader = Reader {
        model,
        lanes,
        wanted,
        room: limits::MODEL_NODES,
        depth: 0,
        diagnostics: engines::warnings(model, process),
        labels: Vec::new(),
        stops: FxHashMap::default(),
    };
    let tree = reader.container(process);
    let Reader { mut diagnostics, labels, .. } = reader;
    diagnostics.dedup();
    Outcome {
        tree: (!diagnostics.iter().any(Diagnostic::is_error)).then_some(tree),
        diagnostics,
        labels,
    }
}

struct Reader<'m, 'a, 'x> {
    model: &'m Model<'a, 'x>,
    lanes: &'m Lanes<'a, 'x>,
    wanted: &'m Wanted<'m>,
    room: usize,
    /// Of subprocesses.
    depth: usize,
    diagnostics: Vec<Diagnostic>,
    labels: Vec<String>,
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

impl<'a, 'x> Reader<'_, 'a, 'x> {
    /// Once there is an error, the tree means nothing.
    fn container(&mut self, container: Node<'a, 'x>) -> Tree {
        let mut wiring =
            Wiring { graph: Graph::new(), elements: Vec::new(), indexes: FxHashMap::default() };
        let mut is_whole = self.has_whole_flows(container);
        for (node, kind) in flow_nodes(container) {
            let refusal = super::refusals::of(self.model, node, kind);
            let is_left_out = refusal.as_ref().is_some_and(|refusal| refusal.leaves_out);
            self.diagnostics.extend(refusal.map(|refusal| refusal.diagnostic));
            is_whole &= !(is_left_out
                && self.model.outgoing(node).len() + self.model.incoming(node).len() > 0);
            if !is_left_out {
                self.add(&mut wiring, node, kind);
            }
        }
        let links = Links::new(self.model, &wiring.elements);
        for index in 0..wiring.elements.len() {
            is_whole &= self.wire(&mut wiring, index, &links);
        }
        let starts = Starts::of(container, |node| {
            wiring
                .indexes
                .get(&node)
                .is_none_or(|&index| !wiring.graph.vertices[entry(index)].incoming.is_empty())
        });
        // Around a missing flow, whatever else looks wrong may be right.
        if !is_whole || !self.has_clear_start(&starts) || wiring.elements.is_empty() {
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
            self.diagnostics
                .extend(starts.implicit.iter().map(|&node| read_as_alternative(self.model, node)));
        }
        match reduced {
            Ok(tree) => self.cut_at_stops(tree, container),
            Err(faults) => {
                let explained = faults
                    .iter()
                    .map(|fault| fault.diagnostic(self.model, container, &wiring.elements));
                self.diagnostics.extend(explained);
                Tree::Skip
            }
        }
    }

    fn cut_at_stops(&mut self, tree: Tree, scope: Node<'a, 'x>) -> Tree {
        let Some(stops) = self.stops.remove(&scope) else { return tree };
        termination::cut(&tree, &stops, &mut self.room).unwrap_or_else(|uncut| {
            self.diagnostics.push(match uncut {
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

    fn invalid(&mut self, node: Node<'a, 'x>, message: String, help: &str) -> bool {
        self.diagnostics.push(self.model.invalid(node, message, help));
        false
    }

    fn has_whole_flows(&mut self, container: Node<'a, 'x>) -> bool {
        let model = self.model;
        let dangling: Vec<_> = children(container, "sequenceFlow")
            .filter(|&flow| model.flow(flow).is_none())
            .collect();
        for &flow in &dangling {
            let message = match ["sourceRef", "targetRef"].map(|key| model.flow_node(flow, key)) {
                [Some(source), _] => {
                    format!("a flow from {} leads nowhere", model.describe(source))
                }
                [_, Some(target)] => {
                    format!("a flow into {} comes from nowhere", model.describe(target))
                }
                _ => "a flow is connected to nothing".into(),
            };
            self.invalid(
                flow,
                message,
                "attach both its ends to a task, event or gateway, or delete it",
            );
        }
        dangling.is_empty()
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
        self.diagnostics.extend(engines::warnings(self.model, node));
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
        let label = xml::label(node);
        let once = match kind {
            Kind::Exclusive | Kind::Parallel | Kind::Inclusive | Kind::Complex => Tree::Skip,
            Kind::Subprocess if self.depth == limits::MODEL_NESTING => {
                self.diagnostics.push(too_large(self.model.span(node)));
                Tree::Skip
            }
            Kind::Subprocess => {
                self.depth += 1;
                let content = descend(|| self.container(node));
                self.depth -= 1;
                content.then(self.step(node, label, false))
            }
            _ => self.step(node, label.clone(), kind == Kind::Activity || label.is_some()),
        };
        let once = if engines::may_skip(node) { once.optional() } else { once };
        let Some(marker) = Marker::of(node) else { return once };
        if marker.is_parallel && !once.is_at_most_one_step() {
            self.diagnostics.push(super::refusals::parallel_instances(self.model, node));
        }
        if once.depth() >= limits::MODEL_NESTING {
            self.diagnostics.push(too_large(self.model.span(node)));
            return Tree::Skip;
        }
        if marker.may_be_skipped { once.any_times() } else { once.repeated(Tree::Skip) }
    }

    fn step(&mut self, node: Node<'a, 'x>, label: Option<String>, is_always_one: bool) -> Tree {
        let id = xml::tidy_label(node.own("id").unwrap_or_default());
        self.labels.extend(label.clone());
        let name = label.unwrap_or_else(|| {
            if id.is_empty() { node.tag_name().name().into() } else { id.clone() }
        });
        let (is_named, takes) = (self.wanted.is_named, timers::takes(self.model, node));
        if is_always_one || is_named(&name) || is_named(&id) || self.wanted.time && takes != Some(0)
        {
            let is_event = !matches!(kind(node), Some(Kind::Activity));
            let (span, roles) = (self.model.span(node), self.lanes.roles(self.model, node));
            Tree::Step(Step { name, id, span, is_event, is_always_one, roles, takes }.into())
        } else {
            Tree::Skip
        }
    }

    /// Connects a flow node to what follows it, and says whether all of that exists.
    fn wire(
        &mut self,
        wiring: &mut Wiring<'a, 'x>,
        index: ElementId,
        links: &Links<'a, 'x>,
    ) -> bool {
        let (model, node) = (self.model, wiring.elements[index]);
        let mut is_whole = kind(node) != Some(Kind::Boundary) || self.attach(wiring, index);
        let crossing = model
            .outgoing(node)
            .iter()
            .chain(model.incoming(node))
            .filter(|flow| flow.source.parent() != flow.target.parent());
        for flow in crossing {
            let message = format!(
                "the flow from {} to {} crosses the border of a pool or subprocess",
                model.describe(flow.source),
                model.describe(flow.target)
            );
            is_whole = self.invalid(
                flow.element,
                message,
                "between pools, draw a message flow; otherwise connect it to the subprocess itself",
            );
        }
        if model.outgoing(node).is_empty() {
            let is_link = node.tag_name().name() == "intermediateThrowEvent"
                && model.definition(node, "link").is_some();
            let next = if is_link {
                links.target(model, node).map(|target| entry(wiring.indexes[&target]))
            } else {
                Some(Graph::SINK)
            };
            let Some(next) = next else {
                return self.invalid(
                    node,
                    format!("{} links to no event, or to several", model.describe(node)),
                    "give exactly one catching link event the same name",
                );
            };
            wiring.graph.connect(exit(index), next, Tree::Skip);
        }
        self.branch(wiring, index);
        is_whole
    }

    /// An interrupted activity does not complete, so its boundary event runs in its place.
    fn attach(&mut self, wiring: &mut Wiring<'a, 'x>, index: ElementId) -> bool {
        let event = wiring.elements[index];
        let host = self
            .model
            .target(event, "attachedToRef")
            .filter(|&host| matches!(kind(host), Some(Kind::Activity | Kind::Subprocess)));
        let Some((host, &host_index)) =
            host.and_then(|host| Some((host, wiring.indexes.get(&host)?)))
        else {
            return self.invalid(
                event,
                format!("{} is attached to no activity", self.model.describe(event)),
                "put it on the border of a task",
            );
        };
        let earlier_passes =
            Marker::of(host).map(|_| self.step(host, xml::label(host), true).any_times());
        wiring.graph.connect(entry(host_index), entry(index), earlier_passes.unwrap_or_default());
        true
    }

    fn branch(&mut self, wiring: &mut Wiring<'a, 'x>, index: ElementId) {
        let (model, node) = (self.model, wiring.elements[index]);
        self.diagnostics.extend(routes::problems(model, node));
        let has = |route| model.outgoing(node).iter().any(|flow| Route::of(model, flow) == route);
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
            let (from, is_optional) = match Route::of(model, flow) {
                Route::Always => (exit(index), false),
                Route::Conditional => (if_some, true),
                Route::Default => (if_none, !is_choice && has(Route::Always)),
            };
            let step = self.step(flow.element, routes::branch_label(flow), false);
            let edge = wiring.graph.connect(from, entry(target), step);
            wiring.graph.edges[edge].is_optional = is_optional;
        }
    }

    fn has_clear_start(&mut self, starts: &Starts<'a, 'x>) -> bool {
        for &stray in starts.implicit.iter().filter(|_| starts.has_event) {
            let message = format!("no flow leads to {}", self.model.describe(stray));
            self.invalid(stray, message, "connect it with a sequence flow, or delete it");
        }
        !starts.has_event || starts.implicit.is_empty()
    }

    /// Whether every element lies on a way from a start to an end.
    fn is_passable(&mut self, graph: &Graph, elements: &[Node<'a, 'x>]) -> bool {
        let tests = [
            (
                graph.reached(Graph::SOURCE, |vertex| graph.successors(vertex)),
                "no run can reach",
                "add a flow or a start event that leads there",
            ),
            (
                graph.reached(Graph::SINK, |vertex| graph.predecessors(vertex)),
                "no run can end after",
                "add a way out of the loop",
            ),
        ];
        tests.into_iter().all(|(reached, problem, help)| {
            let cut_off: Vec<Node<'a, 'x>> = (0..elements.len())
                .filter(|&index| !reached[entry(index)])
                .map(|index| elements[index])
                .collect();
            if let Some(&first) = cut_off.first() {
                let names = crate::text::listed(
                    cut_off.iter().map(|&node| self.model.describe(node)),
                    "or",
                );
                self.diagnostics.push(
                    Diagnostic::new(Code::UnsoundModel, format!("{problem} {names}"))
                        .at(self.model.span(first), "here")
                        .help(help),
                );
            }
            cut_off.is_empty()
        })
    }
}
