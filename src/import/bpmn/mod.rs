//! BPMN 2.0: `elements` reads the XML, `wiring` makes a graph of each process or subprocess,
//! `reduce` folds that into a tree, and `faults` says why it would not fold. `net` takes
//! what is left. `unread` warns of whatever none of them understands.

mod assignments;
mod calls;
mod decisions;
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
use super::{Marked, Pool, Shape, Wanted};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::SourceFile;
use decisions::Planned;
pub(crate) use decisions::{Declaration, MarkTable};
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
    let mut doubts = Doubts::new(model, wanted, Run::Alone);
    let with_doubts = |process| {
        let mut pool =
            with_marks(model, &[process], wanted, |wanted| tree_or_net(model, process, wanted));
        pool.diagnostics.extend(doubts.about(&[process]));
        pool
    };
    processes(root).map(with_doubts).collect()
}

fn tree_or_net<'a, 'x>(model: &Model<'a, 'x>, process: Node<'a, 'x>, wanted: &Wanted<'_>) -> Pool {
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
}

/// Reads some pools as one process. If its marked process is wanted, it reads them a second time for that.
fn with_marks<'a, 'x>(
    model: &Model<'a, 'x>,
    pools: &[Node<'a, 'x>],
    wanted: &Wanted<'_>,
    read: impl Fn(&Wanted<'_>) -> Pool,
) -> Pool {
    if !wanted.marked {
        return read(wanted);
    }
    let Planned { plan, table, setter_ids } = Planned::new(model, pools, wanted.variables);
    let is_named = |name: &str| (wanted.is_named)(name) || setter_ids.contains(name);
    let with_setters = Wanted { is_named: &is_named, ..*wanted };
    let mut pool = read(&with_setters);
    if pool.shape.is_none() {
        return pool;
    }
    let again = read(&Wanted { marks: Some(&table), ..with_setters });
    match again.shape {
        Some(shape) => pool.marked = Some(Marked { shape, plan, setter_ids }.into()),
        // Without it, the `variable` lines would be passed over in silence.
        None => {
            pool.shape = None;
            pool.diagnostics.extend(again.diagnostics.into_iter().filter(Diagnostic::is_error));
        }
    }
    pool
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
    let mut whole = with_marks(model, &pools, wanted, |wanted| {
        net::together(Steps::new(model, pools[0], wanted), &pools)
    });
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
