//! A violating run, with the part that each step plays in it. The same for every engine.

use super::Constraint;
use super::cause::{Cause, ViolatingRun};
use super::roles::{Roles, TasksWithRoles};
use super::run::{Run, instances};
use crate::ir::{Modality, NodeId};
use crate::limits;

#[derive(Debug)]
pub(crate) struct Counterexample {
    pub constraint: Constraint,
    /// If not, `steps` holds only those that matter.
    pub complete: bool,
    pub steps: Vec<Step>,
    pub cause: Option<Cause>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub task: NodeId,
    pub is_trigger: bool,
    /// Left the requirement wrong.
    pub is_requirement: bool,
    pub is_deadline: bool,
    /// The [`Cause`] speaks of this step.
    pub is_cause: bool,
    /// Here the violation becomes certain.
    pub is_decisive: bool,
}

impl Step {
    pub fn roles(&self) -> Vec<&'static str> {
        let roles = [
            (self.is_trigger, "trigger"),
            (self.is_requirement, "requirement"),
            (self.is_deadline, "deadline"),
        ];
        roles.into_iter().filter_map(|(has, role)| has.then_some(role)).collect()
    }

    pub fn matters(&self) -> bool {
        self.is_trigger
            || self.is_requirement
            || self.is_deadline
            || self.is_cause
            || self.is_decisive
    }
}

impl Counterexample {
    pub(super) fn new(relevant: &TasksWithRoles<'_>, run: &Run, full_trace: bool) -> Self {
        let Run { ref tasks, trigger, .. } = *run;
        let instances = instances(relevant.obligation, relevant.process, tasks);
        let instance = instances.iter().find(|instance| instance.opened == trigger);
        let decisive = instance.expect("the trigger opens an instance").last;
        let has = |role| move |step: &usize| relevant.roles_of(tasks[*step]).has_any(role);
        let requirement = (0..=trigger)
            .rfind(has(Roles::BAD))
            .filter(|_| is_wrong_at(relevant, &tasks[..=trigger]));
        let requirement = requirement.or_else(|| (trigger..=decisive).find(has(Roles::BAD)));
        let (constraint, deadline) = if relevant.obligation.modality == Modality::Achieve {
            let latest = (0..=decisive).rfind(has(Roles::DEADLINE | Roles::NO_DEADLINE));
            let deadline = latest.filter(has(Roles::DEADLINE)).unwrap_or(decisive);
            let constraint = match requirement {
                _ if deadline >= trigger => Constraint::A1,
                Some(step) if step > deadline => Constraint::A22,
                _ => Constraint::A21,
            };
            (constraint, Some(deadline))
        } else {
            let constraint = if decisive == trigger { Constraint::M1 } else { Constraint::M2 };
            (constraint, Some(decisive).filter(has(Roles::DEADLINE)))
        };
        let (cause, cause_step) =
            ViolatingRun { relevant, run, constraint, requirement, decisive }.cause().unzip();
        let step = |(index, &task): (usize, &NodeId)| Step {
            task,
            is_trigger: index == trigger,
            is_requirement: Some(index) == requirement,
            is_deadline: Some(index) == deadline,
            is_cause: Some(index) == cause_step.flatten(),
            is_decisive: index == decisive,
        };
        let complete = run.complete && (full_trace || tasks.len() <= limits::RUN_STEPS);
        let is_edge = |step: &Step| step.task == tasks[0] || step.task == relevant.process.last();
        let steps = tasks
            .iter()
            .enumerate()
            .map(step)
            .filter(|step| complete || step.matters() || is_edge(step));
        Self { constraint, complete, steps: steps.collect(), cause }
    }
}

/// Whether the last of these tasks to touch the requirement left it wrong.
fn is_wrong_at(relevant: &TasksWithRoles<'_>, tasks: &[NodeId]) -> bool {
    let mut roles = tasks.iter().rev().map(|&task| relevant.roles_of(task));
    roles
        .find(|roles| roles.has_any(Roles::GOOD | Roles::BAD))
        .is_some_and(|roles| roles.has_any(Roles::BAD))
}
