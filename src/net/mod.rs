//! A *net* is a process that is no tree: nodes joined by flows, through which tokens run by the rules
//! of BPMN 2.0.2, chapter 13. This module knows no XML and no names.
//!
//! - A *token* shows how far one branch of a run has come. A *marking* is all the tokens at one moment.
//! - A *region* is what a run shows of a node: one step, or a whole block that is a tree. A gateway
//!   has no region, so a token passes it at once.
//! - A *scope* is a group of nodes that begins and ends as one, such as a pool or a subprocess. Some
//!   scopes run several *instances* of their nodes side by side.
//! - A *catcher* is a node that no flow leads to, such as a boundary event. It *listens* while its
//!   *host* is running, and gets a token when it *fires*.
//!
//! For example, a subprocess with one task and a boundary timer is this net:
//!
//! ```text
//! ──→ nest ──→          The nest holds a token for as long as its scope has one.
//!      ├ scope:    entry ──→ task
//!      └ listener: timer ──→
//! ```
//!
//! This file defines the net. `marking` and `instances` say where the tokens are, `game` moves them,
//! and `explore` visits every marking to make the `graph` that the engines walk.

mod explore;
mod game;
mod graph;
mod instances;
mod marking;

use rustc_hash::FxHashSet;

pub(crate) use graph::{
    Doubt, Edge, Exactness, Fault, Flaw, Graph, LeftWaiting, Slot, State, StateId, distances_to_end,
};
pub(crate) use instances::REPEATED_DEPTH;

pub(crate) type NodeId = usize;
pub(crate) type ScopeId = usize;
pub(crate) type FlowId = usize;
pub(crate) type SignalId = usize;
/// Messages wait in a mailbox until they are read. It has the id of the first node that reads it.
pub(crate) type Mailbox = NodeId;

/// The number of a region. Whoever builds the net says what those after [`SILENT`] stand for.
pub(crate) type Region = usize;
/// The `start` step, with which every run begins.
pub(crate) const START: Region = 0;
/// The `end` step. It belongs to no node.
pub(crate) const END: Region = 1;
/// A region without a step. A token rests there all the same, so other branches may go first.
pub(crate) const SILENT: Region = 2;

/// The node that holds the first token. Its region is [`START`].
const START_NODE: NodeId = 0;
/// The scope around all the pools.
pub(crate) const ROOT_SCOPE: ScopeId = 0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Net {
    pub nodes: Vec<Node>,
    pub flows: Vec<Flow>,
    /// Each scope comes after its parent.
    pub scopes: Vec<Scope>,
    /// Whether its pools exchange messages. A run may then end while a pool still waits for one.
    pub is_together: bool,
    /// Where pools run together, the nodes at which one begins when a message or signal comes.
    pub pool_starts: Vec<NodeId>,
    /// Whether it has been found sound already.
    pub is_sound: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub kind: Kind,
    pub scope: ScopeId,
    /// If the node has an inner scope, its region runs after that scope has ended.
    pub region: Option<Region>,
    pub incoming: Vec<FlowId>,
    pub outgoing: Vec<FlowId>,
    /// Whether a token leaves by just one of the flows. Otherwise their [`Route`]s decide.
    pub is_choice: bool,
    /// The catchers that listen while a token is here.
    pub listeners: Vec<NodeId>,
    /// How the node fires, if it is a catcher.
    pub catch: Option<Catch>,
    /// What must come before its region can run.
    pub waits: Wait,
    /// One of these happens after its region. There are several where the model leaves open which.
    pub throws: Vec<Throw>,
    /// It leaves a message in each of these.
    pub sends: Vec<Mailbox>,
    pub send_time: SendTime,
    /// Whether it runs a program, which may throw what the model does not show.
    pub runs_code: bool,
    /// Whether it is, or waits for, a start event. While a token is here, its scope has not begun.
    pub is_start: bool,
    /// Whether its completions are remembered, so that they can be compensated.
    pub is_undoable: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Passes each token on, once its region has run if it has one.
    #[default]
    Plain,
    /// A parallel gateway, which waits for a token on every incoming flow.
    JoinAll,
    /// An inclusive gateway, which waits for every token that can still come.
    JoinActive,
    /// Begins a scope, and waits until that has no tokens left.
    Nest(ScopeId),
    /// Waits until one of its listeners fires.
    Race,
    /// Runs compensation handlers, and waits until they have all ended.
    Undo(Compensation),
}

/// What a compensation throw undoes, and how.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Compensation {
    /// The scope around those of the handlers.
    pub scope: ScopeId,
    /// The scope whose completed activities are undone.
    pub undone: ScopeId,
    pub handlers: Vec<CompensationHandler>,
    /// Whether it runs beside the thrower's branch, which does not wait for it.
    pub is_detached: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct CompensationHandler {
    /// The handler runs once for each time that this has completed.
    pub activity: NodeId,
    /// The scope that holds the handler's nodes.
    pub scope: ScopeId,
    /// Where handlers run in reverse order, those that must end before this one begins, as indexes
    /// into [`Compensation::handlers`].
    pub waits_for: Vec<usize>,
    /// The subprocesses around the activity, which must have completed too.
    pub subprocesses: Vec<NodeId>,
}

