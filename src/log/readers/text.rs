//! The text of a log as a stream that knows the line and column of its next byte.

use std::io::{self, BufRead, Read};

use super::decode::{self, Decoded};
use crate::check::Progress;
use crate::limits;
use crate::log::problem::QUOTED;
use crate::log::{LogResult, Place, Problem};

pub(crate) struct Text<'a> {
    decoded: Decoded<'a>,
    line_end: LineEnd,
    chunk: Vec<u8>,
    /// How much of `chunk` has been consumed.
    consumed: usize,
    /// How much of `chunk` has had its lines counted. That is done only when a place is asked for.
    counted: usize,
    /// The place of `chunk[counted]`.
    counted_place: Place,
    /// Where the row or tag began that is being read.
    piece_start: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum LineEnd {
    LineFeed,
    /// As old Macs write. Each is turned into a line feed.
    CarriageReturn,
}

impl<'a> Text<'a> {
    pub fn new(input: &'a mut dyn Read, progress: &'a Progress) -> LogResult<Self> {
        let mut text = Self {
            decoded: Decoded::new(input, progress)?,
            line_end: LineEnd::LineFeed,
            chunk: Vec::new(),
            consumed: 0,
            counted: 0,
            counted_place: Place::BEGINNING,
            piece_start: 0,
        };
        text.refill().map_err(|error| text.failure(&error))?;
        let count = |byte| memchr::memchr_iter(byte, &text.chunk).count();
        if count(b'\r') > 2 * count(b'\n') {
            text.line_end = LineEnd::CarriageReturn;
            text.mend_line_ends();
        }
        Ok(text)
    }

    /// What has been read and not consumed. At first that is the beginning of the log.
    pub fn ahead(&self) -> &[u8] {
        &self.chunk[self.consumed..]
    }

    /// Reads on until [`Self::ahead`] has so many lines, or the longest that a row may be, or all the log.
    pub fn read_lines_ahead(&mut self, lines: usize) -> LogResult<()> {
        let mut more = Vec::new();
        while memchr::memchr_iter(b'\n', self.ahead()).count() < lines
            && self.ahead().len() < 2 * limits::LOG_FIELD
            && !self.is_all_ahead()
        {
            let result = self.decoded.next_chunk(&mut more);
            self.chunk.append(&mut more);
            self.mend_line_ends();
            if let Err(error) = result {
                self.consumed = self.chunk.len();
                return Err(self.failure(&error));
            }
        }
        Ok(())
    }

    /// Whether the log ends with what is [`Self::ahead`].
    pub fn is_all_ahead(&self) -> bool {
        self.decoded.is_at_end
    }

    pub fn has_guessed_encoding(&self) -> bool {
        self.decoded.has_guessed_encoding
    }

    fn offset(&self) -> u64 {
        self.counted_place.start + (self.consumed - self.counted) as u64
    }

    /// Notes that a row or a tag begins here. Reading fails if one grows past the limit on its length.
    pub fn begin_piece(&mut self) {
        self.piece_start = self.offset();
    }

    /// The place of the next byte.
    pub fn place(&mut self) -> Place {
        self.counted_place = self.counted_place.after(&self.chunk[self.counted..self.consumed]);
        self.counted = self.consumed;
        self.counted_place
    }

    /// Says why reading failed, at the line where it did.
    pub fn failure(&mut self, error: &io::Error) -> Box<Problem> {
        decode::failure(error).on_line(self.place())
    }

    fn mend_line_ends(&mut self) {
        if self.line_end == LineEnd::CarriageReturn {
            for byte in self.chunk.iter_mut().filter(|byte| **byte == b'\r') {
                *byte = b'\n';
            }
        }
    }

    fn refill(&mut self) -> io::Result<()> {
        self.place();
        self.consumed = 0;
        self.counted = 0;
        self.chunk.clear();
        if self.offset() - self.piece_start > limits::LOG_FIELD as u64 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let result = self.decoded.next_chunk(&mut self.chunk);
        self.mend_line_ends();
        if result.is_err() {
            // Passing over the text before the fault makes `place` point at the fault itself.
            self.consumed = self.chunk.len();
        }
        result
    }

    /// Passes over all before an offset. `None` if that is already past, or cannot be reached.
    fn skip_to(&mut self, offset: u64) -> Option<()> {
        loop {
            let distance = offset.checked_sub(self.offset())?;
            self.begin_piece();
            if distance == 0 {
                return Some(());
            }
            let available = self.fill_buf().ok()?.len();
            if available == 0 {
                return None;
            }
            self.consume(distance.min(available as u64) as usize);
        }
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Text<'_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.chunk.len() {
            self.refill()?;
        }
        Ok(&self.chunk[self.consumed..])
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

/// Reads a log again for the first line at each of some places, which are in order. It gives fewer lines
/// if the log cannot be read that far.
pub(crate) fn lines_at(input: &mut dyn Read, places: &[Place]) -> Vec<String> {
    let progress = Progress::default();
    let Ok(mut text) = Text::new(input, &progress) else { return Vec::new() };
    places.iter().map_while(|&place| line_at(&mut text, place)).collect()
}

fn line_at(text: &mut Text<'_>, place: Place) -> Option<String> {
    text.skip_to(place.start)?;
    let mut bytes = Vec::new();
    text.take(u64::from(place.length).min(QUOTED as u64)).read_to_end(&mut bytes).ok()?;
    let piece = String::from_utf8_lossy(&bytes);
    let line = piece.lines().next().unwrap_or_default();
    // The limit on what is quoted may have cut a character in two.
    Some(line.trim_end_matches(char::REPLACEMENT_CHARACTER).to_owned())
}
