//! Source text with a style for each token.

use super::markup::{Markup, Style};
use crate::syntax::outline::{TokenClass, outline};

/// The tokens that begin at the `marked` offsets stand out.
pub(crate) fn highlighted(text: &str, marked: &[usize]) -> Markup {
    let (mut out, mut written) = (Markup::default(), 0);
    for item in outline(text) {
        let style = match item.class {
            _ if marked.contains(&item.token.start) => Style::MatchingBracket,
            TokenClass::Keyword => Style::Keyword,
            TokenClass::Operator => Style::Accent,
            TokenClass::Atom | TokenClass::Negation => Style::Literal,
            TokenClass::Path | TokenClass::Pool | TokenClass::Property | TokenClass::Number => {
                Style::Path
            }
            TokenClass::Defines(_) => Style::Strong,
            TokenClass::Comment => Style::Faint,
            TokenClass::Invalid => Style::Bad,
            TokenClass::Step | TokenClass::Mark => Style::Plain,
        };
        out.push(Style::Plain.on_source(&text[written..item.token.start]));
        out.push(style.on_source(item.token.text));
        written = item.token.end();
    }
    out.then(Style::Plain.on_source(&text[written..]))
}
