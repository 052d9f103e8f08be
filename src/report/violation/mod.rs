//! Tells a violation as a diagnostic, step by step, in the user's names and plain words.

mod general;
mod paper;

use super::words::in_plain_words;
use crate::analysis::Finding;
use crate::check::{Cause, Constraint, Counterexample, Step, Violation};
use crate::diagnostic::{Code, Diagnostic, Label};
use crate::ir::{Clause, Modality, NodeId};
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
        diagnostic.span = Some(self.blame(0).0);
        diagnostic.labels = self.labels(|_| String::new());
        // A model has no line for `start` or `end`, and they belong among its other steps.
        for label in diagnostic.labels.iter_mut().filter(|label| label.span == process.span) {
            label.span = process
                .origin
                .as_ref()
                .filter(|origin| {
                    super::models::element(self.finding.sources, origin.span).is_some()
                })
                .map_or(label.span, |origin| origin.span);
        }
        diagnostic.labels.push(self.rule_label());
        if let Some(doc) = &obligation.doc {
            diagnostic = diagnostic.note("about", clip(&doc.replace('\n', " "), 2000));
        }
        diagnostic = diagnostic.note("rule", in_plain_words(&obligation.rule, process.names()));
        if self.violation.counterexample.is_some() {
            diagnostic = diagnostic.note("run", self.run());
        }
        diagnostic.notes.extend(self.run_notes());
        if let Some(caller) = self.finding.obedient_caller {
            let text = format!(
                "only checked alone: {}, which calls it, obeys the rule; `pool` or {} picks the caller",
                code(caller),
                self.finding.hints.process
            );
            diagnostic = diagnostic.note("alone", text);
        }
        if let Some(delay) = self.finding.delay_text() {
            diagnostic = diagnostic.note("delay", delay);
        }
        if !self.example().complete {
            let hint = self.finding.hints.whole_run.map(|hint| format!("; {hint} shows them all"));
            let help =
                format!("the run is cut to the steps that matter{}", hint.unwrap_or_default());
            diagnostic = diagnostic.help(help);
        }
        match self.other_triggers() {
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
    fn place_to_blame(&self, trigger: NodeId) -> Span {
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

    pub fn other_triggers(&self) -> &[NodeId] {
        self.violation.triggers.get(1..).unwrap_or_default()
    }

    /// How many places there are to blame: each trigger, or else the rule.
    pub fn culprits(&self) -> usize {
        self.violation.triggers.len().max(1)
    }

    /// One of those places, with a sentence that stands without the source.
    pub fn blame(&self, index: usize) -> (Span, String) {
        let Finding { obligation, process, .. } = self.finding;
        let (headline, title) = (self.headline(), code(obligation.title()));
        match self.violation.triggers.get(index) {
            Some(&trigger) => (
                self.place_to_blame(trigger),
                format!(
                    "{headline} after {} puts {title} in force",
                    code(process.name_of(trigger))
                ),
            ),
            None => (obligation.span, format!("{headline}, as {title} asks")),
        }
    }

    fn problem(&self) -> String {
        let requirement = self.requirement();
        match self.finding.obligation.as_in_paper().map(|rule| rule.modality) {
            Some(Modality::Achieve) => format!("{requirement} may not be reached in time"),
            Some(Modality::Maintain) => format!("{requirement} may not hold throughout"),
            Some(Modality::Forbid) => format!("{requirement} may hold while it is forbidden"),
            _ => self.problem_in_general(),
        }
    }

    pub fn run(&self) -> String {
        spell_example(self.finding, self.example())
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
            let text = format!("{}, but a run can leave it out", self.rescue());
            remarks.insert(decisive.unwrap_or(0), Remark { task: rescuer, step: None, text });
        }
        remarks
    }

    fn tell(&self, step: &Step) -> String {
        match self.finding.obligation.as_in_paper().zip(self.example().constraint) {
            Some((rule, constraint)) => paper::Teller { text: self, rule, constraint }.tell(step),
            None => self.tell_in_general(step),
        }
    }

    fn as_cause(&self, step: &Step) -> Option<String> {
        let rescue = self.rescue();
        Some(match self.example().cause.filter(|_| step.is_cause)? {
            Cause::Overtaken => format!("{rescue}, but runs in parallel and may come too late"),
            Cause::NotTaken { rescuer } => {
                format!(
                    "this branch leaves out {}, which {rescue}",
                    code(self.finding.process.name_of(rescuer))
                )
            }
            Cause::Undone => format!("{rescue}, but that does not last"),
            Cause::TooLate => format!("{rescue}, too late"),
        })
    }

    /// What the step does that would have saved the run.
    fn rescue(&self) -> String {
        let Finding { obligation, process, .. } = self.finding;
        match obligation.as_in_paper() {
            Some(rule) => {
                let deadline =
                    rule.deadline.filter(|_| self.example().constraint == Some(Constraint::M2));
                format!(
                    "asserts {}",
                    code(process.names().spell_literal(deadline.unwrap_or(rule.wanted())))
                )
            }
            None if obligation.modality() == Modality::Achieve => "meets the obligation".into(),
            None => "ends the obligation".into(),
        }
    }

    pub fn example(&self) -> &Counterexample {
        self.violation.counterexample.as_ref().unwrap_or(Counterexample::NONE)
    }

    /// The clause whose failure is the violation.
    fn clause(&self) -> &Clause {
        let clauses = &self.finding.obligation.rule.clauses;
        &clauses[clauses.len() - 1]
    }

    fn requirement(&self) -> String {
        code(self.clause().requirement.text(self.finding.process.names()))
    }
}

/// The labelled branches of a model stand in brackets, since they are no steps.
pub(super) fn spell_example(
    Finding { sources, process, .. }: Finding<'_>,
    example: &Counterexample,
) -> String {
    let run = Vec::from_iter(example.steps.iter().map(|step| step.task));
    let mut branches = super::models::branches(sources, process, example).into_iter();
    let names = run.iter().flat_map(|&task| {
        let before =
            branches.next().into_iter().flatten().map(|branch| format!("[{}]", clip(&branch, 100)));
        before.chain([clip(&process.spell(task), 100).into_owned()])
    });
    Vec::from_iter(names).join(if example.complete { " → " } else { " … " })
}
