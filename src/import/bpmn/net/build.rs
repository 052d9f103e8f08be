//! Makes the nodes and scopes of a net, by following the flows from each start.

use indexmap::IndexSet;
use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::elements::{Kind, Model, flag, flow_nodes, kind};
use super::super::markers::{Links, Marker};
use super::super::routes::{self, Route, route};
use super::super::starts::Starts;
use super::super::steps::Steps;
use super::super::{children, engines, refusals, timers, validity};
use super::messages::Messages;
use super::undo::is_for_undoing;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tree::Tree;
use crate::import::xml::Element as _;
use crate::limits::{self, descend};
use crate::net::{
    self, Catch, Host, Instances, Net, NodeId, Region, SILENT, START, ScopeId, Throw,
};
use crate::syntax::duration::Millis;
use crate::text::listed;

pub(super) struct Builder<'m, 'a, 'x> {
    pub model: &'m Model<'a, 'x>,
    pub steps: Steps<'m, 'a, 'x>,
    pub net: Net,
    /// From [`SILENT`] on.
    pub regions: Vec<Tree>,
    /// By node, what it stands for.
    pub elements: Vec<Option<Node<'a, 'x>>>,
    /// The elements at which a pool without a start event begins.
    pub implicit: Vec<Node<'a, 'x>>,
    pub messages: Messages<'a, 'x>,
    /// By scope: the node that runs it, and the process or subprocess whose whole content it is.
    pub owners: FxHashMap<ScopeId, NodeId>,
    pub containers: FxHashMap<ScopeId, Node<'a, 'x>>,
    /// The nodes that stand for whole activities, loops and all.
    pub activities: Vec<NodeId>,
    /// Compensation throws that have no handlers yet, each with the scope whose work it undoes.
    pub undoers: Vec<(NodeId, ScopeId)>,
    /// What may still be spent in looking for blocks.
    pub effort: usize,
    reading: Reading,
    /// Whether an activity that no flow leads to stands beside a start event.
    pub has_strays: bool,
    known_regions: FxHashMap<(Node<'a, 'x>, Vec<String>), Region>,
    reached: FxHashSet<Node<'a, 'x>>,
    depth: usize,
}

/// How to read the elements that nothing leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    /// They start with their scope.
    Specified,
    /// In a pool without a start event, one of them does.
    Alternatives,
    /// Beside a start event they never do, as in engines.
    Idle,
}

/// The flow within one scope, as far as it is made.
pub(super) struct Level<'l, 'a, 'x> {
    pub scope: ScopeId,
    pub links: &'l Links<'a, 'x>,
    entries: FxHashMap<Node<'a, 'x>, NodeId>,
    /// Elements whose outgoing flows are still to be followed, each with the node that they leave.
    pending: Vec<(Node<'a, 'x>, NodeId)>,
}

impl<'l, 'a, 'x> Level<'l, 'a, 'x> {
    fn new(scope: ScopeId, links: &'l Links<'a, 'x>) -> Self {
        Self { scope, links, entries: FxHashMap::default(), pending: Vec::new() }
    }
}

pub(super) fn is_handler(node: Node<'_, '_>) -> bool {
    flag(node, "triggeredByEvent") == Some(true)
}

pub(super) fn runs_code(task: Node<'_, '_>) -> bool {
    matches!(
        task.tag_name().name(),
        "serviceTask" | "scriptTask" | "sendTask" | "businessRuleTask" | "callActivity"
    )
}

