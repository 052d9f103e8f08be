//! Follows one rule along one run, a step at a time, until the first breach that counts.

use super::Standing;
use super::breaches::{BreachAt, Breaches, Lateness};
use super::crowd::Crowd;
use super::event::{LogEvent, StepIndex};
use super::judged_rule::JudgedRule;
use crate::limits;
use crate::monitor::values::Past;
use crate::monitor::{Event, Instance, Memory, Moment, Outlook, Status};

/// How often instances may be judged for each event, on top of [`limits::CASE_WORK`].
const WORK_PER_EVENT: u64 = 64;

/// Past so many instances in force, they are kept in a [`Crowd`].
const FEW: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Watch {
    /// What the rule's values remember.
    past: Past,
    pub state: State,
}

#[derive(Clone, Default)]
pub(super) struct State {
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
    /// Whether a trigger or a step in question has put the rule to the test.
    was_tested: bool,
    pub breaches: Breaches,
    /// Events at which a comparison was false because a value was missing.
    pub missing_values: u64,
    /// Whether a comparison lacked a value, or took the person of an earlier event.
    pub has_doubtful_value: bool,
    /// How often an instance has been judged.
    pub work: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct OpenInstance {
    pub instance: Instance,
    pub trigger: StepIndex,
    /// Whether a waiver names the case of its trigger.
    is_waived: bool,
}

/// Whether an event's task or values are among those that a rule reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Concern {
    ConcernsRule,
    Unrelated,
}

/// What a run comes to with one rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Outcome {
    pub standing: Standing,
    /// There is one just if the standing is `Violated`.
    pub breach: Option<BreachAt>,
    pub is_tested: bool,
}

/// Why a run cannot be followed any further.
#[derive(Debug)]
pub(super) enum Stop {
    TooManyInstances,
    /// A value could not be worked out. This is the message.
    BadValue(Box<str>),
}

impl Watch {
    /// Makes it ready for a new run. It keeps its allocations.
    pub fn reset(&mut self, rule: &JudgedRule<'_>) {
        rule.value_tests.clear(&mut self.past);
        let state = &mut self.state;
        rule.monitor.clear(&mut state.memory);
        state.in_force.clear();
        state.crowd = None;
        state.breaches = Breaches::default();
        state.is_resting = false;
        state.was_triggered = false;
        state.was_compensated = false;
        state.was_tested = false;
        state.missing_values = 0;
        state.has_doubtful_value = false;
        state.work = 0;
    }

    pub fn is_broken(&self) -> bool {
        self.state.breaches.first_that_counts.is_some()
    }

    /// How many instances are in force.
    pub fn instances(&self) -> usize {
        self.state.all_in_force().count()
    }

    /// What a copy of it costs, in units of about one instance.
    pub fn size(&self) -> usize {
        1 + self.instances() + self.past.size() + self.state.breaches.waived.len()
    }

    /// Whether any further steps are sure to give both the same standing.
    pub fn has_same_future(&self, other: &Self) -> bool {
        let covers = |one: &State, other: &State| {
            let is_in_one = |open: &OpenInstance| one.in_force.iter().any(|own| own.is_like(open));
            other.crowd.is_none() && other.in_force.iter().all(is_in_one)
        };
        let (own, others) = (&self.state, &other.state);
        own.memory == others.memory
            && own.was_triggered == others.was_triggered
            && own.was_compensated == others.was_compensated
            && own.breaches.standing() == others.breaches.standing()
            && self.past == other.past
            && covers(own, others)
            && covers(others, own)
    }

    /// Whether events that do not concern the rule may be passed over, because they cannot change
    /// anything.
    #[inline]
    pub fn skips_unrelated(&self) -> bool {
        let state = &self.state;
        state.is_resting || state.in_force.is_empty() && state.crowd.is_none()
    }

