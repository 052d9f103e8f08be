//! Flow that no `sequenceFlow` shows: loop markers and link events.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::children;
use super::elements::{Model, flag};
use crate::import::xml::{self, Element as _};

/// The elements and attributes by which BPMN and the engines name a collection.
const COLLECTION: [&str; 3] = ["loopDataInputRef", "collection", "inputCollection"];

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
            let is_never = marker.own("loopMaximum").is_some_and(|most| !is_positive(most));
            let may_be_skipped = flag(marker, "testBefore") == Some(true) || is_never;
            return Some(Self { may_be_skipped, is_parallel: false });
        };
        // A collection may be empty, and an expression zero.
        let names_collection = |node: Node<'_, '_>| {
            COLLECTION
                .iter()
                .any(|&name| node.tag_name().name() == name || node.any(name).is_some())
        };
        let mut counts = children(marker, "loopCardinality").map(|count| count.whole_text());
        let may_be_none = counts.any(|count| !count.is_empty() && !is_positive(&count));
        Some(Self {
            may_be_skipped: may_be_none || marker.descendants().any(names_collection),
            is_parallel: flag(marker, "isSequential") != Some(true),
        })
    }
}

fn is_positive(number: &str) -> bool {
    number.trim().parse::<u64>().is_ok_and(|number| number > 0)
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
            .find_map(|target| model.resolve(&target.whole_text())?.parent());
        let by_reference =
            referred.filter(|referred| self.0.values().flatten().any(|event| event == referred));
        let by_name = self
            .0
            .get(&xml::label(definition).or(xml::label(thrower)))
            .filter(|events| events.len() == 1);
        by_reference.or(by_name.map(|events| events[0]))
    }
}