impl<'m, 'a, 'x> Builder<'m, 'a, 'x> {
    pub fn new(
        steps: Steps<'m, 'a, 'x>,
        pools: &[Node<'a, 'x>],
        is_together: bool,
        reading: Reading,
    ) -> Self {
        let (model, net) = (
            steps.model,
            Net { scopes: vec![net::Scope::default()], is_together, ..Net::default() },
        );
        let (elements, implicit, owners, containers, activities, undoers, known_regions, reached) =
            Default::default();
        let messages = if is_together { Messages::of(model, pools) } else { Messages::default() };
        let (regions, effort) = (vec![Tree::Skip], 5_000_000);
        let mut builder = Self {
            model,
            steps,
            net,
            regions,
            elements,
            implicit,
            messages,
            owners,
            containers,
            activities,
            undoers,
            effort,
            reading,
            has_strays: false,
            known_regions,
            reached,
            depth: 0,
        };
        let start =
            builder.node(0, None, net::Node { region: Some(START), ..net::Node::default() });
        for &pool in pools {
            builder.steps.turn_to(pool);
            let (nest, scope) = builder.nest(0, None, Instances::One);
            builder.link(start, nest);
            builder.container(scope, pool, None);
        }
        builder.aim_throws();
        builder.tie_messages();
        builder.slow_down_empty_circles();
        builder
    }

    pub fn node(
        &mut self,
        scope: ScopeId,
        element: Option<Node<'a, 'x>>,
        node: net::Node,
    ) -> NodeId {
        self.elements.push(element);
        self.net.add_node(net::Node { scope, ..node })
    }

    pub fn gateway(
        &mut self,
        scope: ScopeId,
        element: Option<Node<'a, 'x>>,
        is_choice: bool,
    ) -> NodeId {
        self.node(scope, element, net::Node { is_choice, ..net::Node::default() })
    }

    pub fn link(&mut self, from: NodeId, to: NodeId) {
        self.net.connect(from, to, Route::Always);
    }

    /// A scope whose entry passes a token to all its flows.
    pub fn scope(&mut self, parent: ScopeId, instances: Instances) -> ScopeId {
        let scope = self.net.add_scope(parent, instances);
        self.net.scopes[scope].entry = self.gateway(scope, None, false);
        scope
    }

    fn nest(
        &mut self,
        outer: ScopeId,
        element: Option<Node<'a, 'x>>,
        instances: Instances,
    ) -> (NodeId, ScopeId) {
        let scope = self.scope(outer, instances);
        let nest = self.node(
            outer,
            element,
            net::Node { kind: net::Kind::Nest(scope), ..net::Node::default() },
        );
        self.owners.insert(scope, nest);
        (nest, scope)
    }

    pub fn add_region(&mut self, tree: Tree) -> Region {
        self.regions.push(tree);
        SILENT + self.regions.len() - 1
    }

    /// The copies of an element share its step.
    fn region(&mut self, element: Node<'a, 'x>, takes: Option<Millis>) -> Region {
        let key = (element, self.steps.roles(element));
        let region = self.known_regions.get(&key).copied().unwrap_or_else(|| {
            match self.steps.step_taking(element, takes) {
                Tree::Skip => SILENT,
                step => self.add_region(step),
            }
        });
        *self.known_regions.entry(key).or_insert(region)
    }

    fn step(&mut self, scope: ScopeId, element: Node<'a, 'x>, takes: Option<Millis>) -> NodeId {
        self.reached.insert(element);
        self.steps.diagnostics.extend(engines::warnings(self.model, element));
        let region = Some(self.region(element, takes));
        self.node(
            scope,
            Some(element),
            net::Node { region, runs_code: runs_code(element), ..net::Node::default() },
        )
    }

