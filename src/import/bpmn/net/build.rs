//! Makes the nodes and scopes of a net, by following the flows from each start.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::elements::{Kind, Model, flag, flow_nodes, kind};
use super::super::markers::{Links, Marker};
use super::super::routes::{self, Route, route};
use super::super::steps::Steps;
use super::super::{children, engines, refusals, timers, validity};
use super::messages::Messages;
use super::undo::is_for_undoing;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tree::Tree;
use crate::limits::{self, descend};
use crate::net::{self, Instances, Net, NodeId, Region, SILENT, START, ScopeId};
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
    pub reading: Reading,
    /// Whether an activity that no flow leads to stands beside a start event.
    pub has_strays: bool,
    known_regions: FxHashMap<(Node<'a, 'x>, Vec<String>), Region>,
    pub reached: FxHashSet<Node<'a, 'x>>,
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
    pub pending: Vec<(Node<'a, 'x>, NodeId)>,
}

impl<'l, 'a, 'x> Level<'l, 'a, 'x> {
    pub fn new(scope: ScopeId, links: &'l Links<'a, 'x>) -> Self {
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

    pub fn nest(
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
    pub fn region(&mut self, element: Node<'a, 'x>, takes: Option<Millis>) -> Region {
        let key = (element, self.steps.roles(element));
        let region = self.known_regions.get(&key).copied().unwrap_or_else(|| {
            match self.steps.step_taking(element, takes) {
                Tree::Skip => SILENT,
                step => self.add_region(step),
            }
        });
        *self.known_regions.entry(key).or_insert(region)
    }

    pub fn step(&mut self, scope: ScopeId, element: Node<'a, 'x>, takes: Option<Millis>) -> NodeId {
        self.reached.insert(element);
        self.steps.diagnostics.extend(engines::warnings(self.model, element));
        let region = Some(self.region(element, takes));
        self.node(
            scope,
            Some(element),
            net::Node {
                region,
                runs_code: runs_code(element),
                is_start: kind(element) == Some(Kind::Start),
                ..net::Node::default()
            },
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

    pub fn outgrow(&mut self, element: Node<'a, 'x>, message: &str) {
        if !self.steps.has_errors() {
            self.steps.diagnostics.push(
                Diagnostic::new(Code::Limit, message)
                    .at(self.model.span(element), "the limit is passed here"),
            );
        }
    }

    pub fn follow(&mut self, mut level: Level<'_, 'a, 'x>) {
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
    pub fn enter(&mut self, element: Node<'a, 'x>, level: &mut Level<'_, 'a, 'x>) -> NodeId {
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
pub(super) fn is_catching(node: Node<'_, '_>) -> bool {
    matches!(node.tag_name().name(), "startEvent" | "intermediateCatchEvent" | "receiveTask")
        && Marker::of(node).is_none()
}
