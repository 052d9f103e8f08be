//! The library's facade. All that is public here is promised for good.

mod audit;
mod compiler;
mod error;
mod explain;
mod format;
mod import;
mod ir;
mod monitor;
mod options;
mod output;
mod report;
mod run_facts;
mod scope;
mod source;
mod starter;
mod traces;
mod violation;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::analysis::{self, Request};
pub use crate::check::{Engine, Outcome};
use crate::disk::Disk;
use crate::lower::{self, Compilation, Input};
pub use crate::report::Format;
use crate::report::{diagram, html};
use crate::source::Files;
pub use audit::{
    Audit, AuditFormat, AuditOptions, AuditedLog, AuditedObligation, CaseDeviation, CaseStep,
    CaseViolation, CountsByValue, Log, RankedDeviation, rules_for_log,
};
pub use compiler::Compiler;
pub use error::{Error, Problem, write_problems};
pub use explain::Explanation;
pub use format::{Formatted, format, format_source};
pub use import::{ImportOptions, Imported, import};
pub use ir::Ir;
pub use monitor::{CaseMonitor, Event};
pub use options::{Cancellation, Options, Progress};
pub use output::{Colour, DataFormat};
pub use report::{Level, Report, Task, Verdict, WaivedTrigger};
pub use run_facts::{Assumption, ExampleValue, VariableValue};
use scope::Scope;
pub use source::{FileKind, Source};
pub use starter::Starter;
pub use traces::{Count, ProcessTraces, Trace, TraceCounts, Traces};
pub use violation::{Step, Violation, ViolationKind};

/// Compiles text as if it were the file `name`. Its imports are read from disk.
///
/// ```
/// let error = bpc::compile("m.bpc", "seq(pay, ship) obligation achieve @shpi").unwrap_err();
/// let problem = &error.problems()[0];
/// assert_eq!(problem.code(), "unknown-name");
/// assert_eq!(problem.location().unwrap().to_string(), "m.bpc:1:36");
/// assert_eq!(problem.help(), Some("did you mean `ship`?"));
/// ```
///
/// # Errors
/// Every independent error in the text and its imports.
pub fn compile(name: &str, text: &str) -> Result<Model, Error> {
    Model::new(lower::compile(Input::text(name, text), &Disk).into())
}

/// Compiles a file from disk.
///
/// ```
/// assert!(bpc::compile_file("examples/loan.bpc")?.check()?.is_compliant());
/// # Ok::<(), bpc::Error>(())
/// ```
///
/// # Errors
/// As for [`compile`], or a file that cannot be read.
pub fn compile_file(path: impl AsRef<Path>) -> Result<Model, Error> {
    compile_with(path, &Disk)
}

/// Compiles a file, reading it and all that it names through `files`.
///
/// ```
/// struct Memory;
///
/// impl bpc::Files for Memory {
///     fn read(&self, path: &std::path::Path) -> std::io::Result<Vec<u8>> {
///         match path.to_str() {
///             Some("shop.bpc") => Ok(r#"import "terms.bpc" seq(pay, ship)"#.into()),
///             Some("terms.bpc") => Ok("obligation forbid @ship until @pay".into()),
///             _ => Err(std::io::ErrorKind::NotFound.into()),
///         }
///     }
/// }
///
/// assert!(bpc::compile_with("shop.bpc", &Memory)?.check()?.is_compliant());
/// # Ok::<(), bpc::Error>(())
/// ```
///
/// # Errors
/// As for [`compile_file`].
pub fn compile_with(path: impl AsRef<Path>, files: &dyn Files) -> Result<Model, Error> {
    Model::new(lower::compile(Input::file(path.as_ref(), files), files).into())
}

/// Processes and obligations that compiled without error.
#[derive(Clone, Debug)]
pub struct Model(Arc<Compilation>);

impl Model {
    fn new(compilation: Arc<Compilation>) -> Result<Self, Error> {
        match Error::among(&compilation.sources, &compilation.diagnostics) {
            Some(error) => Err(error),
            None => Ok(Self(compilation)),
        }
    }

