//! One case that is still going on, whose events come one at a time.

use super::calendar::Clock;
use super::event::{Context, StepIndex};
use super::known::KnownActivities;
use super::watch::{TooManyInstances, Watch};
use super::{Completeness, Rules, Standing};
use crate::log::{Activities, Decimal, Key, LogResult, Problem, ValueId, Values};
use crate::monitor::Moment;

pub(crate) struct LiveCase<'a> {
    pub rules: Rules<'a>,
    activities: Activities,
    known: KnownActivities,
    values: Values,
    /// One for each rule that is judged.
    watches: Vec<Watch>,
    events: usize,
    last_time: Option<Moment>,
}

pub(crate) struct LiveEvent<'a> {
    pub activity: &'a str,
    pub time: Option<Moment>,
    /// Each is a name and a value. Of two with the same name, the later counts.
    pub attributes: &'a [(String, String)],
}

impl<'a> LiveCase<'a> {
    pub fn new(rules: Rules<'a>) -> Self {
        let mut watches = vec![Watch::default(); rules.judged.len()];
        for (watch, rule) in watches.iter_mut().zip(&rules.judged) {
            watch.reset(&rule.monitor);
        }
        Self {
            values: Values::new(Decimal::Point, &rules.role_names()),
            rules,
            activities: Activities::default(),
            known: KnownActivities::default(),
            watches,
            events: 0,
            last_time: None,
        }
    }

    pub fn add(&mut self, event: &LiveEvent<'_>) -> LogResult<()> {
        let activity = self.activities.id_of(event.activity)?;
        self.known.learn(&self.activities, &self.rules);
        let value_of = |wanted: &crate::log::Wanted| {
            let text = event.attribute(&wanted.key)?;
            if wanted.is_missing(text) { None } else { self.values.add(text) }
        };
        let values: Vec<Option<ValueId>> = self.rules.keys.iter().map(value_of).collect();

        let context =
            Context { rules: &self.rules, values: &self.values, clock: Clock::OfEachEvent };
        let index = StepIndex::Event(self.events);
        self.events += 1;
        self.last_time = event.time;
        for (rule, watch) in self.watches.iter_mut().enumerate() {
            let monitor = &self.rules.judged[rule].monitor;
            if index == StepIndex::Event(0) {
                watch.take_step(monitor, &context.start(&[], event.time));
            }
            let concern = self.known.concern(&self.rules.judged[rule], rule, activity, &values);
            if watch.can_skip(concern) {
                continue;
            }
            let step = context.event(index, self.known.task(activity), &values, event.time);
            if let Err(TooManyInstances) = watch.take_event(monitor, &step, concern) {
                return Err(Problem::invalid(
                    "too many instances of one rule are in force at once",
                ));
            }
        }
        Ok(())
    }

    /// How the case stands with each rule that is judged, if nothing more has happened by `now`.
    pub fn standings(&self, completeness: Completeness, now: Option<Moment>) -> Vec<Standing> {
        let context =
            Context { rules: &self.rules, values: &self.values, clock: Clock::OfEachEvent };
        let end = context.end(self.last_time);
        let mut standings = Vec::new();
        for (watch, rule) in self.watches.iter().zip(&self.rules.judged) {
            let mut watch = watch.clone();
            // `start` waits for the first event, whose time it has.
            if self.events == 0 {
                watch.take_step(&rule.monitor, &context.start(&[], None));
            }
            if completeness == Completeness::AllFinished {
                watch.take_step(&rule.monitor, &end);
            }
            standings.push(watch.outcome(&rule.monitor, &end, now).standing);
        }
        standings
    }
}

impl LiveEvent<'_> {
    fn attribute(&self, key: &Key) -> Option<&str> {
        let is_its_name = |name: &str| match key {
            Key::Role => name == "role" || name == "org:role",
            Key::Group => name == "org:group",
            Key::Resource => name == "resource" || name == "org:resource",
            Key::Named(own) => name == own,
        };
        let (_, value) = self.attributes.iter().rfind(|(name, _)| is_its_name(name))?;
        Some(value.trim())
    }
}
