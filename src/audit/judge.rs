//! Judges one whole case under every rule.

use super::calendar::Clock;
use super::event::{Context, StepIndex};
use super::following::{Following, StoppedAt};
use super::known::KnownActivities;
use super::watch::{BreachAt, Lateness, Watch};
use super::{
    Breach, Completeness, Listed, Rules, Sample, Standing, Step, StepKind, Tally, Violation, ties,
};
use crate::diagnostic::Code;
use crate::log::dates::day_number;
use crate::log::{Activities, Case, LogResult, Place, Problem, Table};
use crate::monitor::Moment;
use crate::text::code;

/// All that the cases of one log share. Judging changes nothing in it, so threads may share one.
pub(crate) struct Judge<'a> {
    pub rules: &'a Rules<'a>,
    activities: &'a Activities,
    known: KnownActivities,
    clock: Clock<'a>,
    completeness: Completeness,
    /// The time of the log's latest event.
    latest: Option<Moment>,
}

impl<'a> Judge<'a> {
    pub fn new(rules: &'a Rules<'a>, table: &'a Table<'_>, completeness: Completeness) -> Self {
        let activities = &table.summary.activities;
        let mut known = KnownActivities::default();
        known.learn(activities, rules);
        let clock = table.meaning.zone.as_ref().map_or(Clock::OfEachEvent, Clock::OfZone);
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
        let has_ties = case.events.iter().any(|event| event.is_tied_with_previous);
        for (rule, of_rule) in tally.rules.iter_mut().enumerate() {
            let following = self.following(rule, case);
            let outcome = following.follow(watch).map_err(|StoppedAt(index)| {
                self.too_many_instances(rule).on_line(case.events[index].place)
            })?;
            let turns_on_tie = has_ties && ties::could_change(&following, outcome.standing);
            of_rule.count(outcome.standing);
            of_rule.missing_values += watch.missing_values;
            of_rule.ties += u64::from(turns_on_tie);
            if outcome.standing != Standing::Violated && watch.has_doubtful_value {
                of_rule.passes_on_missing_values +=
                    u64::from(following.could_fail_on_missing_values(watch));
            }
            let Some(breach) = outcome.breach else { continue };
            let violation = || Violation {
                case: case.name.into(),
                breach: self.breach(case, breach),
                turns_on_tie,
            };
            of_rule.violated_on_ties += u64::from(turns_on_tie);
            of_rule.violated_by_day.count(day);
            of_rule.violations.offer(case.position, || violation().packed());
            of_rule.samples.offer(case.position, || self.sample(case));
            if let Some(listed) = &mut listed {
                listed.push(Listed { position: case.position, rule, violation: violation() });
            }
        }
        Ok(())
    }

    pub(super) fn following<'c>(&'c self, rule: usize, case: Case<'c>) -> Following<'c> {
        Following {
            case,
            rule: &self.rules.judged[rule],
            rule_index: rule,
            context: Context { rules: self.rules, values: &case.batch.values, clock: self.clock },
            known: &self.known,
            completeness: self.completeness,
            latest: self.latest,
        }
    }

    fn too_many_instances(&self, rule: usize) -> Box<Problem> {
        let title = code(self.rules.judged[rule].obligation.title());
        let message = format!("in one case, too many instances of {title} are in force at once");
        Problem::new(Code::Limit, message).help(
            "give the rule an `until`; if this is not one case, `--case` says where their names stand",
        )
    }

    fn breach(&self, case: Case<'_>, breach: BreachAt) -> Breach {
        let mut step = self.step(case, breach.step);
        if let Lateness::NothingCameBy(due) = breach.lateness {
            step.time = Some(due);
        }
        let trigger = self.step(case, breach.trigger);
        let is_late = breach.lateness != Lateness::InTime;
        Breach { trigger, step, is_late }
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
