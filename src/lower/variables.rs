//! The `variable` lines of a file: what they declare, what they change in conditions, and what is wrong
//! with them.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::load::{Loaded, Scoped};
use crate::decision::{Marks, Plan, Setter, SetterSource, Variable};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::Declaration;
use crate::ir::{Condition, Decisions, NodeId, Outline, Program, Steps, Symbol, Test, Value};
use crate::source::{Sources, Span};
use crate::syntax::ast::{Ast, Name, NodeKind, StatementKind};
use crate::syntax::tokens::{TokenKind, tokens};
use crate::syntax::{Names, quoted, spelled};
use crate::text::{code, listed, nearest};

/// By name. Several lines may speak of one variable, so that a file can add to what it imports.
#[derive(Clone, Debug, Default)]
pub(super) struct Variables(IndexMap<Symbol, Declared>);

#[derive(Clone, Debug)]
struct Declared {
    /// In its last line.
    name: Name,
    is_imported: bool,
    set_by: Vec<Name>,
    is_in_rule: bool,
    is_in_guard: bool,
}

impl Variables {
    /// Gathers the lines, and settles what the conditions that test their variables mean.
    pub fn gather(loaded: &mut Loaded, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut variables = Self::default();
        for Scoped { statement, imported, .. } in &loaded.statements {
            let StatementKind::Variable(line) = &statement.kind else { continue };
            let mut set_by =
                variables.0.get(&line.name.symbol).map_or(Vec::new(), |known| known.set_by.clone());
            set_by.extend(tasks_named(&line.set_by, &loaded.ast, &loaded.statements));
            let declared = Declared {
                name: line.name,
                is_imported: *imported,
                set_by,
                is_in_rule: false,
                is_in_guard: false,
            };
            variables.0.insert(line.name.symbol, declared);
        }
        let Loaded { statements, sources, ast, .. } = loaded;
        for scoped in statements {
            let is_guard = matches!(scoped.statement.kind, StatementKind::Task { .. });
            for condition in scoped.statement.conditions_mut() {
                if !variables.is_empty() {
                    variables.find_booleans(condition, sources);
                }
                if is_guard {
                    variables.settle_guard(condition, &ast.names, diagnostics);
                } else if !variables.is_empty() {
                    variables.note_rule(condition);
                }
            }
        }
        variables
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The steps after every `set by`.
    pub fn setters(&self) -> impl Iterator<Item = Name> {
        self.0.values().flat_map(|declared| declared.set_by.iter().copied())
    }

    /// A rule does not keep the quotes of a text, and here they tell a text from a boolean.
    fn find_booleans(&self, condition: &mut Condition, sources: &Sources) {
        for part in condition.tests_mut() {
            let Test::Data(key, _, value) = &mut part.test else { continue };
            let after_key = sources.text(Span { start: key.span.end, ..part.span });
            if let Value::Text(word) = value
                && Value::is_boolean(word)
                && self.0.contains_key(&key.symbol)
                && tokens(after_key, 0).all(|token| token.kind != TokenKind::Quoted)
            {
                *value = Value::Boolean(std::mem::take(word));
            }
        }
    }

    fn note_rule(&mut self, condition: &Condition) {
        let mut simple = condition.clone();
        simple.simplify_tests_of(&|_| true);
        for part in simple.tests() {
            if let Test::Data(key, ..) = part.test
                && let Some(declared) = self.0.get_mut(&key.symbol)
            {
                declared.is_in_rule = true;
            }
        }
    }

    fn settle_guard(
        &mut self,
        guard: &mut Condition,
        names: &Names,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        guard.simplify_tests_of(&|_| true);
        for part in guard.tests() {
            let Test::Data(key, ..) = part.test else { continue };
            match self.0.get_mut(&key.symbol) {
                Some(declared) => declared.is_in_guard = true,
                None => diagnostics.push(self.undeclared(key, names)),
            }
        }
    }

    fn undeclared(&self, key: Name, names: &Names) -> Diagnostic {
        let name = names.text(key.symbol);
        let message = format!("a guard tests {}, which is not declared as a variable", code(name));
        let error = Diagnostic::new(Code::UnknownName, message).at(key.span, "tested here");
        match nearest(name, self.0.keys().map(|&known| names.text(known))) {
            Some(meant) => error.suggest(key.span, &spelled(meant)),
            None => error.help(format!(
                "write {}, and add `set by` with the steps that change it",
                code(format!("variable {}", spelled(name)))
            )),
        }
    }

    pub fn for_models(&self, names: &Names) -> Vec<Declaration> {
        let text = |name: &Name| names.text(name.symbol).to_owned();
        let declaration = |declared: &Declared| Declaration {
            name: text(&declared.name),
            set_by: declared.set_by.iter().map(text).collect(),
            is_in_rule: declared.is_in_rule,
        };
        self.0.values().map(declaration).collect()
    }

    /// For a process that has no gateways.
    pub fn of_tree(&self, steps: &Steps) -> Decisions {
        let names = steps.names();
        let variable = |declared: &Declared| {
            let own = declared
                .set_by
                .iter()
                .filter(|setter| steps.tasks().any(|task| is_named(steps, task, setter)));
            let setters = own.map(|setter| Setter {
                name: code(names.text(setter.symbol)),
                source: SetterSource::Line,
            });
            Variable {
                name: names.text(declared.name.symbol).into(),
                pool: 0,
                is_declared: true,
                setters: setters.collect(),
            }
        };
        let marks = |task: NodeId| {
            let sets = |&index: &usize| {
                self.0[index].set_by.iter().any(|setter| is_named(steps, task, setter))
            };
            Marks { sets: (0..self.0.len()).filter(sets).collect(), ..Marks::default() }
        };
        Decisions {
            plan: Plan { variables: self.0.values().map(variable).collect(), ..Plan::default() },
            outline: Outline::of_tree(steps, &marks),
        }
    }

    /// Warns of the lines that change nothing, and refuses a guard that could mean several variables.
    pub fn check_uses(&self, program: &Program, diagnostics: &mut Vec<Diagnostic>) {
        let all = Vec::from_iter(
            program.processes.iter().filter_map(|process| process.decisions.as_deref()),
        );
        let names = &program.catalog.names;
        let mut tested = IndexSet::new();
        for decisions in &all {
            diagnostics.extend_from_slice(&decisions.plan.warnings);
            let tests = decisions.plan.gateways.iter().flat_map(|gateway| gateway.tests());
            tested.extend(tests.map(|test| &decisions.plan.variables[test.variable].name[..]));
        }
        for declared in self.0.values().filter(|_| !all.is_empty()) {
            let name = names.text(declared.name.symbol);
            let is_used = declared.is_in_rule || declared.is_in_guard || tested.contains(name);
            if !is_used && !declared.is_imported {
                diagnostics.push(untested(declared.name, name, &tested));
            }
            if declared.is_in_guard
                && all.iter().any(|decisions| decisions.variable_named(name).is_none())
            {
                let message =
                    format!("a guard tests {}, and several pools have their own", code(name));
                let error = Diagnostic::new(Code::UnknownName, message)
                    .at(declared.name.span, "declared here");
                diagnostics
                    .push(error.help("put the condition on a gateway of the pool that is meant"));
            }
            if all.iter().any(|decisions| is_set_in_another_pool(decisions, name)) {
                let message = format!(
                    "{} is set in one pool and tested in another, and each has its own",
                    code(name)
                );
                let warning = Diagnostic::new(Code::NoEffect, message)
                    .at(declared.name.span, "the one that is tested never changes")
                    .help("if a message brings the new value, add the step that receives it to `set by`");
                diagnostics.push(warning);
            }
        }
    }
}

fn is_named(steps: &Steps, task: NodeId, name: &Name) -> bool {
    steps.names_of(task).any(|own| own == name.symbol)
}

/// These names, with the tasks of each block in its place.
fn tasks_named(names: &[Name], ast: &Ast, statements: &[Scoped]) -> Vec<Name> {
    let body_of = |name: Name| {
        statements.iter().find_map(|scoped| match scoped.statement.kind {
            StatementKind::Block { name: own, body } if own.symbol == name.symbol => Some(body),
            _ => None,
        })
    };
    let mut pending = Vec::from_iter(names.iter().rev().copied());
    let mut seen = FxHashSet::default();
    let mut tasks = Vec::new();
    while let Some(name) = pending.pop() {
        if !seen.insert(name.symbol) {
            continue;
        }
        let Some(body) = body_of(name) else {
            tasks.push(name);
            continue;
        };
        for node in ast.nodes[ast.subtree(body)].iter().rev() {
            if let NodeKind::Name(symbol) = node.kind {
                pending.push(Name { symbol, span: node.span });
            }
        }
    }
    tasks
}

fn is_set_in_another_pool(decisions: &Decisions, name: &str) -> bool {
    let variables = &decisions.plan.variables;
    let named = || decisions.declared().filter(|&variable| variables[variable].name == name);
    let is_named_in_line = |setter: &Setter| setter.source == SetterSource::Line;
    named().any(|variable| variables[variable].setters.iter().any(is_named_in_line))
        && named().any(|variable| {
            variables[variable].setters.is_empty() && decisions.is_tested_by_gateway(variable)
        })
}

fn untested(written: Name, name: &str, tested: &IndexSet<&str>) -> Diagnostic {
    let message = format!("no gateway, guard or rule tests the variable {}", code(name));
    let warning =
        Diagnostic::new(Code::NoEffect, message).at(written.span, "so this line changes nothing");
    let below = Vec::from_iter(tested.iter().filter(|path| path.starts_with(&format!("{name}."))));
    match nearest(name, tested.iter().copied()) {
        _ if !below.is_empty() => warning.help(format!(
            "declare each path that is tested: {}",
            listed(below.into_iter().map(|path| code(format!("variable {}", quoted(path)))), "and")
        )),
        Some(meant) => warning.suggest(written.span, &spelled(meant)),
        None => warning.help(
            "a condition counts only where it compares the variable with a constant, and not in a called process \
             or in a scope that has its own variable of that name",
        ),
    }
}
