//! What each name means, and the errors of meaning two things.

use rustc_hash::FxHashMap;

use super::load::Scoped;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::Symbol;
use crate::syntax::ast::{self, Ast, Details, Effects, Name, NodeKind, Statement, StatementKind};
use crate::syntax::rule::Condition;
use crate::text::code;

pub(super) struct Scope<'a> {
    /// By symbol.
    meanings: Vec<Meaning>,
    /// Each task's one set of effects, as first written.
    effects: Vec<Effects>,
    /// The name in each `task` line that gives effects.
    effects_lines: Vec<Name>,
    pub details: FxHashMap<Symbol, Details>,
    pub tasks: Vec<Declared>,
    pub blocks: Vec<Block>,
    pub processes: Vec<Process>,
    pub obligations: Vec<(&'a Statement, &'a ast::Obligation)>,
}

#[derive(Clone, Copy)]
enum Meaning {
    /// A task without effects, if it is used at all.
    None,
    /// An index into `effects`.
    Task(u32),
    Block(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub name: Name,
    pub imported: bool,
}

pub(super) struct Block {
    pub declared: Declared,
    pub body: usize,
}

pub(super) struct Process {
    pub name: String,
    pub span: Span,
    pub is_bare: bool,
    pub body: usize,
}

impl<'a> Scope<'a> {
    /// Those of all obligations that are made of conditions, and so are no `follow`.
    pub fn rules_with_clauses(&self) -> impl Iterator<Item = &'a crate::ir::Rule> {
        let rules = self.obligations.iter().map(|(_, obligation)| &obligation.rule);
        rules.filter(|rule| rule.follow.is_none())
    }

