//! One violation, step by step.

use minijinja::value::Serde;
use minijinja::{Environment, context};
use serde_json::{Value, json};

use super::{figure_context, listing, render, rule};
use crate::check::trace::{self, State};
use crate::ir::NodeId;
use crate::limits;
use crate::report::diagram::Figure;
use crate::report::story::Story;
use crate::report::{Finding, verdict_in_full};
use crate::text::{clip, code, grouped, listed};

/// Literals that are shown of one state. Those of the obligation come first.
const LITERALS: usize = 16;

pub(super) fn section(templates: &Environment<'_>, cut: Finding<'_>, number: usize) -> String {
    // The states and step numbers are true only of the whole run.
    let finding = Finding { verdict: &verdict_in_full(cut.process, cut.obligation), ..cut };
    let Some(story) = finding.story() else { return String::new() };
    let (process, all) = (finding.process, &story.example().steps);
    let is_shown = |index: usize| {
        all.len() <= limits::RUN_STEPS
            || all[index].matters()
            || index == 0
            || index + 1 == all.len()
    };
    let shown: Vec<usize> = (0..all.len()).filter(|&index| is_shown(index)).collect();
    let others = story.violation.triggers[1..].iter().map(|&task| code(process.name_of(task)));
    let left_out = story.beats().into_iter().find(|beat| beat.step.is_none());
    let section = context! {
        number,
        headline => story.headline(),
        rule => rule(finding),
        others => (others.len() > 0).then(|| format!("it is also violated when {} triggers it", listed(others, "or"))),
        left_out => left_out.map(|beat| format!("{} {}", code(process.name_of(beat.task)), beat.text)),
        length => (shown.len() < all.len()).then(|| grouped(all.len())),
        figure => figure_context(&Figure::of(finding), &format!("Diagram of {} with this run", clip(&process.name, 200))),
        steps => Serde(steps(&story, &shown)),
        files => Serde(listing::files(finding, shown.iter().map(|&index| all[index].task))),
    };
    render(templates, "violation.html", section)
}

fn steps(story: &Story<'_>, shown: &[usize]) -> Value {
    let Finding { process, obligation, .. } = story.finding;
    let (all, beats) = (&story.example().steps, story.beats());
    let run: Vec<NodeId> = all.iter().map(|step| step.task).collect();
    let instances = trace::instances(obligation, process, &run);
    let (mut state, mut ran) = (State::default(), 0);
    let decisive = all.iter().position(|step| step.is_decisive).unwrap_or(0);
    let steps = shown.iter().map(|&index| {
        run[ran..=index].iter().for_each(|&task| state.run(process, task));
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
            Some(instance) if index < instance.last => "in force",
            Some(instance) if instance.status == trace::Status::Violated => "violated",
            Some(_) => "met",
            None => "not yet in force",
        };
        json!({
            "number": grouped(index + 1),
            "task": run[index],
            "name": clip(process.name_of(run[index]), 200),
            "beat": beats.iter().find(|beat| beat.step == Some(index)).map(|beat| &beat.text),
            "state": Value::from_iter(literals),
            "more": (more > 0).then(|| grouped(more)),
            "standing": standing,
        })
    });
    steps.collect()
}
