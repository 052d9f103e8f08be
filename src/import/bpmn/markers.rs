//! Flow that no `sequenceFlow` shows: loop markers and link events.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::children;
use super::elements::{Model, flag};
use crate::import::tree::Tree;
use crate::import::xml::{self, Element as _};
use crate::syntax::ast::Operator;

/// The elements and attributes by which BPMN and the engines name a collection.
const COLLECTION: [&str; 3] = ["loopDataInputRef", "collection", "inputCollection"];

/// Says that an activity repeats.
pub(super) struct Marker {
    pub may_be_skipped: bool,
    pub is_parallel: bool,
    /// The most passes or instances, where that is a small literal.
    pub most: Option<u32>,
    /// It may end before that many.
    pub may_stop: bool,
}

impl Marker {
    /// All passes of a body, unless they overlap and have several steps each.
    pub fn repeated(&self, once: Tree) -> Option<Tree> {
        if self.is_parallel && !once.is_at_most_one_step() && (self.most.is_none() || self.may_stop)
        {
            return None;
        }
        let Some(most) = self.most else {
            return Some(if self.may_be_skipped {
                once.any_times()
            } else {
                once.repeated(Tree::Skip)
            });
        };
        let all = (1..most).fold(once.clone(), |rest, _| match self.may_stop {
            true => once.clone().then(rest.optional()),
            false => once
                .clone()
                .join(if self.is_parallel { Operator::And } else { Operator::Seq }, rest),
        });
        Some(if self.may_be_skipped { all.optional() } else { all })
    }

    /// The passes that can come before an interruption.
    pub fn interrupted(&self, once: Tree) -> Tree {
        match self.most {
            Some(most) => (1..most).fold(Tree::Skip, |rest, _| once.clone().then(rest).optional()),
            None => once.any_times(),
        }
    }

    pub fn of(activity: Node<'_, '_>) -> Option<Self> {
        let Some(marker) = children(activity, "multiInstanceLoopCharacteristics").next() else {
            let marker = children(activity, "standardLoopCharacteristics")
                .chain(children(activity, "loopCharacteristics"))
                .next()?;
            let is_never = marker.own("loopMaximum").is_some_and(|most| !is_positive(most));
            let may_be_skipped = flag(marker, "testBefore") == Some(true) || is_never;
            return Some(Self {
                may_be_skipped,
                is_parallel: false,
                most: marker.own("loopMaximum").and_then(small),
                may_stop: true,
            });
        };
        // A collection may be empty, and an expression zero.
        let names_collection = |node: Node<'_, '_>| {
            COLLECTION
                .iter()
                .any(|&name| node.tag_name().name() == name || node.any(name).is_some())
        };
        let mut counts = children(marker, "loopCardinality").map(|count| count.whole_text());
        let may_be_none = counts.any(|count| !count.is_empty() && !is_positive(&count));
        let has_collection = marker.descendants().any(names_collection);
        Some(Self {
            most: children(marker, "loopCardinality")
                .find_map(|count| small(&count.whole_text()))
                .filter(|_| !has_collection),
            may_stop: children(marker, "completionCondition")
                .any(|condition| !condition.whole_text().is_empty()),
            may_be_skipped: may_be_none || has_collection,
            is_parallel: flag(marker, "isSequential") != Some(true),
        })
    }
}

/// Whether an activity gives a number of passes that is too large to be kept exactly.
pub(super) fn has_uncounted_passes(activity: Node<'_, '_>) -> bool {
    let is_large = |number: &str| is_positive(number) && small(number).is_none();
    activity.children().any(|marker| {
        marker.own("loopMaximum").is_some_and(is_large)
            || children(marker, "loopCardinality").any(|count| is_large(&count.whole_text()))
    })
}

/// Engines take a maximum of 0 for none at all, so only a positive count is exact.
fn small(number: &str) -> Option<u32> {
    number.trim().parse().ok().filter(|number| (1..=crate::limits::EXACT_PASSES).contains(number))
}

fn is_positive(number: &str) -> bool {
    number.trim().parse::<u64>().is_ok_and(|number| number > 0)
}

/// The catching link events of one container, by name.
pub(super) struct Links<'a, 'x>(FxHashMap<Option<String>, Vec<Node<'a, 'x>>>);

impl<'a, 'x> Links<'a, 'x> {
    pub fn new(model: &Model<'a, 'x>, container: Node<'a, 'x>) -> Self {
        let mut links = FxHashMap::<_, Vec<_>>::default();
        for event in children(container, "intermediateCatchEvent") {
            if let Some(definition) = model.definition(event, "link") {
                links.entry(xml::label(definition).or(xml::label(event))).or_default().push(event);
            }
        }
        Self(links)
    }

    pub fn is_jump(model: &Model<'a, 'x>, node: Node<'a, 'x>) -> bool {
        node.tag_name().name() == "intermediateThrowEvent"
            && model.outgoing(node).is_empty()
            && model.definition(node, "link").is_some()
    }

    pub fn target(&self, model: &Model<'a, 'x>, thrower: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
        let definition = model.definition(thrower, "link")?;
        let referred = children(definition, "target")
            .find_map(|target| model.resolve(target, &target.whole_text())?.parent());
        let by_reference =
            referred.filter(|referred| self.0.values().flatten().any(|event| event == referred));
        let by_name = self
            .0
            .get(&xml::label(definition).or(xml::label(thrower)))
            .filter(|events| events.len() == 1);
        by_reference.or(by_name.map(|events| events[0]))
    }
}
