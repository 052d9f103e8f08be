//! The positions in which an element or attribute of the table is not understood after all.
//!
//! In most of them BPMN gives it no meaning, and so each engine does as it likes.

use roxmltree::Node;

use super::table::DEFINITIONS;
use super::tag;
use crate::import::bpmn::elements::{Kind, Model, flag, kind};
use crate::import::bpmn::{Run, children, is_bpmn};
use crate::import::xml::Element as _;

pub(super) struct Position<'m, 'a, 'x> {
    pub model: &'m Model<'a, 'x>,
    pub run: Run,
    /// The element that has the child or the attribute.
    pub holder: Node<'a, 'x>,
    /// The child. For an attribute it is the holder again.
    pub element: Node<'a, 'x>,
}

pub(super) struct Doubt {
    /// It follows the name of the element or attribute in the warning.
    pub place: &'static str,
    pub help: &'static str,
}

pub(super) type Exception = fn(&Position<'_, '_, '_>) -> Option<Doubt>;

fn doubt_if(applies: bool, place: &'static str, help: &'static str) -> Option<Doubt> {
    applies.then_some(Doubt { place, help })
}

fn is_activity(element: Node<'_, '_>) -> bool {
    matches!(kind(element), Some(Kind::Activity | Kind::Subprocess))
}

fn is_event_subprocess(element: Node<'_, '_>) -> bool {
    flag(element, "triggeredByEvent") == Some(true)
}

fn is_parallel_split(gateway: Node<'_, '_>) -> bool {
    kind(gateway) == Some(Kind::Parallel) || gateway.own("eventGatewayType") == Some("Parallel")
}

/// Tools write empty expressions for the fields that nobody has filled in.
fn is_filled(expression: Node<'_, '_>) -> bool {
    !expression.whole_text().is_empty()
}

fn earlier_siblings<'a, 'x>(element: Node<'a, 'x>) -> impl Iterator<Item = Node<'a, 'x>> {
    element.prev_siblings().skip(1).filter(|&sibling| is_bpmn(sibling))
}

impl<'a, 'x> Position<'_, 'a, 'x> {
    fn is_compensation_boundary(&self, event: Node<'a, 'x>) -> bool {
        kind(event) == Some(Kind::Boundary) && self.model.definition(event, "compensate").is_some()
    }

    /// The compensation boundary event that an association or a flow ties to an activity.
    fn compensation_tied_by(&self, tie: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
        let flow = self.model.flow(tie)?;
        let ends = [flow.source, flow.target];
        let event = ends.into_iter().find(|&end| self.is_compensation_boundary(end))?;
        ends.into_iter().any(is_activity).then_some(event)
    }

    /// The types of the holder's event definitions, such as `timer`.
    fn event_types(&self) -> Vec<&'x str> {
        let referred = children(self.holder, "eventDefinitionRef")
            .filter_map(|reference| self.model.resolve(reference, &reference.whole_text()));
        let all = self.holder.children().filter(|&child| is_bpmn(child)).chain(referred);
        all.filter_map(event_type).collect()
    }
}

fn event_type<'x>(definition: Node<'_, 'x>) -> Option<&'x str> {
    let name = tag(definition);
    if DEFINITIONS.contains(&name) { name.strip_suffix("EventDefinition") } else { None }
}

/// Modellers mark a pool as multi-instance by an element without a maximum.
pub(super) fn many_instances(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let is_single = matches!(at.element.own("maximum").map(str::trim), Some("0" | "1"));
    let process = at.model.target(at.holder, "processRef");
    let has_steps = process.is_some_and(|process| process.children().any(|e| kind(e).is_some()));
    doubt_if(
        at.run == Run::Together && has_steps && !is_single,
        "where pools run together",
        "bpc runs one case in each pool; to allow for more, check the pools without `together`",
    )
}

pub(super) fn required_extension(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    doubt_if(
        flag(at.element, "mustUnderstand") == Some(true),
        "that a reader must understand",
        "if the extension cannot change the order of steps, delete its `mustUnderstand`",
    )
}

pub(super) fn forbidden_flow(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let flow = at.model.flow(at.element)?;
    let place = if is_event_subprocess(flow.source) || is_event_subprocess(flow.target) {
        "into or out of an event subprocess"
    } else if kind(flow.source) == Some(Kind::End) {
        "out of an end event"
    } else if matches!(kind(flow.target), Some(Kind::Start | Kind::Boundary)) {
        "into a start or boundary event"
    } else if at.is_compensation_boundary(flow.source) && at.model.outgoing(flow.source).len() > 1 {
        "as one of several out of a compensation event"
    } else {
        return None;
    };
    Some(Doubt { place, help: "BPMN allows no flow there; connect it elsewhere, or delete it" })
}

