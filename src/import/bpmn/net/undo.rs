//! Compensation: which handlers a throw runs, and in which order.

use roxmltree::Node;

use super::super::elements::{Kind, Model, flag, flow_nodes, kind};
use super::super::markers::Marker;
use super::super::{children, engines};
use super::build::{Builder, is_handler};
use crate::net::{self, Handler, Instances, NodeId, SILENT, ScopeId};

pub(super) fn is_for_undoing<'a, 'x>(model: &Model<'a, 'x>, node: Node<'a, 'x>) -> bool {
    let activities = || node.parent().into_iter().flat_map(flow_nodes);
    flag(node, "isForCompensation") == Some(true)
        || model.incoming(node).is_empty()
            && activities().any(|(activity, _)| attached_handler(model, activity) == Some(node))
}

/// The activity that an association, or in some tools a flow, ties to a compensation boundary event.
fn attached_handler<'a, 'x>(model: &Model<'a, 'x>, activity: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
    let event = *model
        .boundary_events(activity)
        .iter()
        .find(|&&event| model.definition(event, "compensate").is_some())?;
    let associations =
        activity.document().descendants().filter(|node| node.tag_name().name() == "association");
    let others = associations.filter_map(|association| {
        match ["sourceRef", "targetRef"].map(|key| model.flow_node(association, key)) {
            [Some(one), Some(other)] | [Some(other), Some(one)] if one == event => Some(other),
            _ => None,
        }
    });
    others
        .chain(model.outgoing(event).iter().map(|flow| flow.target))
        .find(|&other| matches!(kind(other), Some(Kind::Activity | Kind::Subprocess)))
}

