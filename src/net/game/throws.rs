//! What a throw does to other tokens: it stops a scope, fires a catcher, or sends a signal.
//!
//! The tokens that a throw reaches are its *receivers*. They become `Ready`, and run their regions
//! in later moves.

use super::{Game, Purpose};
use crate::net::graph::Doubt;
use crate::net::instances::Area;
use crate::net::marking::{Marking, Phase, Token};
use crate::net::{Kind, ScopeId, SignalId, Throw, Wait};

impl Game<'_> {
    /// The markings that can follow a throw. `thrower` is added to them, unless it is interrupted.
    pub(super) fn throw(
        &mut self,
        mut marking: Marking,
        thrower: Token,
        throw: Throw,
    ) -> Vec<Marking> {
        match throw {
            Throw::Clear(scope) => {
                marking.clear(self.net, Area::all_instances(self.net, scope, thrower.path));
            }
            Throw::Complete(scope) => {
                marking.clear(self.net, Area::all_instances(self.net, scope, thrower.path));
                return vec![marking];
            }
            Throw::EndBranch { pool } => {
                return Vec::from_iter(self.end_branch(marking, thrower, pool));
            }
            Throw::Signal(signal) => self.note_second_starts(&marking, signal),
            Throw::Catch(_) | Throw::Nothing => {}
        }
        marking.add(thrower);
        let is_reached = |&token: &Token| self.is_receiver(&marking, token, thrower, throw);
        let mut receivers: Vec<Token> = marking.tokens().filter(is_reached).collect();
        if receivers.is_empty() {
            return vec![marking];
        }
        // One receiver may interrupt another, so each gets its turn to be the first.
        let mut outcomes = Vec::new();
        for _ in 0..receivers.len() {
            receivers.rotate_left(1);
            outcomes.extend(self.deliver(marking.clone(), &receivers));
        }
        outcomes
    }

    /// `None` while soundness is judged, which goes by the runs in which the error ends the pool.
    fn end_branch(
        &mut self,
        mut marking: Marking,
        thrower: Token,
        pool: ScopeId,
    ) -> Option<Marking> {
        let net = self.net;
        let has_more_to_do = |token: Token| {
            let node = &net.nodes[token.node()];
            let only_waits_to_end = matches!(node.kind, Kind::Nest(_)) && node.outgoing.is_empty();
            token.is_live() && token.is_in(net, Area::everywhere(pool)) && !only_waits_to_end
        };
        if marking.tokens().any(has_more_to_do) {
            self.doubts.insert(Doubt::UncaughtError(thrower.node()));
            if !marking.contains(Token::branch_failed()) {
                marking.add(Token::branch_failed());
            }
        }
        marking.add(thrower);
        (self.purpose == Purpose::FindRuns).then_some(marking)
    }

    /// Notes the pools that this signal would start, had they not begun already.
    fn note_second_starts(&mut self, marking: &Marking, signal: SignalId) {
        for &start in &self.net.pool_starts {
            let is_waiting = |token: Token| {
                token.node() == start
                    && matches!(token.phase, Phase::Listening | Phase::Waiting { .. })
            };
            if self.net.nodes[start].waits == Wait::Signal(signal)
                && !marking.tokens().any(is_waiting)
            {
                self.doubts.insert(Doubt::SecondStart(start));
            }
        }
    }

    fn is_receiver(&self, marking: &Marking, token: Token, thrower: Token, throw: Throw) -> bool {
        match throw {
            Throw::Catch(catcher) => {
                let Some(catch) = self.net.nodes[catcher].catch else { return false };
                let depth = self.net.scopes[self.listening_scope(catch.host)].depth;
                token.phase == Phase::Listening && token.is_at(catcher, thrower.path.up_to(depth))
            }
            Throw::Signal(signal) => {
                matches!(token.phase, Phase::Listening | Phase::Waiting { .. })
                    && self.net.nodes[token.node()].waits == Wait::Signal(signal)
                    && !self.is_before_start(marking, token)
            }
            Throw::Clear(_) | Throw::Complete(_) | Throw::EndBranch { .. } | Throw::Nothing => {
                false
            }
        }
    }

    /// Makes the receivers ready, in their order. `None` if this run is left out.
    fn deliver(&mut self, mut marking: Marking, receivers: &[Token]) -> Option<Marking> {
        for &receiver in receivers {
            if !marking.contains(receiver) {
                // An earlier receiver has interrupted this one.
                continue;
            }
            if receiver.phase == Phase::Listening {
                let has_fired = self.fire(&mut marking, receiver).is_some();
                // Soundness is judged with one instance, so there the run goes on without a second.
                if !has_fired && self.purpose == Purpose::FindRuns {
                    return None;
                }
            } else {
                marking.take(receiver);
                marking.add(receiver.with_phase(Phase::Ready));
            }
        }
        Some(marking)
    }
}
