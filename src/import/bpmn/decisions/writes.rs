//! The variables that an element is shown to write, and those that are local to it.

use roxmltree::Node;

use super::payloads::Payloads;
use super::scripts::{written_by_assignments, written_by_calls};
use crate::import::bpmn::elements::{Model, kind};
use crate::import::bpmn::{engines, is_bpmn};
use crate::import::xml::Element as _;

/// The attributes by which engines name a variable of each instance of an activity.
const OF_EACH_INSTANCE: [&str; 4] =
    ["elementVariable", "elementIndexVariable", "inputElement", "outputElement"];

/// The variables that engines give to every activity that repeats.
const COUNTERS: [&str; 4] =
    ["loopCounter", "nrOfInstances", "nrOfActiveInstances", "nrOfCompletedInstances"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Written {
    Name(String),
    /// A name that is computed, or all names at once.
    Anything,
}

impl Written {
    /// For the value of an attribute that names a variable.
    pub fn named(name: &str) -> Self {
        let is_computed = name.contains("${") || name.contains("#{");
        if is_computed {
            Self::Anything
        } else {
            Self::Name(name.trim_start_matches('=').trim().into())
        }
    }

    pub fn touches(&self, variable: &str) -> bool {
        match self {
            Self::Anything => true,
            Self::Name(name) => overlap(name, variable),
        }
    }
}

/// Whether two paths are the same, or one lies above the other, as `order` does above `order.total`.
pub(super) fn overlap(one: &str, other: &str) -> bool {
    let is_within = |inner: &str, outer: &str| {
        inner
            .strip_prefix(outer)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
    };
    is_within(one, other) || is_within(other, one)
}

/// An element and the XML within it, without the elements of the flow that it holds, and without prose.
fn own_parts<'a, 'x>(element: Node<'a, 'x>) -> Vec<Node<'a, 'x>> {
    let is_own = |child: &Node<'_, '_>| {
        let is_apart =
            matches!(child.tag_name().name(), "sequenceFlow" | "documentation" | "textAnnotation");
        child.is_element() && kind(*child).is_none() && !is_apart
    };
    let mut parts = vec![element];
    let mut next = 0;
    while let Some(&part) = parts.get(next) {
        parts.extend(part.children().filter(is_own));
        next += 1;
    }
    parts
}

/// For a flow node or a flow.
pub(super) fn written_by<'a, 'x>(
    model: &Model<'a, 'x>,
    element: Node<'a, 'x>,
    payloads: &Payloads,
) -> Vec<Written> {
    let mut written = Vec::new();
    for part in own_parts(element) {
        for attribute in part.attributes().filter(|attribute| attribute.name() != "name") {
            written.extend(by_setting(attribute.name(), attribute.value()));
            written.extend(written_by_calls(attribute.value()));
        }
        let text: String =
            part.children().filter(Node::is_text).filter_map(|piece| piece.text()).collect();
        written.extend(written_by_calls(&text));
        written.extend(by_tag(model, part));
        written.extend_from_slice(payloads.received_by(part));
    }
    // SpiffWorkflow gives a called process all the data, and takes all of it back.
    if element.tag_name().name() == "callActivity" && engines::is_for_spiff(element) {
        written.push(Written::Anything);
    }
    written
}

/// For an attribute, a Flowable field or a Zeebe header.
fn by_setting(key: &str, value: &str) -> Option<Written> {
    let names_variable = key.ends_with("Variable")
        || key.ends_with("VariableName")
        || matches!(key, "outputCollection" | "initiator");
    match key {
        _ if value.trim().is_empty() || OF_EACH_INSTANCE.contains(&key) => None,
        "resultExpression" | "resultVariablePrefix" => Some(Written::Anything),
        _ => names_variable.then(|| Written::named(value)),
    }
}

fn by_tag<'a, 'x>(model: &Model<'a, 'x>, part: Node<'a, 'x>) -> Vec<Written> {
    let named_by = |keys: &[&str]| {
        Vec::from_iter(keys.iter().filter_map(|key| part.any(key)).map(Written::named))
    };
    let is_under = |tag| part.ancestors().any(|outer| outer.tag_name().name() == tag);
    match part.tag_name().name() {
        "outputParameter" => named_by(&["name"]),
        "formField" => named_by(&["id"]),
        "formProperty" => {
            let path = part.any("expression").map(|path| path.trim_matches(['$', '#', '{', '}']));
            named_by(&["id", "variable"]).into_iter().chain(path.map(Written::named)).collect()
        }
        "out" if part.any("variables").is_some() => vec![Written::Anything],
        "out" | "output" | "eventOutParameter" | "variableAggregation" => {
            named_by(&["target", "targetExpression"])
        }
        // Zeebe passes all variables back unless it is told not to.
        "calledElement" if part.any("propagateAllChildVariables") != Some("false") => {
            vec![Written::Anything]
        }
        "targetRef" if is_under("dataOutputAssociation") => names_of_data(model, part),
        "loopDataOutputRef" => names_of_data(model, part),
        "to" if is_under("dataOutputAssociation") => {
            let target = part.whole_text();
            vec![Written::named(target.trim_matches(['$', '#', '{', '}']))]
        }
        "messageVariable" => vec![Written::named(&part.whole_text())],
        // Its `language` shows that a single `=` assigns.
        "conditionExpression" if part.any("language").is_some_and(is_script_language) => {
            written_by_assignments(&part.whole_text())
        }
        "script" | "preScript" | "postScript" => {
            let in_attribute = part.any("script").unwrap_or_default();
            written_by_assignments(&format!("{in_attribute}\n{}", part.whole_text()))
        }
        "field" | "header" => {
            let key = part.any("name").or(part.any("key")).unwrap_or_default();
            let value = engines::value_of_setting(part);
            if key == "script" {
                written_by_assignments(&value)
            } else {
                Vec::from_iter(by_setting(key, &value))
            }
        }
        _ => Vec::new(),
    }
}

fn is_script_language(name: &str) -> bool {
    use crate::decision::Language;
    !matches!(Language::named(name), Language::Feel | Language::Unstated)
}

/// Engines differ on whether a data object or a property is known by its id or by its name.
fn names_of_data<'a, 'x>(model: &Model<'a, 'x>, reference: Node<'a, 'x>) -> Vec<Written> {
    let id = reference.whole_text();
    let referred = model.resolve(reference, &id);
    let object = referred.and_then(|referred| model.target(referred, "dataObjectRef"));
    let names =
        referred.into_iter().chain(object).flat_map(|data| [data.own("name"), data.own("id")]);
    names.flatten().chain([&id[..]]).map(Written::named).collect()
}

/// The variables of a called process that get another value than the caller's variable of that name has.
pub(super) fn passed_anew(call: Node<'_, '_>) -> Vec<Written> {
    let mappings = own_parts(call).into_iter().filter(|part| part.tag_name().name() == "in");
    let renaming = mappings.filter(|mapping| mapping.any("source") != mapping.any("target"));
    renaming.filter_map(|mapping| mapping.any("target")).map(Written::named).collect()
}

/// The variables of which an activity, and all that it holds, has its own.
pub(super) fn locals_of(activity: Node<'_, '_>) -> Vec<Written> {
    let mut locals = Vec::new();
    for part in own_parts(activity) {
        let keys: &[&str] = match part.tag_name().name() {
            "inputParameter" => &["name"],
            "input" => &["target"],
            "inputDataItem" | "outputDataItem" | "dataInput" | "dataOutput" | "dataObject" => {
                &["name", "id"]
            }
            "property" if is_bpmn(part) => &["name", "id"],
            _ => &OF_EACH_INSTANCE,
        };
        locals.extend(keys.iter().filter_map(|key| part.any(key)).map(Written::named));
        if part.tag_name().name().ends_with("LoopCharacteristics") {
            locals.extend(COUNTERS.map(Written::named));
        }
    }
    // Code that sets a local variable hides the one of the process for as long as the scope lasts.
    for part in activity.descendants() {
        let texts =
            part.text().into_iter().chain(part.attributes().map(|attribute| attribute.value()));
        locals
            .extend(texts.filter(|text| text.contains("VariableLocal")).flat_map(written_by_calls));
    }
    locals
}
