//! Lets a rule's name for a step stand for the labels of a model: `block pay = xor("By card", "By cheque")`.
//!
//! Such a block is one that rules name and no process uses. Its tasks take its place in the conditions.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::load::Loaded;
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::syntax::ast::{Ast, Name, NodeKind, Operator, StatementKind};
use crate::syntax::rule::{Condition, Test};
use crate::syntax::{Symbol, spelled};
use crate::text::{code, grouped, nearest};

/// Blocks, and tasks, that are compared for a misspelling.
const COMPARED: usize = 300;

/// The tasks that conditions and `set by` name.
type Named = IndexSet<Symbol, FxBuildHasher>;
type Bindings = FxHashMap<Symbol, Vec<Name>>;

pub(super) fn apply(loaded: &mut Loaded, diagnostics: &mut Vec<Diagnostic>) {
    let named = named_tasks(loaded);
    if named.is_empty() {
        return;
    }
    let bindings = find(loaded, &named);
    diagnostics.extend(misspelt(loaded, &named, &bindings));
    if bindings.is_empty() {
        return;
    }
    let Loaded { ast, statements, .. } = loaded;
    statements.retain_mut(|scoped| {
        if let StatementKind::Block { name, body } = scoped.statement.kind
            && bindings.contains_key(&name.symbol)
        {
            // Its tasks must not count as declared, or a misspelt label would pass.
            ast.subtree(body).for_each(|node| ast.nodes[node].kind = NodeKind::Skip);
            return false;
        }
        for condition in scoped.statement.conditions_mut() {
            diagnostics.extend(bind_whole(condition, &bindings, ast).err().map(|error| *error));
        }
        true
    });
}

pub(super) fn named_tasks(loaded: &mut Loaded) -> Named {
    let mut named = Named::default();
    for scoped in &loaded.statements {
        if let StatementKind::Variable(variable) = &scoped.statement.kind {
            named.extend(variable.set_by.iter().map(|step| step.symbol));
        }
    }
    let conditions =
        loaded.statements.iter_mut().flat_map(|scoped| scoped.statement.conditions_mut());
    conditions.for_each(|condition| {
        named.extend(condition.tests().flat_map(Condition::tasks).map(|task| task.symbol))
    });
    named
}

/// A block that nothing uses, and that would bind a rule's task if it were spelt like that.
fn misspelt(
    Loaded { ast, statements, .. }: &Loaded,
    named: &Named,
    bindings: &Bindings,
) -> Vec<Diagnostic> {
    let blocks = statements.iter().filter(|scoped| !scoped.imported).filter_map(|scoped| {
        match scoped.statement.kind {
            StatementKind::Block { name, body } if !named.contains(&name.symbol) => {
                tasks_of(ast, body).map(|_| (name.symbol, name))
            }
            _ => None,
        }
    });
    let mut idle: IndexMap<Symbol, Name, FxBuildHasher> = blocks.collect();
    if idle.is_empty() {
        return Vec::new();
    }
    for node in &ast.nodes {
        if let NodeKind::Name(name) = node.kind {
            idle.swap_remove(&name);
        }
    }
    let unbound = || {
        named
            .iter()
            .filter(|task| !bindings.contains_key(task))
            .take(COMPARED)
            .map(|&task| ast.names.text(task))
    };
    let warnings = idle.into_values().take(COMPARED).filter_map(|block| {
        let own = ast.names.text(block.symbol);
        let meant = nearest(own, unbound())?;
        let message =
            format!("no rule names the block {}, but one names {}", code(own), code(meant));
        Some(
            Diagnostic::new(Code::NearMiss, message)
                .at(block.span, "so this binds nothing")
                .suggest(block.span, &spelled(meant)),
        )
    });
    warnings.collect()
}

