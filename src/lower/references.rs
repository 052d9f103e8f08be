//! The tasks and roles that conditions and `set by` name must exist, or a misspelling would make a rule idle.

use rustc_hash::FxHashSet;

use super::load::Loaded;
use super::scope::Scope;
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::syntax::ast::NodeKind;
use crate::syntax::rule::{Condition, Name, Test};
use crate::syntax::{quoted, spelled};
use crate::text::{code, listed, nearest, with_words};

pub(super) fn check(loaded: &Loaded, scope: &Scope<'_>, out: &mut Vec<Diagnostic>) {
    let ast = &loaded.ast;
    // A step after `set by` must exist just as one after `@` must.
    let setters = Vec::from_iter(
        loaded.variables.setters().map(|step| Condition { test: Test::At(step), span: step.span }),
    );
    let tests = scope.conditions().chain(&setters).flat_map(Condition::tests);
    if scope.processes.is_empty() || tests.clone().all(|part| part.literal().is_some()) {
        return;
    }
    let mut is_task = vec![false; ast.names.count()];
    let bodies = scope
        .processes
        .iter()
        .map(|process| process.body)
        .chain(scope.blocks.iter().map(|block| block.body));
    for node in bodies.flat_map(|body| &ast.nodes[ast.subtree(body)]) {
        match node.kind {
            NodeKind::Name(name) => is_task[name.index()] = scope.block(name).is_none(),
            NodeKind::Element { name, index, .. } => {
                is_task[name.index()] = true;
                is_task[ast.elements[index as usize].id.index()] = true;
            }
            _ => {}
        }
    }
    scope.tasks.iter().for_each(|task| is_task[task.name.symbol.index()] = true);
    let written =
        scope.details.values().filter_map(|details| Some(ast.names.text(details.role?.symbol)));
    let mut roles: Vec<&str> = written.chain(loaded.roles.iter().map(String::as_str)).collect();
    roles.sort_unstable();
    roles.dedup();
    let mut unknown = FxHashSet::default();
    for part in tests {
        let text = |name: Name| ast.names.text(name.symbol);
        for task in
            part.tasks().filter(|task| !task.symbol.is_keyword() && !is_task[task.symbol.index()])
        {
            // Each search reads every name. A library's name is mended once, by a line in the first file.
            if !unknown.insert(task.symbol) && loaded.sources.index_of(task.span) > 0 {
                continue;
            }
            let steps = ast
                .names
                .symbols()
                .filter(|symbol| is_task[symbol.index()])
                .map(|symbol| ast.names.text(symbol));
            let known = steps
                .chain(loaded.labels.iter().map(String::as_str))
                .take(if unknown.len() < 20 { limits::COMPARED_NAMES } else { 0 });
            let is_atom = || ast.effects.iter().any(|effect| effect.literal.atom() == task.symbol);
            let error = Diagnostic::new(
                Code::UnknownName,
                format!("there is no task {}", code(text(task))),
            )
            .at(task.span, "named here");
            let name = spelled(text(task));
            let how_to_declare = format!(
                "if it is rightly absent, declare it: {}",
                code(format!("task {name} {{}}"))
            );
            let longer = with_words(text(task), known.clone());
            out.push(match nearest(text(task), known) {
                _ if scope.block(task.symbol).is_some() => {
                    error.help("that is a block; name a task in it, or add one after it")
                }
                Some(meant) => error.suggest(task.span, &spelled(meant)),
                None if unknown.len() < 20 && is_atom() => error.help(format!(
                    "that is an effect, which stands bare: {}",
                    code(spelled(text(task)))
                )),
                None if !loaded.labels.is_empty() && loaded.sources.index_of(task.span) > 0 => {
                    let binding =
                        code(format!("block {name} = {}", quoted(longer.unwrap_or("LABEL"))));
                    error.help(format!(
                        "say which label is meant, as in {binding}; {how_to_declare}"
                    ))
                }
                None => match longer.map(spelled) {
                    Some(meant) => error
                        .help(format!("did you mean {}? {how_to_declare}", code(&meant)))
                        .fix(task.span, meant),
                    None => error.help(how_to_declare),
                },
            });
        }
        if let Test::Role(role) = part.test
            && roles.binary_search(&text(role)).is_err()
        {
            let error = Diagnostic::new(
                Code::UnknownName,
                format!("there is no role {}", code(text(role))),
            )
            .at(role.span, "named here");
            out.push(match nearest(text(role), roles.iter().copied()) {
                Some(meant) => error.suggest(role.span, &spelled(meant)),
                None if roles.is_empty() => error.help(format!(
                    "say who does each task, as in {}",
                    code(format!("task NAME by {}", spelled(text(role))))
                )),
                None => error.help(format!(
                    "choose from {}; if it is rightly absent, declare it with a task that no process has: {}",
                    listed(roles.iter().map(code), "or"),
                    code(format!("task NAME {{}} by {}", spelled(text(role))))
                )),
            });
        }
    }
}
