//! Finds the parts of a net that can stay trees.
//!
//! A *block* runs from a parallel or inclusive split to a join, with one way in and one way out. As
//! nodes, ten parallel tasks would give the graph 1,024 states: one for each set of finished tasks.
//! As a tree they are one region, and the search looks only at the tasks that a rule speaks of.

use indexmap::IndexSet;
use roxmltree::Node;

use super::ad_hoc::is_under_completion_condition;
use super::builder::Builder;
use super::kinds::{followers, has_type, is_throw_event, runs_code};
use crate::import::bpmn::elements::{Kind, kind};
use crate::import::bpmn::markers::Links;
use crate::import::bpmn::{engines, wiring};
use crate::import::tree::Tree;

/// The fewest tasks for which a block is worth it.
const FEWEST_TASKS: usize = 6;

/// How many elements and flows may be visited in looking for the blocks of one net.
pub(super) const BLOCK_SEARCH_WORK: usize = 5_000_000;

pub(super) struct Block<'a, 'x> {
    pub tree: Tree,
    /// Its elements, from the split to the join.
    pub members: Vec<Node<'a, 'x>>,
    pub join: Node<'a, 'x>,
}

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// The block that begins at a gateway, if there is one that should stay a tree.
    pub fn block_from(
        &mut self,
        split: Node<'a, 'x>,
        links: &Links<'a, 'x>,
    ) -> Option<Block<'a, 'x>> {
        let members = self.members_from(split)?;
        let join = *members.last()?;
        if !self.should_stay_tree(split, &members) {
            return None;
        }
        let diagnostics_before = self.steps.diagnostics.len();
        let Some(tree) = wiring::block(&mut self.steps, &members, links) else {
            // The elements become nodes instead, so what kept them from being a tree is no error.
            self.steps.diagnostics.truncate(diagnostics_before);
            return None;
        };
        Some(Block { tree, members, join })
    }

    /// The elements from a split to the nearest join that closes it.
    fn members_from(&mut self, split: Node<'a, 'x>) -> Option<Vec<Node<'a, 'x>>> {
        let model = self.model;
        let is_split = is_parallel_or_inclusive(split)
            && model.incoming(split).len() <= 1
            && model.outgoing(split).len() > 1;
        if !is_split {
            return None;
        }
        let is_join = |&element: &Node<'a, 'x>| {
            is_parallel_or_inclusive(element)
                && model.incoming(element).len() > 1
                && model.outgoing(element).len() == 1
        };
        for join in self.downstream(split, None)?.into_iter().filter(is_join) {
            if let Some(before_join) = self.downstream(split, Some(join))
                && self.is_closed(split, &before_join, join)
            {
                return Some(before_join.into_iter().chain([join]).collect());
            }
        }
        None
    }

    /// Whether a token can enter these elements only at `split`, and leave them only at `join`.
    fn is_closed(
        &self,
        split: Node<'a, 'x>,
        before_join: &IndexSet<Node<'a, 'x>>,
        join: Node<'a, 'x>,
    ) -> bool {
        let leads_onward = |&element: &Node<'a, 'x>| {
            let flows = self.model.outgoing(element);
            !flows.is_empty() && flows.iter().all(|flow| flow.target != split)
        };
        let is_entered_from_inside = |&element: &Node<'a, 'x>| {
            element == split
                || self
                    .model
                    .incoming(element)
                    .iter()
                    .all(|flow| before_join.contains(&flow.source))
        };
        before_join.iter().all(leads_onward)
            && before_join.iter().chain([&join]).all(is_entered_from_inside)
    }

    /// `first` and what it leads to without passing `barrier`, nearest first. `None` once
    /// [`BLOCK_SEARCH_WORK`] is spent.
    fn downstream(
        &mut self,
        first: Node<'a, 'x>,
        barrier: Option<Node<'a, 'x>>,
    ) -> Option<IndexSet<Node<'a, 'x>>> {
        let mut found = IndexSet::from([first]);
        let mut next = 0;
        while let Some(&element) = found.get_index(next) {
            let work = 1 + self.model.outgoing(element).len();
            self.block_search_work = self.block_search_work.checked_sub(work)?;
            found.extend(followers(self.model, element).filter(|&other| Some(other) != barrier));
            next += 1;
        }
        Some(found)
    }

    /// Whether a block is wide, and the rest of the net need not see the tokens inside it.
    fn should_stay_tree(&self, split: Node<'a, 'x>, members: &[Node<'a, 'x>]) -> bool {
        let elements: Vec<Node<'a, 'x>> = members
            .iter()
            .flat_map(|member| member.descendants())
            .filter(|&element| kind(element).is_some())
            .collect();
        let tasks = elements.iter().filter(|&&element| kind(element) == Some(Kind::Activity));
        if tasks.count() < FEWEST_TASKS {
            return false;
        }
        if elements.iter().any(|&element| self.may_act_outside_block(element)) {
            return false;
        }
        let has_code = elements.iter().any(|&element| runs_code(element));
        !(has_code && self.may_lie_under_thrown_catcher(split))
    }

    fn may_act_outside_block(&self, element: Node<'a, 'x>) -> bool {
        self.may_throw(element)
            || is_under_completion_condition(element)
            || has_type(self.model, element, &["terminate", "link"])
            || (self.net.is_together && self.sends_or_receives(element))
    }

    /// Whether an element is a throw, or calls a process that might hold one.
    fn may_throw(&self, element: Node<'a, 'x>) -> bool {
        if is_throw_event(element) {
            has_type(self.model, element, &["error", "escalation", "cancel", "compensate"])
        } else {
            kind(element) == Some(Kind::Activity) && self.model.content(element).is_some()
        }
    }

    /// A catcher that a throw leads to fires by itself only while a task runs code. So it must see
    /// the token of each such task.
    fn may_lie_under_thrown_catcher(&self, element: Node<'a, 'x>) -> bool {
        if self.steps.is_in_call() {
            // The catcher may be in the caller.
            return true;
        }
        let is_caught = |event_type: &&str| engines::catches(self.model, element, event_type);
        element.document().descendants().any(|other| self.may_throw(other))
            && ["error", "escalation", "cancel"].iter().any(is_caught)
    }
}

fn is_parallel_or_inclusive(element: Node<'_, '_>) -> bool {
    matches!(kind(element), Some(Kind::Parallel | Kind::Inclusive))
}
