//! From a request to a report, as plain data. Every front end asks here, and any job can be stopped
//! through its [`Progress`].

mod assumptions;
pub(crate) mod audit;
mod conflict;
pub(crate) mod executions;
pub(crate) mod explain;
mod forced_choices;
mod idle_waivers;
pub(crate) mod replay;
mod report;
mod runs;
mod selection;
pub(crate) mod stepping;
mod variables;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::check::levels::{self, Level, Unsettled};
use crate::check::{self, Engine, Reach, Refusal, Runs, Settings, Undecided};
pub(crate) use crate::check::{Outcome, Progress, Verdict};
use crate::diagnostic::{Code, Diagnostic};
use crate::hints::Hints;
use crate::ir::{Obligation, Process};
use crate::lower::{self, Compilation, Input};
use crate::source::Files;
use crate::text::code;
use assumptions::Explainer;
pub(crate) use conflict::together;
pub(crate) use report::{Conclusion, Entry, Finding, ProcessReport, Report};
use report::{Decided, FileReport};
use runs::Survey;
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
    let models = with_model_in_place(&mut input, models);
    lower::compile_with_models(input, &models, &|name| selection.wants_process(name), files).into()
}

/// If the input is itself a model, it becomes the first of the models, and an empty file takes its place.
fn with_model_in_place(input: &mut Input, models: &[PathBuf]) -> Vec<PathBuf> {
    let mut models = models.to_vec();
    if let Some(model) = input.path.take_if(|path| crate::import::is_model(path)) {
        models.insert(0, model);
        input.bytes = Ok(Vec::new());
    }
    models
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
        let help = if report.files.iter().any(|file| !file.follows.is_empty()) {
            "a `follow` is not judged on a model: only an audit of a log can say whether its cases follow".into()
        } else {
            let syntax_only = request.hints.syntax_only;
            format!("a check needs a process and an obligation; {syntax_only} needs neither")
        };
        report.errors.push(nothing.help(help));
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
    let steps = Settings { budget, ..Settings::default() }.steps();
    let runs = Runs::of(process, steps, progress).ok()?;
    check::whole_violation(&runs, obligation, budget, progress)
}

struct Analysis<'a> {
    request: &'a Request,
    progress: &'a Progress,
    /// How many more violations get their whole runs.
    whole_runs: usize,
}

impl Analysis<'_> {
    fn file(&mut self, compilation: Arc<Compilation>) -> FileReport {
        let program = &compilation.program;
        let selection = &self.request.selection;
        let obligations = selection.obligations(program);
        let mut processes: Vec<_> = selection.processes(program).collect();
        // With nothing to obey, a process must not be listed as compliant.
        if self.request.syntax_only || obligations.is_empty() {
            processes.clear();
        }
        self.progress.total.fetch_add(processes.len() * obligations.len(), Ordering::Relaxed);
        let mut decided = Vec::new();
        let mut remarks = Vec::new();
        let explainer = Explainer::new(&compilation);
        for (index, process) in processes {
            match self.process(process, &obligations, &compilation, &explainer, &mut remarks) {
                Ok((verdicts, level)) => decided.push(Decided { process: index, verdicts, level }),
                Err(error) => remarks.push(*error),
            }
        }
        // A process that has no verdicts may be the one that a waiver is for.
        if !remarks.iter().any(Diagnostic::is_error) {
            remarks.extend(idle_waivers::warnings(program, &obligations, &decided));
        }
        FileReport {
            obligations: selection.indexes_for_models(program),
            follows: (selection.obligation_indexes(program).into_iter())
                .filter(|&index| program.obligations[index].is_follow())
                .collect(),
            compilation,
            decided,
            remarks,
        }
    }

    /// The verdicts on one process, and its level if that is asked for.
    fn process(
        &mut self,
        process: &Process,
        obligations: &[&Obligation],
        compilation: &Compilation,
        explainer: &Explainer<'_>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(Vec<Verdict>, Option<Level>), Box<Diagnostic>> {
        let hints = &self.request.hints;
        if self.request.engine == Engine::Stem {
            runs::tree_as_in_paper(process, obligations, hints.stem_engine, hints)?;
        }
        let steps = self.settings().steps();
        let (runs, reach) = match runs::survey(process, steps, self.progress)? {
            Survey::Known { runs, reach } => (runs, reach),
            Survey::Unknown(why) => return Ok(self.all_undecided(obligations, &why)),
        };
        warnings.extend(runs::unreachable(process, &reach));
        warnings.extend(variables::idle_branches(&runs, &compilation.diagnostics));
        warnings.extend(forced_choices::forced_choices(process));
        let mut verdicts = self
            .verdicts(&runs, obligations, &reach)
            .map_err(|why| Failure::of(why, || too_large(process, hints)).diagnostic(process))?;
        for (verdict, obligation) in verdicts.iter_mut().zip(obligations) {
            explainer.explain(verdict, &runs, obligation, self.settings(), self.progress);
        }
        if !self.request.levels {
            return Ok((verdicts, None));
        }
        let level = levels::level(&runs, obligations, &verdicts, steps, self.progress);
        warnings.extend(conflict::conflict(process, obligations, &level, hints));
        Ok((verdicts, Some(level)))
    }

    /// For a net whose graph could not be built.
    fn all_undecided(
        &self,
        obligations: &[&Obligation],
        why: &Undecided,
    ) -> (Vec<Verdict>, Option<Level>) {
        self.progress.done.fetch_add(obligations.len(), Ordering::Relaxed);
        let verdicts = Vec::from_iter(obligations.iter().map(|_| Verdict::from(why.clone())));
        let level = self.request.levels.then(|| Level::Unknown(Unsettled::by(&verdicts)));
        (verdicts, level)
    }

    fn settings(&self) -> Settings {
        let Request { engine, full_trace, verbose, budget, .. } = *self.request;
        Settings { engine, full_trace, evidence: verbose, budget }
    }

    fn verdicts(
        &mut self,
        runs: &Runs,
        obligations: &[&Obligation],
        reach: &Reach,
    ) -> Result<Vec<Verdict>, Refusal> {
        let mut verdicts = check::check(runs, obligations, reach, self.settings(), self.progress)?;
        let violated = verdicts
            .iter_mut()
            .zip(obligations)
            .filter(|(verdict, _)| verdict.violation().is_some());
        for (verdict, obligation) in violated.take(self.whole_runs) {
            self.whole_runs -= 1;
            if verdict.counterexample().is_some_and(|example| !example.complete)
                && let Some(whole) =
                    check::whole_violation(runs, obligation, self.request.budget, self.progress)
            {
                *verdict = whole;
            }
        }
        Ok(verdicts)
    }
}

fn too_large(process: &Process, hints: &Hints) -> Diagnostic {
    Diagnostic::new(
        Code::Limit,
        format!("process {} is too large for this engine", code(&process.name)),
    )
    .at(process.span, "not checked")
    .help(format!("the default engine, {}, decides it exactly", hints.sweep_engine))
}
