//! Follows one rule along one case, a step at a time, until its first breach.

use super::Standing;
use super::crowd::Crowd;
use super::event::{LogEvent, StepIndex};
use crate::limits;
use crate::monitor::{Instance, Memory, Moment, Monitor, Outlook, Status};

/// How often instances may be judged for each event, on top of [`limits::CASE_WORK`].
const WORK_PER_EVENT: u64 = 64;

/// Past so many instances in force, they are kept in a [`Crowd`].
const FEW: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Watch {
    memory: Memory,
    /// In the order of their triggers. These are shown every event.
    in_force: Vec<OpenInstance>,
    /// The other instances in force.
    crowd: Option<Box<Crowd>>,
    /// Tests set this, to compare a crowd of any size with a plain list.
    #[cfg(test)]
    pub few: Option<usize>,
    /// Set once an event that does not concern the rule has changed nothing. More such events will change
    /// nothing either, so they can be passed over.
    is_resting: bool,
    was_triggered: bool,
    was_compensated: bool,
    breach: Option<BreachAt>,
    /// Events at which a comparison was false because a value was missing.
    pub missing_values: u64,
    /// Whether a comparison lacked a value, or took the person of an earlier event.
    pub has_doubtful_value: bool,
    /// How often an instance has been judged.
    pub work: u64,
}

#[derive(Clone, Copy)]
pub(super) struct OpenInstance {
    pub instance: Instance,
    pub trigger: StepIndex,
}

/// A breach, by the indexes of its steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BreachAt {
    pub trigger: StepIndex,
    pub step: StepIndex,
    pub lateness: Lateness,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lateness {
    /// No time limit had passed.
    InTime,
    /// The step of the breach came after the limit.
    StepCameLate,
    /// The case is unfinished, and the log has gone past this limit.
    NothingCameBy(Moment),
}

/// Whether an event's task or values are among those that a rule reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Concern {
    ConcernsRule,
    Unrelated,
}

/// What a case comes to with one rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Outcome {
    pub standing: Standing,
    /// There is one just if the standing is `Violated`.
    pub breach: Option<BreachAt>,
}

/// Too many different instances of the rule are in force at once.
pub(super) struct TooManyInstances;

impl Watch {
    /// Makes it ready for a new case. It keeps its allocations.
    pub fn reset(&mut self, monitor: &Monitor) {
        let mut in_force = std::mem::take(&mut self.in_force);
        in_force.clear();
        let mut memory = std::mem::take(&mut self.memory);
        monitor.clear(&mut memory);
        *self = Self { memory, in_force, ..Self::default() };
    }

    pub fn is_broken(&self) -> bool {
        self.breach.is_some()
    }

    /// How many instances are in force.
    pub fn instances(&self) -> usize {
        self.in_force.len() + self.crowd.as_ref().map_or(0, |crowd| crowd.iter().count())
    }

    /// Whether any further steps are sure to give both the same standing.
    pub fn has_same_future(&self, other: &Self) -> bool {
        let covers = |one: &Self, other: &Self| {
            let is_in_one =
                |open: &OpenInstance| one.in_force.iter().any(|own| own.instance == open.instance);
            other.crowd.is_none() && other.in_force.iter().all(is_in_one)
        };
        self.memory == other.memory
            && self.was_triggered == other.was_triggered
            && self.was_compensated == other.was_compensated
            && covers(self, other)
            && covers(other, self)
    }

    /// Whether an event may be passed over, because it cannot change anything.
    #[inline]
    pub fn can_skip(&self, concern: Concern) -> bool {
        concern == Concern::Unrelated
            && (self.is_resting || self.in_force.is_empty() && self.crowd.is_none())
    }

    /// Takes an event of the log.
    #[inline]
    pub fn take_event(
        &mut self,
        monitor: &Monitor,
        event: &LogEvent<'_>,
        concern: Concern,
    ) -> Result<(), TooManyInstances> {
        let has_moved = self.step(monitor, event);
        self.is_resting =
            concern == Concern::Unrelated && !has_moved && !event.was_asked_for_details.get();
        match event.index {
            StepIndex::Event(index)
                if self.work > limits::CASE_WORK + WORK_PER_EVENT * (index as u64 + 1) =>
            {
                Err(TooManyInstances)
            }
            _ => Ok(()),
        }
    }

    /// Takes any step, with no limit on the work and no resting afterwards.
    pub fn take_step(&mut self, monitor: &Monitor, step: &LogEvent<'_>) {
        self.step(monitor, step);
    }

