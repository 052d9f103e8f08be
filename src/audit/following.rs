//! Shows the steps of one case to a watch on one rule.

use std::ops::Range;

use super::calendar::Clock;
use super::event::{Context, LogEvent, MissingValue, StepIndex};
use super::known::KnownActivities;
use super::rules::JudgedRule;
use super::watch::{Concern, Lateness, Outcome, TooManyInstances, Watch};
use super::{Completeness, Standing};
use crate::log::Case;
use crate::monitor::Moment;

/// Where missing values count as unknown, instances multiply. Past so many, the case is taken to be in doubt.
const MOST_DOUBTFUL_INSTANCES: usize = 32;

pub(super) struct Following<'a> {
    pub case: Case<'a>,
    pub rule: &'a JudgedRule<'a>,
    /// The rule's index among those that are judged.
    pub rule_index: usize,
    pub context: Context<'a>,
    pub known: &'a KnownActivities,
    pub completeness: Completeness,
    /// The time of the log's latest event.
    pub latest: Option<Moment>,
}

/// The index of the event at which there came to be too many instances.
pub(super) struct StoppedAt(pub usize);

impl Following<'_> {
    /// Follows the rule from the start of the case to its first breach or its last step.
    #[inline]
    pub fn follow(&self, watch: &mut Watch) -> Result<Outcome, StoppedAt> {
        self.begin(watch);
        self.take_events(watch, 0..self.case.events.len())?;
        Ok(self.finish(watch))
    }

    pub fn begin(&self, watch: &mut Watch) {
        watch.reset(&self.rule.monitor);
        watch.take_step(&self.rule.monitor, &self.start());
    }

    fn start(&self) -> LogEvent<'_> {
        self.context.start(self.case.values, self.case.events.first().and_then(|first| first.time))
    }

    #[inline]
    pub fn concern(&self, index: usize) -> Concern {
        let event = &self.case.events[index];
        self.known.concern(
            self.rule,
            self.rule_index,
            event.activity,
            self.case.batch.values_of(event),
        )
    }

    #[inline]
    pub fn event(&self, index: usize) -> LogEvent<'_> {
        let event = &self.case.events[index];
        let task = self.known.task(event.activity);
        self.context.event(
            StepIndex::Event(index),
            task,
            self.case.batch.values_of(event),
            event.time,
        )
    }

    #[inline]
    pub fn take_events(&self, watch: &mut Watch, events: Range<usize>) -> Result<(), StoppedAt> {
        for index in events {
            if watch.is_broken() {
                break;
            }
            let concern = self.concern(index);
            if !watch.can_skip(concern) {
                let taken = watch.take_event(&self.rule.monitor, &self.event(index), concern);
                taken.map_err(|TooManyInstances| StoppedAt(index))?;
            }
        }
        Ok(())
    }

    pub fn finish(&self, watch: &mut Watch) -> Outcome {
        let monitor = &self.rule.monitor;
        let end = self.context.end(self.case.events.last().and_then(|last| last.time));
        if self.completeness == Completeness::AllFinished {
            watch.take_step(monitor, &end);
        }
        let outcome = watch.outcome(monitor, &end, self.latest);
        let is_overdue = |lateness| matches!(lateness, Lateness::NothingCameBy(_));
        if outcome.breach.is_some_and(|breach| is_overdue(breach.lateness))
            && matches!(self.context.clock, Clock::OfEachEvent)
        {
            // The clocks may have changed since the case's last event, which only the latest one shows.
            let by_latest_clock =
                watch.outcome(monitor, &self.context.end(self.latest), self.latest);
            if by_latest_clock.standing != Standing::Violated {
                return by_latest_clock;
            }
        }
        outcome
    }

    /// Whether a case that passes could have violated the rule, had its missing values been there.
    ///
    /// The rule is followed again with each missing value as unknown, as on a model. Data that a later
    /// event gives is not missing yet, except at a task that the rule names.
    pub fn could_fail_on_missing_values(&self, watch: &mut Watch) -> bool {
        let monitor = &self.rule.monitor;
        let elsewhere = if self.has_all_data() {
            MissingValue::IsUnknownButForData
        } else {
            MissingValue::IsUnknown
        };
        watch.reset(monitor);
        watch.take_step(monitor, &self.start().where_missing(MissingValue::IsUnknownButForData));
        for (index, event) in self.case.events.iter().enumerate() {
            if watch.is_broken() || watch.instances() >= MOST_DOUBTFUL_INSTANCES {
                return true;
            }
            let is_named = self.known.task_concerns(self.rule_index, event.activity);
            let missing = if is_named { MissingValue::IsUnknown } else { elsewhere };
            watch.take_step(monitor, &self.event(index).where_missing(missing));
        }
        self.finish(watch).standing == Standing::Violated
    }

    /// Whether the case gives, at some time, each attribute that the rule's `data` reads.
    fn has_all_data(&self) -> bool {
        let of_events = self.case.events.iter().map(|event| self.case.batch.values_of(event));
        let all_values = of_events.chain([self.case.values]);
        self.rule
            .data_keys
            .iter()
            .all(|&key| all_values.clone().any(|values| values[key].is_some()))
    }
}
