//! Runs the handlers of a compensation throw.
//!
//! An activity that can be undone leaves a `Completed` token each time that it completes. While a
//! token is at the throw, each of those begins the activity's handler once. For example, after
//! "book flight" and then "book hotel", "cancel hotel" begins, and "cancel flight" waits for it.
//!
//! That reverse order is the specification's. Some engines begin all handlers at once, which allows
//! more orders of steps but takes less time. So the game plays both ways.

use super::Game;
use crate::net::instances::Area;
use crate::net::marking::{Marking, Phase, Token};
use crate::net::{Compensation, CompensationHandler, Net};

impl Game<'_> {
    /// For a token that has come to a throw: the marking in which handlers wait for each other, and
    /// the one in which they do not, if that makes a difference.
    pub(super) fn choose_order(
        &self,
        marking: Marking,
        thrower: Token,
        compensation: &Compensation,
    ) -> Vec<Marking> {
        if compensation.handlers.iter().all(|handler| handler.waits_for.is_empty()) {
            return vec![marking];
        }
        let mut at_once = marking.clone();
        at_once.add(unordered(self.net, thrower, compensation));
        vec![marking, at_once]
    }

    /// Begins the first handler whose turn it is, if there is one.
    pub(super) fn begin_next_handler(
        &self,
        marking: &Marking,
        thrower: Token,
        compensation: &Compensation,
    ) -> Option<Marking> {
        let undoing = Undoing { net: self.net, marking, thrower, compensation };
        for handler in &compensation.handlers {
            if undoing.may_begin(handler)
                && let Some(completion) = undoing.completion_to_undo(handler)
            {
                let mut next = marking.without(completion);
                self.begin_instance(&mut next, handler.scope, thrower.path);
                return Some(next);
            }
        }
        None
    }
}

/// The token which says that the handlers of a throw all begin at once. It goes when their scope ends.
fn unordered(net: &Net, thrower: Token, compensation: &Compensation) -> Token {
    Token::new(net.scopes[compensation.scope].entry, thrower.path, Phase::Unordered)
}

/// How far one compensation throw has come in one marking.
struct Undoing<'a> {
    net: &'a Net,
    marking: &'a Marking,
    thrower: Token,
    compensation: &'a Compensation,
}

impl Undoing<'_> {
    fn may_begin(&self, handler: &CompensationHandler) -> bool {
        if self.is_running(handler) {
            return false;
        }
        let handlers = &self.compensation.handlers;
        self.marking.contains(unordered(self.net, self.thrower, self.compensation))
            || handler.waits_for.iter().all(|&earlier| self.is_finished(&handlers[earlier]))
    }

    fn is_running(&self, handler: &CompensationHandler) -> bool {
        let area = Area::one_instance(self.net, handler.scope, self.thrower.path);
        self.marking.is_busy(self.net, area)
    }

    fn is_finished(&self, handler: &CompensationHandler) -> bool {
        self.completion_to_undo(handler).is_none() && !self.is_running(handler)
    }

    /// A `Completed` token of the handler's activity, in the thrower's instance of the undone scope.
    fn completion_to_undo(&self, handler: &CompensationHandler) -> Option<Token> {
        let undone = Area::one_instance(self.net, self.compensation.undone, self.thrower.path);
        let mut tokens = self.marking.tokens().filter(|token| undone.has_path(token.path));
        let is_in_running_subprocess = tokens
            .clone()
            .any(|token| token.is_live() && handler.subprocesses.contains(&token.node()));
        if is_in_running_subprocess {
            return None;
        }
        tokens.find(|token| token.phase == Phase::Completed && token.node() == handler.activity)
    }
}