    /// Fills a scope. An event subprocess begins after one `start`, which has had its step.
    pub fn container(
        &mut self,
        scope: ScopeId,
        container: Node<'a, 'x>,
        start: Option<Node<'a, 'x>>,
    ) {
        let (model, links) = (self.model, &Links::new(self.model, container));
        let errors = validity::errors(model, container, links);
        if !errors.is_empty() {
            return self.steps.diagnostics.extend(errors);
        } else if self.depth == limits::MODEL_NESTING || self.net.nodes.len() > limits::MODEL_NODES
        {
            return self.outgrow(
                container,
                "with its calls and handlers, this process is too large or too deeply nested",
            );
        }
        self.depth += 1;
        self.containers.insert(scope, container);
        let (mut level, entry) = (Level::new(scope, links), self.net.scopes[scope].entry);
        let mut idle = Vec::new();
        match start {
            Some(start) => {
                level.pending.push((start, entry));
                idle.extend(children(container, "startEvent").filter(|&other| other != start));
            }
            None if container.tag_name().name() == "adHocSubProcess" => {
                self.ad_hoc(container, &mut level)
            }
            None => idle = self.starts(container, &mut level),
        }
        descend(|| {
            self.follow(level);
            for handler in
                flow_nodes(container).map(|(node, _)| node).filter(|&node| is_handler(node))
            {
                self.event_subprocess(scope, handler, links);
            }
            self.add_handlers(scope);
        });
        self.depth -= 1;
        self.report_unreached(container, !idle.is_empty());
    }

    fn outgrow(&mut self, element: Node<'a, 'x>, message: &str) {
        if !self.steps.has_errors() {
            self.steps.diagnostics.push(
                Diagnostic::new(Code::Limit, message)
                    .at(self.model.span(element), "the limit is passed here"),
            );
        }
    }

    fn starts_of(&self, container: Node<'a, 'x>, links: &Links<'a, 'x>) -> Starts<'a, 'x> {
        let jumps = flow_nodes(container).filter(|&(node, _)| Links::is_jump(self.model, node));
        let linked: FxHashSet<_> =
            jumps.filter_map(|(jump, _)| links.target(self.model, jump)).collect();
        Starts::of(container, |node| {
            !self.model.incoming(node).is_empty()
                || linked.contains(&node)
                || kind(node) == Some(Kind::Boundary)
                || is_handler(node)
                || is_for_undoing(self.model, node)
        })
    }

    /// Returns the elements that could be starts, and are not.
    fn starts(
        &mut self,
        container: Node<'a, 'x>,
        level: &mut Level<'_, 'a, 'x>,
    ) -> Vec<Node<'a, 'x>> {
        let (model, scope, entry) = (self.model, level.scope, self.net.scopes[level.scope].entry);
        let Starts { alternatives, implicit, has_event } = self.starts_of(container, level.links);
        let (mut idle, alternatives): (Vec<_>, Vec<_>) = alternatives
            .into_iter()
            .partition(|&start| self.steps.is_in_call() && refusals::is_passed_over(model, start));
        let is_pool = self.net.scopes[scope].parent == 0;
        let choice = self.gateway(scope, None, true);
        self.link(entry, choice);
        if is_pool
            && self.net.is_together
            && (has_event || implicit.is_empty())
            && alternatives.iter().all(|&start| is_catching(start))
        {
            self.race(choice, &alternatives, level);
        } else {
            for start in alternatives {
                let first = self.enter(start, level);
                self.link(choice, first);
            }
        }
        if !has_event && !implicit.is_empty() {
            let all = self.gateway(scope, None, is_pool && self.reading == Reading::Alternatives);
            self.link(choice, all);
            self.implicit.extend(implicit.iter().filter(|_| is_pool));
            for &node in &implicit {
                let first = self.enter(node, level);
                self.link(all, first);
            }
        }
        for stray in implicit.into_iter().filter(|_| has_event) {
            let is_activity = matches!(kind(stray), Some(Kind::Activity | Kind::Subprocess));
            let may_start = is_activity && self.reading != Reading::Idle;
            let (so, label) = match (may_start, is_activity) {
                (true, _) => ("may start with its process", "BPMN starts it, and engines never do"),
                (false, true) => ("never runs", "starting it, as BPMN does, would be unsound"),
                (false, false) => ("never runs", "here"),
            };
            let warning = Diagnostic::new(
                Code::AmbiguousModel,
                format!("no flow leads to {}, so it {so}", model.describe(stray)),
            );
            let warning = warning
                .at(model.span(stray), label)
                .help("connect it with a sequence flow, or delete it");
            self.steps.diagnostics.push(validity::stray(model, stray).unwrap_or(warning));
            self.has_strays |= is_activity;
            if may_start {
                let first = self.enter(stray, level);
                self.net.connect(entry, first, Route::Conditional);
            } else {
                idle.push(stray);
            }
        }
        idle
    }

