//! One message about the user's input, apart from any rendering of it.

use std::fmt;

use crate::source::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub code: Code,
    pub message: String,
    /// The place to jump to; `None` where nothing was written.
    pub span: Option<Span>,
    /// In the order in which they should be read.
    pub labels: Vec<Label>,
    pub help: Option<String>,
    pub notes: Vec<Note>,
    pub fix: Option<Fix>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub span: Span,
    pub text: String,
}

/// A line under the source, such as `run: start → end`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Note {
    pub title: &'static str,
    pub text: String,
}

/// An edit that probably mends the problem.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fix {
    pub span: Span,
    pub replacement: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Severity {
    Error,
    Warning,
}

macro_rules! codes {
    ($($severity:ident $variant:ident = $name:literal,)*) => {
        /// Scripts match on these names, so none may change.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Code {
            $($variant,)*
        }

        impl Code {
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$variant => Severity::$severity,)*
                }
            }
        }
    };
}

codes! {
    Error Violation = "violation",
    Error Unreadable = "unreadable-file",
    Error Encoding = "bad-encoding",
    Error Syntax = "syntax",
    Error Unclosed = "unclosed",
    Error Contradiction = "contradictory-effects",
    Error ConflictingEffects = "conflicting-effects",
    Error Duplicate = "duplicate-name",
    Error BlockEffects = "effects-on-block",
    Error RecursiveBlock = "recursive-block",
    Error Misplaced = "misplaced-start-or-end",
    Error MissingImport = "missing-import",
    Error CircularImport = "circular-import",
    Error InvalidModel = "invalid-model",
    Error UnsoundModel = "unsound-model",
    Error UnsupportedModel = "unsupported-model",
    Error InvalidLog = "invalid-log",
    Error StuckProcess = "stuck-process",
    Error BeyondEngine = "beyond-engine",
    Error Limit = "limit-exceeded",
    Error UnknownName = "unknown-name",
    Error NothingChecked = "nothing-checked",
    Warning LegacyEncoding = "legacy-encoding",
    Warning NeverTriggered = "never-triggered",
    Warning NeverAsserted = "never-asserted",
    Warning Unused = "unused",
    Warning Unreachable = "unreachable",
    Warning GatewayGap = "gateway-gap",
    Warning StuckPool = "stuck-pool",
    Warning SpansPools = "spans-pools",
    Warning SuspectLog = "suspect-log",
    Warning LetterCase = "letter-case",
    Warning NearMiss = "near-miss",
    Warning LoneTask = "lone-task",
    Warning ProcessAsTask = "process-as-task",
    Warning AmbiguousModel = "ambiguous-model",
    Warning EngineSpecific = "engine-specific",
    Warning Unread = "unread",
    Warning UndeclaredPrefix = "undeclared-prefix",
    Warning SuspectComment = "suspect-comment",
    Warning WeakRule = "weak-rule",
    Warning NoEffect = "no-effect",
    Warning Conflict = "no-compliant-run",
    Warning NoProcess = "no-process",
    Warning NoObligation = "no-obligation",
}

impl Diagnostic {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { code, message, span: None, labels: vec![], help: None, notes: vec![], fix: None }
    }

    /// Adds the label at the place to jump to.
    pub fn at(mut self, span: Span, text: impl Into<String>) -> Self {
        self.span = Some(span);
        self.label(span, text)
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn note(mut self, title: &'static str, text: impl Into<String>) -> Self {
        self.notes.push(Note { title, text: text.into() });
        self
    }

    pub fn fix(mut self, span: Span, replacement: impl Into<String>) -> Self {
        self.fix = Some(Fix { span, replacement: replacement.into() });
        self
    }

    /// Offers `meant` in place of the text at `span`, as help and as a fix.
    pub fn suggest(self, span: Span, meant: &str) -> Self {
        self.help(format!("did you mean {}?", crate::text::code(meant))).fix(span, meant)
    }

    pub fn is_error(&self) -> bool {
        self.code.severity() == Severity::Error
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}

impl miette::Diagnostic for Diagnostic {
    fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.code.name()))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(if self.is_error() { miette::Severity::Error } else { miette::Severity::Warning })
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        let notes = self.notes.iter().map(|note| format!("{}: {}", note.title, note.text));
        let lines: Vec<String> = self.help.iter().cloned().chain(notes).collect();
        (!lines.is_empty()).then(|| Box::new(lines.join("\n")) as Box<dyn fmt::Display>)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = miette::LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().map(|Label { span, text }| {
            miette::LabeledSpan::at(span.start as usize..span.end as usize, text)
        })))
    }
}
