//! Counts the cases of a log by how they stand with each rule.

use std::collections::BTreeMap;

use super::case::{Breach, Case, Judge, Prospect, Standing, Step};
use crate::log::Dictionary;
use crate::monitor::Moment;

/// Violations of each rule that keep the events of their case, to be drawn.
const SAMPLES: usize = 5;

#[derive(Clone, Debug)]
pub(crate) struct Violation {
    /// Its case's place in the log.
    pub number: u64,
    pub case: String,
    pub breach: Breach,
    /// Of the first few violations, the first events and how many there are.
    pub sample: Option<(Vec<Step>, u64)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Count {
    /// By [`Standing`].
    pub cases: [u64; 5],
    /// The first ones.
    pub violations: Vec<Violation>,
    /// Events at which a comparison was false for want of a value.
    pub missing: u64,
    /// The violated cases, by the day since 1970 on which they began.
    pub violated_by_day: BTreeMap<i64, u64>,
}

/// A case whose standing turns on how late the log's last event is.
#[derive(Clone)]
struct Waiting {
    rule: usize,
    prospect: Prospect,
    day: Option<i64>,
    number: u64,
    case: String,
}

#[derive(Clone, Default)]
pub(crate) struct Tally {
    pub cases: u64,
    pub events: u64,
    /// By monitor.
    pub counts: Vec<Count>,
    pub cases_by_day: BTreeMap<i64, u64>,
    limit: usize,
    waiting: Vec<Waiting>,
}

/// Told of every violation, with its rule.
pub(super) type Teller<'a> = &'a mut dyn FnMut(usize, &str, &Breach);

impl Tally {
    pub fn new(rules: usize, limit: usize) -> Self {
        Self { counts: vec![Count::default(); rules], limit, ..Self::default() }
    }

    /// `latest` is the time of the log's latest event so far.
    pub(super) fn add(
        &mut self,
        name: &str,
        case: &Case,
        (judge, dictionary): (&Judge, &Dictionary),
        latest: Option<Moment>,
        tell: Teller<'_>,
    ) {
        let day = case
            .steps
            .first()
            .and_then(|first| first.time)
            .map(|time| (time.seconds + i64::from(time.offset)).div_euclid(86_400));
        day.into_iter().for_each(|day| *self.cases_by_day.entry(day).or_default() += 1);
        (self.cases, self.events) = (self.cases + 1, self.events + case.events);
        for (rule, watch) in case.watches.iter().enumerate() {
            self.counts[rule].missing += watch.missing;
            if let Some(standing) = watch.plain_standing() {
                self.counts[rule].cases[standing as usize] += 1;
                continue;
            }
            let prospect = case.prospect(judge, rule, dictionary);
            if prospect.turns_on_time(latest) {
                self.waiting.push(Waiting {
                    rule,
                    prospect,
                    day,
                    number: self.cases,
                    case: name.into(),
                });
                continue;
            }
            self.counts[rule].cases[prospect.standing(latest) as usize] += 1;
            if let Some(breach) = watch.breach.or(prospect.doom.map(|(_, breach)| breach)) {
                tell(rule, name, &breach);
                let sample = || Some((case.steps.clone(), case.events));
                self.counts[rule].note(day, self.cases, self.limit, |is_sample| Violation {
                    number: self.cases,
                    case: name.into(),
                    breach,
                    sample: is_sample.then(sample).flatten(),
                });
            }
        }
        // Looking only when the list would grow keeps this linear.
        if self.waiting.len() >= 1_024
            && self.waiting.capacity() - self.waiting.len() < case.watches.len()
        {
            self.settle(latest, false, tell);
            self.waiting.reserve(self.waiting.len() + case.watches.len());
        }
    }

    /// Counts the waiting cases that time has decided or, if the log `is_over`, all.
    pub(super) fn settle(&mut self, latest: Option<Moment>, is_over: bool, tell: Teller<'_>) {
        for Waiting { rule, prospect, day, number, case } in self
            .waiting
            .extract_if(.., |waiting| is_over || !waiting.prospect.turns_on_time(latest))
        {
            let standing = prospect.standing(latest);
            self.counts[rule].cases[standing as usize] += 1;
            if let Some((_, breach)) = prospect.doom.filter(|_| standing == Standing::Violated) {
                tell(rule, &case, &breach);
                self.counts[rule].note(day, number, self.limit, |_| Violation {
                    number,
                    case,
                    breach,
                    sample: None,
                });
            }
        }
    }
}

impl Count {
    pub fn of(&self, standing: Standing) -> u64 {
        self.cases[standing as usize]
    }

    fn note(
        &mut self,
        day: Option<i64>,
        number: u64,
        limit: usize,
        violation: impl FnOnce(bool) -> Violation,
    ) {
        day.into_iter().for_each(|day| *self.violated_by_day.entry(day).or_default() += 1);
        let place = self.violations.partition_point(|earlier| earlier.number < number);
        if place < limit {
            self.violations.insert(place, violation(place < SAMPLES));
            self.violations.truncate(limit);
        }
    }
}
