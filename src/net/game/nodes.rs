//! How a token arrives at a node that is no join, and by which flows it leaves any node.

use super::catchers::start_listening;
use super::{Game, Halt, Outcomes, Purpose};
use crate::net::graph::Exactness;
use crate::net::marking::{Marking, NO_FLOW, Phase, Token};
use crate::net::{FlowId, Kind, Node, NodeId, Route, SendTime};

/// Keeps the count of the subsets of conditional flows within a `usize`. So many exceed any budget.
const MOST_CONDITIONAL_FLOWS: usize = 30;

impl Game<'_> {
    /// Brings in a token that has come by `flow`. It has been taken out of `marking`.
    pub(super) fn arrive(&mut self, mut marking: Marking, token: Token, flow: u32) -> Outcomes {
        let node = &self.net.nodes[token.node()];
        if node.kind == Kind::Plain && node.region.is_none() {
            return self.leave(marking, token);
        }
        let phase = if node.kind != Kind::Plain {
            Phase::Inside
        } else if can_hold_several_tokens(node) && node.outgoing.is_empty() {
            Phase::Waiting { flow }
        } else {
            Phase::Waiting { flow: NO_FLOW }
        };
        let token = token.with_phase(phase);
        if let Kind::Undo(compensation) = &node.kind
            && compensation.is_detached
            && marking.contains(token)
        {
            // The compensation that is still under way also undoes what has completed since.
            return Ok(vec![marking]);
        }
        if !self.has_room_for(&marking, token) {
            return self.too_many_tokens(token.node());
        }
        marking.add(token);
        start_listening(&mut marking, &node.listeners, token.path);
        let mut outcomes = Vec::new();
        for marking in self.send_on_arrival(marking, token) {
            outcomes.extend(match &node.kind {
                Kind::Nest(scope) => self.begin_scope(marking, *scope, token.path),
                Kind::Undo(compensation) => self.choose_order(marking, token, compensation),
                _ => vec![marking],
            });
        }
        Ok(outcomes)
    }

    fn send_on_arrival(&self, mut marking: Marking, token: Token) -> Vec<Marking> {
        match self.net.nodes[token.node()].send_time {
            SendTime::AfterRegion => vec![marking],
            SendTime::OnArrival => {
                self.send_messages(&mut marking, token.node());
                vec![marking]
            }
            SendTime::Either => {
                let mut sent = marking.clone();
                self.send_messages(&mut sent, token.node());
                sent.add(token.with_phase(Phase::Sent));
                vec![marking, sent]
            }
        }
    }

    fn has_room_for(&self, marking: &Marking, token: Token) -> bool {
        if can_hold_several_tokens(&self.net.nodes[token.node()]) {
            return marking.count(token) < self.most_at_once();
        }
        !marking.tokens().any(|other| {
            other.is_at(token.node(), token.path)
                && other.is_live()
                && !matches!(other.phase, Phase::Arrived { .. })
        })
    }

    /// Stops the game if that is a flaw to report, and otherwise leaves the run out.
    pub(super) fn too_many_tokens(&mut self, node: NodeId) -> Outcomes {
        self.leave_out_runs(Exactness::Cut);
        if self.reports_flaws() { Err(Halt::TwoTokens(node)) } else { Ok(Vec::new()) }
    }

    /// Sends on a token whose node is finished. It has been taken out of `marking`.
    pub(super) fn leave(&mut self, mut marking: Marking, token: Token) -> Outcomes {
        let net = self.net;
        let node = &net.nodes[token.node()];
        self.stop_listening(&mut marking, token.node(), token.path);
        if node.is_undoable {
            let completed = token.with_phase(Phase::Completed);
            if marking.count(completed) < self.most_at_once() {
                marking.add(completed);
            } else if self.purpose == Purpose::FindRuns {
                // With a completion forgotten, its handler would run too seldom for a real run.
                self.leave_out_runs(Exactness::FewRepeats);
                self.outcomes_broken_off += 1;
                return Ok(Vec::new());
            }
        }
        let after_taking = |flows: Vec<FlowId>| {
            let mut next = marking.clone();
            for flow in flows {
                next.add(Token::arrived(net, flow, token.path));
            }
            next
        };
        let ways = self.ways_out(node, marking.len())?;
        Ok(ways.into_iter().map(after_taking).collect())
    }

    /// Each set of flows that a token may take out of a node. `token_count` is the size of the
    /// marking that each set will be added to.
    fn ways_out(&mut self, node: &Node, token_count: usize) -> Result<Vec<Vec<FlowId>>, Halt> {
        if node.is_choice && !node.outgoing.is_empty() {
            return Ok(node.outgoing.iter().map(|&flow| vec![flow]).collect());
        }
        let always = self.flows_with_route(node, Route::Always);
        let conditional = self.flows_with_route(node, Route::Conditional);
        let default = self.flows_with_route(node, Route::Default);

        let subset_count = 1usize << conditional.len().min(MOST_CONDITIONAL_FLOWS);
        let cost_of_one = 4 + 3 * (token_count + node.outgoing.len());
        self.spend(subset_count.saturating_mul(cost_of_one))?;

        let mut ways = Vec::new();
        // Each bit of `subset` says whether one of the conditional flows is taken.
        for subset in 1..subset_count {
            let taken = (0..conditional.len()).filter(|bit| (subset >> bit) & 1 == 1);
            ways.push(always.iter().copied().chain(taken.map(|bit| conditional[bit])).collect());
        }
        if !default.is_empty() {
            ways.push([&always[..], &default[..]].concat());
        }
        if !always.is_empty() || node.outgoing.is_empty() {
            ways.push(always);
        }
        Ok(ways)
    }

    fn flows_with_route(&self, node: &Node, route: Route) -> Vec<FlowId> {
        node.outgoing.iter().copied().filter(|&flow| self.net.flows[flow].route == route).collect()
    }
}

/// A node with listeners or an inner scope cannot, since those would not know which token is theirs.
fn can_hold_several_tokens(node: &Node) -> bool {
    node.kind == Kind::Plain && node.listeners.is_empty()
}
