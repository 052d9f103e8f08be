//! Connects the senders and receivers of messages and signals, where pools run together.
//!
//! A message goes along a message flow. Where an element has no message flow, it goes by its *topic*,
//! the name of the message that it refers to. A signal always goes by its topic. A message waits in a
//! mailbox until one receiver takes it, while a signal reaches all who are waiting at that moment.

use indexmap::IndexMap;
use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::kinds::{has_type, is_activity, reference};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::bpmn::elements::{Kind, Model, flag, kind};
use crate::import::bpmn::{children, timers};
use crate::import::xml;
use crate::net::{self, Mailbox, NodeId, SILENT, SendTime, Throw, Wait};
use crate::syntax::ast::DefaultTime;
use crate::text::code;

/// The message flows that are drawn in a file.
#[derive(Default)]
pub(super) struct MessageFlows<'a, 'x> {
    /// Those that have an activity or an event at both ends.
    between_steps: Vec<MessageFlow<'a, 'x>>,
    /// The elements at either end of any message flow.
    ends: FxHashSet<Node<'a, 'x>>,
    /// The elements with a flow from something that is no step, such as an empty pool. Their message
    /// may come at any time, so they never wait.
    fed_from_outside: FxHashSet<Node<'a, 'x>>,
}

#[derive(Clone, Copy)]
struct MessageFlow<'a, 'x> {
    sender: Node<'a, 'x>,
    receiver: Node<'a, 'x>,
}

impl<'a, 'x> MessageFlows<'a, 'x> {
    /// Those of the file that `process` is in.
    pub fn of(model: &Model<'a, 'x>, process: Node<'a, 'x>) -> Self {
        let mut flows = Self::default();
        for collaboration in children(process.document().root_element(), "collaboration") {
            for flow in children(collaboration, "messageFlow") {
                let sender = model.flow_node(flow, "sourceRef");
                let receiver = model.flow_node(flow, "targetRef");
                flows.ends.extend(sender);
                flows.ends.extend(receiver);
                match (sender, receiver) {
                    (Some(sender), Some(receiver)) => {
                        flows.between_steps.push(MessageFlow { sender, receiver });
                    }
                    (None, Some(receiver)) => {
                        flows.fed_from_outside.insert(receiver);
                    }
                    (_, None) => {}
                }
            }
        }
        flows
    }
}

/// One way for a message to go, by a drawn flow or by its topic.
struct Delivery<'a, 'x> {
    sender: Node<'a, 'x>,
    receiver: Node<'a, 'x>,
    mailbox: Mailbox,
}

/// The elements that share a topic.
#[derive(Default)]
struct Parties<'a, 'x> {
    senders: Vec<Node<'a, 'x>>,
    receivers: Vec<Node<'a, 'x>>,
}

/// For each element that is in the net, the nodes that run its region.
type NodesByElement<'a, 'x> = IndexMap<Node<'a, 'x>, Vec<NodeId>>;

