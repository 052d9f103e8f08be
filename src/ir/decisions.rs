//! The variables of a process, and its outline with the marks that tell where they are tested and set.

use std::sync::Arc;

use super::{Comparison, Condition, Kind, NodeId, Operator, Process, Steps, Symbol, Test, Value};
use crate::decision::{Marks, Plan, VariableId};
use crate::limits::descend;
use crate::net;
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Decisions {
    pub plan: Plan,
    pub outline: Outline<Leaf>,
}

/// The order of the steps between `start` and `end`.
#[derive(Clone, Debug)]
pub(crate) enum Outline<L> {
    Tree(Part<L>),
    Net {
        tokens: Arc<net::Net>,
        /// From [`net::SILENT`] on.
        regions: Vec<Part<L>>,
    },
}

#[derive(Clone, Debug)]
pub(crate) enum Part<L> {
    Skip,
    Leaf(L),
    Group(Operator, Vec<Self>),
}

#[derive(Clone, Debug)]
pub(crate) struct Leaf {
    /// The node of the process that it is. `None` for a leaf that is there only for its marks.
    pub step: Option<NodeId>,
    pub marks: Marks,
}

impl Decisions {
    pub fn declared(&self) -> impl Iterator<Item = VariableId> {
        (0..self.plan.variables.len()).filter(|&variable| self.plan.variables[variable].is_declared)
    }

    pub fn is_tested_by_gateway(&self, variable: VariableId) -> bool {
        self.plan
            .gateways
            .iter()
            .any(|gateway| gateway.tests().any(|test| test.variable == variable))
    }

    /// The variable that `data(NAME)` means. `None` if it is not declared, or several pools use their own.
    pub fn variable_named(&self, name: &str) -> Option<VariableId> {
        let variables = &self.plan.variables;
        let named =
            Vec::from_iter(self.declared().filter(|&variable| variables[variable].name == name));
        let is_used = |&&variable: &&VariableId| {
            !variables[variable].setters.is_empty() || self.is_tested_by_gateway(variable)
        };
        if named.len() > 1 && named.iter().filter(is_used).count() > 1 {
            return None;
        }
        named.iter().find(is_used).or(named.first()).copied()
    }
}

impl<L> Outline<L> {
    /// The same, with another part in place of each leaf.
    pub fn map<M>(&self, replace: &mut impl FnMut(&L) -> Part<M>) -> Outline<M> {
        match self {
            Self::Tree(whole) => Outline::Tree(whole.map(replace)),
            Self::Net { tokens, regions } => Outline::Net {
                tokens: tokens.clone(),
                regions: regions.iter().map(|region| region.map(replace)).collect(),
            },
        }
    }
}

impl Outline<Leaf> {
    /// For a tree that has no gateways. `marks` gives those of each task.
    pub fn of_tree(steps: &Steps, marks: &dyn Fn(NodeId) -> Marks) -> Self {
        let inner = steps
            .children(Process::ROOT)
            .filter(|&node| node != Process::START && node != steps.last());
        Self::Tree(Part::group(
            Operator::Seq,
            inner.map(|node| part_of(steps, node, marks)).collect(),
        ))
    }
}

fn part_of(steps: &Steps, node: NodeId, marks: &dyn Fn(NodeId) -> Marks) -> Part<Leaf> {
    match steps.kind(node) {
        Kind::Skip => Part::Skip,
        Kind::Task => Part::Leaf(Leaf { step: Some(node), marks: marks(node) }),
        Kind::Group(operator) => descend(|| {
            Part::group(
                operator,
                steps.children(node).map(|child| part_of(steps, child, marks)).collect(),
            )
        }),
    }
}

impl<L> Part<L> {
    /// Leaves out what changes no run, so that a group other than a loop has two parts or more.
    pub fn group(operator: Operator, mut parts: Vec<Self>) -> Self {
        let is_skip = |part: &Self| matches!(part, Self::Skip);
        if parts.iter().all(is_skip) {
            return Self::Skip;
        }
        if operator.runs_every_part() {
            parts.retain(|part| !is_skip(part));
        }
        if parts.len() == 1 && operator != Operator::Loop {
            parts.remove(0)
        } else {
            Self::Group(operator, parts)
        }
    }

    pub fn map<M>(&self, replace: &mut impl FnMut(&L) -> Part<M>) -> Part<M> {
        match self {
            Self::Skip => Part::Skip,
            Self::Leaf(leaf) => replace(leaf),
            Self::Group(operator, parts) => descend(|| {
                Part::group(*operator, parts.iter().map(|part| part.map(replace)).collect())
            }),
        }
    }

    pub fn has_leaf(&self, is_wanted: &dyn Fn(&L) -> bool) -> bool {
        match self {
            Self::Skip => false,
            Self::Leaf(leaf) => is_wanted(leaf),
            Self::Group(_, parts) => descend(|| parts.iter().any(|part| part.has_leaf(is_wanted))),
        }
    }
}

/// What the steps of a process say of variables, once `check` has copied it to follow their values.
#[derive(Debug)]
pub(crate) struct ValueFacts {
    /// The keys of `data` that the copy decides.
    pub variables: Vec<Symbol>,
    /// By node.
    pub steps: Vec<StepFacts>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct StepFacts {
    /// The process has no such step, and no rule sees it.
    pub is_added: bool,
    /// This takes the place of the guard in its details.
    pub guard: Option<(u32, Span)>,
    pub sets: Vec<Symbol>,
    /// For a step at which a variable takes a new value, what each test of that variable then gives.
    pub answers: Vec<DataAnswer>,
}

#[derive(Clone, Debug)]
pub(crate) struct DataAnswer {
    pub test: DataTest,
    pub holds: bool,
}

/// `data(key)` against a constant.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DataTest {
    pub key: Symbol,
    pub comparison: Comparison,
    pub value: Value,
}

impl DataTest {
    /// For a condition without parts.
    pub fn of(condition: &Condition) -> Option<Self> {
        let Test::Data(key, comparison, value) = &condition.test else { return None };
        Some(Self { key: key.symbol, comparison: *comparison, value: value.clone() })
    }
}
