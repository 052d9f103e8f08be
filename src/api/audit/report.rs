//! The result of an audit as a whole.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use super::{AuditedLog, AuditedObligation};
use crate::analysis::{Conclusion, audit};
use crate::api::output::to_string;
use crate::api::{Colour, Problem};
use crate::check::Outcome;
#[cfg(feature = "xlsx")]
use crate::report::audit::workbook;
use crate::report::audit::{csv, human, json, short};

/// What the cases of one or more logs did.
pub struct Audit(pub(in crate::api) audit::Audit);

/// A way to write an [`Audit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AuditFormat {
    /// A table, and the first violations drawn on the log.
    Human,
    /// One line for each violation that is kept.
    Short,
    /// One JSON object.
    Json,
    /// One row for each violating case of each obligation. It needs
    /// [`AuditOptions::all_violations`](crate::AuditOptions::all_violations), and has no place for
    /// [`problems`](Audit::problems).
    Csv,
    /// A working paper for a spreadsheet: a summary, and a sheet of all findings for each obligation. It is
    /// not text, and needs [`AuditOptions::for_working_paper`](crate::AuditOptions::for_working_paper).
    #[cfg(feature = "xlsx")]
    Xlsx,
}

impl Audit {
    /// Whether there was no error, and no case violates an obligation.
    pub fn is_compliant(&self) -> bool {
        self.outcome() == Outcome::Compliant
    }

    /// The worst of the verdicts. After an error it is undecided.
    pub fn outcome(&self) -> Outcome {
        match self.0.conclusion() {
            Conclusion::Checked(outcome) => outcome,
            Conclusion::Unchecked | Conclusion::Error => Outcome::Undecided,
        }
    }

    /// How many cases the logs have together.
    pub fn cases(&self) -> u64 {
        self.logs().map(|log| log.cases()).sum()
    }

    /// How many of their events count.
    pub fn events(&self) -> u64 {
        self.logs().map(|log| log.events()).sum()
    }

    /// In the order in which they were given.
    pub fn logs(&self) -> impl Iterator<Item = AuditedLog<'_>> {
        self.0.logs.iter().map(|log| AuditedLog { audit: &self.0, log })
    }

    /// For each log, in source order.
    pub fn obligations(&self) -> impl Iterator<Item = AuditedObligation<'_>> {
        self.0.all_findings().map(AuditedObligation)
    }

    /// The errors and the warnings, in the order in which they were found.
    pub fn problems(&self) -> Vec<Problem> {
        self.0.problems.iter().map(|(sources, problem)| Problem::new(sources, problem)).collect()
    }

    /// Why there are no findings. Only [`Compiler::audit_all`](crate::Compiler::audit_all) gives an audit
    /// that has any.
    pub fn errors(&self) -> Vec<Problem> {
        self.problems().into_iter().filter(Problem::is_error).collect()
    }

    /// What looks like a mistake in the rules or a log.
    pub fn warnings(&self) -> Vec<Problem> {
        self.problems().into_iter().filter(|problem| !problem.is_error()).collect()
    }

    /// The file of the rules, and every file that it names. The logs are not among them.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.compilation.paths.iter().map(|path| path.as_path())
    }

    /// An SVG file with each log on the diagram of each followed process. `None` if no `follow` was judged.
    pub fn draw(&self) -> Option<String> {
        crate::report::diagram::of_audit(&self.0)
    }

    /// What `bpc audit --format json` prints.
    pub fn to_json(&self) -> String {
        to_string(|out| self.write(AuditFormat::Json, Colour::Plain, out))
    }

    /// Writes what `bpc audit` prints.
    ///
    /// ```
    /// let model = bpc::compile_file("examples/rules/claims.bpc")?;
    /// let options = bpc::AuditOptions::new().all_violations();
    /// let audit = model.audit_logs([bpc::Log::file("examples/claims.csv")], &options)?;
    /// let mut rows = Vec::new();
    /// audit.write(bpc::AuditFormat::Csv, bpc::Colour::Plain, &mut rows)?;
    /// assert_eq!(String::from_utf8(rows)?.lines().count(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Those of `out`, or the format needs all violations and they were not asked for.
    pub fn write(&self, format: AuditFormat, colour: Colour, out: impl Write) -> io::Result<()> {
        colour.paint(out, |out| match format {
            AuditFormat::Human => human::write(&self.0, out),
            AuditFormat::Short => short::write(&self.0, out),
            AuditFormat::Json => json::write(&self.0, out),
            AuditFormat::Csv if self.0.lists_all_violations() => csv::write(&self.0, out),
            AuditFormat::Csv => {
                let message = "this format needs `AuditOptions::all_violations`";
                Err(io::Error::new(io::ErrorKind::InvalidInput, message))
            }
            #[cfg(feature = "xlsx")]
            AuditFormat::Xlsx if self.0.lists_all_violations() => workbook::write(&self.0, out),
            #[cfg(feature = "xlsx")]
            AuditFormat::Xlsx => {
                let message = "this format needs `AuditOptions::for_working_paper`";
                Err(io::Error::new(io::ErrorKind::InvalidInput, message))
            }
        })
    }
}

/// What `bpc audit` prints, without colour.
impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&to_string(|out| self.write(AuditFormat::Human, Colour::Plain, out)))
    }
}

impl fmt::Debug for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.obligations()).finish()
    }
}