    /// Takes the next step. `start` and `end` concern every rule.
    #[inline]
    pub fn take(
        &mut self,
        rule: &JudgedRule<'_>,
        step: &LogEvent<'_>,
        concern: Concern,
    ) -> Result<(), Stop> {
        if self.is_broken() {
            return Ok(());
        }
        // A step is large, and most rules test no values, so only the others work on a copy.
        let remembered;
        let step = if rule.value_tests.is_empty() {
            step
        } else {
            remembered = step.remembered_in(&rule.value_tests, &mut self.past);
            &remembered
        };
        let state = &mut self.state;
        let has_moved = state.take(rule, step);
        // Under `--since`, a later step may count where this one did not.
        let depends_on_step = step.was_asked_for_details.get() || step.context.since.is_some();
        state.is_resting = concern == Concern::Unrelated && !has_moved && !depends_on_step;
        if let Some(message) = step.error.take() {
            return Err(Stop::BadValue(message));
        }
        match step.facts.index {
            StepIndex::Event(index)
                if state.work > limits::CASE_WORK + WORK_PER_EVENT * index as u64 =>
            {
                Err(Stop::TooManyInstances)
            }
            _ => Ok(()),
        }
    }
}

impl OpenInstance {
    fn is_like(&self, other: &Self) -> bool {
        self.instance == other.instance && self.is_waived == other.is_waived
    }
}

impl State {
    fn all_in_force(&self) -> impl Iterator<Item = OpenInstance> {
        self.in_force.iter().copied().chain(self.crowd.iter().flat_map(|crowd| crowd.iter()))
    }

