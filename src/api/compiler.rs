//! Reading rules and models with the choices that the command line has.

use std::fmt;
use std::path::{Path, PathBuf};

use super::{Error, Model};
use crate::analysis::{self, Selection};
use crate::disk::Disk;
use crate::lower::{self, Input};
use crate::source::Files;
use crate::starter;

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
    files: &'a dyn Files,
    models: Vec<PathBuf>,
    selection: Selection,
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
        self.compile_input(Input::text(name, text))
    }

    /// Compiles a file of rules, or a model.
    ///
    /// # Errors
    /// As for [`Self::compile`], or a file that cannot be read.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        self.compile_input(Input::file(path.as_ref(), self.files))
    }

    fn compile_input(&self, input: Input) -> Result<Model, Error> {
        Model::new(if self.is_for_logs {
            let mut compilation = lower::compile_for_logs(input, self.files);
            // Nothing has held the rules' names against these.
            compilation.program.processes.clear();
            compilation.into()
        } else {
            analysis::compile(input, &self.models, &self.selection, self.files)
        })
    }

    /// What `bpc init` writes beside a model. Pools that are refused stand in it as comments.
    ///
    /// ```
    /// let rules = bpc::Compiler::new().rules_for_model("examples/order.bpmn")?;
    /// assert!(rules.contains(r#"process order from "order.bpmn""#));
    /// assert!(bpc::compile("examples/new.bpc", &rules)?.check()?.is_compliant());
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// The model cannot be read, or has no process that can be checked.
    pub fn rules_for_model(&self, path: impl AsRef<Path>) -> Result<String, Error> {
        let path = path.as_ref();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let starter = starter::for_model(path, &starter::path_beside(path), &name, self.files);
        starter.text.ok_or_else(|| {
            Error::among(&starter.sources, &starter.errors).expect("a refusal has a reason")
        })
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

/// What `bpc fmt` makes of the text of the file `name`.
///
/// ```
/// assert_eq!(bpc::format("m.bpc", "SEQ(a{!x},b)")?, "seq(a { -x }, b)\n");
/// # Ok::<(), bpc::Error>(())
/// ```
///
/// # Errors
/// Its syntax errors.
pub fn format(name: &str, text: &str) -> Result<String, Error> {
    let read = lower::read_alone(Input::text(name, text), false);
    Error::among(&read.sources, &read.diagnostics).map_or(Ok(()), Err)?;
    crate::syntax::format::format(&read.sources.files()[0]).map_err(|errors| {
        Error::among(&read.sources, &errors).expect("only errors stop the formatter")
    })
}