    /// Any number of times, one of the elements that nothing leads to begins.
    fn ad_hoc(&mut self, container: Node<'a, 'x>, level: &mut Level<'_, 'a, 'x>) {
        let (model, scope) = (self.model, level.scope);
        let Starts { alternatives, implicit, .. } = self.starts_of(container, level.links);
        let is_one_step = |&node: &Node<'a, 'x>| {
            model.outgoing(node).is_empty()
                && model.content(node).is_none()
                && model.boundary_events(node).is_empty()
        };
        let overlaps =
            container.own("ordering") != Some("Sequential") && !implicit.iter().all(is_one_step);
        let (lanes, lane) =
            self.nest(scope, None, if overlaps { Instances::Any } else { Instances::One });
        let (again, done) = (self.gateway(lane, None, true), self.gateway(lane, None, false));
        let (pass, inner) = self.nest(lane, None, Instances::One);
        let choice = self.gateway(inner, None, true);
        let [entry, lane_entry, inner_entry] =
            [scope, lane, inner].map(|scope| self.net.scopes[scope].entry);
        for (from, to) in [
            (entry, lanes),
            (lane_entry, again),
            (again, pass),
            (pass, again),
            (again, done),
            (inner_entry, choice),
        ] {
            self.link(from, to);
        }
        level.scope = inner;
        for node in alternatives
            .into_iter()
            .chain(implicit)
            .filter(|_| self.net.scopes[lane].depth <= net::REPEATED_DEPTH)
            .collect::<Vec<_>>()
        {
            let first = self.enter(node, level);
            self.link(choice, first);
        }
    }

    fn follow(&mut self, mut level: Level<'_, 'a, 'x>) {
        let (model, mut next) = (self.model, 0);
        while let Some(&(element, exit)) = level.pending.get(next) {
            next += 1;
            self.steps.diagnostics.extend(routes::problems(model, element));
            if let Some(target) =
                level.links.target(model, element).filter(|_| Links::is_jump(model, element))
            {
                let target = self.enter(target, &mut level);
                self.link(exit, target);
            }
            for flow in model.outgoing(element) {
                let mut target = self.enter(flow.target, &mut level);
                let region = self.region(flow.element, Some(0));
                if region != SILENT {
                    let branch = self.node(
                        level.scope,
                        Some(flow.element),
                        net::Node { region: Some(region), ..net::Node::default() },
                    );
                    self.link(branch, std::mem::replace(&mut target, branch));
                }
                self.net.connect(exit, target, route(model, flow));
            }
        }
    }

