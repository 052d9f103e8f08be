//! What each step does to one of the paper's rules, by the constraint that the run meets.

use super::ViolationText;
use crate::check::{Constraint, Step};
use crate::ir::{Literal, Modality, PaperRule};
use crate::text::code;

pub(super) struct Teller<'a> {
    pub text: &'a ViolationText<'a>,
    pub rule: PaperRule,
    pub constraint: Constraint,
}

impl Teller<'_> {
    pub fn tell(&self, step: &Step) -> String {
        let parts = [
            self.text.as_cause(step),
            self.as_requirement(step),
            self.as_trigger(step),
            self.as_deadline(step),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }

    fn as_requirement(&self, step: &Step) -> Option<String> {
        let wrong = self.spell(self.rule.wanted().complement());
        step.is_requirement.then(|| match self.constraint {
            Constraint::M2 => format!("asserts {wrong} while the obligation is in force"),
            _ if self.precedes_trigger_in_parallel(step) => {
                format!("asserts {wrong}, in parallel, and may come first")
            }
            _ => format!("asserts {wrong}"),
        })
    }

    fn precedes_trigger_in_parallel(&self, step: &Step) -> bool {
        let mut earlier = self.text.example().steps.iter().take_while(|step| !step.is_trigger);
        earlier.any(|other| std::ptr::eq(other, step))
            && self.text.finding.process.are_parallel(step.task, self.text.violation.triggers[0])
    }

    fn as_trigger(&self, step: &Step) -> Option<String> {
        let opening = match self.rule.trigger {
            _ if !step.is_trigger => return None,
            Some(trigger) => {
                format!("asserts {}, so the obligation is in force", self.spell(trigger))
            }
            None => "the obligation is in force from the start".into(),
        };
        let requirement = self.text.requirement();
        Some(match self.constraint {
            Constraint::A21 | Constraint::A22 => {
                format!("{opening}, already due, and {requirement} does not hold")
            }
            Constraint::M1 if self.rule.modality == Modality::Forbid => {
                format!("{opening}, and {requirement} holds")
            }
            Constraint::M1 => format!("{opening}, and {requirement} does not hold"),
            Constraint::A1 | Constraint::M2 => opening,
        })
    }

    fn as_deadline(&self, step: &Step) -> Option<String> {
        let process = self.text.finding.process;
        let asserted = self.rule.deadline.filter(|&deadline| process.asserts(step.task, deadline));
        let event = asserted.map_or("the process ends".into(), |deadline| {
            format!("asserts {}", self.spell(deadline))
        });
        step.is_deadline.then(|| match self.constraint {
            Constraint::A1 => format!("{event}, and {} has not held", self.text.requirement()),
            Constraint::A21 | Constraint::A22 => {
                format!("{event}, the deadline, before the obligation starts")
            }
            Constraint::M1 | Constraint::M2 => {
                "the step that reaches the deadline still counts".into()
            }
        })
    }

    fn spell(&self, literal: Literal) -> String {
        code(self.text.finding.process.names().spell_literal(literal))
    }
}
