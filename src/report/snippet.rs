//! Draws one diagnostic on its source.

use super::arrows;
use super::excerpt::{Excerpt, excerpts};
use super::markup::Style::{Accent, Faint, Strong};
use super::markup::{Markup, Style};
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::text::printable;

/// The column at which help and notes wrap.
const WRAP: usize = 100;
/// Labels that are drawn of one diagnostic.
const LABELS: usize = 20;

/// Whole lines, the last one ended too.
pub(crate) fn draw(sources: &Sources, diagnostic: &Diagnostic) -> Markup {
    let (style, pointed) = if diagnostic.is_error() {
        (Style::Bad, Style::InError)
    } else {
        (Style::Warning, Style::InWarning)
    };
    let kind = format!("{}[{}]", diagnostic.code.severity(), diagnostic.code.name());
    let mut lines = vec![markup![style.on(kind), ": ", Strong.on(&diagnostic.message)]];
    let excerpts = excerpts(sources, &diagnostic.labels[..diagnostic.labels.len().min(LABELS)]);
    let digits =
        excerpts.iter().map(|excerpt| (excerpt.line + 1).to_string().len()).max().unwrap_or(0);
    let margin = |number: &str, mark: &str| Faint.on(format!(" {number:>digits$} {mark}"));
    let mut shown_file = None;
    for excerpt in &excerpts {
        if shown_file != Some(&excerpt.file.name) {
            let primary =
                diagnostic.span.filter(|&span| sources.file_of(span).name == excerpt.file.name);
            let place =
                sources.locate(primary.filter(|_| shown_file.is_none()).unwrap_or(excerpt.span));
            let corner = margin("", if shown_file.is_none() { "╭─[" } else { "├─[" });
            lines.push(markup![corner, format!(" {place} "), Faint.on("]")]);
            shown_file = Some(&excerpt.file.name);
        }
        for (index, row) in rows(excerpt, pointed).into_iter().enumerate() {
            let number = if index == 0 { (excerpt.line + 1).to_string() } else { String::new() };
            lines.push(margin(&number, "│").then(row));
        }
    }
    let edge = || if excerpts.is_empty() { " ".into() } else { margin("", "│") };
    let notes = diagnostic.notes.iter().map(|note| (note.title, &note.text));
    let notes: Vec<_> = notes.chain(diagnostic.help.iter().map(|help| ("help", help))).collect();
    if !notes.is_empty() && !excerpts.is_empty() {
        lines.push(edge());
    }
    for (title, text) in notes {
        for (index, line) in wrapped(text, WRAP - title.len() - digits - 6).iter().enumerate() {
            let lead = if index == 0 { Accent.on(format!("{title}:")) } else { Markup::default() };
            lines.push(markup![edge(), " ", lead.padded(title.len() + 1), " ", line]);
        }
    }
    if !excerpts.is_empty() {
        lines.push(Faint.on(format!("{}╯", "─".repeat(digits + 2))));
    }
    lines.into_iter().fold(Markup::default(), |all, line| all.then(line).end_line())
}

/// Breaks at spaces only, so that a name stays whole.
pub(crate) fn wrapped(text: &str, width: usize) -> Vec<String> {
    let options = textwrap::Options::new(width)
        .break_words(false)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit);
    let wrap = |line| {
        textwrap::wrap(&printable(line), &options).into_iter().map(String::from).collect::<Vec<_>>()
    };
    text.lines().flat_map(wrap).collect()
}

/// The excerpt's line and the arrows under it, each without its margin.
fn rows(excerpt: &Excerpt<'_>, style: Style) -> Vec<Markup> {
    let (text, mut labels) = excerpt.clipped();
    labels.retain(|(_, label)| !label.is_empty());
    if labels.is_empty() {
        return vec![markup![" ", text.replace('\t', "    ")]];
    }
    arrows::rows(&text, &labels, style)
}