/// A subprocess's own event subprocess for compensation, with its start event.
fn inner_handler<'a, 'x>(
    model: &Model<'a, 'x>,
    activity: Node<'a, 'x>,
) -> Option<(Node<'a, 'x>, Node<'a, 'x>)> {
    let handlers = flow_nodes(activity).map(|(node, _)| node).filter(|&node| is_handler(node));
    handlers
        .flat_map(|handler| children(handler, "startEvent").map(move |start| (handler, start)))
        .find(|&(_, start)| model.definition(start, "compensate").is_some())
}

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// The node by which a token leaves an event: after the handlers, if it calls for any.
    pub fn undoing(&mut self, step: NodeId, event: Node<'a, 'x>) -> NodeId {
        let is_thrown =
            kind(event) == Some(Kind::End) || event.tag_name().name() == "intermediateThrowEvent";
        if !is_thrown
            || ["compensate", "cancel"]
                .iter()
                .all(|of_type| self.model.definition(event, of_type).is_none())
        {
            return step;
        }
        let outer = self.net.nodes[step].scope;
        // In an event subprocess, it speaks of the scope that this belongs to.
        let container =
            event.parent().and_then(|own| if is_handler(own) { own.parent() } else { Some(own) });
        let (scope, of) =
            (self.scope(outer, Instances::One), self.container_around(outer, container));
        let kind = net::Kind::Undo { scope, of: of.unwrap_or(outer), handlers: Vec::new() };
        let undo = self.node(
            outer,
            Some(event),
            net::Node { kind, region: Some(SILENT), ..net::Node::default() },
        );
        self.link(step, undo);
        self.undoers.push((undo, of.unwrap_or(0)));
        undo
    }

    /// Gives their handlers to the throws that undo a scope, once all its activities are known.
    pub fn add_handlers(&mut self, scope: ScopeId) {
        while let Some(index) = self.undoers.iter().position(|&(_, of)| of == scope) {
            let (undo, _) = self.undoers.remove(index);
            let Some(event) = self.elements[undo] else { continue };
            let container = event
                .parent()
                .and_then(|own| if is_handler(own) { own.parent() } else { Some(own) });
            self.fill(undo, event, container);
        }
    }

    fn fill(&mut self, undo: NodeId, event: Node<'a, 'x>, container: Option<Node<'a, 'x>>) {
        let (model, net::Kind::Undo { scope, of, .. }) =
            (self.model, self.net.nodes[undo].kind.clone())
        else {
            return;
        };
        let named = model
            .definition(event, "compensate")
            .and_then(|definition| model.target(definition, "activityRef"));
        let has_handler = |activity| {
            attached_handler(model, activity).is_some() || inner_handler(model, activity).is_some()
        };
        let is_undone = |&node: &NodeId| {
            let Some(activity) = self.elements[node].filter(|&activity| has_handler(activity))
            else {
                return false;
            };
            let mut around =
                activity.ancestors().skip(1).take_while(|&outer| Some(outer) != container);
            self.net.scopes_around(self.net.nodes[node].scope).any(|scope| scope == of)
                && activity.ancestors().skip(1).any(|outer| Some(outer) == container)
                && named.is_none_or(|named| activity.ancestors().any(|outer| outer == named))
                && around.all(|outer| {
                    !has_handler(outer) && !is_handler(outer) && !is_for_undoing(model, outer)
                })
        };
        let activities = Vec::from_iter(self.activities.iter().copied().filter(is_undone));
        // From each activity out to the scope that is undone.
        let chains = Vec::from_iter(activities.iter().map(|&activity| {
            let scopes = self
                .net
                .scopes_around(self.net.nodes[activity].scope)
                .take_while(|&scope| scope != of);
            Vec::from_iter(
                [activity]
                    .into_iter()
                    .chain(scopes.filter_map(|scope| self.owners.get(&scope).copied())),
            )
        }));
        let before =
            Vec::from_iter(chains.iter().map(|chain| self.net.upstream(chain.clone(), None)));
        let precedes = |one: usize, other: usize| {
            chains[one]
                .iter()
                .any(|node| before[other].contains(node) && !chains[other].contains(node))
        };
        let mut handlers = Vec::new();
        for (index, &activity) in activities.iter().enumerate() {
            self.net.nodes[activity].is_undoable = true;
            let after = (0..activities.len())
                .filter(|&later| precedes(index, later) && !precedes(later, index))
                .collect();
            let own = self.scope(scope, Instances::One);
            handlers.push(Handler {
                activity,
                scope: own,
                after,
                inside: chains[index][1..].into(),
            });
            self.elements[activity]
                .into_iter()
                .for_each(|element| self.run_handler(own, element, of));
        }
        self.net.nodes[undo].kind = net::Kind::Undo { scope, of, handlers };
    }

    fn run_handler(&mut self, scope: ScopeId, activity: Node<'a, 'x>, of: ScopeId) {
        let (entry, known) = (self.net.scopes[scope].entry, self.undoers.len());
        let (first, last) =
            match (attached_handler(self.model, activity), inner_handler(self.model, activity)) {
                (Some(handler), _) => [self.activity(scope, handler); 2].into(),
                (None, Some((handler, start))) => {
                    let (step, nest) =
                        (self.start_step(scope, start), self.handler(scope, handler, start));
                    self.link(step, nest);
                    (step, nest)
                }
                (None, None) => return,
            };
        self.net.nodes[entry].is_choice = true;
        self.link(entry, first);
        // Each pass of a repeated activity is undone, and there may have been none.
        let (marker, done) = (Marker::of(activity), self.gateway(scope, None, false));
        if engines::may_skip(activity) || marker.as_ref().is_some_and(|own| own.may_be_skipped) {
            self.link(entry, done);
        }
        if marker.is_some() {
            let again = self.gateway(scope, None, true);
            [(last, again), (again, first), (again, done)]
                .into_iter()
                .for_each(|(from, to)| self.link(from, to));
        }
        // A throw in the subprocess's own handler speaks of a scope that has been left.
        for (undo, _) in self.undoers.split_off(known.min(self.undoers.len())) {
            if let (net::Kind::Undo { of: own, .. }, Some(event)) =
                (&mut self.net.nodes[undo].kind, self.elements[undo])
            {
                *own = of;
                self.fill(undo, event, Some(activity));
            }
        }
    }
}
