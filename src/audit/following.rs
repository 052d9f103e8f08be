//! Shows the steps of one run to a watch on one rule. A run is a case, or under `per` a group.

use std::ops::Range;

use super::breaches::{BreachAt, Lateness};
use super::course::Course;
use super::event::{Context, Facts, LogEvent, MissingValue, StepIndex};
use super::judged_rule::JudgedRule;
use super::known::KnownActivities;
use super::watch::{Concern, Outcome, Stop, Watch};
use super::{Completeness, Standing};
use crate::follow;
use crate::log::{Case, Event};
use crate::monitor::Moment;

/// Where missing values count as unknown, instances multiply. Past so many, the run is taken to be in doubt.
const MOST_DOUBTFUL_INSTANCES: usize = 32;

pub(super) struct Following<'a> {
    pub case: Case<'a>,
    pub rule: &'a JudgedRule<'a>,
    /// The rule's index among those that are judged.
    pub rule_index: usize,
    pub context: &'a Context<'a>,
    pub known: &'a KnownActivities,
    pub completeness: Completeness,
    /// The time of the log's latest event.
    pub latest: Option<Moment>,
}

#[derive(Debug)]
pub(super) struct Stopped {
    pub at: StepIndex,
    pub why: Stop,
}

impl<'a> Following<'a> {
    /// Follows the rule from the start of the run to the first breach that counts, or to its last step.
    #[inline]
    pub fn follow(&self, watch: &mut Watch) -> Result<Outcome, Stopped> {
        self.begin(watch)?;
        self.take_events(watch, 0..self.case.events.len())?;
        self.finish(watch)
    }

    pub fn begin(&self, watch: &mut Watch) -> Result<(), Stopped> {
        watch.reset(self.rule);
        self.take(watch, &self.step(StepIndex::Start), Concern::ConcernsRule)
    }

    #[inline]
    fn take(
        &self,
        watch: &mut Watch,
        step: &LogEvent<'_>,
        concern: Concern,
    ) -> Result<(), Stopped> {
        let at = step.facts.index;
        watch.take(self.rule, step, concern).map_err(|why| Stopped { at, why })
    }

    #[inline(always)]
    pub fn concern(&self, index: usize) -> Concern {
        let event = &self.case.events[index];
        let values = || self.case.batch.values_of(event);
        self.known.concern(self.rule, self.rule_index, event.activity, values)
    }

