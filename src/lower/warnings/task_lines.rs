//! Details in `task` lines that a model overrules, or that overrule a model.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Condition, Length, Test};
use crate::lower::load::Loaded;
use crate::lower::scope::Scope;
use crate::source::Span;
use crate::syntax::Symbol;
use crate::syntax::ast::{Details, Element, Name, NodeKind};
use crate::syntax::rule::Limit;
use crate::text::{code, listed};

/// An element of a model, where it stands in a process.
struct Step<'a> {
    label: Symbol,
    span: Span,
    element: &'a Element,
}

struct Lines<'a> {
    loaded: &'a Loaded,
    /// The tasks that rules and guards name.
    named_tasks: FxHashSet<Symbol>,
    /// The roles that rules test.
    tested_roles: FxHashSet<Symbol>,
    /// By the place of a detail, so that a line for many elements draws one warning.
    warnings: IndexMap<Span, Diagnostic>,
    /// The places of the details that count for some step.
    applied: FxHashSet<Span>,
    /// The place of each detail for a label, with that of a detail for an id that counts instead.
    overruled: IndexMap<Span, Span>,
}

pub(super) fn warn(
    loaded: &Loaded,
    scope: &Scope<'_>,
    bodies: &[usize],
    out: &mut Vec<Diagnostic>,
) {
    let ast = &loaded.ast;
    if ast.elements.is_empty() || scope.details.is_empty() {
        return;
    }
    let mut lines = Lines::new(loaded, scope);
    for node in bodies.iter().flat_map(|&body| &ast.nodes[ast.subtree(body)]) {
        match node.kind {
            NodeKind::Element { name, index, .. } => {
                let element = &ast.elements[index as usize];
                let step = Step { label: name, span: node.span, element };
                lines.apply(&step, scope.details.get(&element.id), scope.details.get(&name));
            }
            NodeKind::Name(name) => {
                let places = scope.details.get(&name).map(Details::places).unwrap_or_default();
                lines.applied.extend(places.into_iter().flatten());
            }
            _ => {}
        }
    }
    for (&detail, &instead) in &lines.overruled {
        if !lines.applied.contains(&detail) {
            let warning =
                Diagnostic::new(Code::NoEffect, "a line for the step's id overrules this")
                    .label(instead, "this counts")
                    .at(detail, "so this has no effect")
                    .help("keep one of them");
            out.push(warning);
        }
    }
    out.extend(lines.warnings.into_values());
}

impl<'a> Lines<'a> {
    fn new(loaded: &'a Loaded, scope: &Scope<'_>) -> Self {
        let tests = scope.conditions().flat_map(Condition::tests);
        let roles = tests.clone().filter_map(|part| match part.test {
            Test::Role(role) => Some(role.symbol),
            _ => None,
        });
        Self {
            loaded,
            named_tasks: tests.flat_map(Condition::tasks).map(|task| task.symbol).collect(),
            tested_roles: roles.collect(),
            warnings: IndexMap::new(),
            applied: FxHashSet::default(),
            overruled: IndexMap::new(),
        }
    }

    /// A detail for a step's id counts in place of the same detail for its label.
    fn apply(&mut self, step: &Step<'_>, by_id: Option<&Details>, by_label: Option<&Details>) {
        let places = |line: Option<&Details>| line.map(Details::places).unwrap_or_default();
        for (for_id, for_label) in places(by_id).into_iter().zip(places(by_label)) {
            self.applied.extend(for_id.or(for_label));
            if let (Some(for_id), Some(for_label)) = (for_id, for_label) {
                self.overruled.insert(for_label, for_id);
            }
        }
        let lines = || by_id.into_iter().chain(by_label);
        let warnings = [
            lines().find_map(|line| line.role).and_then(|role| self.role(step, role)),
            lines().find_map(|line| line.takes.as_ref()).and_then(|time| self.time(step, time)),
            lines().find_map(|line| line.guard.as_ref()).and_then(|guard| self.guard(step, guard)),
        ];
        for warning in warnings.into_iter().flatten() {
            if let Some(place) = warning.span {
                self.warnings.entry(place).or_insert(warning);
            }
        }
    }

    fn role(&self, step: &Step<'_>, role: Name) -> Option<Diagnostic> {
        let element = step.element;
        let name = self.quote(step.label);
        let is_named = [step.label, element.id].iter().any(|name| self.named_tasks.contains(name));
        if element.has_content && !is_named {
            let message = format!("`by` does not reach the steps inside {name}");
            let warning = Diagnostic::new(Code::NoEffect, message)
                .at(role.span, "only the step that follows its content gets this role")
                .help("give the role to each step inside it");
            return Some(warning);
        }

        // A pool says little about who does a step, so `by` may well say more. It contradicts the
        // model only if the step has a lane, or if the model has that role for other steps.
        let written = self.loaded.ast.names.text(role.symbol);
        let is_in_model = || self.loaded.roles.iter().any(|known| known == written);
        let contradicts =
            !element.roles.contains(&role.symbol) && (element.is_in_lane || is_in_model());
        let lost = element.roles.iter().copied().filter(|&other| other != role.symbol);
        let lost: Vec<Symbol> =
            lost.filter(|other| contradicts || self.tested_roles.contains(other)).collect();
        if lost.is_empty() {
            return None;
        }
        let lost = listed(lost.into_iter().map(|other| self.quote(other)), "and");
        let message = format!("`by` overrules the model, which gives {name} to {lost}");
        let warning = Diagnostic::new(Code::AmbiguousModel, message)
            .at(role.span, "the step is checked with this role alone")
            .label(step.span, "in the model")
            .help("remove the `by`, or move the step in the model");
        Some(warning)
    }

    fn time(&self, step: &Step<'_>, written: &Limit) -> Option<Diagnostic> {
        let element = step.element;
        let in_model = element.takes?;
        let in_line = written.duration.shortest();
        if in_line == in_model || in_line < in_model && !element.is_fixed_timer {
            return None;
        }
        let name = self.quote(step.label);
        let length = Length(in_model);
        let (reason, help) = if element.has_content {
            (format!("{name} lasts as long as its content"), "give a time to each step inside it")
        } else if in_model == 0 {
            (format!("{name} takes no time"), "give the time to the task or the event that waits")
        } else if element.is_fixed_timer {
            (
                format!("the model sets the timer {name} to {length}"),
                "remove the `takes`, or change the timer in the model",
            )
        } else {
            (
                format!("a timer in the model ends {name} after {length}"),
                "remove the `takes`, or change the timer in the model",
            )
        };
        let warning =
            Diagnostic::new(Code::NoEffect, format!("`takes` has no effect, since {reason}"))
                .at(written.span, "this time is not used")
                .label(step.span, "in the model")
                .help(help);
        Some(warning)
    }

    fn guard(&self, step: &Step<'_>, guard: &Condition) -> Option<Diagnostic> {
        if !step.element.has_content {
            return None;
        }
        let message =
            format!("`if` does not hold back the steps inside {}", self.quote(step.label));
        let warning = Diagnostic::new(Code::NoEffect, message)
            .at(guard.span, "only the step that follows its content waits for this")
            .help("put the guard on the first step inside it, or on the branch that leads to it");
        Some(warning)
    }

    fn quote(&self, name: Symbol) -> String {
        code(self.loaded.ast.names.text(name))
    }
}
