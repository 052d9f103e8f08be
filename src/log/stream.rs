//! A log's bytes as UTF-8 text, a chunk at a time: unpacked, decoded, and counted in lines.

use std::io::{self, BufRead, Read};
use std::sync::atomic::Ordering;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Place, Problem};
use crate::check::Progress;
use crate::diagnostic::Code;
use crate::limits;

const CHUNK: usize = 1 << 16;

pub(super) struct Text<'a> {
    bytes: Box<dyn Read + 'a>,
    /// `None` while all has been ASCII, which most encodings share.
    decoder: Option<Decoder>,
    is_guessed: bool,
    /// Lines end in a carriage return alone.
    is_old_mac: bool,
    raw: Vec<u8>,
    chunk: Vec<u8>,
    /// Indexes into `chunk`: what has been consumed, and how far lines are counted.
    consumed: usize,
    counted: usize,
    /// Of `chunk[counted]`.
    place: Place,
    /// The offset of the last [`Self::mark`].
    marked: u64,
    is_over: bool,
    /// Given once the text is over.
    pub trailer: &'static [u8],
    pub ends_in_line_break: bool,
}

struct Counted<'a>(&'a mut dyn Read, &'a Progress);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.go_on().map_err(|_| io::Error::other("reading was stopped"))?;
        self.0.read(buffer).inspect(|&count| _ = self.1.bytes.fetch_add(count, Ordering::Relaxed))
    }
}

fn first_chunk(bytes: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    bytes.take(CHUNK as u64).read_to_end(&mut head).map(|_| head)
}

impl<'a> Text<'a> {
    pub fn new(input: &'a mut dyn Read, progress: &'a Progress) -> Result<Self, Box<Problem>> {
        let mut bytes: Box<dyn Read + 'a> = Box::new(Counted(input, progress));
        let mut head = first_chunk(&mut bytes).map_err(|error| failure(&error))?;
        if head.starts_with(&[0x1f, 0x8b]) {
            bytes = Box::new(flate2::read::MultiGzDecoder::new(io::Cursor::new(head).chain(bytes)));
            head = first_chunk(&mut bytes).map_err(|error| failure(&error))?;
        }
        let refusal = |what: &str, help| {
            Err(Problem::new(Code::Encoding, format!("this is {what}")).help(help))
        };
        let encoding = match head[..] {
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                return refusal(
                    "a workbook or a zip archive",
                    "save the sheet as CSV, or unpack the log",
                );
            }
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return refusal("in UTF-32", "save it as UTF-8");
            }
            [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
            [0xef, 0xbb, 0xbf, ..] => Some(UTF_8),
            _ if head.contains(&0) => {
                return refusal(
                    "a binary file, not text",
                    "export the log as XES or CSV, plain or gzipped",
                );
            }
            _ => crate::import::declared_encoding(&head),
        };
        let (raw, chunk, consumed, counted, marked) = Default::default();
        let (decoder, place) = (
            encoding.map(Encoding::new_decoder_with_bom_removal),
            Place { line: 1, column: 1, ..Place::default() },
        );
        let bytes = Box::new(io::Cursor::new(head).chain(bytes));
        let mut text = Self {
            bytes,
            decoder,
            is_guessed: false,
            is_old_mac: false,
            raw,
            chunk,
            consumed,
            counted,
            place,
            marked,
            is_over: false,
            trailer: &[],
            ends_in_line_break: true,
        };
        text.refill().map_err(|error| text.failure(&error))?;
        text.is_old_mac = text.chunk.iter().filter(|&&byte| byte == b'\r').count()
            > 2 * text.chunk.iter().filter(|&&byte| byte == b'\n').count();
        text.mend_line_ends();
        Ok(text)
    }

    /// What has been read and not consumed: at first, the beginning.
    pub fn ahead(&self) -> &[u8] {
        &self.chunk[self.consumed..]
    }

    pub fn is_guessed(&self) -> bool {
        self.is_guessed
    }

    pub fn offset(&self) -> u64 {
        self.place.start + (self.consumed - self.counted) as u64
    }

    /// A row or a tag begins here, which may be only so long.
    pub fn mark(&mut self) {
        self.marked = self.offset();
    }

    /// That of the next byte.
    pub fn place(&mut self) -> Place {
        let mut passed = &self.chunk[self.counted..self.consumed];
        self.place.start += passed.len() as u64;
        if let Some(last) = memchr::memrchr(b'\n', passed) {
            self.place.line =
                self.place.line.saturating_add(memchr::memchr_iter(b'\n', passed).count() as u32);
            (self.place.column, passed) = (1, &passed[last + 1..]);
        }
        self.place.column = self
            .place
            .column
            .saturating_add(passed.iter().filter(|&&byte| byte & 0xc0 != 0x80).count() as u32);
        self.counted = self.consumed;
        self.place
    }

    /// Why reading failed, at the line where it did.
    pub fn failure(&mut self, error: &io::Error) -> Box<Problem> {
        failure(error).at(self.place(), "")
    }

    fn mend_line_ends(&mut self) {
        if self.is_old_mac {
            self.chunk.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        self.ends_in_line_break =
            self.chunk.last().map_or(self.ends_in_line_break, |byte| b"\r\n".contains(byte));
    }

    fn refill(&mut self) -> io::Result<()> {
        self.place();
        (self.consumed, self.counted) = (0, 0);
        self.chunk.clear();
        if self.offset() - self.marked > limits::LOG_FIELD as u64 {
            return Err(io::ErrorKind::FileTooLarge.into());
        } else if self.is_over {
            self.chunk.extend(std::mem::take(&mut self.trailer));
            return Ok(());
        }
        self.raw.clear();
        self.is_over = (&mut self.bytes).take(CHUNK as u64).read_to_end(&mut self.raw)? < CHUNK;
        if self.decoder.is_none() && !self.raw.is_ascii() {
            // A character may have been cut in two.
            (&mut self.bytes).take(4).read_to_end(&mut self.raw)?;
            let is_utf8 = str::from_utf8(&self.raw)
                .map_or_else(|error| error.error_len().is_none() && !self.is_over, |_| true);
            self.is_guessed = !is_utf8 && !crate::source::is_mostly_utf8(&self.raw);
            self.decoder = Some(
                if self.is_guessed { WINDOWS_1252 } else { UTF_8 }
                    .new_decoder_without_bom_handling(),
            );
        }
        if let Some(decoder) = &mut self.decoder {
            self.chunk.resize(
                decoder.max_utf8_buffer_length_without_replacement(self.raw.len()).unwrap_or(0),
                0,
            );
            let (result, _, written) = decoder.decode_to_utf8_without_replacement(
                &self.raw,
                &mut self.chunk,
                self.is_over,
            );
            self.chunk.truncate(written);
            if result != DecoderResult::InputEmpty {
                self.consumed = written;
                return Err(io::Error::new(
                    io::ErrorKind::InvalidData,
                    "the text mixes encodings, or is damaged",
                ));
            }
        } else {
            std::mem::swap(&mut self.raw, &mut self.chunk);
        }
        // DOS tools end a file with Ctrl-Z.
        self.chunk.pop_if(|last| self.is_over && *last == 0x1a);
        self.mend_line_ends();
        if self.chunk.is_empty() && !self.trailer.is_empty() { self.refill() } else { Ok(()) }
    }
}

