//! Compensation: which handlers a throw runs, and in which order.
//!
//! A *handler* undoes an activity that has completed, as "cancel hotel" undoes "book hotel". It is an
//! activity tied to a compensation boundary event, or an event subprocess with a compensation start.
//!
//! A throw becomes its own step, and then a [`net::Kind::Undo`] node with a copy of each handler that
//! it may run. The walk can reach the throw before it has seen all the activities. So the throw is
//! *pending* at first, and gets its handlers when the scope that it undoes is complete.
//!
//! A throw may say that it does not wait for its handlers. Some engines wait all the same, so it gets
//! both ways:
//!
//! ```text
//! step ──→ choice ─┬→ undo ──────────→ exit
//!                  └→ fork ─┬────────→ exit
//!                           └→ detached undo
//! ```

use roxmltree::Node;
use rustc_hash::FxHashSet;

use super::builder::{Builder, INSTANT};
use super::kinds::{
    event_subprocesses, flow_elements, has_type, is_activity, is_event_subprocess, is_throw_event,
};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::bpmn::elements::{Model, flag};
use crate::import::bpmn::markers::Marker;
use crate::import::bpmn::{children, engines};
use crate::net::{
    self, Compensation, CompensationHandler, FlowId, Instances, NodeId, SILENT, ScopeId,
};

pub(super) struct PendingThrow {
    /// Its `Undo` node.
    node: NodeId,
    /// The scope that it undoes. `None` in the handler of a subprocess, which runs outside that scope.
    undone: Option<ScopeId>,
}

/// The handler of an activity, as it is in the model.
enum Handler<'a, 'x> {
    /// An activity that is tied to its compensation boundary event.
    Attached(Node<'a, 'x>),
    /// An event subprocess inside it.
    Inner { subprocess: Node<'a, 'x>, start: Node<'a, 'x> },
}

impl<'a, 'x> Handler<'a, 'x> {
    fn of(model: &Model<'a, 'x>, activity: Node<'a, 'x>) -> Option<Self> {
        if let Some(handler) = attached_handler(model, activity) {
            return Some(Self::Attached(handler));
        }
        event_subprocesses(activity).find_map(|subprocess| {
            let start = children(subprocess, "startEvent")
                .find(|&start| has_type(model, start, &["compensate"]))?;
            Some(Self::Inner { subprocess, start })
        })
    }
}

/// The activity that an association, or in some tools a flow, ties to a compensation boundary event.
fn attached_handler<'a, 'x>(model: &Model<'a, 'x>, activity: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
    let mut events = model.boundary_events(activity).iter().copied();
    let event = events.find(|&event| has_type(model, event, &["compensate"]))?;
    let other_end = |association: Node<'a, 'x>| {
        let source = model.flow_node(association, "sourceRef")?;
        let target = model.flow_node(association, "targetRef")?;
        if source == event { Some(target) } else { (target == event).then_some(source) }
    };
    let associated = activity
        .document()
        .descendants()
        .filter(|element| element.tag_name().name() == "association")
        .filter_map(other_end);
    let flowed_to = model.outgoing(event).iter().map(|flow| flow.target);
    associated.chain(flowed_to).find(|&element| is_activity(element))
}

/// Whether an activity runs only to undo another.
pub(super) fn is_compensation_handler<'a, 'x>(
    model: &Model<'a, 'x>,
    element: Node<'a, 'x>,
) -> bool {
    if flag(element, "isForCompensation") == Some(true) {
        return true;
    }
    let Some(container) = element.parent() else { return false };
    model.incoming(element).is_empty()
        && flow_elements(container).any(|other| attached_handler(model, other) == Some(element))
}