impl<'a, 'x> Builder<'_, 'a, 'x> {
    pub fn connect_messages_and_signals(&mut self, pools: &[Node<'a, 'x>]) {
        let nodes = self.nodes_by_element();
        let deliveries = self.deliveries(&nodes);
        for delivery in &deliveries {
            self.connect_delivery(delivery, &nodes);
        }
        for delivery in &deliveries {
            self.send_before_receiving(delivery.receiver, &nodes);
        }
        self.connect_signals(&nodes);
        for (&element, own_nodes) in &nodes {
            for &node in own_nodes {
                self.time_sending(node, element);
                self.time_receiving(node, element);
                if self.net.nodes[node].waits != Wait::Nothing && self.begins_pool(element, pools) {
                    self.net.pool_starts.push(node);
                }
            }
        }
    }

    /// BPMN does not say when a message leaves the border of a subprocess.
    fn time_sending(&mut self, node: NodeId, element: Node<'a, 'x>) {
        let node = &mut self.net.nodes[node];
        if node.sends.is_empty() || node.inner_scope().is_none() {
            return;
        }
        let label = if node.send_time == SendTime::OnArrival {
            "read as sending when it begins, since it also receives"
        } else {
            node.send_time = SendTime::Either;
            "read as sending at any time while it runs"
        };
        let name = self.model.describe(element);
        let message = format!("the model does not say at which step {name} sends its message");
        let warning = Diagnostic::new(Code::AmbiguousModel, message)
            .at(self.model.span(element), label)
            .help("start the message flow at the step inside that sends it");
        self.report(warning);
    }

    /// An element that does nothing but receive is over as soon as its message or signal is there.
    fn time_receiving(&mut self, node: NodeId, element: Node<'a, 'x>) {
        let node = &self.net.nodes[node];
        let only_receives = matches!(
            element.tag_name().name(),
            "startEvent" | "intermediateCatchEvent" | "receiveTask"
        );
        if node.waits != Wait::Nothing
            && only_receives
            && !timers::has_several_triggers(element)
            && let Some(region) = node.region
        {
            self.regions[region - SILENT].set_default_time(DefaultTime::Instant);
        }
    }

    /// Whether an element is the first of a pool, or follows an event-based gateway that is.
    fn begins_pool(&self, element: Node<'a, 'x>, pools: &[Node<'a, 'x>]) -> bool {
        let is_first = |element| self.model.incoming(element).is_empty();
        let follows_first_gateway = self.model.incoming(element).iter().any(|flow| {
            flow.source.tag_name().name() == "eventBasedGateway" && is_first(flow.source)
        });
        element.parent().is_some_and(|container| pools.contains(&container))
            && kind(element) != Some(Kind::Boundary)
            && (is_first(element) || follows_first_gateway)
    }

    pub fn sends_or_receives(&self, element: Node<'a, 'x>) -> bool {
        self.message_flows.ends.contains(&element)
            || self.topic(element, "message").is_some()
            || self.topic(element, "signal").is_some()
    }

    fn nodes_by_element(&self) -> NodesByElement<'a, 'x> {
        let mut nodes = NodesByElement::new();
        for (id, node) in self.net.nodes.iter().enumerate() {
            if let Some(element) = self.elements[id]
                && node.region.is_some()
                && !matches!(node.kind, net::Kind::Undo(_))
            {
                nodes.entry(element).or_default().push(id);
            }
        }
        nodes
    }

    fn deliveries(&self, nodes: &NodesByElement<'a, 'x>) -> Vec<Delivery<'a, 'x>> {
        let mut deliveries = Vec::new();
        for &MessageFlow { sender, receiver } in &self.message_flows.between_steps {
            if let Some(receiving_nodes) = nodes.get(&receiver) {
                deliveries.push(Delivery { sender, receiver, mailbox: receiving_nodes[0] });
            }
        }
        let without_flow =
            nodes.keys().copied().filter(|element| !self.message_flows.ends.contains(element));
        for parties in self.parties_by_topic(without_flow, "message").values() {
            // The receivers of one topic share a mailbox, so each message goes to just one of them.
            let Some(first_receiver) = parties.receivers.first() else { continue };
            let mailbox = nodes[first_receiver][0];
            for &sender in &parties.senders {
                for &receiver in &parties.receivers {
                    deliveries.push(Delivery { sender, receiver, mailbox });
                }
            }
        }
        deliveries
    }

    fn connect_delivery(&mut self, delivery: &Delivery<'a, 'x>, nodes: &NodesByElement<'a, 'x>) {
        if self.message_flows.fed_from_outside.contains(&delivery.receiver)
            || self.has_other_trigger(delivery.receiver)
        {
            return;
        }
        // A sender that no run reaches has no nodes.
        for &node in nodes.get(&delivery.sender).into_iter().flatten() {
            let sends = &mut self.net.nodes[node].sends;
            if !sends.contains(&delivery.mailbox) {
                sends.push(delivery.mailbox);
            }
        }
        for &node in &nodes[&delivery.receiver] {
            self.net.nodes[node].waits = Wait::Message(delivery.mailbox);
        }
        if let Some(warning) = self.warning_of_delivery(delivery) {
            self.report(warning);
        }
    }

    /// A drawn flow always makes its receiver wait, even where the rest of the model says otherwise.
    fn warning_of_delivery(&self, delivery: &Delivery<'a, 'x>) -> Option<Diagnostic> {
        let (model, receiver) = (self.model, delivery.receiver);
        let tag = receiver.tag_name().name();
        let waits_for_something_else = has_type(model, receiver, &["timer", "conditional"])
            && !has_type(model, receiver, &["message"]);
        let is_executable =
            receiver.ancestors().any(|outer| flag(outer, "isExecutable") == Some(true));
        let topics = [delivery.sender, receiver].map(|end| self.topic(end, "message"));
        let (kind_of_warning, problem, help) =
            if waits_for_something_else || matches!(tag, "intermediateThrowEvent" | "endEvent") {
                (
                    Code::AmbiguousModel,
                    "is an event that cannot receive a message".to_owned(),
                    "end the message flow at an event that catches a message",
                )
            } else if is_executable && matches!(tag, "userTask" | "manualTask" | "scriptTask") {
                (
                    Code::EngineSpecific,
                    "is a task at which an engine does not wait for a message".to_owned(),
                    "put a receive task or a message event before it",
                )
            } else if let [Some(sent), Some(awaited)] = topics
                && sent != awaited
                && !timers::has_several_triggers(receiver)
            {
                (
                    Code::EngineSpecific,
                    format!("waits for the message {}, but is sent {}", code(awaited), code(sent)),
                    "an engine goes by the message's name, so use the same at both ends",
                )
            } else {
                return None;
            };
        let warning =
            Diagnostic::new(kind_of_warning, format!("{} {problem}", model.describe(receiver)))
                .at(model.span(receiver), "checked as if it waited for its message flow")
                .help(help);
        Some(warning)
    }

    /// Whether any one of several triggers makes an event occur, and a mailbox cannot stand for them
    /// all. Such an event may occur at any time.
    fn has_other_trigger(&self, receiver: Node<'a, 'x>) -> bool {
        let has_only_drawn_messages = self.message_flows.ends.contains(&receiver)
            && !has_type(self.model, receiver, &["timer", "conditional", "signal"]);
        timers::has_several_triggers(receiver)
            && !timers::needs_all_triggers(receiver)
            && !has_only_drawn_messages
    }

    /// An activity that both sends and receives is taken to ask first, and then wait for the answer.
    fn send_before_receiving(&mut self, receiver: Node<'a, 'x>, nodes: &NodesByElement<'a, 'x>) {
        if !is_activity(receiver) {
            return;
        }
        for &node in &nodes[&receiver] {
            let node = &mut self.net.nodes[node];
            // No token arrives at a catcher, so a receive task in a race sends afterwards.
            if node.catch.is_none() {
                node.send_time = SendTime::OnArrival;
            }
        }
    }

    /// A signal that no pool throws may come at any time, so nothing waits for it.
    fn connect_signals(&mut self, nodes: &NodesByElement<'a, 'x>) {
        let by_topic = self.parties_by_topic(nodes.keys().copied(), "signal");
        let thrown = by_topic.values().filter(|parties| !parties.senders.is_empty());
        for (signal, parties) in thrown.enumerate() {
            for &node in parties.senders.iter().flat_map(|sender| &nodes[sender]) {
                self.net.nodes[node].throws = vec![Throw::Signal(signal)];
            }
            for &receiver in &parties.receivers {
                if self.has_other_trigger(receiver) {
                    continue;
                }
                for &node in &nodes[&receiver] {
                    self.net.nodes[node].waits = Wait::Signal(signal);
                }
            }
        }
    }

    fn parties_by_topic(
        &self,
        elements: impl Iterator<Item = Node<'a, 'x>>,
        event_type: &str,
    ) -> FxHashMap<String, Parties<'a, 'x>> {
        let mut by_topic = FxHashMap::<String, Parties<'a, 'x>>::default();
        for element in elements {
            let Some(topic) = self.topic(element, event_type) else { continue };
            let parties = by_topic.entry(topic).or_default();
            if is_sender(element) {
                parties.senders.push(element);
            } else {
                parties.receivers.push(element);
            }
        }
        by_topic
    }

    /// The name of an element's message or signal, or else its id. Engines go by the name too.
    fn topic(&self, element: Node<'a, 'x>, event_type: &str) -> Option<String> {
        // An event has the reference in its definition, and a task has it as an attribute.
        let holder = self.model.definition(element, event_type).unwrap_or(element);
        let id = reference(holder, event_type)?;
        let name = self.model.resolve(element, id).and_then(xml::label);
        Some(name.unwrap_or_else(|| id.into()))
    }
}

fn is_sender(element: Node<'_, '_>) -> bool {
    matches!(element.tag_name().name(), "sendTask" | "intermediateThrowEvent" | "endEvent")
}
