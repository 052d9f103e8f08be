//! ariadne lays out the arrows from one line of source to its labels.
//!
//! It numbers any excerpt from 1, even with a line offset, so the frame has to be ours. Of one line
//! without colour its own frame has a fixed size, and the arrows are the rectangle within it.

use std::ops::Range;

use ariadne::{Config, Label, Report, ReportKind, Source};

use super::markup::{Markup, Style};
use crate::text::printable;

/// The title, the place, an empty row and the line itself.
const ROWS_ABOVE: usize = 4;
const MARGIN: usize = 4;
const TAB: usize = 4;

/// The line and the arrows under it. Each label has its range of characters.
pub(super) fn rows(line: &str, labels: &[(Range<usize>, &str)], style: Style) -> Vec<Markup> {
    let drawn = drawn(Source::from(format!("{line} ")), labels);
    let rows: Vec<&str> = drawn.lines().skip(ROWS_ABOVE).collect();
    let arrows = rows[..rows.len().saturating_sub(1)].iter().map(|row| {
        let row: String = row.trim_end().chars().skip(MARGIN).collect();
        let is_arrow = |c: char| c == ' ' || ('─'..='╿').contains(&c);
        let (arrow, label) = row.split_at(row.find(|c| !is_arrow(c)).unwrap_or(row.len()));
        markup![style.on(arrow), label]
    });
    std::iter::once(source_row(line, labels, style)).chain(arrows).collect()
}

/// The source ends in a space, which gives a label at the very end something to point at.
fn drawn(source: Source, labels: &[(Range<usize>, &str)]) -> String {
    let labels = labels.iter().zip(0..).map(|((range, label), order)| {
        Label::new(range.clone()).with_message(printable(label)).with_order(order)
    });
    let config = Config::new().with_color(false).with_tab_width(TAB);
    let report = Report::build(ReportKind::Error, 0..0).with_config(config).with_labels(labels);
    let mut drawn = Vec::new();
    _ = report.finish().write(source, &mut drawn);
    String::from_utf8_lossy(&drawn).into_owned()
}

/// Spaced as ariadne spaces its arrows.
fn source_row(line: &str, labels: &[(Range<usize>, &str)], style: Style) -> Markup {
    let characters = line.chars().enumerate().map(|(index, c)| {
        let text = match c {
            '\t' => " ".repeat(TAB - index % TAB),
            _ if c.is_whitespace() => " ".into(),
            _ => c.to_string(),
        };
        (labels.iter().any(|(range, _)| range.contains(&index)), text)
    });
    let mut row = markup![" "];
    for stretch in characters.collect::<Vec<_>>().chunk_by(|a, b| a.0 == b.0) {
        let text: String = stretch.iter().map(|(_, text)| &text[..]).collect();
        row.push(if stretch[0].0 { style } else { Style::Plain }.on(text));
    }
    row.trimmed_end()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arrows_stand_under_their_text() {
        let rows = rows("a\tbcd", &[(2..5, "here │")], Style::InError);
        let rows: Vec<String> = rows.iter().map(Markup::to_string).collect();
        assert_eq!(rows, [" a   bcd", "     ─┬─", "      ╰─── here │"]);
    }

    /// Once this fails, ariadne can draw the margin too.
    #[test]
    fn a_line_offset_does_not_reach_the_margin() {
        let source = Source::from("abc ".to_owned()).with_display_line_offset(41);
        let drawn = drawn(source, &[(0..1, "here")]);
        assert!(drawn.contains(":42:1") && drawn.contains("\n 1 │ abc"), "{drawn}");
    }
}
