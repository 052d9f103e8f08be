//! What each activity of a log means to the rules. It is worked out once, and not for each event.

use super::judged_rule::JudgedRule;
use super::rules::{Rules, Task};
use super::watch::Concern;
use crate::ir::Test;
use crate::log::{Activities, ActivityId, ValueId};

#[derive(Default)]
pub(super) struct KnownActivities {
    /// By activity. All those that the rule file does not mention share the first entry.
    entry_of: Vec<usize>,
    entries: Vec<Entry>,
}

struct Entry {
    task: Task,
    /// By rule.
    parts: Vec<Part>,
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
        if self.entries.is_empty() {
            self.entries.push(Entry::new(Task::default(), rules));
        }
        for id in self.entry_of.len()..activities.count() {
            match rules.task(activities.name(id as ActivityId)) {
                Some(task) => {
                    self.entry_of.push(self.entries.len());
                    self.entries.push(Entry::new(task.clone(), rules));
                }
                None => self.entry_of.push(0),
            }
        }
    }

    #[inline]
    fn entry(&self, activity: ActivityId) -> &Entry {
        &self.entries[self.entry_of[activity as usize]]
    }

    #[inline]
    pub fn task(&self, activity: ActivityId) -> &Task {
        &self.entry(activity).task
    }

    /// Whether a rule names the task of this activity, or one of its effects.
    pub fn is_named(&self, rule_index: usize, activity: ActivityId) -> bool {
        self.entry(activity).parts[rule_index] == Part::Named
    }

    /// Whether an event of this activity, with these values, concerns a rule.
    #[inline]
    pub fn concern(
        &self,
        rule: &JudgedRule<'_>,
        rule_index: usize,
        activity: ActivityId,
        values: &[Option<ValueId>],
    ) -> Concern {
        // In a group, `data` is that of each event's own case, and so may change at any event.
        let changes_data = |&key: &usize| rule.grouping.is_some() || values[key].is_some();
        if self.entry(activity).parts[rule_index] != Part::None
            || rule.data_keys.iter().any(changes_data)
        {
            Concern::ConcernsRule
        } else {
            Concern::Unrelated
        }
    }
}

impl Entry {
    fn new(task: Task, rules: &Rules<'_>) -> Self {
        Self { parts: rules.judged.iter().map(|rule| Part::of(&task, rule)).collect(), task }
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
