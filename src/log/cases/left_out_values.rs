//! Finds values that a rule would read, but that stand only on events which the lifecycle leaves out.
//!
//! An amount may be recorded when an approval starts, and not again when it completes.

use rustc_hash::FxHashSet;

use super::{Cases, PackedEvent, ValueId};
use crate::log::{ActivityId, Key, Place, Wanted};

#[derive(Default)]
pub(super) struct LeftOutValues {
    values: Vec<LeftOutValue>,
}

struct LeftOutValue {
    case: usize,
    key: usize,
    value: ValueId,
    activity: ActivityId,
    place: Place,
}

impl LeftOutValues {
    /// `values` are the event's own, in the order of the keys.
    pub fn add(
        &mut self,
        case: usize,
        event: &PackedEvent,
        values: &[Option<ValueId>],
        keys: &[Wanted],
    ) {
        for (key, wanted) in keys.iter().enumerate() {
            // Who began a piece of work says nothing of who completed it.
            if let (Key::Named(_), Some(value)) = (&wanted.key, values[key])
                && !wanted.is_optional
            {
                self.values.push(LeftOutValue {
                    case,
                    key,
                    value,
                    activity: event.activity,
                    place: event.place,
                });
            }
        }
    }

    /// Notes each value that its case has nowhere else, unless its activity counts with another value.
    pub fn note_lost(mut self, batch: &mut Cases, keys: &[Wanted]) {
        if self.values.is_empty() {
            return;
        }
        let mut kept_values = FxHashSet::default();
        let mut activities_with_value = FxHashSet::default();
        for (index, case) in batch.iter().enumerate() {
            for event in case.events {
                for (key, value) in batch.values_of(event).iter().enumerate() {
                    let Some(value) = *value else { continue };
                    kept_values.insert((index, key, value));
                    activities_with_value.insert((index, key, event.activity));
                }
            }
        }
        self.values.sort_by_key(|left_out| left_out.place);
        for LeftOutValue { case, key, value, activity, place } in self.values {
            let is_kept = kept_values.contains(&(case, key, value))
                || batch.case_values[case * batch.keys + key] == Some(value)
                || activities_with_value.contains(&(case, key, activity));
            if !is_kept && let Key::Named(name) = &keys[key].key {
                batch.oddities.lost_values.note(place, batch.values.text(value), name);
            }
        }
    }
}
