//! Reading rules and models with the choices that the command line has.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Error, Model, Options, Report, Source};
use crate::analysis::{self, Selection};
use crate::disk::Disk;
use crate::lower::{self, Compilation, Input};
use crate::source::Files;

/// Compiles with more choices than [`compile`](super::compile) has.
///
/// ```
/// // Like `bpc check rules.bpc --model examples/order.bpmn`.
/// let rules = r#"obligation forbid @"Ship goods" until @"Check credit""#;
/// let model = bpc::Compiler::new().model("examples/order.bpmn").compile("rules.bpc", rules)?;
/// assert_eq!(model.processes().collect::<Vec<_>>(), ["order"]);
/// assert!(model.check()?.is_compliant());
/// # Ok::<(), bpc::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Compiler<'a> {
    pub(super) files: &'a dyn Files,
    pub(super) models: Vec<PathBuf>,
    pub(super) selection: Selection,
    is_for_logs: bool,
}

impl<'a> Compiler<'a> {
    /// One that reads from disk.
    pub fn new() -> Self {
        Self {
            files: &Disk,
            models: Vec::new(),
            selection: Selection::default(),
            is_for_logs: false,
        }
    }

    /// Reads every file through `files`.
    pub fn files(self, files: &'a dyn Files) -> Self {
        Self { files, ..self }
    }

    /// Adds the processes of a BPMN or PTML model, like `--model`.
    pub fn model(mut self, path: impl AsRef<Path>) -> Self {
        self.models.push(path.as_ref().into());
        self
    }

    /// A pool that is refused is an error only if it is named here, like `--process`. Name it in
    /// [`Options::process`](super::Options::process) too, to check it alone.
    pub fn process(mut self, name: &str) -> Self {
        self.selection.add_process(name);
        self
    }

    /// Reads the rules as `bpc audit` does: they may name tasks that only a log has, and no refused pool
    /// is an error. The result can be audited and monitored, but not checked.
    pub fn for_logs(self) -> Self {
        Self { is_for_logs: true, ..self }
    }

    /// Compiles text as if it were the file `name`.
    ///
    /// # Errors
    /// Every independent error in the text, its imports and the models.
    pub fn compile(&self, name: &str, text: &str) -> Result<Model, Error> {
        self.compile_source(Source::text(name, text))
    }

    /// Compiles a file of rules, or a model.
    ///
    /// # Errors
    /// As for [`Self::compile`], or a file that cannot be read.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        self.compile_source(Source(Input::file(path.as_ref(), self.files)))
    }

    /// Compiles a [`Source`], which may also be a pipe or standard input.
    ///
    /// # Errors
    /// As for [`Self::compile_file`].
    pub fn compile_source(&self, source: Source) -> Result<Model, Error> {
        Model::new(self.compilation(source))
    }

    /// Compiles and checks each source by itself, like `bpc check` with several files.
    ///
    /// An error in one source does not stop the others. The report holds it among its
    /// [`errors`](Report::errors), and is then never compliant.
    ///
    /// ```
    /// let sources = [bpc::Source::file("examples/loan.bpc"), bpc::Source::text("m.bpc", "seq(pay")];
    /// let report = bpc::Compiler::new().check_all(sources, &bpc::Options::new());
    /// assert!(report.verdicts().all(|verdict| verdict.is_compliant()));
    /// assert_eq!(report.errors()[0].code(), "unclosed");
    /// assert!(!report.is_compliant());
    /// ```
    pub fn check_all(
        &self,
        sources: impl IntoIterator<Item = Source>,
        options: &Options,
    ) -> Report {
        let mut compilations: Vec<_> =
            sources.into_iter().map(|source| self.compilation(source)).collect();
        if compilations.is_empty() {
            // A report keeps its errors with a file, and has to say that nothing was checked.
            compilations.push(self.compilation(Source::text("<no file>", "")));
        }
        Report(analysis::run(compilations, &options.request, &options.cancellation.0))
    }

    fn compilation(&self, source: Source) -> Arc<Compilation> {
        if !self.is_for_logs {
            return analysis::compile(source.0, &self.models, &self.selection, self.files);
        }
        let mut compilation = lower::compile_for_logs(source.0, self.files);
        // Nothing has held the rules' names against these.
        compilation.program.processes.clear();
        compilation.into()
    }
}

impl Default for Compiler<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Compiler<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiler").field("models", &self.models).finish_non_exhaustive()
    }
}
