//! BPMN 2.0: `elements` reads the XML, `wiring` makes a graph of each process or subprocess,
//! `reduce` folds that into a tree, and `faults` says why it would not fold. `net` takes
//! what is left. `unread` warns of whatever none of them understands.

mod assignments;
mod calls;
mod doubts;
mod elements;
mod engines;
mod faults;
mod graph;
mod lane_layout;
mod lanes;
mod markers;
mod net;
mod picture;
mod reduce;
mod refusals;
mod routes;
mod starts;
mod steps;
mod termination;
mod timers;
mod unread;
mod validity;
mod wiring;

use roxmltree::Node;

use super::xml;
use super::{Pool, Shape, Wanted};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::SourceFile;
use doubts::Doubts;
pub(super) use elements::Model;
pub(super) use picture::picture;
use steps::Steps;

/// The namespaces of the drafts of BPMN 2.0, which older tools still write.
const DRAFTS: [&str; 2] = ["http://schema.omg.org/spec/BPMN/2.0", "http://www.omg.org/bpmn20"];

/// How the pools of a file are run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Run {
    Alone,
    Together,
}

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

pub(super) fn refuse_misread(file: &SourceFile, root: Node<'_, '_>) -> Result<(), Box<Diagnostic>> {
    let Some(stray) = root.descendants().find(|&node| may_be_misread(node)) else { return Ok(()) };
    let unknown = Diagnostic::new(Code::InvalidModel, "the prefix of this element is not declared");
    let help = "it may be part of the process; give it the prefix of the elements around it";
    Err(unknown.at(xml::tag_span(file, stray), "here").help(help).into())
}

fn processes<'a, 'x>(root: Node<'a, 'x>) -> impl Iterator<Item = Node<'a, 'x>> {
    children(root, "process").filter(|&process| elements::flow_nodes(process).next().is_some())
}

pub(super) fn pools<'a, 'x>(
    model: &Model<'a, 'x>,
    root: Node<'a, 'x>,
    wanted: &Wanted<'_>,
) -> Vec<Pool> {
    let pool = |process| {
        let mut steps = Steps::new(model, process, wanted);
        let tree = wiring::process(&mut steps, process);
        let is_obstacle = |problem: &Diagnostic| {
            matches!(problem.code, Code::UnsupportedModel | Code::UnsoundModel | Code::Limit)
        };
        let errors = || steps.diagnostics.iter().filter(|problem| problem.is_error());
        match errors().next() {
            None => steps.pool(process, Shape::Tree(tree)),
            Some(_) if errors().all(is_obstacle) => {
                net::alone(Steps::new(model, process, wanted), process, &Vec::from_iter(errors()))
            }
            Some(_) => {
                steps.diagnostics.retain(|problem| problem.code != Code::UnsupportedModel);
                steps.pool(process, Shape::Tree(tree))
            }
        }
    };
    let mut doubts = Doubts::new(model, wanted, Run::Alone);
    let with_doubts = |process| {
        let mut pool: Pool = pool(process);
        pool.diagnostics.extend(doubts.about(&[process]));
        pool
    };
    processes(root).map(with_doubts).collect()
}

/// All pools side by side. `alone` has each by itself, which is how their soundness is judged.
pub(super) fn together<'a, 'x>(
    model: &Model<'a, 'x>,
    root: Node<'a, 'x>,
    alone: &[Pool],
    wanted: &Wanted<'_>,
) -> Pool {
    let errors = Vec::from_iter(
        alone
            .iter()
            .flat_map(|pool| &pool.diagnostics)
            .filter(|problem| problem.is_error())
            .cloned(),
    );
    if !errors.is_empty() {
        return Pool { shape: None, diagnostics: errors, ..alone[0].clone() };
    }
    let is_called = |&process: &Node<'a, 'x>| {
        model.participant(process).is_none()
            && alone.iter().any(|pool| pool.callees.contains(&model.span(process)))
    };
    let pools = Vec::from_iter(processes(root).filter(|process| !is_called(process)));
    let mut whole = net::together(Steps::new(model, pools[0], wanted), &pools);
    whole.diagnostics.extend(Doubts::new(model, wanted, Run::Together).about(&pools));
    whole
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
