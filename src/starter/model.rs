//! A first rule file for a BPMN or PTML model.

use std::fmt::Write as _;
use std::path::Path;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::rules::{self, Known};
use super::{at, list, role};
use crate::analysis::{self, Progress, Request};
use crate::check::valued::suggested_lines;
use crate::diagnostic::Diagnostic;
use crate::import::{self, Pool};
use crate::ir::{Process, Symbol};
use crate::lower::{self, Compilation, Input};
use crate::source::{Files, Sources};
use crate::syntax::{quoted, spelled};

/// Millions of steps for each rule that is tried.
const BUDGET: u32 = 5;

pub(crate) struct Starter {
    /// `None` if the model has no process that can be checked.
    pub text: Option<String>,
    pub sources: Arc<Sources>,
    /// Why, or why some pools are left out.
    pub errors: Vec<Diagnostic>,
}

/// For a file that will be `destination`, and calls the model `reference`.
pub(crate) fn for_model(
    model: &Path,
    destination: &Path,
    reference: &str,
    files: &dyn Files,
) -> Starter {
    let read = lower::read_alone(Input::file(model, files), true);
    let mut errors =
        Vec::from_iter(read.diagnostics.iter().filter(|found| found.is_error()).cloned());
    let wanted = import::Wanted { tree: false, ..import::Wanted::NONE };
    let file = read.sources.files().first().filter(|_| errors.is_empty());
    let pools =
        file.and_then(|file| import::read(file, &wanted).map_err(|error| errors.push(*error)).ok());
    let pools = pools.unwrap_or_default();
    for pool in &pools {
        let own = pool.diagnostics.iter().filter(|found| found.is_error());
        errors.extend(own.map(|error| import::in_pool(error.clone(), &pool.name, pools.len())));
    }
    if pools.iter().all(|pool| pool.shape.is_none()) {
        return Starter { text: None, sources: read.sources, errors };
    }
    let name = super::path_beside(model);
    let processes = process_lines(&import::stem(&name), &quoted(reference), &pools);
    let compile = |rules: &str| {
        let input = Input::text(&destination.display().to_string(), &format!("{processes}{rules}"));
        Arc::new(lower::compile(input, files))
    };
    let plain = compile("");
    if plain.has_errors() {
        let errors = plain.diagnostics.iter().filter(|found| found.is_error()).cloned().collect();
        return Starter { text: None, sources: plain.sources.clone(), errors };
    }
    let text = format!(
        "// Rules for a model. Check them with `bpc check` and the name of this file.\n\n{processes}"
    );
    Starter {
        text: Some(text + &names_and_rules(&plain, &pools, compile)),
        sources: read.sources,
        errors,
    }
}

/// One line for the whole model; if a pool is refused, one for each of the others.
fn process_lines(name: &str, path: &str, pools: &[Pool]) -> String {
    let name = if name.is_empty() { "main" } else { name };
    let mut text = String::new();
    if pools.iter().any(|pool| pool.shape.is_none()) {
        for pool in pools {
            let own = import::process_name(name, pool, pools.len());
            let refused = "// This pool cannot be checked until it is mended:\n// ";
            let prefix = if pool.shape.is_none() { refused } else { "" };
            _ = writeln!(
                text,
                "{prefix}process {} from {path} pool {}",
                spelled(&own),
                quoted(&pool.name)
            );
        }
        return text;
    }
    _ = writeln!(text, "process {} from {path}", spelled(name));
    if let [_, _, ..] = pools {
        let title = "Each pool is checked alone against every rule. To run them side by side, or to check just one, write instead:";
        let alone = pools.iter().map(|pool| format!("from {path} pool {}", quoted(&pool.name)));
        let lines = [format!("together from {path}")].into_iter().chain(alone);
        list(&mut text, title, lines.map(|rest| format!("process {} {rest}", spelled(name))));
    }
    text
}

/// Each name once, in the order of the model, with whether it is an event and its innermost role.
fn steps_of(process: &Process) -> IndexMap<&str, (bool, Option<Symbol>)> {
    let own = process.tasks().filter(|&task| task != Process::START && task != process.last());
    let described = own.map(|task| {
        (
            process.name_of(task),
            (process.site(task).is_event, process.details(task).roles.first().copied()),
        )
    });
    described.collect()
}

/// The labelled branches, and a line for each variable that several gateways test.
fn list_decisions(text: &mut String, plain: &Compilation, pools: &[Pool]) {
    let checked = pools.iter().filter(|pool| pool.shape.is_some());
    let branches = IndexSet::<&String>::from_iter(checked.flat_map(|pool| &pool.branches));
    let branches = branches.into_iter().map(|branch| at(branch));
    list(text, "The labelled branches, which a rule can name as it does steps:", branches);

    let has_liberties =
        |process: &Process| process.origin.as_ref().is_some_and(|origin| origin.has_liberties);
    let marked =
        plain.program.processes.iter().any(has_liberties).then(|| plain.with_decisions()).flatten();
    let processes = marked.iter().flat_map(|program| &program.processes);
    let lines = processes.flat_map(|process| suggested_lines(process, &Progress::default()));
    let title = "Several gateways test each of these variables. bpc takes it that a variable may change at any time.\n\
                 // If one keeps its value, use its line, and add `set by` with the steps that do change it:";
    list(text, title, IndexSet::<String>::from_iter(lines));
}

fn names_and_rules(
    plain: &Compilation,
    pools: &[Pool],
    compile: impl Fn(&str) -> Arc<Compilation>,
) -> String {
    let (processes, names, mut text) =
        (&plain.program.processes, &plain.program.catalog.names, String::new());
    let all = Vec::from_iter(processes.iter().map(steps_of));
    for (process, steps) in processes.iter().zip(&all) {
        let title = match all.len() {
            1 => "The steps, as a rule names them:".into(),
            _ => format!("The steps of {}:", crate::text::code(&process.name)),
        };
        list(&mut text, &title, steps.keys().map(|step| at(step)));
    }
    let roles =
        plain.program.catalog.details.iter().flat_map(|details| details.roles.iter().copied());
    list(
        &mut text,
        "The roles:",
        IndexSet::<Symbol>::from_iter(roles).into_iter().map(|name| role(names.text(name))),
    );

    list_decisions(&mut text, plain, pools);

    let (main, described) =
        all.iter().enumerate().rev().max_by_key(|(_, steps)| steps.len()).expect("a pool is sound");
    let has_activities = described.values().filter(|(is_event, _)| !is_event).count() > 1;
    let steps = described.iter().filter(|(_, (is_event, _))| !is_event || !has_activities);
    let steps = Vec::from_iter(steps.map(|(&step, _)| step));
    let candidates = rules::candidates(&steps);
    let request = Request { budget: Some(BUDGET), ..Request::default() };
    let report =
        analysis::run(vec![compile(&rules::trial(&candidates))], &request, &Progress::default());
    let verdicts =
        Vec::from_iter(report.processes().map(|checked| Vec::from_iter(checked.findings())));
    rules::write_kept(&mut text, &candidates, |index| {
        verdicts.len() == all.len()
            && verdicts.iter().all(|findings| findings[index].verdict.pass().is_some())
            && verdicts[main][index].verdict.caveat().is_none()
    });
    let role = steps[steps.len() / 2..]
        .iter()
        .find_map(|&step| Some((step, names.text(described[step].1?))));
    rules::write_suggested(
        &mut text,
        &steps,
        &Known { role, who: role.map(|_| "role"), needs_durations: true },
    );
    text
}
