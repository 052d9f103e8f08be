//! Where a scope begins.
//!
//! Start events are *alternatives*: a run begins at one of them. The other elements that nothing
//! leads to are *implicit starts* if the container has no start event, and otherwise *strays*.
//!
//! ```text
//! entry ─┬→ choice ─┬→ each start event
//!        │          └→ fork ──→ each implicit start
//!        └→ each stray activity, by a flow that may be taken or not
//! ```

use roxmltree::Node;
use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::compensation::is_compensation_handler;
use super::flows::Walk;
use super::kinds::{can_race, flow_elements, is_activity, is_event_subprocess, jump_target};
use super::readings::Reading;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::bpmn::elements::{Kind, kind};
use crate::import::bpmn::markers::Links;
use crate::import::bpmn::refusals;
use crate::import::bpmn::starts::Starts;
use crate::net::{ROOT_SCOPE, Route, ScopeId};

impl<'a, 'x> Builder<'_, 'a, 'x> {
    pub fn starts_of(&self, container: Node<'a, 'x>, links: &Links<'a, 'x>) -> Starts<'a, 'x> {
        let model = self.model;
        let jump_targets: FxHashSet<_> = flow_elements(container)
            .filter_map(|element| jump_target(model, links, element))
            .collect();
        let is_led_to = |element| {
            !model.incoming(element).is_empty()
                || jump_targets.contains(&element)
                || kind(element) == Some(Kind::Boundary)
                || is_event_subprocess(element)
                || is_compensation_handler(model, element)
        };
        Starts::of(container, is_led_to)
    }

    /// Connects the scope's entry. Returns the elements that could be starts, but are not used as such.
    pub fn add_starts(
        &mut self,
        container: Node<'a, 'x>,
        walk: &mut Walk<'_, 'a, 'x>,
    ) -> Vec<Node<'a, 'x>> {
        let starts = self.starts_of(container, walk.links);
        let (mut unused, alternatives): (Vec<_>, Vec<_>) =
            starts.alternatives.into_iter().partition(|&start| {
                self.steps.is_in_call() && refusals::is_passed_over(self.model, start)
            });
        let (implicit, strays) = if starts.has_event {
            (Vec::new(), starts.implicit)
        } else {
            (starts.implicit, Vec::new())
        };
        self.add_choice_of_starts(&alternatives, &implicit, walk);

        let entry = self.entry_of(walk.scope);
        for stray in strays {
            self.report(self.stray_warning(stray));
            self.has_stray_activities |= is_activity(stray);
            if self.may_start(stray) {
                let first = self.enter(stray, walk);
                self.net.connect(entry, first, Route::Conditional);
            } else {
                unused.push(stray);
            }
        }
        unused
    }

    fn add_choice_of_starts(
        &mut self,
        alternatives: &[Node<'a, 'x>],
        implicit: &[Node<'a, 'x>],
        walk: &mut Walk<'_, 'a, 'x>,
    ) {
        let is_pool = self.is_pool(walk.scope);
        let choice = self.add_choice(walk.scope);
        self.connect(self.entry_of(walk.scope), choice);

        // Among other pools, a pool cannot choose its start: that depends on which message comes.
        let is_race = is_pool
            && self.net.is_together
            && implicit.is_empty()
            && alternatives.iter().all(|&start| can_race(start));
        if is_race {
            self.net.nodes[choice].is_start = true;
            self.make_race(choice, alternatives, walk);
            return;
        }
        for &start in alternatives {
            self.connect_to_element(choice, start, walk);
        }
        if implicit.is_empty() {
            return;
        }

        let gateway = if is_pool && self.reading == Reading::Alternatives {
            self.add_choice(walk.scope)
        } else {
            self.add_fork(walk.scope)
        };
        self.connect(choice, gateway);
        if is_pool {
            self.implicit_starts.extend(implicit);
        }
        for &start in implicit {
            self.connect_to_element(gateway, start, walk);
        }
    }

    fn is_pool(&self, scope: ScopeId) -> bool {
        self.net.scopes[scope].parent == ROOT_SCOPE
    }

    fn may_start(&self, stray: Node<'a, 'x>) -> bool {
        is_activity(stray) && self.reading != Reading::Idle
    }

    fn stray_warning(&self, stray: Node<'a, 'x>) -> Diagnostic {
        let (consequence, label) = if self.may_start(stray) {
            ("may start with its process", "BPMN starts it, and engines never do")
        } else if is_activity(stray) {
            ("never runs", "starting it, as BPMN does, would be unsound")
        } else {
            ("never runs", "here")
        };
        let name = self.model.describe(stray);
        Diagnostic::new(
            Code::AmbiguousModel,
            format!("no flow leads to {name}, so it {consequence}"),
        )
        .at(self.model.span(stray), label)
        .help("connect it with a sequence flow, or delete it")
    }
}