/// An element's list of its flows only repeats what the flows say, unless the two disagree.
pub(super) fn missing_flow(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let own_end = if tag(at.element) == "incoming" { "targetRef" } else { "sourceRef" };
    let disagrees = match at.model.resolve(at.element, &at.element.whole_text()) {
        // Some tools also list message flows and associations.
        Some(flow) => {
            tag(flow) == "sequenceFlow" && at.model.target(flow, own_end) != Some(at.holder)
        }
        None => is_filled(at.element),
    };
    doubt_if(
        disagrees,
        "that names a flow which is missing or attached elsewhere",
        "bpc goes by the `sequenceFlow` elements; if one was lost, draw it again",
    )
}

pub(super) fn condition_after_parallel_split(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let source = at.model.flow_node(at.holder, "sourceRef")?;
    doubt_if(
        is_parallel_split(source) && is_filled(at.element),
        "on a flow out of a parallel gateway",
        "bpc always takes this flow, but some engines test it; use an inclusive gateway, or delete the condition",
    )
}

pub(super) fn default_of_parallel_split(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    doubt_if(
        is_parallel_split(at.holder) && at.holder.any("default").is_some(),
        "on a parallel gateway",
        "bpc takes all its flows; use an inclusive gateway, or delete the default",
    )
}

pub(super) fn filled_condition(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    doubt_if(
        is_filled(at.element),
        "on a complex gateway",
        "bpc lets every token through; use an exclusive, parallel or inclusive gateway",
    )
}

const ONE_HANDLER: &str = "bpc runs one handler for each activity; put them all in one subprocess";

pub(super) fn second_compensation_handler(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let event = at.compensation_tied_by(at.element)?;
    let mut ties = earlier_siblings(at.element).filter(|&tie| tag(tie) == "association");
    let has_another = !at.model.outgoing(event).is_empty()
        || ties.any(|tie| at.compensation_tied_by(tie) == Some(event));
    doubt_if(has_another, "to a second compensation handler", ONE_HANDLER)
}

pub(super) fn handler_in_the_flow(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let incoming = at.model.incoming(at.holder);
    let is_in_flow = !at.model.outgoing(at.holder).is_empty()
        || incoming.iter().any(|flow| !at.is_compensation_boundary(flow.source));
    doubt_if(
        flag(at.holder, "isForCompensation") == Some(true) && is_in_flow,
        "on an activity with sequence flows",
        "a compensation handler has no flows; for several steps, make it a subprocess",
    )
}

pub(super) fn ad_hoc_handler(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    doubt_if(
        tag(at.holder) == "adHocSubProcess" && is_event_subprocess(at.holder),
        "on an ad-hoc subprocess",
        "put the ad-hoc subprocess inside an event subprocess",
    )
}

pub(super) fn undoing_of_no_activity(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let names_activity = at.model.target(at.holder, "activityRef").is_some_and(is_activity);
    doubt_if(
        at.holder.any("activityRef").is_some() && !names_activity,
        "that names no activity",
        "give the id of the activity to undo, or leave it out to undo all",
    )
}

pub(super) fn ignored_marker(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let is_marker = |element| tag(element).to_lowercase().ends_with("loopcharacteristics");
    let is_disguised = tag(at.element) == "loopCharacteristics"
        && at.element.any("type").is_some_and(|of_type| of_type.contains("MultiInstance"));
    if is_event_subprocess(at.holder) {
        Some(Doubt { place: "on an event subprocess", help: "put the loop inside the subprocess" })
    } else if is_disguised {
        let help = "write the element as `multiInstanceLoopCharacteristics`";
        Some(Doubt { place: "of the type multi-instance", help })
    } else {
        doubt_if(
            earlier_siblings(at.element).any(is_marker),
            "as a second loop marker of one activity",
            "keep one, and put the other on a subprocess around the activity",
        )
    }
}

pub(super) fn second_count(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let has_another = earlier_siblings(at.element).any(|other| tag(other) == "loopCardinality");
    doubt_if(has_another, "as a second count of one loop", "keep one of them")
}

pub(super) fn second_time(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let is_time = |other| tag(other).starts_with("time") && is_filled(other);
    doubt_if(
        is_filled(at.element) && earlier_siblings(at.element).any(is_time),
        "as a second time of one timer",
        "give the timer one date, duration or cycle",
    )
}

pub(super) fn start_in_the_middle(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let incoming = at.model.incoming(at.holder);
    let is_first = at.holder.parent().is_some_and(|parent| tag(parent) == "process")
        && incoming.iter().all(|flow| kind(flow.source) == Some(Kind::Start));
    doubt_if(
        flag(at.holder, "instantiate") == Some(true) && !is_first,
        "in the middle of a process",
        "if a case can begin here, draw a start event for it; otherwise delete the attribute",
    )
}

