//! Fills a scope with the content of a process or subprocess, and reports what no run can reach.

use roxmltree::Node;

use super::builder::Builder;
use super::compensation::is_compensation_handler;
use super::flows::Walk;
use super::kinds::{event_subprocesses, flow_elements, is_event_subprocess};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::bpmn::elements::{Kind, kind};
use crate::import::bpmn::markers::Links;
use crate::import::bpmn::{children, timers, validity};
use crate::limits::{self, descend};
use crate::net::ScopeId;
use crate::text::listed;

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
        self.account_for_unreached(container, &unused_starts);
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

    /// An element that is not in the net is a mistake, unless it is a handler that nothing calls for,
    /// or may lie behind an unused start. The tasks of those become steps that never run, so that
    /// rules can still name them.
    fn account_for_unreached(&mut self, container: Node<'a, 'x>, unused_starts: &[Node<'a, 'x>]) {
        let mut mistakes = Vec::new();
        for element in flow_elements(container) {
            if self.reached.contains(&element) {
                continue;
            }
            if !unused_starts.is_empty()
                || is_event_subprocess(element)
                || is_compensation_handler(self.model, element)
            {
                self.add_steps_that_never_run(element);
            } else {
                mistakes.push(element);
            }
        }
        if !mistakes.is_empty() && !self.steps.has_errors() {
            let names = listed(mistakes.iter().map(|&element| self.model.describe(element)), "or");
            let error = Diagnostic::new(Code::UnsoundModel, format!("no run can reach {names}"))
                .at(self.model.span(mistakes[0]), "here")
                .help("add a flow or a start event that leads there");
            self.report(error);
        }
    }

    fn add_steps_that_never_run(&mut self, element: Node<'a, 'x>) {
        for task in element.descendants().filter(|&inner| kind(inner) == Some(Kind::Activity)) {
            self.region_of(task, timers::takes(self.model, task));
        }
    }
}
