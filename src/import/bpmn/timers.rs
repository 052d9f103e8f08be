//! The longest that an element lasts, as far as the model says.

use roxmltree::Node;

use super::children;
use super::elements::{Kind, Model, flag, kind};
use super::markers::Marker;
use crate::import::xml::Element as _;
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

pub(super) fn timer<'a, 'x>(model: &Model<'a, 'x>, event: Node<'a, 'x>) -> Option<Millis> {
    let text = children(model.definition(event, "timer")?, "timeDuration").next()?.whole_text();
    // Zeebe also takes a literal as an expression, as in `= "PT1H"`.
    let text = text.trim_start_matches(['=', ' ']).trim_matches('"');
    let span: jiff::Span = text.parse().ok().filter(|_| text.starts_with(['P', 'p']))?;
    let days = i64::from(span.get_years()) * 366 + i64::from(span.get_months()) * 31;
    let rest =
        span.years(0).months(0).to_duration(jiff::SpanRelativeTo::days_are_24_hours()).ok()?;
    let millis = Millis::try_from(days).ok()? * DAY + Millis::try_from(rest.as_millis()).ok()?;
    Some(millis).filter(|&millis| millis < 1_000 * 366 * DAY)
}