pub(super) fn parallel_race_that_starts_nothing(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    doubt_if(
        is_parallel_split(at.holder) && flag(at.holder, "instantiate") != Some(true),
        "with the value `Parallel` on a gateway that does not start the process",
        "bpc waits for all the events, and an engine may take the first; use a parallel gateway",
    )
}

pub(super) fn failure_that_does_not_interrupt(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let key = if tag(at.holder) == "startEvent" { "isInterrupting" } else { "cancelActivity" };
    let is_failure = at.event_types().iter().any(|of_type| ["error", "cancel"].contains(of_type));
    doubt_if(
        flag(at.holder, key) == Some(false) && is_failure,
        "with the value `false` on an error or cancel event",
        "in BPMN such an event always interrupts; to go on with the activity, use an escalation",
    )
}

/// The types of event that come from outside a process.
const TRIGGERS: [&str; 4] = ["message", "timer", "signal", "conditional"];

pub(super) fn misplaced_definition(at: &Position<'_, '_, '_>) -> Option<Doubt> {
    let of_type = event_type(at.element)?;
    if let Some(place) = place_without(at, of_type) {
        let help = "BPMN gives it no meaning there; choose another type of event";
        return Some(Doubt { place, help });
    }
    if of_type == "compensate" && is_second_compensation_catcher(at) {
        return Some(Doubt { place: "for a second handler of one activity", help: ONE_HANDLER });
    }
    doubt_if(
        !are_compatible(at),
        "beside another definition of the same event",
        "draw one event for each definition",
    )
}

/// Describes the event, if one like it cannot be of this type.
fn place_without(at: &Position<'_, '_, '_>, of_type: &str) -> Option<&'static str> {
    let container = at.holder.parent()?;
    let is_trigger = TRIGGERS.contains(&of_type);
    let is_thrown_inside = ["error", "escalation", "compensate"].contains(&of_type);
    let is_sent = ["message", "signal"].contains(&of_type);
    let (is_allowed, place) = match (tag(at.holder), of_type) {
        ("startEvent", _) if is_event_subprocess(container) => {
            (is_trigger || is_thrown_inside, "on the start of an event subprocess")
        }
        ("startEvent", _) if tag(container) == "process" => {
            (is_trigger, "on the start of a process")
        }
        ("startEvent", _) => (false, "on the start of a plain subprocess"),
        ("boundaryEvent", "cancel") => {
            let host = at.model.target(at.holder, "attachedToRef")?;
            (tag(host) == "transaction", "on the border of what is no transaction")
        }
        ("boundaryEvent", _) => (is_trigger || is_thrown_inside, "on a boundary event"),
        ("intermediateCatchEvent", _) => {
            (is_trigger || of_type == "link", "on an intermediate catch event")
        }
        ("intermediateThrowEvent", "link") => {
            (at.model.outgoing(at.holder).is_empty(), "on a throw event with an outgoing flow")
        }
        ("intermediateThrowEvent", _) => (
            is_sent || ["escalation", "compensate"].contains(&of_type),
            "on an intermediate throw event",
        ),
        (_, "cancel") => (tag(container) == "transaction", "outside a transaction"),
        _ => (is_sent || is_thrown_inside || of_type == "terminate", "on an end event"),
    };
    (!is_allowed).then_some(place)
}

/// An activity's handler is that of its first compensation boundary event, or else the first
/// compensation event subprocess in it.
fn is_second_compensation_catcher(at: &Position<'_, '_, '_>) -> bool {
    let activity = match tag(at.holder) {
        "boundaryEvent" => at.model.target(at.holder, "attachedToRef"),
        "startEvent" => at.holder.parent().and_then(|subprocess| subprocess.parent()),
        _ => None,
    };
    let Some(activity) = activity else { return false };
    let subprocesses = activity.children().filter(|&child| is_event_subprocess(child));
    let starts = subprocesses.flat_map(|subprocess| children(subprocess, "startEvent"));
    let mut catchers = at.model.boundary_events(activity).iter().copied().chain(starts);
    catchers.find(|&event| at.model.definition(event, "compensate").is_some()) != Some(at.holder)
}

/// Whether the readers follow all the definitions of an event.
fn are_compatible(at: &Position<'_, '_, '_>) -> bool {
    let types = at.event_types();
    let is_sent = |of_type: &&str| ["message", "signal"].contains(of_type);
    if types.len() < 2 {
        true
    } else if at.run == Run::Together && types.iter().any(is_sent) {
        // A node of a net waits for one thing, and throws one thing.
        false
    } else if ["intermediateThrowEvent", "endEvent"].contains(&tag(at.holder)) {
        types.iter().filter(|of_type| !is_sent(of_type)).count() < 2
    } else {
        types.iter().all(|of_type| TRIGGERS.contains(of_type))
    }
}
