//! Lets later sources replace what earlier ones define, as the REPL needs.
//! Within one layer, a name that is defined twice is still an error.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::input::Key;
use super::load::{Loaded, Scoped};
use crate::source::Span;
use crate::syntax::Symbol;
use crate::syntax::ast::{Ast, Effects, Name, Node, NodeKind, Statement, StatementKind};
use crate::syntax::outline::Definition;

/// What became of everything that was written.
#[derive(Debug, Default)]
pub(crate) struct Replacements {
    pub records: Vec<Record>,
    /// Inline effects that a later layer overrode.
    pub cuts: Vec<Span>,
    /// By the statement that is gone: the names and inline effects that outlive it.
    pub kept: FxHashMap<Span, Vec<[Span; 2]>>,
    /// The processes of imported files, and the waivers of rules that were dropped.
    pub ignored: Vec<Span>,
}

#[derive(Debug)]
pub(crate) struct Record {
    pub key: Key,
    pub span: Span,
    pub layer: usize,
    /// The layer that replaced or dropped it.
    pub ended_by: Option<usize>,
}

impl Key {
    fn of(statement: &Statement, ast: &Ast) -> Option<Self> {
        let text = |name: Name| ast.names.text(name.symbol).to_owned();
        let (kind, name) = match &statement.kind {
            StatementKind::Import { .. }
            | StatementKind::Holidays(_)
            | StatementKind::Waiver(_) => return None,
            StatementKind::Task { name, .. } => {
                (Definition::Task, ast.names.spell(name.symbol).into())
            }
            StatementKind::Block { name, .. } => {
                (Definition::Block, ast.names.spell(name.symbol).into())
            }
            StatementKind::Process { name, .. } => {
                (Definition::Process, name.map_or("main".into(), text))
            }
            StatementKind::Variable(variable) => (Definition::Variable, text(variable.name)),
            StatementKind::Model(model) => (Definition::Process, text(model.name)),
            StatementKind::Obligation(rule) => {
                (Definition::Obligation, rule.name.map_or_else(|| rule.rule.text(&ast.names), text))
            }
        };
        Some(Self { kind, name })
    }

    /// Tasks and blocks share a name space. Their names are spelled, since `"start"` is not `start`.
    fn slot(&self) -> (Definition, String) {
        let kind = if self.kind == Definition::Block { Definition::Task } else { self.kind };
        (kind, self.name.clone())
    }
}

/// Takes out of `loaded` whatever a later layer replaces.
pub(super) fn settle(loaded: &mut Loaded) -> Replacements {
    let ignored = std::mem::take(&mut loaded.ignored);
    let mut settler = Settler {
        ast: &mut loaded.ast,
        drops: &loaded.drops,
        replacements: Replacements { ignored, ..Replacements::default() },
        layers: FxHashMap::default(),
        meanings: FxHashMap::default(),
        orphans: IndexMap::new(),
        without_braces: FxHashSet::default(),
    };
    for (layer, key) in &loaded.drops {
        settler.layers.entry(key.slot()).or_default().push(*layer);
    }
    // Last first, so that each statement is judged by all that came after it.
    loaded.statements.reverse();
    loaded.statements.retain(|scoped| settler.stands(scoped));
    loaded.statements.reverse();
    settler.replacements.records.reverse();
    settler.adopt_orphans(&mut loaded.statements);
    settler.replacements
}

struct Settler<'a> {
    ast: &'a mut Ast,
    drops: &'a [(usize, Key)],
    replacements: Replacements,
    /// The layers that define or drop each name.
    layers: FxHashMap<(Definition, String), Vec<usize>>,
    /// The last word on a task or block: its layer, and its effects unless it is a block.
    meanings: FxHashMap<Symbol, (usize, Option<Effects>)>,
    /// Inline effects whose statement is gone, as `task` statements in its place.
    orphans: IndexMap<Symbol, Scoped>,
    /// The layers in which a `task` line says nothing about effects, and so leaves them as they were.
    without_braces: FxHashSet<(Symbol, usize)>,
}

