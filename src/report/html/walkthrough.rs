//! One violation, step by step.

use minijinja::value::Serde;
use minijinja::{Environment, context};
use serde_json::{Value, json};

use super::{figure_context, listing, render, rule};
use crate::analysis::Finding;
use crate::check::run::instances;
use crate::ir::NodeId;
use crate::limits;
use crate::monitor::{State, Status};
use crate::report::diagram::Figure;
use crate::report::violation::ViolationText;
use crate::text::{clip, code, grouped, listed};

/// Literals that are shown of one state. Those of the obligation come first.
const LITERALS: usize = 16;

/// The states and step numbers are true only if the finding has its whole run.
pub(super) fn section(templates: &Environment<'_>, finding: Finding<'_>, number: usize) -> String {
    let Some(described) = finding.violation_text() else { return String::new() };
    let (process, all) = (finding.process, &described.example().steps);
    let is_shown = |index: usize| {
        all.len() <= limits::RUN_STEPS
            || all[index].matters()
            || index == 0
            || index + 1 == all.len()
    };
    let shown: Vec<usize> = (0..all.len()).filter(|&index| is_shown(index)).collect();
    let others = described.other_triggers().iter().map(|&task| code(process.name_of(task)));
    let left_out = described.remarks().into_iter().find(|remark| remark.step.is_none());
    let section = context! {
        number,
        headline => described.headline(),
        rule => rule(finding),
        delay => finding.delay_text().map(|delay| format!("the delay: {delay}")),
        others => (others.len() > 0).then(|| format!("it is also violated when {} triggers it", listed(others, "or"))),
        left_out => left_out.map(|remark| format!("{} {}", code(process.name_of(remark.task)), remark.text)),
        length => (shown.len() < all.len()).then(|| grouped(all.len())),
        figure => figure_context(&Figure::of(finding), &format!("Diagram of {} with this run", clip(&process.name, 200))),
        steps => Serde(steps(&described, &shown)),
        files => Serde(listing::files(finding, shown.iter().map(|&index| all[index].task))),
    };
    render(templates, "violation.html", section)
}

fn steps(described: &ViolationText<'_>, shown: &[usize]) -> Value {
    let Finding { process, obligation, .. } = described.finding;
    let (all, remarks) = (&described.example().steps, described.remarks());
    let run: Vec<NodeId> = all.iter().map(|step| step.task).collect();
    let instances = instances(obligation, process, &run);
    let (mut state, mut ran) = (State::default(), 0);
    let decisive = all.iter().position(|step| step.is_decisive).unwrap_or(0);
    let steps = shown.iter().map(|&index| {
        run[ran..=index].iter().for_each(|&task| state.assert(process.literals(task)));
        ran = index + 1;
        let own = obligation.literals().flat_map(|literal| [literal, literal.complement()]).filter(|&literal| state.holds(literal));
        let mut literals: indexmap::IndexSet<_> = own.collect();
        let own = literals.len();
        literals.extend(state.literals().take(LITERALS));
        literals.truncate(LITERALS);
        let more = state.literals().len() - literals.len();
        let literals = literals.into_iter().enumerate().map(|(place, literal)| {
            json!({ "text": clip(&process.names().spell_literal(literal), 60), "is_own": place < own, "is_new": process.asserts(run[index], literal) })
        });
        let standing = match instances.iter().rfind(|instance| instance.opened <= index) {
            _ if index >= decisive => "violated",
            Some(instance) if index < instance.last || all[instance.opened].is_trigger => "in force",
            Some(instance) if instance.status == Status::Violated => "violated",
            Some(instance) if instance.status == Status::Doubtful => "undecided",
            Some(_) => "met",
            None => "not yet in force",
        };
        json!({
            "number": grouped(index + 1),
            "task": run[index],
            "name": clip(process.name_of(run[index]), 200),
            "remark": remarks.iter().find(|remark| remark.step == Some(index)).map(|remark| &remark.text),
            "state": Value::from_iter(literals),
            "more": (more > 0).then(|| grouped(more)),
            "standing": standing,
        })
    });
    steps.collect()
}
