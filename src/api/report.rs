//! Verdicts as the library's users read them.

use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::{Colour, Problem, Violation};
use crate::analysis::{self, Conclusion, Finding};
use crate::check::{Caveat, Counterexample, Outcome, Pass, Reason, levels};
use crate::diagnostic::Severity;
use crate::ir::{NodeId, Process};
use crate::report::markup::to_text;
use crate::report::{self, Format};
use crate::source::{Location, Sources};

/// The verdicts on a model, or on several files. There is at least one, unless the report has
/// [`errors`](Self::errors) or comes from [`Options::syntax_only`](super::Options::syntax_only).
#[derive(Debug)]
pub struct Report(pub(super) analysis::Report);

/// How many runs of a process obey all its obligations together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// All of them.
    Full,
    /// Some.
    Partial,
    /// None.
    None,
    /// The search did not finish.
    Unknown,
}

impl Report {
    /// Whether every execution of every process obeys every obligation.
    pub fn is_compliant(&self) -> bool {
        self.outcome() == Outcome::Compliant
    }

    /// The worst of the verdicts. With errors, or without verdicts, it is at best undecided.
    pub fn outcome(&self) -> Outcome {
        match self.0.conclusion() {
            Conclusion::Checked(outcome) => outcome,
            Conclusion::Unchecked | Conclusion::Error => self.0.outcome().max(Outcome::Undecided),
        }
    }

    /// Each process by name, if [`Options::levels`](super::Options::levels) asked for them.
    pub fn levels(&self) -> impl Iterator<Item = (&str, Level)> {
        self.0.processes().filter_map(|checked| {
            let level = match checked.level? {
                levels::Level::Full => Level::Full,
                levels::Level::Partial(_) => Level::Partial,
                levels::Level::None { .. } => Level::None,
                levels::Level::Unknown(_) => Level::Unknown,
            };
            Some((&checked.process.name[..], level))
        })
    }

    /// For a process of the level [`Partial`](Level::Partial), the tasks of a run that obeys every obligation.
    ///
    /// ```
    /// let model = bpc::compile("m.bpc", "xor(pay, wait) obligation achieve @pay")?;
    /// let report = model.check_using(&bpc::Options::new().levels())?;
    /// assert_eq!(report.compliant_run("main"), Some(vec!["start", "pay", "end"]));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn compliant_run(&self, process: &str) -> Option<Vec<&str>> {
        let checked = self.0.processes().find(|checked| checked.process.name == process)?;
        let levels::Level::Partial(run) = checked.level? else { return None };
        Some(run.iter().map(|&task| checked.process.name_of(task)).collect())
    }

    /// For a process of the level [`None`](Level::None), obligations that no run obeys together.
    ///
    /// ```
    /// let rules = "xor(a, b) obligation x: achieve @a obligation y: achieve @b";
    /// let report = bpc::compile("m.bpc", rules)?.check_using(&bpc::Options::new().levels())?;
    /// assert_eq!(report.conflict("main"), Some(vec!["x", "y"]));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn conflict(&self, process: &str) -> Option<Vec<&str>> {
        let checked = self.0.processes().find(|checked| checked.process.name == process)?;
        let levels::Level::None { conflict, .. } = checked.level? else { return None };
        Some(conflict.iter().map(|&index| checked.obligation(index).title()).collect())
    }

    /// Those of the model, and those that only a check finds, such as a task that no run reaches.
    pub fn warnings(&self) -> Vec<Problem> {
        self.problems(Severity::Warning)
    }

    /// What kept files or processes from being checked. Only a report from
    /// [`Compiler::check_all`](super::Compiler::check_all) can have any.
    pub fn errors(&self) -> Vec<Problem> {
        self.problems(Severity::Error)
    }

    fn problems(&self, severity: Severity) -> Vec<Problem> {
        self.0
            .diagnostics_by_compilation()
            .filter(|(_, diagnostic)| diagnostic.code.severity() == severity)
            .map(|(compilation, diagnostic)| Problem::new(&compilation.sources, diagnostic))
            .collect()
    }

    /// Every path that was tried, found or not. A change to any of them may change the report.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.files.iter().flat_map(|file| &file.compilation.paths).map(PathBuf::as_path)
    }

    /// One for each process and obligation, in source order.
    pub fn verdicts(&self) -> impl Iterator<Item = Verdict<'_>> {
        self.0.findings().map(Verdict)
    }

    /// What `bpc check` prints, without colour.
    ///
    /// ```
    /// let report = bpc::compile_file("examples/paper.bpc")?.check()?;
    /// assert!(report.render(bpc::Format::Short).starts_with("examples/paper.bpc:9:29: error[violation]"));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn render(&self, format: Format) -> String {
        to_text(|out| report::write(&self.0, format, out))
    }

    /// Writes what `bpc check` prints, without holding it whole in memory.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write(&self, format: Format, colour: Colour, out: impl Write) -> io::Result<()> {
        colour.paint(out, |out| report::write(&self.0, format, out))
    }
}

/// What one process does about one obligation.
#[derive(Clone, Copy)]
pub struct Verdict<'a>(Finding<'a>);

