//! The variables that come with a form or a signal, which a file describes apart from the elements that use it.

use roxmltree::Node;
use rustc_hash::FxHashMap;
use serde_json::Value;

use super::writes::Written;
use crate::import::xml::Element as _;

/// By the id of each form and each signal.
#[derive(Default)]
pub(super) struct Payloads(FxHashMap<String, Vec<Written>>);

impl Payloads {
    /// For the file of a process.
    pub fn new(process: Node<'_, '_>) -> Self {
        let mut payloads = Self::default();
        for element in process.document().descendants() {
            let (id, written) = match element.tag_name().name() {
                "userTaskForm" => (element.any("id"), fields_of_form(&element.whole_text())),
                "signalEventDefinition" => (element.any("signalRef"), sent_with_signal(element)),
                _ => continue,
            };
            payloads.0.entry(id.unwrap_or_default().into()).or_default().extend(written);
        }
        payloads
    }

    /// For a piece of the XML of an element.
    pub fn received_by(&self, part: Node<'_, '_>) -> &[Written] {
        let catches = |event: Node<'_, '_>| {
            !matches!(event.tag_name().name(), "intermediateThrowEvent" | "endEvent")
        };
        let id = match part.tag_name().name() {
            // The key of an embedded form is `camunda-forms:bpmn:` and its id.
            "formDefinition" => part.any("formKey").and_then(|key| key.rsplit(':').next()),
            "signalEventDefinition" if part.parent().is_some_and(catches) => part.any("signalRef"),
            _ => None,
        };
        id.and_then(|id| self.0.get(id)).map_or(&[], Vec::as_slice)
    }
}

fn sent_with_signal(definition: Node<'_, '_>) -> Vec<Written> {
    let mappings = definition.descendants().filter(|part| part.tag_name().name() == "in");
    let sent = |mapping: Node<'_, '_>| match mapping.any("variables") {
        Some(_) => Some(Written::Anything),
        None => mapping.any("target").map(Written::named),
    };
    mappings.filter_map(sent).collect()
}

/// A field writes the variable that its `key` names, and a group of fields the one at its `path`.
fn fields_of_form(json: &str) -> Vec<Written> {
    let Ok(form) = serde_json::from_str::<Value>(json) else { return vec![Written::Anything] };
    let mut written = Vec::new();
    let mut pending = vec![&form];
    while let Some(component) = pending.pop() {
        let names = ["key", "path"].into_iter().filter_map(|key| component[key].as_str());
        written.extend(names.map(Written::named));
        pending.extend(component["components"].as_array().into_iter().flatten());
    }
    written
}
