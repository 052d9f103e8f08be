//! Counts the cases of a log by how they stand with each rule.
//!
//! A tally is plain data. Merging the tallies of any parts of a log, in any order, gives the tally of the
//! whole. For that, whatever keeps only the first few of something goes by the cases' positions in the
//! log, and never by the order in which they were judged.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{PackedViolation, Sample, Standing};
use crate::log::Oddities;

/// How many violations of each rule keep a [`Sample`] of their case.
const SAMPLES: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub cases: u64,
    /// Those that count.
    pub events: u64,
    pub cases_by_day: ByDay,
    pub oddities: Oddities,
    /// One for each rule that is judged.
    pub rules: Vec<RuleTally>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RuleTally {
    /// By the number of the [`Standing`].
    cases: [u64; Standing::ALL.len()],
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
}

/// Counts of cases, by the day since 1970 on which they began.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ByDay(pub BTreeMap<i64, u64>);

/// Something about each of the first few cases, by their positions in the log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct First<T> {
    limit: usize,
    by_position: BTreeMap<u64, T>,
}

impl Tally {
    /// It keeps the first `limit` violations of each of so many rules.
    pub fn new(rules: usize, limit: usize) -> Self {
        let blank = RuleTally {
            cases: Default::default(),
            violations: First::new(limit),
            samples: First::new(limit.min(SAMPLES)),
            missing_values: 0,
            passes_on_missing_values: 0,
            ties: 0,
            violated_on_ties: 0,
            violated_by_day: ByDay::default(),
        };
        Self {
            cases: 0,
            events: 0,
            cases_by_day: ByDay::default(),
            oddities: Oddities::default(),
            rules: vec![blank; rules],
        }
    }

    /// Adds the tally of other cases under the same rules.
    pub fn merge(&mut self, other: Self) {
        self.cases += other.cases;
        self.events += other.events;
        self.cases_by_day.merge(other.cases_by_day);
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

    pub(super) fn count(&mut self, standing: Standing) {
        self.cases[standing as usize] += 1;
    }

    fn merge(&mut self, other: Self) {
        for (count, other) in self.cases.iter_mut().zip(other.cases) {
            *count += other;
        }
        self.violations.merge(other.violations);
        self.samples.merge(other.samples);
        self.missing_values += other.missing_values;
        self.passes_on_missing_values += other.passes_on_missing_values;
        self.ties += other.ties;
        self.violated_on_ties += other.violated_on_ties;
        self.violated_by_day.merge(other.violated_by_day);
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