impl<'a> Verdict<'a> {
    /// The process's name.
    pub fn process(&self) -> &'a str {
        &self.0.process.name
    }

    /// The name of the file that defines the process.
    pub fn file(&self) -> &'a str {
        &self.0.sources.file_of(self.0.process.span).name
    }

    /// The obligation's name, or its text if it has none.
    pub fn obligation(&self) -> &'a str {
        self.0.obligation.title()
    }

    /// Whether every execution obeys the obligation, apart from what is [waived](Self::waived).
    pub fn is_compliant(&self) -> bool {
        self.outcome() == Outcome::Compliant
    }

    /// Compliant, violated or undecided.
    pub fn outcome(&self) -> Outcome {
        self.0.verdict.outcome()
    }

    /// Why it is undecided, if it is.
    ///
    /// ```
    /// let report = bpc::compile("m.bpc", "seq(ask, reply) obligation achieve @reply within 2d")?.check()?;
    /// let verdict = report.verdicts().next().unwrap();
    /// assert_eq!(verdict.reason(), Some(bpc::Reason::NeedsDetail));
    /// assert!(verdict.help().unwrap().contains("takes"));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn reason(&self) -> Option<Reason> {
        self.0.verdict.reason()
    }

    /// For a caveat or an undecided verdict: why, and what to do about it.
    pub fn help(&self) -> Option<String> {
        let caveat = self.0.caveat_text().map(|text| format!("{}; {}", text.reason, text.help));
        caveat.or_else(|| self.0.undecided_text())
    }

    /// Why a pass may prove less than it seems to.
    ///
    /// ```
    /// let source = "seq(reply { answered }, ask { asked }) obligation achieve answered when asked";
    /// let report = bpc::compile("m.bpc", source)?.check()?;
    /// assert!(report.is_compliant());
    /// assert_eq!(report.verdicts().next().unwrap().caveat(), Some(bpc::Caveat::LeftOver));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn caveat(&self) -> Option<Caveat> {
        self.0.verdict.caveat()
    }

    /// Whether it holds only because no task triggers it.
    pub fn is_vacuous(&self) -> bool {
        self.0.verdict.is_vacuous()
    }

    /// How it is violated, if it is.
    pub fn violation(&self) -> Option<Violation<'a>> {
        Some(Violation { finding: self.0, violation: self.0.verdict.violation()? })
    }

    /// Every task that opens a violated instance in some execution, in source order. Those that are
    /// [waived](Self::waived) are left out.
    pub fn triggers(&self) -> impl Iterator<Item = Task<'a>> + use<'a> {
        let finding = self.0;
        finding
            .verdict
            .violation()
            .into_iter()
            .flat_map(|violation| &violation.triggers)
            .map(move |&id| Task::new(finding.sources, finding.process, id))
    }

    /// The violating triggers that a `waive` accepts, in source order. They do not count in the outcome.
    ///
    /// ```
    /// let source = "seq(order, xor(check, pay))
    ///     obligation checked: achieve @check after @order
    ///     /// Checked by hand until June.
    ///     waive checked for order";
    /// let report = bpc::compile("m.bpc", source)?.check()?;
    /// assert!(report.is_compliant());
    /// let waived = report.verdicts().next().unwrap().waived().next().unwrap();
    /// assert_eq!(waived.trigger().name(), "order");
    /// assert_eq!(waived.reason(), "Checked by hand until June.");
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn waived(&self) -> impl Iterator<Item = WaivedTrigger<'a>> + use<'a> {
        let finding = self.0;
        finding.waived_triggers().map(move |waived| WaivedTrigger {
            trigger: Task::new(finding.sources, finding.process, waived.task),
            reason: &waived.waiver.reason,
        })
    }

    /// A run that violates the obligation, or no tasks if it is obeyed. A run of over 200 steps
    /// is cut to those that matter.
    pub fn counterexample(&self) -> impl Iterator<Item = Task<'a>> + use<'a> {
        let finding = self.0;
        Self::tasks(finding, finding.verdict.counterexample())
    }

    /// Whether it holds, and some run reaches an `otherwise`.
    pub fn is_compensated(&self) -> bool {
        self.0.verdict.is_compensated()
    }

    /// A run that bears out a `permit` or reaches an `otherwise`; no tasks if there is none.
    pub fn witness(&self) -> impl Iterator<Item = Task<'a>> + use<'a> {
        Self::tasks(self.0, self.0.verdict.pass().and_then(Pass::example))
    }

    fn tasks(
        finding: Finding<'a>,
        run: Option<&'a Counterexample>,
    ) -> impl Iterator<Item = Task<'a>> + use<'a> {
        run.into_iter()
            .flat_map(|run| &run.steps)
            .map(move |step| Task::new(finding.sources, finding.process, step.task))
    }
}

/// A violating trigger that a `waive` accepts.
#[derive(Clone, Copy, Debug)]
pub struct WaivedTrigger<'a> {
    trigger: Task<'a>,
    reason: &'a str,
}

impl<'a> WaivedTrigger<'a> {
    /// The task, which is `start` for a rule without a trigger.
    pub fn trigger(&self) -> Task<'a> {
        self.trigger
    }

    /// The waiver's doc comment.
    pub fn reason(&self) -> &'a str {
        self.reason
    }
}

/// One occurrence of a task in a process.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    sources: &'a Sources,
    process: &'a Process,
    id: NodeId,
}

impl<'a> Task<'a> {
    pub(super) fn new(sources: &'a Sources, process: &'a Process, id: NodeId) -> Self {
        Self { sources, process, id }
    }

    /// Its name, without quotes.
    pub fn name(&self) -> &'a str {
        self.process.name_of(self.id)
    }

    /// Where it occurs; `None` for a `start` or an `end` that was left out.
    pub fn location(&self) -> Option<Location<'a>> {
        self.process.span_of(self.id).map(|span| self.sources.locate(span))
    }
}

impl fmt::Debug for Verdict<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Verdict")
            .field(&self.process())
            .field(&self.obligation())
            .field(&self.is_compliant())
            .finish()
    }
}

impl fmt::Debug for Task<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Task").field(&self.name()).field(&self.location()).finish()
    }
}
