//! Where something stands in a log.

use serde::{Deserialize, Serialize};

use crate::source::{Encoding, Preceding, SourceFile, Sources, Span};

/// The place of a row or a tag. Places compare in the order of the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Place {
    /// In bytes of the text, once that is unpacked and in UTF-8.
    pub start: u64,
    pub length: u32,
    /// Lines and columns count from 1. The line is 0 for what stands nowhere in the log.
    pub line: u32,
    pub column: u32,
}

impl Place {
    pub const BEGINNING: Self = Self { start: 0, length: 0, line: 1, column: 1 };

    pub fn is_in_log(self) -> bool {
        self.line > 0
    }

    /// The place just after `text`, which begins here.
    pub(super) fn after(self, text: &[u8]) -> Self {
        let mut place = Self { start: self.start + text.len() as u64, ..self };
        let mut last_line = text;
        if let Some(last_break) = memchr::memrchr(b'\n', text) {
            let breaks = 1 + count_line_breaks(&text[..last_break]);
            place.line = place.line.saturating_add(breaks as u32);
            place.column = 1;
            last_line = &text[last_break + 1..];
        }
        // In UTF-8, every byte of a character but the first begins with the bits 10.
        let characters = last_line.iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
        place.column = place.column.saturating_add(characters as u32);
        place
    }

    /// Adds the text that stands here to `sources`, as a piece of `file`, and returns its span.
    pub fn add_to(self, sources: &mut Sources, file: &str, text: String) -> Span {
        let end = text.len();
        let mut piece = SourceFile::new(file.into(), None, text, Encoding::Utf8 { mark: false });
        piece.preceding = Preceding {
            lines: self.line.saturating_sub(1) as usize,
            characters: self.column.saturating_sub(1) as usize,
            bytes: self.start as usize,
        };
        let index = sources.add(piece);
        sources.files()[index].span(0..end)
    }
}

/// Most texts here are a tag or two, and on those memchr takes longer to get ready than to count.
#[inline]
fn count_line_breaks(text: &[u8]) -> usize {
    if text.len() <= u8::MAX.into() {
        text.iter().map(|&byte| u8::from(byte == b'\n')).sum::<u8>().into()
    } else {
        memchr::memchr_iter(b'\n', text).count()
    }
}
