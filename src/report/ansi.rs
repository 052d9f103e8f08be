//! Markup as text with ANSI colour codes. This is the only place that gives a style its colour.

use std::io::{self, Write};

use anstyle::AnsiColor;

use super::markup::{Markup, Output, Style};

/// An output that shows each style in its colour.
pub(crate) struct Coloured<W>(pub W);

impl<W: Write> Write for Coloured<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write> Output for Coloured<W> {
    fn print(&mut self, markup: &Markup) -> io::Result<()> {
        self.0.write_all(coloured(markup).as_bytes())
    }
}

/// Markup with ANSI codes.
pub(crate) fn coloured(markup: &Markup) -> String {
    let pieces = markup.pieces().map(|(style, text)| {
        let codes = codes(style);
        format!("{codes}{text}{codes:#}")
    });
    pieces.collect()
}

fn codes(style: Style) -> anstyle::Style {
    match style {
        Style::Plain => anstyle::Style::new(),
        Style::Bad => AnsiColor::Red.on_default().bold(),
        Style::Warning => AnsiColor::Yellow.on_default().bold(),
        Style::Good => AnsiColor::Green.on_default().bold(),
        Style::Accent => AnsiColor::Cyan.on_default(),
        Style::Strong => anstyle::Style::new().bold(),
        Style::Faint => anstyle::Style::new().dimmed(),
        Style::InError => AnsiColor::Red.on_default(),
        Style::InWarning | Style::Path => AnsiColor::Yellow.on_default(),
        Style::Keyword => AnsiColor::Magenta.on_default(),
        Style::Literal => AnsiColor::Green.on_default(),
        Style::MatchingBracket => codes(Style::Warning).underline(),
    }
}
