//! A process that is no tree, as nodes through which tokens run (BPMN 2.0.2, chapter 13). It knows no
//! XML and no names. `game` moves the tokens, and `graph` lays out all their markings.

mod game;
mod graph;
mod marking;

pub(crate) use graph::{Edge, Exactness, Fault, Flaw, Graph, StateId};

pub(crate) type NodeId = usize;
pub(crate) type ScopeId = usize;
pub(crate) type FlowId = usize;

/// What runs while a token waits: one step, or a block that is a tree. The owner of a net numbers them.
pub(crate) type Region = usize;
pub(crate) const START: Region = 0;
pub(crate) const END: Region = 1;
/// No step, but a moment at which others may come first.
pub(crate) const SILENT: Region = 2;

/// Scopes with several instances that may lie inside each other.
pub(crate) const REPEATED_DEPTH: u32 = 8;

/// Its first node is `start`, and its first scope holds the pools.
#[derive(Clone, Debug, Default)]
pub(crate) struct Net {
    pub nodes: Vec<Node>,
    pub flows: Vec<Flow>,
    pub scopes: Vec<Scope>,
    /// Whether a run may end while a pool still waits.
    pub is_together: bool,
    /// Whether it has been found sound already.
    pub is_sound: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub kind: Kind,
    pub scope: ScopeId,
    /// That of a `Nest` runs after its content.
    pub region: Option<Region>,
    pub incoming: Vec<FlowId>,
    pub outgoing: Vec<FlowId>,
    /// Whether it takes just one of its flows.
    pub is_choice: bool,
    /// The catchers that listen while a token is here.
    pub listeners: Vec<NodeId>,
    pub catch: Option<Catch>,
    pub waits: Wait,
    /// Alternatives, since a code may be an expression.
    pub throws: Vec<Throw>,
    /// Mailboxes, each named by a node that reads it.
    pub sends: Vec<NodeId>,
    pub sends_early: bool,
    pub runs_code: bool,
    /// While a token is here, its scope has not begun.
    pub is_start: bool,
    /// Whether its completions are remembered, for compensation.
    pub is_undoable: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Passes each token on, once its region has run if it has one.
    #[default]
    Plain,
    JoinAll,
    /// Waits for every token that can still come.
    JoinActive,
    /// Runs a scope until that is empty.
    Nest(ScopeId),
    /// Waits until one of its listeners fires.
    Race,
    /// Runs in a scope of its own the handlers of what has completed in the scope `of`.
    Undo {
        scope: ScopeId,
        of: ScopeId,
        handlers: Vec<Handler>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Handler {
    pub activity: NodeId,
    pub scope: ScopeId,
    /// The handlers that go first, since their activities came later.
    pub after: Vec<usize>,
    /// The subprocesses around the activity, which must have completed too.
    pub inside: Vec<NodeId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Catch {
    pub host: Host,
    pub interrupts: bool,
    /// Some throw leads to it, so by itself it fires only in place of a task that runs code.
    pub is_thrown: bool,
    /// It is sure to fire if nothing else happens.
    pub is_timer: bool,
    /// Its region says by when.
    pub has_duration: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Host {
    Node(NodeId),
    Scope(ScopeId),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Wait {
    #[default]
    Nothing,
    /// For a message in any of these mailboxes.
    Mail(Vec<NodeId>),
    Signal(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Throw {
    Nothing,
    /// Stops all that runs in a scope.
    Clear(ScopeId),
    Catch(NodeId),
    Signal(usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Flow {
    pub from: NodeId,
    pub to: NodeId,
    pub route: Route,
}

/// When a flow is taken. Out of a choice all are `Always`, and it takes one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    Always,
    Conditional,
    /// Taken where no conditional flow is. Beside one that is always taken, engines leave it out
    /// and the specification does not, so there it is optional.
    Default,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    /// The first scope is its own.
    pub parent: ScopeId,
    pub instances: Instances,
    /// Its instances begin when a catcher fires, and not all at once.
    pub is_handler: bool,
    /// How many scopes with several instances lie around it, itself included.
    pub depth: u32,
    /// Where each instance begins.
    pub entry: NodeId,
    /// The start events of its event subprocesses.
    pub listeners: Vec<NodeId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Instances {
    #[default]
    One,
    Exactly(u32),
    Any,
}

impl Net {
    pub fn add_node(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn add_scope(&mut self, parent: ScopeId, instances: Instances) -> ScopeId {
        let depth = self.scopes[parent].depth + u32::from(instances != Instances::One);
        self.scopes.push(Scope { parent, instances, depth, ..Scope::default() });
        self.scopes.len() - 1
    }

    pub fn connect(&mut self, from: NodeId, to: NodeId, route: Route) {
        self.nodes[from].outgoing.push(self.flows.len());
        self.nodes[to].incoming.push(self.flows.len());
        self.flows.push(Flow { from, to, route });
    }

    /// From `scope` itself up to the first.
    pub fn scopes_around(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> + Clone {
        std::iter::successors(Some(scope), |&scope| (scope != 0).then(|| self.scopes[scope].parent))
    }

    /// The nodes from which a token can come straight to this one.
    pub fn predecessors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let host = match self.nodes[node].catch {
            Some(Catch { host: Host::Node(host), .. }) => Some(host),
            _ => None,
        };
        self.nodes[node].incoming.iter().map(|&flow| self.flows[flow].from).chain(host)
    }

    /// These nodes, and those that lead to them without passing `barrier`.
    pub fn upstream(
        &self,
        mut nodes: Vec<NodeId>,
        barrier: Option<NodeId>,
    ) -> rustc_hash::FxHashSet<NodeId> {
        let mut found = rustc_hash::FxHashSet::default();
        while let Some(node) = nodes.pop() {
            if Some(node) != barrier && found.insert(node) {
                nodes.extend(self.predecessors(node));
            }
        }
        found
    }

    /// The regions that would run more often with more instances.
    pub fn repeated_regions(&self) -> impl Iterator<Item = Region> {
        let is_repeated = |node: &&Node| {
            self.scopes_around(node.scope)
                .any(|scope| self.scopes[scope].instances == Instances::Any)
        };
        self.nodes.iter().filter(is_repeated).filter_map(|node| node.region)
    }
}

impl Node {
    pub fn inner_scope(&self) -> Option<ScopeId> {
        if let Kind::Nest(scope) | Kind::Undo { scope, .. } = self.kind {
            Some(scope)
        } else {
            None
        }
    }
}
