//! The faults that leave a process or subprocess without a meaning, as a tree or as a net.

use roxmltree::Node;

use super::children;
use super::elements::{Kind, Model, flow_nodes, kind};
use super::markers::Links;
use crate::diagnostic::Diagnostic;

pub(super) fn errors<'a, 'x>(
    model: &Model<'a, 'x>,
    container: Node<'a, 'x>,
    links: &Links<'a, 'x>,
) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let mut invalid = |node, message: String, help| errors.push(model.invalid(node, message, help));
    for flow in children(container, "sequenceFlow").filter(|&flow| model.flow(flow).is_none()) {
        let message = match ["sourceRef", "targetRef"].map(|key| model.flow_node(flow, key)) {
            [Some(source), _] => format!("a flow from {} leads nowhere", model.describe(source)),
            [_, Some(target)] => {
                format!("a flow into {} comes from nowhere", model.describe(target))
            }
            _ => "a flow is connected to nothing".into(),
        };
        invalid(flow, message, "attach both its ends to a task, event or gateway, or delete it");
    }
    for (node, own_kind) in flow_nodes(container) {
        let name = || model.describe(node);
        let is_host = |host: Node<'a, 'x>| {
            matches!(kind(host), Some(Kind::Activity | Kind::Subprocess))
                && host.parent() == Some(container)
        };
        if model.namesakes.contains(&node) {
            invalid(
                node,
                format!("{} has the same id as another element", name()),
                "give each element an id of its own",
            );
        } else if own_kind == Kind::Boundary
            && !model.target(node, "attachedToRef").is_some_and(is_host)
        {
            invalid(
                node,
                format!("{} is attached to no activity", name()),
                "put it on the border of a task",
            );
        } else if Links::is_jump(model, node) && links.target(model, node).is_none() {
            invalid(
                node,
                format!("{} links to no event, or to several", name()),
                "give exactly one catching link event the same name",
            );
        }
        for flow in model
            .outgoing(node)
            .iter()
            .chain(model.incoming(node))
            .filter(|flow| flow.source.parent() != flow.target.parent())
        {
            let [source, target] = [flow.source, flow.target].map(|end| model.describe(end));
            let message = format!(
                "the flow from {source} to {target} crosses the border of a pool or subprocess"
            );
            invalid(
                flow.element,
                message,
                "between pools, draw a message flow; otherwise connect it to the subprocess itself",
            );
        }
    }
    errors
}
