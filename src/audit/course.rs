//! The *course* of a case is how it stands to the process of a `follow`: the steps that it took, and its
//! deviations.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::event::StepIndex;
use crate::follow::{Alignment, Matching, Stop, Treatment, Visit};
use crate::ir::{NodeId, Process};
use crate::log::Event;

/// What a deviation is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum DeviationKind {
    /// An event that the run does not have there.
    Extra,
    /// A task of the run that the case does not have there.
    Missing,
}

impl DeviationKind {
    /// Its spelling in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Extra => "extra",
            Self::Missing => "missing",
        }
    }
}

pub(super) struct Course {
    /// The steps that its events are, in their order.
    pub way: Vec<NodeId>,
    /// In the order of the case.
    pub deviations: Vec<DeviationAt>,
    /// Whether no alignment has fewer deviations.
    pub is_exact: bool,
    pub stop: Stop,
    /// Whether another order of its tied events could change its standing.
    pub turns_on_tie: bool,
    /// Whether the events from the date of `--since` on add to its distance. The deviations that are listed
    /// may all be earlier even so, as a rejection is that a later shipment has made extra.
    pub deviates_in_period: bool,
}

/// A deviation, by indexes.
#[derive(Clone, Copy)]
pub(super) struct DeviationAt {
    pub kind: DeviationKind,
    /// The extra event, or whatever comes next after the missing task.
    pub at: StepIndex,
    /// The missing task. For an extra event, the step that the case was last at, or else its first.
    pub step: NodeId,
    /// How many steps of the way come before it.
    pub steps_before: usize,
    /// Where a task is both extra and missing, the index of the other deviation.
    pub other_half: Option<usize>,
}

impl Course {
    /// `alignment` is of those among the `events` that are treated as steps.
    pub fn new(events: &[Event], alignment: &Alignment, matching: &Matching) -> Self {
        let mut course = Self {
            way: Vec::with_capacity(events.len()),
            deviations: Vec::new(),
            is_exact: alignment.is_exact(),
            stop: alignment.stop,
            turns_on_tie: false,
            deviates_in_period: false,
        };
        let is_shown = |visit: &&Visit| visit.event.is_some() || matching.is_required(visit.step);
        let mut visits = alignment.run.iter().filter(is_shown);
        let first_step = visits.clone().next().map_or(Process::START, |visit| visit.step);
        let mut next_paired = visits.clone().find_map(|visit| visit.event);
        let mut aligned_so_far = 0;
        for (index, event) in events.iter().enumerate() {
            let treatment = matching.treatment(event.activity);
            let at = StepIndex::Event(index);
            match treatment {
                Treatment::Step if next_paired == Some(aligned_so_far) => {
                    for visit in visits.by_ref() {
                        if visit.event.is_some() {
                            course.way.push(visit.step);
                            break;
                        }
                        course.add(DeviationKind::Missing, at, visit.step);
                    }
                    next_paired = visits.clone().find_map(|visit| visit.event);
                }
                Treatment::Step | Treatment::Foreign => {
                    let last = course.way.last().copied().unwrap_or(first_step);
                    course.add(DeviationKind::Extra, at, last);
                }
                Treatment::Ignored | Treatment::Gateway => {}
            }
            aligned_so_far += u32::from(treatment == Treatment::Step);
        }
        for visit in visits {
            course.add(DeviationKind::Missing, StepIndex::End, visit.step);
        }
        course.pair_halves(events, matching);
        course
    }

    fn add(&mut self, kind: DeviationKind, at: StepIndex, step: NodeId) {
        let steps_before = self.way.len();
        self.deviations.push(DeviationAt { kind, at, step, steps_before, other_half: None });
    }

    /// Pairs each extra event with the first missing task that it could have been, in another place.
    fn pair_halves(&mut self, events: &[Event], matching: &Matching) {
        let mut missing: FxHashMap<NodeId, VecDeque<usize>> = FxHashMap::default();
        for (index, deviation) in self.deviations.iter().enumerate() {
            if deviation.kind == DeviationKind::Missing {
                missing.entry(deviation.step).or_default().push_back(index);
            }
        }
        for index in 0..self.deviations.len() {
            let DeviationAt { kind: DeviationKind::Extra, at: StepIndex::Event(event), .. } =
                self.deviations[index]
            else {
                continue;
            };
            let mut steps = matching.steps_of(events[event].activity).iter();
            if let Some(other) = steps.find_map(|step| missing.get_mut(step)?.pop_front()) {
                self.deviations[index].other_half = Some(other);
                self.deviations[other].other_half = Some(index);
            }
        }
    }
}
