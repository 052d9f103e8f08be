//! What the values of a rule remember of the steps so far.

use rust_decimal::Decimal;
use rustc_hash::FxHashSet;

use super::{Gap, Logged, LoggedStep};
use crate::ir::Symbol;
use crate::ir::value::Field;

/// Something to keep track of. The `Symbol` is a task, except in `Data`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tracked {
    Data(Symbol),
    Count(Symbol),
    Last(Symbol, Field),
    Sum(Symbol, Field),
    Distinct(Symbol, Field),
}

/// One [`Record`] for each thing that is tracked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Past(pub(super) Vec<Record>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Record {
    /// How often the task has come. For `last`, it stops at 1.
    pub count: u64,
    pub latest: Option<Logged>,
    pub total: Decimal,
    pub different: FxHashSet<Logged>,
    /// Whether some event of the task lacked the value.
    pub is_incomplete: bool,
}

impl Past {
    /// How much it holds, which is what a copy of it costs.
    pub fn size(&self) -> usize {
        self.0.iter().map(|record| record.different.len()).sum()
    }
}

impl Record {
    #[inline]
    pub fn remember(&mut self, tracked: Tracked, step: &impl LoggedStep) -> Result<(), Gap> {
        match tracked {
            Tracked::Data(key) => self.latest = step.carried(key).map(Logged::Text).or(self.latest),
            Tracked::Count(task) if step.is(task) => self.count += 1,
            Tracked::Last(task, field) if step.is(task) => {
                self.count = 1;
                self.latest = step.field(field);
            }
            Tracked::Sum(task, field) if step.is(task) => {
                match number_in(step.field(field), step) {
                    Some(number) => {
                        self.total = self.total.checked_add(number?).ok_or_else(Gap::overflow)?
                    }
                    None => self.note_missing(step),
                }
            }
            Tracked::Distinct(task, field) if step.is(task) => match step.field(field) {
                Some(value) => _ = self.different.insert(value),
                None => self.note_missing(step),
            },
            _ => {}
        }
        Ok(())
    }

    fn note_missing(&mut self, step: &impl LoggedStep) {
        self.is_incomplete = true;
        step.note_missing();
    }
}

fn number_in(value: Option<Logged>, step: &impl LoggedStep) -> Option<Result<Decimal, Gap>> {
    if let Logged::Text(text) = value? { step.number(text) } else { None }
}