fn failure(error: &io::Error) -> Box<Problem> {
    match error.kind() {
        io::ErrorKind::FileTooLarge => Problem::new(
            Code::Limit,
            format!("a row or a tag is longer than {} MiB", limits::LOG_FIELD >> 20),
        )
        .help("look for a quote that is not closed"),
        io::ErrorKind::UnexpectedEof => {
            Problem::new(Code::InvalidLog, "the gzip stream is cut short")
                .help("copy or export the log again")
        }
        io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
            Problem::new(Code::Encoding, error.to_string())
                .help("copy or export the log again, in UTF-8")
        }
        _ => Problem::new(Code::Unreadable, format!("cannot read on: {error}")),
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

/// The first line at each of some places, which are in order, by reading the log again.
pub(crate) fn lines_at(input: &mut dyn Read, places: &[Place]) -> Vec<String> {
    let progress = Progress::default();
    let Ok(mut text) = Text::new(input, &progress) else { return Vec::new() };
    let lines = places.iter().map_while(|place| {
        while let skipped @ 1.. = place.start.checked_sub(text.offset())? {
            text.mark();
            let count =
                text.fill_buf().ok().filter(|chunk| !chunk.is_empty())?.len().min(skipped as usize);
            text.consume(count);
        }
        let mut line = Vec::new();
        (&mut text).take(place.length.min(400).into()).read_to_end(&mut line).ok()?;
        Some(
            String::from_utf8_lossy(&line)
                .lines()
                .next()
                .unwrap_or_default()
                .trim_end_matches('\u{fffd}')
                .to_owned(),
        )
    });
    lines.collect()
}
