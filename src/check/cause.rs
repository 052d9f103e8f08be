//! Finds the choice or the ordering by which a run missed the task that would have saved it.

use super::Constraint;
use super::bearings::{Bearings, RelevantTasks};
use super::run::Run;
use crate::ir::{Kind, NodeId, Operator};

/// What happened to a *rescuer*: a task that puts the requirement right or, where the requirement
/// is broken later, one that reaches the deadline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// It runs in parallel with the decisive step, and here comes after it.
    Overtaken,
    /// It is in a branch that the run leaves out, for the one that the marked step begins, if any.
    NotTaken { rescuer: NodeId },
    /// It ran, and a later step took its effect back.
    Undone,
    /// It always comes after the decisive step.
    TooLate,
}

pub(super) struct ViolatingRun<'a> {
    pub relevant: &'a RelevantTasks<'a>,
    pub run: &'a Run,
    pub constraint: Constraint,
    /// The step that left the requirement wrong.
    pub requirement: Option<usize>,
    pub decisive: usize,
}

impl ViolatingRun<'_> {
    /// The most telling cause, and the step that shows it.
    pub fn cause(&self) -> Option<(Cause, Option<usize>)> {
        let (relevant, tasks) = (self.relevant, &self.run.tasks);
        let rescues = |step: &usize| relevant.bearings_of(tasks[*step]).has_any(self.rescue());
        let later = || (self.decisive + 1..tasks.len()).filter(rescues);
        let overtaken =
            later().find(|&step| relevant.process.are_parallel(tasks[step], tasks[self.decisive]));
        let undone = self
            .requirement
            .filter(|_| self.constraint != Constraint::M2)
            .and_then(|step| (0..step).rfind(rescues));
        overtaken
            .map(|step| (Cause::Overtaken, Some(step)))
            .or_else(|| self.branch_not_taken())
            .or(undone.map(|step| (Cause::Undone, Some(step))))
            .or_else(|| later().next().map(|step| (Cause::TooLate, Some(step))))
    }

    fn rescue(&self) -> Bearings {
        if self.constraint == Constraint::M2 { Bearings::DEADLINE } else { Bearings::GOOD }
    }

    fn branch_not_taken(&self) -> Option<(Cause, Option<usize>)> {
        let (process, tasks) = (self.relevant.process, &self.run.tasks);
        let mut executed = tasks.clone();
        executed.sort_unstable();
        let has_run = |node| {
            let first = executed.get(executed.partition_point(|&task| task < node));
            first.is_some_and(|&task| process.contains(node, task))
        };
        let joined_by =
            |a, b, operator| process.kind(process.common_ancestor(a, b)) == Kind::Group(operator);
        let precedes = |a, b| a < b && joined_by(a, b, Operator::Seq);
        let spoiler =
            self.requirement.filter(|_| self.constraint != Constraint::M2).map(|step| tasks[step]);
        let rescuer = self.relevant.with(self.rescue()).find(|&rescuer| {
            !has_run(rescuer)
                && !joined_by(rescuer, tasks[self.run.trigger], Operator::Xor)
                && !precedes(tasks[self.decisive], rescuer)
                && !spoiler.is_some_and(|spoiler| precedes(rescuer, spoiler))
        })?;
        let choice = process.ancestors(rescuer).find(|&node| has_run(node))?;
        let is_choice = matches!(process.kind(choice), Kind::Group(Operator::Xor | Operator::Or));
        let taken = tasks.iter().position(|&task| process.contains(choice, task));
        Some((Cause::NotTaken { rescuer }, taken.filter(|_| is_choice && self.run.complete)))
    }
}
