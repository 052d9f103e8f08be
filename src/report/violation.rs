//! Tells a violation as a diagnostic, step by step, in the user's names and plain words.

use crate::analysis::Finding;
use crate::check::{Cause, Constraint, Counterexample, Step, Violation};
use crate::diagnostic::{Code, Diagnostic, Label};
use crate::ir::{Literal, Modality, NodeId};
use crate::source::Span;
use crate::text::{clip, code, listed};

/// One numbered line of the description.
pub(crate) struct Remark {
    pub task: NodeId,
    /// The step of the counterexample; `None` for a task that does not run.
    pub step: Option<usize>,
    pub text: String,
}

pub(crate) struct ViolationText<'a> {
    pub finding: Finding<'a>,
    pub violation: &'a Violation,
}

impl<'a> Finding<'a> {
    pub fn violation_text(self) -> Option<ViolationText<'a>> {
        Some(ViolationText { finding: self, violation: self.verdict.violation()? })
    }
}

impl ViolationText<'_> {
    pub fn diagnostic(&self) -> Diagnostic {
        let Finding { obligation, process, .. } = self.finding;
        let mut diagnostic = Diagnostic::new(Code::Violation, self.headline());
        diagnostic.span = Some(self.place_to_blame(self.violation.triggers[0]));
        diagnostic.labels = self.labels(|_| String::new());
        diagnostic = diagnostic.label(obligation.span, "");
        if let Some(doc) = &obligation.doc {
            diagnostic = diagnostic.note("about", clip(&doc.replace('\n', " "), 2000));
        }
        diagnostic = diagnostic
            .note("rule", obligation.in_plain_words(process.names()))
            .note("run", self.run());
        if !self.example().complete {
            diagnostic = diagnostic
                .help("the run is cut to the steps that matter; `--full-trace` shows them all");
        }
        match &self.violation.triggers[1..] {
            [] => diagnostic,
            others => {
                let name = |&task: &NodeId| match process.span_of(task) {
                    Some(span) => format!(
                        "{} (line {})",
                        code(process.name_of(task)),
                        self.finding.sources.locate(span).line
                    ),
                    None => code(process.name_of(task)),
                };
                diagnostic.note(
                    "also",
                    format!("violated when {} triggers it", listed(others.iter().map(name), "or")),
                )
            }
        }
    }

    /// The remarks, numbered, each with what `subject` says of its task.
    pub fn labels(&self, subject: impl Fn(NodeId) -> String) -> Vec<Label> {
        let remarks = self.remarks().into_iter().zip(1..);
        let labels = remarks.map(|(Remark { task, text, .. }, number): (_, usize)| Label {
            span: self.finding.place_of(task),
            text: format!("{number}. {}{text}", subject(task)),
        });
        labels.chain(self.effect_labels()).collect()
    }

    /// A model shows no effects, so the description also points at the lines that gave them.
    fn effect_labels(&self) -> Vec<Label> {
        let Finding { sources, process, obligation, .. } = self.finding;
        let mut labels = Vec::new();
        for Remark { task, .. } in self.remarks() {
            let is_element =
                process.span_of(task).is_some_and(|span| sources.file_of(span).is_model);
            let effects = process.effects(task).iter().filter(|effect| {
                is_element
                    && obligation.literals().any(|literal| literal.atom() == effect.literal.atom())
            });
            labels.extend(effects.map(|effect| Label {
                span: effect.span,
                text: format!("an effect of {}", code(process.name_of(task))),
            }));
        }
        labels.sort_by_key(|label| label.span);
        labels.dedup_by_key(|label| label.span);
        labels
    }

    /// The trigger or, where that is a `start` that nobody wrote, the step that goes wrong.
    pub fn place_to_blame(&self, trigger: NodeId) -> Span {
        let decisive = self.example().steps.iter().find(|step| step.is_decisive);
        let process = self.finding.process;
        process
            .span_of(trigger)
            .unwrap_or(self.finding.place_of(decisive.map_or(trigger, |step| step.task)))
    }

    pub fn headline(&self) -> String {
        match &self.finding.process.name[..] {
            "main" => self.problem(),
            name => format!("in {}, {}", code(name), self.problem()),
        }
    }

    /// The violation by one trigger, in a sentence that stands without the source.
    pub fn sentence(&self, trigger: NodeId) -> String {
        let Finding { obligation, process, .. } = self.finding;
        format!(
            "{} after {} puts {} in force",
            self.headline(),
            code(process.name_of(trigger)),
            code(obligation.title())
        )
    }

    fn problem(&self) -> String {
        let requirement = self.requirement();
        match self.finding.obligation.modality {
            Modality::Achieve => format!("{requirement} may not be reached in time"),
            Modality::Maintain => format!("{requirement} may not hold throughout"),
            Modality::Forbid => format!("{requirement} may hold while it is forbidden"),
        }
    }

    pub fn run(&self) -> String {
        let names = self
            .example()
            .steps
            .iter()
            .map(|step| clip(&self.finding.process.spell(step.task), 100).into_owned());
        names.collect::<Vec<_>>().join(if self.example().complete { " → " } else { " … " })
    }

    pub fn remarks(&self) -> Vec<Remark> {
        let steps = &self.example().steps;
        let described = steps.iter().enumerate().filter(|(_, step)| step.matters());
        let mut remarks: Vec<Remark> = described
            .map(|(index, step)| Remark {
                task: step.task,
                step: Some(index),
                text: self.tell(step),
            })
            .collect();
        if let Some(Cause::NotTaken { rescuer }) = self.example().cause
            && !steps.iter().any(|step| step.is_cause)
        {
            let decisive = remarks
                .iter()
                .position(|remark| remark.step.is_some_and(|step| steps[step].is_decisive));
            let text = format!("asserts {}, but a run can leave it out", self.rescue());
            remarks.insert(decisive.unwrap_or(0), Remark { task: rescuer, step: None, text });
        }
        remarks
    }

    fn tell(&self, step: &Step) -> String {
        let parts = [
            self.as_cause(step),
            self.as_requirement(step),
            self.as_trigger(step),
            self.as_deadline(step),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }

    fn as_cause(&self, step: &Step) -> Option<String> {
        let rescue = self.rescue();
        Some(match self.example().cause.filter(|_| step.is_cause)? {
            Cause::Overtaken => {
                format!("asserts {rescue}, but runs in parallel and may come too late")
            }
            Cause::NotTaken { rescuer } => {
                let rescuer = code(self.finding.process.name_of(rescuer));
                format!("this branch leaves out {rescuer}, which asserts {rescue}")
            }
            Cause::Undone => format!("asserts {rescue}, but that does not last"),
            Cause::TooLate => format!("asserts {rescue}, too late"),
        })
    }

    fn as_requirement(&self, step: &Step) -> Option<String> {
        let wrong = self.spell(self.finding.obligation.wanted().complement());
        step.is_requirement.then(|| match self.example().constraint {
            Constraint::M2 => format!("asserts {wrong} while the obligation is in force"),
            _ if self.precedes_trigger_in_parallel(step) => {
                format!("asserts {wrong}, in parallel, and may come first")
            }
            _ => format!("asserts {wrong}"),
        })
    }

    fn precedes_trigger_in_parallel(&self, step: &Step) -> bool {
        let mut earlier = self.example().steps.iter().take_while(|step| !step.is_trigger);
        earlier.any(|other| std::ptr::eq(other, step))
            && self.finding.process.are_parallel(step.task, self.violation.triggers[0])
    }

    fn as_trigger(&self, step: &Step) -> Option<String> {
        let obligation = self.finding.obligation;
        let opening = match obligation.trigger {
            _ if !step.is_trigger => return None,
            Some(trigger) => {
                format!("asserts {}, so the obligation is in force", self.spell(trigger))
            }
            None => "the obligation is in force from the start".into(),
        };
        let requirement = self.requirement();
        Some(match self.example().constraint {
            Constraint::A21 | Constraint::A22 => {
                format!("{opening}, already due, and {requirement} does not hold")
            }
            Constraint::M1 if obligation.modality == Modality::Forbid => {
                format!("{opening}, and {requirement} holds")
            }
            Constraint::M1 => format!("{opening}, and {requirement} does not hold"),
            Constraint::A1 | Constraint::M2 => opening,
        })
    }

    fn as_deadline(&self, step: &Step) -> Option<String> {
        let Finding { obligation, process, .. } = self.finding;
        let asserted = obligation.deadline.filter(|&deadline| process.asserts(step.task, deadline));
        let event = asserted.map_or("the process ends".into(), |deadline| {
            format!("asserts {}", self.spell(deadline))
        });
        step.is_deadline.then(|| match self.example().constraint {
            Constraint::A1 => format!("{event}, and {} has not held", self.requirement()),
            Constraint::A21 | Constraint::A22 => {
                format!("{event}, the deadline, before the obligation starts")
            }
            Constraint::M1 | Constraint::M2 => {
                "the step that reaches the deadline still counts".into()
            }
        })
    }

    fn rescue(&self) -> String {
        let obligation = self.finding.obligation;
        let deadline = obligation.deadline.filter(|_| self.example().constraint == Constraint::M2);
        self.spell(deadline.unwrap_or(obligation.wanted()))
    }

    pub fn example(&self) -> &Counterexample {
        &self.violation.counterexample
    }

    fn requirement(&self) -> String {
        self.spell(self.finding.obligation.requirement)
    }

    fn spell(&self, literal: Literal) -> String {
        code(self.finding.process.names().spell_literal(literal))
    }
}
