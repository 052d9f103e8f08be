//! Reads the conditions of the exclusive and inclusive gateways of one process.

use roxmltree::Node;
use rustc_hash::FxHashSet;

use super::Declaration;
use crate::decision::{
    self, Branch, BranchCondition, Gateway, GatewayKind, Language, Predicate, VariableId,
};
use crate::import::bpmn::elements::{Flow, Model};
use crate::import::bpmn::{children, engines, is_bpmn};
use crate::import::xml::{self, Element as _};
use crate::text::code;

pub(super) struct GatewayReader<'m, 'a, 'x> {
    model: &'m Model<'a, 'x>,
    /// The gateways that have a condition, in the order of the file.
    pub elements: Vec<Node<'a, 'x>>,
    /// The words that are surely variables, and so may be a whole condition in no stated language.
    known_names: FxHashSet<String>,
}

/// The text of a condition, with its language.
struct Written {
    text: String,
    language: Language,
}

fn kind_of(element: Node<'_, '_>) -> Option<GatewayKind> {
    match element.tag_name().name() {
        "exclusiveGateway" if is_bpmn(element) => Some(GatewayKind::Exclusive),
        "inclusiveGateway" if is_bpmn(element) => Some(GatewayKind::Inclusive),
        _ => None,
    }
}

fn is_default<'a, 'x>(model: &Model<'a, 'x>, flow: &Flow<'a, 'x>) -> bool {
    model.target(flow.source, "default") == Some(flow.element)
}

/// `None` for a flow without a condition, and for a default, whose own condition no engine looks at.
fn written<'a, 'x>(model: &Model<'a, 'x>, flow: &Flow<'a, 'x>) -> Option<Written> {
    let condition = children(flow.element, "conditionExpression").next()?;
    let text = condition.whole_text();
    if text.is_empty() || is_default(model, flow) {
        return None;
    }
    let root = condition.document().root_element();
    let stated = condition.any("language").or(root.any("expressionLanguage"));
    let language = match stated.map_or(Language::Unstated, Language::named) {
        Language::Unstated if engines::is_for_spiff(root) => Language::Python,
        language => language,
    };
    Some(Written { text, language })
}

pub(super) fn has_condition<'a, 'x>(model: &Model<'a, 'x>, element: Node<'a, 'x>) -> bool {
    kind_of(element).is_some()
        && model.outgoing(element).iter().any(|flow| written(model, flow).is_some())
}

impl<'m, 'a, 'x> GatewayReader<'m, 'a, 'x> {
    pub fn new(model: &'m Model<'a, 'x>, process: Node<'a, 'x>, declared: &[Declaration]) -> Self {
        let elements =
            Vec::from_iter(process.descendants().filter(|&element| has_condition(model, element)));
        let mut known_names = FxHashSet::from_iter(declared.iter().map(|line| line.name.clone()));
        let flows = elements.iter().flat_map(|&gateway| model.outgoing(gateway));
        for Written { text, language } in flows.filter_map(|flow| written(model, flow)) {
            if language == Language::Unstated && !decision::is_lone_name(&text, language) {
                decision::read(&text, language, &mut |name| {
                    known_names.insert(name.into());
                    None
                });
            }
        }
        Self { model, elements, known_names }
    }

    /// `variable_named` is as in [`decision::read`].
    pub fn read(
        &self,
        element: Node<'a, 'x>,
        variable_named: &mut dyn FnMut(&str) -> Option<VariableId>,
    ) -> Gateway {
        let model = self.model;
        let branch = |flow: &Flow<'a, 'x>| Branch {
            name: match xml::label(flow.element) {
                Some(label) => format!("the branch {}", code(label)),
                None => format!("the branch to {}", model.describe(flow.target)),
            },
            span: model.span(flow.element),
            condition: self.condition(flow, variable_named),
        };
        Gateway {
            name: model.describe(element),
            span: model.span(element),
            kind: kind_of(element).unwrap_or(GatewayKind::Exclusive),
            branches: model.outgoing(element).iter().map(branch).collect(),
        }
    }

    fn condition(
        &self,
        flow: &Flow<'a, 'x>,
        variable_named: &mut dyn FnMut(&str) -> Option<VariableId>,
    ) -> BranchCondition {
        if flow.element.any("skipExpression").is_some() {
            return BranchCondition::Open;
        }
        if is_default(self.model, flow) {
            return BranchCondition::Default;
        }
        let Some(Written { text, language }) = written(self.model, flow) else {
            return BranchCondition::Open;
        };
        let may_be_label =
            decision::is_lone_name(&text, language) && !self.known_names.contains(&text);
        let predicate = if may_be_label {
            Predicate::Unread
        } else {
            decision::read(&text, language, variable_named)
        };
        BranchCondition::Written { text, predicate }
    }
}
