//! Splits any text into the grammar's tokens, however broken it is.

use std::ops::Range;

use pest::Parser as _;

use super::keywords::{Class, Keyword};
use super::{Grammar, Rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub start: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    /// A word that cannot be a name where it stands.
    Keyword,
    Word,
    Quoted,
    /// With any letters that touch it, as in `72h`.
    Number,
    /// Punctuation, or a sign of negation.
    Mark,
    Comment,
    /// A quote that its line does not close.
    OpenQuote,
    /// A `/*` that nothing closes.
    OpenComment,
    Stray,
}

impl<'a> Token<'a> {
    /// The text of a `///` comment that begins a line of `source`.
    pub fn doc_line(&self, source: &str) -> Option<&'a str> {
        let is_doc = self.kind == TokenKind::Comment && !self.text.starts_with("////");
        let is_code = |c: char| !c.is_whitespace() && c != ';';
        let begins_line = || {
            source[..self.start]
                .chars()
                .rev()
                .take_while(|&c| c != '\n' && c != '\r')
                .all(|c| !is_code(c))
        };
        self.text.strip_prefix("///").filter(|_| is_doc && begins_line()).map(str::trim)
    }

    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.end()
    }

    /// Whether this is one of the given marks or words, in any letter case.
    pub fn is_any(&self, spellings: &[&str]) -> bool {
        spellings.iter().any(|spelling| self.text.eq_ignore_ascii_case(spelling))
    }

    /// The keyword that it spells, whether or not it is one here.
    pub fn keyword(&self) -> Option<Keyword> {
        Keyword::spelt(self.text)
    }

    pub fn is_of(&self, class: Class) -> bool {
        self.keyword().is_some_and(|keyword| keyword.class() == class)
    }

    pub fn starts_statement(&self) -> bool {
        self.kind == TokenKind::Keyword && self.is_of(Class::Statement)
    }
}

/// The tokens of `text` from byte `offset` on.
pub(crate) fn tokens(text: &str, mut offset: usize) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let pair =
            Grammar::parse(Rule::token, &text[offset..]).ok()?.next()?.into_inner().next()?;
        let kind = match pair.as_rule() {
            Rule::keyword if text[..offset].ends_with('@') && pair.as_span().start() == 0 => {
                TokenKind::Word
            }
            Rule::keyword => TokenKind::Keyword,
            Rule::word => TokenKind::Word,
            Rule::quoted => TokenKind::Quoted,
            Rule::numeral => TokenKind::Number,
            Rule::mark | Rule::comparison => TokenKind::Mark,
            Rule::comment => TokenKind::Comment,
            Rule::open_quote => TokenKind::OpenQuote,
            Rule::open_comment => TokenKind::OpenComment,
            _ => TokenKind::Stray,
        };
        let token = Token { kind, text: pair.as_str(), start: offset + pair.as_span().start() };
        offset = token.end();
        Some(token)
    })
}
