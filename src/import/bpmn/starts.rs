//! Where the runs of a process or subprocess begin.

use roxmltree::Node;

use super::children;
use super::elements::{Kind, Model, flag, flow_nodes, kind};
use crate::diagnostic::{Code, Diagnostic};

pub(super) struct Starts<'a, 'x> {
    /// Start events, and activities that a message instantiates: each begins a run by itself.
    pub alternatives: Vec<Node<'a, 'x>>,
    /// The other elements that nothing leads to.
    pub implicit: Vec<Node<'a, 'x>>,
    pub has_event: bool,
}

impl<'a, 'x> Starts<'a, 'x> {
    pub fn of(container: Node<'a, 'x>, is_led_to: impl Fn(Node<'a, 'x>) -> bool) -> Self {
        let (events, others): (Vec<_>, Vec<_>) = flow_nodes(container)
            .map(|(node, _)| node)
            .partition(|&node| kind(node) == Some(Kind::Start));
        let has_event = !events.is_empty();
        // Nothing from outside starts a subprocess.
        let is_instantiated = |&node: &Node<'_, '_>| {
            flag(node, "instantiate") == Some(true) && (has_event || kind(container).is_none())
        };
        let (instantiated, implicit): (Vec<_>, _) =
            others.into_iter().filter(|&node| !is_led_to(node)).partition(is_instantiated);
        Self { alternatives: [events, instantiated].concat(), implicit, has_event }
    }
}

pub(super) fn read_as_alternative<'a, 'x>(model: &Model<'a, 'x>, node: Node<'a, 'x>) -> Diagnostic {
    let message = format!(
        "no flow leads to {}, so it is read as one of several ways to start",
        model.describe(node)
    );
    Diagnostic::new(Code::AmbiguousModel, message)
        .at(model.span(node), "a run may begin here")
        .help("starting them all at once, as BPMN does, would be unsound; add start events or a gateway")
}

/// BPMN gives a subprocess one start event. Of several, one engine starts all and another refuses the model.
pub(super) fn several_in_subprocess<'a, 'x>(
    model: &Model<'a, 'x>,
    container: Node<'a, 'x>,
) -> Option<Diagnostic> {
    if kind(container).is_none() || flag(container, "triggeredByEvent") == Some(true) {
        return None;
    }
    let second = children(container, "startEvent").nth(1)?;
    let message = format!(
        "{} has several start events, and is read as beginning at just one of them",
        model.describe(container)
    );
    let warning = Diagnostic::new(Code::AmbiguousModel, message)
        .at(model.span(second), "an engine may start them all, and such runs are not checked")
        .help("give the subprocess one start event, and branch at a gateway after it");
    Some(warning)
}
