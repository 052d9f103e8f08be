//! Follows the sequence flows of one scope, and makes the nodes of each element that they reach.
//!
//! An element has an *entry*, the node that its incoming flows lead to, and an *exit*, the node that
//! its outgoing flows leave. For most elements these are the same node.

use std::collections::VecDeque;

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::blocks::Block;
use super::builder::{Builder, INSTANT};
use super::kinds::{can_race, jump_target};
use crate::import::bpmn::elements::{Flow, Kind, kind};
use crate::import::bpmn::markers::Links;
use crate::import::bpmn::{refusals, routes, timers};
use crate::limits::descend;
use crate::net::{self, NodeId, SILENT, ScopeId};

/// How far the flows of one scope have been followed. They are followed breadth first.
pub(super) struct Walk<'l, 'a, 'x> {
    /// The scope that new nodes go into.
    pub scope: ScopeId,
    pub links: &'l Links<'a, 'x>,
    entries: FxHashMap<Node<'a, 'x>, NodeId>,
    /// The elements whose outgoing flows are still to be followed.
    exits: VecDeque<Exit<'a, 'x>>,
}

struct Exit<'a, 'x> {
    element: Node<'a, 'x>,
    node: NodeId,
}

impl<'l, 'a, 'x> Walk<'l, 'a, 'x> {
    pub fn new(scope: ScopeId, links: &'l Links<'a, 'x>) -> Self {
        Self { scope, links, entries: FxHashMap::default(), exits: VecDeque::new() }
    }

    /// Notes that the outgoing flows of `element` are to leave from the node `exit`.
    pub fn follow_later(&mut self, element: Node<'a, 'x>, exit: NodeId) {
        self.exits.push_back(Exit { element, node: exit });
    }
}

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// Finishes a walk.
    pub fn follow_flows(&mut self, mut walk: Walk<'_, 'a, 'x>) {
        let model = self.model;
        while let Some(exit) = walk.exits.pop_front() {
            self.steps.diagnostics.extend(routes::problems(model, exit.element));
            if let Some(target) = jump_target(model, walk.links, exit.element) {
                self.connect_to_element(exit.node, target, &mut walk);
            }
            for flow in model.outgoing(exit.element) {
                self.add_flow(exit.node, flow, &mut walk);
            }
        }
    }

    /// A flow that a rule names is a step, and gets a node of its own on the way.
    fn add_flow(&mut self, from: NodeId, flow: &Flow<'a, 'x>, walk: &mut Walk<'_, 'a, 'x>) {
        let target = self.enter(flow.target, walk);
        let route = routes::route(self.model, flow);
        let region = self.region_of(flow.element, INSTANT);
        if region == SILENT {
            self.net.connect(from, target, route);
        } else {
            let step = self.add_region_node(walk.scope, Some(flow.element), region);
            self.connect(step, target);
            self.net.connect(from, step, route);
        }
    }

    /// Adds a flow without a condition from a node to the entry of an element.
    pub fn connect_to_element(
        &mut self,
        from: NodeId,
        element: Node<'a, 'x>,
        walk: &mut Walk<'_, 'a, 'x>,
    ) {
        let entry = self.enter(element, walk);
        self.connect(from, entry);
    }

    /// The entry of an element, whose nodes are made when it is first reached.
    pub fn enter(&mut self, element: Node<'a, 'x>, walk: &mut Walk<'_, 'a, 'x>) -> NodeId {
        if let Some(&known) = walk.entries.get(&element) {
            return known;
        }
        self.reached.insert(element);
        let kind = kind(element).unwrap_or(Kind::Activity);
        if let Some((what, help)) = refusals::in_net(self.model, element, kind) {
            let what = format!("{what}, which bpc does not read");
            self.report(refusals::obstacle(self.model, element, &what).help(help));
        }
        let entry = match kind {
            Kind::Exclusive | Kind::Parallel | Kind::Inclusive | Kind::Complex => {
                self.enter_gateway(element, kind, walk)
            }
            Kind::Activity | Kind::Subprocess => self.enter_activity(element, walk),
            Kind::Start | Kind::Intermediate | Kind::Boundary | Kind::End => {
                self.enter_event(element, walk)
            }
        };
        walk.entries.insert(element, entry);
        entry
    }

    fn enter_gateway(
        &mut self,
        gateway: Node<'a, 'x>,
        kind: Kind,
        walk: &mut Walk<'_, 'a, 'x>,
    ) -> NodeId {
        if let Some(block) = self.block_from(gateway, walk.links) {
            return self.enter_block(gateway, block, walk);
        }
        let node = net::Node {
            kind: match kind {
                Kind::Parallel => net::Kind::JoinAll,
                Kind::Inclusive => net::Kind::JoinActive,
                _ => net::Kind::Plain,
            },
            is_choice: kind == Kind::Exclusive && !refusals::is_parallel_race(gateway),
            ..net::Node::default()
        };
        let race_events = if node.is_choice { self.race_events(gateway) } else { None };
        let node = self.add_node(walk.scope, Some(gateway), node);
        if let Some(events) = race_events {
            self.make_race(node, &events, walk);
        } else {
            self.warn_of_engine_settings(gateway);
            // The flows leave the leaf of its decision, if it has one.
            let exit = self.add_leaf_after(node, self.steps.decision(gateway));
            self.net.nodes[exit].is_choice = self.net.nodes[node].is_choice;
            walk.follow_later(gateway, exit);
        }
        node
    }

    /// The events after an event-based gateway, if it is a race. In a pool by itself any of them may
    /// occur at any time, so there the gateway is a plain choice.
    fn race_events(&self, gateway: Node<'a, 'x>) -> Option<Vec<Node<'a, 'x>>> {
        if !self.net.is_together || gateway.tag_name().name() != "eventBasedGateway" {
            return None;
        }
        let events: Vec<_> = self.model.outgoing(gateway).iter().map(|flow| flow.target).collect();
        let is_race = !events.is_empty() && events.iter().all(|&event| can_race(event));
        is_race.then_some(events)
    }

    /// One node stands for the whole block, and the walk goes on after its join.
    fn enter_block(
        &mut self,
        split: Node<'a, 'x>,
        block: Block<'a, 'x>,
        walk: &mut Walk<'_, 'a, 'x>,
    ) -> NodeId {
        let region = self.add_region(block.tree);
        let node = self.add_region_node(walk.scope, Some(split), region);
        self.reached.extend(block.members.iter().flat_map(|member| member.descendants()));
        walk.follow_later(block.join, node);
        node
    }

    fn enter_activity(&mut self, activity: Node<'a, 'x>, walk: &mut Walk<'_, 'a, 'x>) -> NodeId {
        let node = self.add_activity(walk.scope, activity);
        let exit = self.add_completion_test(node, activity).unwrap_or(node);
        walk.follow_later(activity, exit);
        descend(|| self.add_boundary_events(node, activity, walk));
        node
    }

    fn enter_event(&mut self, event: Node<'a, 'x>, walk: &mut Walk<'_, 'a, 'x>) -> NodeId {
        let step = self.add_step(walk.scope, event, timers::takes(self.model, event));
        let exit = self.add_compensation_after(step, event).unwrap_or(step);
        walk.follow_later(event, exit);
        step
    }
}
