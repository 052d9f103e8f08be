//! What workflow engines add to BPMN that can skip, repeat or end a step. docs/bpmn.md lists it.

use roxmltree::Node;

use super::elements::{Kind, Model, flag, kind};
use super::markers::Marker;
use super::routes::{Route, route};
use super::{children, is_bpmn, timers};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::xml::{Element as _, is_true};

const ACTIVITI: &str = "activiti.org/bpmn";
const JBPM: &str = "jboss.org/drools";

pub(super) fn extensions<'a, 'x>(node: Node<'a, 'x>) -> impl Iterator<Item = Node<'a, 'x>> {
    children(node, "extensionElements").flat_map(|all| all.descendants()).filter(Node::is_element)
}

fn has_extension(node: Node<'_, '_>, name: &str) -> bool {
    extensions(node).any(|extension| extension.tag_name().name() == name)
}

/// The value of a Flowable field or a Zeebe header.
fn setting(node: Node<'_, '_>, name: &str) -> Option<String> {
    let found =
        extensions(node).find(|field| field.any("name").or(field.any("key")) == Some(name))?;
    Some(value_of_setting(found)).filter(|value| !value.is_empty())
}

pub(super) fn value_of_setting(field: Node<'_, '_>) -> String {
    let value = ["value", "stringValue", "expression"].into_iter().find_map(|key| field.any(key));
    value.map_or_else(|| field.whole_text(), String::from)
}

pub(super) fn is_for_spiff(node: Node<'_, '_>) -> bool {
    node.namespaces().any(|namespace| namespace.uri().contains("spiffworkflow.org"))
}

fn is_for(engine: &str, node: Node<'_, '_>) -> bool {
    node.namespaces().any(|namespace| namespace.uri().ends_with(engine))
}

/// An expression counts as possibly true.
fn may_be_true(value: &str) -> bool {
    !value.trim().eq_ignore_ascii_case("false")
}

/// Whether an engine may go on past an activity whose work was not done.
pub(super) fn may_skip(activity: Node<'_, '_>) -> bool {
    activity.any("skipExpression").is_some()
        || setting(activity, "ignoreException").is_some_and(|value| may_be_true(&value))
        || setting(activity, "errorExpression").is_some_and(|value| value.contains("ignoreError"))
        || jbpm_input(activity, "Skippable").is_some_and(|value| may_be_true(&value))
}

/// The value that a task gives to one of its inputs, which is empty if the model does not fix it.
pub(super) fn jbpm_input(task: Node<'_, '_>, name: &str) -> Option<String> {
    let mut inputs = children(task, "ioSpecification").flat_map(|all| children(all, "dataInput"));
    let id = inputs.find(|input| input.own("name") == Some(name))?.own("id");
    let is_its = |link: &Node<'_, '_>| {
        children(*link, "targetRef").any(|target| Some(&*target.whole_text()) == id)
    };
    let links = children(task, "dataInputAssociation").filter(is_its);
    let value =
        links.flat_map(|link| link.descendants()).find(|node| node.tag_name().name() == "from");
    Some(value.map(|value| value.whole_text()).unwrap_or_default())
}

pub(super) fn terminates_all(definition: Node<'_, '_>) -> bool {
    definition.any("terminateAll").is_some_and(is_true)
        || definition.any("scope") == Some("process")
}

/// The process or subprocess that a terminating end event ends.
pub(super) fn terminated<'a, 'x>(
    event: Node<'a, 'x>,
    definition: Node<'a, 'x>,
) -> Option<Node<'a, 'x>> {
    let mut scopes = event.ancestors().skip(1).filter(|&scope| is_bpmn(scope));
    let has = |key| definition.any(key).is_some_and(is_true);
    if terminates_all(definition) {
        return scopes.find(|scope| kind(*scope).is_none());
    }
    let repeated =
        scopes.find(|&scope| has("terminateMultiInstance") && Marker::of(scope).is_some());
    repeated.or(event.parent())
}