/// The container whose activities a throw undoes. For a throw in an event subprocess, that is the
/// container around the event subprocess.
fn undone_container<'a, 'x>(throw: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
    let container = throw.parent()?;
    if is_event_subprocess(container) { container.parent() } else { Some(container) }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Thrower {
    Waits,
    GoesOn,
}

/// An activity that a throw undoes, and where it stands among the flows.
struct UndoneActivity {
    node: NodeId,
    /// The subprocesses around it that lie inside the undone scope, innermost first.
    subprocesses: Vec<NodeId>,
    /// The activity, those subprocesses, and every node that leads to one of them.
    upstream: FxHashSet<NodeId>,
}

impl UndoneActivity {
    /// Whether flows lead from this to `other`. A subprocess around both says nothing of their order.
    fn leads_to(&self, other: &Self) -> bool {
        let is_before_other = |node: &NodeId| {
            other.upstream.contains(node)
                && *node != other.node
                && !other.subprocesses.contains(node)
        };
        is_before_other(&self.node) || self.subprocesses.iter().any(is_before_other)
    }

    /// The activities that are undone before this one, as indexes into `all`: those that ran after it.
    /// Activities in one loop lead to each other, and are undone in any order.
    fn undone_earlier(&self, all: &[Self]) -> Vec<usize> {
        let ran_later = |other: &Self| self.leads_to(other) && !other.leads_to(self);
        (0..all.len()).filter(|&index| ran_later(&all[index])).collect()
    }
}

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// If an event throws a compensation or cancels a transaction, adds what follows its step. Returns
    /// the node that the event's flows then leave.
    pub fn add_compensation_after(&mut self, step: NodeId, event: Node<'a, 'x>) -> Option<NodeId> {
        if !is_throw_event(event) || !has_type(self.model, event, &["compensate", "cancel"]) {
            return None;
        }
        let scope = self.net.nodes[step].scope;
        let awaited = self.add_undo(scope, event, Thrower::Waits);
        let definition = self.model.definition(event, "compensate");
        if definition.and_then(|definition| flag(definition, "waitForCompletion")) != Some(false) {
            self.connect(step, awaited);
            return Some(awaited);
        }
        let choice = self.add_choice(scope);
        let fork = self.add_fork(scope);
        let detached = self.add_undo(scope, event, Thrower::GoesOn);
        let exit = self.add_fork(scope);
        self.connect(step, choice);
        self.connect(choice, awaited);
        self.connect(awaited, exit);
        self.connect(choice, fork);
        self.connect(fork, detached);
        self.connect(fork, exit);
        Some(exit)
    }

    /// An `Undo` node, which is pending.
    fn add_undo(&mut self, outer: ScopeId, event: Node<'a, 'x>, thrower: Thrower) -> NodeId {
        let undone =
            undone_container(event).and_then(|container| self.scope_of_container(outer, container));
        let compensation = Compensation {
            scope: self.add_scope(outer, Instances::One),
            undone: undone.unwrap_or(outer),
            handlers: Vec::new(),
            is_detached: thrower == Thrower::GoesOn,
        };
        let undo = net::Node {
            kind: net::Kind::Undo(compensation),
            region: (thrower == Thrower::Waits).then_some(SILENT),
            ..net::Node::default()
        };
        let node = self.add_node(outer, Some(event), undo);
        self.pending_throws.push(PendingThrow { node, undone });
        node
    }

    /// Gives their handlers to the throws that undo a scope, once all its activities are in the net.
    pub fn add_compensation_handlers(&mut self, scope: ScopeId) {
        let undoes_scope = |throw: &PendingThrow| throw.undone == Some(scope);
        while let Some(index) = self.pending_throws.iter().position(undoes_scope) {
            let throw = self.pending_throws.remove(index).node;
            if let Some(container) = self.elements[throw].and_then(undone_container) {
                self.add_handlers_of_throw(throw, scope, container);
            }
        }
    }

    /// `throw` undoes the activities of `container`, whose nodes lie within the scope `undone`.
    fn add_handlers_of_throw(&mut self, throw: NodeId, undone: ScopeId, container: Node<'a, 'x>) {
        let Some(event) = self.elements[throw] else { return };
        let net::Kind::Undo(Compensation { scope, is_detached, .. }) = self.net.nodes[throw].kind
        else {
            return;
        };
        let mut activities = self.undone_activities(event, undone, container);
        if is_detached {
            self.drop_later_activities(&mut activities, throw);
        }
        let mut handlers = Vec::new();
        for activity in &activities {
            self.net.nodes[activity.node].is_undoable = true;
            let handler_scope = self.add_scope(scope, Instances::One);
            if let Some(element) = self.elements[activity.node] {
                self.fill_handler_scope(handler_scope, element, undone);
                if self.may_complete_again(activity) {
                    self.warn_of_overlapping_copies(element);
                }
            }
            handlers.push(CompensationHandler {
                activity: activity.node,
                scope: handler_scope,
                waits_for: activity.undone_earlier(&activities),
                subprocesses: activity.subprocesses.clone(),
            });
        }
        self.net.nodes[throw].kind =
            net::Kind::Undo(Compensation { scope, undone, handlers, is_detached });
    }

    fn may_complete_again(&self, activity: &UndoneActivity) -> bool {
        activity.subprocesses.iter().chain([&activity.node]).any(|&node| {
            let leads_back = |&flow: &FlowId| activity.upstream.contains(&self.net.flows[flow].to);
            self.elements[node].and_then(Marker::of).is_some()
                || self.net.nodes[node].outgoing.iter().any(leads_back)
        })
    }

    /// A net runs the copies of one handler in turn. That leaves out runs if the handler has several steps.
    fn warn_of_overlapping_copies(&mut self, activity: Node<'a, 'x>) {
        let handler = match Handler::of(self.model, activity) {
            Some(Handler::Attached(handler)) if self.model.content(handler).is_some() => handler,
            Some(Handler::Inner { subprocess, .. }) => subprocess,
            Some(Handler::Attached(_)) | None => return,
        };
        let name = self.model.describe(activity);
        let message = format!(
            "{name} can complete several times, and an engine may then run copies of its compensation side by side"
        );
        let warning = Diagnostic::new(Code::EngineSpecific, message)
            .at(self.model.span(handler), "checked only with one copy after another")
            .help("make the handler a single task");
        self.report(warning);
    }

    /// What comes only after a throw is not undone by it, even if it completes while handlers still run.
    fn drop_later_activities(&self, activities: &mut Vec<UndoneActivity>, detached: NodeId) {
        let fork = self.net.flows[self.net.nodes[detached].incoming[0]].from;
        let earlier = self.net.upstream(vec![fork], None);
        activities.retain(|activity| {
            let mut own_nodes = activity.subprocesses.iter().chain([&activity.node]);
            !activity.upstream.contains(&fork) || own_nodes.any(|node| earlier.contains(node))
        });
    }

    fn undone_activities(
        &self,
        throw: Node<'a, 'x>,
        undone: ScopeId,
        container: Node<'a, 'x>,
    ) -> Vec<UndoneActivity> {
        // A throw may name the one activity that it undoes.
        let definition = self.model.definition(throw, "compensate");
        let named = definition.and_then(|definition| self.model.target(definition, "activityRef"));
        let mut activities = Vec::new();
        for &node in &self.activities {
            if let Some(activity) = self.elements[node]
                && self.is_undone_with(activity, container)
                && named.is_none_or(|named| activity.ancestors().any(|outer| outer == named))
                && self.net.scopes_around_node(node).any(|scope| scope == undone)
            {
                activities.push(self.undone_activity(node, undone));
            }
        }
        activities
    }

    /// Whether undoing a container runs the handler of an activity. It does not if a subprocess
    /// between the two has a handler of its own, or is itself a handler of any kind.
    fn is_undone_with(&self, activity: Node<'a, 'x>, container: Node<'a, 'x>) -> bool {
        let has_handler = |element| Handler::of(self.model, element).is_some();
        let hides_content = |subprocess| {
            has_handler(subprocess)
                || is_event_subprocess(subprocess)
                || is_compensation_handler(self.model, subprocess)
        };
        let around = || activity.ancestors().skip(1);
        around().any(|outer| outer == container)
            && has_handler(activity)
            && !around().take_while(|&outer| outer != container).any(hides_content)
    }

    fn undone_activity(&self, node: NodeId, undone: ScopeId) -> UndoneActivity {
        let subprocesses: Vec<NodeId> = self
            .net
            .scopes_around_node(node)
            .take_while(|&scope| scope != undone)
            .filter_map(|scope| self.owners.get(&scope).copied())
            .collect();
        let upstream = self.net.upstream([&[node], &subprocesses[..]].concat(), None);
        UndoneActivity { node, subprocesses, upstream }
    }

    /// Puts into `scope` a copy of the handler of an activity, which lies within the scope `undone`.
    fn fill_handler_scope(&mut self, scope: ScopeId, activity: Node<'a, 'x>, undone: ScopeId) {
        let throws_before = self.pending_throws.len();
        match Handler::of(self.model, activity) {
            Some(Handler::Attached(handler)) => {
                let node = self.add_activity(scope, handler);
                self.connect_handler(scope, node, node, activity);
            }
            Some(Handler::Inner { subprocess, start }) => {
                let step = self.add_step(scope, start, INSTANT);
                let content = self.add_event_subprocess_content(scope, subprocess, start);
                self.connect(step, content);
                self.connect_handler(scope, step, content, activity);
            }
            None => return,
        }
        // A throw in the handler of a subprocess undoes the activities of that subprocess. Its scope
        // was completed long ago, so the throw would otherwise stay pending.
        let first_new = throws_before.min(self.pending_throws.len());
        for throw in self.pending_throws.split_off(first_new) {
            self.add_handlers_of_throw(throw.node, undone, activity);
        }
    }

    /// Runs the handler from `first` to `last` once for each pass that its activity may have made.
    fn connect_handler(
        &mut self,
        scope: ScopeId,
        first: NodeId,
        last: NodeId,
        activity: Node<'a, 'x>,
    ) {
        let entry = self.entry_of(scope);
        self.net.nodes[entry].is_choice = true;
        self.connect(entry, first);
        let done = self.add_fork(scope);
        let marker = Marker::of(activity);
        let may_make_no_pass = engines::may_skip(activity)
            || marker.as_ref().is_some_and(|marker| marker.may_be_skipped);
        if may_make_no_pass {
            self.connect(entry, done);
        }
        if marker.is_some() {
            let again = self.add_choice(scope);
            self.connect(last, again);
            self.connect(again, first);
            self.connect(again, done);
        }
    }
}
