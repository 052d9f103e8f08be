//! Who does each step: the lanes around it, and its pool.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::elements::Model;
use super::{children, is_bpmn};
use crate::import::xml::{self, Element as _};

pub(super) struct Lanes<'a, 'x> {
    pub pool: Option<String>,
    all: Vec<Node<'a, 'x>>,
    /// The innermost lane that lists each element.
    around: FxHashMap<Node<'a, 'x>, Node<'a, 'x>>,
}

fn is_lane(node: &Node<'_, '_>) -> bool {
    node.tag_name().name() == "lane" && is_bpmn(*node)
}

impl<'a, 'x> Lanes<'a, 'x> {
    pub fn of(model: &Model<'a, 'x>, process: Node<'a, 'x>) -> Self {
        let all: Vec<_> = process.descendants().filter(is_lane).collect();
        // An inner lane comes after the one around it.
        let listed = all.iter().flat_map(|&lane| {
            let references = children(lane, "flowNodeRef").chain(children(lane, "flowElementRef"));
            references.filter_map(move |reference| {
                Some((model.resolve(lane, &reference.whole_text())?, lane))
            })
        });
        Self {
            pool: model.participant(process).and_then(xml::label),
            around: listed.collect(),
            all,
        }
    }

    pub fn names(&self) -> Vec<String> {
        self.pool
            .iter()
            .cloned()
            .chain(self.all.iter().filter_map(|&lane| xml::label(lane)))
            .collect()
    }

    /// Innermost first. Empty, and so unknown, for an element that stands in none of the lanes.
    pub fn roles(&self, model: &Model<'a, 'x>, node: Node<'a, 'x>) -> Vec<String> {
        let node = ["sourceRef", "attachedToRef"]
            .into_iter()
            .find_map(|key| model.flow_node(node, key))
            .filter(|_| !self.around.contains_key(&node))
            .unwrap_or(node);
        let own = node.ancestors().filter_map(|scope| self.around.get(&scope));
        let lanes: Vec<_> = own.flat_map(|lane| lane.ancestors().filter(is_lane)).collect();
        if lanes.is_empty() && self.all.iter().any(|&lane| xml::label(lane).is_some()) {
            return Vec::new();
        }
        lanes.into_iter().filter_map(xml::label).chain(self.pool.clone()).collect()
    }
}
