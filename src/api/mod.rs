//! The library's facade. All that is public here is promised for good.

mod error;
mod report;

use std::path::Path;
use std::sync::Arc;

use crate::check::{Engine, Progress, Settings};
use crate::lower::{self, Compilation, Input};
use crate::report::Request;
use crate::source::{Disk, Files};
pub use error::{Error, Problem};
pub use report::{Report, Task, Verdict};

/// Compiles text as if it were the file `name`. Its imports are read from disk.
///
/// # Errors
/// Every independent error in the text and its imports.
pub fn compile(name: &str, text: &str) -> Result<Model, Error> {
    Model::new(lower::compile(Input::text(name, text), &Disk))
}

/// Compiles a file from disk.
///
/// # Errors
/// As for [`compile`], or a file that cannot be read.
pub fn compile_file(path: impl AsRef<Path>) -> Result<Model, Error> {
    compile_with(path, &Disk)
}

/// Compiles a file, reading it and all that it names through `files`.
///
/// # Errors
/// As for [`compile_file`].
pub fn compile_with(path: impl AsRef<Path>, files: &dyn Files) -> Result<Model, Error> {
    Model::new(lower::compile(Input::file(path.as_ref(), files), files))
}

/// Processes and obligations that compiled without error.
#[derive(Clone, Debug)]
pub struct Model(Arc<Compilation>);

impl Model {
    fn new(compilation: Compilation) -> Result<Self, Error> {
        match Error::among(&compilation.sources, &compilation.diagnostics) {
            Some(error) => Err(error),
            None => Ok(Self(Arc::new(compilation))),
        }
    }

    /// What looks like a mistake, and could make a "compliant" mean less than it seems.
    pub fn warnings(&self) -> Vec<Problem> {
        self.0.diagnostics.iter().map(|warning| Problem::new(&self.0.sources, warning)).collect()
    }

    /// Checks every process against every obligation.
    ///
    /// # Errors
    /// The model has no process or no obligation, so there is no verdict.
    pub fn check(&self) -> Result<Report, Error> {
        self.check_with(Engine::default())
    }

    /// Like [`Self::check`], with a chosen engine.
    ///
    /// # Errors
    /// As for [`Self::check`], or a process that is too large for that engine.
    pub fn check_with(&self, engine: Engine) -> Result<Report, Error> {
        let request =
            Request { settings: Settings { engine, ..Settings::default() }, ..Request::default() };
        let report =
            crate::report::Report::new(vec![self.0.clone()], &request, &Progress::default());
        let error =
            Error::among(&self.0.sources, report.diagnostics().map(|(_, diagnostic)| diagnostic));
        error.map_or(Ok(Report(report)), Err)
    }
}
