//! Makes the nodes that listen: boundary events, the starts of event subprocesses, and the events
//! of a race.
//!
//! A *race* is a node that waits until the first of some events occurs. An event-based gateway is
//! one where pools run together.
//!
//! A catcher that does not interrupt can fire again while its earlier tokens still run. So what
//! follows it gets a scope of its own, with an instance for each firing, wherever that is possible.

use roxmltree::Node;

use super::builder::{Builder, INSTANT};
use super::containers::Beginning;
use super::flows::Walk;
use super::kinds::{flow_elements, has_type, led_to_from};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::bpmn::elements::{Kind, flag, kind};
use crate::import::bpmn::markers::Links;
use crate::import::bpmn::{children, timers};
use crate::net::{self, Catch, CatchMode, Host, Instances, NodeId, SILENT, ScopeId, Timer};

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// Turns a node into a race between some events.
    pub fn make_race(
        &mut self,
        race: NodeId,
        events: &[Node<'a, 'x>],
        walk: &mut Walk<'_, 'a, 'x>,
    ) {
        self.net.nodes[race].kind = net::Kind::Race;
        for &event in events {
            // Nothing says how long a pool waits for the event that starts it.
            let is_awaited_start = kind(event) == Some(Kind::Start)
                && has_type(self.model, event, &["message", "timer", "signal", "conditional"]);
            let takes = if is_awaited_start { None } else { timers::takes(self.model, event) };
            let catcher = self.add_step(walk.scope, event, takes);
            self.listen(catcher, Host::Node(race), CatchMode::Interrupting, event);
            let exit = self.add_branch_step(race, catcher, event).unwrap_or(catcher);
            walk.follow_later(event, exit);
        }
    }

    /// Adds the step of the flow from a race to one of its events, if that flow is a step. It comes
    /// after the event, since only the event shows which branch is taken.
    fn add_branch_step(
        &mut self,
        race: NodeId,
        catcher: NodeId,
        event: Node<'a, 'x>,
    ) -> Option<NodeId> {
        let gateway = self.elements[race]?;
        let flow = self.model.incoming(event).iter().find(|flow| flow.source == gateway)?;
        let region = self.region_of(flow.element, INSTANT);
        if region == SILENT {
            return None;
        }
        let step = self.add_region_node(self.net.nodes[catcher].scope, None, region);
        self.connect(catcher, step);
        Some(step)
    }

    /// Makes the node of an event a catcher.
    fn listen(&mut self, catcher: NodeId, host: Host, mode: CatchMode, event: Node<'a, 'x>) {
        let timer = timers::is_timer(self.model, event).then(|| Timer {
            has_duration: timers::timer(self.model, event).is_some(),
            most_firings: timers::most_firings(self.model, event),
        });
        self.net.nodes[catcher].catch = Some(Catch { host, mode, is_thrown: false, timer });
        match host {
            Host::Node(node) => self.net.nodes[node].listeners.push(catcher),
            Host::Scope(scope) => self.net.scopes[scope].listeners.push(catcher),
        }
    }

    /// The node of a boundary event, or of the start of an event subprocess.
    fn add_catcher(
        &mut self,
        scope: ScopeId,
        host: Host,
        mode: CatchMode,
        event: Node<'a, 'x>,
    ) -> NodeId {
        // Only a timer that interrupts limits how long its host can run.
        let is_timeout = mode == CatchMode::Interrupting && timers::is_timer(self.model, event);
        let takes = if is_timeout { timers::timer(self.model, event) } else { INSTANT };
        let catcher = self.add_step(scope, event, takes);
        self.listen(catcher, host, mode, event);
        if self.net.scopes[scope].instances == Instances::Any {
            self.net.scopes[scope].is_handler = true;
        }
        catcher
    }

    /// An event interrupts unless its `attribute` says otherwise. An error always does.
    fn catch_mode(&self, event: Node<'a, 'x>, attribute: &str) -> CatchMode {
        if flag(event, attribute) == Some(false) && !has_type(self.model, event, &["error"]) {
            CatchMode::NonInterrupting
        } else {
            CatchMode::Interrupting
        }
    }

    /// `host` is the node of the activity.
    pub fn add_boundary_events(
        &mut self,
        host: NodeId,
        activity: Node<'a, 'x>,
        walk: &mut Walk<'_, 'a, 'x>,
    ) {
        for &event in self.model.boundary_events(activity) {
            if has_type(self.model, event, &["compensate"]) {
                // It never listens. It only shows which handler undoes the activity.
                self.reached.insert(event);
            } else {
                self.add_boundary_event(Host::Node(host), event, walk);
            }
        }
    }

    fn add_boundary_event(&mut self, host: Host, event: Node<'a, 'x>, walk: &mut Walk<'_, 'a, 'x>) {
        let mode = self.catch_mode(event, "cancelActivity");
        if mode == CatchMode::Interrupting || !self.has_separate_path(event, walk.links) {
            let catcher = self.add_catcher(walk.scope, host, mode, event);
            walk.follow_later(event, catcher);
        } else if let Some(scope) = self.add_scope_within_limit(walk.scope, event, Instances::Any) {
            let catcher = self.add_catcher(scope, host, mode, event);
            let mut separate_walk = Walk::new(scope, walk.links);
            separate_walk.follow_later(event, catcher);
            self.follow_flows(separate_walk);
        }
    }

    /// Whether what follows a boundary event shares nothing with the rest but end events.
    fn has_separate_path(&self, event: Node<'a, 'x>, links: &Links<'a, 'x>) -> bool {
        let model = self.model;
        let path = led_to_from(model, [event], links);
        let is_shared = |&element: &Node<'a, 'x>| {
            kind(element) != Some(Kind::End)
                && model.incoming(element).iter().any(|flow| !path.contains(&flow.source))
        };
        let returns_to_host =
            model.target(event, "attachedToRef").is_some_and(|host| path.contains(&host));
        !returns_to_host && !path.iter().any(is_shared)
    }

    /// Adds a catcher for each start event, and after each a copy of the content.
    pub fn add_event_subprocess(
        &mut self,
        outer: ScopeId,
        subprocess: Node<'a, 'x>,
        links: &Links<'a, 'x>,
    ) {
        if children(subprocess, "startEvent").next().is_none() {
            self.add_event_subprocess_without_start(outer, subprocess);
            return;
        }
        for start in children(subprocess, "startEvent") {
            if has_type(self.model, start, &["compensate"]) {
                // It never listens. A compensation throw runs it as a handler.
                continue;
            }
            let mode = self.catch_mode(start, "isInterrupting");
            let instances = match mode {
                CatchMode::Interrupting => Instances::One,
                CatchMode::NonInterrupting => Instances::Any,
            };
            let Some(scope) = self.add_scope_within_limit(outer, subprocess, instances) else {
                continue;
            };
            let catcher = self.add_catcher(scope, Host::Scope(outer), mode, start);
            let content = self.add_event_subprocess_content(scope, subprocess, start);
            self.connect(catcher, content);

            let mut walk = Walk::new(scope, links);
            self.add_boundary_events(content, subprocess, &mut walk);
            self.follow_flows(walk);
        }
    }

    /// A nest with what follows one start event of an event subprocess.
    pub fn add_event_subprocess_content(
        &mut self,
        scope: ScopeId,
        subprocess: Node<'a, 'x>,
        start: Node<'a, 'x>,
    ) -> NodeId {
        let nest = self.add_nest(scope, Some(subprocess), Instances::One);
        self.reached.extend([subprocess, start]);
        self.fill_scope(nest.inner, subprocess, Beginning::After(start));
        self.net.nodes[nest.node].region = Some(self.region_of(subprocess, INSTANT));
        nest.node
    }

    /// An empty event subprocess was exported without its content, and is read as one step. One that
    /// has content but no start event is invalid.
    fn add_event_subprocess_without_start(&mut self, outer: ScopeId, subprocess: Node<'a, 'x>) {
        let name = self.model.describe(subprocess);
        let message = format!("{name} is an event subprocess without a start event");
        if flow_elements(subprocess).next().is_some() {
            self.report(self.model.invalid(subprocess, message, "add the event that triggers it"));
            return;
        }
        let warning = Diagnostic::new(Code::AmbiguousModel, message)
            .at(self.model.span(subprocess), "read as one step, which may run at any time")
            .help("export the model with the content of its subprocesses");
        self.report(warning);

        // The file does not say whether it interrupts, so it gets a catcher of each mode.
        let host = Host::Scope(outer);
        self.add_catcher(outer, host, CatchMode::Interrupting, subprocess);
        if let Some(scope) = self.add_scope_within_limit(outer, subprocess, Instances::Any) {
            self.add_catcher(scope, host, CatchMode::NonInterrupting, subprocess);
        }
    }
}
