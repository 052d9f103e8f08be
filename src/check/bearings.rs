//! Tasks as one obligation sees them.

use std::ops::BitOr;

use super::lists::Lists;
use crate::ir::{
    Clause, Condition, Literal, Modality, NodeId, Obligation, PaperRule, Process, Rule, Steps,
    Symbol, Test, Tree,
};

/// A set of the ways in which a task can bear on an obligation: it can trigger it, help or harm its
/// requirement, and bring or lift its deadline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Bearings(u8);

impl Bearings {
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

impl BitOr for Bearings {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.and(other)
    }
}

/// The tasks that assert each literal, and that have each name, that the obligations care about.
pub(crate) struct TasksByLiteral {
    /// The `end` task.
    end: NodeId,
    tasks: Lists<Literal>,
    named: Lists<Symbol>,
}

/// A condition that the sweep can follow.
#[derive(Clone, Copy)]
enum Simple<'a> {
    Literal(Literal),
    /// Like a literal that nothing takes back.
    Done(Symbol),
    /// `@`s joined by `or`: like a literal that every other step takes back.
    Steps(&'a Condition),
}

impl<'a> Simple<'a> {
    fn of(condition: &'a Condition) -> Option<Self> {
        match &condition.test {
            &Test::Literal(literal) => Some(Self::Literal(literal)),
            Test::Done(task) => Some(Self::Done(task.symbol)),
            Test::At(_) => Some(Self::Steps(condition)),
            Test::Or(parts) => parts
                .iter()
                .all(|part| matches!(Self::of(part), Some(Self::Steps(_))))
                .then_some(Self::Steps(condition)),
            _ => None,
        }
    }
}

impl TasksByLiteral {
    pub fn new(process: &Steps, obligations: &[&Obligation]) -> Self {
        let tests = obligations.iter().flat_map(|obligation| obligation.rule.tests());
        let literals = tests.clone().filter_map(Condition::literal);
        let literals = literals.flat_map(|literal| [literal, literal.complement()]);
        let names = tests.flat_map(Condition::tasks).map(|task| task.symbol);
        let tasks = Lists::new(process, literals, |task| process.literals(task));
        let named = Lists::new(process, names, |task| process.names_of(task));
        Self { end: process.last(), tasks, named }
    }

    pub fn asserting(&self, literal: Literal) -> &[NodeId] {
        self.tasks.of(literal)
    }

    pub fn named(&self, name: Symbol) -> &[NodeId] {
        self.named.of(name)
    }

    /// Takes time for the tasks that have a bearing, and none for the others.
    pub fn relevant_to<'a>(&self, tree: &'a Tree, rule: &Rule) -> Option<RelevantTasks<'a>> {
        Some(self.lists_for(rule)?.merged(tree))
    }

    /// `None` unless the sweep can decide the rule, its limit on time aside.
    pub fn lists_for(&self, rule: &Rule) -> Option<BearingLists<'_>> {
        let [clause @ Clause { exception: None, .. }] = &rule.clauses[..] else { return None };
        let modality =
            if clause.modality == Modality::Permit { Modality::Forbid } else { clause.modality };
        let (holds, fails) = if modality == Modality::Forbid {
            (Bearings::BAD, Bearings::GOOD)
        } else {
            (Bearings::GOOD, Bearings::BAD)
        };
        let parts = [
            (Some(&clause.requirement), holds, fails),
            (clause.deadline.as_ref(), Bearings::DEADLINE, Bearings::NO_DEADLINE),
            (rule.trigger.as_ref(), Bearings::TRIGGER, Bearings::NONE),
        ];
        let (mut lists, mut taken_back) = (Vec::new(), Vec::new());
        lists.extend(rule.trigger.is_none().then_some((&[Process::START][..], Bearings::TRIGGER)));
        for (condition, bearing, opposite) in parts
            .into_iter()
            .filter_map(|(part, bearing, opposite)| Some((part?, bearing, opposite)))
        {
            match Simple::of(condition)? {
                Simple::Literal(literal) if !rule.is_after => {
                    lists.push((self.asserting(literal), bearing));
                    if opposite != Bearings::NONE {
                        lists.push((self.asserting(literal.complement()), opposite));
                    }
                }
                _ if modality == Modality::Maintain => return None,
                Simple::Done(task) if !rule.is_after => lists.push((self.named(task), bearing)),
                Simple::Steps(steps) => {
                    let tasks = steps.tests().flat_map(Condition::tasks);
                    lists.extend(tasks.map(|task| (self.named(task.symbol), bearing)));
                    taken_back.extend((!rule.is_after).then_some((bearing, opposite)));
                }
                _ => return None,
            }
        }
        let form = Form { modality, is_after: rule.is_after, taken_back };
        Some(BearingLists { end: self.end, form, lists })
    }
}

/// A rule that the sweep can take, as the lists of tasks that give each bearing.
#[derive(Clone)]
pub(crate) struct BearingLists<'l> {
    /// The `end` task.
    pub end: NodeId,
    pub form: Form,
    /// Each in the order of the tree.
    pub lists: Vec<(&'l [NodeId], Bearings)>,
}

