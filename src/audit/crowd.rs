//! Holds very many instances of one rule, so that an event need not be shown to each.
//!
//! Two instances are *alike* if they are in the same clause and their triggers had the same values under
//! `same`. Until the limit of one passes, every event does the same to both. Instances that differ only in
//! values that the event does not have fare the same too. So it is enough to try the event on one of each
//! such kind. Those that it moves are handed back, and each instance moves only a few times in its life.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::event::{LogEvent, StepIndex};
use super::watch::OpenInstance;
use crate::monitor::{Attribute, Event, Instance, Moment, Monitor, Status};

/// An instance without the moment from which its limit counts. Alike instances have the same.
type Likeness = Instance;

type Likenesses = IndexSet<Likeness, FxBuildHasher>;

#[derive(Clone, Default)]
pub(super) struct Crowd {
    members: FxHashMap<Likeness, BTreeMap<StepIndex, OpenInstance>>,
    by_clause: BTreeMap<usize, Likenesses>,
    by_value: FxHashMap<ComparedValue, Likenesses>,
    /// An entry may outlive its instance. The limits in one queue pass in its order, on any clock.
    queues: BTreeMap<QueueKey, BTreeSet<Deadline>>,
}

/// A value that a trigger had under one of the rule's `same`s.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ComparedValue {
    which: usize,
    value: Attribute,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct QueueKey {
    clause: usize,
    offset: i32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Deadline {
    due: Moment,
    trigger: StepIndex,
    instance: Instance,
}

fn compared_values(values: impl Iterator<Item = Attribute>) -> impl Iterator<Item = ComparedValue> {
    values.enumerate().map(|(which, value)| ComparedValue { which, value })
}

impl Crowd {
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = OpenInstance> {
        self.members.values().flat_map(|alike| alike.values().copied())
    }

    /// `event` is the latest one, which has the clock.
    pub fn add(&mut self, open: OpenInstance, monitor: &Monitor, event: &LogEvent<'_>) {
        let OpenInstance { instance, trigger, .. } = open;
        let likeness = instance.timeless();
        self.members.entry(likeness).or_default().insert(trigger, open);
        self.by_clause.entry(instance.clause()).or_default().insert(likeness);
        for value in compared_values(monitor.values_of_trigger(&instance)) {
            self.by_value.entry(value).or_default().insert(likeness);
        }
        if let Some(limit) = monitor.limit_of(&instance) {
            let since = instance.since();
            let key = QueueKey { clause: instance.clause(), offset: since.offset };
            let due = event.context.calendar.due(since, limit, None);
            self.queues.entry(key).or_default().insert(Deadline { due, trigger, instance });
        }
    }

    /// Moves the instances that an event would change to `moved`. Returns how many it has tried.
    pub fn take_moved(
        &mut self,
        monitor: &Monitor,
        memory: &[i32],
        event: &LogEvent<'_>,
        moved: &mut Vec<OpenInstance>,
    ) -> u64 {
        self.take_expired(monitor, event, moved);
        let singled_out = self.singled_out_by(monitor, event);
        let moves = |likeness: &Likeness| {
            let Some(before) = self.example_of(likeness) else { return false };
            let mut after = before;
            monitor.judge(&mut after, memory, event) != Status::InForce || !after.is_at(&before)
        };
        let mut moving: Vec<Likeness> = singled_out.iter().copied().filter(moves).collect();
        for in_clause in self.by_clause.values() {
            let others = in_clause.iter().filter(|likeness| !singled_out.contains(*likeness));
            if others.clone().next().is_some_and(moves) {
                moving.extend(others);
            }
        }
        for likeness in moving {
            moved.extend(self.remove_all(likeness, monitor).into_values());
        }
        (singled_out.len() + self.by_clause.len()) as u64
    }

    fn example_of(&self, likeness: &Likeness) -> Option<Instance> {
        self.members[likeness].values().next().map(|open| open.instance)
    }

    /// An instance of each kind that the event can tell apart.
    pub fn one_of_each_kind(&self, monitor: &Monitor, event: &LogEvent<'_>) -> Vec<Instance> {
        let singled_out = self.singled_out_by(monitor, event);
        let one_other = |in_clause: &Likenesses| {
            in_clause.iter().find(|own| !singled_out.contains(*own)).copied()
        };
        let likenesses =
            singled_out.iter().copied().chain(self.by_clause.values().filter_map(one_other));
        likenesses.filter_map(|likeness| self.example_of(&likeness)).collect()
    }

    /// Those whose trigger shares a value with the event, or lacked one.
    fn singled_out_by(&self, monitor: &Monitor, event: &LogEvent<'_>) -> Likenesses {
        let mut singled_out = Likenesses::default();
        for own in compared_values(monitor.values_of_event(event)) {
            for value in [own, ComparedValue { value: Attribute::Missing, ..own }] {
                singled_out.extend(self.by_value.get(&value).into_iter().flatten());
            }
        }
        singled_out
    }

    fn take_expired(
        &mut self,
        monitor: &Monitor,
        event: &LogEvent<'_>,
        moved: &mut Vec<OpenInstance>,
    ) {
        let has_expired = |instance: &Instance| {
            let due = monitor.limit_of(instance).map(|limit| event.due(instance.since(), limit));
            due.zip(event.time()).is_some_and(|(due, now)| now.is_after(due))
        };
        let mut expired = Vec::new();
        for queue in self.queues.values_mut() {
            while queue.first().is_some_and(|first| has_expired(&first.instance)) {
                expired.extend(queue.pop_first());
            }
        }
        for Deadline { trigger, instance, .. } in expired {
            let likeness = instance.timeless();
            let Some(members) = self.members.get_mut(&likeness) else { continue };
            moved.extend(members.remove(&trigger));
            if members.is_empty() {
                self.remove_all(likeness, monitor);
            }
        }
    }

    fn remove_all(
        &mut self,
        likeness: Likeness,
        monitor: &Monitor,
    ) -> BTreeMap<StepIndex, OpenInstance> {
        self.by_clause.entry(likeness.clause()).or_default().swap_remove(&likeness);
        for value in compared_values(monitor.values_of_trigger(&likeness)) {
            self.by_value.entry(value).or_default().swap_remove(&likeness);
        }
        self.members.remove(&likeness).unwrap_or_default()
    }
}
