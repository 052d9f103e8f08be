//! Gives each `follow` its process, and keeps what is needed to read a model again.
//!
//! An element such as a branch or a subprocess is a step only where something names it. A log may be
//! the first to do so, and it is read long after the model. A violation, too, needs more of a model than a
//! pass does, to say what its run assumes.

use super::load::{Link, Loaded, Scoped};
use super::scope::Scope;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::Program;
use crate::source::Sources;
use crate::syntax::ast::{Ast, Name, StatementKind};
use crate::syntax::rule::Follow;
use crate::syntax::{Names, spelled};
use crate::text::{code, listed, nearest};

/// The statements of a compilation as they were before any model was read.
#[derive(Debug)]
pub(crate) struct Blueprint {
    ast: Ast,
    statements: Vec<Scoped>,
    links: Vec<Link>,
    models: Vec<(String, usize)>,
    callable: Vec<usize>,
}

impl Blueprint {
    /// `None` if there is no model that could gain a step.
    pub(super) fn of(loaded: &Loaded) -> Option<Self> {
        loaded.sources.files().iter().any(|file| file.is_model).then(|| Self {
            ast: loaded.ast.clone(),
            statements: loaded.statements.clone(),
            links: loaded.links.clone(),
            models: loaded.models.clone(),
            callable: loaded.callable.clone(),
        })
    }

    /// The same files, in which the elements with these labels or ids are steps too.
    pub(super) fn with_steps(&self, sources: &Sources, names: &[&str]) -> Loaded {
        let mut ast = self.ast.clone();
        let wanted_steps = names.iter().map(|name| ast.names.intern(name)).collect();
        Loaded {
            sources: sources.clone(),
            ast,
            statements: self.statements.clone(),
            links: self.links.clone(),
            models: self.models.clone(),
            callable: self.callable.clone(),
            is_for_logs: true,
            wanted_steps,
            ..Loaded::default()
        }
    }
}

pub(super) fn follows(loaded: &Loaded) -> impl Iterator<Item = &Follow> {
    loaded.statements.iter().filter_map(|scoped| match &scoped.statement.kind {
        StatementKind::Obligation(obligation) => obligation.rule.follow.as_ref(),
        _ => None,
    })
}

/// The name of the process in each `follow`.
pub(super) fn followed_names(loaded: &Loaded) -> Vec<String> {
    follows(loaded).map(|follow| loaded.ast.names.text(follow.process.symbol).to_owned()).collect()
}

/// An error for each `follow` of a process that the file does not have.
pub(super) fn unknown_processes(scope: &Scope<'_>, names: &Names) -> Vec<Diagnostic> {
    let follows = scope.obligations.iter().filter_map(|(_, written)| written.rule.follow.as_ref());
    let is_known =
        |name: &Name| scope.processes.iter().any(|process| process.name == names.text(name.symbol));
    let unknown = follows.map(|follow| follow.process).filter(|name| !is_known(name));
    unknown.map(|name| unknown_process(name, scope, names)).collect()
}

fn unknown_process(name: Name, scope: &Scope<'_>, names: &Names) -> Diagnostic {
    let written = names.text(name.symbol);
    let known = || scope.processes.iter().map(|process| &process.name[..]);
    let choices =
        |names: Vec<&str>| listed(names.into_iter().map(|name| code(spelled(name))), "or");
    let pools = Vec::from_iter(known().filter(|known| known.starts_with(&format!("{written}/"))));
    if !pools.is_empty() {
        let message = format!("{} has several pools, and a case follows one", code(written));
        let help = format!(
            "follow {}; if a case has the events of all pools, write `together` before `from`",
            choices(pools)
        );
        return Diagnostic::new(Code::UnknownName, message).at(name.span, "named here").help(help);
    }
    let message = format!("there is no process {} to follow", code(written));
    let error = Diagnostic::new(Code::UnknownName, message).at(name.span, "named here");
    match nearest(written, known()) {
        Some(meant) => error.suggest(name.span, &spelled(meant)),
        None if scope.processes.is_empty() => error.help(format!(
            "bring one in with {}",
            code(format!("process {} from \"MODEL.bpmn\"", spelled(written)))
        )),
        None => error.help(format!("choose from {}", choices(known().collect()))),
    }
}

pub(super) fn attach_processes(program: &mut Program) {
    for obligation in &mut program.obligations {
        let Some(follow) = &obligation.rule.follow else { continue };
        let name = program.catalog.names.text(follow.process.symbol);
        obligation.followed = program.processes.iter().find(|own| own.name == name).cloned();
    }
}
