//! Source text with a style for each token.

use super::markup::{Markup, Style};
use crate::syntax::outline::{Role, outline};

/// The tokens that begin at the `marked` offsets stand out.
pub(crate) fn highlighted(text: &str, marked: &[usize]) -> Markup {
    let (mut out, mut written) = (Markup::default(), 0);
    for item in outline(text) {
        let style = match item.role {
            _ if marked.contains(&item.token.start) => Style::MatchingBracket,
            Role::Keyword => Style::Keyword,
            Role::Operator => Style::Accent,
            Role::Atom | Role::Negation => Style::Literal,
            Role::Path | Role::Pool | Role::Property | Role::Number => Style::Path,
            Role::Defines(_) => Style::Strong,
            Role::Comment => Style::Faint,
            Role::Invalid => Style::Bad,
            Role::Step | Role::Mark => Style::Plain,
        };
        out.push(Style::Plain.on_source(&text[written..item.token.start]));
        out.push(style.on_source(item.token.text));
        written = item.token.end();
    }
    out.then(Style::Plain.on_source(&text[written..]))
}
