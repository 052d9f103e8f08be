//! Guards against a "compliant" that comes from a typo.

mod clauses;
mod labels;
mod lookalikes;
mod spelling;
mod subprocesses;
mod task_lines;
mod weak;

use std::cell::Cell;

use rustc_hash::FxHashSet;

use super::load::Loaded;
use super::scope::{Declared, Scope};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Condition, PaperRule, Rule, Test};
use crate::source::Span;
use crate::syntax::ast::{Ast, Modality, Name, NodeKind, WrittenLiteral};
use crate::syntax::duration::Duration;
use crate::syntax::keywords::{Class, Keyword};
use crate::syntax::value::{Day, meaning_of, written_date};
use crate::syntax::{Literal, Symbol};
use crate::text::{code, nearest, nearest_by, nearest_label};

/// Bytes of candidate names that all searches for near misses may read. Without a bound, a file
/// full of mistakes would take quadratic time.
const NEAR_MISS_BUDGET: usize = 10_000_000;

pub(super) fn warn(
    loaded: &Loaded,
    scope: &Scope<'_>,
    reachable: &[usize],
    out: &mut Vec<Diagnostic>,
) {
    let usage = Usage::new(&loaded.ast, scope, reachable);
    let file = loaded.sources.files().first().map_or("", |file| &file.name);
    if scope.obligations.is_empty() {
        out.push(
            Diagnostic::new(Code::NoObligation, format!("{} has no obligation", code(file))).help(
                if crate::import::is_model(file.as_ref()) {
                    "`bpc init` writes a first rule file for a model"
                } else {
                    "write a rule such as `obligation forbid @ship until @pay`, or import some"
                },
            ),
        );
    }
    out.extend(weak::bare_processes(loaded));
    usage.letter_case(out);
    for rule in scope.rules_with_clauses() {
        out.extend(usage.weakness_of(rule));
    }
    // A file without a process is a library, in which nothing is used or triggered yet.
    if scope.processes.is_empty() {
        out.push(
            Diagnostic::new(Code::NoProcess, format!("{} has no process", code(file)))
                .help("write one such as `seq(ship, pay)`, add a model with `--model`, or check a file that imports this one"),
        );
        return;
    }
    for rule in scope.rules_with_clauses() {
        match Written::of(rule) {
            Some(written) => usage.obligation(&written, out),
            None => usage.conditions(rule.conditions(), out),
        }
    }
    usage.conditions(scope.details.values().filter_map(|details| details.guard.as_ref()), out);
    usage.unused(loaded, out);
    task_lines::warn(loaded, scope, reachable, out);
    labels::warn(loaded, scope, reachable, out);
    subprocesses::warn(&loaded.ast, scope, out);
    usage.mistaken_tasks(out);
    usage.misspelt_steps(out);
    usage.misspelt_effects(out);
}

/// A rule as the paper has them, with the place of each literal.
struct Written {
    modality: Modality,
    requirement: WrittenLiteral,
    trigger: Option<WrittenLiteral>,
    deadline: Option<WrittenLiteral>,
}

impl Written {
    fn of(rule: &Rule) -> Option<Self> {
        let (modality, clause) = (PaperRule::of(rule)?.modality, rule.first());
        let [trigger, deadline] =
            [&rule.trigger, &clause.deadline].map(|part| written(part.as_ref()?));
        Some(Self { modality, requirement: written(&clause.requirement)?, trigger, deadline })
    }
}

fn written(condition: &Condition) -> Option<WrittenLiteral> {
    Some(WrittenLiteral { literal: condition.literal()?, span: condition.span })
}

/// What may have been meant by a word that was read as a process of one task.
fn lone_task_advice(word: &str) -> &'static str {
    match Keyword::spelt(word) {
        Some(Keyword::Per) => "if it belongs to the rule before it, name a key, as in `per vendor`",
        Some(Keyword::Tolerate) => {
            "if it belongs to the rule before it, give a share, as in `tolerate 5%`"
        }
        Some(Keyword::Holidays) => {
            "to name holidays, write `holidays \"2026-12-25\"` or `holidays from \"PATH\"`"
        }
        Some(keyword) if matches!(keyword.class(), Class::Clause | Class::Detail) => {
            "if it belongs to the line before it, finish the clause, as in `within 72h`"
        }
        _ if meaning_of(word, &Day::ALL).is_some() => {
            "to test the day, put it in brackets, as in `on(weekend)`"
        }
        _ if written_date(word).is_some() => "if it is a holiday, put a comma before it",
        _ if word.len() > 1 && Duration::read("1", word).is_ok() => {
            "if it is the unit of the number before it, leave it out, or compare the time between two times, \
             as in `this(time) - data(received) > 5 days`"
        }
        _ => "if it belongs to the name before it, put quotes around both words",
    }
}

