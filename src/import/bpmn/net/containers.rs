//! Fills a scope with the content of a process or subprocess.

use roxmltree::Node;

use super::builder::Builder;
use super::flows::Walk;
use super::kinds::event_subprocesses;
use super::unreached::Filled;
use crate::import::bpmn::markers::Links;
use crate::import::bpmn::starts::several_in_subprocess;
use crate::import::bpmn::{children, validity};
use crate::limits::{self, descend};
use crate::net::ScopeId;

/// Where the tokens begin in a container.
#[derive(Clone, Copy)]
pub(super) enum Beginning<'a, 'x> {
    AtItsStarts,
    /// After this start event of an event subprocess. The event is a catcher outside the scope.
    After(Node<'a, 'x>),
}

impl<'a, 'x> Builder<'_, 'a, 'x> {
    pub fn fill_scope(
        &mut self,
        scope: ScopeId,
        container: Node<'a, 'x>,
        beginning: Beginning<'a, 'x>,
    ) {
        let links = Links::new(self.model, container);
        let errors = validity::errors(self.model, container, &links);
        if !errors.is_empty() {
            self.steps.diagnostics.extend(errors);
            return;
        }
        if self.nesting == limits::MODEL_NESTING || self.net.nodes.len() > limits::MODEL_NODES {
            let message =
                "with its calls and handlers, this process is too large or too deeply nested";
            self.report_limit(container, message);
            return;
        }

        self.steps.diagnostics.extend(several_in_subprocess(self.model, container));

        let first_node = self.net.nodes.len();
        self.nesting += 1;
        self.containers.insert(scope, container);
        let mut walk = Walk::new(scope, &links);
        let unused_starts = self.begin_walk(container, beginning, &mut walk);
        descend(|| {
            self.follow_flows(walk);
            for subprocess in event_subprocesses(container) {
                self.add_event_subprocess(scope, subprocess, &links);
            }
            self.add_compensation_handlers(scope);
        });
        self.nesting -= 1;
        self.account_for_unreached(&Filled { container, links: &links, unused_starts, first_node });
    }

    /// Connects the scope's entry. Returns the elements that could be starts, but are not used as such.
    fn begin_walk(
        &mut self,
        container: Node<'a, 'x>,
        beginning: Beginning<'a, 'x>,
        walk: &mut Walk<'_, 'a, 'x>,
    ) -> Vec<Node<'a, 'x>> {
        match beginning {
            Beginning::After(start) => {
                walk.follow_later(start, self.entry_of(walk.scope));
                children(container, "startEvent").filter(|&other| other != start).collect()
            }
            Beginning::AtItsStarts if container.tag_name().name() == "adHocSubProcess" => {
                self.begin_ad_hoc(container, walk);
                Vec::new()
            }
            Beginning::AtItsStarts => self.add_starts(container, walk),
        }
    }
}
