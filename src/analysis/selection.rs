//! The processes and obligations that the user asked for by name.

use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Obligation, Process, Program};
use crate::lower::Compilation;
use crate::text::{code, listed, nearest};

/// An empty list selects all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    processes: Vec<String>,
    obligations: Vec<String>,
}

impl Selection {
    pub fn new(processes: &[String], obligations: &[String]) -> Self {
        let mut selection = Self::default();
        processes.iter().for_each(|name| selection.add_process(name));
        obligations.iter().for_each(|name| selection.add_obligation(name));
        selection
    }

    pub fn add_process(&mut self, name: &str) {
        self.processes.push(name.nfc().collect());
    }

    pub fn add_obligation(&mut self, name: &str) {
        self.obligations.push(name.nfc().collect());
    }

    pub fn names_obligations(&self) -> bool {
        !self.obligations.is_empty()
    }

    pub fn processes<'a>(
        &self,
        program: &'a Program,
    ) -> impl Iterator<Item = (usize, &'a Process)> {
        program
            .processes
            .iter()
            .enumerate()
            .filter(|(_, process)| self.wants_process(&process.name))
    }

    pub fn wants_process(&self, process: &str) -> bool {
        self.processes.is_empty() || self.processes.iter().any(|name| names_process(name, process))
    }

    pub fn obligation_indexes(&self, program: &Program) -> Vec<usize> {
        let is_wanted = |rule| {
            self.obligations.is_empty()
                || self.obligations.iter().any(|name| names_obligation(name, rule))
        };
        (0..program.obligations.len())
            .filter(|&index| is_wanted(&program.obligations[index]))
            .collect()
    }

    /// Of those that are selected, the ones that a process can obey or break: all but each `follow`.
    pub fn indexes_for_models(&self, program: &Program) -> Vec<usize> {
        let mut indexes = self.obligation_indexes(program);
        indexes.retain(|&index| !program.obligations[index].is_follow());
        indexes
    }

    /// See [`Self::indexes_for_models`].
    pub fn obligations<'a>(&self, program: &'a Program) -> Vec<&'a Obligation> {
        let indexes = self.indexes_for_models(program).into_iter();
        indexes.map(|index| &program.obligations[index]).collect()
    }

    /// All that are selected.
    pub fn all_obligations<'a>(&self, program: &'a Program) -> Vec<&'a Obligation> {
        let indexes = self.obligation_indexes(program).into_iter();
        indexes.map(|index| &program.obligations[index]).collect()
    }

    /// An error for each name that no file has. A file with errors may have any name.
    pub fn unknown_names(&self, compilations: &[Arc<Compilation>]) -> Vec<Diagnostic> {
        if compilations.iter().any(|compilation| compilation.has_errors()) {
            return Vec::new();
        }
        let processes =
            || compilations.iter().flat_map(|compilation| &compilation.program.processes);
        let obligations =
            || compilations.iter().flat_map(|compilation| &compilation.program.obligations);
        let no_process = self
            .processes
            .iter()
            .filter(|name| !processes().any(|process| names_process(name, &process.name)));
        let no_obligation = self
            .obligations
            .iter()
            .filter(|name| !obligations().any(|rule| names_obligation(name, rule)));
        no_process
            .map(|name| unknown("process", name, processes().map(|process| &process.name[..])))
            .chain(
                no_obligation
                    .map(|name| unknown("obligation", name, obligations().map(Obligation::title))),
            )
            .collect()
    }
}

/// `order` also names `order/Shop`, a pool of an imported model.
pub(crate) fn names_process(name: &str, process: &str) -> bool {
    process.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

fn names_obligation(name: &str, obligation: &Obligation) -> bool {
    obligation.name.as_deref() == Some(name) || obligation.text == name
}

pub(crate) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let known: indexmap::IndexSet<&str> = known.collect();
    let unknown = Diagnostic::new(Code::UnknownName, format!("there is no {what} {}", code(name)));
    match nearest(name, known.iter().copied()) {
        Some(meant) => unknown.help(format!("did you mean {}?", code(meant))),
        None if known.is_empty() => unknown,
        None => unknown.help(format!("choose from {}", listed(known.into_iter().map(code), "or"))),
    }
}
