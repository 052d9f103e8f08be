//! Asks what would become of a violation if more variables were declared.

use indexmap::IndexMap;

use super::assumptions::{Assumption, Decided, Remedy};
use super::decide::ValuedDecider;
use super::history::{Change, MarkedStep, Story, Taken};
use super::survey::Survey;
use super::{Valued, Variables};
use crate::check::{NoRuns, Progress, Reach, Settings, Verdict, Violation};
use crate::decision::{Host, Marker, Setter, SetterSource, Space, VariableId};
use crate::ir::{Decisions, Leaf, Obligation, Part, Steps};
use crate::limits;
use crate::text::code;

/// The undeclared variables that several gateways test.
fn shared_variables(valued: Valued<'_>) -> Variables {
    let mut testers = IndexMap::<VariableId, usize>::new();
    for variable in valued.gateways().iter().flat_map(|gateway| gateway.variables()) {
        *testers.entry(variable).or_default() += 1;
    }
    testers
        .into_iter()
        .filter(|&(variable, count)| count > 1 && !valued.variable(variable).is_declared)
        .map(|(variable, _)| variable)
        .collect()
}

/// A `variable` line for each undeclared variable that several gateways test.
pub(crate) fn suggested_lines(steps: &Steps, progress: &Progress) -> Vec<String> {
    let Some(valued) = Valued::of(steps) else { return Vec::new() };
    let variables = shared_variables(valued);
    let mut remedies = Supposed::new(valued, variables.clone(), progress)
        .map(|supposed| supposed.lines)
        .unwrap_or_default();
    let line = |variable| {
        remedies
            .swap_remove(&variable)
            .unwrap_or(Remedy { set_by: Vec::new() })
            .line(&valued.variable(variable).name)
    };
    variables.into_iter().map(line).collect()
}

/// A process as it would be with some more `variable` lines.
struct Supposed {
    decisions: Decisions,
    reach: Reach,
    lines: IndexMap<VariableId, Remedy>,
}

impl Supposed {
    /// A variable that would keep a run in a loop gets the likeliest setter, or else is left undeclared.
    fn new(valued: Valued<'_>, variables: Variables, progress: &Progress) -> Option<Self> {
        let steps = valued.steps;
        let mut decisions = valued.decisions.clone();
        let mut lines = IndexMap::new();
        for variable in variables {
            decisions.plan.variables[variable].is_declared = true;
            lines.insert(variable, Remedy { set_by: Vec::new() });
        }
        loop {
            let endless = match Survey::new(
                Valued { steps, decisions: &decisions },
                limits::ASSUMPTION_WORK,
                progress,
            ) {
                Ok(Survey { reach: reach @ Reach::Sound { .. }, .. }) => {
                    return Some(Self { decisions, reach, lines });
                }
                Err(NoRuns::Endless(endless)) => endless,
                _ => return None,
            };
            let &(variable, _) =
                endless.values.iter().find(|(variable, _)| lines.contains_key(variable))?;
            let setter = endless.likely_setter.map(|task| steps.name_of(task).to_owned());
            match setter.filter(|name| !lines[&variable].set_by.contains(name)) {
                Some(name) => {
                    add_setter(&mut decisions, steps, variable, &name);
                    lines[&variable].set_by.push(name);
                }
                None => {
                    decisions.plan.variables[variable].is_declared = false;
                    lines.shift_remove(&variable);
                }
            }
        }
    }
}

fn add_setter(decisions: &mut Decisions, steps: &Steps, variable: VariableId, name: &str) {
    let plan = &mut decisions.plan;
    plan.variables[variable].setters.push(Setter { name: code(name), source: SetterSource::Line });
    let interrupts_it = |leaf: &Leaf| match leaf.marks.marker {
        Some(Marker::Handler(index)) => {
            matches!(&plan.handlers[index].host, Host::Task(task) if *task == code(name))
        }
        _ => false,
    };
    decisions.outline = decisions.outline.map(&mut |leaf| {
        let mut leaf = leaf.clone();
        if leaf.step.is_some_and(|step| steps.name_of(step) == name) {
            leaf.marks.sets.push(variable);
        } else if interrupts_it(&leaf) {
            leaf.marks.may_change.push(variable);
        }
        Part::Leaf(leaf)
    });
}

/// Asks what would become of one obligation if more variables were declared.
pub(super) struct Supposer<'a> {
    pub valued: Valued<'a>,
    pub obligation: &'a Obligation,
    pub settings: Settings,
    pub progress: &'a Progress,
}

