//! The elements whose behaviour no process tree has, and the few that no net has either.

use roxmltree::Node;

use super::elements::{Kind, Model, flag, kind};
use super::engines;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::xml::Element as _;

/// What an element is, if that rules out a tree. `is_called` says that its process is part of another.
pub(super) fn in_tree<'a, 'x>(
    model: &Model<'a, 'x>,
    node: Node<'a, 'x>,
    own_kind: Kind,
    is_called: bool,
) -> Option<&'static str> {
    let has = |of_type| model.definition(node, of_type).is_some();
    let is_nested = is_called || node.parent().and_then(kind).is_some();
    let host = model.target(node, "attachedToRef");
    Some(match own_kind {
        _ if flag(node, "triggeredByEvent") == Some(true) => "an event subprocess",
        _ if flag(node, "isForCompensation") == Some(true) => "a compensation activity",
        Kind::Boundary if has("compensate") => "a compensation event",
        Kind::Boundary if flag(node, "cancelActivity") == Some(false) => {
            "a non-interrupting boundary event"
        }
        Kind::Boundary if host.and_then(|host| model.content(host)).is_some() => {
            "a boundary event on a subprocess"
        }
        Kind::End if is_nested && (has("error") || has("cancel")) => {
            "an error or cancel end event in a subprocess"
        }
        Kind::End
            if is_called
                && model.definition(node, "terminate").is_some_and(engines::terminates_all) =>
        {
            "an end event that terminates its caller"
        }
        Kind::Start if is_called && is_passed_over(model, node) => {
            "a start event that a call passes over"
        }
        Kind::Subprocess if node.tag_name().name() == "adHocSubProcess" => "an ad-hoc subprocess",
        Kind::Complex if model.outgoing(node).len() > 1 => "a complex gateway",
        Kind::Exclusive if is_parallel_race(node) => "a parallel event-based gateway",
        _ => return in_net(model, node, own_kind).map(|(what, _)| what),
    })
}

/// With what to do instead.
pub(super) fn in_net<'a, 'x>(
    model: &Model<'a, 'x>,
    node: Node<'a, 'x>,
    own_kind: Kind,
) -> Option<(&'static str, &'static str)> {
    let is_many = |key| {
        node.own(key)
            .and_then(|number| number.trim().parse::<u64>().ok())
            .is_some_and(|number| number > 1)
    };
    if own_kind == Kind::Complex && model.incoming(node).len() > 1 {
        Some(("a complex gateway that joins", "use an exclusive, parallel or inclusive gateway"))
    } else {
        (is_many("startQuantity") || is_many("completionQuantity"))
            .then_some(("an activity that takes or makes several tokens", "use parallel gateways"))
    }
}

pub(super) fn is_parallel_race(gateway: Node<'_, '_>) -> bool {
    gateway.own("eventGatewayType") == Some("Parallel")
}

/// A call begins at the start events that have no trigger, if there are any.
pub(super) fn is_passed_over<'a, 'x>(model: &Model<'a, 'x>, start: Node<'a, 'x>) -> bool {
    let has_trigger = |event| {
        ["message", "timer", "signal", "conditional"]
            .iter()
            .any(|of_type| model.definition(event, of_type).is_some())
    };
    let mut starts = start
        .parent()
        .filter(|&process| kind(process).is_none())
        .into_iter()
        .flat_map(|process| super::children(process, "startEvent"));
    has_trigger(start) && starts.any(|other| !has_trigger(other))
}

pub(super) fn obstacle<'a, 'x>(
    model: &Model<'a, 'x>,
    node: Node<'a, 'x>,
    what: &str,
) -> Diagnostic {
    Diagnostic::new(Code::UnsupportedModel, format!("{} is {what}", model.describe(node)))
        .at(model.span(node), "here")
}
