//! What a tally knows of the findings besides their number: their amount, and the values that they have.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::Standing;

/// A key that nobody asked for is dropped once it has more values than this. Counts by an invoice number
/// would say nothing.
const MOST_EXPLORED_VALUES: usize = 60;

/// The total of an attribute over the violations.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Amount {
    /// A `Decimal`, in the form that it gives for storing.
    total: [u8; 16],
    pub has_overflowed: bool,
    /// The violations that have no amount.
    pub missing: u64,
}

/// The tested and the violating runs, for each value of one key.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Breakdown {
    most_values: usize,
    /// `None` once there have been too many.
    by_value: Option<BTreeMap<String, Counts>>,
    without_value: Counts,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub tested: u64,
    pub violated: u64,
}

impl Amount {
    pub fn total(&self) -> Decimal {
        Decimal::deserialize(self.total)
    }

    pub(super) fn add(&mut self, amount: Decimal) {
        // Adding to a zero would keep only the other's decimal places, and so depend on the order.
        let places = self.total().scale().max(amount.scale());
        match self.total().checked_add(amount) {
            Some(mut total) => {
                total.rescale(places);
                total.set_sign_positive(total.is_sign_positive() || total.is_zero());
                self.total = total.serialize();
            }
            None => self.note_overflow(),
        }
    }

    pub(super) fn note_overflow(&mut self) {
        self.has_overflowed = true;
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.add(other.total());
        self.has_overflowed |= other.has_overflowed;
        self.missing += other.missing;
    }
}

impl Breakdown {
    pub(super) fn asked_for() -> Self {
        Self {
            most_values: usize::MAX,
            by_value: Some(BTreeMap::new()),
            without_value: Counts::default(),
        }
    }

    pub(super) fn explored() -> Self {
        Self { most_values: MOST_EXPLORED_VALUES, ..Self::asked_for() }
    }

    /// Counts a run that was tested.
    pub(super) fn count(&mut self, value: Option<&str>, standing: Standing) {
        self.add(value, Counts { tested: 1, violated: u64::from(standing == Standing::Violated) });
    }

    fn add(&mut self, value: Option<&str>, more: Counts) {
        let Some(value) = value else { return self.without_value.add(more) };
        let Some(by_value) = &mut self.by_value else { return };
        let is_full = by_value.len() == self.most_values;
        match by_value.get_mut(value) {
            Some(counts) => counts.add(more),
            None if is_full => self.by_value = None,
            None => _ = by_value.insert(value.into(), more),
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.without_value.add(other.without_value);
        match other.by_value {
            Some(by_value) => {
                by_value.iter().for_each(|(value, &counts)| self.add(Some(value), counts))
            }
            None => self.by_value = None,
        }
    }

    /// In the order of the values, with the runs that have none last. `None` if it was dropped.
    pub fn rows(&self) -> Option<impl Iterator<Item = (Option<&str>, Counts)>> {
        let with_value =
            self.by_value.as_ref()?.iter().map(|(value, &counts)| (Some(&value[..]), counts));
        Some(
            with_value.chain((self.without_value.tested > 0).then_some((None, self.without_value))),
        )
    }
}

impl Counts {
    fn add(&mut self, more: Self) {
        self.tested += more.tested;
        self.violated += more.violated;
    }
}
