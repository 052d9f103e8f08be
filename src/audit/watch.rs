//! Follows one rule along one case, a step at a time, until its first breach.

use super::Standing;
use super::event::{LogEvent, StepIndex};
use crate::limits;
use crate::monitor::{Instance, Memory, Moment, Monitor, Outlook, Status};

/// How often instances may be judged for each event, on top of [`limits::CASE_WORK`].
const WORK_PER_EVENT: u64 = 64;

#[derive(Clone, Default)]
pub(super) struct Watch {
    memory: Memory,
    in_force: Vec<OpenInstance>,
    /// Set once an event that does not concern the rule has changed nothing. More such events will change
    /// nothing either, so they can be passed over.
    is_resting: bool,
    was_triggered: bool,
    was_compensated: bool,
    breach: Option<BreachAt>,
    /// Events at which a comparison was false because a value was missing.
    pub missing_values: u64,
    /// How often an instance has been judged.
    work: u64,
}

#[derive(Clone, Copy)]
struct OpenInstance {
    instance: Instance,
    trigger: StepIndex,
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

    /// Whether an event may be passed over, because it cannot change anything.
    #[inline]
    pub fn can_skip(&self, concern: Concern) -> bool {
        concern == Concern::Unrelated && (self.in_force.is_empty() || self.is_resting)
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

    /// Takes `start` or `end`.
    pub fn take_edge(&mut self, monitor: &Monitor, edge: &LogEvent<'_>) {
        self.step(monitor, edge);
    }

    /// Says whether an instance that was in force has ended or gone on to another clause.
    fn step(&mut self, monitor: &Monitor, event: &LogEvent<'_>) -> bool {
        if self.is_broken() {
            return false;
        }
        monitor.remember(&mut self.memory, event);
        let has_moved = self.judge_instances(monitor, event);
        self.open_instance(monitor, event);
        self.missing_values += u64::from(event.lacked_value.take());
        if self.is_broken() {
            self.in_force.clear();
        }
        has_moved
    }

    fn judge_instances(&mut self, monitor: &Monitor, event: &LogEvent<'_>) -> bool {
        self.work += self.in_force.len() as u64;
        let mut has_moved = false;
        self.in_force.retain_mut(|open| {
            let before = open.instance;
            let status = monitor.judge(&mut open.instance, &self.memory, event);
            self.was_compensated |= open.instance.is_compensated();
            has_moved |= status != Status::InForce || !open.instance.is_at(&before);
            if status == Status::Violated && self.breach.is_none() {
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
            Status::Violated if self.breach.is_none() => {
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
        for open in &self.in_force {
            match monitor.outlook(&open.instance, end) {
                Outlook::Safe => {}
                Outlook::Compensated(due) if has_passed(due) => is_compensated = true,
                Outlook::Violated(due) if has_passed(due) => {
                    if first_missed.is_none_or(|(earliest, _)| earliest.is_after(due)) {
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

/// `instance` is as it was before the event that violated it.
fn lateness_of(monitor: &Monitor, instance: &Instance, event: &LogEvent<'_>) -> Lateness {
    match (monitor.outlook(instance, event), event.time) {
        (Outlook::Violated(due), Some(now)) if now.is_after(due) => Lateness::StepCameLate,
        _ => Lateness::InTime,
    }
}
