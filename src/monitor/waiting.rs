//! What can be said of instances in force without any further event.

use super::{Event, Instance, Moment, Monitor};
use crate::ir::Modality;

/// What becomes of an instance if nothing more happens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outlook {
    /// Nothing is asked of the future but to keep away from something.
    Safe,
    /// Something is owed, and there is no last moment for it.
    Owed,
    Violated(Moment),
    /// After this moment a clause takes over that owes nothing.
    Compensated(Moment),
}

impl Monitor {
    /// `last` is the latest event, which has the clock.
    pub fn outlook(&self, instance: &Instance, last: &impl Event) -> Outlook {
        let (mut since, first) = (instance.since, instance.clauses.trailing_zeros() as usize);
        for (index, clause) in self.clauses.iter().enumerate().skip(first) {
            match (clause.modality, clause.limit) {
                (Modality::Achieve, Some(limit)) => since = last.due(since, limit),
                (Modality::Achieve, None) => return Outlook::Owed,
                _ if index == first => return Outlook::Safe,
                _ => return Outlook::Compensated(since),
            }
        }
        Outlook::Violated(since)
    }

    /// Whether an instance is violated whenever another is, and no later, so that the other need not be
    /// watched.
    pub fn covers(&self, one: &Instance, other: &Instance, now: &impl Event) -> bool {
        let is_alike = Instance { since: other.since, ..*one } == *other;
        match &self.clauses[..] {
            [only]
                if is_alike
                    && one.since != other.since
                    && one.since.offset == other.since.offset =>
            {
                only.limit.is_some_and(|limit| {
                    let [own, others] = [one, other].map(|instance| now.due(instance.since, limit));
                    if only.modality == Modality::Achieve {
                        !own.is_after(others)
                    } else {
                        !others.is_after(own)
                    }
                })
            }
            _ => one == other,
        }
    }
}
