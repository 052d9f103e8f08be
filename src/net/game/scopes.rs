//! How a scope begins and ends.
//!
//! The node that runs a scope keeps a token in the phase `Inside`. Each instance begins with a token
//! at the scope's entry, and the scope ends when no instance has a live token left.

use super::Game;
use super::catchers::start_listening;
use crate::net::graph::Exactness;
use crate::net::instances::{Area, InstancePath};
use crate::net::marking::{Marking, NO_FLOW, Phase, Token};
use crate::net::{Instances, ScopeId};

impl Game<'_> {
    /// Begins a scope within the instance `parent`. There is an outcome for each number of instances.
    pub(super) fn begin_scope(
        &mut self,
        mut marking: Marking,
        scope: ScopeId,
        parent: InstancePath,
    ) -> Vec<Marking> {
        let counts = match self.net.scopes[scope].instances {
            Instances::One => {
                self.begin_instance(&mut marking, scope, parent);
                return vec![marking];
            }
            Instances::Exactly(count) => count..=count,
            Instances::Any => {
                self.leave_out_runs(Exactness::FewInstances);
                1..=self.most_at_once()
            }
        };
        let depth = self.net.scopes[scope].depth;
        let with_instances = |count: u32| {
            let mut next = marking.clone();
            for number in 1..=count {
                self.begin_instance(&mut next, scope, parent.with_number(depth, number));
            }
            next
        };
        counts.map(with_instances).collect()
    }

    pub(super) fn begin_instance(&self, marking: &mut Marking, scope: ScopeId, path: InstancePath) {
        let scope = &self.net.scopes[scope];
        marking.add(Token::new(scope.entry, path, Phase::Arrived { flow: NO_FLOW }));
        start_listening(marking, &scope.listeners, path);
    }

    /// Ends the scope that the token `owner` waits for, if nothing runs in it any more.
    pub(super) fn end_scope(
        &self,
        marking: &Marking,
        owner: Token,
        scope: ScopeId,
    ) -> Option<Marking> {
        let net = self.net;
        let content = Area::all_instances(net, scope, owner.path);
        if marking.is_busy(net, content) {
            return None;
        }
        let mut next = marking.without(owner);
        next.clear(net, content);
        // Only `Completed` tokens are left. Their instances are over, so they pass to the owner's.
        for token in next.tokens_mut() {
            if token.is_in(net, content) {
                token.path = owner.path;
            }
        }
        let phase = match net.nodes[owner.node()].region {
            Some(_) => Phase::Waiting { flow: NO_FLOW },
            None => Phase::Leaving,
        };
        next.add(owner.with_phase(phase));
        Some(next)
    }
}