    /// The node by which a token enters an element.
    fn enter(&mut self, element: Node<'a, 'x>, level: &mut Level<'_, 'a, 'x>) -> NodeId {
        if let Some(&known) = level.entries.get(&element) {
            return known;
        }
        let (model, scope, own_kind) =
            (self.model, level.scope, kind(element).unwrap_or(Kind::Activity));
        self.reached.insert(element);
        if let Some((what, help)) = refusals::in_net(model, element, own_kind) {
            self.steps.diagnostics.push(
                refusals::obstacle(model, element, &format!("{what}, which bpc does not read"))
                    .help(help),
            );
        }
        if let Some((tree, members)) = self.block(element, level.links) {
            let region = Some(self.add_region(tree));
            let node =
                self.node(scope, Some(element), net::Node { region, ..net::Node::default() });
            level.pending.extend(members.last().map(|&join| (join, node)));
            self.reached.extend(members.into_iter().flat_map(|member| member.descendants()));
            return *level.entries.entry(element).or_insert(node);
        }
        let rivals = Vec::from_iter(model.outgoing(element).iter().map(|flow| flow.target));
        let is_choice = own_kind == Kind::Exclusive && !refusals::is_parallel_race(element);
        let (entry, exit) = match own_kind {
            Kind::Exclusive
                if is_choice
                    && self.net.is_together
                    && element.tag_name().name() == "eventBasedGateway"
                    && !rivals.is_empty()
                    && rivals.iter().all(|&rival| is_catching(rival)) =>
            {
                let race = self.gateway(scope, Some(element), true);
                level.entries.insert(element, race);
                self.race(race, &rivals, level);
                return race;
            }
            Kind::Exclusive | Kind::Parallel | Kind::Inclusive | Kind::Complex => {
                self.steps.diagnostics.extend(engines::warnings(model, element));
                let gateway = self.gateway(scope, Some(element), is_choice);
                self.net.nodes[gateway].kind = match own_kind {
                    Kind::Parallel => net::Kind::JoinAll,
                    Kind::Inclusive => net::Kind::JoinActive,
                    _ => net::Kind::Plain,
                };
                (gateway, gateway)
            }
            Kind::Activity | Kind::Subprocess => {
                let activity = self.activity(scope, element);
                level.entries.insert(element, activity);
                level.pending.push((element, activity));
                descend(|| {
                    model
                        .boundary_events(element)
                        .iter()
                        .for_each(|&event| self.boundary(activity, event, level))
                });
                return activity;
            }
            Kind::Start | Kind::Intermediate | Kind::Boundary | Kind::End => {
                let step = self.step(scope, element, timers::takes(model, element));
                (step, self.undoing(step, element))
            }
        };
        level.pending.push((element, exit));
        *level.entries.entry(element).or_insert(entry)
    }

