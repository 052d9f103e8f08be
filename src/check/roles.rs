//! Tasks as one obligation sees them.

use std::ops::BitOr;

use rustc_hash::FxHashMap;

use crate::ir::{Literal, Modality, NodeId, Obligation, Process};

/// A set of the parts that a task can play in an obligation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Roles(u8);

impl Roles {
    pub const NONE: Self = Self(0);
    /// Asserts the requirement; for `forbid`, its complement.
    pub const GOOD: Self = Self(1);
    /// Asserts the opposite of that.
    pub const BAD: Self = Self(2);
    pub const DEADLINE: Self = Self(4);
    /// Asserts the deadline's complement.
    pub const NO_DEADLINE: Self = Self(8);
    pub const TRIGGER: Self = Self(16);
    /// How many different sets there are.
    pub const SETS: usize = 32;

    /// Of a leaf imagined before `start`: in the empty state no requirement or deadline holds.
    pub fn before_start(modality: Modality) -> Self {
        Self::NO_DEADLINE | if modality == Modality::Forbid { Self::GOOD } else { Self::BAD }
    }

    /// Of a leaf imagined after `end`, which closes whatever is open.
    pub const AFTER_END: Self = Self::DEADLINE;

    pub const fn from_index(index: usize) -> Self {
        Self(index as u8)
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }

    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub const fn has_any(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Roles {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.and(other)
    }
}

/// The tasks that assert each literal that the obligations care about.
pub(crate) struct TasksByLiteral<'a> {
    process: &'a Process,
    tasks: FxHashMap<Literal, Vec<NodeId>>,
}

impl<'a> TasksByLiteral<'a> {
    pub fn new(process: &'a Process, obligations: &[&Obligation]) -> Self {
        let literals = obligations.iter().flat_map(|obligation| parts(obligation));
        let mut tasks: FxHashMap<_, Vec<NodeId>> =
            literals.map(|(literal, _)| (literal, vec![])).collect();
        for task in process.tasks() {
            for effect in process.effects(task) {
                if let Some(list) = tasks.get_mut(&effect.literal) {
                    list.push(task);
                }
            }
        }
        Self { process, tasks }
    }

    /// Takes time for the tasks that have a role, and none for the others.
    pub fn with_roles_in(&self, obligation: &'a Obligation) -> TasksWithRoles<'a> {
        let mut tasks = Vec::new();
        if obligation.trigger.is_none() {
            tasks.push((Process::START, Roles::TRIGGER));
        }
        for (literal, role) in parts(obligation) {
            tasks.extend(self.tasks[&literal].iter().map(|&task| (task, role)));
        }
        // This sort merges runs that are already in order.
        tasks.sort_by_key(|&(task, _)| task);
        tasks.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 = kept.1 | next.1;
            }
            is_same
        });
        TasksWithRoles { process: self.process, obligation, tasks }
    }
}

/// The literal that gives each role.
pub(crate) fn parts(obligation: &Obligation) -> impl Iterator<Item = (Literal, Roles)> + use<> {
    let good = obligation.wanted();
    let parts = [
        (Some(good), Roles::GOOD),
        (Some(good.complement()), Roles::BAD),
        (obligation.deadline, Roles::DEADLINE),
        (obligation.deadline.map(Literal::complement), Roles::NO_DEADLINE),
        (obligation.trigger, Roles::TRIGGER),
    ];
    parts.into_iter().filter_map(|(literal, role)| Some((literal?, role)))
}

/// The tasks of one process that have a role in one obligation.
pub(crate) struct TasksWithRoles<'a> {
    pub process: &'a Process,
    pub obligation: &'a Obligation,
    /// In the order of the tree.
    pub tasks: Vec<(NodeId, Roles)>,
}

impl TasksWithRoles<'_> {
    pub fn with(&self, role: Roles) -> impl Iterator<Item = NodeId> + Clone {
        self.tasks.iter().filter(move |(_, roles)| roles.has_any(role)).map(|&(task, _)| task)
    }

    pub fn roles_of(&self, task: NodeId) -> Roles {
        let found = self.tasks.binary_search_by_key(&task, |&(task, _)| task);
        found.map_or(Roles::NONE, |index| self.tasks[index].1)
    }

    /// Those under a node.
    pub fn within(&self, node: NodeId) -> &[(NodeId, Roles)] {
        let from = |id| self.tasks.partition_point(|&(task, _)| task < id);
        &self.tasks[from(node)..from(self.process.end_of(node))]
    }
}
