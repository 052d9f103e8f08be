//! Describes the boundary events and event subprocesses that fire in place of a task, or within a scope.

use indexmap::IndexSet;
use roxmltree::Node;

use crate::decision::{Handler, Host};
use crate::import::bpmn::elements::{Kind, Model, flag, flow_nodes, kind};

/// The activity or process during which an event may fire. `None` for any other element, and for one that only
/// a compensation runs.
pub(super) fn host_of<'a, 'x>(model: &Model<'a, 'x>, event: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
    let host = match kind(event)? {
        Kind::Boundary => model.flow_node(event, "attachedToRef")?,
        Kind::Start => {
            event.parent().filter(|&own| flag(own, "triggeredByEvent") == Some(true))?.parent()?
        }
        _ => return None,
    };
    model.definition(event, "compensate").is_none().then_some(host)
}

/// `None` for an event without a host, and for one that lets its task go on.
pub(super) fn handler<'a, 'x>(model: &Model<'a, 'x>, event: Node<'a, 'x>) -> Option<Handler> {
    let host = host_of(model, event)?;
    let scope = if kind(host).is_none() { Some(host) } else { model.content(host) };
    let host = match scope {
        Some(scope) => {
            let last_steps = flow_nodes(scope).filter(|&(step, _)| is_last_activity(model, step));
            Host::Scope { last_steps: last_steps.map(|(step, _)| model.span(step)).collect() }
        }
        None if flag(event, "cancelActivity") == Some(false) => return None,
        None => Host::Task(model.describe(host)),
    };
    Some(Handler { name: model.describe(event), host })
}

/// Whether nothing but gateways and plain ends can follow a task.
fn is_last_activity<'a, 'x>(model: &Model<'a, 'x>, task: Node<'a, 'x>) -> bool {
    if kind(task) != Some(Kind::Activity) {
        return false;
    }
    let mut reached = IndexSet::from([task]);
    let mut next = 0;
    while let Some(&element) = reached.get_index(next) {
        for target in model.outgoing(element).iter().map(|flow| flow.target) {
            let throws = ["error", "escalation", "cancel", "signal", "message"]
                .iter()
                .any(|of_type| model.definition(target, of_type).is_some());
            match kind(target) {
                Some(Kind::Exclusive | Kind::Parallel | Kind::Inclusive) => {
                    _ = reached.insert(target)
                }
                Some(Kind::End) if !throws => {}
                _ => return false,
            }
        }
        next += 1;
    }
    true
}
