//! Finds the wide parallel blocks of a net that can stay trees. A search slices those, while the graph
//! would have a state for each way to be partly through them.

use indexmap::IndexSet;
use roxmltree::Node;

use super::super::elements::{Kind, kind};
use super::super::markers::Links;
use super::super::wiring;
use super::build::Builder;
use crate::import::tree::Tree;

/// The fewest activities for which a block is worth it.
const WIDE: usize = 6;

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// The block that begins at a split, and its elements, of which the join is last.
    pub fn block(
        &mut self,
        split: Node<'a, 'x>,
        links: &Links<'a, 'x>,
    ) -> Option<(Tree, Vec<Node<'a, 'x>>)> {
        let model = self.model;
        let is_concurrent = |node| matches!(kind(node), Some(Kind::Parallel | Kind::Inclusive));
        if !is_concurrent(split)
            || model.outgoing(split).len() < 2
            || model.incoming(split).len() > 1
        {
            return None;
        }
        let joins = self.downstream(split, None)?.into_iter().filter(|&join| {
            is_concurrent(join) && model.incoming(join).len() > 1 && model.outgoing(join).len() == 1
        });
        let members = joins.collect::<Vec<_>>().into_iter().find_map(|join| {
            let mut members = self.downstream(split, Some(join))?;
            let has_one_exit = members.iter().all(|&node| {
                !model.outgoing(node).is_empty()
                    && model.outgoing(node).iter().all(|flow| flow.target != split)
            });
            let has_one_entry = members.iter().skip(1).chain([&join]).all(|&node| {
                model.incoming(node).iter().all(|flow| members.contains(&flow.source))
            });
            (has_one_exit && has_one_entry && members.insert(join)).then(|| Vec::from_iter(members))
        })?;
        let inside = Vec::from_iter(
            members
                .iter()
                .flat_map(|member| member.descendants())
                .filter(|&node| kind(node).is_some()),
        );
        let has_throws = || members[0].document().descendants().any(|node| self.throws(node));
        let is_wide =
            inside.iter().filter(|&&node| kind(node) == Some(Kind::Activity)).count() >= WIDE;
        let runs_code = inside.iter().any(|node| super::build::runs_code(*node));
        if !is_wide
            || inside.iter().any(|&node| self.reaches_out(node))
            || runs_code
                && (self.steps.is_in_call() || has_throws())
                && self.is_watched_for_errors(split)
        {
            return None;
        }
        let known = self.steps.diagnostics.len();
        let tree = wiring::block(&mut self.steps, &members, links);
        if tree.is_none() {
            self.steps.diagnostics.truncate(known);
        }
        Some((tree?, members))
    }

    /// Breadth first, without `barrier`. `None` once too much has been searched.
    fn downstream(
        &mut self,
        first: Node<'a, 'x>,
        barrier: Option<Node<'a, 'x>>,
    ) -> Option<IndexSet<Node<'a, 'x>>> {
        let (model, mut found, mut next) = (self.model, IndexSet::from([first]), 0);
        while let Some(&node) = found.get_index(next) {
            self.effort = self.effort.checked_sub(1 + model.outgoing(node).len())?;
            let followers = model
                .outgoing(node)
                .iter()
                .map(|flow| flow.target)
                .chain(model.boundary_events(node).iter().copied());
            found.extend(followers.filter(|&follower| Some(follower) != barrier));
            next += 1;
        }
        Some(found)
    }

    fn throws(&self, node: Node<'a, 'x>) -> bool {
        let is_thrower =
            kind(node) == Some(Kind::End) || node.tag_name().name() == "intermediateThrowEvent";
        is_thrower
            && ["error", "escalation", "cancel", "compensate"]
                .iter()
                .any(|of_type| self.model.definition(node, of_type).is_some())
            || kind(node) == Some(Kind::Activity) && self.model.content(node).is_some()
    }

    /// Whether an element has to do with anything outside the block that it is in.
    fn reaches_out(&self, node: Node<'a, 'x>) -> bool {
        let talks = || {
            self.messages.ends.contains(&node)
                || ["message", "signal"].iter().any(|of_type| self.topic(node, of_type).is_some())
        };
        self.throws(node)
            || ["terminate", "link"]
                .iter()
                .any(|of_type| self.model.definition(node, of_type).is_some())
            || self.net.is_together && talks()
    }

    /// A catcher that a throw leads to fires in place of a task that runs code, so it must see each.
    fn is_watched_for_errors(&self, node: Node<'a, 'x>) -> bool {
        self.steps.is_in_call()
            || ["error", "escalation", "cancel"]
                .iter()
                .any(|of_type| super::super::engines::catches(self.model, node, of_type))
    }
}
