//! BPMN 2.0: `elements` reads the XML, `wiring` makes a graph of each process or subprocess,
//! `reduce` folds that into a tree, and `faults` says why it would not fold.

mod elements;
mod engines;
mod faults;
mod graph;
mod lanes;
mod markers;
mod reduce;
mod refusals;
mod routes;
mod starts;
mod termination;
mod timers;
mod wiring;

use roxmltree::Node;

use super::xml::{self, Element as _};
use super::{Pool, Wanted};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::SourceFile;
use elements::Model;

/// The namespaces of the drafts of BPMN 2.0, which older tools still write.
const DRAFTS: [&str; 2] = ["http://schema.omg.org/spec/BPMN/2.0", "http://www.omg.org/bpmn20"];

/// Tools use many prefixes, so only the namespace counts.
pub(super) fn is_bpmn(node: Node<'_, '_>) -> bool {
    node.tag_name().namespace().is_some_and(|uri| {
        let uri = uri.trim().trim_end_matches('/');
        uri.contains("omg.org/spec/BPMN/") && uri.ends_with("/MODEL") || DRAFTS.contains(&uri)
    })
}

fn children<'a, 'x>(node: Node<'a, 'x>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.children().filter(move |&child| child.tag_name().name() == tag && is_bpmn(child))
}

pub(super) fn pools(
    file: &SourceFile,
    root: Node<'_, '_>,
    wanted: &Wanted<'_>,
) -> Result<Vec<Pool>, Box<Diagnostic>> {
    if let Some(stray) = root.descendants().find(|&node| may_be_misread(node)) {
        let unknown =
            Diagnostic::new(Code::InvalidModel, "the prefix of this element is not declared");
        let help = "it may be part of the process; give it the prefix of the elements around it";
        return Err(unknown.at(xml::tag_span(file, stray), "here").help(help).into());
    }
    let model = Model::new(file, root);
    let participants = children(root, "collaboration")
        .flat_map(|collaboration| children(collaboration, "participant"));
    let mut by_process = rustc_hash::FxHashMap::default();
    for participant in participants {
        by_process.entry(model.target(participant, "processRef")).or_insert(participant);
    }
    let pool = |process| {
        let owners = [by_process.get(&Some(process)).copied(), Some(process)].into_iter().flatten();
        let ids = owners.clone().rev().filter_map(|owner| owner.own("id").map(xml::tidy_label));
        let mut names = owners.filter_map(xml::label).chain(ids);
        let lanes = lanes::Lanes::of(&model, process, by_process.get(&Some(process)).copied());
        let span = xml::name_span(file, process);
        let wiring::Outcome { tree, diagnostics, labels } =
            wiring::process(&model, process, &lanes, wanted);
        Pool {
            name: names.next().unwrap_or("process".into()),
            aliases: names.collect(),
            span,
            tree,
            diagnostics,
            labels,
            roles: lanes.names(),
        }
    };
    let processes = children(root, "process");
    Ok(processes
        .filter(|&process| elements::flow_nodes(process).next().is_some())
        .map(pool)
        .collect())
}

/// Whether an element of unknown origin stands where one of BPMN's own could.
fn may_be_misread(node: Node<'_, '_>) -> bool {
    let is_among_bpmn = |parent: Node<'_, '_>| match parent.tag_name().name() {
        "extensionElements" | "documentation" => false,
        "definitions" => ["process", "collaboration"].contains(&node.tag_name().name()),
        _ => is_bpmn(parent),
    };
    xml::has_undeclared_prefix(node) && node.parent_element().is_some_and(is_among_bpmn)
}
