//! What the elements of a BPMN file are, and what to call them.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{children, is_bpmn};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::xml::{self, Element as _};
use crate::source::{SourceFile, Span};
use crate::text::code;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A task, a call activity, or a subprocess whose content is not in the file.
    Activity,
    Subprocess,
    Start,
    Intermediate,
    Boundary,
    End,
    /// Exclusive or event-based.
    Exclusive,
    Parallel,
    Inclusive,
    Complex,
}

/// `None` for anything that takes no part in the flow of control.
pub(super) fn kind(node: Node<'_, '_>) -> Option<Kind> {
    let is_container =
        matches!(node.tag_name().name(), "subProcess" | "transaction" | "adHocSubProcess");
    let has_content = || node.children().any(|child| kind_by_tag(child).is_some());
    kind_by_tag(node)
        .map(|kind| if is_container && has_content() { Kind::Subprocess } else { kind })
}

fn kind_by_tag(node: Node<'_, '_>) -> Option<Kind> {
    Some(match node.tag_name().name() {
        _ if !is_bpmn(node) => return None,
        "task" | "userTask" | "serviceTask" | "sendTask" | "receiveTask" | "manualTask"
        | "scriptTask" | "businessRuleTask" => Kind::Activity,
        "callActivity" | "subProcess" | "transaction" | "adHocSubProcess" => Kind::Activity,
        "startEvent" => Kind::Start,
        "intermediateCatchEvent" | "intermediateThrowEvent" => Kind::Intermediate,
        "boundaryEvent" => Kind::Boundary,
        "endEvent" => Kind::End,
        "exclusiveGateway" | "eventBasedGateway" => Kind::Exclusive,
        "parallelGateway" => Kind::Parallel,
        "inclusiveGateway" => Kind::Inclusive,
        "complexGateway" => Kind::Complex,
        _ => return None,
    })
}

pub(super) fn flow_nodes<'a, 'x>(
    container: Node<'a, 'x>,
) -> impl Iterator<Item = (Node<'a, 'x>, Kind)> {
    container.children().filter_map(|node| Some((node, kind(node)?)))
}

/// An `xsd:boolean`; `None` where it is left out.
pub(super) fn flag(node: Node<'_, '_>, key: &str) -> Option<bool> {
    node.own(key).map(xml::is_true)
}

#[derive(Clone, Copy)]
pub(in crate::import) struct Flow<'a, 'x> {
    pub element: Node<'a, 'x>,
    pub source: Node<'a, 'x>,
    pub target: Node<'a, 'x>,
}

/// Some files, of which one may call into another.
pub(in crate::import) struct Model<'a, 'x> {
    /// By their root elements.
    files: FxHashMap<Node<'a, 'x>, &'a SourceFile>,
    /// By the root of their file too.
    ids: FxHashMap<Node<'a, 'x>, FxHashMap<&'a str, Node<'a, 'x>>>,
    /// The processes that any file may call, by id.
    callable: FxHashMap<&'a str, Vec<Node<'a, 'x>>>,
    participants: FxHashMap<Node<'a, 'x>, Node<'a, 'x>>,
    /// The flow nodes whose id another has too.
    pub(super) namesakes: FxHashSet<Node<'a, 'x>>,
    outgoing: FxHashMap<Node<'a, 'x>, Vec<Flow<'a, 'x>>>,
    incoming: FxHashMap<Node<'a, 'x>, Vec<Flow<'a, 'x>>>,
    /// By the activity that they sit on.
    boundary_events: FxHashMap<Node<'a, 'x>, Vec<Node<'a, 'x>>>,
}

