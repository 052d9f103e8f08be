//! What there is to say of the findings that waivers accept.

use super::pass::names_of;
use crate::analysis::Finding;
use crate::check::waivers::waiver_of;
use crate::ir::{NodeId, Waiver};
use crate::text::{clip, code};

/// A violating trigger, with the waiver that accepts it.
#[derive(Clone, Copy)]
pub(crate) struct WaivedTrigger<'a> {
    pub task: NodeId,
    pub waiver: &'a Waiver,
}

impl<'a> Finding<'a> {
    /// In source order.
    pub fn waived_triggers(self) -> impl Iterator<Item = WaivedTrigger<'a>> + Clone {
        self.verdict.waived().iter().filter_map(move |&task| {
            Some(WaivedTrigger { task, waiver: waiver_of(self.obligation, self.process, task)? })
        })
    }

    /// A clause for each waiver that accepts something, with its reason.
    pub fn waiver_texts(self) -> Vec<String> {
        let mut texts = Vec::new();
        for waiver in &self.obligation.waivers {
            let own = self.waived_triggers().filter(|waived| std::ptr::eq(waived.waiver, waiver));
            let tasks: Vec<NodeId> = own.map(|waived| waived.task).collect();
            if !tasks.is_empty() {
                texts.push(format!(
                    "the violation triggered by {} is waived: {}",
                    names_of(self.process, &tasks, "or"),
                    reason_on_one_line(waiver)
                ));
            }
        }
        texts
    }

    /// One waived finding in a sentence that stands alone.
    pub fn waived_sentence(self, waived: WaivedTrigger<'_>) -> String {
        format!(
            "{} can be violated in {} when {} triggers it, which is waived: {}",
            code(self.obligation.title()),
            code(&self.process.name),
            code(self.process.name_of(waived.task)),
            reason_on_one_line(waived.waiver)
        )
    }
}

pub(crate) fn reason_on_one_line(waiver: &Waiver) -> String {
    clip(&waiver.reason.replace('\n', " "), 1_000).into_owned()
}
