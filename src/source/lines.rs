//! Finds lines and columns without rescanning a file, however long its lines are.

use std::ops::Range;

/// Bytes between two stored character counts.
const STRIDE: usize = 256;

#[derive(Debug)]
pub(super) struct Lines {
    starts: Vec<u32>,
    characters: Vec<u32>,
    /// Where the characters are that take two units in UTF-16.
    astral: Vec<u32>,
}

impl Lines {
    /// A line ends at LF, CRLF or a lone CR.
    pub fn new(text: &str) -> Self {
        let bytes = text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
            .filter(|&offset| !bytes[offset..].starts_with(b"\r\n"));
        let starts = [0].into_iter().chain(ends.map(|offset| offset as u32 + 1)).collect();
        let wide = if text.is_ascii() { &[] } else { bytes };
        let astral = wide
            .iter()
            .zip(0..)
            .filter(|&(&byte, _)| byte >= 0xf0)
            .map(|(_, offset)| offset)
            .collect();
        let mut characters = vec![0];
        for chunk in bytes.chunks(STRIDE) {
            characters.push(characters[characters.len() - 1] + characters_in(chunk) as u32);
        }
        Self { starts, characters, astral }
    }

    pub fn line_at(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= offset) - 1
    }

    pub fn range(&self, text: &str, line: usize) -> Range<usize> {
        let start_of = |line: usize| self.starts.get(line).map_or(text.len(), |&at| at as usize);
        let start = start_of(line);
        start..start + text[start..start_of(line + 1)].trim_end_matches(['\r', '\n']).len()
    }

    pub fn utf16_units_before(&self, text: &str, offset: usize) -> usize {
        self.characters_before(text, offset)
            + self.astral.partition_point(|&at| (at as usize) < offset)
    }

    pub fn characters_before(&self, text: &str, offset: usize) -> usize {
        let chunk = offset / STRIDE;
        self.characters[chunk] as usize + characters_in(&text.as_bytes()[chunk * STRIDE..offset])
    }
}

fn characters_in(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}
