//! Where errors, escalations and cancellations go, and what a terminating end event stops.

use roxmltree::Node;

use super::super::elements::{Kind, kind};
use super::super::engines;
use super::super::markers::Marker;
use super::build::Builder;
use crate::import::xml::Element as _;
use crate::net::{self, Host, NodeId, ScopeId, Throw};

impl<'a, 'x> Builder<'_, 'a, 'x> {
    pub fn aim_throws(&mut self) {
        for node in 0..self.net.nodes.len() {
            let (model, scope) = (self.model, self.net.nodes[node].scope);
            let is_thrower = |&event: &Node<'a, 'x>| {
                kind(event) == Some(Kind::End)
                    || event.tag_name().name() == "intermediateThrowEvent"
            };
            let Some(event) = self.elements[node]
                .filter(is_thrower)
                .filter(|_| self.net.nodes[node].kind == net::Kind::Plain)
            else {
                continue;
            };
            let pool =
                self.net.scopes_around(scope).filter(|&scope| scope != 0).last().unwrap_or(scope);
            let own = self.container_around(scope, event.parent()).unwrap_or(pool);
            let throws = if let Some(definition) = model.definition(event, "terminate") {
                let ended = engines::terminated(event, definition)
                    .filter(|_| !engines::terminates_all(definition));
                let mut scopes =
                    self.net.scopes_around(self.container_around(scope, ended).unwrap_or(pool));
                let is_whole = definition
                    .any("terminateMultiInstance")
                    .is_some_and(crate::import::xml::is_true)
                    && ended.and_then(Marker::of).is_some();
                let is_wanted = |scope: &ScopeId| {
                    !is_whole
                        || self
                            .owners
                            .get(scope)
                            .is_some_and(|owner| self.activities.contains(owner))
                };
                vec![Throw::Clear(scopes.find(is_wanted).unwrap_or(pool))]
            } else if model.definition(event, "error").is_some() {
                self.catchers(node, event, "error", Throw::Clear(pool))
            } else if model.definition(event, "escalation").is_some() {
                self.catchers(node, event, "escalation", Throw::Nothing)
            } else if model.definition(event, "cancel").is_some() {
                // Its step stops the rest, compensation follows, and only then is it caught.
                let last = self.net.nodes[node]
                    .outgoing
                    .first()
                    .map_or(node, |&flow| self.net.flows[flow].to);
                self.net.nodes[last].throws = self.catchers(node, event, "cancel", Throw::Nothing);
                vec![Throw::Clear(own)]
            } else {
                continue;
            };
            self.net.nodes[node].throws = throws;
        }
    }

    pub fn container_around(
        &self,
        scope: ScopeId,
        container: Option<Node<'a, 'x>>,
    ) -> Option<ScopeId> {
        self.net
            .scopes_around(scope)
            .find(|scope| container.is_some() && self.containers.get(scope).copied() == container)
    }

    /// The nearest catcher; for a code that is an expression, each one that it could come to.
    fn catchers(
        &mut self,
        thrower: NodeId,
        event: Node<'a, 'x>,
        of_type: &str,
        uncaught: Throw,
    ) -> Vec<Throw> {
        let thrown = self.code(event, of_type);
        let is_unknown = thrown.is_some_and(|code| {
            code.starts_with('=') || code.contains("${") || code.contains("#{")
        });
        let (mut found, mut is_sure, mut inner) = (Vec::new(), false, None);
        for scope in self.net.scopes_around(self.net.nodes[thrower].scope) {
            let handlers = &self.net.scopes[scope].listeners[..];
            // An interrupted scope listens no more.
            let is_deaf = handlers.iter().any(|&handler| {
                let node = &self.net.nodes[handler];
                Some(node.scope) == inner
                    && node
                        .catch
                        .is_some_and(|catch| catch.interrupts && catch.host == Host::Scope(scope))
            });
            let boundaries =
                self.owners.get(&scope).map_or(&[][..], |&owner| &self.net.nodes[owner].listeners);
            for listeners in [if is_deaf { &[] } else { handlers }, boundaries]
                .into_iter()
                .filter(|_| !is_sure)
                .collect::<Vec<_>>()
            {
                let codes = listeners.iter().filter_map(|&listener| {
                    let event = self.elements[listener]
                        .filter(|&event| self.model.definition(event, of_type).is_some())?;
                    Some((listener, self.code(event, of_type)))
                });
                let with = |is_wanted: &dyn Fn(Option<&str>) -> bool| {
                    Vec::from_iter(
                        codes
                            .clone()
                            .filter(|&(_, code)| !is_sure && is_wanted(code))
                            .map(|(listener, _)| listener),
                    )
                };
                let (exact, any) = (
                    with(&|code| code.is_some() && (is_unknown || code == thrown)),
                    with(&|code| code.is_none()),
                );
                let is_exact = !exact.is_empty() && !is_unknown;
                is_sure |= is_exact || !any.is_empty();
                found.extend(exact.into_iter().chain(any.into_iter().filter(|_| !is_exact)));
            }
            inner = Some(scope);
        }
        found.iter().for_each(|&catcher| {
            self.net.nodes[catcher].catch.iter_mut().for_each(|catch| catch.is_thrown = true)
        });
        found.into_iter().map(Throw::Catch).chain((!is_sure).then_some(uncaught)).collect()
    }

    /// `None` catches anything. A reference to nothing is the code itself, as it is in engines.
    fn code(&self, event: Node<'a, 'x>, of_type: &str) -> Option<&'a str> {
        let definition = self.model.definition(event, of_type)?;
        let reference = definition
            .own(&format!("{of_type}Ref"))
            .map(str::trim)
            .filter(|reference| !reference.is_empty())?;
        match self.model.resolve(event, reference) {
            Some(declared) => declared
                .own(&format!("{of_type}Code"))
                .map(str::trim)
                .filter(|code| !code.is_empty()),
            None => Some(reference),
        }
    }
}
