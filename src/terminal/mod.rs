//! Shows markup, and the progress of long work, on a terminal.

mod waiting;

use std::io::{self, BufWriter, Write};

use anstream::{AutoStream, ColorChoice};
use anstyle::AnsiColor;

use crate::report::markup::{Markup, Output, Style, Unstyled};
pub(crate) use waiting::showing;

pub(crate) fn stdout() -> Box<dyn Output> {
    output(io::stdout(), AutoStream::choice(&io::stdout()))
}

/// For long reports. The caller flushes it.
pub(crate) fn buffered_stdout() -> Box<dyn Output> {
    output(BufWriter::with_capacity(1 << 16, io::stdout()), AutoStream::choice(&io::stdout()))
}

pub(crate) fn stderr() -> Box<dyn Output> {
    output(io::stderr(), AutoStream::choice(&io::stderr()))
}

fn output(stream: impl Write + 'static, choice: ColorChoice) -> Box<dyn Output> {
    if choice == ColorChoice::Never {
        return Box::new(Unstyled(stream));
    }
    Box::new(Coloured(AutoStream::new(Box::new(stream), choice)))
}

struct Coloured(AutoStream<Box<dyn Write>>);

impl Write for Coloured {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Output for Coloured {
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
