//! What each activity of a log means to the rules. It is worked out once, and not for each event.

use super::calendar::Clock;
use super::event::{Context, StepIndex};
use super::rules::{JudgedRule, Rules, Task};
use super::watch::Concern;
use crate::log::{Activities, ActivityId, Decimal, ValueId, Values};

#[derive(Default)]
pub(super) struct KnownActivities {
    /// By activity. All those that the rule file does not mention share the first entry.
    entry_of: Vec<usize>,
    entries: Vec<Entry>,
}

struct Entry {
    task: Task,
    /// By rule, whether the task alone makes an event concern it.
    concerns: Vec<bool>,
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

    /// Whether every event of this activity concerns a rule.
    #[inline]
    pub fn task_concerns(&self, rule_index: usize, activity: ActivityId) -> bool {
        self.entry(activity).concerns[rule_index]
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
        let carries_data = || rule.data_keys.iter().any(|&key| values[key].is_some());
        if self.task_concerns(rule_index, activity) || carries_data() {
            Concern::ConcernsRule
        } else {
            Concern::Unrelated
        }
    }
}

impl Entry {
    fn new(task: Task, rules: &Rules<'_>) -> Self {
        let values = Values::new(Decimal::default(), &[]);
        let context = Context { rules, values: &values, clock: Clock::OfEachEvent };
        let bare_event = context.event(StepIndex::Event(0), &task, &[], None);
        let describe = |rule: &JudgedRule<'_>| rule.monitor.describe(&bare_event, &mut Vec::new());
        let concerns = rules.judged.iter().map(describe).collect();
        Self { task, concerns }
    }
}