    /// Says whether an instance that was in force has ended or gone on to another clause.
    fn step(&mut self, monitor: &Monitor, event: &LogEvent<'_>) -> bool {
        if self.is_broken() {
            return false;
        }
        monitor.remember(&mut self.memory, event);
        if let Some(crowd) = &mut self.crowd {
            self.work += crowd.take_moved(monitor, &self.memory, event, &mut self.in_force);
            self.in_force.sort_by_key(|open| open.trigger);
            self.crowd.take_if(|crowd| crowd.is_empty());
        }
        let has_moved = self.judge_instances(monitor, event);
        self.open_instance(monitor, event);
        self.has_doubtful_value |= event.lacked_value.get() || event.inherited_person.get();
        self.missing_values += u64::from(event.lacked_value.take());
        if self.is_broken() {
            self.in_force.clear();
            self.crowd = None;
        } else if self.in_force.len() > self.few() {
            let crowd = self.crowd.get_or_insert_default();
            for open in self.in_force.drain(..) {
                crowd.add(open, monitor, event);
            }
        }
        has_moved
    }

    fn few(&self) -> usize {
        #[cfg(test)]
        if let Some(few) = self.few {
            return few;
        }
        FEW
    }

    fn judge_instances(&mut self, monitor: &Monitor, event: &LogEvent<'_>) -> bool {
        self.work += self.in_force.len() as u64;
        let mut has_moved = false;
        self.in_force.retain_mut(|open| {
            let before = open.instance;
            let status = monitor.judge(&mut open.instance, &self.memory, event);
            self.was_compensated |= open.instance.is_compensated();
            has_moved |= status != Status::InForce || !open.instance.is_at(&before);
            if may_be_breach(status, &open.instance) && self.breach.is_none() {
                let lateness = lateness_of(monitor, &before, event);
                self.breach = Some(BreachAt { trigger: open.trigger, step: event.index, lateness });
            }
            status == Status::InForce
        });
        has_moved
    }

    /// Opens an instance if the event triggers the rule.
    fn open_instance(&mut self, monitor: &Monitor, event: &LogEvent<'_>) {
        let Some((instance, status)) = monitor.opens(&mut self.memory, event) else { return };
        self.was_triggered = true;
        self.was_compensated |= instance.is_compensated();
        match status {
            _ if may_be_breach(status, &instance) && self.breach.is_none() => {
                let here = event.index;
                self.breach =
                    Some(BreachAt { trigger: here, step: here, lateness: Lateness::InTime });
            }
            // An instance need not be watched if another is sure to be violated no later than it is.
            Status::InForce
                if !self
                    .in_force
                    .iter()
                    .any(|open| monitor.covers(&open.instance, &instance, event)) =>
            {
                self.in_force.retain(|open| !monitor.covers(&instance, &open.instance, event));
                self.in_force.push(OpenInstance { instance, trigger: event.index });
            }
            _ => {}
        }
    }

    /// What the case comes to if it has no more events by the time `now`. `end` is the step that would
    /// end it, which has the clock of its last event.
    pub fn outcome(&self, monitor: &Monitor, end: &LogEvent<'_>, now: Option<Moment>) -> Outcome {
        let has_passed = |due: Moment| now.is_some_and(|now| now.is_after(due));
        let mut is_pending = false;
        let mut is_compensated = self.was_compensated;
        let mut first_missed: Option<(Moment, StepIndex)> = None;
        let in_crowd = self.crowd.iter().flat_map(|crowd| crowd.iter());
        for open in self.in_force.iter().copied().chain(in_crowd) {
            match monitor.outlook(&open.instance, end) {
                Outlook::Safe => {}
                Outlook::Compensated(due) if has_passed(due) => is_compensated = true,
                Outlook::Violated(due) if has_passed(due) => {
                    if first_missed.is_none_or(|earliest| (due, open.trigger) < earliest) {
                        first_missed = Some((due, open.trigger));
                    }
                }
                Outlook::Owed | Outlook::Compensated(_) | Outlook::Violated(_) => is_pending = true,
            }
        }
        let missed = first_missed.map(|(due, trigger)| BreachAt {
            trigger,
            step: StepIndex::End,
            lateness: Lateness::NothingCameBy(due),
        });
        let breach = self.breach.or(missed);
        let standing = if breach.is_some() {
            Standing::Violated
        } else if is_pending {
            Standing::Pending
        } else if is_compensated {
            Standing::Compensated
        } else if self.was_triggered {
            Standing::Obeyed
        } else {
            Standing::Untriggered
        };
        Outcome { standing, breach }
    }
}

/// Only where missing values count as unknown can an instance be in doubt.
fn may_be_breach(status: Status, instance: &Instance) -> bool {
    matches!(status, Status::Violated | Status::Doubtful) || instance.may_have_failed()
}

/// `instance` is as it was before the event that violated it.
fn lateness_of(monitor: &Monitor, instance: &Instance, event: &LogEvent<'_>) -> Lateness {
    match (monitor.outlook(instance, event), event.time) {
        (Outlook::Violated(due), Some(now)) if now.is_after(due) => Lateness::StepCameLate,
        _ => Lateness::InTime,
    }
}
