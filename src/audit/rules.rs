//! A rule file as a log needs it: the rules, the attributes that they read, and what each task is.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::judged_rule::JudgedRule;
use super::keys::Keys;
use crate::import::tidy_label;
use crate::ir::value::{Field, GroupBy, ValueTest};
use crate::ir::{AliasReach, Condition, Literal, Program, Symbol, Test};

pub(crate) struct Rules<'a> {
    pub(super) program: &'a Program,
    /// All that were asked for but the `permit`s, which no case can violate.
    pub judged: Vec<JudgedRule<'a>>,
    /// The indexes among the obligations of each `follow` that the cases are held against.
    pub follows: Vec<usize>,
    pub keys: Keys,
    /// The keys of each different `per`.
    pub(super) groupings: Vec<Vec<GroupBy>>,
    /// What the findings are counted by.
    pub breakdowns: Vec<BreakdownKey>,
    /// The keys of the amount that is totalled, if one is.
    pub amount_keys: Option<Vec<usize>>,
    /// The roles that rules name or tasks have, as a log would spell them.
    role_names: IndexMap<Symbol, String, FxBuildHasher>,
    /// By the name that its activity would have.
    tasks: FxHashMap<String, Task>,
    pub(super) start: Task,
    pub(super) end: Task,
}

/// What an audit is to say of its findings besides their number.
#[derive(Clone, Debug, Default)]
pub(crate) struct Details {
    /// The attributes to count them by.
    pub by: Vec<String>,
    /// More of those, which nobody asked for. One that has too many values is dropped.
    pub explored: Vec<String>,
    pub amount: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct BreakdownKey {
    pub name: String,
    pub keys: Vec<usize>,
    pub is_asked: bool,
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

impl BreakdownKey {
    /// It is then about who did the breaching step, and not about the case.
    pub fn is_resource(&self) -> bool {
        self.name == "resource"
    }
}

impl<'a> Rules<'a> {
    /// `obligations` are the indexes of those that were asked for.
    pub fn new(program: &'a Program, obligations: &[usize], details: &Details) -> Self {
        let mut rules = Self {
            program,
            judged: Vec::new(),
            follows: Vec::new(),
            keys: Keys::default(),
            groupings: Vec::new(),
            breakdowns: Vec::new(),
            amount_keys: None,
            role_names: IndexMap::default(),
            tasks: FxHashMap::default(),
            start: Task::default(),
            end: Task::default(),
        };
        for &index in obligations {
            if !program.obligations[index].rule.is_permit() {
                rules.add_rule(index);
            }
        }
        rules.add_details(details);
        rules.add_declared_tasks();
        rules.add_aliases();
        rules
    }

    fn add_rule(&mut self, index: usize) {
        let obligation = &self.program.obligations[index];
        let names = &self.program.catalog.names;
        let mut rule = JudgedRule::new(index, obligation, names, &mut self.keys);
        for part in obligation.rule.tests() {
            for task in part.tasks() {
                self.add_task(task.symbol);
            }
            if let Test::Role(role) = part.test {
                self.add_role(role.symbol);
            }
        }
        let grouping: Vec<GroupBy> = obligation.rule.per.iter().map(|key| key.by).collect();
        for key in &grouping {
            match *key {
                GroupBy::Resource => _ = self.keys.add_called("resource"),
                GroupBy::Role => _ = self.keys.add_roles(),
                GroupBy::Data(name) => _ = self.keys.add_name(name, names),
                GroupBy::Case | GroupBy::Period(_) => {}
            }
        }
        if !grouping.is_empty() {
            let known = self.groupings.iter().position(|known| *known == grouping);
            rule.grouping = Some(known.unwrap_or(self.groupings.len()));
            self.groupings.extend(known.is_none().then_some(grouping));
        }
        self.judged.push(rule);
    }

    /// Holds the cases against each `follow` that is judged. The only `follow` of a file serves the other
    /// rules too, even if it was not asked for itself.
    pub fn with_follows(mut self) -> Self {
        let only = self.program.only_follow();
        for rule in &mut self.judged {
            let follow = match &rule.obligation.rule {
                own if own.follow.is_some() => Some(rule.index),
                own if own.per.is_empty() => only,
                _ => None,
            };
            let Some(follow) = follow else { continue };
            if self.follows.last() != Some(&follow) {
                self.follows.push(follow);
            }
            rule.follow = Some(self.follows.len() - 1);
        }
        self
    }

    /// An activity that a `block` binds to a step is that step too, with its effects and roles.
    fn add_aliases(&mut self) {
        let aliases = self.program.aliases.iter();
        let bound = Vec::from_iter(aliases.map(|alias| (alias, self.add_task(alias.step).clone())));
        for (alias, step) in bound {
            let task = self.add_task(alias.activity);
            if alias.reach == AliasReach::AllRules {
                task.learn_from(&Task { is_declared: false, ..step });
            }
        }
    }

    fn add_details(&mut self, details: &Details) {
        if let Some(name) = &details.amount {
            let keys = self.keys.add_called(name);
            for &key in &keys {
                self.keys.wanted[key].is_number = true;
            }
            self.amount_keys = Some(keys);
        }
        for name in details.by.iter().chain(&details.explored) {
            if self.breakdowns.iter().all(|known| known.name != *name) {
                let is_asked = details.by.contains(name);
                let keys = if is_asked {
                    self.keys.add_called(name)
                } else {
                    self.keys.add_optional(name)
                };
                self.breakdowns.push(BreakdownKey { name: name.clone(), keys, is_asked });
            }
        }
        self.keys.of_resource = self.keys.add_optional("resource");
    }

    /// Where a name stands at several places, the first that gives it effects or roles decides them.
    fn add_declared_tasks(&mut self) {
        let catalog = &self.program.catalog;
        let has_follow = self.program.obligations.iter().any(|own| own.is_follow());
        for site in &catalog.sites {
            let Some(name) = site.name else { continue };
            let details = &catalog.details[site.details as usize];
            for &role in &details.roles {
                self.add_role(role);
            }
            let declared = Task {
                names: std::iter::once(name).chain(details.id).collect(),
                effects: catalog.effects_at(site).iter().map(|effect| effect.literal).collect(),
                roles: details.roles.clone(),
                is_declared: true,
            };
            self.add_task(name).learn_from(&declared);
            match details.id {
                // A `follow` takes an id in the log for its step, and the other rules must agree with it.
                Some(id) if has_follow => self.add_task(id).learn_from(&declared),
                Some(id) => self.add_task(id).is_declared = true,
                None => {}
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

    pub fn needs_time(&self) -> bool {
        let reads_time = |test: &ValueTest| {
            let keys = test.readings().into_iter().filter_map(|reading| reading.event_key());
            matches!(test, ValueTest::On(_))
                || keys.into_iter().any(|key| matches!(key.field, Field::Time | Field::Clock))
        };
        self.judged.iter().any(|rule| rule.obligation.rule.has_limit())
            || self.value_tests().any(reads_time)
            || self.groupings.iter().flatten().any(|key| matches!(key, GroupBy::Period(_)))
    }

    /// Every test in the rules that are judged.
    pub fn tests(&self) -> impl Iterator<Item = &'a Condition> {
        self.judged.iter().flat_map(|rule| rule.obligation.rule.tests())
    }

    /// Those of them that are of values.
    pub fn value_tests(&self) -> impl Iterator<Item = &'a ValueTest> {
        self.tests().filter_map(|part| {
            if let Test::Values(test) = &part.test { Some(&**test) } else { None }
        })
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
    /// Adds the other's names, and takes its effects and its roles if it has none yet.
    fn learn_from(&mut self, other: &Self) {
        other.names.iter().for_each(|&name| self.add_name(name));
        if self.effects.is_empty() {
            self.effects.clone_from(&other.effects);
        }
        if self.roles.is_empty() {
            self.roles.clone_from(&other.roles);
        }
        self.is_declared |= other.is_declared;
    }

    fn add_name(&mut self, name: Symbol) {
        if !self.names.contains(&name) {
            self.names.push(name);
        }
    }
}
