//! Activities, with their passes and instances.

use roxmltree::Node;

use super::super::markers::Marker;
use super::super::{engines, timers};
use super::build::Builder;
use crate::limits::descend;
use crate::net::{self, Instances, NodeId, SILENT, ScopeId, Throw};

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// One node for all passes and instances of an activity.
    pub fn activity(&mut self, outer: ScopeId, element: Node<'a, 'x>) -> NodeId {
        let (marker, may_skip) = (Marker::of(element), engines::may_skip(element));
        let marker = marker.or(may_skip.then_some(Marker {
            may_be_skipped: false,
            is_parallel: false,
            most: Some(1),
            may_stop: false,
        }));
        let Some(Marker { may_be_skipped, is_parallel, most, may_stop }) = marker else {
            let node = self.once(outer, element);
            self.activities.push(node);
            return node;
        };
        let (whole, scope) = self.nest(outer, Some(element), Instances::One);
        self.activities.push(whole);
        let (mut last, done) = (self.net.scopes[scope].entry, self.gateway(scope, None, false));
        self.net.nodes[last].is_choice = true;
        if may_be_skipped {
            self.link(last, done);
        }
        if is_parallel && (self.model.content(element).is_some() || most.is_some() && !may_stop) {
            let Some(each) =
                self.instances(scope, element, most.map_or(Instances::Any, Instances::Exactly))
            else {
                return whole;
            };
            let all = self.node(
                scope,
                None,
                net::Node { kind: net::Kind::Nest(each), ..net::Node::default() },
            );
            self.link(last, all);
            last = self.pass(self.net.scopes[each].entry, element, may_skip);
            if may_stop {
                let stop = self.node(
                    each,
                    None,
                    net::Node {
                        region: Some(SILENT),
                        throws: vec![Throw::Nothing, Throw::Clear(each)],
                        ..net::Node::default()
                    },
                );
                self.link(last, stop);
            }
            return whole;
        }
        let first = self.gateway(scope, None, true);
        self.link(std::mem::replace(&mut last, first), first);
        for pass in 1..=most.unwrap_or(1) {
            last = self.pass(last, element, may_skip);
            if may_stop || pass == most.unwrap_or(1) {
                self.link(last, done);
            }
        }
        if most.is_none() {
            self.link(last, first);
        }
        whole
    }

    /// One pass of an activity after a node. Returns the choice that follows it.
    fn pass(&mut self, before: NodeId, element: Node<'a, 'x>, may_skip: bool) -> NodeId {
        let scope = self.net.nodes[before].scope;
        let (once, after) = (self.once(scope, element), self.gateway(scope, None, true));
        self.net.nodes[before].is_choice = true;
        self.link(before, once);
        self.link(once, after);
        if may_skip {
            self.link(before, after);
        }
        after
    }

    fn once(&mut self, scope: ScopeId, element: Node<'a, 'x>) -> NodeId {
        let Some(content) = self.model.content(element) else {
            return self.step(scope, element, timers::takes(self.model, element));
        };
        let (nest, inner) = self.nest(scope, Some(element), Instances::One);
        self.reached.insert(element);
        self.steps.diagnostics.extend(engines::warnings(self.model, element));
        if self.steps.enter(element, content) {
            descend(|| self.container(inner, content, None));
            self.steps.leave(element, content);
        }
        self.net.nodes[nest].region = Some(self.region(element, Some(0)));
        nest
    }
}
