//! How tokens move.
//!
//! A token is *enabled* when its region can run. A *move* runs the region of one enabled token, and
//! then does at once all that needs no step: gateways, the beginnings and ends of scopes, and the
//! start of compensation. When nothing of that kind is left, the marking is *settled*. A move can have
//! several outcomes. For example, a task before an exclusive gateway has one for each branch.
//!
//! A net may allow any number of instances, messages or repeats, and the game follows only a few. It
//! leaves out the runs that need more, and records that as an [`Exactness`].
//!
//! This file plays a move. `catchers` and `throws` say what can interrupt it, `settle` orders all that
//! follows, and `nodes`, `joins`, `scopes` and `compensation` each do one part of that.

mod catchers;
mod compensation;
mod joins;
mod nodes;
mod scopes;
mod settle;
mod throws;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Doubt, Exactness};
use super::marking::{Marking, Phase, Token};
use super::{FlowId, Net, NodeId, SendTime, Throw, Wait};
use crate::limits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Follows one instance where any number may run, and stops at the first flaw.
    JudgeSoundness,
    /// Follows up to [`limits::INSTANCES`] instances, and leaves out the runs that meet a flaw.
    FindRuns,
}

/// Why the whole game stops.
pub(super) enum Halt {
    /// A second token has come to this node.
    TwoTokens(NodeId),
    OutOfBudget,
}

/// Whether the region of a token can run.
pub(super) enum Readiness {
    Enabled,
    Disabled,
    /// It might in a real run, but that is more than the game follows.
    LeftOut(Exactness),
}

/// The markings that something can lead to. There are none if its runs are left out.
type Outcomes = Result<Vec<Marking>, Halt>;

pub(super) struct Game<'a> {
    net: &'a Net,
    purpose: Purpose,
    exactness: Exactness,
    pub doubts: IndexSet<Doubt>,
    /// How many outcomes have been left out because an activity completed more often than is counted.
    pub outcomes_broken_off: usize,
    /// Says whether so many more units of work are allowed.
    budget: &'a mut dyn FnMut(usize) -> bool,
    /// For each flow into an inclusive join, the nodes that lead to it. It is filled as joins are met.
    upstream: FxHashMap<FlowId, FxHashSet<NodeId>>,
}

impl<'a> Game<'a> {
    pub fn new(net: &'a Net, purpose: Purpose, budget: &'a mut dyn FnMut(usize) -> bool) -> Self {
        Self {
            net,
            purpose,
            exactness: Exactness::Exact,
            doubts: IndexSet::new(),
            outcomes_broken_off: 0,
            budget,
            upstream: FxHashMap::default(),
        }
    }

    /// Counts work against the budget. A unit is roughly one word of memory, written or read.
    pub fn spend(&mut self, units: usize) -> Result<(), Halt> {
        if (self.budget)(units) { Ok(()) } else { Err(Halt::OutOfBudget) }
    }

    pub fn exactness(&self) -> Exactness {
        self.exactness
    }

    /// Records that some runs are not followed.
    pub fn leave_out_runs(&mut self, exactness: Exactness) {
        self.exactness = self.exactness.max(exactness);
    }

    /// Whether a flaw stops the game. Pools that run together are not held to be sound.
    pub fn reports_flaws(&self) -> bool {
        self.purpose == Purpose::JudgeSoundness && !self.net.is_together
    }

    /// The most instances of one scope that are followed, and the most tokens that may be equal.
    fn most_at_once(&self) -> u32 {
        match self.purpose {
            Purpose::JudgeSoundness => 1,
            Purpose::FindRuns => limits::INSTANCES,
        }
    }

    pub fn readiness(&self, marking: &Marking, token: Token) -> Readiness {
        match token.phase {
            Phase::Ready => Readiness::Enabled,
            Phase::Waiting { .. } => self.has_what_it_waits_for(marking, token),
            Phase::Listening => match self.has_what_it_waits_for(marking, token) {
                Readiness::Enabled => self.can_fire(marking, token),
                not_enabled => not_enabled,
            },
            _ => Readiness::Disabled,
        }
    }

    fn has_what_it_waits_for(&self, marking: &Marking, token: Token) -> Readiness {
        match self.net.nodes[token.node()].waits {
            Wait::Nothing => Readiness::Enabled,
            Wait::Message(mailbox) if marking.contains(Token::message(mailbox)) => {
                Readiness::Enabled
            }
            // A real run would go on with the message that was dropped.
            Wait::Message(mailbox) if marking.contains(Token::lost_message(mailbox)) => {
                Readiness::LeftOut(Exactness::Cut)
            }
            Wait::Message(_) => Readiness::Disabled,
            // A signal is not stored. When it is thrown, it makes the token `Ready`.
            Wait::Signal(_) => Readiness::Disabled,
        }
    }

    /// Plays the move of an enabled token, and returns every settled marking that can follow.
    pub fn play(&mut self, marking: &Marking, token: Token) -> Outcomes {
        let node = &self.net.nodes[token.node()];
        let mut marking = marking.clone();
        if let Wait::Message(mailbox) = node.waits
            && token.phase != Phase::Ready
        {
            marking.take(Token::message(mailbox));
        }
        let mut token = token;
        if token.phase == Phase::Listening {
            let Some(ready) = self.fire(&mut marking, token) else { return Ok(Vec::new()) };
            token = ready;
        }
        marking.take(token);
        let has_sent = match node.send_time {
            SendTime::AfterRegion => false,
            SendTime::OnArrival => true,
            SendTime::Either => marking.take(token.with_phase(Phase::Sent)),
        };
        if !has_sent {
            self.send_messages(&mut marking, token.node());
        }

        let leaving = token.with_phase(Phase::Leaving);
        let throws = if node.throws.is_empty() { &[Throw::Nothing] } else { &node.throws[..] };
        let mut unsettled = Vec::new();
        for &throw in throws {
            unsettled.extend(self.throw(marking.clone(), leaving, throw));
        }
        self.settle(unsettled)
    }

    fn send_messages(&self, marking: &mut Marking, sender: NodeId) {
        for &mailbox in &self.net.nodes[sender].sends {
            if marking.count(Token::message(mailbox)) < limits::INSTANCES {
                marking.add(Token::message(mailbox));
            } else if !marking.contains(Token::lost_message(mailbox)) {
                marking.add(Token::lost_message(mailbox));
            }
        }
    }
}