impl<'a, 'x> Model<'a, 'x> {
    /// Each file with its root, and whether others may call it.
    pub fn new(roots: impl Iterator<Item = (&'a SourceFile, Node<'a, 'x>, bool)>) -> Self {
        let (files, ids, callable, participants, namesakes, outgoing, incoming, boundary_events) =
            Default::default();
        let mut model = Self {
            files,
            ids,
            callable,
            participants,
            namesakes,
            outgoing,
            incoming,
            boundary_events,
        };
        for (file, root, is_callable) in roots {
            model.files.insert(root, file);
            model.add(root);
            for process in super::processes(root).filter(|_| is_callable) {
                model
                    .callable
                    .entry(process.own("id").unwrap_or_default().trim())
                    .or_default()
                    .push(process);
            }
            for participant in children(root, "collaboration")
                .flat_map(|collaboration| children(collaboration, "participant"))
            {
                if let Some(process) = model.target(participant, "processRef") {
                    model.participants.entry(process).or_insert(participant);
                }
            }
        }
        model
    }

    fn add(&mut self, root: Node<'a, 'x>) {
        let model = self;
        for node in root.descendants().filter(|&node| is_bpmn(node)) {
            let Some(id) = node.own("id") else { continue };
            let first = model.ids.entry(root).or_default().entry(id.trim()).or_insert(node);
            match (kind_by_tag(*first), kind_by_tag(node)) {
                (Some(_), Some(_)) if *first != node => model.namesakes.extend([*first, node]),
                (None, Some(_)) => *first = node,
                _ => {}
            }
        }
        // Some tools file a subprocess's flows under the process, so a flow goes by its ends.
        for element in root
            .descendants()
            .filter(|&node| node.tag_name().name() == "sequenceFlow" && is_bpmn(node))
        {
            if let Some(flow) = model.flow(element) {
                model.outgoing.entry(flow.source).or_default().push(flow);
                model.incoming.entry(flow.target).or_default().push(flow);
            }
        }
        for event in root.descendants().filter(|&node| kind_by_tag(node) == Some(Kind::Boundary)) {
            if let Some(host) = model.flow_node(event, "attachedToRef") {
                model.boundary_events.entry(host).or_default().push(event);
            }
        }
    }

    pub fn size(&self) -> usize {
        self.ids.values().map(FxHashMap::len).sum()
    }

    pub fn participant(&self, process: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
        self.participants.get(&process).copied()
    }

    /// The processes that a call activity may mean: that of its own file, or else those of others.
    pub fn callees(&self, call: Node<'a, 'x>) -> Vec<Node<'a, 'x>> {
        let is_awaited = call.any("waitForCompletion").is_none_or(xml::is_true);
        if call.tag_name().name() != "callActivity" || !is_awaited {
            return Vec::new();
        }
        let in_zeebe = || {
            children(call, "extensionElements")
                .flat_map(|all| all.children())
                .find_map(|called| called.any("processId"))
        };
        let id = call
            .own("calledElement")
            .map(str::trim)
            .filter(|id| !id.is_empty())
            .or_else(in_zeebe)
            .unwrap_or_default();
        let own = self.resolve(call, id).filter(|&process| {
            super::processes(call.document().root_element()).any(|other| other == process)
        });
        let others = || {
            self.callable
                .get(id)
                .or_else(|| self.callable.get(id.split_once(':')?.1))
                .filter(|_| !id.is_empty())
                .cloned()
        };
        // A handler that starts its own process anew is a common way to hand work on, and no circle of calls.
        let is_in_handler =
            call.ancestors().any(|outer| flag(outer, "triggeredByEvent") == Some(true));
        match own {
            Some(own) if is_in_handler && call.ancestors().any(|outer| outer == own) => Vec::new(),
            Some(own) => vec![own],
            None => others().unwrap_or_default(),
        }
    }

    /// What an activity runs: its own content, or the process that it calls.
    pub fn content(&self, activity: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
        match self.callees(activity)[..] {
            [only] => Some(only),
            _ => Some(activity).filter(|_| kind(activity) == Some(Kind::Subprocess)),
        }
    }

    pub fn boundary_events(&self, activity: Node<'a, 'x>) -> &[Node<'a, 'x>] {
        self.boundary_events.get(&activity).map_or(&[], Vec::as_slice)
    }

    /// `None` unless it joins two flow nodes.
    pub fn flow(&self, element: Node<'a, 'x>) -> Option<Flow<'a, 'x>> {
        let [source, target] = ["sourceRef", "targetRef"].map(|key| self.flow_node(element, key));
        Some(Flow { element, source: source?, target: target? })
    }

    pub fn flow_node(&self, node: Node<'a, 'x>, key: &str) -> Option<Node<'a, 'x>> {
        self.target(node, key).filter(|&end| kind_by_tag(end).is_some())
    }

    pub fn target(&self, node: Node<'a, 'x>, key: &str) -> Option<Node<'a, 'x>> {
        self.resolve(node, node.own(key)?)
    }

    /// A reference may carry a namespace prefix.
    pub fn resolve(&self, from: Node<'a, 'x>, reference: &str) -> Option<Node<'a, 'x>> {
        let (ids, reference) = (self.ids.get(&from.document().root_element())?, reference.trim());
        ids.get(reference).or_else(|| ids.get(reference.split_once(':')?.1)).copied()
    }

    pub fn outgoing(&self, node: Node<'a, 'x>) -> &[Flow<'a, 'x>] {
        self.outgoing.get(&node).map_or(&[], Vec::as_slice)
    }

    pub fn incoming(&self, node: Node<'a, 'x>) -> &[Flow<'a, 'x>] {
        self.incoming.get(&node).map_or(&[], Vec::as_slice)
    }

    /// An event's definition of a type such as `link`, written in it or referred to.
    pub fn definition(&self, event: Node<'a, 'x>, of_type: &str) -> Option<Node<'a, 'x>> {
        let referred = children(event, "eventDefinitionRef")
            .filter_map(|reference| self.resolve(event, &reference.whole_text()));
        let mut all = event.children().filter(|&child| is_bpmn(child)).chain(referred);
        all.find(|definition| {
            definition.tag_name().name().strip_suffix("EventDefinition") == Some(of_type)
        })
    }

    pub fn invalid(&self, node: Node<'a, 'x>, message: String, help: &str) -> Diagnostic {
        Diagnostic::new(Code::InvalidModel, message).at(self.span(node), "here").help(help)
    }

    pub fn span(&self, node: Node<'a, 'x>) -> Span {
        xml::name_span(self.file(node), node)
    }

    pub fn file(&self, node: Node<'a, 'x>) -> &'a SourceFile {
        self.files[&node.document().root_element()]
    }

    /// By its label; failing that, by a neighbour's, since a modeller never sees ids.
    pub fn describe(&self, node: Node<'a, 'x>) -> String {
        if let Some(label) = xml::label(node) {
            return code(label);
        }
        let spaced = node
            .tag_name()
            .name()
            .chars()
            .flat_map(|c| c.is_uppercase().then_some(' ').into_iter().chain(c.to_lowercase()));
        let what = spaced.collect::<String>().replace("sub process", "subprocess");
        let (incoming, outgoing) = (self.incoming(node), self.outgoing(node));
        let after = incoming
            .iter()
            .find_map(|flow| xml::label(flow.source))
            .map(|label| format!("after {}", code(label)));
        let before = outgoing
            .iter()
            .find_map(|flow| xml::label(flow.target))
            .map(|label| format!("before {}", code(label)));
        let place = if incoming.len() > 1 { before.or(after) } else { after.or(before) };
        format!("the {what} {}", place.unwrap_or_else(|| code(node.own("id").unwrap_or_default())))
    }
}
