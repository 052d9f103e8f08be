//! The messages and signals between pools that run together.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::children;
use super::super::elements::{Kind, Model, kind};
use super::build::Builder;
use crate::import::xml::{self, Element as _};
use crate::net::{self, NodeId, Throw, Wait};

#[derive(Default)]
pub(super) struct Messages<'a, 'x> {
    /// Sender and receiver, where both are steps of pools that run.
    flows: Vec<(Node<'a, 'x>, Node<'a, 'x>)>,
    /// The elements that have any message flow.
    pub ends: FxHashSet<Node<'a, 'x>>,
    /// Those to which a message may come from outside, at any time.
    open: FxHashSet<Node<'a, 'x>>,
}

impl<'a, 'x> Messages<'a, 'x> {
    pub fn of(model: &Model<'a, 'x>, pools: &[Node<'a, 'x>]) -> Self {
        let (mut messages, root) = (Self::default(), pools[0].document().root_element());
        for flow in children(root, "collaboration")
            .flat_map(|collaboration| children(collaboration, "messageFlow"))
        {
            let ends = ["sourceRef", "targetRef"].map(|key| model.flow_node(flow, key));
            messages.ends.extend(ends.into_iter().flatten());
            match ends {
                [Some(sender), Some(receiver)] => messages.flows.push((sender, receiver)),
                [None, receiver] => messages.open.extend(receiver),
                [Some(_), None] => {}
            }
        }
        messages
    }
}

fn is_sender(element: Node<'_, '_>) -> bool {
    matches!(element.tag_name().name(), "sendTask" | "intermediateThrowEvent" | "endEvent")
}

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// The message or signal of an element, by its name, which is what engines go by.
    pub fn topic(&self, element: Node<'a, 'x>, of_type: &str) -> Option<String> {
        let holder = self.model.definition(element, of_type).unwrap_or(element);
        let reference = holder
            .own(&format!("{of_type}Ref"))
            .map(str::trim)
            .filter(|reference| !reference.is_empty())?;
        Some(
            self.model.resolve(element, reference).and_then(xml::label).unwrap_or(reference.into()),
        )
    }

    pub fn tie_messages(&mut self) {
        if !self.net.is_together {
            return;
        }
        let mut copies = indexmap::IndexMap::<Node<'a, 'x>, Vec<NodeId>>::new();
        for (node, _) in
            self.net.nodes.iter().enumerate().filter(|(_, own)| {
                own.region.is_some() && !matches!(own.kind, net::Kind::Undo { .. })
            })
        {
            self.elements[node]
                .into_iter()
                .for_each(|element| copies.entry(element).or_default().push(node));
        }
        // Each mailbox is named by the first node that reads it.
        let mut links: Vec<_> = self
            .messages
            .flows
            .iter()
            .filter_map(|&(sender, receiver)| Some((sender, receiver, copies.get(&receiver)?[0])))
            .collect();
        let mut by_topic = [(); 2].map(|()| FxHashMap::<String, [Vec<Node<'a, 'x>>; 2]>::default());
        for (topics, of_type) in by_topic.iter_mut().zip(["message", "signal"]) {
            for &element in copies
                .keys()
                .filter(|element| of_type == "signal" || !self.messages.ends.contains(element))
            {
                self.topic(element, of_type).into_iter().for_each(|topic| {
                    topics.entry(topic).or_default()[usize::from(!is_sender(element))].push(element)
                });
            }
        }
        let [messages, signals] = by_topic;
        for [senders, receivers] in messages.values() {
            links.extend(
                senders
                    .iter()
                    .flat_map(|&sender| receivers.iter().map(move |&receiver| (sender, receiver)))
                    .map(|(sender, receiver)| (sender, receiver, copies[&receivers[0]][0])),
            );
        }
        for &(sender, receiver, mailbox) in
            links.iter().filter(|(_, receiver, _)| !self.messages.open.contains(receiver))
        {
            for &node in copies
                .get(&sender)
                .into_iter()
                .flatten()
                .filter(|&&node| !self.net.nodes[node].sends.contains(&mailbox))
                .collect::<Vec<_>>()
            {
                self.net.nodes[node].sends.push(mailbox);
            }
            copies[&receiver]
                .iter()
                .for_each(|&node| self.net.nodes[node].waits = Wait::Mail(vec![mailbox]));
        }
        for (&element, nodes) in copies.iter().filter(|(element, _)| {
            matches!(kind(**element), Some(Kind::Activity | Kind::Subprocess))
        }) {
            let both = links.iter().any(|&(_, receiver, _)| receiver == element);
            nodes.iter().for_each(|&node| {
                self.net.nodes[node].sends_early = both && self.net.nodes[node].catch.is_none()
            });
        }
        for (signal, [throwers, catchers]) in
            signals.values().filter(|[throwers, _]| !throwers.is_empty()).enumerate()
        {
            throwers
                .iter()
                .flat_map(|thrower| &copies[thrower])
                .for_each(|&node| self.net.nodes[node].throws = vec![Throw::Signal(signal)]);
            catchers
                .iter()
                .flat_map(|catcher| &copies[catcher])
                .for_each(|&node| self.net.nodes[node].waits = Wait::Signal(signal));
        }
    }
}
