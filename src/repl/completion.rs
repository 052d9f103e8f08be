//! What Tab offers.

use std::collections::BTreeSet;
use std::path::Path;

use super::commands;
use super::model::Model;
use super::{changes, lines};
use crate::disk::paths_beginning;
use crate::lower::Key;
use crate::syntax::keywords::Keyword;
use crate::syntax::outline::{Definition, Expected, at_cursor};
use crate::syntax::spelled;

/// Where the word before the cursor begins, and what may take its place.
pub(super) fn complete(
    model: &Model,
    next_tasks: &[String],
    text: &str,
    cursor: usize,
) -> (usize, Vec<String>) {
    let typed = &text[..cursor];
    let (start, candidates) = if lines::is_command(typed) {
        in_command(model, next_tasks, typed)
    } else {
        at_cursor(text, cursor).map_or((cursor, vec![]), |(start, expected)| {
            (start, in_statement(model, expected, &typed[start..]))
        })
    };
    let word = &typed[start..];
    // A name that needs quotes is found without them too.
    let fits = |candidate: &String| {
        candidate.starts_with(word) || candidate.trim_start_matches('"').starts_with(word)
    };
    (start, candidates.into_iter().filter(fits).collect::<BTreeSet<_>>().into_iter().collect())
}

fn in_command(model: &Model, next_tasks: &[String], typed: &str) -> (usize, Vec<String>) {
    let (name, argument) = commands::split(typed);
    let names = || {
        commands::topics()
            .map(|topic| topic.name)
            .filter(|name| !name.ends_with('!'))
            .map(String::from)
            .collect()
    };
    if !typed.trim_start().contains(char::is_whitespace) {
        return (typed.len() - name.len(), names());
    }
    let processes = || model.program().processes.iter().map(|process| process.name.clone());
    let obligations = || model.program().obligations.iter().map(|rule| rule.title().into());
    let candidates = match commands::find(name)
        .map(|command| (command.topic.name, command.topic.argument.trim_matches(['[', ']'])))
    {
        Ok(("drop", _)) => droppable(model).into_iter().map(|key| key.name).collect(),
        Ok((_, "FILE")) => paths(argument),
        Ok((_, "TASK")) => next_tasks.into(),
        Ok((_, "COMMAND")) => names(),
        Ok((_, "OBLIGATION")) => obligations().collect(),
        Ok((_, "NAME")) => obligations().chain(processes()).collect(),
        Ok((_, kind)) if kind.starts_with("PROCESS") => processes().collect(),
        _ => Vec::new(),
    };
    (typed.len() - argument.len(), candidates)
}

fn in_statement(model: &Model, expected: Expected, word: &str) -> Vec<String> {
    let program = model.program();
    let names = &program.catalog.names;
    let defined = |kind| {
        model
            .definitions()
            .filter(move |record| record.key.kind == kind)
            .map(|record| record.key.name.clone())
    };
    let tasks = || {
        [true, false]
            .into_iter()
            .flat_map(|with_effects| changes::task_names(model, with_effects))
            .filter(|&name| !is_start_or_end(name))
            .map(|name| spelled(name).into_owned())
            .chain(defined(Definition::Task))
            .chain(model.compilation().labels.iter().map(|label| spelled(label).into()))
    };
    let mut candidates: Vec<String> = match expected {
        Expected::Step | Expected::Name(Definition::Task | Definition::Block) => {
            tasks().chain(defined(Definition::Block)).collect()
        }
        Expected::Variable => {
            defined(Definition::Variable).map(|name| spelled(&name).into()).collect()
        }
        Expected::Name(Definition::Process) | Expected::FollowedProcess => {
            defined(Definition::Process).map(|name| spelled(&name).into()).collect()
        }
        Expected::Name(Definition::Obligation) | Expected::WaivedRule => program
            .obligations
            .iter()
            .filter_map(|rule| Some(spelled(rule.name.as_ref()?).into()))
            .collect(),
        Expected::Task => tasks().collect(),
        Expected::Role => {
            let roles = program.catalog.details.iter().flat_map(|details| &details.roles);
            let lanes = model.compilation().roles.iter().map(|role| spelled(role).into());
            roles.map(|&role| names.spell(role).into()).chain(lanes).collect()
        }
        Expected::Atom | Expected::Condition => {
            let asserted = program.catalog.effects.iter().map(|effect| effect.literal);
            let literals =
                asserted.chain(program.obligations.iter().flat_map(|rule| rule.literals()));
            let atoms: BTreeSet<_> = literals.map(|literal| literal.atom()).collect();
            atoms.into_iter().map(|atom| names.spell(atom).into()).collect()
        }
        Expected::Path => {
            let quote =
                |path: String| format!("\"{path}{}", if path.ends_with('/') { "" } else { "\"" });
            paths(word.trim_start_matches('"')).into_iter().map(quote).collect()
        }
        _ => Vec::new(),
    };
    candidates.extend(expected.keywords().into_iter().map(String::from));
    candidates
}

fn is_start_or_end(name: &str) -> bool {
    [Keyword::Start, Keyword::End].map(Keyword::text).contains(&name)
}

fn paths(typed: &str) -> Vec<String> {
    match (typed.strip_prefix("~/"), dirs::home_dir()) {
        (Some(rest), Some(home)) => {
            paths_beginning(&home, rest).iter().map(|path| format!("~/{path}")).collect()
        }
        _ => paths_beginning(Path::new("."), typed),
    }
}

/// Every definition, and every task that has only inline effects.
pub(super) fn droppable(model: &Model) -> Vec<Key> {
    let inline = changes::tasks_with_effects(model);
    let keys: indexmap::IndexSet<Key> =
        model.definitions().map(|record| record.key.clone()).chain(inline).collect();
    keys.into_iter().collect()
}
