//! Warns of a rule whose parts lie in pools that are checked one at a time.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Process, Program, Symbol};
use crate::text::{code, listed};

/// A task or an atom.
type Part = (bool, Symbol);

pub(super) fn warn(program: &Program, out: &mut Vec<Diagnostic>) {
    let mut models = IndexMap::<&str, Vec<(&Process, FxHashSet<Part>)>>::new();
    for process in &program.processes {
        let Some(line) = process.origin.as_ref().and_then(|origin| origin.together.as_deref())
        else {
            continue;
        };
        let parts = process.tasks().flat_map(|task| {
            process
                .names_of(task)
                .map(|name| (true, name))
                .chain(process.literals(task).map(|literal| (false, literal.atom())))
        });
        models.entry(line).or_default().push((process, parts.collect()));
    }
    for (line, pools) in models.iter().filter(|(_, pools)| pools.len() > 1) {
        // A rule across cases is judged on a log, where the pools play no part.
        for obligation in
            program.obligations.iter().filter(|obligation| obligation.rule.per.is_empty())
        {
            let tasks = obligation
                .rule
                .tests()
                .flat_map(|part| part.tasks())
                .filter(|task| !task.symbol.is_keyword())
                .map(|task| (true, task.symbol));
            let mut parts = Vec::from_iter(
                tasks.chain(obligation.literals().map(|literal| (false, literal.atom()))),
            );
            parts.retain(|part| pools.iter().any(|(_, own)| own.contains(part)));
            if !pools.iter().any(|(_, own)| parts.iter().all(|part| own.contains(part))) {
                let touched =
                    pools.iter().filter(|(_, own)| parts.iter().any(|part| own.contains(part)));
                let message = format!(
                    "{} spans the pools {}, and each is checked alone",
                    code(obligation.title()),
                    listed(touched.map(|(pool, _)| code(&pool.name)), "and")
                );
                let warning = Diagnostic::new(Code::SpansPools, message)
                    .at(obligation.span, "no one pool has all its parts");
                out.push(warning.help(format!(
                    "to run them side by side, with their messages, write `{line}`"
                )));
            }
        }
    }
}
