//! A rule file as a log needs it: monitors, the attributes that they read, and what each task is.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::import::tidy_label;
use crate::ir::{Literal, Modality, Program, Symbol, Test, Value};
use crate::log::Key;
use crate::monitor::Monitor;
use crate::syntax::keywords::Keyword;

/// The first key.
pub(super) const LIFECYCLE: usize = 0;

pub(crate) struct Rules {
    /// Each with the index of its obligation. A `permit` has none, since no case can violate it.
    pub monitors: Vec<(usize, Monitor)>,
    /// By monitor, the attributes that its `data` reads, which any event may carry.
    pub(super) data_slots: Vec<Vec<usize>>,
    pub keys: Vec<(Key, bool)>,
    /// For each key of a rule, the indexes of the attributes that may give it, the first one first.
    pub(super) slots: FxHashMap<Symbol, Vec<usize>>,
    pub(super) role_slots: Vec<usize>,
    /// The roles that rules name, and then those that tasks have.
    pub(super) roles: IndexMap<Symbol, String, FxBuildHasher>,
    pub(super) tasks: FxHashMap<String, Task>,
    pub(super) start: Task,
    pub(super) end: Task,
    pub needs_time: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Task {
    /// Its own, and its id in a model.
    pub names: Vec<Symbol>,
    pub effects: Vec<Literal>,
    pub roles: Vec<Symbol>,
    /// Whether the rule file has it outside the rules.
    pub is_declared: bool,
}

impl Rules {
    pub fn new(program: &Program, obligations: &[usize]) -> Self {
        let (catalog, names) = (&program.catalog, &program.catalog.names);
        let judged = obligations
            .iter()
            .map(|&index| (index, &program.obligations[index].rule))
            .filter(|(_, rule)| rule.first().modality != Modality::Permit);
        let (slots, role_slots, roles, tasks, start, end) = Default::default();
        let mut rules = Self {
            monitors: judged.clone().map(|(index, rule)| (index, Monitor::new(rule))).collect(),
            data_slots: Vec::new(),
            needs_time: judged.clone().any(|(_, rule)| rule.has_limit()),
            keys: vec![(Key::Lifecycle, false)],
            slots,
            role_slots,
            roles,
            tasks,
            start,
            end,
        };
        for part in judged.clone().flat_map(|(_, rule)| rule.tests()) {
            part.tasks().for_each(|task| _ = rules.task(task.symbol, names.text(task.symbol)));
            match &part.test {
                Test::Role(role) => {
                    rules.role_slots = rules.slots_for(Keyword::Role.text(), false);
                    rules.roles.insert(role.symbol, tidy_label(names.text(role.symbol)));
                }
                Test::Same(key) | Test::Data(key, ..) => {
                    let slots = rules.slots_for(
                        names.text(key.symbol),
                        matches!(part.test, Test::Data(_, _, Value::Number(_))),
                    );
                    rules.slots.insert(key.symbol, slots);
                }
                _ => {}
            }
        }
        let data_slots = judged.map(|(_, rule)| {
            let keys = rule.tests().filter_map(|part| {
                if let Test::Data(key, ..) = part.test { Some(key.symbol) } else { None }
            });
            keys.flat_map(|key| rules.slots[&key].clone()).collect()
        });
        rules.data_slots = data_slots.collect();
        for (site, name) in catalog.sites.iter().filter_map(|site| Some((site, site.name?))) {
            let details = &catalog.details[site.details as usize];
            rules
                .roles
                .extend(details.roles.iter().map(|&role| (role, tidy_label(names.text(role)))));
            let task = rules.task(name, names.text(name));
            task.is_declared = true;
            task.names.extend(details.id.filter(|id| !task.names.contains(id)));
            if task.effects.is_empty() {
                task.effects.extend(catalog.effects_at(site).iter().map(|effect| effect.literal));
            }
            if task.roles.is_empty() {
                task.roles.clone_from(&details.roles);
            }
            details.id.into_iter().for_each(|id| rules.task(id, names.text(id)).is_declared = true);
        }
        rules
    }

    fn task(&mut self, symbol: Symbol, name: &str) -> &mut Task {
        let task = match symbol {
            Symbol::START => &mut self.start,
            Symbol::END => &mut self.end,
            _ => self.tasks.entry(tidy_label(name)).or_default(),
        };
        task.names.extend(Some(symbol).filter(|symbol| !task.names.contains(symbol)));
        task
    }

    fn slots_for(&mut self, name: &str, is_number: bool) -> Vec<usize> {
        let keys = match name {
            "role" => vec![Key::Role, Key::Group],
            "resource" => vec![Key::Resource],
            _ => vec![Key::Named(name.into())],
        };
        let slot = |key: Key| {
            let index =
                self.keys.iter().position(|(known, _)| *known == key).unwrap_or(self.keys.len());
            self.keys.extend((index == self.keys.len()).then_some((key, false)));
            self.keys[index].1 |= is_number;
            index
        };
        keys.into_iter().map(slot).collect()
    }
}
