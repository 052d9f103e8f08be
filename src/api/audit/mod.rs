//! Audits as the library's users ask for them and read them.

mod deviations;
mod findings;
mod options;
mod report;

use std::fmt;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::{Compiler, Error, Model, Source};
use crate::analysis::audit::{self, LogInput, only_follows};
use crate::disk;
use crate::lower::{self, Compilation};
pub use deviations::{CaseDeviation, RankedDeviation};
pub use findings::{AuditedLog, AuditedObligation, CaseStep, CaseViolation, CountsByValue};
pub use options::AuditOptions;
pub use report::{Audit, AuditFormat};

/// An event log that is yet to be read, in XES or CSV, and plain or gzipped.
pub struct Log<'a>(Opening<'a>);

enum Opening<'a> {
    Path(Box<Path>),
    Stream(LogInput<'a>),
}

impl<'a> Log<'a> {
    /// The file at this path. It is opened when its turn comes.
    pub fn file(path: impl AsRef<Path>) -> Self {
        Self(Opening::Path(path.as_ref().into()))
    }

    /// Any stream of bytes, such as standard input. `name` is for messages.
    pub fn reader(name: &str, stream: impl Read + 'a) -> Self {
        Self(Opening::Stream(LogInput::pipe(name, stream)))
    }

    pub(super) fn into_input(self) -> LogInput<'a> {
        match self.0 {
            Opening::Path(path) => disk::log_at(&path),
            Opening::Stream(input) => input,
        }
    }
}

impl fmt::Debug for Log<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Opening::Path(path) => f.debug_tuple("Log").field(path).finish(),
            Opening::Stream(input) => f.debug_tuple("Log").field(&input.name).finish(),
        }
    }
}

impl Model {
    /// Holds a log, in XES or CSV and plain or gzipped, against the obligations. `name` is for messages.
    ///
    /// ```
    /// let model = bpc::compile("rules.bpc", "obligation achieve @reply after @ask within 2d")?;
    /// let log = "case,activity,time\n7,ask,2026-03-02 09:00\n7,reply,2026-03-05 09:00\n";
    /// let audit = model.audit("log.csv", log.as_bytes(), &bpc::AuditOptions::new())?;
    /// let rule = audit.obligations().next().unwrap();
    /// assert_eq!(rule.cases(bpc::Standing::Violated), 1);
    /// assert_eq!(rule.violating_cases().collect::<Vec<_>>(), ["7"]);
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// The log cannot be read whole, or a rule names what neither it nor the model has.
    pub fn audit(
        &self,
        name: &str,
        log: impl Read,
        options: &AuditOptions,
    ) -> Result<Audit, Error> {
        self.audit_logs([Log::reader(name, log)], options)
    }

    /// Like [`Self::audit`], for any number of logs. Each is judged by itself.
    ///
    /// ```
    /// let model = bpc::compile_file("examples/rules/claims.bpc")?;
    /// let logs = ["examples/claims.csv", "tests/models/claims.xes"].map(bpc::Log::file);
    /// let audit = model.audit_logs(logs, &bpc::AuditOptions::new())?;
    /// assert_eq!(audit.logs().next().unwrap().name(), "examples/claims.csv");
    /// assert_eq!(audit.logs().count(), 2);
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Self::audit`], or there is no log.
    pub fn audit_logs<'a>(
        &self,
        logs: impl IntoIterator<Item = Log<'a>>,
        options: &AuditOptions,
    ) -> Result<Audit, Error> {
        let audit = run(self.0.clone(), logs, options);
        match Error::of(&audit.0.problems) {
            Some(error) => Err(error),
            None => Ok(audit),
        }
    }
}

impl Compiler<'_> {
    /// Compiles rules and audits logs, like `bpc audit`.
    ///
    /// The result holds any [`errors`](Audit::errors), so that they can be written in any format. It then
    /// has no findings, and is not compliant.
    ///
    /// ```
    /// let rules = bpc::Source::file("examples/rules/claims.bpc");
    /// let logs = [bpc::Log::file("no-such-log.csv")];
    /// let audit = bpc::Compiler::new().audit_all(rules, logs, &bpc::AuditOptions::new());
    /// assert_eq!(audit.errors()[0].code(), "unreadable-file");
    /// assert!(!audit.is_compliant());
    /// ```
    pub fn audit_all<'a>(
        &self,
        rules: Source,
        logs: impl IntoIterator<Item = Log<'a>>,
        options: &AuditOptions,
    ) -> Audit {
        run(lower::compile_for_logs(rules.0, self.files).into(), logs, options)
    }

    /// What `bpc draw --log` draws: like [`Self::audit_all`], but it judges only each `follow`. The source
    /// may be a model. If it has no `follow`, each of its processes is followed.
    ///
    /// ```
    /// let model = bpc::Source::text("order.bpc", "process order = seq(pay, ship)");
    /// let log = bpc::Log::reader("log.csv", &b"case,activity\n7,ship\n"[..]);
    /// let audit = bpc::Compiler::new().follow_all(model, [log], &bpc::AuditOptions::new());
    /// assert!(audit.draw().unwrap().contains("missing 1"));
    /// ```
    pub fn follow_all<'a>(
        &self,
        source: Source,
        logs: impl IntoIterator<Item = Log<'a>>,
        options: &AuditOptions,
    ) -> Audit {
        let compilation =
            only_follows::compile(source.0, &self.models, &self.selection, self.files);
        let inputs = logs.into_iter().map(Log::into_input);
        let progress = &options.cancellation.0;
        Audit(only_follows::run(compilation, &self.selection, inputs, &options.request, progress))
    }
}

fn run<'a>(
    compilation: Arc<Compilation>,
    logs: impl IntoIterator<Item = Log<'a>>,
    options: &AuditOptions,
) -> Audit {
    let inputs = logs.into_iter().map(Log::into_input);
    Audit(audit::run(compilation, inputs, &options.request, &options.cancellation.0))
}

/// What `bpc init` writes for a log, which `open` is asked for twice. `name` is for messages.
///
/// ```
/// let log = "case,activity,time\n7,ask,2026-03-02 09:00\n7,reply,2026-03-05 09:00\n";
/// let rules = bpc::rules_for_log("log.csv", || Ok(log.as_bytes()), &bpc::AuditOptions::new())?;
/// assert!(rules.contains("obligation response: achieve @reply after @ask"));
/// # Ok::<(), bpc::Error>(())
/// ```
///
/// # Errors
/// The log cannot be read whole.
pub fn rules_for_log<R: Read>(
    name: &str,
    open: impl FnMut() -> io::Result<R>,
    options: &AuditOptions,
) -> Result<String, Error> {
    crate::starter::for_log(name, open, &options.request, &options.cancellation.0)
        .map_err(|problems| Error::of(&problems).expect("only an error stops the writing"))
}
