//! Where errors, escalations and cancellations go, and what a terminating end event stops.
//!
//! A throw goes to the nearest catcher of its type that accepts its *code*. A catcher without a code
//! accepts any, and is called a *catch-all*. A thrown code may be an expression, such as `${reason}`.
//! Its value is not known, so the net has a run for each catcher that it could come to.

use roxmltree::Node;

use super::builder::Builder;
use super::kinds::{has_type, is_throw_event, reference};
use crate::import::bpmn::engines;
use crate::import::bpmn::markers::Marker;
use crate::import::xml::{self, Element as _};
use crate::net::{self, Host, NodeId, ROOT_SCOPE, ScopeId, Throw};

/// The catchers that a throw may come to.
#[derive(Default)]
struct Destinations {
    catchers: Vec<NodeId>,
    /// Whether one of them catches it, whatever its code turns out to be.
    is_surely_caught: bool,
}

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// Says of each throw event what it does. All the catchers must be in the net.
    pub fn connect_throws(&mut self) {
        for node in 0..self.net.nodes.len() {
            if let Some(event) = self.elements[node]
                && is_throw_event(event)
                && self.net.nodes[node].kind == net::Kind::Plain
            {
                self.connect_throw(node, event);
            }
        }
    }

    fn connect_throw(&mut self, thrower: NodeId, event: Node<'a, 'x>) {
        let model = self.model;
        if let Some(definition) = model.definition(event, "terminate") {
            let scope = self.terminated_scope(thrower, event, definition);
            self.net.nodes[thrower].throws = vec![Throw::Clear(scope)];
        } else if has_type(model, event, &["error"]) {
            // The specification leaves this open, and engines differ.
            let pool = self.pool_of(thrower);
            let if_uncaught = [Throw::Clear(pool), Throw::EndBranch { pool }];
            self.net.nodes[thrower].throws = self.throws(thrower, event, "error", &if_uncaught);
        } else if has_type(model, event, &["escalation"]) {
            let if_uncaught = [Throw::Nothing];
            self.net.nodes[thrower].throws =
                self.throws(thrower, event, "escalation", &if_uncaught);
        } else if has_type(model, event, &["cancel"]) {
            self.connect_cancel(thrower, event);
        }
    }

    /// The event's step stops the rest of the transaction. The node after that step compensates, and
    /// only then is the cancellation caught.
    fn connect_cancel(&mut self, step: NodeId, event: Node<'a, 'x>) {
        let compensation = match self.net.nodes[step].outgoing.first() {
            Some(&flow) => self.net.flows[flow].to,
            None => step,
        };
        self.net.nodes[compensation].throws = self.throws(step, event, "cancel", &[Throw::Nothing]);
        let transaction = self.container_or_pool(step, event.parent());
        self.net.nodes[step].throws = vec![Throw::Clear(transaction)];
    }

    fn terminated_scope(
        &self,
        thrower: NodeId,
        event: Node<'a, 'x>,
        definition: Node<'a, 'x>,
    ) -> ScopeId {
        if engines::terminates_all(definition) {
            return self.pool_of(thrower);
        }
        let container = engines::terminated(event, definition);
        let scope = self.container_or_pool(thrower, container);
        let ends_all_passes = definition.any("terminateMultiInstance").is_some_and(xml::is_true)
            && container.and_then(Marker::of).is_some();
        if !ends_all_passes {
            return scope;
        }
        let is_whole_activity = |scope: &ScopeId| {
            self.owners.get(scope).is_some_and(|owner| self.activities.contains(owner))
        };
        self.net.scopes_around(scope).find(is_whole_activity).unwrap_or(self.pool_of(thrower))
    }

    /// The scope of the pool that a node is in.
    fn pool_of(&self, node: NodeId) -> ScopeId {
        let scopes = self.net.scopes_around_node(node);
        scopes.take_while(|&scope| scope != ROOT_SCOPE).last().unwrap_or(ROOT_SCOPE)
    }

    /// The scope of a container around a node, or else that of its pool.
    fn container_or_pool(&self, node: NodeId, container: Option<Node<'a, 'x>>) -> ScopeId {
        container
            .and_then(|container| self.scope_of_container(self.net.nodes[node].scope, container))
            .unwrap_or(self.pool_of(node))
    }

    /// All that may happen when an event is thrown. Its catchers are marked as thrown to.
    fn throws(
        &mut self,
        thrower: NodeId,
        event: Node<'a, 'x>,
        event_type: &str,
        if_uncaught: &[Throw],
    ) -> Vec<Throw> {
        let destinations = self.destinations(thrower, event, event_type);
        let mut throws = Vec::new();
        for catcher in destinations.catchers {
            if let Some(catch) = &mut self.net.nodes[catcher].catch {
                catch.is_thrown = true;
            }
            throws.push(Throw::Catch(catcher));
        }
        if !destinations.is_surely_caught {
            throws.extend(if_uncaught);
        }
        throws
    }

    fn destinations(&self, thrower: NodeId, event: Node<'a, 'x>, event_type: &str) -> Destinations {
        let thrown = self.code(event, event_type);
        let is_unknown = thrown.is_some_and(is_expression);
        let mut found = Destinations::default();
        for listeners in self.listeners_around(thrower) {
            let mut matching = Vec::new();
            let mut catch_alls = Vec::new();
            for &listener in listeners {
                if let Some(catching) = self.elements[listener]
                    && has_type(self.model, catching, &[event_type])
                {
                    match self.code(catching, event_type) {
                        None => catch_alls.push(listener),
                        code if is_unknown || code == thrown => matching.push(listener),
                        Some(_) => {}
                    }
                }
            }
            // A catcher with the very code goes before a catch-all beside it.
            let has_exact_match = !is_unknown && !matching.is_empty();
            found.is_surely_caught = has_exact_match || !catch_alls.is_empty();
            found.catchers.extend(matching);
            if !has_exact_match {
                found.catchers.extend(catch_alls);
            }
            if found.is_surely_caught {
                break;
            }
        }
        found
    }

    /// The groups of catchers that a throw passes on its way out: for each scope the event
    /// subprocesses, and then the boundary events.
    fn listeners_around(&self, thrower: NodeId) -> Vec<&[NodeId]> {
        let mut groups: Vec<&[NodeId]> = Vec::new();
        let mut came_from = None;
        for scope in self.net.scopes_around_node(thrower) {
            // A throw from an event subprocess that has interrupted this scope finds no listener in it.
            if !came_from.is_some_and(|inner| self.interrupts_scope(inner, scope)) {
                groups.push(&self.net.scopes[scope].listeners);
            }
            if let Some(&owner) = self.owners.get(&scope) {
                groups.push(&self.net.nodes[owner].listeners);
            }
            came_from = Some(scope);
        }
        groups
    }

    /// Whether `inner` is the scope of an event subprocess that interrupts `outer`.
    fn interrupts_scope(&self, inner: ScopeId, outer: ScopeId) -> bool {
        self.net.scopes[outer].listeners.iter().any(|&listener| {
            let node = &self.net.nodes[listener];
            node.scope == inner
                && node
                    .catch
                    .is_some_and(|catch| catch.interrupts() && catch.host == Host::Scope(outer))
        })
    }

    /// The code that an event throws or catches. Where its reference names nothing in the file, the
    /// reference is itself the code, as it is in engines.
    fn code(&self, event: Node<'a, 'x>, event_type: &str) -> Option<&'a str> {
        let definition = self.model.definition(event, event_type)?;
        let reference = reference(definition, event_type)?;
        let Some(declaration) = self.model.resolve(event, reference) else {
            return Some(reference);
        };
        let code = declaration.own(&format!("{event_type}Code"))?.trim();
        (!code.is_empty()).then_some(code)
    }
}

/// Whether a code is computed, in the expression language of some engine.
fn is_expression(code: &str) -> bool {
    code.starts_with('=') || code.contains("${") || code.contains("#{")
}
