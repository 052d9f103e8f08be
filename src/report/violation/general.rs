//! What each step does to a rule of any form.

use super::ViolationText;
use crate::analysis::Finding;
use crate::check::Step;
use crate::diagnostic::Label;
use crate::ir::{Length, Modality, Test};
use crate::report::words::{holding, subject_and_verb};
use crate::text::code;

impl ViolationText<'_> {
    pub(super) fn problem_in_general(&self) -> String {
        let (clause, names) = (self.clause(), self.finding.process.names());
        let (subject, verb) = subject_and_verb(&clause.requirement, names);
        match (clause.modality, &clause.limit) {
            (Modality::Achieve, Some(limit)) => {
                format!("{subject} may fail to {verb} within {}", limit.text)
            }
            (Modality::Achieve, None) if clause.deadline.is_some() => {
                format!("{subject} may fail to {verb} in time")
            }
            (Modality::Achieve, None) => format!("{subject} may fail to {verb}"),
            (Modality::Maintain, _) => format!("{subject} may fail to {verb} throughout"),
            (Modality::Forbid, _) => format!("{subject} may {verb} while it is forbidden"),
            (Modality::Permit, _) => format!("there is no run in which {subject} {verb}s"),
        }
    }

    pub(super) fn tell_in_general(&self, step: &Step) -> String {
        let Finding { obligation, process, .. } = self.finding;
        let opening = step.is_trigger.then(|| match &obligation.rule.trigger {
            None => "the obligation is in force from the start".into(),
            Some(trigger) => {
                let fact = match trigger.test {
                    Test::Literal(_) => format!("asserts {}", code(trigger.text(process.names()))),
                    _ => holding(trigger, process.names()),
                };
                format!(
                    "{fact}, so the obligation is in force{}",
                    if obligation.rule.is_after { " from the next step" } else { "" }
                )
            }
        });
        let parts = [self.as_cause(step), opening, step.is_decisive.then(|| self.breach(step))];
        Vec::from_iter(parts.into_iter().flatten()).join("; ")
    }

    fn breach(&self, step: &Step) -> String {
        let (Finding { obligation, process, .. }, clause, example) =
            (self.finding, self.clause(), self.example());
        let names = process.names();
        let (subject, verb) = subject_and_verb(&clause.requirement, names);
        let time =
            example.steps.iter().zip(&example.times).find(|(other, _)| std::ptr::eq(*other, step));
        let breach = match (clause.modality, time, &clause.deadline) {
            (Modality::Achieve, Some((_, &time)), _) => {
                format!("may come {} after the trigger, when the limit has passed", Length(time))
            }
            (Modality::Achieve, None, deadline) => {
                let event = deadline.as_ref().filter(|_| step.task != process.last());
                let event =
                    event.map_or("the process ends".into(), |deadline| holding(deadline, names));
                format!(
                    "{event}, and {subject} has not {} since the {}",
                    if verb == "run" { "run" } else { "held" },
                    if obligation.rule.clauses.len() > 1 {
                        "clause took over"
                    } else if obligation.rule.trigger.is_some() {
                        "trigger"
                    } else {
                        "start"
                    }
                )
            }
            (Modality::Maintain, ..) => format!("{subject} does not {verb} here"),
            (Modality::Forbid | Modality::Permit, ..) => {
                format!("{subject} {verb}s while it is forbidden")
            }
        };
        let exception = clause
            .exception
            .as_ref()
            .map(|exception| format!("; {} does not excuse it", code(exception.text(names))));
        let lead = if obligation.rule.clauses.len() > 1 { "under `otherwise`, " } else { "" };
        format!("{lead}{breach}{}", exception.unwrap_or_default())
    }

    /// The part of the rule that failed.
    pub(super) fn rule_label(&self) -> Label {
        let (clause, example) = (self.clause(), self.example());
        let part = match (&clause.requirement.test, example.failed_part) {
            (Test::And(parts) | Test::Or(parts), Some(index)) => &parts[index],
            _ => &clause.requirement,
        };
        let (span, text) = match (clause.modality, &clause.limit) {
            _ if self.finding.obligation.as_in_paper().is_some() => {
                (self.finding.obligation.span, "")
            }
            (Modality::Achieve, Some(limit)) if !example.times.is_empty() => {
                (limit.span, "this limit is missed")
            }
            (Modality::Achieve | Modality::Maintain, _) => (part.span, "this is not met"),
            (Modality::Forbid, _) => (part.span, "this happens"),
            (Modality::Permit, _) => (part.span, "this never happens"),
        };
        Label { span, text: text.into() }
    }
}
