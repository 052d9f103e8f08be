//! A rule file as a log needs it: the monitors, the attributes that they read, and what each task is.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::import::tidy_label;
use crate::ir::{Condition, Literal, Modality, Obligation, Program, Symbol, Test, Value};
use crate::log::{Key, Wanted, tidy_value};
use crate::monitor::Monitor;
use crate::syntax::keywords::Keyword;

pub(crate) struct Rules<'a> {
    program: &'a Program,
    /// All that were asked for but the `permit`s, which no case can violate.
    pub judged: Vec<JudgedRule<'a>>,
    /// The attributes to read from the log. Elsewhere a key is an index into this list.
    pub keys: Vec<Wanted>,
    /// For each name under `data` or `same`, the keys that may give its value, the preferred one first.
    keys_by_name: FxHashMap<Symbol, Vec<usize>>,
    /// The keys that `role(…)` reads. There are none unless a rule uses it.
    pub(super) role_keys: Vec<usize>,
    /// The roles that rules name or tasks have, as a log would spell them.
    role_names: IndexMap<Symbol, String, FxBuildHasher>,
    /// By the name that its activity would have.
    tasks: FxHashMap<String, Task>,
    pub(super) start: Task,
    pub(super) end: Task,
}

pub(crate) struct JudgedRule<'a> {
    /// Its index in the program.
    pub index: usize,
    pub obligation: &'a Obligation,
    pub(super) monitor: Monitor,
    /// The keys that its `data` reads. An event of any activity may carry them.
    pub(super) data_keys: Vec<usize>,
    /// See [`Monitor::ignores_unrelated_steps`].
    pub(super) ignores_unrelated_steps: bool,
}

/// What the rule file says of an activity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Task {
    /// Its own, and its id in a model.
    pub(super) names: Vec<Symbol>,
    pub(super) effects: Vec<Literal>,
    pub(super) roles: Vec<Symbol>,
    /// Whether the rule file has it outside the rules.
    pub is_declared: bool,
}

impl<'a> Rules<'a> {
    /// `obligations` are the indexes of those that were asked for.
    pub fn new(program: &'a Program, obligations: &[usize]) -> Self {
        let mut rules = Self {
            program,
            judged: Vec::new(),
            keys: Vec::new(),
            keys_by_name: FxHashMap::default(),
            role_keys: Vec::new(),
            role_names: IndexMap::default(),
            tasks: FxHashMap::default(),
            start: Task::default(),
            end: Task::default(),
        };
        for &index in obligations {
            if program.obligations[index].modality() != Modality::Permit {
                rules.add_rule(index);
            }
        }
        rules.add_declared_tasks();
        rules
    }

    fn add_rule(&mut self, index: usize) {
        let obligation = &self.program.obligations[index];
        let mut data_keys = Vec::new();
        for part in obligation.rule.tests() {
            for task in part.tasks() {
                self.add_task(task.symbol);
            }
            match &part.test {
                Test::Role(role) => {
                    self.role_keys = self.add_keys(Keyword::Role.text());
                    self.add_role(role.symbol);
                    for &key in &self.role_keys {
                        self.keys[key].texts.push(self.role_names[&role.symbol].clone());
                    }
                }
                Test::Same(name) => {
                    for key in self.add_keys_of(name.symbol) {
                        self.keys[key].is_compared_with_itself = true;
                    }
                }
                Test::Data(name, _, value) => {
                    for key in self.add_keys_of(name.symbol) {
                        match value {
                            Value::Number(_) => self.keys[key].is_number = true,
                            Value::Text(text) => self.keys[key].texts.push(tidy_value(text).into()),
                        }
                        data_keys.push(key);
                    }
                }
                _ => {}
            }
        }
        let monitor = Monitor::new(&obligation.rule);
        let ignores_unrelated_steps = monitor.ignores_unrelated_steps();
        self.judged.push(JudgedRule {
            index,
            obligation,
            monitor,
            data_keys,
            ignores_unrelated_steps,
        });
    }

