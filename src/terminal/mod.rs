//! Standard output and standard error, in colour where that is wanted, and the progress of long work.

mod waiting;

use std::io::{self, BufWriter, Write};

use anstream::{AutoStream, ColorChoice};

use crate::api::Colour;
pub(crate) use crate::report::ansi::coloured;
pub(crate) use crate::report::markup::Style;
use crate::report::markup::{Markup, Output};
pub(crate) use waiting::{showing, with_progress};

/// Bytes of a long report that are gathered before they are written.
const BUFFER: usize = 1 << 16;

pub(crate) fn stdout() -> Box<dyn Output> {
    Box::new(Stream::new(io::stdout(), AutoStream::choice(&io::stdout()), 0))
}

/// For long reports. The caller flushes it.
pub(crate) fn buffered_stdout() -> Stream {
    Stream::new(io::stdout(), AutoStream::choice(&io::stdout()), BUFFER)
}

pub(crate) fn stderr() -> Stream {
    Stream::new(io::stderr(), AutoStream::choice(&io::stderr()), 0)
}

/// A standard stream that knows whether its reader wants colour.
pub(crate) struct Stream {
    writer: BufWriter<Box<dyn Write>>,
    colour: Colour,
}

impl Stream {
    fn new(stream: impl Write + 'static, choice: ColorChoice, buffer: usize) -> Self {
        let stream: Box<dyn Write> = Box::new(stream);
        if choice == ColorChoice::Never {
            return Self {
                writer: BufWriter::with_capacity(buffer, stream),
                colour: Colour::Plain,
            };
        }
        let stream = Box::new(AutoStream::new(stream, choice));
        Self { writer: BufWriter::with_capacity(buffer, stream), colour: Colour::Ansi }
    }

    pub fn colour(&self) -> Colour {
        self.colour
    }

    /// Writes one line that begins with a word in a style, such as a red `error`.
    pub fn announce(&mut self, style: Style, word: &str, rest: &str) -> io::Result<()> {
        say!(self, style.on(word), rest)
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Output for Stream {
    fn print(&mut self, markup: &Markup) -> io::Result<()> {
        self.colour.paint(&mut self.writer, |out| out.print(markup))
    }
}