    /// Says whether an instance that was in force has ended or gone on to another clause.
    #[inline]
    fn take(&mut self, rule: &JudgedRule<'_>, event: &LogEvent<'_>) -> bool {
        let monitor = &rule.monitor;
        monitor.remember(&mut self.memory, event);
        if let Some(crowd) = &mut self.crowd {
            self.work += crowd.take_moved(monitor, &self.memory, event, &mut self.in_force);
            self.in_force.sort_by_key(|open| open.trigger);
            self.crowd.take_if(|crowd| crowd.is_empty());
        }
        if !self.was_tested && !monitor.is_tested_by_trigger() {
            self.was_tested = self.is_in_question(rule, event);
        }
        let has_moved = self.judge_instances(rule, event);
        self.open_instance(rule, event);
        self.has_doubtful_value |= event.lacked_value.get() || event.inherited_person.get();
        self.missing_values += u64::from(event.lacked_value.get());
        if self.breaches.first_that_counts.is_some() {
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

    /// Whether the step puts a `forbid` that is in force to the test.
    fn is_in_question(&self, rule: &JudgedRule<'_>, event: &LogEvent<'_>) -> bool {
        let questions =
            |instance: &Instance| rule.monitor.is_in_question(instance, &self.memory, event);
        let in_crowd =
            |crowd: &Crowd| crowd.one_of_each_kind(&rule.monitor, event).iter().any(questions);
        (self.in_force.iter().any(|open| questions(&open.instance))
            || self.crowd.as_deref().is_some_and(in_crowd))
            && !event.context.is_earlier(event.time())
    }

    #[inline]
    fn judge_instances(&mut self, rule: &JudgedRule<'_>, event: &LogEvent<'_>) -> bool {
        if self.in_force.is_empty() {
            return false;
        }
        self.work += self.in_force.len() as u64;
        let mut has_moved = false;
        let mut in_force = std::mem::take(&mut self.in_force);
        in_force.retain_mut(|open| {
            let before = open.instance;
            let status = rule.monitor.judge(&mut open.instance, &self.memory, event);
            has_moved |= status != Status::InForce || !open.instance.is_at(&before);
            self.stays_in_force(open, status, &before, rule, event)
        });
        self.in_force = in_force;
        has_moved
    }

    /// Notes what an event has made of an instance, which was `before` until then.
    #[inline]
    fn stays_in_force(
        &mut self,
        open: &mut OpenInstance,
        status: Status,
        before: &Instance,
        rule: &JudgedRule<'_>,
        event: &LogEvent<'_>,
    ) -> bool {
        self.was_compensated |= open.instance.is_compensated();
        // Only where missing values count as unknown can an instance be in doubt.
        let is_breach = matches!(status, Status::Violated | Status::Doubtful)
            || open.instance.may_have_failed();
        if !is_breach {
            return status == Status::InForce;
        }
        let monitor = &rule.monitor;
        let lateness = Lateness::of(monitor, before, event);
        let was_owed = monitor.owes_at_last() && (event.is_end() || lateness != Lateness::InTime);
        let is_waived =
            if was_owed { open.is_waived } else { rule.waives(event.facts.origin.name) };
        let breach =
            BreachAt { trigger: open.trigger, step: event.facts.index, lateness, was_owed };
        self.breaches.add(breach, event, is_waived);
        if self.breaches.first_that_counts.is_some() {
            return false;
        }
        let Some(carried_on) = monitor.carried_on(&open.instance, &self.memory, event) else {
            return false;
        };
        open.instance = carried_on;
        true
    }

    /// Opens an instance if the event triggers the rule.
    #[inline]
    fn open_instance(&mut self, rule: &JudgedRule<'_>, event: &LogEvent<'_>) {
        let monitor = &rule.monitor;
        let Some(opened) = monitor.opens_unjudged(&mut self.memory, event) else { return };
        self.was_triggered = true;
        let is_judged_now = monitor.is_in_force_at_trigger();
        if !self.was_tested && !event.context.is_earlier(event.time()) {
            self.was_tested = monitor.is_tested_by_trigger()
                || is_judged_now && monitor.is_in_question(&opened, &self.memory, event);
        }
        let is_waived = rule.waives(event.facts.origin.name);
        let mut new = OpenInstance { instance: opened, trigger: event.facts.index, is_waived };
        if is_judged_now {
            let status = monitor.judge(&mut new.instance, &self.memory, event);
            if !self.stays_in_force(&mut new, status, &opened, rule, event) {
                return;
            }
        }
        // An instance need not be watched if another is sure to be violated no later than it is. That no
        // longer follows where the other's breach may not count.
        let has_excuses = event.context.since.is_some() || !rule.obligation.waivers.is_empty();
        let covers = |one: &OpenInstance, other: &OpenInstance| {
            if has_excuses {
                one.is_like(other)
            } else {
                monitor.covers(&one.instance, &other.instance, event)
            }
        };
        if !self.in_force.iter().any(|open| covers(open, &new)) {
            self.in_force.retain(|open| !covers(&new, open));
            self.in_force.push(new);
        }
    }

    /// What the run comes to if it has no more events by the time `now`. `end` is the step that would end
    /// it, which has the clock of its last event.
    pub fn outcome(
        &mut self,
        rule: &JudgedRule<'_>,
        end: &LogEvent<'_>,
        now: Option<Moment>,
    ) -> Outcome {
        let has_passed = |due: Moment| now.is_some_and(|now| now.is_after(due));
        let mut is_pending = false;
        let mut is_compensated = self.was_compensated;
        let mut missed = Vec::new();
        self.all_in_force().for_each(|open| match rule.monitor.outlook(&open.instance, end) {
            Outlook::Safe => {}
            Outlook::Compensated(due) if has_passed(due) => is_compensated = true,
            Outlook::Violated(due) if has_passed(due) => missed.push((due, open)),
            Outlook::Owed | Outlook::Compensated(_) | Outlook::Violated(_) => is_pending = true,
        });
        missed.sort_by_key(|(due, open)| (*due, open.trigger));
        for (due, OpenInstance { trigger, is_waived, .. }) in missed {
            let lateness = Lateness::NothingCameBy(due);
            self.breaches.add(
                BreachAt { trigger, step: StepIndex::End, lateness, was_owed: true },
                end,
                is_waived,
            );
        }
        let standing = match self.breaches.standing() {
            Some(standing) => standing,
            None if is_pending => Standing::Pending,
            None if is_compensated => Standing::Compensated,
            None if self.was_triggered => Standing::Obeyed,
            None => Standing::Untriggered,
        };
        let is_tested = match standing {
            Standing::Violated | Standing::Waived => true,
            Standing::Compensated => self.was_tested || end.context.since.is_none(),
            Standing::Obeyed => self.was_tested,
            Standing::Earlier | Standing::Pending | Standing::Untriggered | Standing::Undecided => {
                false
            }
        };
        Outcome { standing, breach: self.breaches.first_that_counts, is_tested }
    }
}