/// Warns of what an engine may do at a process or a flow node, and bpc does not follow.
pub(super) fn warnings<'a, 'x>(model: &Model<'a, 'x>, node: Node<'a, 'x>) -> Vec<Diagnostic> {
    let (own_kind, tag) = (kind(node), node.tag_name().name());
    let is_activity = matches!(own_kind, Some(Kind::Activity | Kind::Subprocess));
    let routes = || model.outgoing(node).iter().map(|flow| route(model, flow));
    let raises_errors = || {
        has_extension(node, "mapException")
            || has_extension(node, "errorEventDefinition")
            || setting(node, "handleStatusCodes").is_some()
            || setting(node, "errorExpression").is_some_and(|value| value.contains("bpmnError"))
    };
    let is_cyclic = || {
        model
            .definition(node, "timer")
            .is_some_and(|timer| children(timer, "timeCycle").next().is_some())
    };
    let cases = [
        (
            is_activity && raises_errors() && !catches(model, node, "error"),
            "can raise an error that nothing catches, and an engine may then end its branch",
            "attach an error boundary event to it",
        ),
        (
            tag == "callActivity"
                && node.any("waitForCompletion").is_some_and(|value| !is_true(value)),
            "does not wait for the process that it calls, so its work may come later",
            "put it on a parallel branch",
        ),
        (
            tag == "callActivity"
                && node.any("independent").is_some_and(|value| !is_true(value))
                && !catches(model, node, "error"),
            "can end this process if the one that it calls is aborted",
            "attach an error boundary event to it",
        ),
        (
            tag == "process" && node.any("adHoc").is_some_and(is_true),
            "is ad hoc, so jBPM may start its steps at any time, and again",
            "put such steps in an ad-hoc subprocess",
        ),
        (
            extensions(node).any(|listener| listener.any("throwEvent").is_some()),
            "has a listener that throws events, which may end a step",
            "throw them from events in the flow",
        ),
        (
            own_kind == Some(Kind::Parallel)
                && model
                    .outgoing(node)
                    .iter()
                    .any(|flow| flow.element.any("skipExpression").is_some()),
            "has a flow with a `skipExpression`, so an engine may leave that branch out",
            "use an inclusive gateway",
        ),
        (
            is_activity
                && is_for(ACTIVITI, node)
                && routes().len() > 0
                && routes().all(|route| route == Route::Conditional),
            "has only conditional flows, and Activiti 5 ends the branch if none is true",
            "give it a default flow",
        ),
        (
            is_activity
                && is_for(JBPM, node)
                && routes().len() > 1
                && routes().any(|route| route != Route::Always),
            "has conditional or default flows, which jBPM treats by a setting of its own",
            "branch at a gateway after it",
        ),
        (
            tag == "intermediateCatchEvent" && is_for(JBPM, node) && is_cyclic(),
            "has a cycle, so jBPM repeats all that follows it",
            "give it a duration, and draw the loop",
        ),
        (
            own_kind == Some(Kind::End)
                && is_for(JBPM, node)
                && model.definition(node, "escalation").is_some(),
            "escalates, so jBPM may end the whole process if nothing catches that",
            "catch the escalation, or end plainly",
        ),
    ];
    let found = cases.into_iter().filter(|(applies, ..)| *applies).map(|(_, problem, help)| {
        Diagnostic::new(Code::EngineSpecific, format!("{} {problem}", model.describe(node)))
            .at(model.span(node), "such runs are not checked")
            .help(help)
    });
    found.collect()
}

/// Warns of a timer that counts toward time limits, and that an engine may fire later than it says.
pub(super) fn warning_of_late_timer<'a, 'x>(
    model: &Model<'a, 'x>,
    event: Node<'a, 'x>,
) -> Option<Diagnostic> {
    timers::timer(model, event)?;
    let timer = model.definition(event, "timer")?;
    let has_calendar =
        timer.any("businessCalendarName").is_some() || has_extension(timer, "calendar");
    let interrupts_code = flag(event, "cancelActivity") != Some(false)
        && model.flow_node(event, "attachedToRef").is_some_and(runs_inside_engine);
    let (problem, help) = if has_calendar {
        ("goes by a business calendar, so it may fire later", "give the duration in calendar time")
    } else if interrupts_code {
        (
            "cannot interrupt code that runs inside the engine, so its task may last longer",
            "make it an external task, or set the timeout in its code",
        )
    } else {
        return None;
    };
    let warning =
        Diagnostic::new(Code::EngineSpecific, format!("{} {problem}", model.describe(event)))
            .at(model.span(event), "time limits are checked with its plain duration")
            .help(help);
    Some(warning)
}

/// Camunda 7, Flowable and Activiti run such a task in one transaction, and no timer sees it meanwhile.
fn runs_inside_engine(task: Node<'_, '_>) -> bool {
    let has_code =
        ["class", "delegateExpression", "expression"].iter().any(|key| task.any(key).is_some());
    has_code && !task.any("triggerable").is_some_and(is_true)
}

/// Whether an event around an activity catches what is of this type.
pub(super) fn catches<'a, 'x>(
    model: &Model<'a, 'x>,
    activity: Node<'a, 'x>,
    of_type: &str,
) -> bool {
    activity.ancestors().any(|scope| {
        let handlers =
            scope.children().filter(|&child| flag(child, "triggeredByEvent") == Some(true));
        let starts = handlers.flat_map(|handler| children(handler, "startEvent"));
        model
            .boundary_events(scope)
            .iter()
            .copied()
            .chain(starts)
            .any(|event| model.definition(event, of_type).is_some())
    })
}
