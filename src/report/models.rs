//! What a report says of a BPMN model in its modeller's terms: labels, lanes and branches.

use rustc_hash::FxHashSet;

use crate::check::Counterexample;
use crate::import::picture::{Element, Form, Picture};
use crate::ir::{NodeId, Process};
use crate::source::{SourceFile, Sources, Span};

pub(super) fn picture(file: &SourceFile) -> Option<&Picture> {
    if file.is_model { file.derived(Picture::of).as_ref() } else { None }
}

pub(super) fn element(sources: &Sources, span: Span) -> Option<&Element> {
    let picture = picture(sources.file_of(span))?;
    Some(&picture.elements[picture.at(span)?])
}

/// The files that hold the steps of a process, its own first.
pub(super) fn files_of<'a>(sources: &'a Sources, process: &Process) -> Vec<&'a SourceFile> {
    let spans = process
        .origin
        .iter()
        .flat_map(|origin| [origin.span].into_iter().chain(origin.callees.iter().copied()));
    let indexes: indexmap::IndexSet<usize> = spans.map(|span| sources.index_of(span)).collect();
    indexes.into_iter().map(|index| &sources.files()[index]).collect()
}

/// For each step of a run, the silent elements of one picture on the way to it.
pub(super) fn ways(
    picture: &Picture,
    process: &Process,
    run: &[NodeId],
    untaken: &[Span],
) -> Vec<Vec<usize>> {
    let element = |task| picture.at(process.span_of(task)?);
    let mut steps: FxHashSet<usize> = process.tasks().filter_map(element).collect();
    steps.retain(|&step| picture.elements[step].form != Form::Process);
    // No way may pass a step that has not run, and so it is with a branch that is known not to be taken.
    steps.extend(untaken.iter().filter_map(|&branch| picture.at(branch)));
    // A run that stops at a gateway has no `end`.
    let run = Vec::from_iter(
        run.iter().filter(|&&task| task != process.last()).map(|&task| element(task)),
    );
    picture.ways(&run, |element| steps.contains(&element))
}

/// For each step of a whole run, the labelled branches taken just before it, as in `Approved? yes`.
/// Empty for a run that is cut, or is very long.
pub(super) fn branches(
    sources: &Sources,
    process: &Process,
    example: &Counterexample,
) -> Vec<Vec<String>> {
    if !example.complete || example.steps.len() > 10 * crate::limits::RUN_STEPS {
        return Vec::new();
    }
    let run = Vec::from_iter(example.steps.iter().map(|step| step.task));
    let mut branches = vec![Vec::new(); run.len()];
    for picture in files_of(sources, process).into_iter().filter_map(picture) {
        for (way, named) in
            ways(picture, process, &run, &example.facts.untaken).into_iter().zip(&mut branches)
        {
            let flows = way
                .into_iter()
                .map(|flow| &picture.elements[flow])
                .filter(|flow| flow.form == Form::Flow && !flow.label.is_empty());
            named.extend(flows.filter_map(|flow| {
                let source = &picture.elements[flow.ends?.0];
                let question =
                    if matches!(source.form, Form::Gateway(_)) { &source.label[..] } else { "" };
                Some(format!("{question} {}", flow.label).trim_start().to_owned())
            }));
        }
    }
    branches
}
