//! The canonical layout of a file of rules.

use super::{Error, Source};
use crate::lower;
use crate::source::Encoding;

/// What `bpc fmt` makes of the text of the file `name`.
///
/// ```
/// assert_eq!(bpc::format("m.bpc", "SEQ(a{!x},b)")?, "seq(a { -x }, b)\n");
/// # Ok::<(), bpc::Error>(())
/// ```
///
/// # Errors
/// Its syntax errors.
pub fn format(name: &str, text: &str) -> Result<String, Error> {
    Ok(format_source(Source::text(name, text))?.text)
}

/// Like [`format()`], for a file in any encoding. The file itself is not changed.
///
/// ```
/// let windows_1252 = &b"seq(\"caf\xe9\",b)"[..];
/// let formatted = bpc::format_source(bpc::Source::stream("m.bpc", windows_1252))?;
/// assert!(formatted.is_changed());
/// assert!(formatted.text().contains("café"));
/// assert!(formatted.to_bytes().contains(&0xe9));
/// # Ok::<(), bpc::Error>(())
/// ```
///
/// # Errors
/// The source cannot be read, or has syntax errors.
pub fn format_source(source: Source) -> Result<Formatted, Error> {
    let read = lower::read_alone(source.0, false);
    if let Some(error) = Error::with_warnings(&read.sources, &read.diagnostics) {
        return Err(error);
    }
    let file = &read.sources.files()[0];
    let text = crate::syntax::format::format(file).map_err(|errors| {
        Error::with_warnings(&read.sources, &errors).expect("only errors stop the formatter")
    })?;
    Ok(Formatted { is_changed: text != file.text, text, encoding: file.encoding })
}

/// A file of rules in the canonical layout.
#[derive(Clone, Debug)]
pub struct Formatted {
    text: String,
    encoding: Encoding,
    is_changed: bool,
}

impl Formatted {
    /// Without a byte-order mark.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text in the encoding that the source had, as `bpc fmt` writes it.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.encoding.encode(&self.text)
    }

    /// Whether the source had another layout.
    pub fn is_changed(&self) -> bool {
        self.is_changed
    }
}
