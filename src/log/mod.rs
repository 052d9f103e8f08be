//! Reads event logs, in XES and CSV, and hands their cases on one event at a time. It knows no rules.

mod columns;
mod csv;
pub(crate) mod dates;
mod stream;
mod values;
mod xes;

use std::io::Read;

use indexmap::IndexSet;

use crate::check::Progress;
use crate::diagnostic::{Code, Diagnostic};
use crate::monitor::Moment;
use crate::source::{Encoding, SourceFile, Sources, Span};
use crate::text::code;
use stream::Text;
pub(crate) use stream::lines_at;
pub(crate) use values::{Decimal, Dictionary, ValueId};

/// What the user says of a log's layout. Each is like the flag of its name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    pub case: Option<String>,
    pub activity: Option<String>,
    pub time: Option<String>,
    pub resource: Option<String>,
    pub role: Option<String>,
    pub date_format: Option<String>,
    pub timezone: Option<jiff::tz::TimeZone>,
    pub decimal: Option<Decimal>,
}

/// An attribute whose values are wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Lifecycle,
    Role,
    Group,
    Resource,
    Named(String),
}

pub(crate) struct Query<'a> {
    pub layout: &'a Layout,
    /// Each with whether it is compared with numbers.
    pub keys: &'a [(Key, bool)],
    pub needs_time: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    /// An index into [`Dictionary::activities`].
    pub activity: u32,
    pub time: Option<Moment>,
    pub place: Place,
}

/// Where a row or a tag stands in the text as UTF-8.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub start: u64,
    pub length: u32,
    pub line: u32,
    pub column: u32,
}

/// Takes cases. Values come in the order of [`Query::keys`].
pub(crate) trait Sink {
    fn begin(&mut self, of_case: &[Option<ValueId>], dictionary: &Dictionary);
    fn event(
        &mut self,
        record: Record,
        values: &[Option<ValueId>],
        dictionary: &Dictionary,
    ) -> Result<(), Box<Problem>>;
    fn end(&mut self, case: &str, dictionary: &Dictionary) -> Result<(), Box<Problem>>;
}

/// What a reader learnt besides the cases.
#[derive(Debug, Default)]
pub(crate) struct Summary {
    /// For a CSV file, what each column that was chosen stands for, and its name.
    pub columns: Vec<(&'static str, String)>,
    /// By key, whether the log has it.
    pub has_key: Vec<bool>,
    /// Enough of the keys that it has to find a misspelt one.
    pub other_keys: IndexSet<String>,
    pub warnings: Vec<Problem>,
}

/// A diagnostic with the one piece of a log that it points into, since a log is never held whole.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub diagnostic: Diagnostic,
    pub piece: Option<(Place, String)>,
}

impl Problem {
    pub fn new(code: Code, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { diagnostic: Diagnostic::new(code, message), piece: None })
    }

    pub fn at(mut self: Box<Self>, place: Place, text: &str) -> Box<Self> {
        self.piece =
            Some((place, crate::text::clip(text.lines().next().unwrap_or_default(), 400).into()));
        self
    }

    pub fn help(mut self: Box<Self>, help: impl Into<String>) -> Box<Self> {
        self.diagnostic.help = Some(help.into());
        self
    }

    /// As every other diagnostic is: with sources, and a span into them.
    pub fn located(self, file: &str) -> (Sources, Diagnostic) {
        let mut sources = Sources::default();
        let Some((place, text)) = self.piece else {
            return (
                sources,
                Diagnostic {
                    message: format!("{}: {}", code(file), self.diagnostic.message),
                    ..self.diagnostic
                },
            );
        };
        let (is_quoted, span) = (
            !text.is_empty(),
            place.add_to(
                &mut sources,
                file,
                if text.is_empty() { "…".into() } else { text.clone() },
            ),
        );
        (sources, self.diagnostic.at(span, if is_quoted { "here" } else { "on this line" }))
    }
}

impl Place {
    /// Adds the text at this place, and returns its span.
    pub fn add_to(self, sources: &mut Sources, file: &str, text: String) -> Span {
        let end = text.len();
        let mut piece = SourceFile::new(file.into(), None, text, Encoding::Utf8 { mark: false });
        piece.preceding = crate::source::Preceding {
            lines: self.line.saturating_sub(1) as usize,
            characters: self.column.saturating_sub(1) as usize,
            bytes: self.start as usize,
        };
        let index = sources.add(piece);
        sources.files()[index].span(0..end)
    }
}

/// Tells XES from CSV by the text, and gzip by its first bytes. `progress` counts the bytes read.
pub(crate) fn read(
    input: &mut dyn Read,
    query: &Query<'_>,
    dictionary: &mut Dictionary,
    sink: &mut dyn Sink,
    progress: &Progress,
) -> Result<Summary, Box<Problem>> {
    let mut text = Text::new(input, progress)?;
    let mut summary = Summary { has_key: vec![false; query.keys.len()], ..Summary::default() };
    let read = match text.ahead().trim_ascii_start() {
        [] => return Err(Problem::new(Code::InvalidLog, "the log is empty")),
        [b'<', ..] => xes::read,
        [b'{' | b'[', b'"' | b'{' | b'\n' | b'\r' | b' ', ..] => {
            return Err(
                Problem::new(Code::InvalidLog, "this is JSON").help("export the log as XES or CSV")
            );
        }
        _ => csv::read,
    };
    read(&mut text, query, dictionary, sink, &mut summary)?;
    if text.is_guessed() {
        summary.warnings.push(
            *Problem::new(
                Code::LegacyEncoding,
                "the log is not UTF-8, and was read as windows-1252",
            )
            .help("if a name looks wrong, save it as UTF-8"),
        );
    }
    Ok(summary)
}
