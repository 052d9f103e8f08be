//! The choices for writing a result to a stream.

use std::io::{self, Write};

use crate::report::ansi::Coloured;
use crate::report::markup::{Output, Unstyled};

/// Whether text is written in colour.
///
/// Every `write` method takes one. Those methods write in small pieces and do not flush, so give them
/// a [`BufWriter`](std::io::BufWriter) for a file or a pipe.
///
/// ```
/// let report = bpc::compile_file("examples/loan.bpc")?.check()?;
/// let mut bytes = Vec::new();
/// report.write(bpc::Format::Human, bpc::Colour::Ansi, &mut bytes)?;
/// assert!(bytes.contains(&0x1b));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colour {
    /// Text alone.
    Plain,
    /// Text with the ANSI codes that terminals show as colours. JSON and SARIF never have them.
    Ansi,
}

impl Colour {
    /// Runs a rendering that writes to `stream` in this way.
    pub(crate) fn paint(
        self,
        stream: impl Write,
        render: impl FnOnce(&mut dyn Output) -> io::Result<()>,
    ) -> io::Result<()> {
        match self {
            Self::Plain => render(&mut Unstyled(stream)),
            Self::Ansi => render(&mut Coloured(stream)),
        }
    }
}

/// A way to write what `traces`, `explain` and `ir` find. A check has the ways of
/// [`Format`](super::Format).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataFormat {
    /// Text for a person.
    Human,
    /// One JSON object.
    Json,
}

/// What a `write` method writes, as a string.
pub(super) fn to_string(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("writing to memory cannot fail");
    String::from_utf8_lossy(&bytes).into_owned()
}
