//! Makes the graph of a process or subprocess, and refuses the elements that no graph can hold.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::children;
use super::elements::{Flow, Kind, Model, flag, flow_nodes, kind};
use super::graph::{ElementId, Graph, Path, Routing, VertexId};
use super::markers::{Links, Marker};
use super::reduce::reduce;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tree::{Step, Tree};
use crate::import::{IsNamed, too_large, xml};
use crate::limits::{self, descend};

pub(super) struct Outcome {
    pub tree: Option<Tree>,
    pub diagnostics: Vec<Diagnostic>,
    pub labels: Vec<String>,
}

pub(super) fn process<'a, 'x>(
    model: &Model<'a, 'x>,
    process: Node<'a, 'x>,
    is_named: IsNamed<'_>,
) -> Outcome {
    let mut reader = Reader {
        model,
        is_named,
        room: limits::MODEL_NODES,
        depth: 0,
        diagnostics: Vec::new(),
        labels: Vec::new(),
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
    is_named: IsNamed<'m>,
    room: usize,
    /// Of subprocesses.
    depth: usize,
    diagnostics: Vec<Diagnostic>,
    labels: Vec<String>,
}

/// One container's graph in the making. Each flow node has a vertex to enter and one to leave by.
struct Wiring<'a, 'x> {
    graph: Graph,
    elements: Vec<Node<'a, 'x>>,
    indexes: FxHashMap<Node<'a, 'x>, ElementId>,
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
        // Around a missing flow, whatever else looks wrong may be right.
        if !(is_whole && self.start(&mut wiring, container) && self.is_passable(&wiring)) {
            return Tree::Skip;
        }
        reduce(wiring.graph, &mut self.room).unwrap_or_else(|faults| {
            self.diagnostics.extend(
                faults
                    .iter()
                    .map(|fault| fault.diagnostic(self.model, container, &wiring.elements)),
            );
            Tree::Skip
        })
    }

    fn invalid(&mut self, node: Node<'a, 'x>, message: String, help: &str) -> bool {
        self.diagnostics.push(
            Diagnostic::new(Code::InvalidModel, message)
                .at(self.model.span(node), "here")
                .help(help),
        );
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
        let path = Path { terminator: stops_all.then_some(index), ..self.work(node, kind).into() };
        wiring.graph.connect(entry(index), exit(index), path);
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

    fn step(&mut self, node: Node<'_, '_>, label: Option<String>, is_always_one: bool) -> Tree {
        let id = xml::tidy_label(node.attribute("id").unwrap_or_default());
        self.labels.extend(label.clone());
        let name = label.unwrap_or_else(|| {
            if id.is_empty() { node.tag_name().name().into() } else { id.clone() }
        });
        if is_always_one || (self.is_named)(&name) || (self.is_named)(&id) {
            let is_event = !matches!(kind(node), Some(Kind::Activity));
            Tree::Step(Step { name, id, span: self.model.span(node), is_event }.into())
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

    /// A conditional flow may be taken or not, and a default one is taken where none of those is.
    fn branch(&mut self, wiring: &mut Wiring<'a, 'x>, index: ElementId) {
        let node = wiring.elements[index];
        let (flows, kind) = (self.model.outgoing(node), kind(node));
        let is_default =
            |flow: &Flow<'_, '_>| self.model.target(node, "default") == Some(flow.element);
        let is_conditional = |flow: &Flow<'_, '_>| match kind {
            Some(Kind::Exclusive | Kind::Parallel) => false,
            _ => {
                !is_default(flow)
                    && (kind == Some(Kind::Inclusive)
                        || children(flow.element, "conditionExpression").next().is_some())
            }
        };
        let is_answer =
            |label: String| ["yes", "no", "true", "false"].contains(&&*label.to_lowercase());
        let answers = flows.iter().filter(|flow| {
            !is_default(flow)
                && !is_conditional(flow)
                && xml::label(flow.element).is_some_and(is_answer)
        });
        if kind != Some(Kind::Exclusive) && answers.count() > 1 {
            let message = format!(
                "the flows out of {} are labelled like a choice, but all are taken",
                self.model.describe(node)
            );
            let warning = Diagnostic::new(Code::AmbiguousModel, message)
                .at(self.model.span(node), "splits into parallel branches");
            self.diagnostics.push(warning.help("to choose between them, add an exclusive gateway"));
        }
        let (mut if_none, mut if_some) = (exit(index), exit(index));
        if flows.iter().any(is_default) && flows.iter().any(is_conditional) {
            [if_none, if_some] = [Routing::Choice, Routing::Fork]
                .map(|routing| wiring.graph.add_vertex(routing, Some(index)));
            wiring.graph.connect(exit(index), if_none, Tree::Skip);
            wiring.graph.connect(if_none, if_some, Tree::Skip);
        }
        let routes: Vec<_> =
            flows.iter().map(|flow| (flow, is_conditional(flow), is_default(flow))).collect();
        for (flow, is_conditional, is_default) in routes {
            let Some(&target) = wiring.indexes.get(&flow.target) else { continue };
            let from = if is_conditional {
                if_some
            } else if is_default {
                if_none
            } else {
                exit(index)
            };
            let source = xml::label(node).or(node.attribute("id").map(xml::tidy_label));
            let label = source
                .zip(xml::label(flow.element))
                .map(|(source, branch)| format!("{source}/{branch}"));
            let edge =
                wiring.graph.connect(from, entry(target), self.step(flow.element, label, false));
            wiring.graph.edges[edge].is_optional = is_conditional;
        }
    }

    /// Connects the source to where runs begin, and says whether that is clear.
    fn start(&mut self, wiring: &mut Wiring<'a, 'x>, container: Node<'a, 'x>) -> bool {
        let (model, elements) = (self.model, &wiring.elements);
        let is_event = |index: &ElementId| kind(elements[*index]) == Some(Kind::Start);
        let is_first = |index: &ElementId| {
            is_event(index) || wiring.graph.vertices[entry(*index)].incoming.is_empty()
        };
        let (events, others): (Vec<_>, Vec<_>) =
            (0..elements.len()).filter(is_first).partition(is_event);
        // Nothing from outside starts a subprocess, so its first steps cannot be alternatives.
        let starts_all = kind(container).is_some() && events.is_empty();
        let mut is_clear = true;
        for &other in others.iter().filter(|_| events.len() + others.len() > 1 && !starts_all) {
            let (node, name) = (elements[other], model.describe(elements[other]));
            if flag(node, "instantiate") == Some(true) {
                continue;
            } else if events.is_empty() {
                let message = format!(
                    "no flow leads to {name}, so it is read as one of several ways to start"
                );
                let warning = Diagnostic::new(Code::AmbiguousModel, message)
                    .at(model.span(node), "a run may begin here");
                self.diagnostics.push(warning.help("an engine would start them all at once; add start events or a gateway to say which you mean"));
            } else {
                is_clear = self.invalid(
                    node,
                    format!("no flow leads to {name}"),
                    "connect it with a sequence flow, or delete it",
                );
            }
        }
        let routing = if starts_all { Routing::Fork } else { Routing::Choice };
        let begin = wiring.graph.add_vertex(routing, None);
        wiring.graph.connect(Graph::SOURCE, begin, Tree::Skip);
        for first in events.into_iter().chain(others) {
            wiring.graph.connect(begin, entry(first), Tree::Skip);
        }
        is_clear && !elements.is_empty()
    }

    /// Whether every element lies on a way from a start to an end.
    fn is_passable(&mut self, wiring: &Wiring<'a, 'x>) -> bool {
        let graph = &wiring.graph;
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
            let cut_off: Vec<Node<'a, 'x>> = (0..wiring.elements.len())
                .filter(|&index| !reached[entry(index)])
                .map(|index| wiring.elements[index])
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
