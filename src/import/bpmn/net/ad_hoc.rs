//! Ad-hoc subprocesses, whose activities run in any order and any number of times.
//!
//! A *pass* begins at one of the elements that nothing leads to, and follows the flows from there. A
//! *worker* makes one pass after another, until it chooses to stop. Where passes can overlap, any
//! number of workers run side by side.
//!
//! ```text
//! subprocess: entry ──→ workers
//! worker:     entry ──→ again ─┬→ pass ──→ back to `again`
//!                              └→ done
//! pass:       entry ──→ choice ──→ each element that nothing leads to
//! ```
//!
//! If the subprocess has a completion condition, that may end it after any of its activities.

use roxmltree::Node;

use super::builder::Builder;
use super::flows::Walk;
use crate::import::bpmn::children;
use crate::import::xml::Element as _;
use crate::net::{Instances, NodeId, SILENT, ScopeId, Throw};

/// Whether an element lies directly in an ad-hoc subprocess that has a completion condition.
pub(super) fn is_under_completion_condition(element: Node<'_, '_>) -> bool {
    element.parent().is_some_and(|container| {
        container.tag_name().name() == "adHocSubProcess"
            && children(container, "completionCondition")
                .any(|condition| !condition.whole_text().is_empty())
    })
}

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// Connects the scope's entry, and moves the walk into the scope of a pass.
    pub fn begin_ad_hoc(&mut self, subprocess: Node<'a, 'x>, walk: &mut Walk<'_, 'a, 'x>) {
        let starts = self.starts_of(subprocess, walk.links);
        let worker_count = self.worker_count(subprocess, &starts.implicit);
        if !self.has_room_for_instances(walk.scope, subprocess, worker_count) {
            return;
        }
        let workers = self.add_nest(walk.scope, None, worker_count);
        self.connect(self.entry_of(walk.scope), workers.node);

        let pass = self.add_repeated_pass(workers.inner);
        let choice = self.add_choice(pass);
        self.connect(self.entry_of(pass), choice);
        walk.scope = pass;
        for first in starts.alternatives.into_iter().chain(starts.implicit) {
            self.connect_to_element(choice, first, walk);
        }
    }

    /// Adds the test of a completion condition after the node of an activity, if there is one to test.
    pub fn add_completion_test(&mut self, node: NodeId, activity: Node<'a, 'x>) -> Option<NodeId> {
        if !is_under_completion_condition(activity) {
            return None;
        }
        let scope = self.net.nodes[node].scope;
        let subprocess = self.scope_of_container(scope, activity.parent()?)?;
        let test = self.add_region_node(scope, None, SILENT);
        self.net.nodes[test].throws = vec![Throw::Nothing, Throw::Complete(subprocess)];
        self.connect(node, test);
        Some(test)
    }

    /// If each pass is a single step, one worker can already make every order of them. A sequential
    /// ordering keeps activities apart but not passes: another activity may come between two of one pass.
    fn worker_count(&self, subprocess: Node<'a, 'x>, firsts: &[Node<'a, 'x>]) -> Instances {
        let is_sequential = subprocess.own("ordering") == Some("Sequential");
        let is_undivided = |&element: &Node<'a, 'x>| {
            self.model.outgoing(element).is_empty()
                && self.model.boundary_events(element).is_empty()
                && (is_sequential || self.model.content(element).is_none())
        };
        if firsts.iter().all(is_undivided) { Instances::One } else { Instances::Any }
    }

    /// Fills the scope of a worker, and returns the empty scope of its pass.
    fn add_repeated_pass(&mut self, worker: ScopeId) -> ScopeId {
        let again = self.add_choice(worker);
        let done = self.add_fork(worker);
        let pass = self.add_nest(worker, None, Instances::One);
        self.connect(self.entry_of(worker), again);
        self.connect(again, pass.node);
        self.connect(pass.node, again);
        self.connect(again, done);
        pass.inner
    }
}