/// When a catcher can fire, and what that does to its host.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Catch {
    pub host: Host,
    pub mode: CatchMode,
    /// Whether some throw leads to it. Without that throw, it then fires only while its host has a
    /// task under way that runs code.
    pub is_thrown: bool,
    pub timer: Option<Timer>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Host {
    /// The activity of a boundary event, or a [`Kind::Race`].
    Node(NodeId),
    /// The scope that an event subprocess belongs to.
    Scope(ScopeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CatchMode {
    /// Firing stops the host.
    Interrupting,
    /// The host goes on, and the catcher may fire again.
    NonInterrupting,
}

/// A timer is sure to fire if nothing else happens.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timer {
    /// Whether the model says how long that takes.
    pub has_duration: bool,
    /// How often it can fire while its host runs once. `None` if that is any number of times.
    pub most_firings: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Wait {
    #[default]
    Nothing,
    Message(Mailbox),
    Signal(SignalId),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum SendTime {
    #[default]
    AfterRegion,
    /// For a task that sends a message and then waits for the answer.
    OnArrival,
    /// For a subprocess, which may send at any moment. Sending on arrival allows every order of
    /// steps that a later moment does, and sending after the region takes the longest.
    Either,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Throw {
    Nothing,
    /// Stops all that runs in a scope, in each of its instances.
    Clear(ScopeId),
    /// As [`Self::Clear`], and the thrower does not take its outgoing flows either.
    Complete(ScopeId),
    /// An error that nothing catches ends only the thrower's branch of this pool. A join may then wait
    /// forever. That is no flaw of the net, and the run ends there.
    EndBranch {
        pool: ScopeId,
    },
    /// Fires this catcher.
    Catch(NodeId),
    /// Reaches every node that is waiting for the signal at that moment.
    Signal(SignalId),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Flow {
    pub from: NodeId,
    pub to: NodeId,
    pub route: Route,
}

/// When a flow is taken. Out of a choice all flows are `Always`, and a token takes one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    Always,
    /// It may be taken or not.
    Conditional,
    /// Taken where no conditional flow is. Beside one that is always taken, engines leave it out
    /// and the specification does not, so there it is optional.
    Default,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    /// [`ROOT_SCOPE`] is its own parent.
    pub parent: ScopeId,
    pub instances: Instances,
    /// Whether an instance begins each time that a catcher fires. Otherwise all begin at once.
    pub is_handler: bool,
    /// How many scopes with several instances lie around it, itself included.
    pub depth: u32,
    /// The node at which each instance begins.
    pub entry: NodeId,
    /// The start events of its event subprocesses.
    pub listeners: Vec<NodeId>,
}

/// How many instances of a scope run side by side.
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
        let flow = self.flows.len();
        self.flows.push(Flow { from, to, route });
        self.nodes[from].outgoing.push(flow);
        self.nodes[to].incoming.push(flow);
    }

    /// From `scope` itself out to [`ROOT_SCOPE`].
    pub fn scopes_around(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> + Clone {
        let parent = |&scope: &ScopeId| (scope != ROOT_SCOPE).then(|| self.scopes[scope].parent);
        std::iter::successors(Some(scope), parent)
    }

    /// From the node's own scope out to [`ROOT_SCOPE`].
    pub fn scopes_around_node(&self, node: NodeId) -> impl Iterator<Item = ScopeId> + Clone {
        self.scopes_around(self.nodes[node].scope)
    }

    /// The nodes from which a token can come straight to this one.
    fn predecessors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let host = match self.nodes[node].catch {
            Some(Catch { host: Host::Node(host), .. }) => Some(host),
            _ => None,
        };
        self.nodes[node].incoming.iter().map(|&flow| self.flows[flow].from).chain(host)
    }

    /// These nodes, and those that lead to them without passing `barrier`.
    pub fn upstream(&self, mut nodes: Vec<NodeId>, barrier: Option<NodeId>) -> FxHashSet<NodeId> {
        let mut found = FxHashSet::default();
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
    /// The scope that runs while a token is here.
    pub fn inner_scope(&self) -> Option<ScopeId> {
        match &self.kind {
            Kind::Nest(scope) => Some(*scope),
            Kind::Undo(compensation) => Some(compensation.scope),
            Kind::Plain | Kind::JoinAll | Kind::JoinActive | Kind::Race => None,
        }
    }
}

impl Catch {
    pub fn interrupts(self) -> bool {
        self.mode == CatchMode::Interrupting
    }

    fn most_firings(self) -> Option<u32> {
        self.timer?.most_firings
    }
}
