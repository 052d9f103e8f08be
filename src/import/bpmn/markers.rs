//! Flow that no `sequenceFlow` shows: loop markers and link events.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::children;
use super::elements::{Model, flag};
use crate::import::xml;

/// Says that an activity repeats.
pub(super) struct Marker {
    pub may_be_skipped: bool,
    pub is_parallel: bool,
}

impl Marker {
    pub fn of(activity: Node<'_, '_>) -> Option<Self> {
        let Some(marker) = children(activity, "multiInstanceLoopCharacteristics").next() else {
            let marker = children(activity, "standardLoopCharacteristics")
                .chain(children(activity, "loopCharacteristics"))
                .next()?;
            return Some(Self {
                may_be_skipped: flag(marker, "testBefore") == Some(true),
                is_parallel: false,
            });
        };
        // A collection may be empty, and an expression zero. Engines name collections in attributes of their own.
        let names_collection = |node: Node<'_, '_>| {
            node.tag_name().name() == "loopDataInputRef"
                || node
                    .attributes()
                    .any(|attribute| matches!(attribute.name(), "collection" | "inputCollection"))
        };
        let count = children(marker, "loopCardinality")
            .find_map(|count| count.text())
            .map(str::trim)
            .filter(|count| !count.is_empty());
        let may_be_none =
            count.is_some_and(|count| !count.parse::<u64>().is_ok_and(|count| count > 0));
        Some(Self {
            may_be_skipped: may_be_none || marker.descendants().any(names_collection),
            is_parallel: flag(marker, "isSequential") != Some(true),
        })
    }
}

/// The catching link events of one container, by name.
pub(super) struct Links<'a, 'x>(FxHashMap<Option<String>, Vec<Node<'a, 'x>>>);

impl<'a, 'x> Links<'a, 'x> {
    pub fn new(model: &Model<'a, 'x>, elements: &[Node<'a, 'x>]) -> Self {
        let mut links = FxHashMap::<_, Vec<_>>::default();
        for &event in
            elements.iter().filter(|node| node.tag_name().name() == "intermediateCatchEvent")
        {
            if let Some(definition) = model.definition(event, "link") {
                links.entry(xml::label(definition).or(xml::label(event))).or_default().push(event);
            }
        }
        Self(links)
    }

    pub fn target(&self, model: &Model<'a, 'x>, thrower: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
        let definition = model.definition(thrower, "link")?;
        let referred = children(definition, "target")
            .find_map(|target| model.resolve(target.text()?)?.parent());
        let by_reference =
            referred.filter(|referred| self.0.values().flatten().any(|event| event == referred));
        let by_name = self
            .0
            .get(&xml::label(definition).or(xml::label(thrower)))
            .filter(|events| events.len() == 1);
        by_reference.or(by_name.map(|events| events[0]))
    }
}
