//! The longest that an element lasts, and how often a timer fires, as far as the model says.

use roxmltree::Node;

use super::elements::{Kind, Model, flag, kind};
use super::markers::Marker;
use super::{children, is_bpmn};
use crate::import::xml::Element as _;
use crate::limits;
use crate::syntax::duration::{DAY, Millis};

/// For a flow node or a flow. A subprocess's own step follows its content at once.
pub(super) fn takes<'a, 'x>(model: &Model<'a, 'x>, node: Node<'a, 'x>) -> Option<Millis> {
    match kind(node) {
        // Its timer bounds all passes together, which no bound on one pass can say.
        Some(Kind::Activity) if Marker::of(node).is_some() => None,
        Some(Kind::Activity) => cap(model, node).into_iter().chain(race(model, node)).min(),
        Some(Kind::Boundary) => {
            let host = model.flow_node(node, "attachedToRef").and_then(|host| cap(model, host));
            timer(model, node).into_iter().chain(host).min()
        }
        _ if node.tag_name().name() == "intermediateCatchEvent"
            && model.definition(node, "link").is_none() =>
        {
            timer(model, node).into_iter().chain(race(model, node)).min()
        }
        _ => Some(0),
    }
}

/// The first interrupting timer on an activity.
fn cap<'a, 'x>(model: &Model<'a, 'x>, activity: Node<'a, 'x>) -> Option<Millis> {
    let events = model
        .boundary_events(activity)
        .iter()
        .filter(|&&event| flag(event, "cancelActivity") != Some(false));
    events.filter_map(|&event| timer(model, event)).min()
}

/// After an event-based gateway, a timer beside an event bounds the wait for it.
fn race<'a, 'x>(model: &Model<'a, 'x>, node: Node<'a, 'x>) -> Option<Millis> {
    let [only] = model.incoming(node) else { return None };
    let rivals = model
        .outgoing(only.source)
        .iter()
        .filter(|_| only.source.tag_name().name() == "eventBasedGateway");
    rivals.filter_map(|flow| timer(model, flow.target)).min()
}

/// Whether an event has more than one definition, such as a timer and a message.
pub(super) fn has_several_triggers(event: Node<'_, '_>) -> bool {
    let is_trigger = |child: &Node<'_, '_>| {
        let tag = child.tag_name().name();
        is_bpmn(*child) && (tag.ends_with("EventDefinition") || tag == "eventDefinitionRef")
    };
    event.children().filter(is_trigger).count() > 1
}

/// Whether an event has several triggers, and occurs only when all of them have come.
pub(super) fn needs_all_triggers(event: Node<'_, '_>) -> bool {
    flag(event, "parallelMultiple") == Some(true) && has_several_triggers(event)
}

/// Whether time alone makes an event occur.
pub(super) fn is_timer<'a, 'x>(model: &Model<'a, 'x>, event: Node<'a, 'x>) -> bool {
    model.definition(event, "timer").is_some() && !needs_all_triggers(event)
}

/// The text of a timer's `timeDuration`, `timeDate` or `timeCycle`, unless it is missing or blank.
fn setting<'a, 'x>(
    model: &Model<'a, 'x>,
    event: Node<'a, 'x>,
    tag: &'static str,
) -> Option<String> {
    let text = children(model.definition(event, "timer")?, tag).next()?.whole_text();
    // Zeebe also takes a literal as an expression, as in `= "PT1H"`.
    let text = text.trim_start_matches(['=', ' ']).trim_matches('"');
    (!text.is_empty()).then(|| text.to_owned())
}

/// How often a timer can fire. `None` if the model does not say, or says more than a net counts.
pub(super) fn most_firings<'a, 'x>(model: &Model<'a, 'x>, event: Node<'a, 'x>) -> Option<u32> {
    if has_several_triggers(event) {
        return None;
    }
    if let Some(cycle) = setting(model, event, "timeCycle") {
        // In ISO 8601, `R2/P1D` is twice, a day apart.
        let (count, _) = cycle.strip_prefix('R')?.split_once('/')?;
        return count.parse().ok().filter(|count| (1..=limits::INSTANCES).contains(count));
    }
    let once = setting(model, event, "timeDuration").or(setting(model, event, "timeDate"))?;
    // A cycle that was put in the wrong field is still meant to repeat.
    (!once.starts_with('R')).then_some(1)
}

/// Whether a timer's cycle has a number of firings that is too large to be kept exactly.
pub(super) fn has_uncounted_firings<'a, 'x>(model: &Model<'a, 'x>, event: Node<'a, 'x>) -> bool {
    let count = |cycle: String| cycle.strip_prefix('R')?.split_once('/')?.0.parse::<u64>().ok();
    let is_repeating =
        ["cancelActivity", "isInterrupting"].iter().any(|&name| event.own(name) == Some("false"));
    is_repeating
        && setting(model, event, "timeCycle")
            .and_then(count)
            .is_some_and(|count| count > limits::INSTANCES.into())
}

/// The time after which an event is sure to occur.
pub(super) fn timer<'a, 'x>(model: &Model<'a, 'x>, event: Node<'a, 'x>) -> Option<Millis> {
    if !is_timer(model, event) {
        return None;
    }
    let text = setting(model, event, "timeDuration")?;
    let span: jiff::Span = text.parse().ok().filter(|_| text.starts_with(['P', 'p']))?;
    let days = i64::from(span.get_years()) * 366 + i64::from(span.get_months()) * 31;
    let rest =
        span.years(0).months(0).to_duration(jiff::SpanRelativeTo::days_are_24_hours()).ok()?;
    let millis = Millis::try_from(days).ok()? * DAY + Millis::try_from(rest.as_millis()).ok()?;
    Some(millis).filter(|&millis| millis < 1_000 * 366 * DAY)
}
