//! The leaves of a copy, and which variables it follows.

use indexmap::IndexMap;

use super::{Valued, Variables};
use crate::decision::{self, Cells, Check, Formula, Marker, Marks, Space, Values, VariableId};
use crate::ir::{
    Comparison, Condition, DataAnswer, DataTest, Kind, Leaf, NodeId, Operator, Outline, Part, Rule,
    Test, Value,
};
use crate::source::Span;

/// What a copy is made for.
#[derive(Clone, Copy)]
pub(super) struct Design<'a> {
    pub extent: Extent<'a>,
    /// They must be [simplified](Valued::simplified).
    pub rules: &'a [&'a Rule],
    pub purpose: Purpose,
}

/// How closely a copy follows the variables.
#[derive(Clone, Copy)]
pub(super) enum Extent<'a> {
    /// It has just the runs of the process.
    Whole,
    /// It follows only the variables in focus, and takes any other test to be true or false. So it has every
    /// run of the process, and a rule that holds on it does hold.
    Loose(&'a Focus),
    /// It follows the other variables down one way only. So each of its runs is one of the process, and a
    /// violation on it is real.
    Narrow(&'a Focus),
}

/// What bears on some steps.
#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct Focus {
    pub variables: Variables,
    /// Those steps, in the order of their ids.
    pub steps: Vec<NodeId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Every mark is a silent task, so that a run which is found shows its way.
    Verdicts,
    /// Only the marks that the values need are kept, since each makes a walk longer.
    Walking,
    /// As for walking, but without the runs that stop for want of a value.
    WholeRuns,
}

#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub role: Role,
    pub marks: Marks,
    pub guard: Option<(u32, Span)>,
}

#[derive(Clone, Debug)]
pub(super) enum Role {
    /// This node of the process.
    Step(NodeId),
    /// It waits for the guard of this task, and comes just before it.
    Guard(NodeId),
    /// It is there only for its marks.
    Mark,
    Value(ValueStep),
}

/// A variable takes a new value, among some that the tests of the rules and guards cannot tell apart.
#[derive(Clone, Debug)]
pub(super) struct ValueStep {
    pub variable: VariableId,
    pub cell: Values,
    pub answers: Vec<DataAnswer>,
}

/// The variables that one copy follows.
pub(super) struct Followed {
    pub space: Space,
    /// For each observed variable, its value steps.
    pub observed: IndexMap<VariableId, Vec<ValueStep>>,
    /// Those that are followed down one way only.
    pub settled: Variables,
}

impl Piece {
    pub fn new(role: Role) -> Self {
        Self { role, marks: Marks::default(), guard: None }
    }

    /// The node of the process that it is, or waits for.
    pub fn original(&self) -> Option<NodeId> {
        match self.role {
            Role::Step(node) | Role::Guard(node) => Some(node),
            Role::Mark | Role::Value(_) => None,
        }
    }

    pub fn gateway(&self) -> Option<decision::GatewayId> {
        match self.marks.marker? {
            Marker::Decision(gateway) | Marker::Branch { gateway, .. } => Some(gateway),
            Marker::Handler(_) | Marker::Skipped(_) => None,
        }
    }
}

/// As on a log, a comparison is false for an absent value.
fn as_test(variable: VariableId, test: &DataTest) -> decision::Test {
    let check = match &test.value {
        &Value::Number(number) => Check::Number(test.comparison, number + 0.0),
        Value::Text(text) => Check::Text(test.comparison, text.clone()),
        Value::Boolean(word) => Check::Boolean(
            word.eq_ignore_ascii_case("true") == (test.comparison == Comparison::Equal),
        ),
    };
    decision::Test { variable, check, holds_if_null: false, holds_if_undefined: false }
}

impl Followed {
    pub fn new(valued: Valued<'_>, design: Design<'_>) -> Self {
        let is_followed = |variable: &VariableId| match design.extent {
            Extent::Loose(focus) => focus.variables.contains(variable),
            Extent::Whole | Extent::Narrow(_) => valued.variable(*variable).is_declared,
        };
        let guarded = valued.steps.tasks().take_while(|_| !valued.steps.catalog.guards.is_empty());
        let guards = guarded.filter(|&task| valued.declared_in_guard(task).iter().all(is_followed));
        let conditions = design.rules.iter().flat_map(|rule| rule.conditions());
        let mut asked = IndexMap::<VariableId, Vec<DataTest>>::new();
        for condition in conditions.chain(guards.filter_map(|task| valued.guard_of(task))) {
            for (variable, test) in valued.tests_in(condition) {
                let tests = asked.entry(variable).or_default();
                if !tests.contains(&test) {
                    tests.push(test);
                }
            }
        }
        let of_rules =
            Vec::from_iter(asked.iter().flat_map(|(&variable, tests)| {
                tests.iter().map(move |test| as_test(variable, test))
            }));
        let of_gateways = valued.gateways().iter().flat_map(|gateway| gateway.tests());
        let space =
            Space::new(of_gateways.filter(|test| is_followed(&test.variable)).chain(&of_rules));

        let settled = match design.extent {
            Extent::Narrow(focus) => {
                space.variables().filter(|own| !focus.variables.contains(own)).collect()
            }
            Extent::Whole | Extent::Loose(_) => Variables::new(),
        };
        let mut observed = IndexMap::new();
        for (variable, tests) in asked {
            let mut steps = value_steps(valued, &space, variable, &tests);
            if settled.contains(&variable) {
                steps.truncate(1);
            }
            observed.insert(variable, steps);
        }
        Self { space, observed, settled }
    }

