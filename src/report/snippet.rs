//! Draws one diagnostic on its source.

use super::arrows;
use super::excerpt::{Excerpt, excerpts};
use super::markup::Style::{Accent, Faint, Strong};
use super::markup::{Markup, Style};
use crate::diagnostic::{Code, Diagnostic, Label};
use crate::import::picture::Form;
use crate::source::Sources;
use crate::text::{code, printable};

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
    // An analyst knows an element by its label and lane, and not by its XML.
    let is_for_analyst = !matches!(
        diagnostic.code,
        Code::InvalidModel
            | Code::UndeclaredPrefix
            | Code::EngineSpecific
            | Code::Encoding
            | Code::LegacyEncoding
    );
    let (quoted, drawn): (Vec<Label>, Vec<Label>) =
        diagnostic.labels.iter().take(LABELS).cloned().partition(|label| {
            is_for_analyst && super::models::element(sources, label.span).is_some()
        });
    let excerpts = excerpts(sources, &drawn);
    let digits = excerpts
        .iter()
        .map(|excerpt| (excerpt.file.preceding.lines + excerpt.line + 1).to_string().len())
        .max()
        .unwrap_or(1);
    let margin = |number: &str, mark: &str| Faint.on(format!(" {number:>digits$} {mark}"));
    let mut shown_file = None;
    for (index, label) in quoted.iter().enumerate() {
        let (file, Some(element)) =
            (sources.file_of(label.span), super::models::element(sources, label.span))
        else {
            continue;
        };
        if shown_file != Some(&file.name) {
            let place = sources.locate(
                diagnostic
                    .span
                    .filter(|&span| index == 0 && sources.file_of(span).name == file.name)
                    .unwrap_or(label.span),
            );
            lines.push(markup![
                margin("", if index == 0 { "╭─[" } else { "├─[" }),
                format!(" {place} "),
                Faint.on("]")
            ]);
            shown_file = Some(&file.name);
        }
        let name = match element.form {
            _ if !element.description.is_empty() => element.description.clone(),
            Form::Process => format!("the process {}", code(sources.text(label.span))),
            Form::Lane => format!("the role {}", code(&element.label)),
            _ if element.label.is_empty() => "a flow without a label".into(),
            _ => format!("the branch {}", code(&element.label)),
        };
        let lane = element
            .lane
            .as_ref()
            .filter(|_| element.form != Form::Process)
            .map_or(String::new(), |lane| format!(" in {}", code(lane)));
        lines.push(markup![
            margin("", "│"),
            " ",
            pointed.on(name),
            lane,
            Faint.on(format!(" (line {})", sources.locate(label.span).line))
        ]);
        lines.extend(wrapped(&label.text, WRAP - 12).into_iter().enumerate().map(|(row, text)| {
            markup![margin("", "│"), pointed.on(if row == 0 { "   ╰── " } else { "       " }), text]
        }));
    }
    let is_bare = excerpts.is_empty() && quoted.is_empty();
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
            let number = if index == 0 {
                (excerpt.file.preceding.lines + excerpt.line + 1).to_string()
            } else {
                String::new()
            };
            lines.push(margin(&number, "│").then(row));
        }
    }
    let edge = || if is_bare { " ".into() } else { margin("", "│") };
    let notes = diagnostic.notes.iter().map(|note| (note.title, &note.text));
    let notes: Vec<_> = notes.chain(diagnostic.help.iter().map(|help| ("help", help))).collect();
    if !notes.is_empty() && !is_bare {
        lines.push(edge());
    }
    for (title, text) in notes {
        for (index, line) in
            wrapped(text, WRAP - title.len() - if is_bare { 0 } else { digits } - 6)
                .iter()
                .enumerate()
        {
            let lead = if index == 0 { Accent.on(format!("{title}:")) } else { Markup::default() };
            lines.push(markup![edge(), " ", lead.padded(title.len() + 1), " ", line]);
        }
    }
    if !is_bare {
        lines.push(Faint.on(format!("{}╯", "─".repeat(digits + 2))));
    }
    lines.into_iter().fold(Markup::default(), |all, line| all.then(line).end_line())
}

/// Breaks at spaces only, so that a name stays whole, and never inside flags that are there to be copied.
pub(crate) fn wrapped(text: &str, width: usize) -> Vec<String> {
    let options = textwrap::Options::new(width)
        .break_words(false)
        .word_separator(textwrap::WordSeparator::Custom(words))
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit);
    let wrap = |line| {
        textwrap::wrap(&printable(line), &options).into_iter().map(String::from).collect::<Vec<_>>()
    };
    text.lines().flat_map(wrap).collect()
}

/// Each word with the spaces after it. Flags in backticks are one word, with all their values.
fn words(line: &str) -> Box<dyn Iterator<Item = textwrap::core::Word<'_>> + '_> {
    let mut rest = line;
    Box::new(std::iter::from_fn(move || {
        let flags = rest.strip_prefix("`--").and_then(|inside| inside.find('`'));
        let after_flags = &rest[flags.map_or(0, |length| "`--".len() + length)..];
        let next = after_flags.trim_start_matches(|c| c != ' ').trim_start_matches(' ');
        let word = &rest[..rest.len() - next.len()];
        rest = next;
        (!word.is_empty()).then(|| textwrap::core::Word::from(word))
    }))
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
