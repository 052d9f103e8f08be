//! From a run that violates an obligation, a condition that every obedient run meets and it does not.

use super::reshape::{Origin, Reshaped};
use crate::check::roles::{Roles, parts};
use crate::check::run::instances;
use crate::ir::{Modality, NodeId, Obligation, Process, Tree};
use crate::monitor::Status;

/// A leaf, or `None` for the moment before `start`.
pub(super) type Key = Option<NodeId>;

/// One of the failure Δ-constraints, on particular leaves. It is met if the leaves of `orders` all
/// run, each pair in its order, and no task with a banned role runs between the leaves of its ban.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Pattern {
    pub orders: Vec<[Key; 2]>,
    pub bans: Vec<(Roles, [Key; 2])>,
}

/// The leaves of an unrolled tree as one obligation sees them.
pub(super) struct Reader<'a> {
    tree: &'a Tree,
    obligation: &'a Obligation,
    /// By node. Vague passes have all the roles of their tasks.
    pub roles: Vec<Roles>,
}

impl<'a> Reader<'a> {
    pub fn new(unrolled: &'a Reshaped<'_>, obligation: &'a Obligation) -> Self {
        let roles_of = |roles: Roles, &task: &NodeId| {
            obligation
                .as_in_paper()
                .into_iter()
                .flat_map(parts)
                .filter(|&(literal, _)| unrolled.original.asserts(task, literal))
                .fold(roles, |all, (_, role)| all | role)
        };
        let roles = unrolled.origins.iter().map(|origin| match origin {
            Origin::Task(occurrence) => roles_of(Roles::NONE, &occurrence.task),
            Origin::MorePasses(tasks) => tasks.iter().fold(Roles::NONE, roles_of),
            Origin::Nothing => Roles::NONE,
        });
        Self { tree: &unrolled.tree, obligation, roles: roles.collect() }
    }

    /// A pattern for each violated instance of a run of real tasks.
    pub fn patterns(&self, run: &[NodeId]) -> Vec<Pattern> {
        let is_edge = |leaf: NodeId| leaf == Process::START || leaf == self.tree.last();
        let run: Vec<NodeId> = run
            .iter()
            .copied()
            .filter(|&leaf| is_edge(leaf) || self.roles[leaf as usize] != Roles::NONE)
            .collect();
        let violated = instances(self.obligation, self.tree, &run)
            .into_iter()
            .filter(|instance| instance.status == Status::Violated);
        violated.map(|instance| self.pattern(&run, instance.opened, instance.last)).collect()
    }

    fn pattern(&self, run: &[NodeId], opened: usize, decided: usize) -> Pattern {
        let has = |step: usize, role: Roles| self.roles[run[step] as usize].has_any(role);
        // Since when a role has not been undone. The start asks least of a run, so it is preferred.
        let since = |role: Roles, undone_by: Roles| {
            let holds_at_first = Roles::before_start(self.obligation.modality()).has_any(role);
            let last = (0..=opened).rfind(|&step| has(step, role)).map(|step| run[step]);
            last.filter(|_| !holds_at_first || (0..=opened).any(|step| has(step, undone_by)))
        };
        let (trigger, last) = (Some(run[opened]), Some(run[decided]));
        if self.obligation.modality() != Modality::Achieve && decided > opened {
            let open = since(Roles::NO_DEADLINE, Roles::DEADLINE);
            return Pattern {
                orders: vec![[open, trigger], [trigger, last]],
                bans: vec![(Roles::DEADLINE, [open, last])],
            };
        }
        let wrong = since(Roles::BAD, Roles::GOOD);
        let mut pattern = Pattern {
            orders: vec![[wrong, trigger], [trigger, last]],
            bans: vec![(Roles::GOOD, [wrong, last])],
        };
        let closes = has(decided, Roles::DEADLINE) || run[decided] == self.tree.last();
        if self.obligation.modality() == Modality::Achieve && !closes {
            let due = since(Roles::DEADLINE, Roles::NO_DEADLINE);
            pattern.orders.push([due, trigger]);
            pattern.bans.push((Roles::NO_DEADLINE, [due, trigger]));
        }
        pattern
    }
}