/// What the processes of a file mention.
struct Usage<'a> {
    ast: &'a Ast,
    scope: &'a Scope<'a>,
    /// The first occurrence in a process of each task and block, by symbol.
    occurs: Vec<Option<Span>>,
    /// By symbol: whether it names an element of a model.
    is_element: Vec<bool>,
    /// By symbol: whether an element with this label has no `task` line.
    is_bare_label: Vec<bool>,
    /// Each label of a model, at its first element.
    labels: Vec<Name>,
    /// The label and the id of each element of a model.
    labels_with_ids: Vec<(Symbol, Symbol)>,
    /// By literal.
    is_asserted: Vec<bool>,
    /// Each asserted atom, at its first effect.
    atoms: Vec<Name>,
    /// The atoms whose first effect is a negation.
    first_denied: FxHashSet<Symbol>,
    /// The tasks that other files declare.
    imported: Vec<Name>,
    budget: Cell<usize>,
}

impl<'a> Usage<'a> {
    fn new(ast: &'a Ast, scope: &'a Scope<'a>, reachable: &[usize]) -> Self {
        let mut usage = Self {
            ast,
            scope,
            occurs: vec![None; ast.names.count()],
            is_element: vec![false; ast.names.count()],
            is_bare_label: vec![false; ast.names.count()],
            labels: Vec::new(),
            labels_with_ids: Vec::new(),
            is_asserted: vec![false; 2 * ast.names.count()],
            atoms: Vec::new(),
            first_denied: Default::default(),
            imported: scope
                .tasks
                .iter()
                .filter(|task| task.imported)
                .map(|task| task.name)
                .collect(),
            budget: Cell::new(NEAR_MISS_BUDGET),
        };
        for node in reachable.iter().flat_map(|&body| &ast.nodes[ast.subtree(body)]) {
            if let NodeKind::Element { name, like, index, .. } = node.kind {
                let id = ast.elements[index as usize].id;
                usage.labels_with_ids.push((name, id));
                usage.labels.extend(
                    (!usage.is_element[name.index()])
                        .then_some(Name { symbol: name, span: node.span }),
                );
                usage.is_bare_label[name.index()] |=
                    [like, id].iter().all(|&name| scope.is_undeclared(name));
                // A `task` line for its label is in use, even where one for its id repeats it.
                for symbol in [name, like, id] {
                    if !std::mem::replace(&mut usage.is_element[symbol.index()], true) {
                        usage.record_effects(symbol);
                    }
                }
            } else if let NodeKind::Name(symbol) = node.kind
                && usage.occurs[symbol.index()].is_none()
            {
                usage.occurs[symbol.index()] = Some(node.span);
                usage.record_effects(symbol);
            }
        }
        usage.record_effects(Symbol::START);
        usage.record_effects(Symbol::END);
        usage
    }

    fn record_effects(&mut self, task: Symbol) {
        let effects =
            self.scope.effects(task).map_or(&[][..], |effects| self.ast.literals(effects));
        for &WrittenLiteral { literal, span } in effects {
            if !self.asserts(literal) && !self.asserts(literal.complement()) {
                self.atoms.push(Name { symbol: literal.atom(), span });
                self.first_denied.extend(literal.is_negated().then_some(literal.atom()));
            }
            self.is_asserted[literal.index()] = true;
        }
    }

    fn asserts(&self, literal: Literal) -> bool {
        self.is_asserted[literal.index()]
    }

