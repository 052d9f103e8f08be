//! Diagnostics as the library's users get them: each with its source, ready for `?` and miette.

use std::fmt;
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::report::snippet;
use crate::source::{Location, Sources};
use crate::text::printable;

/// One error or warning.
#[derive(Clone)]
pub struct Problem {
    sources: Arc<Sources>,
    diagnostic: Diagnostic,
}

impl Problem {
    pub(super) fn new(sources: &Arc<Sources>, diagnostic: &Diagnostic) -> Self {
        Self { sources: sources.clone(), diagnostic: diagnostic.clone() }
    }

    /// A name that never changes, such as `syntax` or `never-triggered`.
    pub fn code(&self) -> &'static str {
        self.diagnostic.code.name()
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
}

/// Why there is no verdict. As a diagnostic it is its first problem, with the others related.
#[derive(Clone)]
pub struct Error(Vec<Problem>);

impl Error {
    pub(super) fn among<'a>(
        sources: &Arc<Sources>,
        diagnostics: impl IntoIterator<Item = &'a Diagnostic>,
    ) -> Option<Self> {
        let errors = diagnostics.into_iter().filter(|diagnostic| diagnostic.is_error());
        Some(Self(errors.map(|error| Problem::new(sources, error)).collect()))
            .filter(|error| !error.0.is_empty())
    }

    /// Of problems that each have sources of their own.
    pub(super) fn of(problems: &[(Arc<Sources>, Diagnostic)]) -> Option<Self> {
        let errors = problems
            .iter()
            .filter(|(_, problem)| problem.is_error())
            .map(|(sources, error)| Problem::new(sources, error));
        Some(Self(errors.collect())).filter(|error| !error.0.is_empty())
    }

    pub(super) fn invalid_log(message: String) -> Self {
        Self(vec![Problem::new(
            &Arc::default(),
            &Diagnostic::new(crate::diagnostic::Code::InvalidLog, message),
        )])
    }

    /// At least one, in source order.
    pub fn problems(&self) -> &[Problem] {
        &self.0
    }

    fn first(&self) -> &Problem {
        &self.0[0]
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
    &error.0[1..]
}

diagnostic!(Problem, no_others);
diagnostic!(Error, after_first);
