//! Judges one whole run, and counts it. A run is a case, or under `per` a group.

use std::ops::Range;

use jiff::civil::Date;

use super::breaches::BreachAt;
use super::course::Course;
use super::event::Context;
use super::finding::Describer;
use super::following::{Following, Stopped};
use super::known::KnownActivities;
use super::patterns::{Judgement, Patterns};
use super::watch::{Outcome, Stop, Watch};
use super::{Completeness, FollowedProcess, Listed, RuleTally, Rules, Standing, Tally, ties};
use crate::diagnostic::Code;
use crate::log::dates::day_number;
use crate::log::{Case, Cases, LogResult, Problem, Table};
use crate::monitor::Calendar;
use crate::text::code;

/// All that the runs of one log share. Judging changes nothing in it, so threads may share one.
pub(crate) struct Judge<'a> {
    pub rules: &'a Rules<'a>,
    pub(super) table: &'a Table<'a>,
    pub(super) known: KnownActivities,
    /// One for each of [`Rules::follows`].
    followed: Vec<&'a FollowedProcess>,
    completeness: Completeness,
    since: Option<Date>,
}

/// Where the results of some runs go, with room to work in.
pub(super) struct Desk<'a> {
    pub tally: &'a mut Tally,
    /// Every violation, if they are all wanted.
    pub listed: Option<Vec<Listed>>,
    /// By follower, the course of the case that is being judged. `None` where it is undecided.
    pub courses: Vec<Option<Course>>,
    watch: Watch,
    /// Whoever has several batches passes these on from one to the next.
    pub patterns: Patterns,
    /// The groups of events that have the same time, in the run that is being judged.
    tied: Vec<Range<usize>>,
}

impl<'a> Desk<'a> {
    pub fn new(tally: &'a mut Tally, listed: Option<Vec<Listed>>) -> Self {
        Self {
            tally,
            listed,
            courses: Vec::new(),
            watch: Watch::default(),
            patterns: Patterns::default(),
            tied: Vec::new(),
        }
    }

    /// What the run comes to with a rule that is no `follow`. The watch then has the particulars.
    fn judgement(&mut self, following: &Following<'_>) -> LogResult<Judgement> {
        let has_patterns = Patterns::suit(following);
        if has_patterns && let Some(known) = self.patterns.look_up(following) {
            // Such a rule has no missing values and no waived breaches.
            self.watch.reset(following.rule);
            return Ok(known);
        }
        let outcome =
            following.follow(&mut self.watch).map_err(|stopped| problem(following, stopped))?;
        let turns_on_tie = ties::could_change(following, &self.tied, outcome.standing);
        let judgement = Judgement { outcome, turns_on_tie };
        if has_patterns {
            self.patterns.remember(judgement);
        }
        Ok(judgement)
    }
}

impl<'a> Judge<'a> {
    /// A breach before the date `since` does not count.
    pub fn new(
        rules: &'a Rules<'a>,
        table: &'a Table<'a>,
        completeness: Completeness,
        since: Option<Date>,
    ) -> Self {
        let mut known = KnownActivities::default();
        known.learn(&table.summary.activities, rules);
        Self { rules, table, known, followed: Vec::new(), completeness, since }
    }

    pub fn with_followed(self, followed: Vec<&'a FollowedProcess>) -> Self {
        Self { followed, ..self }
    }

    pub(super) fn context<'c>(&'c self, batch: &'c Cases) -> Context<'c> {
        let holidays = &self.rules.program.holidays.days;
        Context {
            rules: self.rules,
            values: &batch.values,
            calendar: Calendar { zone: self.table.meaning.zone.as_ref(), holidays },
            times: self.table.time_reading(),
            since: self.since,
        }
    }

