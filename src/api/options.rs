//! What a program can ask of a check.

use std::sync::Arc;

use crate::analysis::{Progress, Request};
use crate::check::Engine;

/// The choices for [`Model::check_using`](super::Model::check_using). Each method is like the flag of
/// the same name.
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
}

impl Options {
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

    /// Lets another thread stop the check.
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
pub struct Cancellation(pub(super) Arc<Progress>);

impl Cancellation {
    /// One that has not stopped anything yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops those checks, and any that get this later.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}
