//! What is kept of the deviations from a followed process: those of one case, and counts over a log.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::course::{Course, DeviationKind};
use super::{FollowedProcess, Step};
use crate::ir::NodeId;

/// How one case left the process. Its distance is the number of its deviations.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Departure {
    /// In the order of the case.
    pub deviations: Vec<Deviation>,
    /// Without this, fewer deviations might do.
    pub is_exact: bool,
    /// The elements that its events are, in their order.
    pub way: Vec<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Deviation {
    pub kind: DeviationKind,
    /// As the log has it for an extra one, and as the model does for a missing one.
    pub task: String,
    /// The extra event, or whatever comes next after the missing task.
    pub at: Step,
    /// The element of the missing task. For an extra event, that which the case was last at, or else its first.
    pub element: NodeId,
    /// How many steps of the way come before it.
    pub steps_before: usize,
    /// Where a task is both extra and missing, the index of the other deviation.
    pub other_half: Option<usize>,
}

/// A deviation as a report words it. An extra and a missing one of the same task are one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Slip {
    Missing,
    OutOfOrder,
    Extra,
}

/// What the cases of a log come to with a `follow`. Each count of an element is one of cases.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CourseTally {
    /// The total over all cases that are decided.
    pub distance: u64,
    /// The cases whose distance is only an upper bound.
    pub bounded: u64,
    /// The events that are paired with a step.
    pub paired_events: u64,
    pub passed: FxHashMap<NodeId, u64>,
    /// These three count only the cases that violate the rule.
    pub skipped: FxHashMap<NodeId, u64>,
    pub extra_after: FxHashMap<NodeId, u64>,
    /// By task, and then by what is wrong with it.
    slips: BTreeMap<String, BTreeMap<Slip, u64>>,
}

/// One row in the ranking of a log's deviations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RankedSlip<'a> {
    pub slip: Slip,
    pub task: &'a str,
    pub cases: u64,
}

impl Slip {
    /// Its spelling in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Missing => "missing",
            Self::OutOfOrder => "out-of-order",
            Self::Extra => "extra",
        }
    }
}

impl Departure {
    /// The most deviations of one case that are drawn on the lines of its log, or put in words.
    pub const DRAWN: usize = 10;

    /// Each with its task, once, however often the case has it.
    pub fn slips(&self) -> Vec<(Slip, &str)> {
        let slips = self.deviations.iter().filter_map(|deviation| {
            let slip = match (deviation.kind, deviation.other_half) {
                (DeviationKind::Missing, None) => Slip::Missing,
                (DeviationKind::Missing, Some(_)) => Slip::OutOfOrder,
                (DeviationKind::Extra, None) => Slip::Extra,
                (DeviationKind::Extra, Some(_)) => return None,
            };
            Some((slip, &deviation.task[..]))
        });
        each_once(slips)
    }

    /// The elements at which it has deviations of one kind, each once.
    pub fn elements(&self, kind: DeviationKind) -> Vec<NodeId> {
        let of_kind = self.deviations.iter().filter(|deviation| deviation.kind == kind);
        each_once(of_kind.map(|deviation| deviation.element))
    }
}

fn each_once<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}

fn count_each(counts: &mut FxHashMap<NodeId, u64>, elements: Vec<NodeId>) {
    for element in elements {
        *counts.entry(element).or_default() += 1;
    }
}

impl CourseTally {
    pub(super) fn count(&mut self, course: &Course, followed: &FollowedProcess) {
        self.distance += course.deviations.len() as u64;
        self.bounded += u64::from(!course.is_exact);
        self.paired_events += course.way.len() as u64;
        let elements = course.way.iter().map(|&step| followed.element_of(step));
        count_each(&mut self.passed, each_once(elements));
    }

    pub(super) fn count_violation(&mut self, departure: &Departure) {
        count_each(&mut self.skipped, departure.elements(DeviationKind::Missing));
        count_each(&mut self.extra_after, departure.elements(DeviationKind::Extra));
        for (slip, task) in departure.slips() {
            *self.slips.entry(task.into()).or_default().entry(slip).or_default() += 1;
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.distance += other.distance;
        self.bounded += other.bounded;
        self.paired_events += other.paired_events;
        let all_counts = [
            (&mut self.passed, other.passed),
            (&mut self.skipped, other.skipped),
            (&mut self.extra_after, other.extra_after),
        ];
        for (counts, others) in all_counts {
            others
                .into_iter()
                .for_each(|(element, cases)| *counts.entry(element).or_default() += cases);
        }
        for (task, others) in other.slips {
            let counts = self.slips.entry(task).or_default();
            others.into_iter().for_each(|(slip, cases)| *counts.entry(slip).or_default() += cases);
        }
    }

    /// Those that the most violating cases have come first.
    pub fn ranking(&self) -> Vec<RankedSlip<'_>> {
        let mut ranking = Vec::new();
        for (task, counts) in &self.slips {
            ranking.extend(counts.iter().map(|(&slip, &cases)| RankedSlip { slip, task, cases }));
        }
        ranking.sort_by_key(|row| std::cmp::Reverse(row.cases));
        ranking
    }
}
