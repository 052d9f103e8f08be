//! BPMN 2.0: `elements` reads the XML, `wiring` makes a graph of each process or subprocess,
//! `reduce` folds that into a tree, and `faults` says why it would not fold.

mod elements;
mod faults;
mod graph;
mod markers;
mod reduce;
mod refusals;
mod wiring;

use roxmltree::Node;

use super::{IsNamed, Pool, xml};
use crate::source::SourceFile;
use elements::Model;

/// Tools use many prefixes, so only the namespace counts.
pub(super) fn is_bpmn(node: Node<'_, '_>) -> bool {
    node.tag_name()
        .namespace()
        .is_some_and(|uri| uri.contains("omg.org/spec/BPMN/") && uri.ends_with("/MODEL"))
}

fn children<'a, 'x>(node: Node<'a, 'x>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.children().filter(move |&child| child.tag_name().name() == tag && is_bpmn(child))
}

pub(super) fn pools(file: &SourceFile, root: Node<'_, '_>, is_named: IsNamed<'_>) -> Vec<Pool> {
    let model = Model::new(file, root);
    let participants = children(root, "collaboration")
        .flat_map(|collaboration| children(collaboration, "participant"));
    let mut by_process = rustc_hash::FxHashMap::default();
    for participant in participants {
        by_process.entry(model.target(participant, "processRef")).or_insert(participant);
    }
    let pool = |process: Node<'_, '_>| {
        let owners = [by_process.get(&Some(process)).copied(), Some(process)].into_iter().flatten();
        let ids =
            owners.clone().rev().filter_map(|owner| owner.attribute("id").map(xml::tidy_label));
        let mut names = owners.filter_map(xml::label).chain(ids);
        let span = xml::name_span(file, process);
        let wiring::Outcome { tree, diagnostics, labels } =
            wiring::process(&model, process, is_named);
        Pool {
            name: names.next().unwrap_or("process".into()),
            aliases: names.collect(),
            span,
            tree,
            diagnostics,
            labels,
        }
    };
    children(root, "process")
        .filter(|&process| elements::flow_nodes(process).next().is_some())
        .map(pool)
        .collect()
}
