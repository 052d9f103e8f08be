//! Text with styles that say what a piece is, and not how it looks. Whatever enters is made
//! printable, so users' text cannot steer any output.

use std::fmt;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::check::Outcome;
use crate::text::{printable, visible};

/// Joins text and markup.
macro_rules! markup {
    ($($piece:expr),* $(,)?) => {
        $crate::report::markup::Markup::default()$(.then($piece))*
    };
}

/// Writes text and markup as one line.
macro_rules! say {
    ($out:expr $(, $piece:expr)* $(,)?) => {
        $out.print(&markup![$($piece),*].end_line())
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Plain,
    Bad,
    Warning,
    Good,
    Accent,
    Strong,
    Faint,
    /// Source that an error or a warning points at, and the arrows that point.
    InError,
    InWarning,
    Keyword,
    Literal,
    Path,
    MatchingBracket,
}

impl Style {
    pub fn on(self, text: impl AsRef<str>) -> Markup {
        Markup(vec![(self, printable(text.as_ref()).into_owned())])
    }

    /// Like [`Self::on`], for source text, which keeps its line breaks and tabs.
    pub fn on_source(self, text: &str) -> Markup {
        let inert = text.chars().map(|c| if matches!(c, '\n' | '\t') { c } else { visible(c) });
        Markup(vec![(self, inert.collect())])
    }

    pub fn of(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Compliant => Self::Good,
            Outcome::Undecided => Self::Warning,
            Outcome::Violated => Self::Bad,
        }
    }
}

/// It displays as its text alone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Markup(Vec<(Style, String)>);

impl Markup {
    pub fn then(mut self, more: impl Into<Self>) -> Self {
        self.push(more);
        self
    }

    pub fn push(&mut self, more: impl Into<Self>) {
        self.0.extend(more.into().0);
    }

    pub fn end_line(mut self) -> Self {
        self.0.push((Style::Plain, "\n".into()));
        self
    }

    pub fn pieces(&self) -> impl Iterator<Item = (Style, &str)> {
        self.0.iter().map(|(style, text)| (*style, &text[..]))
    }

    pub fn columns(&self) -> usize {
        self.pieces().map(|(_, text)| text.width()).sum()
    }

    /// With spaces after it, up to `width` columns.
    pub fn padded(self, width: usize) -> Self {
        let spaces = " ".repeat(width.saturating_sub(self.columns()));
        self.then(spaces)
    }

    pub fn trimmed_end(mut self) -> Self {
        while let Some((_, text)) = self.0.last_mut() {
            text.truncate(text.trim_end().len());
            if !text.is_empty() {
                break;
            }
            self.0.pop();
        }
        self
    }

    pub fn joined(items: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        items.into_iter().reduce(|all, item| all.then(separator).then(item)).unwrap_or_default()
    }
}

impl<T: AsRef<str>> From<T> for Markup {
    fn from(text: T) -> Self {
        Style::Plain.on(text)
    }
}

impl fmt::Display for Markup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pieces().try_for_each(|(_, text)| f.write_str(text))
    }
}

/// Where a rendering goes. Fixed words and documents such as JSON are written as bytes.
pub(crate) trait Output: Write {
    fn print(&mut self, markup: &Markup) -> io::Result<()>;
}

/// An output that shows no style.
pub(crate) struct Unstyled<W>(pub W);

impl<W: Write> Write for Unstyled<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write> Output for Unstyled<W> {
    fn print(&mut self, markup: &Markup) -> io::Result<()> {
        write!(self.0, "{markup}")
    }
}

/// What a rendering writes, without styles.
pub(crate) fn to_text(write: impl FnOnce(&mut dyn Output) -> io::Result<()>) -> String {
    let mut out = Unstyled(Vec::new());
    write(&mut out).expect("writing to memory cannot fail");
    String::from_utf8_lossy(&out.0).into_owned()
}
