//! Verdicts as the library's users read them.

use std::fmt;

use crate::ir::NodeId;
use crate::report::style::without_colour;
use crate::report::{self, Finding, Format, Outcome};
use crate::source::Location;

/// The verdicts on a model. There is at least one.
#[derive(Debug)]
pub struct Report(pub(super) report::Report);

impl Report {
    /// Whether every execution of every process obeys every obligation.
    pub fn is_compliant(&self) -> bool {
        self.0.outcome() == Outcome::Compliant
    }

    /// One for each process and obligation, in source order.
    pub fn verdicts(&self) -> impl Iterator<Item = Verdict<'_>> {
        self.0.findings().map(Verdict)
    }

    /// What `bpc check` prints, without colour.
    pub fn render(&self, format: Format) -> String {
        let mut bytes = Vec::new();
        self.0.write(format, &mut bytes).expect("writing to memory cannot fail");
        without_colour(&String::from_utf8_lossy(&bytes))
    }
}

/// What one process does about one obligation.
#[derive(Clone, Copy)]
pub struct Verdict<'a>(Finding<'a>);

impl<'a> Verdict<'a> {
    /// The process's name.
    pub fn process(&self) -> &'a str {
        &self.0.process.name
    }

    /// The obligation's name, or its text if it has none.
    pub fn obligation(&self) -> &'a str {
        self.0.obligation.title()
    }

    /// Whether every execution obeys the obligation.
    pub fn is_compliant(&self) -> bool {
        !self.0.is_violated()
    }

    /// Whether it holds only because no task triggers it.
    pub fn is_vacuous(&self) -> bool {
        self.0.verdict.vacuous
    }

    /// Every task that opens a violated instance in some execution, in source order.
    pub fn triggers(&self) -> impl Iterator<Item = Task<'a>> + use<'a> {
        let finding = self.0;
        finding
            .verdict
            .violation
            .iter()
            .flat_map(|violation| &violation.triggers)
            .map(move |&id| Task { finding, id })
    }

    /// A run that violates the obligation, or no tasks if it is obeyed. A run of over 200 steps
    /// is cut to those that matter.
    pub fn counterexample(&self) -> impl Iterator<Item = Task<'a>> + use<'a> {
        let finding = self.0;
        let steps =
            finding.verdict.violation.iter().flat_map(|violation| &violation.counterexample.steps);
        steps.map(move |step| Task { finding, id: step.task })
    }
}

/// One occurrence of a task in a process.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    finding: Finding<'a>,
    id: NodeId,
}

impl<'a> Task<'a> {
    /// Its name, without quotes.
    pub fn name(&self) -> &'a str {
        self.finding.process.name_of(self.id)
    }

    /// Where it occurs; `None` for a `start` or an `end` that was left out.
    pub fn location(&self) -> Option<Location<'a>> {
        self.finding.process.span_of(self.id).map(|span| self.finding.sources.locate(span))
    }
}

impl fmt::Debug for Verdict<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Verdict")
            .field(&self.process())
            .field(&self.obligation())
            .field(&self.is_compliant())
            .finish()
    }
}

impl fmt::Debug for Task<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Task").field(&self.name()).field(&self.location()).finish()
    }
}
