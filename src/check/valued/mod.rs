//! The runs of a process whose gateways, guards or rules test declared variables.
//!
//! The engines know nothing of values. So they are given a *copy* of the process: a net whose graph has a
//! state for each marking and each thing that can be known of the values there. A gateway has only the
//! edges that those values allow. Where a rule or a guard tests a variable, the copy also has a silent
//! *value step* for each answer that its tests can get. Such a variable is *observed*.
//!
//! | file | job |
//! | --- | --- |
//! | `pieces` | says what each leaf of the copy is |
//! | `unfold` | makes a net of the parts that test or set a variable, and leaves the others as trees |
//! | `product`, `liveness`, `endless` | add the values to its graph, and find the runs that cannot end |
//! | `copy` | puts those together |
//! | `bearing` | finds the variables that bear on some steps, for when all at once are too many |
//! | `survey`, `decide`, `translate` | ask the engines about copies, and word the answers for the process |
//! | `history`, `assumptions`, `suppose` | find the values of one run, what it takes for granted, and the lines that would rule it out |
//! | `walk`, `readings` | go through the runs step by step |

pub(crate) mod assumptions;
mod bearing;
mod copy;
pub(super) mod decide;
mod endless;
mod history;
mod liveness;
mod pieces;
mod product;
mod readings;
mod suppose;
mod survey;
mod translate;
mod unfold;
mod walk;

use std::collections::BTreeSet;

use crate::decision::{Gateway, Variable, VariableId};
use crate::ir::{Condition, DataTest, Decisions, NodeId, Obligation, Rule, Steps, Symbol};
pub(crate) use endless::Endless;
pub(crate) use history::MarkedStep;
pub(crate) use readings::Readings;
pub(crate) use suppose::suggested_lines;
pub(crate) use survey::IdleBranch;
pub(crate) use walk::{ValuedMove, ValuedRuns, ValuedState};

type Variables = BTreeSet<VariableId>;

/// A process with its variables. They are apart so that a check can suppose other `variable` lines.
#[derive(Clone, Copy)]
pub(super) struct Valued<'a> {
    steps: &'a Steps,
    decisions: &'a Decisions,
}

impl<'a> Valued<'a> {
    pub fn of(steps: &'a Steps) -> Option<Self> {
        Some(Self { steps, decisions: steps.decisions.as_ref()? })
    }

    fn variable(self, variable: VariableId) -> &'a Variable {
        &self.decisions.plan.variables[variable]
    }

    fn gateways(self) -> &'a [Gateway] {
        &self.decisions.plan.gateways
    }

    /// The variable that `data(key)` means, if a model can decide it.
    fn variable_of(self, key: Symbol) -> Option<VariableId> {
        self.decisions.variable_named(self.steps.names().text(key))
    }

    fn declared_in_gateway(self, gateway: &Gateway) -> Variables {
        gateway
            .variables()
            .into_iter()
            .filter(|&variable| self.variable(variable).is_declared)
            .collect()
    }

    /// The tests of declared variables in a condition.
    fn tests_in(self, condition: &Condition) -> impl Iterator<Item = (VariableId, DataTest)> {
        let tests = condition.tests().filter_map(DataTest::of);
        tests.filter_map(move |test| Some((self.variable_of(test.key)?, test)))
    }

    fn declared_in_rule(self, rule: &Rule) -> Variables {
        rule.conditions()
            .flat_map(|condition| self.tests_in(condition))
            .map(|(variable, _)| variable)
            .collect()
    }

    fn guard_of(self, task: NodeId) -> Option<&'a Condition> {
        Some(&self.steps.catalog.guards[self.steps.guard(task)?.0 as usize])
    }

    fn declared_in_guard(self, task: NodeId) -> Variables {
        let tests = self.guard_of(task).into_iter().flat_map(|guard| self.tests_in(guard));
        tests.map(|(variable, _)| variable).collect()
    }

    /// Whether the values take some runs away, or might.
    pub fn restricts_runs(self) -> bool {
        self.gateways().iter().any(|gateway| !self.declared_in_gateway(gateway).is_empty())
            || (self.steps.has_guards()
                && self.steps.tasks().any(|task| !self.declared_in_guard(task).is_empty()))
    }

    /// The same obligation, with each test of a variable against constants written as plain `data` tests.
    fn simplified(self, obligation: &Obligation) -> Obligation {
        let mut simple = obligation.clone();
        for condition in simple.rule.conditions_mut() {
            condition.simplify_tests_of(&|key| self.variable_of(key).is_some());
        }
        simple
    }

    pub fn is_tested_by(self, obligation: &Obligation) -> bool {
        self.decisions.declared().next().is_some()
            && !self.declared_in_rule(&self.simplified(obligation).rule).is_empty()
    }
}

/// Whether a declared variable can change the verdict on any of these obligations.
pub(crate) fn has_variables_in_play(steps: &Steps, obligations: &[&Obligation]) -> bool {
    Valued::of(steps).is_some_and(|valued| {
        valued.restricts_runs()
            || obligations.iter().any(|obligation| valued.is_tested_by(obligation))
    })
}
