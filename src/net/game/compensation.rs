//! Runs the handlers of a compensation throw.
//!
//! An activity that can be undone leaves a `Completed` token each time that it completes. While a
//! token is at the throw, each of those begins the activity's handler once. For example, after
//! "book flight" and then "book hotel", "cancel hotel" begins, and "cancel flight" waits for it.

use super::Game;
use crate::net::instances::Area;
use crate::net::marking::{Marking, Phase, Token};
use crate::net::{Compensation, CompensationHandler, Net};

impl Game<'_> {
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

/// How far one compensation throw has come in one marking.
struct Undoing<'a> {
    net: &'a Net,
    marking: &'a Marking,
    thrower: Token,
    compensation: &'a Compensation,
}

impl Undoing<'_> {
    fn may_begin(&self, handler: &CompensationHandler) -> bool {
        let handlers = &self.compensation.handlers;
        !self.is_running(handler)
            && handler.waits_for.iter().all(|&earlier| self.is_finished(&handlers[earlier]))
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
