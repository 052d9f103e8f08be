//! What each activity of a log means to the rules. It is worked out once, and not for each event.

use super::judged_rule::JudgedRule;
use super::rules::{Rules, Task};
use super::watch::Concern;
use crate::ir::Test;
use crate::log::{Activities, ActivityId, ValueId};

#[derive(Default)]
pub(super) struct KnownActivities {
    /// By activity, an index into `tasks`. All those that the rule file does not mention share the
    /// first.
    task_of: Vec<usize>,
    tasks: Vec<Task>,
    /// By rule, and then as `tasks`.
    parts: Vec<Vec<Part>>,
}

/// The part that a task has in a rule.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    None,
    /// Any step may trigger the rule, as under `after not @a`.
    MayTrigger,
    /// The rule names it, or one of its effects.
    Named,
}

impl KnownActivities {
    /// Learns the activities that have come since the last call.
    pub fn learn(&mut self, activities: &Activities, rules: &Rules<'_>) {
        if self.tasks.is_empty() {
            self.parts = vec![Vec::new(); rules.judged.len()];
            self.add(Task::default(), rules);
        }
        for id in self.task_of.len()..activities.count() {
            match rules.task(activities.name(id as ActivityId)) {
                Some(task) => {
                    self.task_of.push(self.tasks.len());
                    self.add(task.clone(), rules);
                }
                None => self.task_of.push(0),
            }
        }
    }

    fn add(&mut self, task: Task, rules: &Rules<'_>) {
        for (parts, rule) in self.parts.iter_mut().zip(&rules.judged) {
            parts.push(Part::of(&task, rule));
        }
        self.tasks.push(task);
    }

    #[inline]
    pub fn task(&self, activity: ActivityId) -> &Task {
        &self.tasks[self.task_of[activity as usize]]
    }

    /// It is the same for activities that no rule can tell apart because the rule file has none of them.
    #[inline]
    pub fn task_number(&self, activity: ActivityId) -> usize {
        self.task_of[activity as usize]
    }

    #[inline]
    fn part(&self, rule_index: usize, activity: ActivityId) -> Part {
        self.parts[rule_index][self.task_of[activity as usize]]
    }

    /// Whether a rule names the task of this activity, or one of its effects.
    pub fn is_named(&self, rule_index: usize, activity: ActivityId) -> bool {
        self.part(rule_index, activity) == Part::Named
    }

    /// Whether an event of this activity concerns a rule. `values` gives those of the event.
    #[inline(always)]
    pub fn concern<'v>(
        &self,
        rule: &JudgedRule<'_>,
        rule_index: usize,
        activity: ActivityId,
        values: impl Fn() -> &'v [Option<ValueId>],
    ) -> Concern {
        // In a group, `data` is that of each event's own case, and so may change at any event.
        let changes_data = |&key: &usize| rule.grouping.is_some() || values()[key].is_some();
        if self.part(rule_index, activity) != Part::None || rule.data_keys.iter().any(changes_data)
        {
            Concern::ConcernsRule
        } else {
            Concern::Unrelated
        }
    }
}

impl Part {
    fn of(task: &Task, rule: &JudgedRule<'_>) -> Self {
        let has_effect = |atom| task.effects.iter().any(|effect| effect.atom() == atom);
        if rule.tasks().any(|name| task.names.contains(&name))
            || rule.obligation.literals().any(|literal| has_effect(literal.atom()))
        {
            return Self::Named;
        }
        let mut in_trigger =
            rule.obligation.rule.trigger.iter().flat_map(|trigger| trigger.signed_tests());
        if in_trigger.any(|(test, is_negated)| is_negated && matches!(test.test, Test::At(_))) {
            Self::MayTrigger
        } else {
            Self::None
        }
    }
}
