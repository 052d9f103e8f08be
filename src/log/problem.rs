//! Errors and warnings about a log.

use super::Place;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Sources;
use crate::text::{clip, code, counted};

/// The most characters of a row or a tag that a message quotes.
pub(super) const QUOTED: usize = 400;

pub(crate) type LogResult<T> = Result<T, Box<Problem>>;

/// A diagnostic with the piece of the log that it points at, since the log's text is not kept.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub diagnostic: Diagnostic,
    piece: Option<Piece>,
}

#[derive(Clone, Debug)]
struct Piece {
    place: Place,
    /// It is empty where only the line is known.
    text: String,
}

impl Problem {
    pub fn new(code: Code, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { diagnostic: Diagnostic::new(code, message), piece: None })
    }

    pub fn invalid(message: impl Into<String>) -> Box<Self> {
        Self::new(Code::InvalidLog, message)
    }

    /// A warning.
    pub fn suspect(message: impl Into<String>) -> Box<Self> {
        Self::new(Code::SuspectLog, message)
    }

    /// The refusal of a log in the Object-Centric Event Log standard.
    pub fn object_centric() -> Box<Self> {
        Self::invalid("this log is in OCEL, whose events belong to objects and not to cases").help(
            "choose the type of object that is to be the case, flatten the log by it, as pm4py's \
             `ocel_flattening` does, and export the result as XES or CSV",
        )
    }

    /// Points at a place, and quotes the first line of the text there.
    pub fn at(mut self: Box<Self>, place: Place, text: &str) -> Box<Self> {
        let first_line = text.lines().next().unwrap_or_default();
        self.piece = Some(Piece { place, text: clip(first_line, QUOTED).into() });
        self
    }

    /// Points at a place whose text is not at hand.
    pub fn on_line(self: Box<Self>, place: Place) -> Box<Self> {
        self.at(place, "")
    }

    pub fn help(mut self: Box<Self>, help: impl Into<String>) -> Box<Self> {
        self.diagnostic.help = Some(help.into());
        self
    }

    /// Turns it into what every other diagnostic is: sources, and a span into them.
    pub fn located(self, file: &str) -> (Sources, Diagnostic) {
        let mut sources = Sources::default();
        let Some(piece) = self.piece else {
            let message = format!("{}: {}", code(file), self.diagnostic.message);
            return (sources, Diagnostic { message, ..self.diagnostic });
        };
        let (text, label) = if piece.text.is_empty() {
            ("…".into(), "on this line")
        } else {
            (piece.text, "here")
        };
        let span = piece.place.add_to(&mut sources, file, text);
        (sources, self.diagnostic.at(span, label))
    }
}

/// Counts the rows that are odd in one way, and points at the first of them.
#[derive(Default)]
pub(super) struct Occurrences {
    count: usize,
    first: Option<Piece>,
}

impl Occurrences {
    /// `locate` points a problem at the row. It is called only for the first.
    #[inline]
    pub fn note(&mut self, locate: impl FnOnce(Box<Problem>) -> Box<Problem>) {
        if self.count == 0 {
            self.first = locate(Problem::suspect("")).piece;
        }
        self.count += 1;
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn merge(&mut self, other: Self) {
        self.count += other.count;
        let firsts = self.first.take().into_iter().chain(other.first);
        self.first = firsts.min_by_key(|piece| piece.place);
    }

    /// `None` if there are none. The message is their number, the `noun`, and then what is said of `one`
    /// or of `several`, as in "2 events are left out".
    pub fn warning(&self, noun: &str, [one, several]: [&str; 2], help: &str) -> Option<Problem> {
        let predicate = if self.count == 1 { one } else { several };
        let warning =
            Problem::suspect(format!("{} {predicate}", counted(self.count, noun))).help(help);
        Some(Problem { piece: Some(self.first.clone()?), ..*warning })
    }
}