    pub fn new(ast: &Ast, statements: &'a [Scoped], diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut scope = Self {
            meanings: vec![Meaning::None; ast.names.count()],
            effects: Vec::new(),
            effects_lines: Vec::new(),
            details: FxHashMap::default(),
            tasks: Vec::new(),
            blocks: Vec::new(),
            processes: Vec::new(),
            obligations: Vec::new(),
        };
        for scoped in statements {
            diagnostics.extend(scope.declare(ast, scoped).err().map(|error| *error));
        }
        let blocks = scope.blocks.iter().map(|block| block.body);
        let mut bodies: Vec<usize> = blocks.chain(scope.processes.iter().map(|p| p.body)).collect();
        bodies.sort_unstable();
        for node in bodies.into_iter().flat_map(|body| &ast.nodes[ast.subtree(body)]) {
            if let (NodeKind::Name(symbol), Some(effects)) = (node.kind, node.effects) {
                let given = scope.give_effects(ast, Name { symbol, span: node.span }, effects);
                diagnostics.extend(given.err().map(|error| *error));
            }
        }
        for &effects in &scope.effects {
            diagnostics.extend(contradictions(ast, effects));
        }
        scope.find_namesakes(ast, diagnostics);
        scope
    }

    /// The conditions of all rules and guards.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> + Clone {
        let rules =
            self.obligations.iter().flat_map(|(_, obligation)| obligation.rule.conditions());
        rules.chain(self.details.values().filter_map(|details| details.guard.as_ref()))
    }

    /// The index in `blocks` of the block with this name.
    pub fn block(&self, symbol: Symbol) -> Option<usize> {
        match self.meanings[symbol.index()] {
            Meaning::Block(index) => Some(index as usize),
            _ => None,
        }
    }

    pub fn effects(&self, symbol: Symbol) -> Option<Effects> {
        match self.meanings[symbol.index()] {
            Meaning::Task(index) => Some(self.effects[index as usize]),
            _ => None,
        }
    }

    /// Whether nothing is said of this name: it is no block, has no `task` line and was never given effects.
    pub fn is_undeclared(&self, symbol: Symbol) -> bool {
        matches!(self.meanings[symbol.index()], Meaning::None)
            && !symbol.is_keyword()
            && !self.details.contains_key(&symbol)
    }

    fn declare(&mut self, ast: &Ast, scoped: &'a Scoped) -> Result<(), Box<Diagnostic>> {
        let Scoped { statement, imported, .. } = scoped;
        match statement.kind {
            StatementKind::Task { name, effects, ref details } => {
                if let (Some(first), Some(effects)) = (self.effects(name.symbol), effects) {
                    same_effects(ast, name, first, effects)?;
                }
                if let Some(details) = details {
                    self.give_details(ast, name, details)?;
                }
                if let Some(effects) = effects {
                    self.must_be_new(ast, name)?;
                    self.effects_lines.push(name);
                    self.give_effects(ast, name, effects)?;
                }
                self.tasks.push(Declared { name, imported: *imported });
            }
            StatementKind::Block { name, body } => {
                self.must_be_new(ast, name)?;
                if let Some(task) = self
                    .tasks
                    .iter()
                    .filter(|_| self.details.contains_key(&name.symbol))
                    .find(|task| task.name.symbol == name.symbol)
                {
                    return Err(duplicate(
                        "task",
                        ast.names.text(name.symbol),
                        task.name.span,
                        name.span,
                    )
                    .into());
                }
                self.meanings[name.symbol.index()] = Meaning::Block(self.blocks.len() as u32);
                self.blocks.push(Block { declared: Declared { name, imported: *imported }, body });
            }
            StatementKind::Process { name, body } => self.processes.push(Process {
                name: name.map_or("main", |name| ast.names.text(name.symbol)).into(),
                span: name.map_or(ast.nodes[body].span, |name| name.span),
                is_bare: name.is_none(),
                body,
            }),
            StatementKind::Obligation(ref obligation) => {
                self.obligations.push((statement, obligation))
            }
            StatementKind::Import { .. }
            | StatementKind::Model(_)
            | StatementKind::Holidays(_)
            | StatementKind::Variable(_)
            | StatementKind::Waiver(_) => {}
        }
        Ok(())
    }

    /// Runs before any inline effects are seen, so `effects` and `effects_lines` are still in step.
    fn must_be_new(&self, ast: &Ast, name: Name) -> Result<(), Box<Diagnostic>> {
        let (what, first) = match self.meanings[name.symbol.index()] {
            Meaning::None => return Ok(()),
            Meaning::Task(index) => ("task", self.effects_lines[index as usize]),
            Meaning::Block(index) => ("block", self.blocks[index as usize].declared.name),
        };
        Err(duplicate(what, ast.names.text(name.symbol), first.span, name.span).into())
    }

    /// Several lines may speak of one task, so that a file can add to what it imports.
    fn give_details(
        &mut self,
        ast: &Ast,
        name: Name,
        new: &Details,
    ) -> Result<(), Box<Diagnostic>> {
        let text = code(ast.names.text(name.symbol));
        if name.symbol.is_keyword() {
            let message = format!("{text} has no role, takes no time and never waits");
            return Err(Diagnostic::new(Code::Misplaced, message)
                .at(name.span, "only effects can be given to this")
                .into());
        } else if self.block(name.symbol).is_some() {
            return self.must_be_new(ast, name);
        }
        let known = self.details.entry(name.symbol).or_default();
        let mut pairs = known.places().into_iter().zip(new.places()).zip(["role", "time", "guard"]);
        if let Some(((Some(first), Some(second)), what)) =
            pairs.find(|((first, second), _)| first.is_some() && second.is_some())
        {
            let twice =
                Diagnostic::new(Code::Duplicate, format!("the {what} of {text} is given twice"));
            return Err(twice.label(first, "once here").at(second, "and again").into());
        }
        let Details { role, takes, guard } = new.clone();
        *known = Details {
            role: role.or(known.role),
            takes: takes.or(known.takes.take()),
            guard: guard.or(known.guard.take()),
        };
        Ok(())
    }

    fn give_effects(
        &mut self,
        ast: &Ast,
        name: Name,
        effects: Effects,
    ) -> Result<(), Box<Diagnostic>> {
        match self.meanings[name.symbol.index()] {
            Meaning::None => {
                self.meanings[name.symbol.index()] = Meaning::Task(self.effects.len() as u32);
                self.effects.push(effects);
                Ok(())
            }
            Meaning::Task(first) => same_effects(ast, name, self.effects[first as usize], effects),
            Meaning::Block(block) => {
                let text = code(ast.names.text(name.symbol));
                Err(Diagnostic::new(
                    Code::BlockEffects,
                    format!("{text} is a block, and only tasks have effects"),
                )
                .label(self.blocks[block as usize].declared.name.span, "defined as a block here")
                .at(effects.span, "given effects here")
                .help("put the effects on a task in the block, or on one after it")
                .into())
            }
        }
    }

    /// Processes and obligations each have a name space of their own.
    fn find_namesakes(&self, ast: &Ast, diagnostics: &mut Vec<Diagnostic>) {
        let mut processes = FxHashMap::default();
        for process in &self.processes {
            let first: &Process = processes.entry(&process.name).or_insert(process);
            if first.body != process.body {
                let twice = duplicate("process", &process.name, first.span, process.span);
                let is_word = |one: &Process| {
                    one.is_bare && matches!(ast.nodes[one.body].kind, NodeKind::Name(_))
                };
                diagnostics.push(if is_word(first) || is_word(process) {
                    twice.help("a word that stands alone is a process; if it belongs to a rule, finish the clause, as in `within 72h` or `done(pay)`")
                } else if first.is_bare || process.is_bare {
                    twice.help("a bare block is the process `main`; name the others with `process NAME = …`")
                } else {
                    twice
                });
            }
        }
        let mut obligations = FxHashMap::default();
        for name in self.obligations.iter().filter_map(|(_, obligation)| obligation.name) {
            let first = *obligations.entry(name.symbol).or_insert(name.span);
            if first != name.span {
                diagnostics.push(duplicate(
                    "obligation",
                    ast.names.text(name.symbol),
                    first,
                    name.span,
                ));
            }
        }
    }
}

fn duplicate(what: &str, name: &str, first: Span, second: Span) -> Diagnostic {
    Diagnostic::new(Code::Duplicate, format!("{} is defined twice", code(name)))
        .label(first, format!("the {what} that has this name"))
        .at(second, "defined again here")
}

fn same_effects(
    ast: &Ast,
    name: Name,
    first: Effects,
    second: Effects,
) -> Result<(), Box<Diagnostic>> {
    if ast.are_alike(first, second) {
        return Ok(());
    }
    let text = code(ast.names.text(name.symbol));
    Err(Diagnostic::new(
        Code::ConflictingEffects,
        format!("{text} is given two different sets of effects"),
    )
    .label(first.span, "one set")
    .at(second.span, "another set")
    .help("a name has the same effects wherever it occurs; rename one of the tasks")
    .into())
}

fn contradictions(ast: &Ast, effects: Effects) -> impl Iterator<Item = Diagnostic> {
    let opposed = ast
        .literals(effects)
        .windows(2)
        .filter(|pair| pair[0].literal == pair[1].literal.complement());
    opposed.map(|pair| {
        let [first, second] =
            if pair[0].span < pair[1].span { [pair[0], pair[1]] } else { [pair[1], pair[0]] };
        let [one, other] =
            [first, second].map(|effect| code(ast.names.spell_literal(effect.literal)));
        Diagnostic::new(Code::Contradiction, format!("a task cannot assert both {one} and {other}"))
            .label(first.span, format!("asserts {one}"))
            .at(second.span, "and its opposite")
    })
}
