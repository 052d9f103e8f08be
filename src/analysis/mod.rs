//! From a request to a report, as plain data. Every front end asks here, and any job can be stopped
//! through its [`Progress`].

mod conflict;
pub(crate) mod executions;
pub(crate) mod explain;
mod report;
mod runs;
mod selection;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

pub(crate) use crate::check::Progress;
use crate::check::levels;
use crate::check::{self, Engine, Outcome, Reach, Refusal, Settings, Verdict};
use crate::diagnostic::{Code, Diagnostic};
use crate::hints::Hints;
use crate::ir::{Obligation, Process};
use crate::lower::{self, Compilation, Input};
use crate::source::Files;
use crate::text::code;
pub(crate) use conflict::together;
pub(crate) use report::{Conclusion, Finding, ProcessReport, Report};
use report::{Decided, FileReport};
pub(crate) use selection::{Selection, names_process, unknown};

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub selection: Selection,
    pub engine: Engine,
    /// Keep and show every step of every run.
    pub full_trace: bool,
    /// So many of the first violations keep every step of their runs in any case, for diagrams.
    pub whole_runs: usize,
    /// Keep and show the evidence for each pass.
    pub verbose: bool,
    pub syntax_only: bool,
    pub levels: bool,
    /// Millions of steps for each search, where the usual budget will not do.
    pub budget: Option<u32>,
    pub hints: Hints,
}

/// Why a question about one process has no answer.
pub(crate) enum Failure {
    Refused(Box<Diagnostic>),
    Stopped,
}

impl Failure {
    fn of(refusal: Refusal, too_large: impl FnOnce() -> Diagnostic) -> Self {
        match refusal {
            Refusal::TooLarge => Self::Refused(too_large().into()),
            Refusal::Cancelled => Self::Stopped,
        }
    }

    pub fn diagnostic(self, process: &Process) -> Diagnostic {
        match self {
            Self::Refused(diagnostic) => *diagnostic,
            Self::Stopped => Diagnostic::new(
                Code::NothingChecked,
                format!("the check of {} was stopped", code(&process.name)),
            ),
        }
    }
}

/// Compiles a file with some more models. A model in its place has no rules.
pub(crate) fn compile(
    mut input: Input,
    models: &[PathBuf],
    selection: &Selection,
    files: &dyn Files,
) -> Arc<Compilation> {
    let mut models = models.to_vec();
    if let Some(model) = input.path.take_if(|path| crate::import::is_model(path)) {
        models.insert(0, model);
        input.bytes = Ok(Vec::new());
    }
    lower::compile_with_models(input, &models, &|name| selection.wants_process(name), files).into()
}

pub(crate) fn run(
    compilations: Vec<Arc<Compilation>>,
    request: &Request,
    progress: &Progress,
) -> Report {
    let errors = request.selection.unknown_names(&compilations);
    let mut analysis = Analysis { request, progress, whole_runs: request.whole_runs };
    let files = compilations.into_iter().map(|compilation| analysis.file(compilation)).collect();
    let mut report = Report { files, errors, request: request.clone() };
    if matches!(report.conclusion(), Conclusion::Checked(_)) && report.findings().next().is_none() {
        let nothing = Diagnostic::new(Code::NothingChecked, "no obligation was checked");
        report.errors.push(
            nothing
                .help("a check needs a process and an obligation; `--syntax-only` needs neither"),
        );
    }
    report
}

/// A violation again, with every step of its run. `None` if that is stopped.
pub(crate) fn in_full(
    process: &Process,
    obligation: &Obligation,
    budget: Option<u32>,
    progress: &Progress,
) -> Option<Verdict> {
    let settings = Settings { full_trace: true, budget, ..Settings::default() };
    let verdict =
        check::check(process, &[obligation], &Reach::Unknown, settings, progress).ok()?.pop();
    verdict.filter(|verdict| verdict.outcome() != Outcome::Undecided)
}

struct Analysis<'a> {
    request: &'a Request,
    progress: &'a Progress,
    /// How many more violations get their whole runs.
    whole_runs: usize,
}

impl Analysis<'_> {
    fn file(&mut self, compilation: Arc<Compilation>) -> FileReport {
        let (program, Request { selection, hints, .. }) = (&compilation.program, self.request);
        let obligations = selection.obligations(program);
        let mut processes: Vec<_> = selection.processes(program).collect();
        // With nothing to obey, a process must not be listed as compliant.
        if self.request.syntax_only || obligations.is_empty() {
            processes.clear();
        }
        self.progress.total.fetch_add(processes.len() * obligations.len(), Ordering::Relaxed);
        let (mut decided, mut remarks) = (Vec::new(), Vec::new());
        for (index, process) in processes {
            let steps = self.settings().steps();
            let beyond = (self.request.engine == Engine::Stem)
                .then(|| runs::beyond_the_paper(process, &obligations, "`--engine stem`"));
            let reach = match beyond
                .flatten()
                .map_or_else(|| runs::reach(process, steps, self.progress), |why| Err(why.into()))
            {
                Ok(reach) => reach,
                Err(why) => {
                    remarks.push(*why);
                    continue;
                }
            };
            remarks.extend(runs::unreachable(process, &reach));
            match self.verdicts(process, &obligations, &reach) {
                Ok(verdicts) => {
                    let level = self.request.levels.then(|| {
                        levels::level(process, &obligations, &verdicts, steps, self.progress)
                    });
                    remarks.extend(
                        level.as_ref().and_then(|level| {
                            conflict::conflict(process, &obligations, level, hints)
                        }),
                    );
                    decided.push(Decided { process: index, verdicts, level });
                }
                Err(why) => {
                    remarks.push(Failure::of(why, || too_large(process)).diagnostic(process))
                }
            }
        }
        FileReport {
            obligations: selection.obligation_indexes(program),
            compilation,
            decided,
            remarks,
        }
    }

    fn settings(&self) -> Settings {
        let Request { engine, full_trace, verbose, budget, .. } = *self.request;
        Settings { engine, full_trace, evidence: verbose, budget }
    }

    fn verdicts(
        &mut self,
        process: &Process,
        obligations: &[&Obligation],
        reach: &Reach,
    ) -> Result<Vec<Verdict>, Refusal> {
        let mut verdicts =
            check::check(process, obligations, reach, self.settings(), self.progress)?;
        let violated = verdicts
            .iter_mut()
            .zip(obligations)
            .filter(|(verdict, _)| verdict.violation().is_some());
        for (verdict, obligation) in violated.take(self.whole_runs) {
            self.whole_runs -= 1;
            if verdict.counterexample().is_some_and(|example| !example.complete)
                && let Some(whole) =
                    in_full(process, obligation, self.request.budget, self.progress)
            {
                *verdict = whole;
            }
        }
        Ok(verdicts)
    }
}

fn too_large(process: &Process) -> Diagnostic {
    Diagnostic::new(
        Code::Limit,
        format!("process {} is too large for this engine", code(&process.name)),
    )
    .at(process.span, "not checked")
    .help("the default engine, `--engine sweep`, decides it exactly")
}
