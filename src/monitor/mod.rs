//! What a rule means, event by event and instance by instance. docs/semantics.md says it in words.
//!
//! This is the specification. It knows no process, and the sweep and the stem share no logic with it.

mod calendar;
mod event;
mod formula;
mod guards;
mod likeness;
mod periods;
mod state;
mod tested;
mod truth;
pub(crate) mod values;
mod waiting;

use crate::ir::{Duration, Modality, Rule, Symbol};
use crate::limits;
pub(crate) use calendar::Calendar;
pub(crate) use event::{Attribute, Event, Moment};
pub(crate) use formula::Memory;
use formula::{Formula, Layout, Situation};
pub(crate) use guards::Guards;
pub(crate) use periods::Period;
pub(crate) use state::State;
pub(crate) use truth::{Doubt, Truth};
pub(crate) use waiting::Outlook;

/// What one instance remembers by itself. Equal instances have equal futures.
///
/// Where a condition is only maybe true, it stands for all that could have come of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Instance {
    /// The clauses that may be in force, as bits.
    clauses: u16,
    /// It may have been met already, or never triggered.
    may_be_over: bool,
    may_have_failed: bool,
    pub doubt: Doubt,
    /// From when the clause's limit counts.
    since: Moment,
    trigger: [Attribute; limits::SAME_KEYS],
}

impl Instance {
    /// Of a rule without limits, roles or data, at its trigger.
    pub const NEW: Self = Self {
        clauses: 1,
        may_be_over: false,
        may_have_failed: false,
        doubt: Doubt::NONE,
        since: Moment { seconds: 0, nanos: 0, offset: 0 },
        trigger: [Attribute::Missing; limits::SAME_KEYS],
    };

    /// Whether an `otherwise` has taken it over.
    pub fn is_compensated(&self) -> bool {
        self.clauses > 1
    }

    /// Whether both are in the same clauses.
    pub fn is_at(&self, other: &Self) -> bool {
        self.clauses == other.clauses
    }

    pub fn is_certain(&self) -> bool {
        !self.may_be_over
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    InForce,
    Met,
    Violated,
    /// Violated or not, by what the events do not say.
    Doubtful,
}

struct Clause {
    modality: Modality,
    requirement: Formula,
    deadline: Option<Formula>,
    limit: Option<Duration>,
    exception: Option<Formula>,
}

/// For each event: `remember` it, `judge` the instances in force, and see whether it `opens` one.
pub(crate) struct Monitor {
    layout: Layout,
    trigger: Option<Formula>,
    is_after: bool,
    has_limit: bool,
    clauses: Vec<Clause>,
    /// The tasks that open no instance, since a waiver accepts whatever they trigger.
    waived_triggers: Vec<Symbol>,
    /// Those that put a `forbid` without `unless` to the test.
    tasks_in_question: Vec<Symbol>,
}

impl Monitor {
    /// A `permit` is watched as the `forbid` that a run must break to bear it out.
    pub fn new(rule: &Rule) -> Self {
        Self::compile(rule, false)
    }

    /// A stricter rule, in which a literal that helps counts only if it was asserted at the trigger or
    /// later. It watches one instance at a time, since opening one changes the memory.
    pub fn without_the_past(rule: &Rule) -> Self {
        Self::compile(rule, true)
    }

    fn compile(rule: &Rule, is_fresh: bool) -> Self {
        let mut layout = Layout::default();
        let trigger = rule.trigger.as_ref().map(|trigger| layout.compile(trigger, false));
        let clauses = rule.clauses.iter().map(|clause| {
            let is_achieve = clause.modality == Modality::Achieve;
            Clause {
                modality: clause.modality,
                requirement: layout.compile(&clause.requirement, is_fresh && is_achieve),
                deadline: clause
                    .deadline
                    .as_ref()
                    .map(|deadline| layout.compile(deadline, is_fresh && !is_achieve)),
                limit: clause.limit.as_ref().map(|limit| limit.duration),
                exception: clause
                    .exception
                    .as_ref()
                    .map(|exception| layout.compile(exception, is_fresh)),
            }
        });
        let clauses = clauses.collect();
        Self {
            layout,
            trigger,
            is_after: rule.is_after,
            has_limit: rule.has_limit(),
            clauses,
            waived_triggers: Vec::new(),
            tasks_in_question: rule
                .clauses
                .first()
                .map(tested::tasks_in_question)
                .unwrap_or_default(),
        }
    }

