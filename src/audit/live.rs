//! One case that is still going on, whose events come one at a time.

use super::event::{Context, Facts, StepIndex};
use super::known::KnownActivities;
use super::rules::Task;
use super::watch::{Concern, Stop, Watch};
use super::{Completeness, Rules, Standing};
use crate::log::{
    Activities, Decimal, Key, LogResult, Origin, Problem, TimeReading, ValueId, Values, Wanted,
};
use crate::monitor::{Calendar, Moment};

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
    /// None of the rules may have a `per`.
    pub fn new(rules: Rules<'a>) -> Self {
        let mut watches = vec![Watch::default(); rules.judged.len()];
        for (watch, rule) in watches.iter_mut().zip(&rules.judged) {
            watch.reset(rule);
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
        let value_of = |wanted: &Wanted| {
            let text = event.attribute(&wanted.key)?;
            if wanted.is_missing(text) { None } else { self.values.add(text) }
        };
        let values: Vec<Option<ValueId>> = self.rules.keys.wanted.iter().map(value_of).collect();

        let context = context(&self.rules, &self.values);
        let index = StepIndex::Event(self.events);
        self.events += 1;
        self.last_time = event.time;
        for (number, (watch, rule)) in self.watches.iter_mut().zip(&self.rules.judged).enumerate() {
            if index == StepIndex::Event(0) {
                let start = facts(StepIndex::Start, &self.rules.start, &[], event.time);
                watch.take(rule, &context.event(start), Concern::ConcernsRule).map_err(problem)?;
            }
            let concern = self.known.concern(rule, number, activity, || &values);
            if !(concern == Concern::Unrelated && watch.skips_unrelated()) {
                let step = facts(index, self.known.task(activity), &values, event.time);
                watch.take(rule, &context.event(step), concern).map_err(problem)?;
            }
        }
        Ok(())
    }

    /// How the case stands with each rule that is judged, if nothing more has happened by `now`.
    pub fn standings(&self, completeness: Completeness, now: Option<Moment>) -> Vec<Standing> {
        let context = context(&self.rules, &self.values);
        let end = facts(StepIndex::End, &self.rules.end, &[], self.last_time);
        let mut edges = Vec::new();
        // `start` waits for the first event, whose time it has.
        if self.events == 0 {
            edges.push(facts(StepIndex::Start, &self.rules.start, &[], None));
        }
        if completeness == Completeness::AllFinished {
            edges.push(end);
        }
        let mut standings = Vec::new();
        for (watch, rule) in self.watches.iter().zip(&self.rules.judged) {
            let mut watch = watch.clone();
            for &edge in &edges {
                // An edge brings no value, so one that cannot be worked out makes its comparison false.
                _ = watch.take(rule, &context.event(edge), Concern::ConcernsRule);
            }
            standings.push(watch.state.outcome(rule, &context.event(end), now).standing);
        }
        standings
    }
}

fn context<'a>(rules: &'a Rules<'a>, values: &'a Values) -> Context<'a> {
    let calendar = Calendar { zone: None, holidays: &rules.program.holidays.days };
    Context { rules, values, calendar, times: TimeReading::USUAL, since: None }
}

/// The case has no name and no attributes of its own.
fn facts<'a>(
    index: StepIndex,
    task: &'a Task,
    own_values: &'a [Option<ValueId>],
    time: Option<Moment>,
) -> Facts<'a> {
    let origin = Origin { name: "", name_as_value: None, case_values: &[], data: None };
    Facts { index, task, own_values, time, has_time_of_day: true, origin }
}

fn problem(stop: Stop) -> Box<Problem> {
    match stop {
        Stop::TooManyInstances => {
            Problem::invalid("too many instances of one rule are in force at once")
        }
        Stop::BadValue(message) => Problem::invalid(message),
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
