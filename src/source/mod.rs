//! Source files and places in them. Knows nothing of the language.

mod checksum;
mod decode;
mod files;
mod lines;

use std::any::Any;
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::path::PathBuf;
use std::sync::OnceLock;

pub(crate) use checksum::{Checksum, RunningChecksum};
pub(crate) use decode::{Decoded, Encoding, Flaw, decode, is_mostly_utf8};
pub use files::Files;
pub(crate) use files::{NoFiles, tidy, uri_reference};
use lines::Lines;

/// A range of bytes in [`Sources`], where all files lie end to end in the order they were read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// A span as users see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Location<'a> {
    /// The file's name, as it was given or imported.
    pub file: &'a str,
    /// The line, counted from 1.
    pub line: usize,
    /// The column in characters, counted from 1.
    pub column: usize,
    /// The offset of the first byte in the text as UTF-8, without its byte-order mark.
    pub start: usize,
    /// The offset just past the last byte.
    pub end: usize,
}

impl std::fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Every file that one compilation read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: Vec<SourceFile>,
}

#[derive(Debug)]
pub(crate) struct SourceFile {
    pub name: String,
    /// `None` for text that was typed or piped in.
    pub path: Option<PathBuf>,
    pub text: String,
    pub encoding: Encoding,
    /// Of its bytes before they were decoded. `None` for text that is part of no compilation.
    pub checksum: Option<Checksum>,
    /// BPMN or PTML.
    pub is_model: bool,
    /// Nothing, unless the text is a piece of a larger file, such as a log.
    pub preceding: Preceding,
    base: u32,
    lines: OnceLock<Lines>,
    /// It is never changed once it is made, so a panic cannot leave it half done. The public types that hold
    /// sources promise as much.
    derived: OnceLock<AssertUnwindSafe<Box<dyn Any + Send + Sync>>>,
}

/// What comes before a piece of a file.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Preceding {
    pub lines: usize,
    /// On the piece's own line.
    pub characters: usize,
    pub bytes: usize,
}

/// The copy works out anew whatever is derived from its text.
impl Clone for SourceFile {
    fn clone(&self) -> Self {
        Self {
            name: self.name.clone(),
            path: self.path.clone(),
            text: self.text.clone(),
            lines: OnceLock::new(),
            derived: OnceLock::new(),
            ..*self
        }
    }
}

impl Sources {
    /// Adds a file and returns its index. The caller keeps the total within the size limit.
    pub fn add(&mut self, file: SourceFile) -> usize {
        let base = self.total_bytes() as u32;
        self.files.push(SourceFile { base, ..file });
        self.files.len() - 1
    }

    /// Counts one byte between files, so that the end of one is not the start of the next.
    pub fn total_bytes(&self) -> usize {
        self.files.last().map_or(0, |file| file.base as usize + file.text.len() + 1)
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    /// For text whose bytes in its file are not those that were compiled.
    #[cfg(any(test, feature = "web"))]
    pub fn set_checksum_of_first(&mut self, checksum: Checksum) {
        if let Some(first) = self.files.first_mut() {
            first.checksum = Some(checksum);
        }
    }

    pub fn index_of(&self, span: Span) -> usize {
        self.files.partition_point(|file| file.base <= span.start).saturating_sub(1)
    }

    pub fn file_of(&self, span: Span) -> &SourceFile {
        &self.files[self.index_of(span)]
    }

    pub fn text(&self, span: Span) -> &str {
        let file = self.file_of(span);
        &file.text[file.range(span)]
    }

    pub fn locate(&self, span: Span) -> Location<'_> {
        let file = self.file_of(span);
        let Range { start, end } = file.range(span);
        let line = file.line_at(start);
        let characters = |offset| file.lines().characters_before(&file.text, offset);
        let column = characters(start) - characters(file.line_range(line).start);
        let preceding = file.preceding;
        Location {
            file: &file.name,
            line: preceding.lines + line + 1,
            column: preceding.characters + column + 1,
            start: preceding.bytes + start,
            end: preceding.bytes + end,
        }
    }
}

impl SourceFile {
    /// Text that is part of no compilation. Its spans are plain offsets.
    pub fn alone(text: String) -> Self {
        Self::new(String::new(), None, text, Encoding::Utf8 { mark: false })
    }

    pub fn new(name: String, path: Option<PathBuf>, text: String, encoding: Encoding) -> Self {
        Self {
            name,
            path,
            text,
            encoding,
            checksum: None,
            is_model: false,
            preceding: Preceding::default(),
            base: 0,
            lines: OnceLock::new(),
            derived: OnceLock::new(),
        }
    }

    /// What a later stage makes of this file alone, such as the picture of a model. It is made once,
    /// and lives as long as the file.
    ///
    /// # Panics
    /// If it is asked for with two different types, since a file has room for one such value.
    pub fn derived<T: Any + Send + Sync>(&self, make: impl FnOnce(&Self) -> T) -> &T {
        let value = self.derived.get_or_init(|| AssertUnwindSafe(Box::new(make(self))));
        value.0.downcast_ref().expect("one type of value is derived from a file")
    }

    /// The line, and the column in UTF-16 units, both counted from 0.
    pub fn utf16_position(&self, offset: usize) -> (usize, usize) {
        let line = self.line_at(offset);
        (line, self.utf16_offset(offset) - self.utf16_offset(self.line_range(line).start))
    }

    pub fn utf16_offset(&self, offset: usize) -> usize {
        self.lines().utf16_units_before(&self.text, offset)
    }

    pub fn span(&self, range: Range<usize>) -> Span {
        Span { start: self.base + range.start as u32, end: self.base + range.end as u32 }
    }

    pub fn range(&self, span: Span) -> Range<usize> {
        (span.start - self.base) as usize..(span.end - self.base) as usize
    }

    /// The line that holds a byte, counted from 0.
    pub fn line_at(&self, offset: usize) -> usize {
        self.lines().line_at(offset)
    }

    /// The bytes of a line without its line break; empty past the last line.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        self.lines().range(&self.text, line)
    }

    fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| Lines::new(&self.text))
    }
}

impl miette::SourceCode for Sources {
    fn read_span<'a>(
        &'a self,
        span: &miette::SourceSpan,
        before: usize,
        after: usize,
    ) -> Result<Box<dyn miette::SpanContents<'a> + 'a>, miette::MietteError> {
        let start = u32::try_from(span.offset()).map_err(|_| miette::MietteError::OutOfBounds)?;
        let file = self.files.get(self.index_of(Span { start, end: start }));
        let file = file.ok_or(miette::MietteError::OutOfBounds)?;
        let local = ((start - file.base) as usize, span.len()).into();
        let found = file.text.as_str().read_span(&local, before, after)?;
        let global = (found.span().offset() + file.base as usize, found.span().len()).into();
        Ok(Box::new(miette::MietteSpanContents::new_named(
            file.name.clone(),
            found.data(),
            global,
            found.line(),
            found.column(),
            found.line_count(),
        )))
    }
}
