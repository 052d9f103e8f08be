//! Gathers each task's role, time and guard, from its `task` line and from its model.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::scope::Scope;
use crate::ir::{Condition, Details, Symbol};
use crate::syntax::ast::{Ast, DefaultTime, Element};
use crate::syntax::duration::Millis;

pub(super) struct DetailTable<'a> {
    ast: &'a Ast,
    scope: &'a Scope<'a>,
    details: Vec<Details>,
    /// By their text.
    guards: IndexMap<String, Condition>,
    tasks: FxHashMap<Symbol, u32>,
    elements: FxHashMap<u32, u32>,
}

impl<'a> DetailTable<'a> {
    pub fn new(ast: &'a Ast, scope: &'a Scope<'a>) -> Self {
        let (guards, tasks, elements) = Default::default();
        Self { ast, scope, details: vec![Details::default()], guards, tasks, elements }
    }

    pub fn finish(self) -> (Vec<Details>, Vec<Condition>) {
        (self.details, self.guards.into_values().collect())
    }

    pub fn of_task(&mut self, name: Symbol) -> u32 {
        if !self.scope.details.contains_key(&name) {
            return 0;
        }
        let known = self.tasks.get(&name).copied();
        let index = known.unwrap_or_else(|| self.add(Details::default(), &[name]));
        *self.tasks.entry(name).or_insert(index)
    }

    pub fn of_element(&mut self, name: Symbol, element: u32) -> u32 {
        let index = self.elements.get(&element).copied().unwrap_or_else(|| {
            let own = &self.ast.elements[element as usize];
            let in_model = Details {
                id: Some(own.id),
                roles: own.roles.clone(),
                innermost_roles: own.innermost_roles,
                takes: own.takes.into_iter().chain(self.default_time(name, own)).min(),
                guard: None,
                presence: own.presence,
            };
            let index = self.add(in_model, &[own.id, name]);
            // A timer does not fire sooner because a `task` line says so.
            if own.is_fixed_timer && own.takes.is_some() {
                self.details[index as usize].takes = own.takes;
            }
            index
        });
        *self.elements.entry(element).or_insert(index)
    }

    /// `None` if the element has a `takes` of its own.
    fn default_time(&self, name: Symbol, element: &Element) -> Option<Millis> {
        let written =
            |name| Some(self.scope.details.get(&name)?.takes.as_ref()?.duration.shortest());
        if written(element.id).or(written(name)).is_some() {
            return None;
        }
        match &element.default_time {
            DefaultTime::Unknown => None,
            DefaultTime::Instant => Some(0),
            DefaultTime::AsTask(names) => {
                names.iter().find_map(|name| written(self.ast.names.get(name)?))
            }
        }
    }

    /// Adds what the `task` lines for these names say. The first line to say a thing counts.
    fn add(&mut self, mut details: Details, names: &[Symbol]) -> u32 {
        let lines = || names.iter().filter_map(|name| self.scope.details.get(name));
        if let Some(role) = lines().find_map(|line| line.role) {
            details.roles = vec![role.symbol];
            details.innermost_roles = 1;
        }
        let written = lines().find_map(|line| Some(line.takes.as_ref()?.duration.shortest()));
        details.takes = written.into_iter().chain(details.takes).min();
        if let Some(guard) = lines().find_map(|line| line.guard.as_ref()) {
            let entry = self.guards.entry(guard.text(&self.ast.names));
            details.guard = Some((entry.index() as u32, guard.span));
            entry.or_insert_with(|| guard.clone());
        }
        self.details.push(details);
        self.details.len() as u32 - 1
    }
}