    /// The event that a step is, or for `start` and `end` the one beside it.
    #[inline]
    pub fn event_at(&self, index: StepIndex) -> Option<&'a Event> {
        match index {
            StepIndex::Start => self.case.events.first(),
            StepIndex::Event(index) => Some(&self.case.events[index]),
            StepIndex::End => self.case.events.last(),
        }
    }

    #[inline]
    pub fn facts(&self, index: StepIndex) -> Facts<'a> {
        let rules = self.context.rules;
        let event = self.event_at(index);
        let (task, own_values) = match (index, event) {
            (StepIndex::Event(_), Some(event)) => {
                (self.known.task(event.activity), self.case.batch.values_of(event))
            }
            (StepIndex::End, _) => (&rules.end, &[][..]),
            _ => (&rules.start, self.case.values),
        };
        Facts {
            index,
            task,
            own_values,
            time: event.and_then(|event| event.time),
            has_time_of_day: event.is_some_and(|event| event.has_time_of_day),
            origin: self.case.origin_of(event),
        }
    }

    #[inline]
    pub fn step(&self, index: StepIndex) -> LogEvent<'a> {
        self.context.event(self.facts(index))
    }

    #[inline]
    pub fn take_events(&self, watch: &mut Watch, events: Range<usize>) -> Result<(), Stopped> {
        let mut to_come = events;
        while !watch.is_broken() {
            let next = if watch.skips_unrelated() {
                to_come.find(|&index| self.concern(index) == Concern::ConcernsRule)
            } else {
                to_come.next()
            };
            let Some(index) = next else { break };
            self.take(watch, &self.step(StepIndex::Event(index)), self.concern(index))?;
        }
        Ok(())
    }

    pub fn finish(&self, watch: &mut Watch) -> Result<Outcome, Stopped> {
        let end = self.facts(StepIndex::End);
        if self.completeness == Completeness::AllFinished {
            self.take(watch, &self.context.event(end), Concern::ConcernsRule)?;
        } else if self.context.calendar.zone.is_none()
            && end.time.map(|time| time.offset) != self.latest.map(|time| time.offset)
        {
            // The clocks may have changed since the run's last event, which only the latest one shows.
            let on_latest_clock = self.context.event(Facts { time: self.latest, ..end });
            let by_latest_clock =
                watch.state.clone().outcome(self.rule, &on_latest_clock, self.latest);
            if by_latest_clock.standing == Standing::Pending {
                return Ok(by_latest_clock);
            }
        }
        Ok(watch.state.outcome(self.rule, &self.context.event(end), self.latest))
    }

    /// What a case comes to with a `follow`, given its course if that is decided. Its breach is the first
    /// deviation that counts.
    pub fn judge_course(&self, course: Option<&Course>, watch: &mut Watch) -> Outcome {
        watch.reset(self.rule);
        let Some(course) = course else {
            return Outcome { standing: Standing::Undecided, breach: None, is_tested: false };
        };
        let breaches = &mut watch.state.breaches;
        let is_waived = self.rule.waives(self.case.name);
        let is_in_period = |&index: &usize| !self.context.is_earlier(self.case.events[index].time);
        let first_in_period = (0..self.case.events.len()).find(is_in_period).map(StepIndex::Event);
        let deviations = course.deviations.iter().map(|deviation| deviation.at);
        for step in deviations.chain(first_in_period.filter(|_| course.deviates_in_period)) {
            let breach = BreachAt {
                trigger: StepIndex::Start,
                step,
                lateness: Lateness::InTime,
                was_owed: false,
            };
            breaches.add(breach, &self.step(step), is_waived);
            if breaches.first_that_counts.is_some() || !breaches.waived.is_empty() {
                break;
            }
        }
        let standing = breaches.standing().unwrap_or(match course.stop {
            follow::Stop::AtEnd => Standing::Obeyed,
            follow::Stop::Anywhere => Standing::Pending,
        });
        let is_tested = match standing {
            Standing::Obeyed => !self.context.is_earlier(self.facts(StepIndex::End).time),
            other => matches!(other, Standing::Violated | Standing::Waived),
        };
        Outcome { standing, breach: breaches.first_that_counts, is_tested }
    }

    /// Whether a run that passes could have violated the rule, had its missing values been there.
    ///
    /// The rule is followed again with each missing value as unknown, as on a model. Data that a later
    /// event gives is not missing yet, except at a task that the rule names.
    pub fn could_fail_on_missing_values(&self, watch: &mut Watch) -> bool {
        let elsewhere = if self.has_all_data() {
            MissingValue::UnknownButForData
        } else {
            MissingValue::Unknown
        };
        let take = |watch: &mut Watch, index, missing| {
            self.take(watch, &self.step(index).where_missing(missing), Concern::ConcernsRule)
        };
        watch.reset(self.rule);
        let mut taken = take(watch, StepIndex::Start, MissingValue::UnknownButForData);
        for (index, event) in self.case.events.iter().enumerate() {
            if taken.is_err() || watch.is_broken() || watch.instances() >= MOST_DOUBTFUL_INSTANCES {
                return true;
            }
            let is_named = self.known.is_named(self.rule_index, event.activity);
            taken = take(
                watch,
                StepIndex::Event(index),
                if is_named { MissingValue::Unknown } else { elsewhere },
            );
        }
        !self.finish(watch).is_ok_and(|outcome| outcome.standing != Standing::Violated)
    }

    /// Whether the run gives, at some time, each attribute that the rule's `data` and `this` read.
    fn has_all_data(&self) -> bool {
        let has = |key: usize| {
            let in_event = |event| {
                let origin = self.case.origin_of(Some(event));
                self.case.batch.values_of(event)[key].or(origin.case_values[key]).is_some()
            };
            self.case.events.iter().any(in_event)
        };
        self.rule.data_keys.iter().all(|&key| has(key))
    }

    /// When the limit of a breach was due, for the step of a run that is unfinished.
    pub fn time_of(&self, index: StepIndex, lateness: Lateness) -> Option<Moment> {
        match lateness {
            Lateness::NothingCameBy(due) => Some(due),
            _ => self.event_at(index)?.time,
        }
    }
}
