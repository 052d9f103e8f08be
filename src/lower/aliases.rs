//! In a file with a `follow`, lets a `block` say what a log calls a step: `block "Ship goods" = SHIP`.
//!
//! Such a file speaks of a process and of a log at once, and its rules must fit both. So where a block
//! that no process uses has the name of a step, it binds nothing in the conditions. Its activities are
//! taken for that step instead.

use rustc_hash::FxHashSet;

use super::bindings::tasks_of;
use super::load::Loaded;
use crate::ir::{Alias, AliasReach};
use crate::source::Span;
use crate::syntax::Symbol;
use crate::syntax::ast::{NodeKind, StatementKind};

/// A block of one task, or of a choice of tasks, that no process or other block uses.
pub(super) struct Candidate {
    name: Symbol,
    span: Span,
    body: usize,
    members: Vec<Symbol>,
}

impl Candidate {
    pub fn names(&self) -> impl Iterator<Item = Symbol> {
        std::iter::once(self.name).chain(self.members.iter().copied())
    }
}

/// The names that stand in processes and blocks, apart from the blocks with these bodies.
fn used_names(loaded: &Loaded, left_out: &FxHashSet<usize>) -> FxHashSet<Symbol> {
    let ast = &loaded.ast;
    let bodies = loaded.statements.iter().filter_map(|scoped| scoped.statement.body());
    let nodes = bodies.filter(|body| !left_out.contains(body)).flat_map(|body| ast.subtree(body));
    let mut used = FxHashSet::default();
    for node in nodes {
        match ast.nodes[node].kind {
            NodeKind::Name(name) => used.extend([name]),
            NodeKind::Element { name, index, .. } => {
                used.extend([name, ast.elements[index as usize].id])
            }
            NodeKind::Skip | NodeKind::Group(_) => {}
        }
    }
    used
}

/// Call it before the models are read.
pub(super) fn candidates(loaded: &Loaded) -> Vec<Candidate> {
    let used = used_names(loaded, &FxHashSet::default());
    let blocks = loaded.statements.iter().filter_map(|scoped| {
        let StatementKind::Block { name, body } = scoped.statement.kind else { return None };
        let members = tasks_of(&loaded.ast, body)?.iter().map(|task| task.symbol).collect();
        Some(Candidate { name: name.symbol, span: name.span, body, members })
    });
    blocks.filter(|block| !used.contains(&block.name)).collect()
}

/// Call it after the models are read. It removes the blocks that have done their work here.
pub(super) fn settle(loaded: &mut Loaded, candidates: &[Candidate]) -> Vec<Alias> {
    let steps = used_names(loaded, &candidates.iter().map(|block| block.body).collect());
    let in_conditions = super::bindings::named_tasks(loaded);
    let follows = super::follow::follows(loaded);
    let ignored =
        FxHashSet::from_iter(follows.flat_map(|own| &own.ignored).map(|name| name.symbol));
    let declared = FxHashSet::from_iter(loaded.statements.iter().filter_map(|scoped| {
        match scoped.statement.kind {
            StatementKind::Task { name, .. } => Some(name.symbol),
            _ => None,
        }
    }));
    let mut aliases = Vec::new();
    let mut settled = FxHashSet::default();
    for block in candidates {
        let still_binds = in_conditions.contains(&block.name) && !steps.contains(&block.name);
        let mut own = aliases_of(block, &steps);
        let is_sibling = |alias: &Alias| ![alias.activity, alias.step].contains(&block.name);
        // A `task` line says that its name is a task of its own, and not another name for one.
        own.retain(|alias| !is_sibling(alias) || !declared.contains(&alias.activity));
        for alias in &mut own {
            // A block that a rule uses may only group different tasks for that rule.
            let is_doubtful = steps.contains(&alias.activity) || still_binds && is_sibling(alias);
            alias.doubt = is_doubtful.then_some(block.span);
        }
        // `ignoring noise` then reaches each activity that the block lists.
        if ignored.contains(&block.name) {
            let of_block = |&activity| Alias {
                activity,
                step: block.name,
                reach: AliasReach::OnlyFollow,
                doubt: None,
            };
            own.extend(block.members.iter().map(of_block));
        }
        if !own.is_empty() && !still_binds {
            settled.insert(block.body);
        }
        aliases.extend(own);
    }
    let Loaded { ast, statements, .. } = loaded;
    statements.retain(|scoped| scoped.statement.body().is_none_or(|body| !settled.contains(&body)));
    // Their tasks must not count as declared, or a misspelt activity would pass.
    for node in Vec::from_iter(settled.into_iter().flat_map(|body| ast.subtree(body))) {
        ast.nodes[node].kind = NodeKind::Skip;
    }
    aliases
}

fn aliases_of(block: &Candidate, steps: &FxHashSet<Symbol>) -> Vec<Alias> {
    let alias = |activity, step, reach| Alias { activity, step, reach, doubt: None };
    let members = block.members.iter().copied();
    if steps.contains(&block.name) {
        return members.map(|member| alias(member, block.name, AliasReach::AllRules)).collect();
    }
    let (own_steps, others): (Vec<Symbol>, Vec<Symbol>) =
        members.partition(|member| steps.contains(member));
    match (&own_steps[..], &others[..]) {
        (&[step], []) => vec![alias(block.name, step, AliasReach::AllRules)],
        (&[step], _) => {
            let names = block.names().filter(|&name| name != step);
            names.map(|name| alias(name, step, AliasReach::OnlyFollow)).collect()
        }
        // Nothing says which of several steps another member would stand for.
        _ => {
            own_steps.iter().map(|&step| alias(block.name, step, AliasReach::OnlyFollow)).collect()
        }
    }
}
