//! Where the violations of a rule gather: their counts by the values of an attribute.

use std::cmp::Reverse;

use super::AuditFinding;
use crate::audit::{Breakdown, BreakdownKey, Counts};

pub(crate) struct KeyBreakdown<'a> {
    pub key: &'a str,
    /// Whether `--by` named the key. The others are those of the log that have few values.
    pub is_asked: bool,
    /// Those with the most violations come first.
    pub rows: Vec<ByValue<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ByValue<'a> {
    /// `None` stands for the cases that have no value.
    pub value: Option<&'a str>,
    /// `None` by `resource`, since only a breach has someone who did it.
    pub tested: Option<u64>,
    pub violated: u64,
}

impl<'a> AuditFinding<'a> {
    pub fn breakdowns(self) -> Vec<KeyBreakdown<'a>> {
        let counts = self.tally.into_iter().flat_map(|tally| &tally.breakdowns);
        let keyed = self.log.breakdown_keys.iter().zip(counts);
        keyed.filter_map(|(key, counts)| sorted(key, counts)).collect()
    }

    /// Those that `--by` named.
    pub fn asked_breakdowns(self) -> impl Iterator<Item = KeyBreakdown<'a>> {
        self.breakdowns().into_iter().filter(|breakdown| breakdown.is_asked)
    }
}

fn sorted<'a>(key: &'a BreakdownKey, counts: &'a Breakdown) -> Option<KeyBreakdown<'a>> {
    let row = |(value, counts): (_, Counts)| ByValue {
        value,
        tested: (!key.is_resource()).then_some(counts.tested),
        violated: counts.violated,
    };
    let mut rows: Vec<ByValue<'a>> = counts.rows()?.map(row).collect();
    rows.retain(|row| row.tested.is_some() || row.violated > 0);
    rows.sort_by_key(|row| Reverse(row.violated));
    Some(KeyBreakdown { key: &key.name, is_asked: key.is_asked, rows })
}
