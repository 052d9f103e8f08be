//! The net while it is being built, and the ways to add one node, scope or region to it.
//!
//! The other files of this module each add to [`Builder`] the methods for one part of BPMN. Nodes are
//! numbered in the order in which they are added, and that order decides which run a report shows.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::BLOCK_SEARCH_WORK;
use super::compensation::PendingThrow;
use super::containers::Beginning;
use super::kinds::runs_code;
use super::messages::MessageFlows;
use super::readings::Reading;
use crate::decision::Marks;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::bpmn::elements::{Kind, Model, kind};
use crate::import::bpmn::engines;
use crate::import::bpmn::steps::Steps;
use crate::import::tree::{Roles, Tree};
use crate::net::{
    self, Instances, Net, NodeId, REPEATED_DEPTH, ROOT_SCOPE, Region, Route, SILENT, START, ScopeId,
};
use crate::syntax::duration::Millis;

/// The duration of a step that takes no time.
pub(super) const INSTANT: Option<Millis> = Some(0);

/// How the pools of a model run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pools {
    /// No pool waits for another: a message may arrive at any time.
    Alone,
    /// A message arrives only after another pool has sent it.
    Together,
}

pub(super) struct Builder<'m, 'a, 'x> {
    pub model: &'m Model<'a, 'x>,
    pub reading: Reading,
    /// Empty unless the pools run together.
    pub message_flows: MessageFlows<'a, 'x>,
    /// Makes the step of an element, and gathers the errors and warnings.
    pub steps: Steps<'m, 'a, 'x>,

    pub net: Net,
    /// What runs in each region, from [`SILENT`] on.
    pub regions: Vec<Tree>,
    known_regions: FxHashMap<RegionKey<'a, 'x>, Region>,

    /// For each node, the element that it stands for, if any.
    pub elements: Vec<Option<Node<'a, 'x>>>,
    /// For a scope that was made by [`Self::add_nest`], the node that runs it.
    pub owners: FxHashMap<ScopeId, NodeId>,
    /// For a scope that is the whole content of a container, that container.
    pub containers: FxHashMap<ScopeId, Node<'a, 'x>>,
    /// The nodes that each stand for a whole activity, with all its passes and instances.
    pub activities: Vec<NodeId>,
    /// The elements that have become part of the net.
    pub reached: FxHashSet<Node<'a, 'x>>,
    /// The compensation throws that have no handlers yet.
    pub pending_throws: Vec<PendingThrow>,

    /// The elements at which a pool without a start event begins.
    pub implicit_starts: Vec<Node<'a, 'x>>,
    /// Whether an activity that no flow leads to stands beside a start event.
    pub has_stray_activities: bool,

    /// How many containers are being filled, one inside another.
    pub nesting: usize,
    /// What may still be spent in looking for blocks.
    pub block_search_work: usize,
}

/// The nodes of one element share a region. The exception is a process that is called from
/// different places, since its steps take their roles and marks from the caller.
#[derive(PartialEq, Eq, Hash)]
struct RegionKey<'a, 'x> {
    element: Node<'a, 'x>,
    roles: Roles,
    marks: Marks,
}

/// A node that runs a scope, with that scope.
#[derive(Clone, Copy)]
pub(super) struct Nest {
    pub node: NodeId,
    pub inner: ScopeId,
}

impl<'m, 'a, 'x> Builder<'m, 'a, 'x> {
    /// Builds the whole net of some processes. It is unfinished if `steps` then has an error.
    pub fn build(
        steps: Steps<'m, 'a, 'x>,
        processes: &[Node<'a, 'x>],
        pools: Pools,
        reading: Reading,
    ) -> Self {
        let mut builder = Self::empty(steps, reading);
        if pools == Pools::Together {
            builder.net.is_together = true;
            builder.message_flows = MessageFlows::of(builder.model, processes[0]);
        }
        let start = builder.add_region_node(ROOT_SCOPE, None, START);
        for &process in processes {
            builder.steps.turn_to(process);
            let pool = builder.add_nest(ROOT_SCOPE, None, Instances::One);
            builder.connect(start, pool.node);
            builder.fill_scope(pool.inner, process, Beginning::AtItsStarts);
        }
        builder.connect_throws();
        if pools == Pools::Together {
            builder.connect_messages_and_signals(processes);
        }
        builder.make_endless_gateways_visible();
        builder
    }

    fn empty(steps: Steps<'m, 'a, 'x>, reading: Reading) -> Self {
        Self {
            model: steps.model,
            reading,
            message_flows: MessageFlows::default(),
            steps,
            net: Net { scopes: vec![net::Scope::default()], ..Net::default() },
            regions: vec![Tree::Skip],
            known_regions: FxHashMap::default(),
            elements: Vec::new(),
            owners: FxHashMap::default(),
            containers: FxHashMap::default(),
            activities: Vec::new(),
            reached: FxHashSet::default(),
            pending_throws: Vec::new(),
            implicit_starts: Vec::new(),
            has_stray_activities: false,
            nesting: 0,
            block_search_work: BLOCK_SEARCH_WORK,
        }
    }

    /// A token that can only circle through gateways never settles, so its run would be missing from
    /// the graph and the flaw would go unreported. A silent region makes the token rest there.
    fn make_endless_gateways_visible(&mut self) {
        let nodes = &self.net.nodes;
        let stops_a_token = |node: &net::Node| {
            node.region.is_some() || node.outgoing.is_empty() || node.inner_scope().is_some()
        };
        let stops = (0..nodes.len()).filter(|&id| stops_a_token(&nodes[id])).collect();
        let leads_to_a_stop = self.net.upstream(stops, None);
        for (id, node) in self.net.nodes.iter_mut().enumerate() {
            if node.kind == net::Kind::Plain && !leads_to_a_stop.contains(&id) {
                node.region = Some(SILENT);
            }
        }
    }

