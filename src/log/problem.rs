//! Errors and warnings about a log.

use super::Place;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Sources;
use crate::text::{clip, code};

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
