//! Words the warnings for what only the runs of a net show: an error that nothing catches while its pool
//! has more to do, and a message or signal that would start a pool a second time.

use super::builder::Builder;
use super::readings::Soundness;
use crate::diagnostic::{Code, Diagnostic};
use crate::net::{Doubt, NodeId, Throw, Wait};

impl Builder<'_, '_, '_> {
    pub fn warn_of_doubts(&mut self, soundness: &Soundness) {
        let doubts = match soundness {
            Soundness::Sound(graph) => graph.doubts.clone(),
            // The net is too large to tell which of them come up in a run.
            Soundness::Unknown if !self.steps.has_errors() => self.possible_doubts(),
            Soundness::Unknown | Soundness::Unsound { .. } => Vec::new(),
        };
        for doubt in doubts {
            let warning = match doubt {
                Doubt::UncaughtError(thrower) => self.uncaught_error(thrower),
                Doubt::SecondStart(start) => self.second_start(start),
            };
            self.steps.diagnostics.extend(warning);
        }
    }

    fn possible_doubts(&self) -> Vec<Doubt> {
        let may_go_uncaught = |&node: &NodeId| {
            self.net.nodes[node].throws.iter().any(|throw| matches!(throw, Throw::EndBranch { .. }))
        };
        let errors = (0..self.net.nodes.len()).filter(may_go_uncaught).map(Doubt::UncaughtError);
        errors.chain(self.net.pool_starts.iter().copied().map(Doubt::SecondStart)).collect()
    }

    fn uncaught_error(&self, thrower: NodeId) -> Option<Diagnostic> {
        let event = self.elements[thrower]?;
        let name = self.model.describe(event);
        let throws = &self.net.nodes[thrower].throws;
        let message = if throws.iter().any(|throw| matches!(throw, Throw::Catch(_))) {
            format!("the error of {name} may have a code that nothing catches")
        } else {
            format!("nothing catches the error of {name}")
        };
        let label = "an engine may end the process or only this branch, and both are checked";
        let warning = Diagnostic::new(Code::EngineSpecific, message)
            .at(self.model.span(event), label)
            .help("catch the error with a boundary event or an event subprocess");
        Some(warning)
    }

    fn second_start(&self, start: NodeId) -> Option<Diagnostic> {
        let element = self.elements[start]?;
        let trigger = match self.net.nodes[start].waits {
            Wait::Signal(_) => "signal",
            Wait::Message(_) | Wait::Nothing => "message",
        };
        let name = self.model.describe(element);
        let message = format!("a {trigger} may come for {name} after its pool has begun");
        let warning = Diagnostic::new(Code::AmbiguousModel, message)
            .at(self.model.span(element), "it would start a second case, which is not checked")
            .help(format!("if it belongs to the same case, catch the {trigger} later in the pool"));
        Some(warning)
    }
}
