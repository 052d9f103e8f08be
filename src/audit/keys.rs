//! The attributes that an audit reads from a log. Elsewhere a *key* is an index into their list.

use rustc_hash::FxHashMap;

use crate::ir::value::Field;
use crate::ir::{Names, Symbol};
use crate::log::{Key, Wanted};

#[derive(Default)]
pub(crate) struct Keys {
    pub wanted: Vec<Wanted>,
    /// For each name under `data`, `same` or `per`, the keys that may give its value, the preferred first.
    by_name: FxHashMap<Symbol, Vec<usize>>,
    /// For each attribute under `this`, `last`, `sum` or `distinct`.
    by_attribute: FxHashMap<Symbol, Vec<usize>>,
    /// The role and the group. It is empty unless a rule reads roles.
    pub(super) of_roles: Vec<usize>,
    /// Every audit reads the resource, to say who did a step.
    pub(super) of_resource: Vec<usize>,
}

impl Keys {
    pub(super) fn add_roles(&mut self) -> Vec<usize> {
        self.of_roles = self.add_called("role");
        self.of_roles.clone()
    }

    pub(super) fn add_name(&mut self, name: Symbol, names: &Names) -> Vec<usize> {
        let keys = self.add_called(names.text(name));
        self.by_name.insert(name, keys.clone());
        keys
    }

    pub(super) fn add_field(&mut self, field: Field, names: &Names) -> Vec<usize> {
        match field {
            Field::Resource => self.add_called("resource"),
            Field::Role => self.add_roles(),
            Field::Attribute(name) | Field::OfCase(name) => {
                let keys = vec![self.add(Key::Named(names.text(name).into()))];
                self.by_attribute.insert(name, keys.clone());
                keys
            }
            Field::Case | Field::Time | Field::Clock => Vec::new(),
        }
    }

    /// The keys that `data` would read for this name.
    pub(super) fn add_called(&mut self, name: &str) -> Vec<usize> {
        let keys = match name {
            "role" => vec![Key::Role, Key::Group],
            "resource" => vec![Key::Resource],
            _ => vec![Key::Named(name.into())],
        };
        keys.into_iter().map(|key| self.add(key)).collect()
    }

    /// The same, for an attribute that is only shown if the log has it.
    pub(super) fn add_optional(&mut self, name: &str) -> Vec<usize> {
        let known = self.wanted.len();
        let keys = self.add_called(name);
        for wanted in &mut self.wanted[known..] {
            wanted.is_optional = true;
        }
        keys
    }

    fn add(&mut self, key: Key) -> usize {
        let known = self.wanted.iter().position(|wanted| wanted.key == key);
        known.unwrap_or_else(|| {
            self.wanted.push(Wanted::text(key));
            self.wanted.len() - 1
        })
    }

    #[inline]
    pub fn of_name(&self, name: Symbol) -> &[usize] {
        self.by_name.get(&name).map_or(&[], |keys| keys)
    }

    #[inline]
    pub fn of_field(&self, field: Field) -> &[usize] {
        match field {
            Field::Resource => &self.of_resource,
            Field::Role => &self.of_roles,
            Field::Attribute(name) | Field::OfCase(name) => {
                self.by_attribute.get(&name).map_or(&[], |keys| keys)
            }
            Field::Case | Field::Time | Field::Clock => &[],
        }
    }

    /// Whether a name under `data` or `same` is `role`.
    pub(super) fn means_role(&self, name: Symbol) -> bool {
        self.of_name(name).iter().any(|&key| self.wanted[key].key == Key::Role)
    }

    /// Whether a name under `data` is `role` or `resource`.
    pub(super) fn means_person(&self, name: Symbol) -> bool {
        self.of_name(name).iter().any(|&key| self.wanted[key].key.purpose().is_some())
    }
}