impl Supposer<'_> {
    /// Returns the changes that the run needs, once it is the one that needs the fewest.
    pub fn prefer_constant_variables(&self, violation: &mut Violation) -> Vec<Assumption> {
        let shared = shared_variables(self.valued);
        let run =
            violation.counterexample.as_ref().map_or(&[][..], |example| &example.facts.marked);
        let changes = self.changes_in(run, &shared);
        if changes.is_empty() {
            return Vec::new();
        }
        match self.verdict_with(shared.clone()) {
            Some((Verdict::Violated(better), _)) => {
                self.take_run(violation, *better);
                Vec::new()
            }
            Some((Verdict::Compliant(_), lines)) => {
                let needed = self.fewest_lines(lines, &changes);
                let assumption =
                    |(variable, remedy)| self.assumption(variable, &changes, Some(remedy));
                needed.into_iter().map(assumption).collect()
            }
            _ => {
                changes.keys().map(|&variable| self.assumption(variable, &changes, None)).collect()
            }
        }
    }

    /// The first change of each of some variables between two different gateways.
    fn changes_in(
        &self,
        run: &[MarkedStep],
        variables: &Variables,
    ) -> IndexMap<VariableId, Change> {
        let valued = self.valued;
        let is_followed =
            |variable| variables.contains(&variable) || valued.variable(variable).is_declared;
        let tests = valued.gateways().iter().flat_map(|gateway| gateway.tests());
        let space = &Space::new(tests.filter(|test| is_followed(test.variable)));
        let story = Story { valued, space, run, observed: Variables::new(), value_at: &|_| None };
        let mut changes = IndexMap::new();
        for change in story.explain(0).changes {
            if variables.contains(&change.variable)
                && change.earlier.gateway != change.later.gateway
            {
                changes.entry(change.variable).or_insert(change);
            }
        }
        changes
    }

    /// With the lines that were supposed.
    fn verdict_with(
        &self,
        variables: Variables,
    ) -> Option<(Verdict, IndexMap<VariableId, Remedy>)> {
        let Supposed { decisions, reach, lines } =
            Supposed::new(self.valued, variables, self.progress)?;
        let budget = Some((limits::ASSUMPTION_WORK / 1_000_000) as u32);
        let settings =
            Settings { budget, full_trace: self.settings.full_trace, ..Settings::default() };
        let valued = Valued { steps: self.valued.steps, decisions: &decisions };
        Some((
            ValuedDecider::new(valued, &reach, settings, self.progress)
                .decide(self.obligation)
                .ok()?,
            lines,
        ))
    }

    /// Drops the lines without which the rule would hold as well.
    fn fewest_lines(
        &self,
        mut lines: IndexMap<VariableId, Remedy>,
        changes: &IndexMap<VariableId, Change>,
    ) -> IndexMap<VariableId, Remedy> {
        let enough = |variables: Variables| match self.verdict_with(variables) {
            Some((Verdict::Compliant(_), lines)) => Some(lines),
            _ => None,
        };
        if lines.keys().any(|variable| !changes.contains_key(variable))
            && let Some(fewer) = enough(changes.keys().copied().collect())
        {
            lines = fewer;
        }
        for variable in Vec::from_iter(lines.keys().copied()) {
            let others =
                Variables::from_iter(lines.keys().copied().filter(|&other| other != variable));
            if !others.is_empty()
                && let Some(fewer) = enough(others)
            {
                lines = fewer;
            }
        }
        lines
    }

    fn take_run(&self, violation: &mut Violation, mut better: Violation) {
        let steps = self.valued.steps;
        let Some(mut example) = better.counterexample.take() else { return };
        let is_declared = |name: &str| self.valued.decisions.variable_named(name).is_some();
        example.facts.values.retain(|shown| is_declared(&shown.name));
        // The run that is shown must be that of the first trigger.
        let first = better.triggers.first().map(|&trigger| steps.span_of(trigger));
        violation.triggers.sort_by_key(|&trigger| Some(steps.span_of(trigger)) != first);
        violation.counterexample = Some(example);
        violation.delay = better.delay;
    }

    fn assumption(
        &self,
        variable: VariableId,
        changes: &IndexMap<VariableId, Change>,
        remedy: Option<Remedy>,
    ) -> Assumption {
        let decided = |taken: &Taken| {
            let gateway = &self.valued.gateways()[taken.gateway];
            let branches = taken.branches.iter().map(|&index| gateway.branches[index].name.clone());
            Decided { gateway: gateway.name.clone(), branches: branches.collect() }
        };
        Assumption::VariableChanges {
            variable: self.valued.variable(variable).name.clone(),
            between: changes
                .get(&variable)
                .map(|change| [decided(&change.earlier), decided(&change.later)]),
            remedy,
        }
    }
}
