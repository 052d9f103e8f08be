//! Names as numbers, and their way to and from their spelling in a file.

use std::borrow::Cow;

use pest::Parser as _;
use string_interner::Symbol as _;
use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;
use unicode_normalization::UnicodeNormalization;

use super::keywords::Keyword;
use super::{Grammar, Rule};

/// What word processors put in place of `-`.
pub(super) const HYPHENS: [char; 4] = ['\u{2212}', '\u{2013}', '\u{2010}', '\u{2011}'];

/// The name of a task, block, process, obligation or atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol(u32);

impl Symbol {
    /// The keyword `start`. The quoted name `"start"` is another symbol.
    pub const START: Self = Self(0);
    pub const END: Self = Self(1);
    const KEYWORDS: [&str; 2] = [Keyword::Start.text(), Keyword::End.text()];

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_keyword(self) -> bool {
        self.index() < Self::KEYWORDS.len()
    }
}

/// An atom or its negation. The two sort side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal(u32);

impl Literal {
    pub fn new(atom: Symbol, negated: bool) -> Self {
        Self(atom.0 << 1 | u32::from(negated))
    }

    pub fn atom(self) -> Symbol {
        Symbol(self.0 >> 1)
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn complement(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    interner: string_interner::StringInterner<StringBackend>,
    /// Atoms are few and often repeated. Among a million task names, each would miss the cache.
    /// A short one is its own key, padded with a byte that UTF-8 never has.
    atoms: rustc_hash::FxHashMap<[u8; 16], Symbol>,
}

impl Names {
    /// Room for the names that so many bytes of source are likely to hold, since growing the
    /// table reads every name again.
    pub fn for_source(bytes: usize) -> Self {
        Self {
            interner: string_interner::StringInterner::with_capacity(bytes / 16),
            ..Self::default()
        }
    }

    /// Texts that differ only in Unicode normal form get one symbol.
    pub fn intern(&mut self, text: &str) -> Symbol {
        Self::symbol(self.interner.get_or_intern(normalised(text)))
    }

    /// [`Self::intern`], for a name that is likely to come again.
    pub fn intern_atom(&mut self, text: &str) -> Symbol {
        let mut key = [0xff; 16];
        let Some(front) = key.get_mut(..text.len()) else { return self.intern(text) };
        front.copy_from_slice(text.as_bytes());
        self.atoms.get(&key).copied().unwrap_or_else(|| {
            let symbol = self.intern(text);
            self.atoms.insert(key, symbol);
            symbol
        })
    }

    pub fn get(&self, text: &str) -> Option<Symbol> {
        self.interner.get(normalised(text)).map(Self::symbol)
    }

    fn symbol(interned: SymbolU32) -> Symbol {
        Symbol((interned.to_usize() + Symbol::KEYWORDS.len()) as u32)
    }

    /// One more than the highest symbol's index.
    pub fn count(&self) -> usize {
        self.interner.len() + Symbol::KEYWORDS.len()
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + Clone + use<> {
        (0..self.count() as u32).map(Symbol)
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        match symbol.index().checked_sub(Symbol::KEYWORDS.len()) {
            None => Symbol::KEYWORDS[symbol.index()],
            Some(index) => SymbolU32::try_from_usize(index)
                .and_then(|interned| self.interner.resolve(interned))
                .expect("a symbol comes from the table that resolves it"),
        }
    }

    /// The name as it would be written in a file.
    pub fn spell(&self, symbol: Symbol) -> Cow<'_, str> {
        if symbol.is_keyword() { self.text(symbol).into() } else { spelled(self.text(symbol)) }
    }

    pub fn spell_literal(&self, literal: Literal) -> String {
        let text = self.text(literal.atom());
        let atom = if is_plain(text) { text.into() } else { quoted(text) };
        if literal.is_negated() { format!("-{atom}") } else { atom }
    }
}

fn normalised(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { text.nfc().collect() }
}

/// A name as it would be written in a file: bare where that reads back as the same name.
pub(crate) fn spelled(name: &str) -> Cow<'_, str> {
    let is_keyword = Symbol::KEYWORDS.iter().any(|keyword| name.eq_ignore_ascii_case(keyword));
    if is_plain(name) && !is_keyword { name.into() } else { quoted(name).into() }
}

fn is_plain(name: &str) -> bool {
    // Reports spell millions of names, and these are plain without asking the parser.
    let is_simple = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    if name.starts_with(char::is_alphabetic)
        && name.bytes().all(is_simple)
        && !name.bytes().all(|byte| byte.is_ascii_alphabetic())
    {
        return true;
    }
    let parsed = Grammar::parse(Rule::name, name);
    parsed.is_ok_and(|pairs| pairs.as_str() == name) && unspelled(name) == name
}

pub(crate) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// A name that was typed on its own, where quotes are allowed and never needed.
pub(crate) fn bare_or_quoted(typed: &str) -> String {
    let is_quoted = Grammar::parse(Rule::quoted, typed).is_ok_and(|pairs| pairs.as_str() == typed);
    if is_quoted { unspelled(typed).nfc().collect() } else { typed.nfc().collect() }
}

/// The name that a word or a quoted text stands for.
pub(crate) fn unspelled(spelling: &str) -> Cow<'_, str> {
    let mut inner = spelling.chars();
    if !matches!(inner.next(), Some('"' | '\'' | '“' | '„' | '”' | '‘' | '‚' | '«')) {
        return if spelling.is_ascii() {
            spelling.into()
        } else {
            spelling.replace(HYPHENS, "-").into()
        };
    }
    inner.next_back();
    let mut text = String::new();
    let mut inner = inner.peekable();
    while let Some(c) = inner.next() {
        text.push(match c {
            '\\' => inner.next_if(|next| matches!(next, '\\' | '"' | '\'')).unwrap_or(c),
            // A no-break space looks like a space, so it must compare like one.
            '\u{a0}' | '\u{202f}' | '\u{2007}' => ' ',
            _ => c,
        });
    }
    text.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spelling_reads_back_as_its_name() {
        for name in
            ["order", "a-b", "a–b", "End", "seq", "process", "2nd", "say \"hi\"", "a\\", "'"]
        {
            assert_eq!(unspelled(&spelled(name)), name);
        }
        assert_eq!(spelled("send-invoice"), "send-invoice");
        assert_eq!(spelled("End"), "\"End\"");
    }
}
