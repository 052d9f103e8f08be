//! Draws one diagnostic on its source.
//!
//! ariadne draws each excerpt. The frame is ours, because ariadne cannot number the lines of an
//! excerpt, and a whole file would cost it time for every line and every character of a long one.

use std::fmt::Write as _;

use ariadne::{Color, Config, Label, Report, ReportKind, Source};

use super::excerpt::{Excerpt, excerpts};
use super::style::{ACCENT, BAD, FAINT, STRONG, WARNING, paint};
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::text::printable;

/// The column at which help and notes wrap.
const WRAP: usize = 100;
/// Labels that are drawn of one diagnostic.
const LABELS: usize = 20;

pub(crate) fn draw(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let (style, colour) =
        if diagnostic.is_error() { (BAD, Color::Red) } else { (WARNING, Color::Yellow) };
    let kind = paint(style, format!("{}[{}]", diagnostic.code.severity(), diagnostic.code.name()));
    let mut out = format!("{kind}: {}\n", paint(STRONG, &diagnostic.message));
    let excerpts = excerpts(sources, &diagnostic.labels[..diagnostic.labels.len().min(LABELS)]);
    let digits =
        excerpts.iter().map(|excerpt| (excerpt.line + 1).to_string().len()).max().unwrap_or(0);
    let margin = |number: &str, mark: &str| paint(FAINT, format!(" {number:>digits$} {mark}"));
    let mut shown_file = None;
    for excerpt in &excerpts {
        if shown_file != Some(&excerpt.file.name) {
            let primary =
                diagnostic.span.filter(|&span| sources.file_of(span).name == excerpt.file.name);
            let place =
                sources.locate(primary.filter(|_| shown_file.is_none()).unwrap_or(excerpt.span));
            let corner = margin("", if shown_file.is_none() { "╭─[" } else { "├─[" });
            _ = writeln!(out, "{corner} {} {}", printable(&place.to_string()), paint(FAINT, "]"));
            shown_file = Some(&excerpt.file.name);
        }
        for (index, row) in rows(excerpt, colour).iter().enumerate() {
            let number = if index == 0 { (excerpt.line + 1).to_string() } else { String::new() };
            _ = writeln!(out, "{}{row}", margin(&number, "│"));
        }
    }
    let edge = if excerpts.is_empty() { " ".into() } else { margin("", "│") };
    let notes = diagnostic.notes.iter().map(|note| (note.title, &note.text));
    let notes: Vec<_> = notes.chain(diagnostic.help.iter().map(|help| ("help", help))).collect();
    if !notes.is_empty() && !excerpts.is_empty() {
        _ = writeln!(out, "{edge}");
    }
    for (title, text) in notes {
        for (index, line) in wrapped(text, WRAP - title.len() - digits - 6).iter().enumerate() {
            let lead = if index == 0 {
                paint(ACCENT, format!("{title}:"))
            } else {
                " ".repeat(title.len() + 1)
            };
            _ = writeln!(out, "{edge} {lead} {line}");
        }
    }
    if !excerpts.is_empty() {
        _ = writeln!(out, "{}", paint(FAINT, format!("{}╯", "─".repeat(digits + 2))));
    }
    out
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
fn rows(excerpt: &Excerpt<'_>, colour: Color) -> Vec<String> {
    let (text, mut labels) = excerpt.clipped();
    labels.retain(|(_, label)| !label.is_empty());
    if labels.is_empty() {
        return vec![format!(" {}", text.replace('\t', "    "))];
    }
    let labels = labels.into_iter().zip(0..).map(|((range, label), order)| {
        Label::new(range).with_message(printable(label)).with_color(colour).with_order(order)
    });
    let report = Report::build(ReportKind::Error, 0..0)
        .with_config(Config::new())
        .with_labels(labels)
        .finish();
    let mut drawn = Vec::new();
    // The space gives a label at the very end of the line something to point at.
    _ = report.write(Source::from(text + " "), &mut drawn);
    let drawn = String::from_utf8_lossy(&drawn);
    let inside = drawn.lines().filter_map(|row| Some(row.split_once('│')?.1)).skip(1);
    inside.map(|row| row.trim_end().to_owned()).collect()
}
