//! Counts the cases of a log by how they stand with each rule.
//!
//! A tally is plain data. Merging the tallies of any parts of a log, in any order, gives the tally of the
//! whole. For that, whatever keeps only the first few of something goes by the cases' positions in the
//! log, and never by the order in which they were judged.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::totals::{Amount, Breakdown};
use super::{BreakdownKey, CourseTally, PackedViolation, Rules, Sample, Standing};
use crate::log::{Case, Oddities};
use crate::monitor::Moment;

/// How many violations of each rule keep a [`Sample`] of their case.
const SAMPLES: usize = 3;

/// How many undecided cases of each rule are named, however few violations are wanted.
const NAMED_UNDECIDED: usize = 10;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub cases: u64,
    /// Those that count.
    pub events: u64,
    /// `None` for a log without times.
    pub period: Option<Period>,
    /// Whether any event is at another time than midnight.
    pub has_times_of_day: bool,
    pub oddities: Oddities,
    /// One for each rule that is judged.
    pub rules: Vec<RuleTally>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RuleTally {
    /// By the number of the [`Standing`].
    cases: [u64; Standing::ALL.len()],
    /// The runs that put the rule to the test.
    pub tested: u64,
    pub tested_by_day: ByDay,
    /// The first waived breach of each run that stands as waived.
    pub waived: First<PackedViolation>,
    /// The cases of all waived breaches.
    pub waived_cases: BTreeSet<String>,
    pub amount: Option<Amount>,
    /// One for each key that findings are counted by.
    pub breakdowns: Vec<Breakdown>,
    /// Under `per`, events of a task that the rule names which lack a key.
    pub events_without_group: u64,
    pub violations: First<PackedViolation>,
    pub samples: First<Sample>,
    /// Events at which a comparison was false because a value was missing.
    pub missing_values: u64,
    /// Cases that do not violate the rule, and could have if their missing values were there.
    pub passes_on_missing_values: u64,
    /// Cases whose standing could be another if their tied events were in another order.
    pub ties: u64,
    /// Those of them that violate the rule.
    pub violated_on_ties: u64,
    pub violated_by_day: ByDay,
    /// Only a `follow` counts anything here.
    pub courses: CourseTally,
    /// The names of the first cases that stand as undecided.
    pub undecided: First<String>,
    /// The violating cases that follow the file's one followed process, and those that leave it.
    pub violated_on_model: u64,
    pub violated_off_model: u64,
}

/// From the first event that counts to the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Period {
    pub first: Moment,
    pub last: Moment,
}

/// Counts of runs, by the day since 1970 on which they began.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ByDay(pub FxHashMap<i64, u64>);

/// Something about each of the first few cases, by their positions in the log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct First<T> {
    limit: usize,
    by_position: BTreeMap<u64, T>,
}

impl Tally {
    /// It keeps the first `limit` violations of each rule.
    pub fn new(rules: &Rules<'_>, limit: usize) -> Self {
        let breakdown = |key: &BreakdownKey| {
            if key.is_asked { Breakdown::asked_for() } else { Breakdown::explored() }
        };
        let blank = RuleTally {
            cases: Default::default(),
            tested: 0,
            tested_by_day: ByDay::default(),
            waived: First::new(limit),
            waived_cases: BTreeSet::new(),
            amount: rules.amount_keys.as_ref().map(|_| Amount::default()),
            breakdowns: rules.breakdowns.iter().map(breakdown).collect(),
            events_without_group: 0,
            violations: First::new(limit),
            samples: First::new(limit.min(SAMPLES)),
            missing_values: 0,
            passes_on_missing_values: 0,
            ties: 0,
            violated_on_ties: 0,
            violated_by_day: ByDay::default(),
            courses: CourseTally::default(),
            undecided: First::new(limit.max(NAMED_UNDECIDED)),
            violated_on_model: 0,
            violated_off_model: 0,
        };
        Self {
            cases: 0,
            events: 0,
            period: None,
            has_times_of_day: false,
            oddities: Oddities::default(),
            rules: vec![blank; rules.judged.len()],
        }
    }

