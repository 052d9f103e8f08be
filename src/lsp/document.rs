//! One text as the protocol sees it: by URI, and in lines and UTF-16 columns.

use std::cell::OnceCell;
use std::ops::Range;
use std::path::{Path, PathBuf};

use lsp_types::{Location, Position, Uri};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use crate::source::SourceFile;
use crate::syntax::outline::{Item, Section, TokenClass, outline, sections_of};

pub(super) struct Document {
    pub uri: Uri,
    /// `None` for a buffer that was never saved.
    pub path: Option<PathBuf>,
    pub file: SourceFile,
    /// Each item without its text, and the length of that. One request may read it many times.
    outline: OnceCell<Vec<(Item<'static>, usize)>>,
}

impl Document {
    pub fn new(uri: Uri, text: String) -> Self {
        Self {
            path: path_of(uri.as_str()),
            uri,
            file: SourceFile::alone(text),
            outline: OnceCell::new(),
        }
    }

    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        let text = &self.file.text;
        let bare = |item: Item<'_>| (item.with_text(""), item.token.text.len());
        let kept = self.outline.get_or_init(|| outline(text).map(bare).collect());
        kept.iter().map(|(item, length)| item.with_text(&text[item.token.start..][..*length]))
    }

    pub fn sections(&self) -> Vec<Section<'_>> {
        sections_of(&self.file.text, self.items())
    }

    /// The word or quoted text that the cursor is in, or just after.
    pub fn item_at(&self, position: Position) -> Option<Item<'_>> {
        let offset = self.offset(position);
        let near = self.items().take_while(|item| item.token.start <= offset);
        near.filter(|item| {
            item.token.end() >= offset
                && !matches!(item.class, TokenClass::Mark | TokenClass::Negation)
        })
        .last()
    }

    /// A position past the end of its line means that end.
    pub fn offset(&self, position: Position) -> usize {
        let line = self.file.line_range(position.line as usize);
        let mut units = 0;
        let found = self.file.text[line.clone()].char_indices().find(|(_, c)| {
            units += c.len_utf16();
            units > position.character as usize
        });
        found.map_or(line.end, |(offset, _)| line.start + offset)
    }

    /// The text with a range replaced. Where that cuts a UTF-16 pair, U+FFFD stands for the half left.
    pub fn edited(&self, range: lsp_types::Range, new: &str) -> String {
        let text = &self.file.text;
        let [(start, cuts_start), (end, cuts_end)] =
            [range.start, range.end.max(range.start)].map(|position| {
                let offset = self.offset(position);
                let is_pair = text[offset..].starts_with(|c: char| c.len_utf16() == 2);
                (offset, is_pair && self.range(offset..offset).start < position)
            });
        let half = |is_cut| if is_cut { "\u{fffd}" } else { "" };
        [
            &text[..start],
            half(cuts_start),
            new,
            half(cuts_end),
            &text[end + if cuts_end { 4 } else { 0 }..],
        ]
        .concat()
    }

    pub fn range(&self, bytes: Range<usize>) -> lsp_types::Range {
        range_in(&self.file, bytes)
    }

    pub fn location(&self, bytes: Range<usize>) -> Location {
        Location::new(self.uri.clone(), self.range(bytes))
    }

    /// The file that a quoted path in this document names.
    pub fn resolve(&self, path: &str) -> PathBuf {
        let folder = self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        folder.join(path.replace('\\', "/"))
    }
}

pub(super) fn range_in(file: &SourceFile, bytes: Range<usize>) -> lsp_types::Range {
    let [start, end] = [bytes.start, bytes.end].map(|offset| {
        let (line, column) = file.utf16_position(offset);
        Position::new(line as u32, column as u32)
    });
    lsp_types::Range::new(start, end)
}

pub(super) fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let rest = rest
        .strip_prefix("//localhost")
        .or(rest.strip_prefix("//").filter(|path| path.starts_with('/')))
        .unwrap_or(rest);
    let path = percent_decode_str(rest).decode_utf8().ok()?;
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    Some(path[usize::from(has_drive)..].into())
}

pub(super) fn uri_of(path: &Path) -> Option<Uri> {
    crate::source::uri_reference(&std::path::absolute(path).ok()?).parse().ok()
}

/// Some clients leave spaces and accents in a URI as they are.
pub(super) fn escape_uri(uri: &str) -> String {
    const ESCAPED: &AsciiSet =
        &CONTROLS.add(b' ').add(b'"').add(b'[').add(b']').add(b'{').add(b'}').add(b'^').add(b'|');
    utf8_percent_encode(uri, ESCAPED).to_string()
}
