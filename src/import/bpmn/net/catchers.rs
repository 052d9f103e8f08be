//! What listens: boundary events, event subprocesses, and the events of a race.

use indexmap::IndexSet;
use roxmltree::Node;

use super::super::elements::{Kind, flag, flow_nodes, kind};
use super::super::markers::Links;
use super::super::{children, timers};
use super::build::{Builder, Level};
use crate::diagnostic::{Code, Diagnostic};
use crate::net::{self, Catch, Host, Instances, NodeId, SILENT, ScopeId};

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// Makes a node wait for the first of some events, which only messages can decide.
    pub fn race(&mut self, race: NodeId, rivals: &[Node<'a, 'x>], level: &mut Level<'_, 'a, 'x>) {
        self.net.nodes[race].kind = net::Kind::Race;
        for &rival in rivals {
            let is_awaited = ["message", "timer", "signal", "conditional"]
                .iter()
                .any(|of_type| self.model.definition(rival, of_type).is_some());
            let takes = timers::takes(self.model, rival)
                .filter(|_| !(is_awaited && kind(rival) == Some(Kind::Start)));
            let mut exit = self.step(level.scope, rival, takes);
            self.listen(exit, Host::Node(race), true, rival);
            // Only the event shows which branch is taken, so a named branch follows it.
            let flow = self
                .model
                .incoming(rival)
                .iter()
                .find(|flow| Some(flow.source) == self.elements[race]);
            if let Some(region) = flow
                .map(|flow| self.region(flow.element, Some(0)))
                .filter(|&region| region != SILENT)
            {
                let branch = self.node(
                    level.scope,
                    None,
                    net::Node { region: Some(region), ..net::Node::default() },
                );
                self.link(std::mem::replace(&mut exit, branch), branch);
            }
            level.pending.push((rival, exit));
        }
    }

    fn listen(&mut self, catcher: NodeId, host: Host, interrupts: bool, event: Node<'a, 'x>) {
        let (is_timer, has_duration) = (
            self.model.definition(event, "timer").is_some(),
            timers::timer(self.model, event).is_some(),
        );
        self.net.nodes[catcher].catch =
            Some(Catch { host, interrupts, is_thrown: false, is_timer, has_duration });
        match host {
            Host::Node(node) => self.net.nodes[node].listeners.push(catcher),
            Host::Scope(scope) => self.net.scopes[scope].listeners.push(catcher),
        }
    }

    /// The step of a boundary event or of a handler's start. Only an interrupting timer bounds a time.
    fn catcher(
        &mut self,
        scope: ScopeId,
        host: Host,
        interrupts: bool,
        event: Node<'a, 'x>,
    ) -> NodeId {
        let is_timer = interrupts && self.model.definition(event, "timer").is_some();
        let catcher = self.step(
            scope,
            event,
            if is_timer { timers::timer(self.model, event) } else { Some(0) },
        );
        self.listen(catcher, host, interrupts, event);
        let own = &mut self.net.scopes[scope];
        own.is_handler |= own.instances == Instances::Any;
        catcher
    }

    /// A scope for the instances of a handler that does not interrupt.
    pub fn instances(
        &mut self,
        outer: ScopeId,
        element: Node<'a, 'x>,
        instances: Instances,
    ) -> Option<ScopeId> {
        if self.net.scopes[outer].depth == net::REPEATED_DEPTH && instances != Instances::One {
            self.outgrow(element, "too many elements with several instances lie inside each other");
            return None;
        }
        Some(self.scope(outer, instances))
    }

    pub fn boundary(&mut self, host: NodeId, event: Node<'a, 'x>, level: &mut Level<'_, 'a, 'x>) {
        let interrupts = flag(event, "cancelActivity") != Some(false)
            || self.model.definition(event, "error").is_some();
        if self.model.definition(event, "compensate").is_some() {
            self.reached.insert(event);
        } else if interrupts || !self.leads_apart(event, level.links) {
            let catcher = self.catcher(level.scope, Host::Node(host), interrupts, event);
            level.pending.push((event, catcher));
        } else if let Some(scope) = self.instances(level.scope, event, Instances::Any) {
            let mut apart = Level::new(scope, level.links);
            apart.pending.push((event, self.catcher(scope, Host::Node(host), false, event)));
            self.follow(apart);
        }
    }

    /// Whether what follows an event shares nothing with the rest but end events.
    fn leads_apart(&self, event: Node<'a, 'x>, links: &Links<'a, 'x>) -> bool {
        let (model, mut found, mut next) = (self.model, IndexSet::from([event]), 0);
        while let Some(&node) = found.get_index(next) {
            let jump = links.target(model, node).filter(|_| Links::is_jump(model, node));
            found.extend(
                model
                    .outgoing(node)
                    .iter()
                    .map(|flow| flow.target)
                    .chain(model.boundary_events(node).iter().copied())
                    .chain(jump),
            );
            next += 1;
        }
        let is_own = |&node: &Node<'a, 'x>| {
            kind(node) == Some(Kind::End)
                || model.incoming(node).iter().all(|flow| found.contains(&flow.source))
        };
        found.iter().all(is_own)
            && model.target(event, "attachedToRef").is_none_or(|host| !found.contains(&host))
    }

    pub fn event_subprocess(
        &mut self,
        outer: ScopeId,
        handler: Node<'a, 'x>,
        links: &Links<'a, 'x>,
    ) {
        let model = self.model;
        if children(handler, "startEvent").next().is_none() {
            let message =
                format!("{} is an event subprocess without a start event", model.describe(handler));
            let warning = Diagnostic::new(Code::AmbiguousModel, message)
                .at(model.span(handler), "read as one step, which may run at any time");
            if flow_nodes(handler).next().is_some() {
                return self.steps.diagnostics.push(model.invalid(
                    handler,
                    warning.message,
                    "add the event that triggers it",
                ));
            }
            self.steps
                .diagnostics
                .push(warning.help("export the model with the content of its subprocesses"));
            // It may interrupt or not.
            self.catcher(outer, Host::Scope(outer), true, handler);
            return self
                .instances(outer, handler, Instances::Any)
                .into_iter()
                .for_each(|scope| _ = self.catcher(scope, Host::Scope(outer), false, handler));
        }
        for start in children(handler, "startEvent")
            .filter(|&start| model.definition(start, "compensate").is_none())
        {
            let interrupts = flag(start, "isInterrupting") != Some(false)
                || model.definition(start, "error").is_some();
            let Some(scope) = self.instances(
                outer,
                handler,
                if interrupts { Instances::One } else { Instances::Any },
            ) else {
                continue;
            };
            let catcher = self.catcher(scope, Host::Scope(outer), interrupts, start);
            let nest = self.handler(scope, handler, start);
            self.link(catcher, nest);
            let mut level = Level::new(scope, links);
            model
                .boundary_events(handler)
                .iter()
                .for_each(|&event| self.boundary(nest, event, &mut level));
            self.follow(level);
        }
    }

    /// The content of an event subprocess, after its start event.
    pub fn handler(
        &mut self,
        scope: ScopeId,
        handler: Node<'a, 'x>,
        start: Node<'a, 'x>,
    ) -> NodeId {
        let (nest, inner) = self.nest(scope, Some(handler), Instances::One);
        self.reached.extend([handler, start]);
        self.container(inner, handler, Some(start));
        self.net.nodes[nest].region = Some(self.region(handler, Some(0)));
        nest
    }

    pub fn start_step(&mut self, scope: ScopeId, start: Node<'a, 'x>) -> NodeId {
        self.step(scope, start, Some(0))
    }
}
