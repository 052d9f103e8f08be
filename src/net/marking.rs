//! Where the tokens of a net are.

use super::{FlowId, Instances, Net, NodeId, ScopeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Token {
    pub node: u32,
    /// Four bits for each scope around it that has several instances: which of them it is in.
    pub copy: u32,
    pub phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Phase {
    /// By this flow. Only at a join does it stay so.
    Arrived(u32),
    /// For its region to run. The flow is kept only where several tokens may meet.
    Waiting(u32),
    /// The same, with what it waited for at hand.
    Ready,
    Inside,
    Leaving,
    // The rest keep no scope alive.
    Listening,
    /// A catcher has added a token to its host's own scope.
    Fired,
    Done,
    Mail,
    /// A full mailbox has dropped a message.
    Lost,
}

impl Token {
    pub fn new(node: NodeId, copy: u32, phase: Phase) -> Self {
        Self { node: node as u32, copy, phase }
    }

    pub fn arrived(net: &Net, flow: FlowId, copy: u32) -> Self {
        Self::new(net.flows[flow].to, copy, Phase::Arrived(flow as u32))
    }

    pub fn node(self) -> NodeId {
        self.node as NodeId
    }

    pub fn is_live(self) -> bool {
        self.phase <= Phase::Leaving
    }

    /// Whether it is in a scope, in an instance that agrees with `copy` down to `depth`.
    pub fn is_in(self, net: &Net, scope: ScopeId, copy: u32, depth: u32) -> bool {
        self.phase < Phase::Mail
            && outer(self.copy ^ copy, depth) == 0
            && net
                .scopes_around(net.nodes[self.node()].scope)
                .take_while(|&around| around >= scope)
                .any(|around| around == scope)
    }
}

/// The first `depth` digits of a copy.
pub(super) fn outer(copy: u32, depth: u32) -> u32 {
    (u64::from(copy) & ((1 << (4 * depth)) - 1)) as u32
}

/// A copy that has `depth - 1` digits, with one more.
pub(super) fn instance(copy: u32, depth: u32, number: u32) -> u32 {
    copy | number << (4 * (depth - 1))
}

/// Each token with its index before the move under way, unless it is new.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Marking(pub Vec<(Token, Option<u32>)>);

impl Marking {
    pub fn of(tokens: &[Token]) -> Self {
        Self(tokens.iter().copied().zip((0..).map(Some)).collect())
    }

    pub fn tokens(&self) -> impl Iterator<Item = Token> + Clone {
        self.0.iter().map(|&(token, _)| token)
    }

    pub fn add(&mut self, token: Token) {
        self.0.push((token, None));
    }

    pub fn count(&self, token: Token) -> u32 {
        self.tokens().filter(|&other| other == token).count() as u32
    }

    /// Removes one such token, if there is one.
    pub fn take(&mut self, token: Token) -> bool {
        let index = self.tokens().position(|other| other == token);
        index.map(|index| self.0.remove(index)).is_some()
    }

    pub fn remove_all(&mut self, is_gone: impl Fn(Token) -> bool) {
        self.0.retain(|&(token, _)| !is_gone(token));
    }

    pub fn sorted(mut self) -> Self {
        self.0.sort_unstable();
        self
    }

    /// Numbers the instances of each scope by their content, so that alike markings are equal.
    pub fn tidy(&mut self, net: &Net) {
        self.0.sort_unstable();
        let copied = self.tokens().filter(|token| token.copy != 0);
        let mut scopes: Vec<ScopeId> =
            copied.flat_map(|token| net.scopes_around(net.nodes[token.node()].scope)).collect();
        scopes.retain(|&scope| net.scopes[scope].instances != Instances::One);
        scopes.sort_unstable();
        scopes.dedup();
        for scope in scopes.into_iter().rev() {
            let depth = net.scopes[scope].depth;
            let digit = instance(0, depth, 0xf);
            let mut instances = std::collections::BTreeMap::<u32, (Vec<Token>, Vec<usize>)>::new();
            for (index, token) in self
                .tokens()
                .enumerate()
                .filter(|(_, token)| token.copy & digit != 0 && token.is_in(net, scope, 0, 0))
            {
                let (content, indexes) = instances.entry(outer(token.copy, depth)).or_default();
                content.push(Token { copy: token.copy & !digit, ..token });
                indexes.push(index);
            }
            let mut instances: Vec<_> =
                instances.into_iter().map(|(copy, content)| (copy & !digit, content)).collect();
            instances.sort_unstable();
            for siblings in instances.chunk_by(|a, b| a.0 == b.0) {
                for ((_, (content, indexes)), number) in siblings.iter().zip(1..) {
                    indexes.iter().zip(content).for_each(|(&index, token)| {
                        self.0[index].0.copy = instance(token.copy, depth, number)
                    });
                }
            }
            self.0.sort_unstable();
        }
    }
}
