//! Cuts the labelled lines out of a source, small and clean enough to draw.

use std::ops::Range;

use crate::diagnostic::Label;
use crate::source::{SourceFile, Sources, Span};
use crate::text::visible;

/// Bytes of a line that are shown whole, and of a stretch that labels may share in a longer one.
const WIDTH: usize = 120;
/// Bytes shown on each side of such a stretch.
const CONTEXT: usize = 24;

/// One line, or a part of one, with its labels.
pub(super) struct Excerpt<'a> {
    pub file: &'a SourceFile,
    /// Counted from 0.
    pub line: usize,
    /// Of the first label.
    pub span: Span,
    labelled: Range<usize>,
    labels: Vec<(Range<usize>, &'a str)>,
}

/// In the order in which the labels first come to each line.
pub(super) fn excerpts<'a>(sources: &'a Sources, labels: &'a [Label]) -> Vec<Excerpt<'a>> {
    let mut excerpts: Vec<Excerpt<'a>> = Vec::new();
    for &Label { span, ref text } in labels {
        let file = sources.file_of(span);
        let Range { start, end } = file.range(span);
        let line = file.line_at(start);
        let whole = file.line_range(line);
        let start = start.min(whole.end);
        let range = start..file.text.floor_char_boundary(end.min(whole.end).min(start + WIDTH));
        let joined = |excerpt: &Excerpt<'_>| {
            excerpt.labelled.start.min(range.start)..excerpt.labelled.end.max(range.end)
        };
        let has_room = |excerpt: &&mut Excerpt<'_>| {
            std::ptr::eq(excerpt.file, file)
                && excerpt.line == line
                && joined(excerpt).len() <= WIDTH
        };
        match excerpts.iter_mut().find(has_room) {
            Some(excerpt) => {
                excerpt.labelled = joined(excerpt);
                excerpt.labels.push((range, text));
            }
            None => excerpts.push(Excerpt {
                file,
                line,
                span,
                labelled: range.clone(),
                labels: vec![(range, text)],
            }),
        }
    }
    excerpts
}

impl<'a> Excerpt<'a> {
    /// The text to show, and each label with its range of characters in that text.
    pub fn clipped(&self) -> (String, Vec<(Range<usize>, &'a str)>) {
        let text = &self.file.text;
        let whole = self.file.line_range(self.line);
        let mut shown = whole.clone();
        if whole.len() > WIDTH {
            shown.start = text
                .floor_char_boundary(self.labelled.start.saturating_sub(CONTEXT))
                .max(whole.start);
            shown.end = text
                .floor_char_boundary((self.labelled.end + CONTEXT).max(shown.start + WIDTH))
                .min(whole.end);
        }
        let before = if shown.start > whole.start { "…" } else { "" };
        let after = if shown.end < whole.end { "…" } else { "" };
        let column =
            |offset: usize| before.chars().count() + text[shown.start..offset].chars().count();
        let labels = self
            .labels
            .iter()
            .map(|(range, label)| (column(range.start)..column(range.end), *label));
        let inner: String =
            text[shown.clone()].chars().map(|c| if c == '\t' { c } else { visible(c) }).collect();
        (format!("{before}{inner}{after}"), labels.collect())
    }
}
