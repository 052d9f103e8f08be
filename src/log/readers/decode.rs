//! Turns a log's bytes into UTF-8 text, a chunk at a time: unpacked, and decoded from its encoding.

use std::io::{self, Read};
use std::sync::atomic::Ordering;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::gzip::{DamagedGzip, Gunzipped};
use crate::check::Progress;
use crate::diagnostic::Code;
use crate::limits;
use crate::log::{LogResult, Problem};

/// The bytes that are read at once.
const CHUNK: usize = 1 << 16;

const GZIP_SIGNATURE: [u8; 2] = [0x1f, 0x8b];

/// DOS tools end a file with Ctrl-Z.
const DOS_END: u8 = 0x1a;

pub(super) struct Decoded<'a> {
    bytes: Box<dyn Read + 'a>,
    /// `None` while all has been ASCII, which most encodings share.
    decoder: Option<Decoder>,
    pub has_guessed_encoding: bool,
    /// The latest chunk as it was in the file. It is kept to spare an allocation.
    raw: Vec<u8>,
    pub is_at_end: bool,
}

impl<'a> Decoded<'a> {
    pub fn new(input: &'a mut dyn Read, progress: &'a Progress) -> LogResult<Self> {
        let mut bytes: Box<dyn Read + 'a> = Box::new(Counted { input, progress });
        let mut head = first_chunk(&mut bytes)?;
        if head.starts_with(&GZIP_SIGNATURE) {
            let packed = io::Cursor::new(head).chain(bytes);
            bytes = Box::new(Gunzipped::new(packed));
            head = first_chunk(&mut bytes)?;
        }
        let decoder = shown_encoding(&head)?.map(Encoding::new_decoder_with_bom_removal);
        Ok(Self {
            bytes: Box::new(io::Cursor::new(head).chain(bytes)),
            decoder,
            has_guessed_encoding: false,
            raw: Vec::new(),
            is_at_end: false,
        })
    }

    /// Puts the next chunk, which has whole characters, in place of `text`. After an error, `text` has
    /// what came before the fault.
    pub fn next_chunk(&mut self, text: &mut Vec<u8>) -> io::Result<()> {
        text.clear();
        if self.is_at_end {
            return Ok(());
        }
        self.raw.clear();
        let count = self.read_more(CHUNK)?;
        self.is_at_end = count < CHUNK;
        if self.decoder.is_none() && !self.raw.is_ascii() {
            self.choose_decoder()?;
        }
        match &mut self.decoder {
            Some(decoder) => decode(decoder, &self.raw, text, self.is_at_end)?,
            None => std::mem::swap(&mut self.raw, text),
        }
        if self.is_at_end && text.last() == Some(&DOS_END) {
            text.pop();
        }
        Ok(())
    }

    fn read_more(&mut self, most: usize) -> io::Result<usize> {
        self.raw.reserve(most);
        (&mut self.bytes).take(most as u64).read_to_end(&mut self.raw)
    }

    /// The first chunk that is not ASCII decides between UTF-8 and Windows' code page.
    fn choose_decoder(&mut self) -> io::Result<()> {
        // The end of the chunk may have cut that very character in two.
        self.read_more(4)?;
        let is_utf8 = match str::from_utf8(&self.raw) {
            Ok(_) => true,
            Err(error) => error.error_len().is_none() && !self.is_at_end,
        };
        self.has_guessed_encoding = !is_utf8 && !crate::source::is_mostly_utf8(&self.raw);
        let encoding = if self.has_guessed_encoding { WINDOWS_1252 } else { UTF_8 };
        self.decoder = Some(encoding.new_decoder_without_bom_handling());
        Ok(())
    }
}

fn decode(decoder: &mut Decoder, raw: &[u8], text: &mut Vec<u8>, is_last: bool) -> io::Result<()> {
    let room = decoder.max_utf8_buffer_length_without_replacement(raw.len()).unwrap_or(0);
    text.resize(room, 0);
    let (result, _, written) = decoder.decode_to_utf8_without_replacement(raw, text, is_last);
    text.truncate(written);
    if result == DecoderResult::InputEmpty {
        return Ok(());
    }
    Err(io::Error::new(io::ErrorKind::InvalidData, "the text mixes encodings, or is damaged"))
}

fn first_chunk(bytes: &mut dyn Read) -> LogResult<Vec<u8>> {
    let mut head = Vec::new();
    bytes.take(CHUNK as u64).read_to_end(&mut head).map_err(|error| failure(&error))?;
    Ok(head)
}

/// The encoding that the first bytes show, if they show one. A file that is no text is refused.
fn shown_encoding(head: &[u8]) -> LogResult<Option<&'static Encoding>> {
    let refuse = |what: &str, help: &str| {
        Err(Problem::new(Code::Encoding, format!("this is {what}")).help(help))
    };
    match head {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            refuse("a workbook or a zip archive", "save the sheet as CSV, or unpack the log")
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => refuse("in UTF-32", "save it as UTF-8"),
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Ok(Some(UTF_16LE)),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Ok(Some(UTF_16BE)),
        [0xef, 0xbb, 0xbf, ..] => Ok(Some(UTF_8)),
        _ if head.starts_with(b"SQLite format")
            && memchr::memmem::find(head, b"ocel_id").is_some() =>
        {
            Err(Problem::object_centric())
        }
        _ if head.contains(&0) => {
            refuse("a binary file, not text", "export the log as XES or CSV, plain or gzipped")
        }
        _ => Ok(crate::import::declared_encoding(head)),
    }
}

/// Says why reading failed.
pub(super) fn failure(error: &io::Error) -> Box<Problem> {
    if error.get_ref().is_some_and(|cause| cause.is::<DamagedGzip>()) {
        return Problem::new(Code::Encoding, error.to_string())
            .help("copy or export the log again");
    }
    match error.kind() {
        io::ErrorKind::FileTooLarge => {
            let message = format!("a row or a tag is longer than {} MiB", limits::LOG_FIELD >> 20);
            Problem::new(Code::Limit, message).help("look for a quote that is not closed")
        }
        io::ErrorKind::UnexpectedEof => {
            Problem::invalid("the gzip stream is cut short").help("copy or export the log again")
        }
        io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
            Problem::new(Code::Encoding, error.to_string())
                .help("copy or export the log again, in UTF-8")
        }
        _ => Problem::new(Code::Unreadable, format!("cannot read on: {error}")),
    }
}

/// Counts the bytes that pass, for the progress line, and fails once the job is cancelled.
struct Counted<'a> {
    input: &'a mut dyn Read,
    progress: &'a Progress,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.progress.go_on().map_err(|_| io::Error::other("reading was stopped"))?;
        let count = self.input.read(buffer)?;
        self.progress.bytes.fetch_add(count, Ordering::Relaxed);
        Ok(count)
    }
}