    /// What looks like a mistake, and could make a "compliant" mean less than it seems.
    pub fn warnings(&self) -> Vec<Problem> {
        self.0.diagnostics.iter().map(|warning| Problem::new(&self.0.sources, warning)).collect()
    }

    /// The name of each process, as [`Options::process`] takes it.
    pub fn processes(&self) -> impl Iterator<Item = &str> {
        self.0.program.processes.iter().map(|process| &process.name[..])
    }

    /// The name of each obligation, or else its text, as [`Options::obligation`] takes it.
    pub fn obligations(&self) -> impl Iterator<Item = &str> {
        self.0.program.obligations.iter().map(|obligation| obligation.title())
    }

    /// Every path that was tried, found or not. A change to any of them may change the model.
    ///
    /// ```
    /// let model = bpc::compile_file("examples/loan.bpc")?;
    /// assert!(model.paths().any(|path| path.ends_with("loan.bpc")));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.paths.iter().map(PathBuf::as_path)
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
        self.check_using(&Options::new().engine(engine))
    }

    /// Like [`Self::check`], with any of the choices that the command line has.
    ///
    /// # Errors
    /// As for [`Self::check_with`], or a name in `options` that the model does not have.
    pub fn check_using(&self, options: &Options) -> Result<Report, Error> {
        self.analyse(&options.request, options).map(Report)
    }

    /// What `bpc draw` writes: an SVG of each process, with a run that violates each obligation
    /// that `options` names.
    ///
    /// ```
    /// let model = bpc::compile_file("examples/order-flawed.bpc")?;
    /// let svg = model.draw(&bpc::Options::new().obligation("prepayment"))?;
    /// assert!(svg.starts_with("<svg") && svg.contains("breach"));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Self::check_using`].
    pub fn draw(&self, options: &Options) -> Result<String, Error> {
        let scope = Scope::new(self, options)?;
        scope.require_process()?;
        if !options.request.selection.names_obligations() {
            return Ok(diagram::of_processes(&self.0.sources, &scope.processes()));
        }
        let request =
            Request { whole_runs: diagram::FIGURES, syntax_only: false, ..options.request.clone() };
        Ok(diagram::of_findings(self.analyse(&request, options)?.findings()))
    }

    /// What `bpc report` writes: one HTML page.
    ///
    /// # Errors
    /// As for [`Self::check_using`].
    pub fn html_report(&self, options: &Options) -> Result<String, Error> {
        Scope::new(self, options)?;
        let report = self.analyse(&html::request(&options.request, false), options)?;
        Ok(html::page(&report, None))
    }

    /// What `bpc report --log` writes: the page with an audit of this model, which then needs no process.
    ///
    /// ```
    /// let model = bpc::compile_file("examples/rules/claims.bpc")?;
    /// let log = std::fs::File::open("examples/claims.csv")?;
    /// let audit = model.audit("claims.csv", log, &bpc::AuditOptions::new().for_html_report())?;
    /// let page = model.html_report_with(&bpc::Options::new(), &audit)?;
    /// assert!(page.contains("Audit of claims.csv"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Self::check_using`].
    pub fn html_report_with(&self, options: &Options, audit: &Audit) -> Result<String, Error> {
        let scope = Scope::new(self, options)?;
        let is_only_audit = scope.processes().is_empty() || scope.obligations().is_empty();
        let report = self.analyse(&html::request(&options.request, is_only_audit), options)?;
        Ok(html::page(&report, Some(&audit.0)))
    }

    fn analyse(&self, request: &Request, options: &Options) -> Result<analysis::Report, Error> {
        let report = analysis::run(vec![self.0.clone()], request, &options.cancellation.0);
        let diagnostics = report.diagnostics().map(|(_, diagnostic)| diagnostic);
        match Error::with_warnings(&self.0.sources, diagnostics) {
            Some(error) => Err(error),
            None => Ok(report),
        }
    }
}
