//! How a process violates an obligation, step by step.

use std::fmt;

use super::{Assumption, Task, VariableValue};
use crate::analysis::Finding;
use crate::check;
use crate::ir::Modality;
use crate::report::violation::ViolationText;

/// The details of a verdict that is violated, told by one run that shows it.
///
/// ```
/// let source = "seq(order, xor(pay, skip), ship) obligation achieve @pay after @order until @ship";
/// let report = bpc::compile("m.bpc", source)?.check()?;
/// let violation = report.verdicts().next().unwrap().violation().unwrap();
/// assert_eq!(violation.kind(), bpc::ViolationKind::NotAchieved);
/// assert_eq!(violation.trigger().unwrap().task().name(), "order");
/// assert_eq!(violation.breach().unwrap().task().name(), "ship");
/// for step in violation.steps() {
///     println!("{} {}", step.task().name(), step.remark().unwrap_or_default());
/// }
/// # Ok::<(), bpc::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Violation<'a> {
    pub(super) finding: Finding<'a>,
    pub(super) violation: &'a check::Violation,
}

/// Why something is a violation. For a rule with `otherwise`, it is the last clause that fails so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViolationKind {
    /// What `achieve` asks for had not come about at the deadline, or at the end of the run.
    NotAchieved,
    /// It had not come about when the time that `within` allows had passed.
    LimitMissed,
    /// What `maintain` asks for did not hold at some step.
    NotMaintained,
    /// What `forbid` names came about.
    Forbidden,
    /// No run does what `permit` names.
    NeverPossible,
}

impl<'a> Violation<'a> {
    /// Why it is a violation.
    pub fn kind(&self) -> ViolationKind {
        let clauses = &self.finding.obligation.rule.clauses;
        let is_timed = !self.text().example().times.is_empty();
        match clauses[clauses.len() - 1].modality {
            Modality::Achieve if is_timed => ViolationKind::LimitMissed,
            Modality::Achieve => ViolationKind::NotAchieved,
            Modality::Maintain => ViolationKind::NotMaintained,
            Modality::Forbid => ViolationKind::Forbidden,
            Modality::Permit => ViolationKind::NeverPossible,
        }
    }

    /// The sentence that heads it in a report. Its wording may change between releases.
    pub fn message(&self) -> String {
        self.text().headline()
    }

    /// The step that puts the obligation in force; `None` for a `permit`, which no one run violates.
    pub fn trigger(&self) -> Option<Step<'a>> {
        self.step_where(|step| step.is_trigger)
    }

    /// The step at which the violation becomes certain; `None` for a `permit`.
    pub fn breach(&self) -> Option<Step<'a>> {
        self.step_where(|step| step.is_decisive)
    }

    /// The steps of the run, in order; none for a `permit`.
    pub fn steps(&self) -> Vec<Step<'a>> {
        let text = self.text();
        let step = |(index, step): (usize, &check::Step)| Step {
            task: Task::new(self.finding.sources, self.finding.process, step.task),
            index,
            remark: None,
        };
        let mut steps: Vec<Step<'a>> = text.example().steps.iter().enumerate().map(step).collect();
        for remark in text.remarks() {
            if let Some(index) = remark.step {
                steps[index].remark = Some(remark.text);
            }
        }
        steps
    }

    /// Whether [`Self::steps`] has every step. A long run is cut to those that matter, unless
    /// [`Options::full_trace`](super::Options::full_trace) asks for all.
    pub fn is_complete(&self) -> bool {
        self.text().example().complete
    }

    /// The declared variables at the breach.
    pub fn values(&self) -> Vec<VariableValue<'a>> {
        self.violation
            .counterexample
            .iter()
            .flat_map(|example| &example.facts.values)
            .map(VariableValue)
            .collect()
    }

    /// What the run takes for granted, such as that a variable changes between two gateways.
    pub fn assumptions(&self) -> Vec<Assumption<'a>> {
        self.violation
            .counterexample
            .iter()
            .flat_map(|example| &example.facts.assumes)
            .map(Assumption)
            .collect()
    }

    fn step_where(&self, is_wanted: impl Fn(&check::Step) -> bool) -> Option<Step<'a>> {
        let index = self.text().example().steps.iter().position(is_wanted)?;
        Some(self.steps().swap_remove(index))
    }

    fn text(&self) -> ViolationText<'a> {
        ViolationText { finding: self.finding, violation: self.violation }
    }
}

/// One step of a run that violates an obligation.
#[derive(Clone, Debug)]
pub struct Step<'a> {
    task: Task<'a>,
    index: usize,
    remark: Option<String>,
}

impl<'a> Step<'a> {
    /// The task that runs.
    pub fn task(&self) -> Task<'a> {
        self.task
    }

    /// Its place in [`Violation::steps`], counted from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// What a report says of it, if it has a part in the violation.
    pub fn remark(&self) -> Option<&str> {
        self.remark.as_deref()
    }
}

impl fmt::Debug for Violation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Violation").field(&self.kind()).field(&self.message()).finish()
    }
}