    pub(super) fn count_case(&mut self, case: Case<'_>) {
        self.cases += 1;
        self.events += case.events.len() as u64;
        let times = case.events.iter().filter_map(|event| event.time);
        let is_midnight = |time: Moment| (time.seconds + i64::from(time.offset)) % 86_400 == 0;
        self.has_times_of_day = self.has_times_of_day || !times.clone().all(is_midnight);
        if let Some((first, last)) = times.clone().min().zip(times.max()) {
            self.widen(Period { first, last });
        }
    }

    fn widen(&mut self, Period { first, last }: Period) {
        let known = self.period.get_or_insert(Period { first, last });
        known.first = known.first.min(first);
        known.last = known.last.max(last);
    }

    /// Adds the tally of other cases under the same rules.
    pub fn merge(&mut self, other: Self) {
        self.cases += other.cases;
        self.events += other.events;
        other.period.into_iter().for_each(|period| self.widen(period));
        self.has_times_of_day |= other.has_times_of_day;
        self.oddities.merge(other.oddities);
        for (rule, other) in self.rules.iter_mut().zip(other.rules) {
            rule.merge(other);
        }
    }
}

impl RuleTally {
    pub fn cases(&self, standing: Standing) -> u64 {
        self.cases[standing as usize]
    }

    /// How many cases it counts, or under `per` how many groups.
    pub fn runs(&self) -> u64 {
        self.cases.iter().sum()
    }

    pub(super) fn count(&mut self, standing: Standing) {
        self.cases[standing as usize] += 1;
    }

    fn merge(&mut self, other: Self) {
        for (count, other) in self.cases.iter_mut().zip(other.cases) {
            *count += other;
        }
        self.tested += other.tested;
        self.tested_by_day.merge(other.tested_by_day);
        self.waived.merge(other.waived);
        self.waived_cases.extend(other.waived_cases);
        if let (Some(amount), Some(other)) = (&mut self.amount, other.amount) {
            amount.merge(other);
        }
        for (breakdown, other) in self.breakdowns.iter_mut().zip(other.breakdowns) {
            breakdown.merge(other);
        }
        self.events_without_group += other.events_without_group;
        self.violations.merge(other.violations);
        self.samples.merge(other.samples);
        self.missing_values += other.missing_values;
        self.passes_on_missing_values += other.passes_on_missing_values;
        self.ties += other.ties;
        self.violated_on_ties += other.violated_on_ties;
        self.violated_by_day.merge(other.violated_by_day);
        self.courses.merge(other.courses);
        self.undecided.merge(other.undecided);
        self.violated_on_model += other.violated_on_model;
        self.violated_off_model += other.violated_off_model;
    }
}

impl ByDay {
    /// A case without times has no day.
    pub(super) fn count(&mut self, day: Option<i64>) {
        if let Some(day) = day {
            *self.0.entry(day).or_default() += 1;
        }
    }

    fn merge(&mut self, other: Self) {
        for (day, cases) in other.0 {
            *self.0.entry(day).or_default() += cases;
        }
    }
}

impl<T> First<T> {
    fn new(limit: usize) -> Self {
        Self { limit, by_position: BTreeMap::new() }
    }

    /// Keeps what `make` gives if the case is among the first so far. Otherwise `make` is not called.
    pub(super) fn offer(&mut self, position: u64, make: impl FnOnce() -> T) {
        if self.by_position.len() == self.limit {
            match self.by_position.last_entry() {
                Some(last) if position < *last.key() => last.remove(),
                _ => return,
            };
        }
        self.by_position.insert(position, make());
    }

    fn merge(&mut self, mut other: Self) {
        if other.len() > self.len() {
            std::mem::swap(self, &mut other);
        }
        for (position, item) in other.by_position {
            self.offer(position, || item);
        }
    }

    pub fn len(&self) -> usize {
        self.by_position.len()
    }

    /// In the order of the log.
    pub fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        self.by_position.values()
    }
}
