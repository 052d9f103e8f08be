//! The colours of terminal output.

use anstyle::{AnsiColor, Style};

use crate::syntax::outline::{Role, outline};
use crate::text::{printable, visible};

pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(crate) const WARNING: Style = AnsiColor::Yellow.on_default().bold();
pub(crate) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(crate) const ACCENT: Style = AnsiColor::Cyan.on_default();
pub(crate) const STRONG: Style = Style::new().bold();
pub(crate) const FAINT: Style = Style::new().dimmed();

/// Text in a style, with no control character of its own.
pub(crate) fn paint(style: Style, text: impl AsRef<str>) -> String {
    format!("{style}{}{style:#}", printable(text.as_ref()))
}

/// Source text in colour, with the tokens that begin at the `marked` offsets standing out.
pub(crate) fn highlighted(text: &str, marked: &[usize]) -> String {
    let inert = |text: &str| -> String {
        text.chars().map(|c| if matches!(c, '\n' | '\t') { c } else { visible(c) }).collect()
    };
    let (mut out, mut written) = (String::new(), 0);
    for item in outline(text) {
        let style = match item.role {
            _ if marked.contains(&item.token.start) => WARNING.underline(),
            Role::Keyword => AnsiColor::Magenta.on_default(),
            Role::Operator => ACCENT,
            Role::Atom | Role::Negation => AnsiColor::Green.on_default(),
            Role::Path | Role::Pool => AnsiColor::Yellow.on_default(),
            Role::Defines(_) => STRONG,
            Role::Comment => FAINT,
            Role::Invalid => BAD,
            Role::Step | Role::Mark => Style::new(),
        };
        let gap = inert(&text[written..item.token.start]);
        out += &format!("{gap}{style}{}{style:#}", inert(item.token.text));
        written = item.token.end();
    }
    out + &inert(&text[written..])
}

pub(crate) fn without_colour(text: &str) -> String {
    anstream::adapter::strip_str(text).to_string()
}

/// Text with spaces after it, up to `width` columns of a terminal.
pub(crate) fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(columns(text))))
}

/// The columns that text takes, its colour codes aside.
pub(crate) fn columns(text: &str) -> usize {
    textwrap::core::display_width(text)
}
