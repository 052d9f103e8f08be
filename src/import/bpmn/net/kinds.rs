//! Questions about single elements that several parts of the builder ask.

use indexmap::IndexSet;
use roxmltree::Node;

use crate::import::bpmn::elements::{Kind, Model, flag, flow_nodes, kind};
use crate::import::bpmn::markers::{Links, Marker};
use crate::import::xml::Element as _;

/// A task, a call or a subprocess.
pub(super) fn is_activity(element: Node<'_, '_>) -> bool {
    matches!(kind(element), Some(Kind::Activity | Kind::Subprocess))
}

pub(super) fn is_event_subprocess(element: Node<'_, '_>) -> bool {
    flag(element, "triggeredByEvent") == Some(true)
}

pub(super) fn event_subprocesses<'a, 'x>(
    container: Node<'a, 'x>,
) -> impl Iterator<Item = Node<'a, 'x>> {
    flow_elements(container).filter(|&element| is_event_subprocess(element))
}

/// The activities, events and gateways that lie directly in a container.
pub(super) fn flow_elements<'a, 'x>(container: Node<'a, 'x>) -> impl Iterator<Item = Node<'a, 'x>> {
    flow_nodes(container).map(|(element, _)| element)
}

/// Whether a task runs a program, which may throw what the model does not show.
pub(super) fn runs_code(task: Node<'_, '_>) -> bool {
    matches!(
        task.tag_name().name(),
        "serviceTask" | "scriptTask" | "sendTask" | "businessRuleTask" | "callActivity"
    )
}

/// An end event or an intermediate throw event, whether or not it has anything to throw.
pub(super) fn is_throw_event(element: Node<'_, '_>) -> bool {
    kind(element) == Some(Kind::End) || element.tag_name().name() == "intermediateThrowEvent"
}

/// Whether an element can be one of the events that a race waits for.
pub(super) fn can_race(element: Node<'_, '_>) -> bool {
    matches!(element.tag_name().name(), "startEvent" | "intermediateCatchEvent" | "receiveTask")
        && Marker::of(element).is_none()
}

/// Whether an event is of one of these types. The type `"error"` means an `errorEventDefinition`.
pub(super) fn has_type<'a, 'x>(model: &Model<'a, 'x>, event: Node<'a, 'x>, types: &[&str]) -> bool {
    types.iter().any(|event_type| model.definition(event, event_type).is_some())
}

/// The id in an attribute such as `errorRef`, for the type `"error"`. A blank one counts as none.
pub(super) fn reference<'a>(holder: Node<'a, '_>, event_type: &str) -> Option<&'a str> {
    let id = holder.own(&format!("{event_type}Ref"))?.trim();
    (!id.is_empty()).then_some(id)
}

/// The targets of an element's flows, and then its boundary events.
pub(super) fn followers<'a, 'x>(
    model: &Model<'a, 'x>,
    element: Node<'a, 'x>,
) -> impl Iterator<Item = Node<'a, 'x>> {
    let targets = model.outgoing(element).iter().map(|flow| flow.target);
    targets.chain(model.boundary_events(element).iter().copied())
}

/// Where a token goes on, if the element is a link event that jumps.
pub(super) fn jump_target<'a, 'x>(
    model: &Model<'a, 'x>,
    links: &Links<'a, 'x>,
    element: Node<'a, 'x>,
) -> Option<Node<'a, 'x>> {
    if Links::is_jump(model, element) { links.target(model, element) } else { None }
}

/// Some elements, and all that a token can come to from them.
pub(super) fn led_to_from<'a, 'x>(
    model: &Model<'a, 'x>,
    firsts: impl IntoIterator<Item = Node<'a, 'x>>,
    links: &Links<'a, 'x>,
) -> IndexSet<Node<'a, 'x>> {
    let mut found = IndexSet::from_iter(firsts);
    let mut next = 0;
    while let Some(&element) = found.get_index(next) {
        found.extend(followers(model, element));
        found.extend(jump_target(model, links, element));
        next += 1;
    }
    found
}
