//! Does all that follows a region and needs no step, until every token must wait.
//!
//! It goes one small change at a time, and always makes the first of these that is possible:
//!
//! 1. A token arrives at a node, or leaves one.
//! 2. A parallel join passes a token on, a compensation handler begins, or a scope ends.
//! 3. An inclusive join passes a token on. This is last because it must see where the others rest.

use rustc_hash::FxHashSet;

use super::{Game, Halt, Outcomes};
use crate::net::Kind;
use crate::net::marking::{Marking, Phase};

impl Game<'_> {
    /// The settled markings that these lead to, depth first and in their order.
    pub(super) fn settle(&mut self, unsettled: Vec<Marking>) -> Outcomes {
        let mut stack = unsettled;
        stack.reverse();
        let mut settled = Vec::new();
        let mut choices_seen = FxHashSet::default();
        while let Some(mut marking) = stack.pop() {
            self.spend(4 + 3 * marking.len())?;
            if let Some(outcomes) = self.change_once(&marking)? {
                // Only a choice can lead back to a marking, or to one by two ways. So it is enough
                // to remember the markings at choices.
                let is_repeat = outcomes.len() > 1 && !choices_seen.insert(marking.sorted());
                if !is_repeat {
                    stack.extend(outcomes.into_iter().rev());
                }
            } else {
                marking.normalize(self.net);
                if settled.last() != Some(&marking) {
                    settled.push(marking);
                }
            }
        }
        Ok(settled)
    }

    /// The outcomes of the next change; `None` if the marking is settled.
    fn change_once(&mut self, marking: &Marking) -> Result<Option<Vec<Marking>>, Halt> {
        if let Some(outcomes) = self.arrive_or_leave(marking) {
            return outcomes.map(Some);
        }
        if let Some(next) = self.end_a_wait(marking) {
            return Ok(Some(vec![next]));
        }
        let next = self.pass_an_inclusive_join(marking)?;
        Ok(next.map(|next| vec![next]))
    }

    /// Moves the first token that is just arriving or leaving, if there is one.
    fn arrive_or_leave(&mut self, marking: &Marking) -> Option<Outcomes> {
        for token in marking.tokens() {
            if token.phase == Phase::Leaving {
                return Some(self.leave(marking.without(token), token));
            }
            let Phase::Arrived { flow } = token.phase else { continue };
            let kind = &self.net.nodes[token.node()].kind;
            if !matches!(kind, Kind::JoinAll | Kind::JoinActive) {
                return Some(self.arrive(marking.without(token), token, flow));
            }
            // At a join the token stays where it is, until the join takes it.
            if marking.count(token) > self.most_at_once() {
                return Some(self.too_many_tokens(token.node()));
            }
        }
        None
    }

    /// Lets the first token go on that has been waiting for other branches or for an inner scope.
    fn end_a_wait(&self, marking: &Marking) -> Option<Marking> {
        marking.tokens().find_map(|token| match (token.phase, &self.net.nodes[token.node()].kind) {
            (Phase::Arrived { .. }, Kind::JoinAll) => self.pass_parallel_join(marking, token),
            (Phase::Inside, &Kind::Nest(scope)) => self.end_scope(marking, token, scope),
            (Phase::Inside, Kind::Undo(compensation)) => self
                .begin_next_handler(marking, token, compensation)
                .or_else(|| self.end_scope(marking, token, compensation.scope)),
            _ => None,
        })
    }
}
