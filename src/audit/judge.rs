//! Judges one whole case under every rule.

use super::calendar::Clock;
use super::event::{Context, StepIndex};
use super::known::KnownActivities;
use super::watch::{BreachAt, Lateness, Outcome, TooManyInstances, Watch};
use super::{Breach, Listed, Rules, Sample, Step, StepKind, Tally, Violation};
use crate::diagnostic::Code;
use crate::log::dates::day_number;
use crate::log::{Activities, Case, Layout, LogResult, Place, Problem, Table};
use crate::monitor::Moment;
use crate::text::code;

/// Whether the cases of a log have ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Completeness {
    #[default]
    AllFinished,
    /// No case has an `end`. What one still owes is pending, unless the log has gone past its limit.
    MayBeOpen,
}

/// All that the cases of one log share. Judging changes nothing in it, so threads may share one.
pub(crate) struct Judge<'a> {
    pub rules: &'a Rules<'a>,
    activities: &'a Activities,
    known: KnownActivities,
    clock: Clock,
    completeness: Completeness,
    /// The time of the log's latest event.
    latest: Option<Moment>,
}

impl<'a> Judge<'a> {
    pub fn new(
        rules: &'a Rules<'a>,
        table: &'a Table<'_>,
        layout: &Layout,
        completeness: Completeness,
    ) -> Self {
        let activities = &table.summary.activities;
        let mut known = KnownActivities::default();
        known.learn(activities, rules);
        let clock = if layout.timezone.is_some() { Clock::OfOneZone } else { Clock::OfEachEvent };
        Self { rules, activities, known, clock, completeness, latest: table.meaning.latest }
    }

    /// Adds the case to a tally, and its violations to `listed` if there is such a list. `watch` is only
    /// room to work in.
    pub(super) fn judge(
        &self,
        case: Case<'_>,
        watch: &mut Watch,
        tally: &mut Tally,
        mut listed: Option<&mut Vec<Listed>>,
    ) -> LogResult<()> {
        let day = case.events.first().and_then(|first| first.time).map(day_number);
        tally.cases += 1;
        tally.events += case.events.len() as u64;
        tally.cases_by_day.count(day);
        for (rule, of_rule) in tally.rules.iter_mut().enumerate() {
            let outcome = self.follow(rule, case, watch)?;
            of_rule.count(outcome.standing);
            of_rule.missing_values += watch.missing_values;
            let Some(breach) = outcome.breach else { continue };
            of_rule.violated_by_day.count(day);
            of_rule.violations.offer(case.position, || self.violation(case, breach));
            of_rule.samples.offer(case.position, || self.sample(case));
            if let Some(listed) = &mut listed {
                let violation = self.violation(case, breach);
                listed.push(Listed { position: case.position, rule, violation });
            }
        }
        Ok(())
    }

    /// Follows one rule from the start of a case to its first breach or its last step.
    fn follow(&self, rule: usize, case: Case<'_>, watch: &mut Watch) -> LogResult<Outcome> {
        let monitor = &self.rules.judged[rule].monitor;
        let context = Context { rules: self.rules, values: &case.batch.values, clock: self.clock };
        let first_time = case.events.first().and_then(|first| first.time);
        let last_time = case.events.last().and_then(|last| last.time);
        watch.reset(monitor);
        watch.take_edge(monitor, &context.start(case.values, first_time));
        for (index, event) in case.events.iter().enumerate() {
            if watch.is_broken() {
                break;
            }
            let values = case.batch.values_of(event);
            let concern = self.known.concern(self.rules, rule, event.activity, values);
            if watch.can_skip(concern) {
                continue;
            }
            let task = self.known.task(event.activity);
            let step = context.event(StepIndex::Event(index), task, values, event.time);
            if let Err(TooManyInstances) = watch.take_event(monitor, &step, concern) {
                return Err(self.too_many_instances(rule).on_line(event.place));
            }
        }
        let end = context.end(last_time);
        if self.completeness == Completeness::AllFinished {
            watch.take_edge(monitor, &end);
        }
        Ok(watch.outcome(monitor, &end, self.latest))
    }

    fn too_many_instances(&self, rule: usize) -> Box<Problem> {
        let title = code(self.rules.judged[rule].obligation.title());
        let message = format!("in one case, too many instances of {title} are in force at once");
        Problem::new(Code::Limit, message).help(
            "give the rule an `until`; if this is not one case, `--case` says where their names stand",
        )
    }

    fn violation(&self, case: Case<'_>, breach: BreachAt) -> Violation {
        let mut step = self.step(case, breach.step);
        if let Lateness::NothingCameBy(due) = breach.lateness {
            step.time = Some(due);
        }
        let trigger = self.step(case, breach.trigger);
        let is_late = breach.lateness != Lateness::InTime;
        Violation { case: case.name.into(), breach: Breach { trigger, step, is_late } }
    }

    fn sample(&self, case: Case<'_>) -> Sample {
        let events = case.events.len();
        let first_steps = (0..events.min(Sample::STEPS)).map(StepIndex::Event);
        Sample { first_steps: first_steps.map(|index| self.step(case, index)).collect(), events }
    }

    fn step(&self, case: Case<'_>, index: StepIndex) -> Step {
        let (kind, event) = match index {
            StepIndex::Start => (StepKind::Start, case.events.first()),
            StepIndex::End => (StepKind::End, case.events.last()),
            StepIndex::Event(index) => {
                let event = &case.events[index];
                (StepKind::Activity(self.activities.name(event.activity).into()), Some(event))
            }
        };
        let time = event.and_then(|event| event.time);
        Step { kind, time, place: event.map_or(Place::default(), |event| event.place) }
    }
}