fn find(Loaded { ast, statements, .. }: &Loaded, named: &Named) -> Bindings {
    let (mut bindings, mut others) = (Bindings::default(), Vec::new());
    for statement in statements.iter().map(|scoped| &scoped.statement) {
        match statement.kind {
            StatementKind::Block { name, body } if named.contains(&name.symbol) => {
                let earlier = tasks_of(ast, body).map(|tasks| bindings.insert(name.symbol, tasks));
                others.extend((!matches!(earlier, Some(None))).then_some(name.symbol));
            }
            StatementKind::Task { name, .. } if named.contains(&name.symbol) => {
                others.push(name.symbol)
            }
            _ => {}
        }
    }
    // A name that has another use or definition stays an ordinary block, with the errors of one.
    others.iter().for_each(|name| _ = bindings.remove(name));
    if bindings.is_empty() {
        return bindings;
    }
    for scoped in statements {
        for node in &ast.nodes[ast.nodes_in(&scoped.statement)] {
            if let NodeKind::Name(name) = node.kind {
                bindings.remove(&name);
            }
        }
    }
    bindings
}

/// `None` unless the body is one task or a choice of tasks, without effects.
pub(super) fn tasks_of(ast: &Ast, body: usize) -> Option<Vec<Name>> {
    let choice = usize::from(ast.nodes[body].kind == NodeKind::Group(Operator::Xor));
    let tasks = ast.nodes[ast.subtree(body)][choice..].iter().map(|node| match node.kind {
        NodeKind::Name(symbol) if node.effects.is_none() => Some(Name { symbol, span: node.span }),
        _ => None,
    });
    tasks.collect()
}

fn bind_whole(
    condition: &mut Condition,
    bindings: &Bindings,
    ast: &Ast,
) -> Result<(), Box<Diagnostic>> {
    let size = |part: &Condition| {
        part.tasks().find_map(|task| bindings.get(&task.symbol)).map_or(1, Vec::len)
    };
    if condition.tests().map(size).sum::<usize>() > limits::CONDITION_PARTS {
        let limit = grouped(limits::CONDITION_PARTS);
        let message =
            format!("with the tasks that its blocks stand for, a condition has over {limit} parts");
        return Err(Diagnostic::new(Code::Limit, message).at(condition.span, "this one").into());
    }
    bind(condition, bindings).map_err(|counted| {
        let name = ast.names.spell(counted.symbol);
        let is_in_value = condition.tests().any(|part| {
            matches!(part.test, Test::Values(_)) && part.tasks().any(|task| task.span == counted.span)
        });
        let (takers, help) = if is_in_value {
            ("`count`, `last`, `sum` and `distinct` take", "name each task by its label, as in `sum(\"By card\", amount) + sum(\"By cheque\", amount)`".into())
        } else {
            ("`count` takes", format!("for at most once, write {}", code(format!("forbid @{name} after @{name}"))))
        };
        let message = format!("{} stands for several tasks, and {takers} one", code(&name));
        Diagnostic::new(Code::UnknownName, message).at(counted.span, "named here").help(help).into()
    })
}

/// The error is a name that is counted and stands for several tasks.
fn bind(condition: &mut Condition, bindings: &Bindings) -> Result<(), Name> {
    let span = condition.span;
    let any =
        |task: Name, test: fn(Name) -> Test| match bindings.get(&task.symbol).map(Vec::as_slice) {
            None => test(task),
            Some(&[only]) => test(only),
            Some(all) => {
                Test::Or(all.iter().map(|&task| Condition { test: test(task), span }).collect())
            }
        };
    let one = |task: Name| match bindings.get(&task.symbol).map(Vec::as_slice) {
        None => Ok(task),
        Some(&[only]) => Ok(only),
        Some(_) => Err(task),
    };
    match &mut condition.test {
        &mut Test::At(task) => condition.test = any(task, Test::At),
        &mut Test::Done(task) => condition.test = any(task, Test::Done),
        Test::Count(task, ..) => *task = one(*task)?,
        Test::Counts(left, _, right) => (*left, *right) = (one(*left)?, one(*right)?),
        Test::Not(inner) => bind(inner, bindings)?,
        Test::And(parts) | Test::Or(parts) => {
            parts.iter_mut().try_for_each(|part| bind(part, bindings))?
        }
        Test::Values(test) => {
            for task in test.tasks_mut() {
                *task = one(*task)?;
            }
        }
        Test::Literal(_) | Test::Role(_) | Test::Same(_) | Test::Data(..) => {}
    }
    Ok(())
}
