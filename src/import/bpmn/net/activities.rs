//! Tasks, subprocesses and calls, which may repeat.
//!
//! A *pass* is one run of an activity. A loop makes its passes one after another, and a parallel
//! multi-instance activity makes them side by side. All the passes lie in one scope, so that a boundary
//! event has one node to listen on. This is the scope of a task that loops at most twice:
//!
//! ```text
//! entry ──→ choice ──→ task ──→ choice ─┬→ task ──→ choice ──→ done
//!                                       └→ done
//! ```

use roxmltree::Node;

use super::builder::{Builder, INSTANT};
use super::containers::Beginning;
use crate::import::bpmn::markers::Marker;
use crate::import::bpmn::{engines, timers};
use crate::limits::descend;
use crate::net::{self, Instances, NodeId, SILENT, ScopeId, Throw};

/// An activity that does not simply run once.
struct Repeated<'a, 'x> {
    activity: Node<'a, 'x>,
    marker: Marker,
    /// Whether a setting of some engine may skip any one pass.
    may_skip_pass: bool,
}

impl<'a, 'x> Repeated<'a, 'x> {
    fn of(activity: Node<'a, 'x>) -> Option<Self> {
        let may_skip_pass = engines::may_skip(activity);
        let marker = match Marker::of(activity) {
            Some(marker) => marker,
            // This is read as a loop of one pass, which may be skipped.
            None if may_skip_pass => {
                Marker { may_be_skipped: false, is_parallel: false, most: Some(1), may_stop: false }
            }
            None => return None,
        };
        Some(Self { activity, marker, may_skip_pass })
    }
}

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// Returns the one node that stands for all the passes of an activity.
    pub fn add_activity(&mut self, outer: ScopeId, activity: Node<'a, 'x>) -> NodeId {
        let Some(repeated) = Repeated::of(activity) else {
            let node = self.add_single_run(outer, activity);
            self.activities.push(node);
            return node;
        };
        let whole = self.add_nest(outer, Some(activity), Instances::One);
        self.activities.push(whole.node);
        let entry = self.entry_of(whole.inner);
        self.net.nodes[entry].is_choice = true;
        let done = self.add_fork(whole.inner);
        if repeated.marker.may_be_skipped {
            self.connect(entry, done);
        }
        if self.needs_instances(&repeated) {
            self.add_parallel_passes(whole.inner, &repeated);
        } else {
            self.add_sequential_passes(whole.inner, &repeated, done);
        }
        whole.node
    }

    /// A task without a fixed number of parallel passes is read as a loop, which has the same steps.
    fn needs_instances(&self, repeated: &Repeated<'a, 'x>) -> bool {
        let marker = &repeated.marker;
        let has_content = self.model.content(repeated.activity).is_some();
        let has_fixed_count = marker.most.is_some() && !marker.may_stop;
        marker.is_parallel && (has_content || has_fixed_count)
    }

    fn add_parallel_passes(&mut self, scope: ScopeId, repeated: &Repeated<'a, 'x>) {
        let instances = repeated.marker.most.map_or(Instances::Any, Instances::Exactly);
        let Some(each) = self.add_scope_within_limit(scope, repeated.activity, instances) else {
            return;
        };
        let nest = net::Node { kind: net::Kind::Nest(each), ..net::Node::default() };
        let all = self.add_node(scope, None, nest);
        self.connect(self.entry_of(scope), all);
        let after_pass = self.add_pass(self.entry_of(each), repeated);
        if repeated.marker.may_stop {
            // After any pass, the completion condition may hold and stop the other instances.
            let condition = self.add_region_node(each, None, SILENT);
            self.net.nodes[condition].throws = vec![Throw::Nothing, Throw::Clear(each)];
            self.connect(after_pass, condition);
        }
    }

    fn add_sequential_passes(&mut self, scope: ScopeId, repeated: &Repeated<'a, 'x>, done: NodeId) {
        let first = self.add_choice(scope);
        self.connect(self.entry_of(scope), first);
        let Some(most) = repeated.marker.most else {
            let after_pass = self.add_pass(first, repeated);
            self.connect(after_pass, done);
            self.connect(after_pass, first);
            return;
        };
        let mut last = first;
        for pass in 1..=most {
            last = self.add_pass(last, repeated);
            if repeated.marker.may_stop || pass == most {
                self.connect(last, done);
            }
        }
    }

    /// Adds one pass after the node `before`, which becomes a choice. Returns the choice after the pass.
    fn add_pass(&mut self, before: NodeId, repeated: &Repeated<'a, 'x>) -> NodeId {
        let scope = self.net.nodes[before].scope;
        let pass = self.add_single_run(scope, repeated.activity);
        let after = self.add_choice(scope);
        self.net.nodes[before].is_choice = true;
        self.connect(before, pass);
        self.connect(pass, after);
        if repeated.may_skip_pass {
            let skipped = self.add_leaf_after(before, self.steps.skip(repeated.activity));
            self.connect(skipped, after);
        }
        after
    }

    /// The step of a task, or a nest with the content of a subprocess or of a called process.
    fn add_single_run(&mut self, scope: ScopeId, activity: Node<'a, 'x>) -> NodeId {
        let Some(content) = self.model.content(activity) else {
            return self.add_step(scope, activity, timers::takes(self.model, activity));
        };
        let nest = self.add_nest(scope, Some(activity), Instances::One);
        self.reached.insert(activity);
        self.warn_of_engine_settings(activity);
        if self.steps.enter(activity, content) {
            descend(|| self.fill_scope(nest.inner, content, Beginning::AtItsStarts));
            self.steps.leave(activity, content);
        }
        self.net.nodes[nest.node].region = Some(self.region_of(activity, INSTANT));
        nest.node
    }
}