    /// The same rule, except that these tasks open no instance. They are still steps of the others.
    pub fn without_triggers(self, tasks: Vec<Symbol>) -> Self {
        Self { waived_triggers: tasks, ..self }
    }

    fn is_waived(&self, event: &impl Event) -> bool {
        self.waived_triggers.iter().any(|&task| event.is(task))
    }

    pub fn blank(&self) -> Memory {
        self.layout.blank()
    }

    /// Makes any memory [`Self::blank`], without a new allocation.
    pub fn clear(&self, memory: &mut Memory) {
        self.layout.clear(memory);
    }

    /// In the order of the indexes that [`Event::test_values`] gets.
    pub fn value_tests(&self) -> &[crate::ir::value::ValueTest] {
        &self.layout.value_tests
    }

    pub fn has_one_clause(&self) -> bool {
        self.clauses.len() == 1
    }

    fn sees(&self, event: &impl Event) -> bool {
        !event.is_latent()
            || self.layout.tasks.iter().any(|&task| event.is(task))
            || self.layout.is_set_by(event)
    }

    pub fn remember(&self, memory: &mut [i32], event: &impl Event) {
        self.layout.remember(memory, event);
    }

    /// The instance that an event opens, judged at that event unless it is in force only after it.
    pub fn opens(&self, memory: &mut [i32], event: &impl Event) -> Option<(Instance, Status)> {
        let mut instance = self.opens_unjudged(memory, event)?;
        let status =
            if self.is_after { Status::InForce } else { self.judge(&mut instance, memory, event) };
        Some((instance, status))
    }

    /// The instance that an event opens, as it is before any event is judged.
    pub fn opens_unjudged(&self, memory: &mut [i32], event: &impl Event) -> Option<Instance> {
        let fires = match &self.trigger {
            Some(trigger) => {
                self.layout.fires(trigger, &Situation { memory, event, trigger: &[] }, false)
            }
            None => event.is_start().into(),
        };
        if fires == Truth::No
            || self.is_after && event.is_end()
            || !self.sees(event)
            || self.is_waived(event)
        {
            return None;
        }
        self.layout.forget(memory, event);
        let mut instance =
            Instance { may_be_over: fires != Truth::Yes, doubt: fires.doubt(), ..Instance::NEW };
        instance.since = event.time().filter(|_| self.has_limit).unwrap_or_default();
        instance
            .trigger
            .iter_mut()
            .zip(&self.layout.keys)
            .for_each(|(value, &key)| *value = event.attribute(key));
        Some(instance)
    }

    pub fn judge(&self, instance: &mut Instance, memory: &[i32], event: &impl Event) -> Status {
        if !self.sees(event) {
            return Status::InForce;
        }
        let (mut reached, mut in_force) = (u32::from(instance.clauses), 0);
        for (index, clause) in self.clauses.iter().enumerate() {
            if reached >> index & 1 == 1 {
                let [is_met, fails, goes_on] = self.fates(clause, instance, memory, event);
                instance.may_be_over |= is_met.is_possible();
                instance.doubt = instance.doubt | is_met.doubt() | fails.doubt();
                reached |= u32::from(fails.is_possible()) << (index + 1);
                in_force |= u32::from(goes_on.is_possible()) << index;
            }
        }
        let may_fail = reached >> self.clauses.len() != 0;
        instance.clauses = if in_force == 0 { reached } else { in_force } as u16;
        match (may_fail, in_force != 0) {
            (true, false) if instance.is_certain() => Status::Violated,
            // What may fail now and must fail later is left to the steps that follow.
            (true, true) if instance.is_certain() => {
                instance.may_have_failed = true;
                Status::InForce
            }
            (true, _) => Status::Doubtful,
            (false, _) if instance.may_have_failed && !instance.is_certain() => Status::Doubtful,
            (false, true) => Status::InForce,
            (false, false) => Status::Met,
        }
    }

