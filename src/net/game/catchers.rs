//! When a catcher can fire, and what that does.
//!
//! While a catcher listens it has a token in the phase `Listening`, called its *listener*. Firing
//! makes a second token, which is `Ready` to run the catcher's region. There are three cases:
//!
//! - The catcher interrupts. The tokens of its host are removed.
//! - It does not interrupt, and has a scope of its own. The new token begins one more instance of that.
//! - It does not interrupt, and its path joins that of its host. The new token runs in the host's
//!   scope, and a `Fired` token counts the firing.
//!
//! The firings of a timer that fires only so often are counted in either of the last two cases.

use super::{Game, Readiness};
use crate::limits;
use crate::net::graph::Exactness;
use crate::net::instances::{Area, InstancePath};
use crate::net::marking::{Marking, Phase, Token};
use crate::net::{Catch, Host, Instances, NodeId, ScopeId, Wait};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Firing {
    /// The run is just as real without it.
    Optional,
    /// A message, signal or throw calls for it, so a run cannot do without it.
    Forced,
}

impl Game<'_> {
    /// Whether a listener can fire as a move of its own, given that it has any message that it needs.
    pub(super) fn can_fire(&self, marking: &Marking, listener: Token) -> Readiness {
        let node = &self.net.nodes[listener.node()];
        let Some(catch) = node.catch else { return Readiness::Enabled };
        if self.is_before_start(marking, listener) {
            return Readiness::Disabled;
        }
        let firings = marking.count(listener.with_phase(Phase::Fired));
        if catch.most_firings().is_some_and(|most| firings >= most) {
            return Readiness::Disabled;
        }
        if catch.is_thrown && !self.host_runs_code(marking, catch.host, listener.path) {
            return Readiness::Disabled;
        }
        let firing = if node.waits == Wait::Nothing { Firing::Optional } else { Firing::Forced };
        match self.path_after_firing(marking, listener, catch, firing) {
            Ok(_) => Readiness::Enabled,
            Err(exactness) if firing == Firing::Optional => Readiness::LeftOut(exactness),
            Err(_) => Readiness::LeftOut(Exactness::Cut),
        }
    }

    /// An event subprocess listens only once its scope's start event has occurred.
    pub(super) fn is_before_start(&self, marking: &Marking, listener: Token) -> bool {
        let nodes = &self.net.nodes;
        let Some(Catch { host: Host::Scope(scope), .. }) = nodes[listener.node()].catch else {
            return false;
        };
        marking.tokens().any(|token| {
            let node = &nodes[token.node()];
            node.is_start && token.is_live() && node.scope == scope && token.path == listener.path
        })
    }

    /// Whether the host is, or holds, a task under way that runs code.
    fn host_runs_code(&self, marking: &Marking, host: Host, path: InstancePath) -> bool {
        let content = self.content_of(host, path);
        let is_in_host = |token: Token| {
            matches!(host, Host::Node(node) if token.is_at(node, path))
                || content.is_some_and(|area| token.is_in(self.net, area))
        };
        marking.tokens().any(|token| {
            matches!(token.phase, Phase::Waiting { .. })
                && self.net.nodes[token.node()].runs_code
                && is_in_host(token)
        })
    }

    /// What runs inside a host. A task and a race have no content.
    fn content_of(&self, host: Host, path: InstancePath) -> Option<Area> {
        match host {
            Host::Node(node) => {
                let scope = self.net.nodes[node].inner_scope()?;
                Some(Area::all_instances(self.net, scope, path))
            }
            Host::Scope(scope) => Some(Area::one_instance(self.net, scope, path)),
        }
    }

    /// The scope in which a host's listeners have their tokens.
    pub(super) fn listening_scope(&self, host: Host) -> ScopeId {
        match host {
            Host::Node(node) => self.net.nodes[node].scope,
            Host::Scope(scope) => scope,
        }
    }

    /// The instance in which the catcher's new token would run. If the game follows no more firings,
    /// the error says which kind of run is left out.
    fn path_after_firing(
        &self,
        marking: &Marking,
        listener: Token,
        catch: Catch,
        firing: Firing,
    ) -> Result<InstancePath, Exactness> {
        let scope = self.net.nodes[listener.node()].scope;
        if catch.interrupts() {
            Ok(listener.path)
        } else if scope != self.listening_scope(catch.host) {
            self.free_instance(marking, scope, listener.path, firing).ok_or(Exactness::FewInstances)
        } else if marking.count(listener.with_phase(Phase::Fired)) < self.most_at_once() {
            Ok(listener.path)
        } else {
            Err(Exactness::FewRepeats)
        }
    }

    /// An instance of a catcher's own scope in which nothing runs.
    fn free_instance(
        &self,
        marking: &Marking,
        scope: ScopeId,
        parent: InstancePath,
        firing: Firing,
    ) -> Option<InstancePath> {
        let depth = self.net.scopes[scope].depth;
        // The few steps that break a rule lie in at most `INSTANCES` instances, whichever handlers
        // those belong to. So optional firings are limited for all handlers together.
        if firing == Firing::Optional
            && self.count_handler_instances(marking, parent, depth) >= limits::INSTANCES as usize
        {
            return None;
        }
        (1..=self.most_at_once())
            .map(|number| parent.with_number(depth, number))
            .find(|&path| !marking.is_busy(self.net, Area::one_instance(self.net, scope, path)))
    }

    /// How many instances of any handlers are running at `depth`, within the instance `parent`.
    fn count_handler_instances(
        &self,
        marking: &Marking,
        parent: InstancePath,
        depth: u32,
    ) -> usize {
        let scopes = &self.net.scopes;
        let mut instances = Vec::new();
        for token in marking.tokens() {
            let is_below_parent = token.path != parent && token.path.up_to(depth - 1) == parent;
            if !token.is_live() || !is_below_parent {
                continue;
            }
            let numbered_scope = self.net.scopes_around_node(token.node()).find(|&scope| {
                scopes[scope].depth == depth && scopes[scope].instances != Instances::One
            });
            if let Some(scope) = numbered_scope
                && scopes[scope].is_handler
            {
                instances.push((scope, token.path.up_to(depth)));
            }
        }
        instances.sort_unstable();
        instances.dedup();
        instances.len()
    }

    /// Fires a listener, and returns the new token. `None` if the game follows no more firings.
    pub(super) fn fire(&mut self, marking: &mut Marking, listener: Token) -> Option<Token> {
        let catch = self.net.nodes[listener.node()].catch?;
        let Ok(path) = self.path_after_firing(marking, listener, catch, Firing::Forced) else {
            self.leave_out_runs(Exactness::Cut);
            return None;
        };
        if catch.interrupts() {
            self.interrupt(marking, catch.host, path);
        } else if path == listener.path || catch.most_firings().is_some() {
            marking.add(listener.with_phase(Phase::Fired));
        }
        let ready = Token::new(listener.node(), path, Phase::Ready);
        marking.add(ready);
        Some(ready)
    }

    fn interrupt(&self, marking: &mut Marking, host: Host, path: InstancePath) {
        let net = self.net;
        match host {
            Host::Scope(scope) => marking.clear(net, Area::one_instance(net, scope, path)),
            Host::Node(node) => {
                // An interrupted activity is never compensated, so its `Completed` content goes too.
                let content = self.content_of(host, path);
                marking.remove_all(|token| {
                    (token.is_live() && token.is_at(node, path))
                        || content.is_some_and(|area| token.is_in(net, area))
                });
                marking.take(Token::new(node, path, Phase::Sent));
                self.stop_listening(marking, node, path);
            }
        }
    }

    /// Removes the listeners of a node that a token has left.
    pub(super) fn stop_listening(&self, marking: &mut Marking, host: NodeId, path: InstancePath) {
        let listeners = &self.net.nodes[host].listeners;
        marking.remove_all(|token| {
            matches!(token.phase, Phase::Listening | Phase::Fired)
                && token.path == path
                && listeners.contains(&token.node())
        });
    }
}

/// Makes some catchers listen in one instance.
pub(super) fn start_listening(marking: &mut Marking, catchers: &[NodeId], path: InstancePath) {
    for &catcher in catchers {
        marking.add(Token::new(catcher, path, Phase::Listening));
    }
}
