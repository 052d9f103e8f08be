//! The part of a model that options select, for the jobs that look at one process at a time.

use std::io::{self, Write};
use std::sync::Arc;

use serde_json::{Value, json};

use super::{Colour, DataFormat, Error, Model, Options};
use crate::analysis::{Failure, Selection};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Obligation, Process};
use crate::lower::Compilation;
use crate::report::json;
use crate::report::markup::Output;

/// A model, and a selection in which every name is one that the model has.
#[derive(Clone, Debug)]
pub(super) struct Scope {
    pub compilation: Arc<Compilation>,
    selection: Selection,
}

impl Scope {
    pub fn new(model: &Model, options: &Options) -> Result<Self, Error> {
        let selection = options.request.selection.clone();
        let unknown = selection.unknown_names(std::slice::from_ref(&model.0));
        let scope = Self { compilation: model.0.clone(), selection };
        scope.refuse(&unknown)?;
        Ok(scope)
    }

    pub fn processes(&self) -> Vec<&Process> {
        self.selection.processes(&self.compilation.program).map(|(_, process)| process).collect()
    }

    pub fn all_obligations(&self) -> Vec<&Obligation> {
        self.selection.all_obligations(&self.compilation.program)
    }

    /// All but each `follow`, which no run of a process can break.
    pub fn obligations(&self) -> Vec<&Obligation> {
        self.selection.obligations(&self.compilation.program)
    }

    /// Fails if there is an error among these.
    pub fn refuse(&self, diagnostics: &[Diagnostic]) -> Result<(), Error> {
        Error::among(&self.compilation.sources, diagnostics).map_or(Ok(()), Err)
    }

    pub fn require_process(&self) -> Result<(), Error> {
        if self.processes().is_empty() {
            return Err(
                self.error(&Diagnostic::new(Code::NothingChecked, "the file has no process"))
            );
        }
        Ok(())
    }

    fn error(&self, diagnostic: &Diagnostic) -> Error {
        Error::one(&self.compilation.sources, diagnostic)
    }

    /// Does a job on each process, of which there must be one, and stops at the first failure.
    pub fn for_each_process<T>(
        &self,
        job: impl Fn(&Process) -> Result<T, Failure>,
    ) -> Result<Vec<T>, Error> {
        self.require_process()?;
        let attempt = |process: &Process| {
            job(process).map_err(|failure| self.error(&failure.diagnostic(process)))
        };
        self.processes().into_iter().map(attempt).collect()
    }

    /// Writes the results of [`Self::for_each_process`].
    pub fn write_each<T>(
        &self,
        results: &[T],
        format: DataFormat,
        colour: Colour,
        mut out: impl Write,
        as_text: impl Fn(&Process, &T, &mut dyn Output) -> io::Result<()>,
        as_json: impl Fn(&Process, &T) -> Value,
    ) -> io::Result<()> {
        let results = self.processes().into_iter().zip(results);
        match format {
            DataFormat::Human => colour.paint(out, |out| {
                for (index, (process, result)) in results.enumerate() {
                    if index > 0 {
                        writeln!(out)?;
                    }
                    as_text(process, result, out)?;
                }
                Ok(())
            }),
            DataFormat::Json => {
                let processes: Value =
                    results.map(|(process, result)| as_json(process, result)).collect();
                json::write(&json!({ "version": json::VERSION, "processes": processes }), &mut out)
            }
        }
    }
}