    fn obligation(&self, obligation: &Written, out: &mut Vec<Diagnostic>) {
        let unasserted = |written: &WrittenLiteral| !self.asserts(written.literal);
        let trigger = obligation.trigger.filter(unasserted);
        if let Some(trigger) = trigger {
            let label = "so the obligation is never in force, and holds vacuously";
            out.push(self.unasserted(Code::NeverTriggered, "trigger", trigger, label));
        }
        let mut others = Vec::new();
        if let Some(requirement) = Some(obligation.requirement).filter(unasserted) {
            let label = match obligation.modality {
                Modality::Forbid => "so it never holds, and the obligation cannot be violated",
                _ => "so it never holds",
            };
            let mut warning =
                self.unasserted(Code::NeverAsserted, "requirement", requirement, label);
            if obligation.modality == Modality::Maintain
                && requirement.literal.is_negated()
                && warning.fix.is_none()
            {
                let [absent, atom] =
                    [requirement.literal, requirement.literal.complement()].map(|l| self.spell(l));
                warning = warning.help(format!(
                    "{} holds only once a task asserts it; to say that {} must not hold, write {}",
                    code(absent),
                    code(&atom),
                    code(format!("forbid {atom}")),
                ));
            }
            others.push(warning);
        }
        if let Some(deadline) = obligation.deadline.filter(unasserted) {
            let label = "so the obligation stays in force until the process ends";
            others.push(self.unasserted(Code::NeverAsserted, "deadline", deadline, label));
        }
        // A library's rule that does not apply here deserves one warning, not three.
        out.extend(others.into_iter().filter(|warning| trigger.is_none() || warning.fix.is_some()));
    }

