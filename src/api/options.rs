//! What a program can ask of a check.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use unicode_normalization::UnicodeNormalization;

use crate::analysis::explain::Focus;
use crate::analysis::{self, Request};
use crate::check::Engine;

/// The choices for [`Model::check_using`](super::Model::check_using) and the other jobs on a model.
/// Each method is like the flag of the same name, and matters to the jobs whose commands have that flag.
///
/// ```
/// let model = bpc::compile("m.bpc", "
///     xor(pay { paid }, wait)
///     obligation due: achieve paid
///     obligation free: forbid paid
/// ")?;
/// let report = model.check_using(&bpc::Options::new().obligation("due").levels())?;
/// assert_eq!(report.outcome(), bpc::Outcome::Violated);
/// assert_eq!(report.levels().collect::<Vec<_>>(), [("main", bpc::Level::Partial)]);
/// # Ok::<(), bpc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) request: Request,
    pub(super) cancellation: Cancellation,
    pub(super) limit: Option<usize>,
    pub(super) unroll: Option<usize>,
    pub(super) triggers: Vec<String>,
}

impl Options {
    /// The [`budget`](Self::budget), unless another is chosen.
    pub const DEFAULT_BUDGET: u32 = crate::limits::BUDGET;
    /// The [`limit`](Self::limit) on the runs that are listed, unless another is chosen.
    pub const DEFAULT_TRACES: usize = 50;
    /// The [`limit`](Self::limit) on the triggers that are explained, unless another is chosen.
    pub const DEFAULT_TRIGGERS: usize = Focus::LIMIT;
    /// The repeats that [`unroll`](Self::unroll) allows, unless others are chosen.
    pub const DEFAULT_UNROLL: usize = 1;

    /// Every process against every obligation.
    pub fn new() -> Self {
        Self::default()
    }

    /// How to decide.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.request.engine = engine;
        self
    }

    /// Only this process, and any others that are named so.
    pub fn process(mut self, name: &str) -> Self {
        self.request.selection.add_process(name);
        self
    }

    /// Only this obligation, by its name or its text, and any others that are named so.
    pub fn obligation(mut self, name: &str) -> Self {
        self.request.selection.add_obligation(name);
        self
    }

    /// Keeps every step of a long counterexample.
    pub fn full_trace(mut self) -> Self {
        self.request.full_trace = true;
        self
    }

    /// Adds the evidence for each pass to the rendered report.
    pub fn verbose(mut self) -> Self {
        self.request.verbose = true;
        self
    }

    /// Finds each process's [`Level`](super::Level) too.
    pub fn levels(mut self) -> Self {
        self.request.levels = true;
        self
    }

    /// Gives each search so many millions of steps.
    pub fn budget(mut self, millions: u32) -> Self {
        self.request.budget = Some(millions);
        self
    }

    /// Looks for errors and warnings, and evaluates nothing. The report has no verdicts, so its outcome
    /// is undecided.
    pub fn syntax_only(mut self) -> Self {
        self.request.syntax_only = true;
        self
    }

    /// Lists at most so many runs of each process, or explains so many triggers of each obligation.
    pub fn limit(mut self, most: usize) -> Self {
        self.limit = Some(most);
        self
    }

    /// Repeats a loop at most so many times in the runs that are listed.
    pub fn unroll(mut self, repeats: usize) -> Self {
        self.unroll = Some(repeats);
        self
    }

    /// Explains only this triggering task, and any others that are named so.
    pub fn trigger(mut self, task: &str) -> Self {
        self.triggers.push(task.nfc().collect());
        self
    }

    /// Lets another thread stop the check, or follow its [`Progress`].
    pub fn cancellation(mut self, cancellation: &Cancellation) -> Self {
        self.cancellation = cancellation.clone();
        self
    }
}

/// Stops the checks that it was given to. What they have not decided by then is undecided.
///
/// ```
/// let cancellation = bpc::Cancellation::new();
/// let options = bpc::Options::new().cancellation(&cancellation);
/// cancellation.cancel();
/// let report = bpc::compile_file("examples/loan.bpc")?.check_using(&options)?;
/// assert_eq!(report.outcome(), bpc::Outcome::Undecided);
/// # Ok::<(), bpc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancellation(pub(crate) Arc<analysis::Progress>);

impl Cancellation {
    /// One that has not stopped anything yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops those checks, and any that get this later.
    pub fn cancel(&self) {
        self.0.cancel();
    }

    /// How far the work that it was given to has come. Another thread may ask at any time.
    ///
    /// ```
    /// let cancellation = bpc::Cancellation::new();
    /// let model = bpc::compile("m.bpc", "seq(pay, ship) obligation achieve @ship")?;
    /// model.check_using(&bpc::Options::new().cancellation(&cancellation))?;
    /// let progress = cancellation.progress();
    /// assert_eq!((progress.checks_done, progress.checks), (1, 1));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn progress(&self) -> Progress {
        Progress::of(&self.0)
    }
}

/// How far some work had come when [`Cancellation::progress`] was asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The pairs of a process and an obligation that are to be checked. It grows as each file is begun.
    pub checks: u64,
    /// Those of them that are finished.
    pub checks_done: u64,
    /// The bytes that have been read of event logs.
    pub log_bytes: u64,
    /// The different cases that are to be held against the process of a `follow`. It grows as a log is judged.
    pub alignments: u64,
    /// Those of them that are finished.
    pub alignments_done: u64,
}

impl Progress {
    pub(crate) fn of(counters: &analysis::Progress) -> Self {
        Self {
            checks: counters.total.load(Ordering::Relaxed) as u64,
            checks_done: counters.done.load(Ordering::Relaxed) as u64,
            log_bytes: counters.bytes.load(Ordering::Relaxed) as u64,
            alignments: counters.variants.load(Ordering::Relaxed) as u64,
            alignments_done: counters.aligned.load(Ordering::Relaxed) as u64,
        }
    }
}