    pub fn reads_gateway(&self, valued: Valued<'_>, gateway: decision::GatewayId) -> bool {
        valued.gateways()[gateway].tests().any(|test| self.space.has(test.variable))
    }

    /// Whether a piece must be a region by itself, so that the graph shows when it runs.
    pub fn needs(&self, valued: Valued<'_>, piece: &Piece) -> bool {
        piece.gateway().is_some_and(|gateway| self.reads_gateway(valued, gateway))
            || piece.marks.changes().any(|variable| self.can_change(variable))
    }

    pub fn can_change(&self, variable: VariableId) -> bool {
        self.space.has(variable) && !self.is_fixed(variable)
    }

    /// Whether a variable keeps the one value step that it begins with.
    fn is_fixed(&self, variable: VariableId) -> bool {
        self.settled.contains(&variable) && self.observed.contains_key(&variable)
    }

    pub fn pieces(&self, valued: Valued<'_>, purpose: Purpose) -> Outline<Piece> {
        valued.decisions.outline.map(&mut |leaf| self.part_for(valued, leaf, purpose))
    }

    fn part_for(&self, valued: Valued<'_>, leaf: &Leaf, purpose: Purpose) -> Part<Piece> {
        let mut piece = Piece {
            marks: leaf.marks.clone(),
            ..Piece::new(leaf.step.map_or(Role::Mark, Role::Step))
        };
        let Some(task) = leaf.step else {
            let is_kept = purpose == Purpose::Verdicts || self.needs(valued, &piece);
            return if is_kept { Part::Leaf(piece) } else { Part::Skip };
        };
        let has_guard = valued.steps.kind(task) == Kind::Task
            && valued.guard_of(task).is_some_and(|guard| self.must_ask(valued, guard));
        piece.guard = valued.steps.guard(task).filter(|_| has_guard);
        if !has_guard || piece.marks.changes().next().is_none() {
            return Part::Leaf(piece);
        }
        // A guard sees the values from before its task, which may change them as soon as it has begun.
        // That holds even if this copy does not follow them, or a run would depend on the rule that is checked.
        let wait = Piece { guard: piece.guard.take(), ..Piece::new(Role::Guard(task)) };
        Part::Group(Operator::Seq, vec![Part::Leaf(wait), Part::Leaf(piece)])
    }

    /// A guard is left out if it tests a variable that is not followed, or is sure to hold.
    fn must_ask(&self, valued: Valued<'_>, guard: &Condition) -> bool {
        let is_asked = |(variable, test): (VariableId, DataTest)| {
            let steps = self.observed.get(&variable);
            steps.is_some_and(|steps| steps[0].answers.iter().any(|answer| answer.test == test))
        };
        valued.tests_in(guard).all(is_asked) && self.fixed_answer(valued, guard) != Some(true)
    }

    /// The truth of a condition that tests nothing but fixed variables.
    fn fixed_answer(&self, valued: Valued<'_>, condition: &Condition) -> Option<bool> {
        let each = |parts: &[Condition]| -> Option<Vec<bool>> {
            parts.iter().map(|part| self.fixed_answer(valued, part)).collect()
        };
        match &condition.test {
            Test::Not(inner) => Some(!self.fixed_answer(valued, inner)?),
            Test::And(parts) => Some(!each(parts)?.contains(&false)),
            Test::Or(parts) => Some(each(parts)?.contains(&true)),
            _ => {
                let test = DataTest::of(condition)?;
                let variable = valued.variable_of(test.key).filter(|&own| self.is_fixed(own))?;
                let mut answers = self.observed[&variable][0].answers.iter();
                Some(answers.find(|answer| answer.test == test)?.holds)
            }
        }
    }
}

/// Those in which the variable can have a value come first.
fn value_steps(
    valued: Valued<'_>,
    space: &Space,
    variable: VariableId,
    tests: &[DataTest],
) -> Vec<ValueStep> {
    let is_present = Formula::is_present(variable, space);
    let mut formulas =
        Vec::from_iter(tests.iter().map(|test| Formula::of_test(&as_test(variable, test), space)));
    let may_be_absent = valued.decisions.is_tested_by_gateway(variable);
    if !may_be_absent {
        formulas.push(is_present.clone());
    }
    let is_absent = is_present.negated();
    let mut cells = Vec::from_iter(Cells::new(space.any_values(), &formulas));
    cells.retain(|cell| may_be_absent || !is_absent.holds(cell));
    cells.sort_by_key(|cell| is_absent.holds(cell));
    let step = |cell: Values| {
        let answer = |(test, formula): (&DataTest, &Formula)| DataAnswer {
            test: test.clone(),
            holds: formula.holds(&cell),
        };
        ValueStep { variable, answers: tests.iter().zip(&formulas).map(answer).collect(), cell }
    };
    cells.into_iter().map(step).collect()
}