    /// Where a name stands at several places, the first that gives it effects or roles decides them.
    fn add_declared_tasks(&mut self) {
        let catalog = &self.program.catalog;
        for site in &catalog.sites {
            let Some(name) = site.name else { continue };
            let details = &catalog.details[site.details as usize];
            for &role in &details.roles {
                self.add_role(role);
            }
            let task = self.add_task(name);
            task.is_declared = true;
            if task.effects.is_empty() {
                task.effects.extend(catalog.effects_at(site).iter().map(|effect| effect.literal));
            }
            if task.roles.is_empty() {
                task.roles.clone_from(&details.roles);
            }
            if let Some(id) = details.id {
                task.add_name(id);
                self.add_task(id).is_declared = true;
            }
        }
    }

    fn text_of(&self, symbol: Symbol) -> &'a str {
        self.program.catalog.names.text(symbol)
    }

    fn add_task(&mut self, name: Symbol) -> &mut Task {
        let task = match name {
            Symbol::START => &mut self.start,
            Symbol::END => &mut self.end,
            _ => self.tasks.entry(tidy_label(self.text_of(name))).or_default(),
        };
        task.add_name(name);
        task
    }

    fn add_role(&mut self, role: Symbol) {
        self.role_names.insert(role, tidy_label(self.text_of(role)));
    }

    fn add_keys_of(&mut self, name: Symbol) -> Vec<usize> {
        let keys = self.add_keys(self.text_of(name));
        self.keys_by_name.insert(name, keys.clone());
        keys
    }

    fn add_keys(&mut self, name: &str) -> Vec<usize> {
        let keys = match name {
            "role" => vec![Key::Role, Key::Group],
            "resource" => vec![Key::Resource],
            _ => vec![Key::Named(name.into())],
        };
        keys.into_iter().map(|key| self.add_key(key)).collect()
    }

    fn add_key(&mut self, key: Key) -> usize {
        let known = self.keys.iter().position(|wanted| wanted.key == key);
        known.unwrap_or_else(|| {
            self.keys.push(Wanted::text(key));
            self.keys.len() - 1
        })
    }

    pub fn needs_time(&self) -> bool {
        self.judged.iter().any(|rule| rule.obligation.rule.has_limit())
    }

    /// Every test in the rules that are judged.
    pub fn tests(&self) -> impl Iterator<Item = &'a Condition> {
        self.judged.iter().flat_map(|rule| rule.obligation.rule.tests())
    }

    /// The keys that may give the value of a name under `data` or `same`.
    pub fn keys_of(&self, name: Symbol) -> &[usize] {
        self.keys_by_name.get(&name).map_or(&[], |keys| keys)
    }

    /// Whether a name under `data` or `same` is `role`.
    pub(super) fn means_role(&self, name: Symbol) -> bool {
        self.keys_of(name).iter().any(|&key| self.keys[key].key == Key::Role)
    }

    /// Whether a name under `data` is `role` or `resource`.
    pub(super) fn means_person(&self, name: Symbol) -> bool {
        self.keys_of(name).iter().any(|&key| self.keys[key].key.purpose().is_some())
    }

    /// Whether some task of the rule file has this effect.
    pub fn any_task_asserts(&self, literal: Literal) -> bool {
        self.tasks
            .values()
            .chain([&self.start, &self.end])
            .any(|task| task.effects.contains(&literal))
    }

    pub fn role_name(&self, role: Symbol) -> &str {
        &self.role_names[&role]
    }

    pub fn role_names(&self) -> Vec<String> {
        self.role_names.values().cloned().collect()
    }

    /// `None` for an activity that the rule file does not mention.
    pub fn task(&self, activity: &str) -> Option<&Task> {
        self.tasks.get(activity)
    }

    /// Whether `start`, `end` or one of these activities is a task that `test` names, or asserts its literal.
    pub fn any_takes_part<'n>(
        &self,
        activities: impl Iterator<Item = &'n str>,
        test: &Condition,
    ) -> bool {
        let logged = activities.filter_map(|activity| self.task(activity));
        logged.chain([&self.start, &self.end]).any(|task| {
            test.tasks().any(|name| task.names.contains(&name.symbol))
                || test.literal().is_some_and(|literal| task.effects.contains(&literal))
        })
    }
}

impl Task {
    fn add_name(&mut self, name: Symbol) {
        if !self.names.contains(&name) {
            self.names.push(name);
        }
    }
}
