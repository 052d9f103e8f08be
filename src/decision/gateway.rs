//! A gateway that decides by conditions, and the values for which it takes each of its branches.

use indexmap::IndexSet;

use super::formula::Formula;
use super::predicate::{Check, Predicate, Test, VariableId};
use super::space::Space;
use crate::source::Span;

/// An index into the gateways of a process.
pub(crate) type GatewayId = usize;

#[derive(Clone, Debug)]
pub(crate) struct Gateway {
    /// As a message calls it.
    pub name: String,
    pub span: Span,
    pub kind: GatewayKind,
    pub branches: Vec<Branch>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GatewayKind {
    /// It takes one of the branches whose conditions are true.
    Exclusive,
    /// It takes them all.
    Inclusive,
}

#[derive(Clone, Debug)]
pub(crate) struct Branch {
    /// As a message calls it.
    pub name: String,
    pub span: Span,
    pub condition: BranchCondition,
}

#[derive(Clone, Debug)]
pub(crate) enum BranchCondition {
    Default,
    /// It has none, or an engine may be told to pass over it. So it may be taken or not.
    Open,
    Written {
        text: String,
        predicate: Predicate,
    },
}

impl Branch {
    /// `None` for the default.
    pub fn predicate(&self) -> Option<&Predicate> {
        match &self.condition {
            BranchCondition::Default => None,
            BranchCondition::Open => Some(&Predicate::Unread),
            BranchCondition::Written { predicate, .. } => Some(predicate),
        }
    }
}

impl Gateway {
    pub fn tests(&self) -> impl Iterator<Item = &Test> {
        self.branches.iter().filter_map(Branch::predicate).flat_map(Predicate::tests)
    }

    pub fn variables(&self) -> IndexSet<VariableId> {
        self.tests().map(|test| test.variable).collect()
    }

    fn asks_whether_absent(&self, variable: VariableId) -> bool {
        self.tests().any(|test| {
            test.variable == variable && matches!(test.check, Check::Present | Check::Absent)
        })
    }
}

/// The formulas of one gateway, for the variables of one space.
pub(crate) struct Choice {
    kind: GatewayKind,
    /// By branch. The default's is that all the others can be false.
    can_be_taken: Vec<Formula>,
    can_be_left: Vec<Formula>,
    /// Every condition is false, and there is no default. Every branch then counts as possible.
    pub gap: Formula,
    /// The same, but for want of a value that no condition asks about. The run then stops, as on an engine.
    pub stop: Formula,
}

impl Choice {
    pub fn new(gateway: &Gateway, space: &Space) -> Self {
        let can_be_left =
            Vec::from_iter(gateway.branches.iter().map(|branch| match branch.predicate() {
                Some(predicate) => Formula::must_be_true(predicate, space).negated(),
                None => Formula::Constant(true),
            }));
        let can_be_taken =
            Vec::from_iter(gateway.branches.iter().map(|branch| match branch.predicate() {
                Some(predicate) => Formula::can_be_true(predicate, space),
                None => Formula::all(can_be_left.iter().cloned()),
            }));
        let has_default = gateway.branches.iter().any(|branch| branch.predicate().is_none());
        let has_no_way = if has_default {
            Formula::Constant(false)
        } else {
            Formula::any(can_be_taken.iter().cloned()).negated()
        };
        let expected =
            gateway.variables().into_iter().filter(|&own| !gateway.asks_whether_absent(own));
        let has_expected =
            Formula::all(expected.map(|variable| Formula::is_present(variable, space)));
        Self {
            kind: gateway.kind,
            can_be_taken,
            can_be_left,
            gap: Formula::all([has_no_way.clone(), has_expected.clone()]),
            stop: Formula::all([has_no_way, has_expected.negated()]),
        }
    }

    /// When the condition of a branch lets it be taken, whatever becomes of the others.
    pub fn can_take(&self, branch: usize) -> &Formula {
        &self.can_be_taken[branch]
    }

    /// When the gateway may take just the branches with these indexes.
    pub fn way(&self, taken: &[usize]) -> Formula {
        let mut parts =
            Vec::from_iter(taken.iter().map(|&branch| self.can_be_taken[branch].clone()));
        if self.kind == GatewayKind::Inclusive {
            let left = (0..self.can_be_left.len()).filter(|branch| !taken.contains(branch));
            parts.extend(left.map(|branch| self.can_be_left[branch].clone()));
        }
        Formula::any([Formula::all(parts), self.gap.clone()])
    }

    /// Values on which all of these agree are alike to the gateway.
    pub fn distinctions(&self) -> Vec<Formula> {
        let of_branches = self.can_be_taken.iter().chain(&self.can_be_left);
        of_branches.chain([&self.gap]).cloned().collect()
    }
}