    pub fn add_node(
        &mut self,
        scope: ScopeId,
        element: Option<Node<'a, 'x>>,
        node: net::Node,
    ) -> NodeId {
        self.elements.push(element);
        self.net.add_node(net::Node { scope, ..node })
    }

    /// A node that passes a token to all its flows. Without flows, it ends the branch.
    pub fn add_fork(&mut self, scope: ScopeId) -> NodeId {
        self.add_node(scope, None, net::Node::default())
    }

    /// A node that passes a token to one of its flows.
    pub fn add_choice(&mut self, scope: ScopeId) -> NodeId {
        self.add_node(scope, None, net::Node { is_choice: true, ..net::Node::default() })
    }

    /// A node that only runs a region.
    pub fn add_region_node(
        &mut self,
        scope: ScopeId,
        element: Option<Node<'a, 'x>>,
        region: Region,
    ) -> NodeId {
        self.add_node(scope, element, net::Node { region: Some(region), ..net::Node::default() })
    }

    /// The node of a task or an event. `takes` is the longest that it lasts, if that is known.
    pub fn add_step(
        &mut self,
        scope: ScopeId,
        element: Node<'a, 'x>,
        takes: Option<Millis>,
    ) -> NodeId {
        self.reached.insert(element);
        self.warn_of_engine_settings(element);
        let node = net::Node {
            region: Some(self.region_of(element, takes)),
            runs_code: runs_code(element),
            is_start: kind(element) == Some(Kind::Start),
            ..net::Node::default()
        };
        self.add_node(scope, Some(element), node)
    }

    /// Adds a flow that has no condition.
    pub fn connect(&mut self, from: NodeId, to: NodeId) {
        self.net.connect(from, to, Route::Always);
    }

    /// A scope whose entry is a fork.
    pub fn add_scope(&mut self, parent: ScopeId, instances: Instances) -> ScopeId {
        let scope = self.net.add_scope(parent, instances);
        self.net.scopes[scope].entry = self.add_fork(scope);
        scope
    }

    /// A scope for the instances of `element`. If those would lie too deep, it reports an error.
    pub fn add_scope_within_limit(
        &mut self,
        parent: ScopeId,
        element: Node<'a, 'x>,
        instances: Instances,
    ) -> Option<ScopeId> {
        let has_room = self.has_room_for_instances(parent, element, instances);
        has_room.then(|| self.add_scope(parent, instances))
    }

    /// Whether tokens can tell apart the instances of `element` in `parent`. If not, it reports an error.
    pub fn has_room_for_instances(
        &mut self,
        parent: ScopeId,
        element: Node<'a, 'x>,
        instances: Instances,
    ) -> bool {
        if self.net.scopes[parent].depth == REPEATED_DEPTH && instances != Instances::One {
            let message = "too many elements with several instances lie inside each other";
            self.report_limit(element, message);
            return false;
        }
        true
    }

    pub fn add_nest(
        &mut self,
        outer: ScopeId,
        element: Option<Node<'a, 'x>>,
        instances: Instances,
    ) -> Nest {
        let inner = self.add_scope(outer, instances);
        let nest = net::Node { kind: net::Kind::Nest(inner), ..net::Node::default() };
        let node = self.add_node(outer, element, nest);
        self.owners.insert(inner, node);
        Nest { node, inner }
    }

    pub fn entry_of(&self, scope: ScopeId) -> NodeId {
        self.net.scopes[scope].entry
    }

    /// The nearest scope, from `scope` outward, that is the content of `container`.
    pub fn scope_of_container(&self, scope: ScopeId, container: Node<'a, 'x>) -> Option<ScopeId> {
        self.net.scopes_around(scope).find(|around| self.containers.get(around) == Some(&container))
    }

    pub fn add_region(&mut self, tree: Tree) -> Region {
        let region = SILENT + self.regions.len();
        self.regions.push(tree);
        region
    }

    /// Adds a node for a silent leaf after the node `before`. Without a leaf, it returns `before`.
    pub fn add_leaf_after(&mut self, before: NodeId, leaf: Tree) -> NodeId {
        if matches!(leaf, Tree::Skip) {
            return before;
        }
        let region = self.add_region(leaf);
        let node = self.add_region_node(self.net.nodes[before].scope, None, region);
        self.connect(before, node);
        node
    }

    pub fn tree_of(&self, region: Region) -> &Tree {
        &self.regions[region - SILENT]
    }

    /// The region with an element's step, or [`SILENT`] if the element is no step.
    pub fn region_of(&mut self, element: Node<'a, 'x>, takes: Option<Millis>) -> Region {
        let key = RegionKey {
            element,
            roles: self.steps.roles(element),
            marks: self.steps.marks(element),
        };
        if let Some(&known) = self.known_regions.get(&key) {
            return known;
        }
        let region = match self.steps.step_taking(element, takes) {
            Tree::Skip => SILENT,
            step => self.add_region(step),
        };
        self.known_regions.insert(key, region);
        region
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.steps.diagnostics.push(diagnostic);
    }

    pub fn warn_of_engine_settings(&mut self, element: Node<'a, 'x>) {
        self.steps.diagnostics.extend(engines::warnings(self.model, element));
    }

    /// Reports nothing after another error, since a limit that is passed once is passed many times.
    pub fn report_limit(&mut self, element: Node<'a, 'x>, message: &str) {
        if !self.steps.has_errors() {
            let span = self.model.span(element);
            self.report(Diagnostic::new(Code::Limit, message).at(span, "the limit is passed here"));
        }
    }
}
