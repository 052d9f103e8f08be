//! The breaches of one rule in one run, and which of them count.
//!
//! A breach does not count if it is before the date of `--since`, or if a waiver names its case.

use super::Standing;
use super::event::{LogEvent, StepIndex};
use crate::monitor::{Event, Instance, Moment, Monitor, Outlook};

/// A breach, by the indexes of its steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BreachAt {
    pub trigger: StepIndex,
    pub step: StepIndex,
    pub lateness: Lateness,
    /// Whether something was still owed at a limit or at `end`. The breach then belongs to the trigger's case.
    pub was_owed: bool,
}

/// Each `Moment` is when something was due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lateness {
    /// No time limit was missed.
    InTime,
    /// The step of the breach came after the limit.
    StepCameLate(Moment),
    /// The run ended before the limit, and still owed.
    EndedOwing(Moment),
    /// The run is unfinished, and the log has gone past the limit.
    NothingCameBy(Moment),
}

#[derive(Clone, Default)]
pub(super) struct Breaches {
    pub first_that_counts: Option<BreachAt>,
    pub waived: Vec<BreachAt>,
    has_earlier: bool,
}

impl Lateness {
    /// `instance` is as it was before the event that violated it.
    pub fn of(monitor: &Monitor, instance: &Instance, event: &LogEvent<'_>) -> Self {
        match (monitor.outlook(instance, event), event.time()) {
            (Outlook::Violated(due), Some(now)) if now.is_after(due) => Self::StepCameLate(due),
            (Outlook::Violated(due), Some(_)) if event.is_end() => Self::EndedOwing(due),
            _ => Self::InTime,
        }
    }

    pub fn due(self) -> Option<Moment> {
        match self {
            Self::InTime => None,
            Self::StepCameLate(due) | Self::EndedOwing(due) | Self::NothingCameBy(due) => Some(due),
        }
    }
}

impl BreachAt {
    /// The step whose case and `data` the breach has in a group.
    pub fn owner(self) -> StepIndex {
        if self.was_owed { self.trigger } else { self.step }
    }
}

impl Breaches {
    /// `event` is the step of the breach. `is_waived` is about the case of its owner.
    pub fn add(&mut self, breach: BreachAt, event: &LogEvent<'_>, is_waived: bool) {
        // A missed limit is dated when it was due.
        if event.context.is_earlier(breach.lateness.due().or(event.time())) {
            self.has_earlier = true;
        } else if !is_waived {
            self.first_that_counts.get_or_insert(breach);
        } else if self.waived.last().is_none_or(|last| last.owner() != breach.owner()) {
            self.waived.push(breach);
        }
    }

    /// `None` if there has been no breach at all.
    pub fn standing(&self) -> Option<Standing> {
        if self.first_that_counts.is_some() {
            Some(Standing::Violated)
        } else if !self.waived.is_empty() {
            Some(Standing::Waived)
        } else {
            self.has_earlier.then_some(Standing::Earlier)
        }
    }
}
