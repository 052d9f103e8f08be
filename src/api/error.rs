//! Diagnostics as the library's users get them: each with its source, ready for `?` and miette.

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

use super::{Colour, DataFormat};
use crate::diagnostic::Diagnostic;
use crate::report::{human, json, snippet};
use crate::source::{Location, Sources};
use crate::text::printable;

/// One error or warning.
#[derive(Clone)]
pub struct Problem {
    sources: Arc<Sources>,
    diagnostic: Diagnostic,
}

impl Problem {
    /// How many problems the commands draw before they only count the rest.
    pub const DRAWN: usize = human::DRAWN;

    pub(super) fn new(sources: &Arc<Sources>, diagnostic: &Diagnostic) -> Self {
        Self { sources: sources.clone(), diagnostic: diagnostic.clone() }
    }

    /// A name that never changes, such as `syntax` or `never-triggered`.
    pub fn code(&self) -> &'static str {
        self.diagnostic.code.name()
    }

    /// Whether it is an error, and not a warning.
    pub fn is_error(&self) -> bool {
        self.diagnostic.is_error()
    }

    /// Where it is, unless it concerns a whole file.
    pub fn location(&self) -> Option<Location<'_>> {
        self.diagnostic.span.map(|span| self.sources.locate(span))
    }

    /// What to do about it, if there is advice.
    pub fn help(&self) -> Option<&str> {
        self.diagnostic.help.as_deref()
    }

    /// The problem drawn on its source, without colour.
    pub fn render(&self) -> String {
        snippet::draw(&self.sources, &self.diagnostic).to_string()
    }

    fn parts(&self) -> (&Sources, &Diagnostic) {
        (&self.sources, &self.diagnostic)
    }
}

/// Draws at most `limit` problems on their sources, errors first, and says how many are left out.
///
/// ```
/// let model = bpc::compile("m.bpc", "seq(pay) obligation achieve paid")?;
/// let mut bytes = Vec::new();
/// bpc::write_problems(&model.warnings(), bpc::Problem::DRAWN, bpc::Colour::Plain, &mut bytes)?;
/// assert!(String::from_utf8(bytes)?.contains("never-asserted"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// Those of `out`.
pub fn write_problems(
    problems: &[Problem],
    limit: usize,
    colour: Colour,
    out: impl Write,
) -> io::Result<()> {
    colour
        .paint(out, |out| human::write_diagnostics(problems.iter().map(Problem::parts), limit, out))
}

/// Why there is no verdict. As a diagnostic it is its first problem, with the others related.
#[derive(Clone)]
pub struct Error {
    /// There is at least one.
    errors: Vec<Problem>,
    /// Those that the commands show beside these errors.
    warnings: Vec<Problem>,
}

impl Error {
    pub(super) fn one(sources: &Arc<Sources>, error: &Diagnostic) -> Self {
        Self { errors: vec![Problem::new(sources, error)], warnings: Vec::new() }
    }

    /// The errors among some diagnostics, if there are any.
    pub(super) fn among<'a>(
        sources: &Arc<Sources>,
        diagnostics: impl IntoIterator<Item = &'a Diagnostic>,
    ) -> Option<Self> {
        let errors = diagnostics.into_iter().filter(|diagnostic| diagnostic.is_error());
        Self::from_errors(errors.map(|error| Problem::new(sources, error)).collect())
    }

    /// Like [`Self::among`], and keeps the warnings too.
    pub(super) fn with_warnings<'a>(
        sources: &Arc<Sources>,
        diagnostics: impl IntoIterator<Item = &'a Diagnostic> + Clone,
    ) -> Option<Self> {
        let mut error = Self::among(sources, diagnostics.clone())?;
        let warnings = diagnostics.into_iter().filter(|diagnostic| !diagnostic.is_error());
        error.warnings = warnings.map(|warning| Problem::new(sources, warning)).collect();
        Some(error)
    }

    /// Of problems that each have sources of their own.
    pub(super) fn of(problems: &[(Arc<Sources>, Diagnostic)]) -> Option<Self> {
        let all = problems.iter().map(|(sources, problem)| Problem::new(sources, problem));
        let (errors, warnings) = all.partition(Problem::is_error);
        Some(Self { warnings, ..Self::from_errors(errors)? })
    }

    fn from_errors(errors: Vec<Problem>) -> Option<Self> {
        if errors.is_empty() { None } else { Some(Self { errors, warnings: Vec::new() }) }
    }

    pub(super) fn invalid_log(message: String) -> Self {
        Self::one(&Arc::default(), &Diagnostic::new(crate::diagnostic::Code::InvalidLog, message))
    }

    /// At least one, in source order.
    pub fn problems(&self) -> &[Problem] {
        &self.errors
    }

    /// Writes it as the commands show it, with any warnings that they show beside it.
    ///
    /// ```
    /// let error = bpc::compile("m.bpc", "seq(pay").unwrap_err();
    /// let mut bytes = Vec::new();
    /// error.write(bpc::DataFormat::Json, bpc::Colour::Plain, &mut bytes)?;
    /// assert!(String::from_utf8(bytes)?.contains(r#""verdict": "error""#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write(&self, format: DataFormat, colour: Colour, out: impl Write) -> io::Result<()> {
        let problems = self.errors.iter().chain(&self.warnings).map(Problem::parts);
        colour.paint(out, |out| match format {
            DataFormat::Human => human::write_diagnostics(problems, Problem::DRAWN, out),
            DataFormat::Json => json::write_errors(problems, out),
        })
    }

    fn first(&self) -> &Problem {
        &self.errors[0]
    }
}

impl Problem {
    fn first(&self) -> &Self {
        self
    }
}

macro_rules! diagnostic {
    ($type:ty, $related:expr) => {
        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&printable(&self.first().diagnostic.message))
            }
        }

        /// `main` prints a returned error in this form.
        impl fmt::Debug for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let mut problems = std::iter::once(self.first()).chain($related(self));
                problems.try_for_each(|problem| f.write_str(&problem.render()))
            }
        }

        impl std::error::Error for $type {}

        impl miette::Diagnostic for $type {
            fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
                miette::Diagnostic::code(&self.first().diagnostic)
            }

            fn severity(&self) -> Option<miette::Severity> {
                miette::Diagnostic::severity(&self.first().diagnostic)
            }

            fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
                miette::Diagnostic::help(&self.first().diagnostic)
            }

            fn labels(&self) -> Option<Box<dyn Iterator<Item = miette::LabeledSpan> + '_>> {
                miette::Diagnostic::labels(&self.first().diagnostic)
            }

            fn source_code(&self) -> Option<&dyn miette::SourceCode> {
                Some(&*self.first().sources)
            }

            fn related(&self) -> Option<Box<dyn Iterator<Item = &dyn miette::Diagnostic> + '_>> {
                Some(Box::new(
                    $related(self).iter().map(|problem| problem as &dyn miette::Diagnostic),
                ))
            }
        }
    };
}

fn no_others(_: &Problem) -> &[Problem] {
    &[]
}

fn after_first(error: &Error) -> &[Problem] {
    &error.errors[1..]
}

diagnostic!(Problem, no_others);
diagnostic!(Error, after_first);