    /// Makes a node wait for the first of some events, which only messages can decide.
    fn race(&mut self, race: NodeId, rivals: &[Node<'a, 'x>], level: &mut Level<'_, 'a, 'x>) {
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
    fn instances(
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

    fn boundary(&mut self, host: NodeId, event: Node<'a, 'x>, level: &mut Level<'_, 'a, 'x>) {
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

    fn event_subprocess(&mut self, outer: ScopeId, handler: Node<'a, 'x>, links: &Links<'a, 'x>) {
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

    /// One node for all passes and instances of an activity.
    pub fn activity(&mut self, outer: ScopeId, element: Node<'a, 'x>) -> NodeId {
        let (marker, may_skip) = (Marker::of(element), engines::may_skip(element));
        let marker = marker.or(may_skip.then_some(Marker {
            may_be_skipped: false,
            is_parallel: false,
            most: Some(1),
            may_stop: false,
        }));
        let Some(Marker { may_be_skipped, is_parallel, most, may_stop }) = marker else {
            let node = self.once(outer, element);
            self.activities.push(node);
            return node;
        };
        let (whole, scope) = self.nest(outer, Some(element), Instances::One);
        self.activities.push(whole);
        let (mut last, done) = (self.net.scopes[scope].entry, self.gateway(scope, None, false));
        self.net.nodes[last].is_choice = true;
        if may_be_skipped {
            self.link(last, done);
        }
        if is_parallel && (self.model.content(element).is_some() || most.is_some() && !may_stop) {
            let Some(each) =
                self.instances(scope, element, most.map_or(Instances::Any, Instances::Exactly))
            else {
                return whole;
            };
            let all = self.node(
                scope,
                None,
                net::Node { kind: net::Kind::Nest(each), ..net::Node::default() },
            );
            self.link(last, all);
            last = self.pass(self.net.scopes[each].entry, element, may_skip);
            if may_stop {
                let stop = self.node(
                    each,
                    None,
                    net::Node {
                        region: Some(SILENT),
                        throws: vec![Throw::Nothing, Throw::Clear(each)],
                        ..net::Node::default()
                    },
                );
                self.link(last, stop);
            }
            return whole;
        }
        let first = self.gateway(scope, None, true);
        self.link(std::mem::replace(&mut last, first), first);
        for pass in 1..=most.unwrap_or(1) {
            last = self.pass(last, element, may_skip);
            if may_stop || pass == most.unwrap_or(1) {
                self.link(last, done);
            }
        }
        if most.is_none() {
            self.link(last, first);
        }
        whole
    }

    /// One pass of an activity after a node. Returns the choice that follows it.
    fn pass(&mut self, before: NodeId, element: Node<'a, 'x>, may_skip: bool) -> NodeId {
        let scope = self.net.nodes[before].scope;
        let (once, after) = (self.once(scope, element), self.gateway(scope, None, true));
        self.net.nodes[before].is_choice = true;
        self.link(before, once);
        self.link(once, after);
        if may_skip {
            self.link(before, after);
        }
        after
    }

    fn once(&mut self, scope: ScopeId, element: Node<'a, 'x>) -> NodeId {
        let Some(content) = self.model.content(element) else {
            return self.step(scope, element, timers::takes(self.model, element));
        };
        let (nest, inner) = self.nest(scope, Some(element), Instances::One);
        self.reached.insert(element);
        self.steps.diagnostics.extend(engines::warnings(self.model, element));
        if self.steps.enter(element, content) {
            descend(|| self.container(inner, content, None));
            self.steps.leave(element, content);
        }
        self.net.nodes[nest].region = Some(self.region(element, Some(0)));
        nest
    }

    /// A handler that nothing calls for is a step that never runs. Anything else is a mistake.
    fn report_unreached(&mut self, container: Node<'a, 'x>, has_idle_starts: bool) {
        let model = self.model;
        let unreached = Vec::from_iter(
            flow_nodes(container).map(|(node, _)| node).filter(|node| !self.reached.contains(node)),
        );
        let is_idle = |&node: &Node<'a, 'x>| {
            has_idle_starts || is_handler(node) || is_for_undoing(model, node)
        };
        let (idle, cut_off): (Vec<_>, Vec<_>) = unreached.into_iter().partition(is_idle);
        for node in idle
            .into_iter()
            .flat_map(|node| node.descendants())
            .filter(|&node| kind(node) == Some(Kind::Activity))
        {
            self.region(node, timers::takes(model, node));
        }
        if let Some(&first) = cut_off.first().filter(|_| !self.steps.has_errors()) {
            let names = listed(cut_off.iter().map(|&node| model.describe(node)), "or");
            let error = Diagnostic::new(Code::UnsoundModel, format!("no run can reach {names}"))
                .at(model.span(first), "here");
            self.steps.diagnostics.push(error.help("add a flow or a start event that leads there"));
        }
    }

    /// A token that could only circle through gateways would vanish unseen, so it gets a place to rest.
    fn slow_down_empty_circles(&mut self) {
        let nodes = &self.net.nodes;
        let rests = (0..nodes.len()).filter(|&node| {
            nodes[node].region.is_some()
                || nodes[node].outgoing.is_empty()
                || nodes[node].inner_scope().is_some()
        });
        let can_rest = self.net.upstream(rests.collect(), None);
        for (_, node) in self
            .net
            .nodes
            .iter_mut()
            .enumerate()
            .filter(|(index, node)| !can_rest.contains(index) && node.kind == net::Kind::Plain)
        {
            node.region = Some(SILENT);
        }
    }
}

/// Whether an element can be one of the events that a race waits for.
fn is_catching(node: Node<'_, '_>) -> bool {
    matches!(node.tag_name().name(), "startEvent" | "intermediateCatchEvent" | "receiveTask")
        && Marker::of(node).is_none()
}