/// Whether what was asserted before a trigger can help the instance that it opens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Past {
    /// It can, which is what rules mean.
    Counts,
    /// It cannot. A rule that fails only then passes with the caveat `left-over`.
    Forgotten,
}

/// All that the sweep knows of a rule besides its tasks.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Form {
    pub modality: Modality,
    pub is_after: bool,
    /// The bearings that count only from a trigger on, each with its opposite. An instance that is still
    /// open loses nothing when a later trigger takes one back.
    taken_back: Vec<(Bearings, Bearings)>,
}

impl Form {
    pub fn with(&self, past: Past) -> Self {
        let mut form = self.clone();
        if past == Past::Forgotten {
            form.taken_back.push(match self.modality {
                Modality::Achieve => (Bearings::GOOD, Bearings::BAD),
                _ => (Bearings::DEADLINE, Bearings::NO_DEADLINE),
            });
        }
        form
    }

    /// The bearings of a task, given those of the lists that it is in.
    pub fn settle(&self, mut bearings: Bearings, is_end: bool) -> Bearings {
        if self.is_after && is_end {
            bearings = bearings.without(Bearings::TRIGGER);
        }
        for &(bearing, opposite) in &self.taken_back {
            if bearings.has_any(Bearings::TRIGGER) && !bearings.has_any(bearing) {
                bearings = bearings | opposite;
            }
        }
        bearings
    }
}

impl BearingLists<'_> {
    /// For a few tasks. It searches every list, where [`Self::merged`] reads each once.
    pub fn bearings_of(&self, task: NodeId) -> Bearings {
        let lists = self.lists.iter().filter(|(tasks, _)| tasks.binary_search(&task).is_ok());
        let bearings = lists.fold(Bearings::NONE, |all, &(_, bearing)| all | bearing);
        self.form.settle(bearings, task == self.end)
    }

    pub fn merged<'a>(&self, tree: &'a Tree) -> RelevantTasks<'a> {
        let Form { modality, is_after, .. } = self.form;
        let tasks = merge(&self.lists);
        let mut relevant = RelevantTasks { process: tree, modality, is_after, tasks };
        relevant.settle(&self.form);
        relevant
    }

    pub fn triggers(&self) -> impl Iterator<Item = NodeId> {
        let lists = self.lists.iter().filter(|(_, bearing)| *bearing == Bearings::TRIGGER);
        let tasks = lists.flat_map(|(tasks, _)| tasks.iter().copied());
        tasks.filter(|&task| !self.form.is_after || task != self.end)
    }
}

/// Each task of some lists once, with the bearings of all that it is in.
pub(super) fn merge(lists: &[(&[NodeId], Bearings)]) -> Vec<(NodeId, Bearings)> {
    let mut tasks = Vec::with_capacity(lists.iter().map(|(list, _)| list.len()).sum());
    for &(list, bearing) in lists {
        tasks.extend(list.iter().map(|&task| (task, bearing)));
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
    tasks
}

/// The literal that gives each bearing.
pub(crate) fn parts(rule: PaperRule) -> impl Iterator<Item = (Literal, Bearings)> {
    let good = rule.wanted();
    let parts = [
        (Some(good), Bearings::GOOD),
        (Some(good.complement()), Bearings::BAD),
        (rule.deadline, Bearings::DEADLINE),
        (rule.deadline.map(Literal::complement), Bearings::NO_DEADLINE),
        (rule.trigger, Bearings::TRIGGER),
    ];
    parts.into_iter().filter_map(|(literal, bearing)| Some((literal?, bearing)))
}

/// The tasks of one process that have a bearing on one obligation.
#[derive(Clone)]
pub(crate) struct RelevantTasks<'a> {
    pub process: &'a Tree,
    pub modality: Modality,
    pub is_after: bool,
    /// In the order of the tree.
    pub tasks: Vec<(NodeId, Bearings)>,
}

impl RelevantTasks<'_> {
    pub fn settle(&mut self, form: &Form) {
        for (task, bearings) in &mut self.tasks {
            *bearings = form.settle(*bearings, *task == self.process.last());
        }
    }

    pub fn with(&self, bearing: Bearings) -> impl Iterator<Item = NodeId> + Clone {
        self.tasks
            .iter()
            .filter(move |(_, bearings)| bearings.has_any(bearing))
            .map(|&(task, _)| task)
    }

    pub fn bearings_of(&self, task: NodeId) -> Bearings {
        let found = self.tasks.binary_search_by_key(&task, |&(task, _)| task);
        found.map_or(Bearings::NONE, |index| self.tasks[index].1)
    }

    /// Those under a node.
    pub fn within(&self, node: NodeId) -> &[(NodeId, Bearings)] {
        let from = |id| self.tasks.partition_point(|&(task, _)| task < id);
        &self.tasks[from(node)..from(self.process.end_of(node))]
    }
}