    pub(super) fn following<'c>(
        &'c self,
        rule: usize,
        case: Case<'c>,
        context: &'c Context<'c>,
    ) -> Following<'c> {
        Following {
            case,
            rule: &self.rules.judged[rule],
            rule_index: rule,
            context,
            known: &self.known,
            completeness: self.completeness,
            latest: self.table.meaning.latest,
        }
    }

    /// Judges a case under the rules without `per`, or a group under the rules of its grouping.
    pub(super) fn judge(
        &self,
        run: Case<'_>,
        grouping: Option<usize>,
        context: &Context<'_>,
        desk: &mut Desk<'_>,
    ) -> LogResult<()> {
        if grouping.is_none() {
            desk.tally.count_case(run);
        }
        desk.tied.clear();
        desk.tied.extend(ties::groups_in(run.events));
        let courses = std::mem::take(&mut desk.courses);
        for (index, rule) in self.rules.judged.iter().enumerate() {
            if rule.grouping != grouping {
                continue;
            }
            let following = &self.following(index, run, context);
            let course = rule
                .follow
                .and_then(|follow| Some((courses[follow].as_ref()?, self.followed[follow])));
            let Judgement { outcome, turns_on_tie } = if rule.obligation.is_follow() {
                let course = course.map(|(course, _)| course);
                let outcome = following.judge_course(course, &mut desk.watch);
                Judgement { outcome, turns_on_tie: course.is_some_and(|own| own.turns_on_tie) }
            } else {
                desk.judgement(following)?
            };
            let activities = &self.table.summary.activities;
            let describer = Describer { following, activities, course, turns_on_tie };
            self.count(&describer, outcome, desk);
            count_course(&describer, outcome.standing, &mut desk.tally.rules[index]);
        }
        Ok(())
    }

    fn count(&self, describer: &Describer<'_>, outcome: Outcome, desk: &mut Desk<'_>) {
        let Describer { following, turns_on_tie, .. } = *describer;
        let tally = &mut desk.tally.rules[following.rule_index];
        let run = following.case;
        let day = || run.events.first().and_then(|first| first.time).map(day_number);
        let state = &desk.watch.state;
        tally.count(outcome.standing);
        tally.missing_values += state.missing_values;
        tally.ties += u64::from(turns_on_tie);
        if outcome.is_tested {
            tally.tested += 1;
            tally.tested_by_day.count(day());
            self.break_down(describer, outcome.breach, tally);
        }
        tally.waived_cases.extend(
            state.breaches.waived.iter().map(|&breach| describer.case_of(breach).to_owned()),
        );
        if let (Standing::Waived, Some(&breach)) = (outcome.standing, state.breaches.waived.first())
        {
            tally.waived.offer(run.position, || describer.violation(breach).packed());
        }
        let Some(breach) = outcome.breach else {
            if state.has_doubtful_value && following.could_fail_on_missing_values(&mut desk.watch) {
                tally.passes_on_missing_values += 1;
            }
            return;
        };
        tally.violated_on_ties += u64::from(turns_on_tie);
        tally.violated_by_day.count(day());
        tally.violations.offer(run.position, || describer.violation(breach).packed());
        tally.samples.offer(run.position, || describer.sample());
        if let Some(listed) = &mut desk.listed {
            let violation = describer.violation(breach);
            listed.push(Listed { position: run.position, rule: following.rule_index, violation });
        }
        if let (Some(keys), Some(total)) = (&self.rules.amount_keys, &mut tally.amount) {
            let decimal = following.context.values.decimal;
            match describer.data(keys, Some(breach)).and_then(|text| decimal.read_exactly(text)) {
                Some(Ok(amount)) => total.add(amount),
                Some(Err(_)) => total.note_overflow(),
                None => total.missing += 1,
            }
        }
    }

    /// Counts a tested run under its value of each key.
    fn break_down(
        &self,
        describer: &Describer<'_>,
        breach: Option<BreachAt>,
        tally: &mut RuleTally,
    ) {
        for (key, breakdown) in self.rules.breakdowns.iter().zip(&mut tally.breakdowns) {
            match breach {
                Some(breach) if key.is_resource() => {
                    breakdown.count(describer.blamed(breach), Standing::Violated)
                }
                Some(_) => breakdown.count(describer.data(&key.keys, breach), Standing::Violated),
                None if key.is_resource() => {}
                None => breakdown.count(describer.data(&key.keys, None), Standing::Obeyed),
            }
        }
    }
}

/// Counts how a case stands to the followed process, if its rule has one.
fn count_course(describer: &Describer<'_>, standing: Standing, tally: &mut RuleTally) {
    if standing == Standing::Undecided {
        let case = describer.following.case;
        tally.undecided.offer(case.position, || case.name.into());
    }
    let Some((course, followed)) = describer.course else { return };
    let is_follow = describer.following.rule.obligation.is_follow();
    if is_follow {
        tally.courses.count(course, followed);
    }
    if standing != Standing::Violated {
        return;
    }
    if course.deviations.is_empty() {
        tally.violated_on_model += 1;
    } else {
        tally.violated_off_model += 1;
    }
    if is_follow && let Some(departure) = describer.departure() {
        tally.courses.count_violation(&departure);
    }
}

fn problem(following: &Following<'_>, stopped: Stopped) -> Box<Problem> {
    let title = code(following.rule.obligation.title());
    let problem = match stopped.why {
        Stop::TooManyInstances => {
            let message =
                format!("in one case, too many instances of {title} are in force at once");
            let help = "give the rule an `until`; if this is not one case, `--case` says where their names stand";
            Problem::new(Code::Limit, message).help(help)
        }
        Stop::BadValue(message) => {
            Problem::invalid(message).help(format!("the rule {title} needs it at this event"))
        }
    };
    match following.event_at(stopped.at) {
        Some(event) => problem.on_line(event.place),
        None => problem,
    }
}
