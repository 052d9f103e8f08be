//! Verdicts to diagnostics, and every rendering of them.
//!
//! Renderings for a terminal always hold colour codes, which the front end may strip.

pub(crate) mod diagram;
mod excerpt;
pub(crate) mod explain;
pub(crate) mod html;
pub(crate) mod human;
pub(crate) mod json;
pub(crate) mod level;
mod lines;
mod sarif;
mod selection;
pub(crate) mod snippet;
pub(crate) mod story;
pub(crate) mod style;
pub(crate) mod traces;
pub(crate) mod tree;

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::check::levels::{self, Level};
use crate::check::{self, Progress, Refusal, Settings, Verdict};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Obligation, Process};
use crate::lower::Compilation;
use crate::source::Sources;
use crate::text::code;
pub(crate) use selection::{Selection, names_process, unknown};

/// A way to write a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Each problem drawn on its source, then a line for each obligation.
    Human,
    /// `file:line:column: severity[code]: message`, one line for each problem.
    Short,
    /// Sentences without drawings, for screen readers.
    Narrated,
    /// One JSON object.
    Json,
    /// SARIF 2.1.0, for code-scanning tools.
    Sarif,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub settings: Settings,
    pub selection: Selection,
    pub syntax_only: bool,
    /// Asks for levels, each within so many millions of steps.
    pub level_budget: Option<u32>,
}

/// All that one `bpc check` found.
#[derive(Debug)]
pub(crate) struct Report {
    pub files: Vec<FileReport>,
    /// Errors in the request, which belong to no file.
    pub errors: Vec<Diagnostic>,
    pub syntax_only: bool,
    pub full_trace: bool,
}

#[derive(Debug)]
pub(crate) struct FileReport {
    pub compilation: Arc<Compilation>,
    /// The indexes of the obligations that were asked for.
    obligations: Vec<usize>,
    /// Each decided process, by index, with a verdict for each of those obligations.
    verdicts: Vec<(usize, Vec<Verdict>, Option<Level>)>,
    /// Why a process is not among them, or has no compliant run.
    remarks: Vec<Diagnostic>,
}

/// One process with its verdicts.
#[derive(Clone, Copy)]
pub(crate) struct ProcessReport<'a> {
    pub file: &'a FileReport,
    pub process: &'a Process,
    verdicts: &'a [Verdict],
    pub level: Option<&'a Level>,
}

/// The verdict on one obligation, with all that it refers to.
#[derive(Clone, Copy)]
pub(crate) struct Finding<'a> {
    pub sources: &'a Sources,
    pub process: &'a Process,
    pub obligation: &'a Obligation,
    pub verdict: &'a Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Outcome {
    Compliant,
    Violated,
    /// The input is sound, and nothing more was asked.
    Unchecked,
    Error,
}

impl Outcome {
    pub fn of(is_violated: bool) -> Self {
        if is_violated { Self::Violated } else { Self::Compliant }
    }
}

impl Report {
    pub fn new(
        compilations: Vec<Arc<Compilation>>,
        request: &Request,
        progress: &Progress,
    ) -> Self {
        let errors = request.selection.unknown_names(&compilations);
        let files = compilations
            .into_iter()
            .map(|compilation| FileReport::new(compilation, request, progress));
        let mut report = Self {
            files: files.collect(),
            errors,
            syntax_only: request.syntax_only,
            full_trace: request.settings.full_trace,
        };
        if report.outcome() == Outcome::Compliant && report.findings().next().is_none() {
            report.errors.push(
                Diagnostic::new(Code::NothingChecked, "no obligation was checked").help(
                    "a check needs a process and an obligation; `--syntax-only` needs neither",
                ),
            );
        }
        report
    }

    pub fn outcome(&self) -> Outcome {
        if self.diagnostics().any(|(_, diagnostic)| diagnostic.is_error()) {
            Outcome::Error
        } else if self.syntax_only {
            Outcome::Unchecked
        } else {
            Outcome::of(self.findings().any(|finding| finding.is_violated()))
        }
    }

    /// Errors and warnings, without violations.
    pub fn diagnostics(&self) -> impl Iterator<Item = (&Sources, &Diagnostic)> + Clone {
        static NO_SOURCES: Sources = Sources::new();
        let in_files = self.files.iter().flat_map(|file| {
            let all = file.compilation.diagnostics.iter().chain(&file.remarks);
            all.map(|diagnostic| (&*file.compilation.sources, diagnostic))
        });
        in_files.chain(self.errors.iter().map(|error| (&NO_SOURCES, error)))
    }

