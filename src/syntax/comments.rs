//! Comments that probably hide more than was meant.

use super::ast::Statement;
use super::quoted;
use super::tokens::{Token, TokenKind, tokens};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::SourceFile;

/// For a file without syntax errors.
pub(crate) fn suspect_comments(file: &SourceFile, statements: &[Statement]) -> Vec<Diagnostic> {
    let starts = statements.iter().map(|statement| file.range(statement.span).start);
    let bounds: Vec<usize> = [0].into_iter().chain(starts).chain([file.text.len()]).collect();
    let mut warnings = Vec::new();
    // Splitting into tokens costs more than parsing, so only a stretch with a sign of trouble is split.
    for stretch in
        bounds.windows(2).filter(|stretch| may_be_suspect(&file.text[stretch[0]..stretch[1]]))
    {
        let mut previous = None;
        for token in tokens(&file.text[..stretch[1]], stretch[0]) {
            if token.kind == TokenKind::Comment {
                warnings.extend(left_open(file, token));
                warnings.extend(previous.and_then(|name| cuts_name(file, name, token)));
            }
            previous = Some(token);
        }
    }
    warnings
}

fn may_be_suspect(text: &str) -> bool {
    let is_odd = |(at, _)| {
        !text[..at].ends_with(char::is_whitespace) && at > 0
            || text[at + 1..].starts_with(char::is_numeric)
    };
    text.match_indices('#').any(is_odd) || text.contains('*') && text.matches("/*").nth(1).is_some()
}

fn left_open(file: &SourceFile, comment: Token<'_>) -> Option<Diagnostic> {
    let inside = comment.text.strip_prefix("/*")?;
    // A path such as `models/*.bpc` opens nothing.
    let (at, _) = inside.match_indices("/*").find(|&(at, _)| {
        !inside[..at].ends_with(char::is_alphanumeric)
            || inside[at + 2..].starts_with(char::is_whitespace)
    })?;
    let inner = comment.start + 2 + at;
    let line_end = file.line_range(file.line_at(comment.start)).end.min(inner);
    let warning = Diagnostic::new(
        Code::SuspectComment,
        "a comment opens inside another, which may have been left open",
    )
    .at(file.span(comment.start..comment.start + 2), "all from here on is a comment")
    .label(file.span(inner..inner + 2), "up to the end of this one")
    .help("close the first with `*/`; comments do not nest");
    Some(warning.fix(
        file.span(comment.start..line_end),
        format!("{} */", &file.text[comment.start..line_end]),
    ))
}

/// `order#1` and `order #1` are the name `order`, and a comment.
fn cuts_name(file: &SourceFile, name: Token<'_>, comment: Token<'_>) -> Option<Diagnostic> {
    let (rest, gap) = (comment.text.strip_prefix('#')?, &file.text[name.end()..comment.start]);
    let is_name = matches!(name.kind, TokenKind::Word | TokenKind::Quoted | TokenKind::Keyword);
    if !is_name || !(gap.is_empty() || gap == " " && rest.starts_with(char::is_numeric)) {
        return None;
    }
    let end = comment.start
        + 1
        + rest.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '-').unwrap_or(rest.len());
    let warning = Diagnostic::new(
        Code::SuspectComment,
        "this `#` begins a comment, and is no part of the name",
    )
    .at(file.span(comment.range()), "all this is ignored");
    let whole = quoted(&(super::unspelled(name.text).into_owned() + &file.text[name.end()..end]));
    let help = format!(
        "for a name, write {}; for a comment, put spaces around the `#`",
        crate::text::code(&whole)
    );
    Some(warning.help(help).fix(file.span(name.start..end), whole))
}
