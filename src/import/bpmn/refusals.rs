//! The elements whose behaviour no process tree has.

use roxmltree::Node;

use super::elements::{Kind, Model, flag, kind};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::xml::Element as _;

pub(super) struct Refusal {
    pub diagnostic: Diagnostic,
    /// Wired in, it would draw more errors that are not true.
    pub leaves_out: bool,
}

pub(super) fn of<'a, 'x>(
    model: &Model<'a, 'x>,
    node: Node<'a, 'x>,
    own_kind: Kind,
) -> Option<Refusal> {
    if model.namesakes.contains(&node) {
        let twice = Diagnostic::new(
            Code::InvalidModel,
            format!("{} has the same id as another element", model.describe(node)),
        );
        return Some(Refusal {
            diagnostic: twice
                .at(model.span(node), "here")
                .help("give each element an id of its own"),
            leaves_out: true,
        });
    }
    let has = |of_type| model.definition(node, of_type).is_some();
    let is_many = |key| {
        node.own(key)
            .and_then(|number| number.trim().parse::<u64>().ok())
            .is_some_and(|number| number > 1)
    };
    let is_nested = node.parent().and_then(kind).is_some();
    let is_junction = model.incoming(node).len() > 1 || model.outgoing(node).len() > 1;
    let host = model.target(node, "attachedToRef").and_then(kind);
    let (what, help, leaves_out) = match own_kind {
        _ if flag(node, "triggeredByEvent") == Some(true) => {
            ("an event subprocess", "model the reaction as a branch of the flow", true)
        }
        _ if flag(node, "isForCompensation") == Some(true) => {
            ("a compensation activity", "model the undoing as a branch of the flow", true)
        }
        Kind::Boundary if has("compensate") => {
            ("a compensation event", "model the undoing as a branch of the flow", true)
        }
        Kind::Boundary if flag(node, "cancelActivity") == Some(false) => (
            "a non-interrupting boundary event",
            "model what it starts as a parallel branch",
            false,
        ),
        Kind::Boundary if host == Some(Kind::Subprocess) => (
            "a boundary event on a subprocess",
            "attach it to the tasks inside, or collapse the subprocess to a task",
            false,
        ),
        Kind::End if is_nested && (has("error") || has("cancel")) => (
            "an error or cancel end event in a subprocess",
            "end the subprocess plainly, and decide at a gateway after it",
            false,
        ),
        Kind::Subprocess if node.tag_name().name() == "adHocSubProcess" => {
            ("an ad-hoc subprocess", "order its tasks with gateways", false)
        }
        Kind::Complex if is_junction => {
            ("a complex gateway", "use an exclusive, parallel or inclusive gateway", true)
        }
        Kind::Exclusive if node.own("eventGatewayType") == Some("Parallel") => {
            ("a parallel event-based gateway", "use a start event and a parallel gateway", true)
        }
        _ if is_many("startQuantity") || is_many("completionQuantity") => {
            ("an activity that takes or makes several tokens", "use parallel gateways", false)
        }
        _ => return None,
    };
    Some(Refusal { diagnostic: unsupported(model, node, what, help), leaves_out })
}

pub(super) fn parallel_instances<'a, 'x>(model: &Model<'a, 'x>, node: Node<'a, 'x>) -> Diagnostic {
    let help = "no tree has the interleavings of any number of copies; mark it sequential, or collapse it to a task";
    unsupported(model, node, "a parallel multi-instance subprocess", help)
}

fn unsupported<'a, 'x>(
    model: &Model<'a, 'x>,
    node: Node<'a, 'x>,
    what: &str,
    help: &str,
) -> Diagnostic {
    Diagnostic::new(
        Code::UnsupportedModel,
        format!("{} is {what}, which bpc does not read", model.describe(node)),
    )
    .at(model.span(node), "here")
    .help(help)
}
