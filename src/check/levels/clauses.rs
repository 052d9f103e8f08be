//! From a run that violates an obligation, a condition that every obedient run meets and it does not.

use super::reshape::{Origin, Reshaped};
use crate::check::bearings::{Bearings, parts};
use crate::check::run::instances;
use crate::ir::{Modality, NodeId, Obligation, Process, Tree};
use crate::monitor::Status;

/// A leaf, or `None` for the moment before `start`.
pub(super) type Key = Option<NodeId>;

/// One of the failure Δ-constraints, on particular leaves. It is met if the leaves of `orders` all
/// run, each pair in its order, and no task with a banned bearing runs between the leaves of its ban.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Pattern {
    pub orders: Vec<[Key; 2]>,
    pub bans: Vec<(Bearings, [Key; 2])>,
}

/// The leaves of an unrolled tree as one obligation sees them.
pub(super) struct Leaves<'a> {
    tree: &'a Tree,
    obligation: &'a Obligation,
    /// By node. Vague passes have all the bearings of their tasks.
    pub bearings: Vec<Bearings>,
}

impl<'a> Leaves<'a> {
    pub fn new(unrolled: &'a Reshaped<'_>, obligation: &'a Obligation) -> Self {
        let bearings_of = |bearings: Bearings, &task: &NodeId| {
            obligation
                .as_in_paper()
                .into_iter()
                .flat_map(parts)
                .filter(|&(literal, _)| unrolled.original.asserts(task, literal))
                .fold(bearings, |all, (_, bearing)| all | bearing)
        };
        let bearings = unrolled.origins.iter().map(|origin| match origin {
            Origin::Task(occurrence) => bearings_of(Bearings::NONE, &occurrence.task),
            Origin::MorePasses(tasks) => tasks.iter().fold(Bearings::NONE, bearings_of),
            Origin::Nothing => Bearings::NONE,
        });
        Self { tree: &unrolled.tree, obligation, bearings: bearings.collect() }
    }

    /// A pattern for each violated instance of a run of real tasks.
    pub fn patterns(&self, run: &[NodeId]) -> Vec<Pattern> {
        let is_edge = |leaf: NodeId| leaf == Process::START || leaf == self.tree.last();
        let run: Vec<NodeId> = run
            .iter()
            .copied()
            .filter(|&leaf| is_edge(leaf) || self.bearings[leaf as usize] != Bearings::NONE)
            .collect();
        let violated = instances(self.obligation, self.tree, &run)
            .into_iter()
            .filter(|instance| instance.status == Status::Violated);
        violated.map(|instance| self.pattern(&run, instance.opened, instance.last)).collect()
    }

    fn pattern(&self, run: &[NodeId], opened: usize, decided: usize) -> Pattern {
        let has =
            |step: usize, bearing: Bearings| self.bearings[run[step] as usize].has_any(bearing);
        // Since when a bearing has not been undone. The start asks least of a run, so it is preferred.
        let since = |bearing: Bearings, undone_by: Bearings| {
            let holds_at_first =
                Bearings::before_start(self.obligation.modality()).has_any(bearing);
            let last = (0..=opened).rfind(|&step| has(step, bearing)).map(|step| run[step]);
            last.filter(|_| !holds_at_first || (0..=opened).any(|step| has(step, undone_by)))
        };
        let (trigger, last) = (Some(run[opened]), Some(run[decided]));
        if self.obligation.modality() != Modality::Achieve && decided > opened {
            let open = since(Bearings::NO_DEADLINE, Bearings::DEADLINE);
            return Pattern {
                orders: vec![[open, trigger], [trigger, last]],
                bans: vec![(Bearings::DEADLINE, [open, last])],
            };
        }
        let wrong = since(Bearings::BAD, Bearings::GOOD);
        let mut pattern = Pattern {
            orders: vec![[wrong, trigger], [trigger, last]],
            bans: vec![(Bearings::GOOD, [wrong, last])],
        };
        let closes = has(decided, Bearings::DEADLINE) || run[decided] == self.tree.last();
        if self.obligation.modality() == Modality::Achieve && !closes {
            let due = since(Bearings::DEADLINE, Bearings::NO_DEADLINE);
            pattern.orders.push([due, trigger]);
            pattern.bans.push((Bearings::NO_DEADLINE, [due, trigger]));
        }
        pattern
    }
}
