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

use roxmltree::Node;

use super::builder::Builder;
use super::flows::Walk;
use crate::import::xml::Element as _;
use crate::net::{Instances, REPEATED_DEPTH, ScopeId};

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// Connects the scope's entry, and moves the walk into the scope of a pass.
    pub fn begin_ad_hoc(&mut self, subprocess: Node<'a, 'x>, walk: &mut Walk<'_, 'a, 'x>) {
        let starts = self.starts_of(subprocess, walk.links);
        let worker_count = self.worker_count(subprocess, &starts.implicit);
        let workers = self.add_nest(walk.scope, None, worker_count);
        self.connect(self.entry_of(walk.scope), workers.node);

        let pass = self.add_repeated_pass(workers.inner);
        let choice = self.add_choice(pass);
        self.connect(self.entry_of(pass), choice);
        walk.scope = pass;
        // Tokens cannot tell apart instances that lie this deep. The elements then stay unreached,
        // which is reported as an error.
        if self.net.scopes[pass].depth > REPEATED_DEPTH {
            return;
        }
        for first in starts.alternatives.into_iter().chain(starts.implicit) {
            self.connect_to_element(choice, first, walk);
        }
    }

    /// If each pass is a single step, one worker can already make every order of them.
    fn worker_count(&self, subprocess: Node<'a, 'x>, firsts: &[Node<'a, 'x>]) -> Instances {
        let is_single_step = |&element: &Node<'a, 'x>| {
            self.model.outgoing(element).is_empty()
                && self.model.content(element).is_none()
                && self.model.boundary_events(element).is_empty()
        };
        if subprocess.own("ordering") == Some("Sequential") || firsts.iter().all(is_single_step) {
            Instances::One
        } else {
            Instances::Any
        }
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