    fn conditions<'c>(
        &self,
        conditions: impl Iterator<Item = &'c Condition>,
        out: &mut Vec<Diagnostic>,
    ) {
        let literals = conditions.flat_map(Condition::tests).filter_map(written);
        let unasserted = literals.filter(|written| !self.asserts(written.literal));
        out.extend(unasserted.map(|written| {
            self.unasserted(Code::NeverAsserted, "literal", written, "so it never holds")
        }));
    }

    fn unasserted(
        &self,
        kind: Code,
        part: &str,
        written: WrittenLiteral,
        label: &str,
    ) -> Diagnostic {
        let WrittenLiteral { literal, span } = written;
        let message = format!("no task asserts the {part} {}", code(self.spell(literal)));
        let warning = Diagnostic::new(kind, message).at(span, label);
        let atom = literal.atom();
        let text = self.ast.names.text(atom);
        if self.asserts(literal.complement()) {
            let opposite = code(self.spell(literal.complement()));
            warning
                .help(format!("tasks assert only {opposite}; a literal does not hold by default"))
        } else if let Some((task, typo)) = self.misspelt_asserter(literal) {
            let help = format!(
                "{} asserts it; did you mean that in place of {}?",
                self.quote(task),
                self.quote(typo)
            );
            warning
                .label(typo.span, "this similar name is a task without effects")
                .help(help)
                .fix(typo.span, self.ast.names.spell(task.symbol))
        } else if let Some(meant) = self.near_miss(atom, &self.atoms) {
            warning.suggest(span, &self.spell(Literal::new(meant.symbol, literal.is_negated())))
        } else if matches!(
            (part, &text.to_lowercase()[..]),
            ("trigger", "start") | ("deadline", "end")
        ) {
            warning.help(format!("to mean the {text} of the process, leave the {part} out"))
        } else if self.is_element[atom.index()]
            || self.occurs[atom.index()].is_some() && self.scope.block(atom).is_none()
        {
            let task = self.ast.names.spell(atom);
            let declaration = code(format!("task {task} {{ {} }}", self.spell(literal)));
            warning.help(format!(
                "that is a task, not an effect; write `@{task}` for its step or `done({task})`, or give it an effect: {declaration}"
            ))
        } else {
            warning
        }
    }

    /// An imported task that would assert a literal, and the step that probably misspells it.
    fn misspelt_asserter(&self, literal: Literal) -> Option<(Name, Name)> {
        let mut imported = self
            .imported
            .iter()
            .copied()
            .take_while(|task| self.can_afford(self.ast.names.text(task.symbol)));
        let asserts = |name: &Name| {
            self.scope.effects(name.symbol).is_some_and(|effects| {
                self.ast.literals(effects).iter().any(|effect| effect.literal == literal)
            })
        };
        let task = imported.find(asserts)?;
        let steps =
            self.steps().take_while(|step| self.can_afford(self.ast.names.text(step.symbol)));
        let undeclared: Vec<Name> =
            steps.filter(|step| self.scope.is_undeclared(step.symbol)).collect();
        Some((task, self.near_miss(task.symbol, &undeclared)?))
    }

    /// Whether a task is declared with `{}`.
    fn has_empty_effects(&self, task: Symbol) -> bool {
        self.scope.effects(task).is_some_and(|effects| effects.first == effects.end)
    }

    /// The tasks that are declared only so that a rule may name them, or their role, though no
    /// process has them.
    fn rightly_absent(&self, loaded: &Loaded) -> FxHashSet<Symbol> {
        let tests = self.scope.conditions().flat_map(Condition::tests);
        let mut absent = FxHashSet::default();
        for task in tests.clone().flat_map(Condition::tasks) {
            let is_bare = self.has_empty_effects(task.symbol)
                && !self.scope.details.contains_key(&task.symbol);
            if !is_bare || self.is_step(task.symbol) || absent.contains(&task.symbol) {
                continue;
            }
            // A library's names are its own, so they may resemble those of the process by chance.
            let is_in_library = loaded.sources.index_of(task.span) > 0;
            if is_in_library || !self.resembles_a_step(task.symbol, &loaded.labels) {
                absent.insert(task.symbol);
            }
        }

        let mut absent_roles = FxHashSet::default();
        for part in tests {
            if let Test::Role(role) = part.test
                && !loaded.roles.iter().any(|known| known == self.ast.names.text(role.symbol))
            {
                absent_roles.insert(role.symbol);
            }
        }
        if absent_roles.is_empty() {
            return absent;
        }
        let roles =
            self.scope.details.iter().filter_map(|(&task, line)| Some((task, line.role?, line)));
        for (_, role, _) in roles.clone().filter(|&(task, ..)| self.is_step(task)) {
            absent_roles.remove(&role.symbol);
        }
        for (task, role, line) in roles {
            if absent_roles.contains(&role.symbol)
                && self.has_empty_effects(task)
                && line.takes.is_none()
                && line.guard.is_none()
                && !self.resembles_a_step(task, &loaded.labels)
            {
                absent.insert(task);
            }
        }
        absent
    }

    fn is_step(&self, task: Symbol) -> bool {
        self.occurs[task.index()].is_some() || self.is_element[task.index()]
    }

    /// Whether a name may be meant for a task of a process, or for a label of a model.
    fn resembles_a_step(&self, task: Symbol, labels: &[String]) -> bool {
        let typed = self.ast.names.text(task);
        let steps = self.steps().map(|step| self.ast.names.text(step.symbol));
        let labels = labels.iter().map(String::as_str);
        nearest(typed, steps.take_while(|step| self.can_afford(step))).is_some()
            || nearest_label(typed, labels.take_while(|label| self.can_afford(label))).is_some()
    }

    fn unused(&self, loaded: &Loaded, out: &mut Vec<Diagnostic>) {
        let (labels, absent) = (&loaded.labels, self.rightly_absent(loaded));
        // What only an unused block mentions is not warned of again.
        let mut in_own_block = vec![false; self.ast.names.count()];
        for block in self.scope.blocks.iter().filter(|block| !block.declared.imported) {
            for node in &self.ast.nodes[self.ast.subtree(block.body)] {
                if let NodeKind::Name(symbol) = node.kind {
                    in_own_block[symbol.index()] = true;
                }
            }
        }
        let undeclared: Vec<Name> =
            self.steps().filter(|name| self.scope.is_undeclared(name.symbol)).collect();
        let tasks = self.scope.tasks.iter().map(|&task| ("task", task));
        let blocks = self.scope.blocks.iter().map(|block| ("block", block.declared));
        for (what, Declared { name, imported }) in tasks.chain(blocks) {
            let index = name.symbol.index();
            if name.symbol.is_keyword()
                || self.occurs[index].is_some()
                || what == "task" && self.is_element[index]
                || in_own_block[index]
                || absent.contains(&name.symbol)
                    && self.near_miss(name.symbol, &undeclared).is_none()
            {
                continue;
            }
            if what == "task"
                && !labels.is_empty()
                && self.near_miss(name.symbol, &undeclared).is_none()
            {
                // A library may serve many models, so only its near misses count.
                out.extend(
                    Some(self.unmatched(name, labels))
                        .filter(|warning| !imported || warning.fix.is_some()),
                );
                continue;
            } else if imported {
                continue;
            }
            let spelling = self.ast.names.spell(name.symbol);
            let warning =
                Diagnostic::new(Code::Unused, format!("{what} {} is never used", self.quote(name)))
                    .at(name.span, "no process contains it");
            out.push(match self.near_miss(name.symbol, &undeclared) {
                Some(typo) => warning
                    .label(typo.span, "this similar name is a task without effects")
                    .help(format!(
                        "did you mean {} in place of {}?",
                        self.quote(name),
                        self.quote(typo)
                    ))
                    .fix(typo.span, spelling),
                None if self.is_element[index] => {
                    warning.help("a block does not replace the model's element of that name")
                }
                None => warning,
            });
        }
    }

    fn unmatched(&self, name: Name, labels: &[String]) -> Diagnostic {
        let typed = self.ast.names.text(name.symbol);
        let warning = Diagnostic::new(
            Code::Unused,
            format!("task {} matches nothing in the model", code(typed)),
        )
        .at(name.span, "no element has this label or id");
        let affordable: Vec<&str> =
            labels.iter().map(String::as_str).take_while(|label| self.can_afford(label)).collect();
        let is_branch =
            |label: &&&str| label.strip_prefix(typed).is_some_and(|rest| rest.starts_with('/'));
        if let Some(branch) = affordable.iter().find(is_branch) {
            let message = format!("{} is a gateway, and a gateway is no step", code(typed));
            return Diagnostic::new(Code::Unused, message)
                .at(name.span, "so this line has no effect")
                .help(format!(
                    "name the task before it, or one of its branches, such as {}",
                    code(crate::syntax::spelled(branch))
                ));
        }
        let folded = crate::text::clip(typed, crate::limits::COMPARED_NAME).to_lowercase();
        let likeness =
            |label: &&&str| (1000.0 * strsim::sorensen_dice(&folded, &label.to_lowercase())) as u32;
        match (
            nearest_by(typed, affordable.iter().copied(), |label| label),
            affordable.iter().max_by_key(likeness),
        ) {
            (Some(meant), _) => warning.suggest(name.span, &crate::syntax::spelled(meant)),
            (None, Some(nearest)) => {
                warning.help(format!("the nearest label is {}", code(nearest)))
            }
            (None, None) => warning,
        }
    }

    fn can_afford(&self, candidate: &str) -> bool {
        self.budget.set(self.budget.get().saturating_sub(candidate.len()));
        self.budget.get() > 0
    }

    /// Names that became tasks without effects, though something else was probably meant.
    fn mistaken_tasks(&self, out: &mut Vec<Diagnostic>) {
        for process in &self.scope.processes {
            let node = &self.ast.nodes[process.body];
            if let NodeKind::Name(symbol) = node.kind
                && process.is_bare
                && (self.scope.is_undeclared(symbol)
                    || node.effects.is_some() && self.scope.processes.len() > 1)
            {
                let name = self.quote(Name { symbol, span: node.span });
                out.push(
                    Diagnostic::new(
                        Code::LoneTask,
                        format!("{name} stands alone, so it is a process of one task"),
                    )
                    .at(node.span, "read as the process `main`")
                    .help(lone_task_advice(self.ast.names.text(symbol))),
                );
            }
            let namesake =
                self.ast.names.get(&process.name).filter(|&name| self.scope.is_undeclared(name));
            let inside = &self.ast.nodes[self.ast.subtree(process.body)];
            if let Some(span) = namesake.and_then(|name| self.occurs[name.index()])
                && !process.is_bare
                && !inside.iter().any(|node| node.span == span)
            {
                let name = code(&process.name);
                out.push(
                    Diagnostic::new(
                        Code::ProcessAsTask,
                        format!("{name} is a process, but is read here as a task without effects"),
                    )
                    .label(process.span, "the process")
                    .at(span, "its steps do not run here")
                    .help("to reuse steps, define them with `block`"),
                );
            }
        }
    }

    /// Each task and block that a process contains, at its first occurrence.
    fn steps(&self) -> impl Iterator<Item = Name> + Clone {
        let occurrences = self.ast.names.symbols().zip(&self.occurs);
        occurrences.filter_map(|(symbol, &span)| Some(Name { symbol, span: span? }))
    }

    fn near_miss(&self, typed: Symbol, candidates: &[Name]) -> Option<Name> {
        let text = |name: Name| self.ast.names.text(name.symbol);
        let affordable = candidates.iter().copied().take_while(|&name| self.can_afford(text(name)));
        nearest_by(self.ast.names.text(typed), affordable, text)
    }

    fn spell(&self, literal: Literal) -> String {
        self.ast.names.spell_literal(literal)
    }

    fn quote(&self, name: Name) -> String {
        code(self.ast.names.text(name.symbol))
    }
}