impl Settler<'_> {
    fn stands(&mut self, scoped: &Scoped) -> bool {
        let (statement, layer) = (&scoped.statement, scoped.layer);
        if let StatementKind::Waiver(waiver) = &statement.kind
            && self.drops_rule_after(waiver.rule, layer)
        {
            self.replacements.ignored.push(statement.span);
            return false;
        }
        let Some(key) = Key::of(statement, self.ast) else { return true };
        let layers = self.layers.entry(key.slot()).or_default();
        let mut ended_by = layers.iter().copied().filter(|&other| other > layer).min();
        if layers.last() != Some(&layer) {
            layers.push(layer);
        }
        match statement.kind {
            StatementKind::Task { name, effects: Some(effects), .. } if ended_by.is_none() => {
                ended_by = self.overrider(name.symbol, layer, effects);
            }
            StatementKind::Block { name, .. } if ended_by.is_none() => {
                self.meanings.insert(name.symbol, (layer, None));
            }
            _ => {}
        }
        if let (StatementKind::Task { name, effects: Some(effects), .. }, Some(later)) =
            (&statement.kind, ended_by)
            && self.without_braces.contains(&(name.symbol, later))
        {
            self.keep_unless_overridden(*name, *effects, scoped, false);
        }
        if let StatementKind::Task { name, effects: None, .. } = statement.kind {
            self.without_braces.insert((name.symbol, layer));
        }
        for node in self.ast.nodes_in(statement) {
            self.settle_inline_effects(node, scoped, ended_by.is_none());
        }
        self.replacements.records.push(Record { key, span: statement.span, layer, ended_by });
        ended_by.is_none()
    }

    /// A waiver goes when its rule is dropped, and stays when that is only replaced.
    fn drops_rule_after(&self, rule: Name, layer: usize) -> bool {
        let name = self.ast.names.text(rule.symbol);
        self.drops.iter().any(|(later, key)| {
            *later > layer && key.kind == Definition::Obligation && key.name == name
        })
    }

    fn settle_inline_effects(&mut self, node: usize, owner: &Scoped, owner_stands: bool) {
        let Node { kind: NodeKind::Name(symbol), effects: Some(effects), span, .. } =
            self.ast.nodes[node]
        else {
            return;
        };
        if !self.keep_unless_overridden(Name { symbol, span }, effects, owner, owner_stands) {
            self.ast.nodes[node].effects = None;
            self.replacements.cuts.push(effects.span);
        }
    }

    /// Says whether no later layer gives the task other effects, or drops them.
    fn keep_unless_overridden(
        &mut self,
        Name { symbol, span }: Name,
        effects: Effects,
        owner: &Scoped,
        owner_stands: bool,
    ) -> bool {
        let slot = || (Definition::Task, self.ast.names.spell(symbol).into());
        let is_dropped =
            self.drops.iter().any(|(layer, key)| *layer > owner.layer && key.slot() == slot());
        if is_dropped || self.overrider(symbol, owner.layer, effects).is_some() {
            return false;
        } else if !owner_stands {
            let kind = StatementKind::Task {
                name: Name { symbol, span },
                effects: Some(effects),
                details: None,
            };
            let statement = Statement { span: owner.statement.span, doc: None, kind };
            self.orphans.entry(symbol).or_insert(Scoped { statement, ..*owner });
        }
        true
    }

    /// The later layer that gives this name another meaning, if any does.
    fn overrider(&mut self, name: Symbol, layer: usize, effects: Effects) -> Option<usize> {
        let (last, meaning) = *self.meanings.entry(name).or_insert((layer, Some(effects)));
        let is_alike = meaning.is_some_and(|meaning| self.ast.are_alike(meaning, effects));
        (last > layer && !is_alike).then_some(last)
    }

    /// A task keeps its effects when the process that held them is typed again without them.
    fn adopt_orphans(&mut self, statements: &mut Vec<Scoped>) {
        let (mut used, mut given) = (FxHashSet::default(), FxHashSet::default());
        for Scoped { statement, .. } in statements.iter().filter(|_| !self.orphans.is_empty()) {
            if let StatementKind::Task { name, effects: Some(_), .. }
            | StatementKind::Block { name, .. } = statement.kind
            {
                given.insert(name.symbol);
            }
            for node in &self.ast.nodes[self.ast.nodes_in(statement)] {
                if let NodeKind::Name(symbol) = node.kind {
                    if node.effects.is_some() {
                        given.insert(symbol)
                    } else {
                        used.insert(symbol)
                    };
                }
            }
        }
        for (symbol, orphan) in self.orphans.drain(..) {
            if let StatementKind::Task { name, effects: Some(effects), .. } = orphan.statement.kind
                && (used.contains(&symbol)
                    || self.without_braces.iter().any(|&(task, _)| task == symbol)
                    || symbol.is_keyword())
                && !given.contains(&symbol)
            {
                self.replacements
                    .kept
                    .entry(orphan.statement.span)
                    .or_default()
                    .push([name.span, effects.span]);
                statements.push(orphan);
            }
        }
    }
}