    /// Whether a clause in force is met, fails, or goes on.
    fn fates(
        &self,
        clause: &Clause,
        instance: &mut Instance,
        memory: &[i32],
        event: &impl Event,
    ) -> [Truth; 3] {
        let is_achieve = clause.modality == Modality::Achieve;
        if let (Some(limit), Some(now)) = (clause.limit, event.time())
            && let due = event.due(instance.since, limit)
            && now.is_after(due)
        {
            instance.since = due;
            return [(!is_achieve).into(), is_achieve.into(), Truth::No];
        }
        let at = Situation { memory, event, trigger: &instance.trigger };
        let holds =
            |part: &Option<Formula>| part.as_ref().map_or(Truth::No, |part| part.holds(&at));
        let required = clause.requirement.holds(&at);
        let obeys =
            if is_achieve || clause.modality == Modality::Maintain { required } else { !required };
        let obeys = if obeys == Truth::Yes { obeys } else { obeys | holds(&clause.exception) };
        let closes = Truth::from(event.is_end()) | holds(&clause.deadline);
        let fates = match is_achieve {
            true => [obeys, !obeys & closes, !obeys & !closes],
            false => [obeys & closes, !obeys, obeys & !closes],
        };
        // The next clause counts from here. A last clause that forbids keeps its own limit, in case its breach
        // is waived.
        let may_carry_on =
            !is_achieve && self.clauses.last().is_some_and(|last| std::ptr::eq(last, clause));
        if fates[1] == Truth::Yes && self.has_limit && !may_carry_on {
            instance.since = event.time().unwrap_or_default();
        }
        fates
    }

    /// Whether an event that touches nothing leaves an instance just as it is.
    pub fn ignores(&self, instance: &Instance, memory: &[i32], event: &impl Event) -> bool {
        let mut after = *instance;
        self.judge(&mut after, memory, event) == Status::InForce
            && after == *instance
            && !self.lacks_role(instance, memory, event)
    }

    /// Whether the event's role is unknown, and would bear on the instance or on its opening.
    pub fn lacks_role(&self, instance: &Instance, memory: &[i32], event: &impl Event) -> bool {
        let layout = &self.layout;
        let is_compared = layout
            .keys
            .iter()
            .any(|&key| event.attribute(key) == Attribute::Unknown(Doubt::DETAIL));
        if !is_compared
            && !layout.roles.iter().any(|&role| event.has_role(role).doubt().has(Doubt::DETAIL))
        {
            return false;
        }
        let at = Situation { memory, event, trigger: &instance.trigger };
        let fires =
            self.trigger.as_ref().map_or(Truth::No, |trigger| layout.fires(trigger, &at, false));
        let reached =
            self.clauses.iter().enumerate().filter(|(index, _)| instance.clauses >> index & 1 == 1);
        let mut fates = reached
            .flat_map(|(_, clause)| self.fates(clause, &mut { *instance }, memory, event))
            .chain([fires]);
        is_compared && fires.is_possible() || fates.any(|fate| fate.doubt().has(Doubt::DETAIL))
    }

    /// Whether an event could open an instance, whatever came before it.
    pub fn may_open(&self, event: &impl Event) -> bool {
        let has_part = |trigger| self.layout.has_part(trigger, event, false).is_possible();
        self.trigger.as_ref().map_or(event.is_start(), has_part)
            && self.sees(event)
            && !self.is_waived(event)
    }

    /// Adds numbers that are equal for two events unless the rule can tell them apart. Says whether
    /// the event touches the rule.
    pub fn describe(&self, event: &impl Event, marks: &mut Vec<i64>) -> bool {
        marks.push(self.sees(event).into());
        if !self.waived_triggers.is_empty() {
            marks.push(self.is_waived(event).into());
        }
        self.layout.describe(event, marks) || self.may_open(event)
    }

    /// Whether the event asserts an atom of the rule, or is a task that it names.
    pub fn names(&self, event: &impl Event) -> bool {
        self.layout.describe(event, &mut Vec::new())
    }

    pub fn spread(&self, memory: &[i32]) -> u32 {
        self.layout.spread(memory)
    }
}
