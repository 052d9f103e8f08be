//! When each flow out of an element is taken.

use roxmltree::Node;

use super::children;
use super::elements::{Flow, Kind, Model, kind};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::xml::{self, Element as _};
pub(super) use crate::net::Route;

pub(super) fn route<'a, 'x>(model: &Model<'a, 'x>, flow: &Flow<'a, 'x>) -> Route {
    let has_condition = || {
        children(flow.element, "conditionExpression").next().is_some()
            || flow.element.any("skipExpression").is_some()
    };
    match kind(flow.source) {
        Some(Kind::Exclusive | Kind::Parallel) => Route::Always,
        _ if model.target(flow.source, "default") == Some(flow.element) => Route::Default,
        source if matches!(source, Some(Kind::Inclusive | Kind::Complex)) || has_condition() => {
            Route::Conditional
        }
        _ => Route::Always,
    }
}

/// What a `task` line calls a labelled flow.
pub(super) fn branch_label(flow: &Flow<'_, '_>) -> Option<String> {
    let source = xml::label(flow.source).or(flow.source.own("id").map(xml::tidy_label))?;
    Some(format!("{source}/{}", xml::label(flow.element)?))
}

/// What is wrong or doubtful about the flows out of an element.
pub(super) fn problems<'a, 'x>(model: &Model<'a, 'x>, node: Node<'a, 'x>) -> Vec<Diagnostic> {
    let (flows, mut problems) = (model.outgoing(node), Vec::new());
    let is_default = |flow: &Flow<'_, '_>| model.target(node, "default") == Some(flow.element);
    if node.own("default").is_some_and(|id| !id.trim().is_empty()) && !flows.iter().any(is_default)
    {
        let message =
            format!("the default flow of {} is not one of its flows", model.describe(node));
        problems.push(model.invalid(
            node,
            message,
            "mark one of its outgoing flows as the default, or none",
        ));
    }
    let is_answer =
        |label: String| ["yes", "no", "true", "false"].contains(&&*label.to_lowercase());
    let answers = flows.iter().filter(|flow| {
        route(model, flow) == Route::Always && xml::label(flow.element).is_some_and(is_answer)
    });
    if kind(node) != Some(Kind::Exclusive) && answers.count() > 1 {
        let message = format!(
            "the flows out of {} are labelled like a choice, but all are taken",
            model.describe(node)
        );
        let warning = Diagnostic::new(Code::AmbiguousModel, message)
            .at(model.span(node), "splits into parallel branches");
        problems.push(warning.help("to choose between them, add an exclusive gateway"));
    }
    problems
}
