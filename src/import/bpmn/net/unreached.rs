//! Accounts for the elements of a container that no token comes to.
//!
//! A *dead part* is what no start leads to, such as a cycle of tasks that was never connected, or all that
//! lies behind a stray gateway. It draws a warning, and the rest of the model is checked. Its steps are
//! kept as steps that never run, so that rules can still name them.

use indexmap::IndexSet;
use roxmltree::Node;

use super::builder::{Builder, INSTANT};
use super::compensation::is_compensation_handler;
use super::kinds::{flow_elements, is_activity, is_event_subprocess, is_throw_event, led_to_from};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::bpmn::elements::{Kind, kind};
use crate::import::bpmn::markers::Links;
use crate::import::bpmn::timers;
use crate::net::{self, NodeId};
use crate::text::listed;

/// A container whose scope has just been filled.
pub(super) struct Filled<'l, 'a, 'x> {
    pub container: Node<'a, 'x>,
    pub links: &'l Links<'a, 'x>,
    /// The elements that could be starts, but are not used as such. A stray among them has its warning.
    pub unused_starts: Vec<Node<'a, 'x>>,
    /// The first of the nodes that were made for its content.
    pub first_node: NodeId,
}

impl<'a, 'x> Builder<'_, 'a, 'x> {
    pub fn account_for_unreached(&mut self, filled: &Filled<'_, 'a, 'x>) {
        // By another reading, or from another caller, these would run. So they are no dead part.
        let could_start = |start: &Node<'a, 'x>| {
            is_activity(*start) || is_throw_event(*start) || kind(*start) == Some(Kind::Start)
        };
        let unused_starts = filled.unused_starts.iter().copied();
        let idle = led_to_from(self.model, unused_starts.clone().filter(could_start), filled.links);
        let mut dead = IndexSet::new();
        for element in flow_elements(filled.container) {
            if self.reached.contains(&element) {
                continue;
            }
            self.add_tasks_that_never_run(element);
            let is_handler =
                is_event_subprocess(element) || is_compensation_handler(self.model, element);
            if !is_handler && !idle.contains(&element) {
                self.add_events_that_never_run(element);
                dead.insert(element);
            }
        }
        self.make_joins_wait_for(&dead, filled.first_node);

        let warned_of = led_to_from(self.model, unused_starts, filled.links);
        dead.retain(|element| !warned_of.contains(element));
        if !dead.is_empty() && !self.steps.has_errors() {
            self.report(self.dead_part(&dead, filled.container));
        }
    }

    /// A warning, or an error if nothing at all runs in the container, as then there is no rest to check.
    fn dead_part(&self, dead: &IndexSet<Node<'a, 'x>>, container: Node<'a, 'x>) -> Diagnostic {
        let names = listed(dead.iter().map(|&element| self.model.describe(element)), "or");
        let span = self.model.span(dead[0]);
        let has_live_part = flow_elements(container)
            .any(|element| self.reached.contains(&element) && !is_event_subprocess(element));
        let diagnostic = if has_live_part {
            Diagnostic::new(Code::AmbiguousModel, format!("no start leads to {names}"))
                .at(span, "this part of the model never runs")
        } else {
            Diagnostic::new(Code::UnsoundModel, format!("no run can reach {names}"))
                .at(span, "here")
        };
        diagnostic.help("add a flow or a start event that leads there")
    }

    /// A parallel join also waits for a flow out of a dead part, so a run that comes there is stuck.
    fn make_joins_wait_for(&mut self, dead: &IndexSet<Node<'a, 'x>>, first_node: NodeId) {
        if dead.is_empty() {
            return;
        }
        for join in first_node..self.net.nodes.len() {
            if self.net.nodes[join].kind == net::Kind::JoinAll
                && let Some(gateway) = self.elements[join]
                && self.model.incoming(gateway).iter().any(|flow| dead.contains(&flow.source))
            {
                let never_reached = self.add_fork(self.net.nodes[join].scope);
                self.connect(never_reached, join);
            }
        }
    }

    fn add_tasks_that_never_run(&mut self, element: Node<'a, 'x>) {
        for task in element.descendants().filter(|&inner| kind(inner) == Some(Kind::Activity)) {
            self.region_of(task, timers::takes(self.model, task));
        }
    }

    fn add_events_that_never_run(&mut self, element: Node<'a, 'x>) {
        for inner in element.descendants() {
            if let Some(Kind::Start | Kind::Intermediate | Kind::Boundary | Kind::End) = kind(inner)
            {
                self.region_of(inner, INSTANT);
            }
        }
    }
}
