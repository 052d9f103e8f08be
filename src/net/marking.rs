//! Where the tokens of a net are.
//!
//! A token is at one node, in one instance, and in one *phase*. At a task it goes through the phases
//! `Arrived`, `Waiting` and `Leaving`. Those that stand for a branch of the run are *live*. Whatever
//! else the net must remember, such as an unread message, is kept as a token that is not live. So a
//! marking is the whole state of a run.

use std::collections::BTreeMap;

use super::instances::{Area, InstancePath};
use super::{FlowId, Instances, Mailbox, Net, NodeId, START_NODE, ScopeId};

/// Ids are kept as `u32` because a graph stores a great many tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Token {
    node: u32,
    pub path: InstancePath,
    pub phase: Phase,
}

/// The order of the variants sorts the tokens of a marking, and so decides which run is shown first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Phase {
    /// It has just come by this flow. Only at a join does it stay in this phase.
    Arrived { flow: u32 },
    /// It waits for its region to run. Where a branch ends, tokens from different flows may wait side
    /// by side, so there the flow is kept. Elsewhere it is [`NO_FLOW`].
    Waiting { flow: u32 },
    /// It waits for its region to run, and has already had any message or signal that this needs.
    Ready,
    /// It waits for the node's inner scope to end, or for a race to be decided.
    Inside,
    /// The node is finished, and the token is about to take its outgoing flows.
    Leaving,
    /// Not live: this catcher is listening.
    Listening,
    /// Not live: counts one firing of a catcher that does not interrupt, where that number is limited.
    Fired,
    /// Not live: this activity has completed, and may be compensated.
    Completed,
    /// Not live: an unread message in this mailbox.
    Message,
    /// Not live: this mailbox was full, and a message was dropped.
    MessageLost,
    /// Not live: this subprocess has sent its messages already.
    Sent,
    /// Not live: at the entry of a compensation's scope, says that its handlers all begin at once.
    Unordered,
    /// Not live: an error that nothing caught has ended a branch.
    BranchFailed,
}

/// Stands in a phase where it does not matter by which flow the token came.
pub(super) const NO_FLOW: u32 = 0;

impl Token {
    pub fn new(node: NodeId, path: InstancePath, phase: Phase) -> Self {
        Self { node: node as u32, path, phase }
    }

    /// A token at the end of a flow.
    pub fn arrived(net: &Net, flow: FlowId, path: InstancePath) -> Self {
        Self::new(net.flows[flow].to, path, Phase::Arrived { flow: flow as u32 })
    }

    pub fn message(mailbox: Mailbox) -> Self {
        Self::new(mailbox, InstancePath::EMPTY, Phase::Message)
    }

    pub fn lost_message(mailbox: Mailbox) -> Self {
        Self::new(mailbox, InstancePath::EMPTY, Phase::MessageLost)
    }

    /// It lies outside every pool, so it stays until the run ends.
    pub fn branch_failed() -> Self {
        Self::new(START_NODE, InstancePath::EMPTY, Phase::BranchFailed)
    }

    pub fn with_phase(self, phase: Phase) -> Self {
        Self { phase, ..self }
    }

    pub fn node(self) -> NodeId {
        self.node as NodeId
    }

    /// Whether it keeps its scope from ending.
    pub fn is_live(self) -> bool {
        use Phase::{Arrived, Inside, Leaving, Ready, Waiting};
        matches!(self.phase, Arrived { .. } | Waiting { .. } | Ready | Inside | Leaving)
    }

    pub fn is_at(self, node: NodeId, path: InstancePath) -> bool {
        self.node() == node && self.path == path
    }

    /// Messages are in no area, since they outlast the scope of the node that reads them.
    pub fn is_in(self, net: &Net, area: Area) -> bool {
        !matches!(self.phase, Phase::Message | Phase::MessageLost)
            && area.has_path(self.path)
            && area.has_scope(net, net.nodes[self.node()].scope)
    }
}

/// The tokens of a net while a move is being worked out. Equal tokens may occur more than once.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Marking {
    entries: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Entry {
    token: Token,
    /// The token's index before the move, or `None` if the move has made it. By this the graph knows
    /// which regions go on undisturbed.
    index_before: Option<u32>,
}

