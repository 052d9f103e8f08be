//! One reader for each format of log. A reader is an iterator over batches of [`Row`]s.
//!
//! - Batches come in the order of the file, and each owns its text.
//! - A reader checks the syntax of its format, and decides nothing about what a cell means.
//! - If the file is broken, the reader first gives the rows before the fault, then the error, and then
//!   nothing more. So the first fault in the file is reported, whether the reader or the table finds it.

pub(super) mod csv;
mod decode;
mod gzip;
mod text;
pub(super) mod xes;

use super::{LogResult, Place, Problem};
pub(super) use text::Text;
pub(crate) use text::lines_at;

pub(super) enum Format {
    Csv,
    Xes,
}

impl Format {
    /// Tells the format by the beginning of the text, since a file's name may be anything.
    pub fn of(beginning: &[u8]) -> LogResult<Self> {
        match beginning.trim_ascii_start() {
            [] => Err(Problem::invalid("the log is empty")),
            [b'<', ..] => Ok(Self::Xes),
            [b'{' | b'[', b'"' | b'{' | b'\n' | b'\r' | b' ', ..] => {
                let has = |word: &[u8]| memchr::memmem::find(beginning, word).is_some();
                if has(b"\"ocel:") || has(b"\"objectTypes\"") {
                    return Err(Problem::object_centric());
                }
                Err(Problem::invalid("this is JSON").help("export the log as XES or CSV"))
            }
            _ => Ok(Self::Csv),
        }
    }
}

/// Gives each batch to `take`, in order. Another thread does that while this one reads the next batch.
pub(super) fn pass_on<Batch: Send>(
    reader: &mut impl Iterator<Item = LogResult<Batch>>,
    mut take: impl FnMut(Batch) -> LogResult<()> + Send,
) -> LogResult<()> {
    let mut next = reader.next();
    while let Some(batch) = next.take() {
        let batch = batch?;
        let mut taken = Ok(());
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| taken = take(batch));
            next = reader.next();
        });
        taken?;
    }
    Ok(())
}

/// A value, with the type that its format gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cell<'a> {
    Empty,
    /// Without the space around it, and never empty.
    Text(&'a str),
    Boolean(bool),
}

impl<'a> Cell<'a> {
    fn of_text(text: &'a str) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text) }
    }

    pub fn text(self) -> &'a str {
        match self {
            Self::Empty => "",
            Self::Text(text) => text,
            Self::Boolean(true) => "true",
            Self::Boolean(false) => "false",
        }
    }
}

/// A row of a file, or an element with its attributes.
pub(super) trait Row {
    /// A column that the row does not reach is empty.
    fn cell(&self, column: usize) -> Cell<'_>;

    /// The place of one cell, as closely as the format tells it.
    fn place_of(&self, column: usize) -> Place;

    /// Points a problem at one cell, and quotes the text there.
    fn blame(&self, column: usize, problem: Box<Problem>) -> Box<Problem>;
}
