//! When parallel and inclusive gateways pass a token on.
//!
//! An incoming flow of a join is *full* if a token has arrived by it, and otherwise *empty*. A join
//! takes one token from each full flow, and makes a single token of them.

use super::{Game, Halt};
use crate::net::marking::{Marking, Phase, Token};
use crate::net::{FlowId, Kind, NodeId};

impl Game<'_> {
    /// Passes the parallel join at which `token` waits, if all its flows are full.
    pub(super) fn pass_parallel_join(&self, marking: &Marking, token: Token) -> Option<Marking> {
        let incoming = &self.net.nodes[token.node()].incoming;
        let is_full = |&flow: &FlowId| marking.contains(Token::arrived(self.net, flow, token.path));
        incoming.iter().all(is_full).then(|| self.join(marking, token))
    }

    /// Passes the first inclusive join that has nothing more to wait for, if there is one.
    pub(super) fn pass_an_inclusive_join(
        &mut self,
        marking: &Marking,
    ) -> Result<Option<Marking>, Halt> {
        for token in marking.tokens() {
            let node = &self.net.nodes[token.node()];
            if node.kind != Kind::JoinActive || !token.is_live() {
                continue;
            }
            self.find_upstream_nodes(token.node())?;
            self.spend(node.incoming.len() * marking.len())?;
            if !self.must_wait_for_another(marking, token) {
                return Ok(Some(self.join(marking, token)));
            }
        }
        Ok(None)
    }

    fn find_upstream_nodes(&mut self, join: NodeId) -> Result<(), Halt> {
        let net = self.net;
        for &flow in &net.nodes[join].incoming {
            if !self.upstream.contains_key(&flow) {
                let nodes = net.upstream(vec![net.flows[flow].from], Some(join));
                self.spend(2 * nodes.len())?;
                self.upstream.insert(flow, nodes);
            }
        }
        Ok(())
    }

    /// An inclusive join waits for each token that can reach one of its empty flows. The specification
    /// makes an exception of a token that can also reach a full flow: that one may be for a later turn.
    fn must_wait_for_another(&self, marking: &Marking, token: Token) -> bool {
        let is_full = |&flow: &FlowId| marking.contains(Token::arrived(self.net, flow, token.path));
        let incoming = self.net.nodes[token.node()].incoming.iter().copied();
        let (full, empty): (Vec<FlowId>, Vec<FlowId>) = incoming.partition(is_full);
        let can_reach = |other: Token, flows: &[FlowId]| {
            flows.iter().any(|flow| self.upstream[flow].contains(&other.node()))
        };
        marking.tokens().any(|other| {
            other.is_live()
                && other.path == token.path
                && can_reach(other, &empty)
                && !can_reach(other, &full)
        })
    }

    fn join(&self, marking: &Marking, token: Token) -> Marking {
        let mut next = marking.clone();
        for &flow in &self.net.nodes[token.node()].incoming {
            next.take(Token::arrived(self.net, flow, token.path));
        }
        next.add(token.with_phase(Phase::Leaving));
        next
    }
}