impl Marking {
    /// The marking before a move.
    pub fn of(tokens: &[Token]) -> Self {
        let entry = |(&token, index)| Entry { token, index_before: Some(index) };
        Self { entries: tokens.iter().zip(0..).map(entry).collect() }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn tokens(&self) -> impl Iterator<Item = Token> + Clone {
        self.entries.iter().map(|entry| entry.token)
    }

    pub fn tokens_mut(&mut self) -> impl Iterator<Item = &mut Token> {
        self.entries.iter_mut().map(|entry| &mut entry.token)
    }

    pub fn token(&self, index: u32) -> Token {
        self.entries[index as usize].token
    }

    /// Where the token at `index` was before the move, unless it is new.
    pub fn index_before(&self, index: u32) -> Option<u32> {
        self.entries[index as usize].index_before
    }

    pub fn count(&self, token: Token) -> u32 {
        self.tokens().filter(|&other| other == token).count() as u32
    }

    pub fn contains(&self, token: Token) -> bool {
        self.tokens().any(|other| other == token)
    }

    /// Whether anything still runs in an area.
    pub fn is_busy(&self, net: &Net, area: Area) -> bool {
        self.tokens().any(|token| token.is_live() && token.is_in(net, area))
    }

    pub fn add(&mut self, token: Token) {
        self.entries.push(Entry { token, index_before: None });
    }

    /// Removes one such token, and says whether there was one.
    pub fn take(&mut self, token: Token) -> bool {
        let Some(index) = self.tokens().position(|other| other == token) else { return false };
        self.entries.remove(index);
        true
    }

    /// A copy that has one such token fewer.
    pub fn without(&self, token: Token) -> Self {
        let mut rest = self.clone();
        rest.take(token);
        rest
    }

    pub fn remove_all(&mut self, is_gone: impl Fn(Token) -> bool) {
        self.entries.retain(|entry| !is_gone(entry.token));
    }

    /// Stops all that runs or listens in an area. What has completed there can still be compensated.
    pub fn clear(&mut self, net: &Net, area: Area) {
        self.remove_all(|token| token.phase != Phase::Completed && token.is_in(net, area));
    }

    pub fn sorted(mut self) -> Self {
        self.entries.sort_unstable();
        self
    }

    /// Sorts the tokens, and numbers the instances of each scope by what they hold. "Instance 1 is at
    /// `a` and 2 is at `b`" and "1 is at `b` and 2 is at `a`" then make one state of the graph.
    pub fn normalize(&mut self, net: &Net) {
        self.entries.sort_unstable();
        // Inner scopes go first, because their numbers are part of what an outer instance holds.
        for scope in self.scopes_with_instances(net).into_iter().rev() {
            self.renumber(net, scope);
            self.entries.sort_unstable();
        }
    }

    /// The scopes with several instances that hold a token, from the outside in.
    fn scopes_with_instances(&self, net: &Net) -> Vec<ScopeId> {
        let mut scopes: Vec<ScopeId> = self
            .tokens()
            .filter(|token| token.path != InstancePath::EMPTY)
            .flat_map(|token| net.scopes_around_node(token.node()))
            .filter(|&scope| net.scopes[scope].instances != Instances::One)
            .collect();
        scopes.sort_unstable();
        scopes.dedup();
        scopes
    }

    fn renumber(&mut self, net: &Net, scope: ScopeId) {
        let depth = net.scopes[scope].depth;
        let mut instances = self.instances_of(net, scope);
        instances.sort_unstable();
        for siblings in instances.chunk_by(|a, b| a.parent == b.parent) {
            for (instance, number) in siblings.iter().zip(1..) {
                for (&index, token) in instance.indexes.iter().zip(&instance.tokens) {
                    self.entries[index].token.path = token.path.with_number(depth, number);
                }
            }
        }
    }

    fn instances_of(&self, net: &Net, scope: ScopeId) -> Vec<Instance> {
        let depth = net.scopes[scope].depth;
        let mut by_path = BTreeMap::new();
        for (index, token) in self.tokens().enumerate() {
            if token.path.has_number(depth) && token.is_in(net, Area::everywhere(scope)) {
                let instance = by_path.entry(token.path.up_to(depth)).or_insert_with(|| Instance {
                    parent: token.path.up_to(depth - 1),
                    tokens: Vec::new(),
                    indexes: Vec::new(),
                });
                instance.tokens.push(Token { path: token.path.without_number(depth), ..token });
                instance.indexes.push(index);
            }
        }
        by_path.into_values().collect()
    }
}

/// What one instance of a scope holds. Instances sort by their parent, and then by their tokens.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Instance {
    /// The instance of the scope around it.
    parent: InstancePath,
    /// Their paths lack this instance's own number, so that alike instances have equal tokens.
    tokens: Vec<Token>,
    /// Where each of those tokens is in the marking.
    indexes: Vec<usize>,
}