    pub fn processes(&self) -> impl Iterator<Item = ProcessReport<'_>> + Clone {
        self.files.iter().flat_map(|file| {
            let processes = &file.compilation.program.processes;
            file.verdicts.iter().map(move |(index, verdicts, level)| ProcessReport {
                level: level.as_ref(),
                file,
                process: &processes[*index],
                verdicts,
            })
        })
    }

    pub fn findings(&self) -> impl Iterator<Item = Finding<'_>> + Clone {
        self.processes().flat_map(ProcessReport::findings)
    }

    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Human => human::write(self, out),
            Format::Short => lines::write_short(self, out),
            Format::Narrated => lines::write_narrated(self, out),
            Format::Sarif => sarif::write(self, out),
            Format::Json => json::write_report(self, out),
        }
    }
}

impl FileReport {
    fn new(compilation: Arc<Compilation>, request: &Request, progress: &Progress) -> Self {
        let program = &compilation.program;
        let indexes = request.selection.obligation_indexes(program);
        let obligations = request.selection.obligations(program);
        let (mut verdicts, mut remarks) = (Vec::new(), Vec::new());
        let mut processes: Vec<_> = request.selection.processes(program).collect();
        // With nothing to obey, a process must not be listed as compliant.
        if request.syntax_only || obligations.is_empty() {
            processes.clear();
        }
        progress.total.fetch_add(processes.len() * obligations.len(), Ordering::Relaxed);
        for (index, process) in processes {
            match check::check(process, &obligations, request.settings, progress) {
                Ok(found) => {
                    let violated: Vec<usize> =
                        (0..found.len()).filter(|&at| found[at].violation.is_some()).collect();
                    let search = |millions| {
                        levels::level(
                            process,
                            &obligations,
                            &violated,
                            u64::from(millions) * 1_000_000,
                            progress,
                        )
                    };
                    let level = request.level_budget.map(search);
                    remarks.extend(
                        level
                            .as_ref()
                            .and_then(|level| level::conflict(process, &obligations, level)),
                    );
                    verdicts.push((index, found, level));
                }
                Err(refusal) => remarks.push(refused(process, refusal)),
            }
        }
        Self { compilation, obligations: indexes, verdicts, remarks }
    }
}

pub(crate) fn refused(process: &Process, refusal: Refusal) -> Diagnostic {
    let name = code(&process.name);
    match refusal {
        Refusal::TooLarge => {
            Diagnostic::new(Code::Limit, format!("process {name} is too large for this engine"))
                .at(process.span, "not checked")
                .help("the default engine, `--engine sweep`, decides it exactly")
        }
        Refusal::Cancelled => {
            Diagnostic::new(Code::NothingChecked, format!("the check of {name} was stopped"))
        }
    }
}

impl<'a> ProcessReport<'a> {
    pub fn findings(self) -> impl Iterator<Item = Finding<'a>> + Clone {
        let Compilation { sources, program, .. } = &*self.file.compilation;
        self.file.obligations.iter().zip(self.verdicts).map(move |(&index, verdict)| Finding {
            sources,
            process: self.process,
            obligation: &program.obligations[index],
            verdict,
        })
    }

    pub fn obligation(self, index: usize) -> &'a Obligation {
        &self.file.compilation.program.obligations[self.file.obligations[index]]
    }

    pub fn is_violated(self) -> bool {
        self.findings().any(|finding| finding.is_violated())
    }

    pub fn file_name(self) -> &'a str {
        &self.file.compilation.sources.file_of(self.process.span).name
    }
}

impl Finding<'_> {
    pub fn is_violated(&self) -> bool {
        self.verdict.violation.is_some()
    }

    pub fn standing(&self) -> &'static str {
        match (self.is_violated(), self.verdict.vacuous) {
            (true, _) => "violated",
            (_, true) => "never triggered",
            _ => "compliant",
        }
    }
}

/// A verdict with every step of its counterexample.
pub(crate) fn verdict_in_full(process: &Process, obligation: &Obligation) -> Verdict {
    let settings = Settings { full_trace: true, ..Settings::default() };
    let verdicts = check::check(process, &[obligation], settings, &Progress::default());
    verdicts
        .ok()
        .and_then(|mut verdicts| verdicts.pop())
        .expect("the sweep decides unless it is stopped")
}
