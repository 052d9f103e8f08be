//! Which events and which instances a rule cannot tell apart. An audit saves work by these.

use super::formula::Formula;
use super::{Attribute, Clause, Event, Instance, Moment, Monitor, Truth};
use crate::ir::{Duration, Modality};

impl Instance {
    /// The first clause that may be in force, counted from 0.
    pub fn clause(&self) -> usize {
        self.clauses.trailing_zeros() as usize
    }

    /// The moment from which its clause's limit counts.
    pub fn since(&self) -> Moment {
        self.since
    }

    /// The same instance without that moment.
    pub fn timeless(&self) -> Self {
        Self { since: Moment::default(), ..*self }
    }

    pub fn may_have_failed(&self) -> bool {
        self.may_have_failed
    }
}

impl Monitor {
    pub fn limit_of(&self, instance: &Instance) -> Option<Duration> {
        self.clauses.get(instance.clause())?.limit
    }

    /// What the instance's trigger had under each key of `same`.
    pub fn values_of_trigger(&self, instance: &Instance) -> impl Iterator<Item = Attribute> {
        instance.trigger.into_iter().take(self.layout.keys.len())
    }

    /// What an event has under each of those keys.
    pub fn values_of_event(&self, event: &impl Event) -> impl Iterator<Item = Attribute> {
        self.layout.keys.iter().map(|&key| event.attribute(key))
    }

    /// Two events of a log at one time do the same to the rule if they have the same signature.
    pub fn signature(&self, event: &impl Event) -> Vec<i64> {
        let mut marks = Vec::with_capacity(8);
        self.describe(event, &mut marks);
        self.layout.describe_data(event, &mut marks);
        marks
    }

    /// Whether a step that does not touch the rule never changes an instance, unless a limit passes. Then it
    /// does not matter where such a step stands among others of the same time.
    pub fn ignores_unrelated_steps(&self) -> bool {
        // A condition on the past is as it was at the step before, where it was judged already. That is not
        // so just after an `after`, or where a limit has brought in the next clause.
        let was_judged_before = !self.is_after && (self.has_one_clause() || !self.has_limit);
        self.clauses.iter().all(|clause| clause.ignores_unrelated_steps(was_judged_before))
    }
}

impl Clause {
    fn ignores_unrelated_steps(&self, was_judged_before: bool) -> bool {
        let is_unchanged = |part: &Formula| was_judged_before && part.reads_only_memory();
        let stays_false =
            |part: &Formula| part.at_unrelated_step() == Truth::No || is_unchanged(part);
        let requirement = &self.requirement;
        let stays_as_it_was = is_unchanged(requirement) && self.exception.iter().all(is_unchanged);
        let is_not_decided = match self.modality {
            Modality::Achieve => stays_false(requirement) && self.exception.iter().all(stays_false),
            Modality::Maintain => requirement.at_unrelated_step() == Truth::Yes || stays_as_it_was,
            _ => requirement.at_unrelated_step() == Truth::No || stays_as_it_was,
        };
        is_not_decided && self.deadline.iter().all(stays_false)
    }
}
