//! Where a scope begins.

use roxmltree::Node;
use rustc_hash::FxHashSet;

use super::super::elements::{Kind, flow_nodes, kind};
use super::super::markers::Links;
use super::super::routes::Route;
use super::super::starts::Starts;
use super::super::{refusals, validity};
use super::build::{Builder, Level, Reading, is_catching, is_handler};
use super::undo::is_for_undoing;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::xml::Element as _;
use crate::net::{self, Instances};

impl<'a, 'x> Builder<'_, 'a, 'x> {
    fn starts_of(&self, container: Node<'a, 'x>, links: &Links<'a, 'x>) -> Starts<'a, 'x> {
        let jumps = flow_nodes(container).filter(|&(node, _)| Links::is_jump(self.model, node));
        let linked: FxHashSet<_> =
            jumps.filter_map(|(jump, _)| links.target(self.model, jump)).collect();
        Starts::of(container, |node| {
            !self.model.incoming(node).is_empty()
                || linked.contains(&node)
                || kind(node) == Some(Kind::Boundary)
                || is_handler(node)
                || is_for_undoing(self.model, node)
        })
    }

    /// Returns the elements that could be starts, and are not.
    pub fn starts(
        &mut self,
        container: Node<'a, 'x>,
        level: &mut Level<'_, 'a, 'x>,
    ) -> Vec<Node<'a, 'x>> {
        let (model, scope, entry) = (self.model, level.scope, self.net.scopes[level.scope].entry);
        let Starts { alternatives, implicit, has_event } = self.starts_of(container, level.links);
        let (mut idle, alternatives): (Vec<_>, Vec<_>) = alternatives
            .into_iter()
            .partition(|&start| self.steps.is_in_call() && refusals::is_passed_over(model, start));
        let is_pool = self.net.scopes[scope].parent == 0;
        let choice = self.gateway(scope, None, true);
        self.link(entry, choice);
        if is_pool
            && self.net.is_together
            && (has_event || implicit.is_empty())
            && alternatives.iter().all(|&start| is_catching(start))
        {
            self.net.nodes[choice].is_start = true;
            self.race(choice, &alternatives, level);
        } else {
            for start in alternatives {
                let first = self.enter(start, level);
                self.link(choice, first);
            }
        }
        if !has_event && !implicit.is_empty() {
            let all = self.gateway(scope, None, is_pool && self.reading == Reading::Alternatives);
            self.link(choice, all);
            self.implicit.extend(implicit.iter().filter(|_| is_pool));
            for &node in &implicit {
                let first = self.enter(node, level);
                self.link(all, first);
            }
        }
        for stray in implicit.into_iter().filter(|_| has_event) {
            let is_activity = matches!(kind(stray), Some(Kind::Activity | Kind::Subprocess));
            let may_start = is_activity && self.reading != Reading::Idle;
            let (so, label) = match (may_start, is_activity) {
                (true, _) => ("may start with its process", "BPMN starts it, and engines never do"),
                (false, true) => ("never runs", "starting it, as BPMN does, would be unsound"),
                (false, false) => ("never runs", "here"),
            };
            let warning = Diagnostic::new(
                Code::AmbiguousModel,
                format!("no flow leads to {}, so it {so}", model.describe(stray)),
            );
            let warning = warning
                .at(model.span(stray), label)
                .help("connect it with a sequence flow, or delete it");
            self.steps.diagnostics.push(validity::stray(model, stray).unwrap_or(warning));
            self.has_strays |= is_activity;
            if may_start {
                let first = self.enter(stray, level);
                self.net.connect(entry, first, Route::Conditional);
            } else {
                idle.push(stray);
            }
        }
        idle
    }

    /// Any number of times, one of the elements that nothing leads to begins.
    pub fn ad_hoc(&mut self, container: Node<'a, 'x>, level: &mut Level<'_, 'a, 'x>) {
        let (model, scope) = (self.model, level.scope);
        let Starts { alternatives, implicit, .. } = self.starts_of(container, level.links);
        let is_one_step = |&node: &Node<'a, 'x>| {
            model.outgoing(node).is_empty()
                && model.content(node).is_none()
                && model.boundary_events(node).is_empty()
        };
        let overlaps =
            container.own("ordering") != Some("Sequential") && !implicit.iter().all(is_one_step);
        let (lanes, lane) =
            self.nest(scope, None, if overlaps { Instances::Any } else { Instances::One });
        let (again, done) = (self.gateway(lane, None, true), self.gateway(lane, None, false));
        let (pass, inner) = self.nest(lane, None, Instances::One);
        let choice = self.gateway(inner, None, true);
        let [entry, lane_entry, inner_entry] =
            [scope, lane, inner].map(|scope| self.net.scopes[scope].entry);
        for (from, to) in [
            (entry, lanes),
            (lane_entry, again),
            (again, pass),
            (pass, again),
            (again, done),
            (inner_entry, choice),
        ] {
            self.link(from, to);
        }
        level.scope = inner;
        for node in alternatives
            .into_iter()
            .chain(implicit)
            .filter(|_| self.net.scopes[lane].depth <= net::REPEATED_DEPTH)
            .collect::<Vec<_>>()
        {
            let first = self.enter(node, level);
            self.link(choice, first);
        }
    }
}
