//! Says what part each token plays, however broken the text is. Highlighting, completion and
//! navigation rest on this, since they must work while a statement is half typed.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::ast::{Modality, Operator};
use super::tokens::{STATEMENT_KEYWORDS, Token, TokenKind, tokens};
use super::unspelled;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Keyword,
    /// An operator, `skip`, `start` or `end`.
    Operator,
    Negation,
    Mark,
    Comment,
    Path,
    /// The name of a pool in a model.
    Pool,
    /// The name that a statement defines.
    Defines(Definition),
    /// A task or a named block, where it is used.
    Step,
    Atom,
    Invalid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    Task,
    Block,
    Process,
    Obligation,
}

/// What would fit at some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expected {
    Statement,
    Name(Definition),
    Modality,
    /// `when`, `until` or a new statement.
    Clause,
    Step,
    Atom,
    Path,
    /// `=` or `from`.
    Source,
    /// `pool` or a new statement.
    Pool,
    PoolName,
    Mark,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Item<'a> {
    pub token: Token<'a>,
    pub role: Role,
    /// What would fit after it.
    pub next: Expected,
}

impl Item<'_> {
    /// The name that it stands for, as the compiler would compare it.
    pub fn name(&self) -> Cow<'_, str> {
        match unspelled(self.token.text) {
            name if name.is_ascii() => name,
            name => name.nfc().collect(),
        }
    }
}

impl Definition {
    pub const ALL: [Self; 4] = [Self::Task, Self::Block, Self::Process, Self::Obligation];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Task => "task",
            Self::Block => "block",
            Self::Process => "process",
            Self::Obligation => "obligation",
        }
    }
}

impl Expected {
    pub fn keywords(self) -> Vec<&'static str> {
        let operators = Operator::ALL.map(Operator::keyword);
        match self {
            Self::Statement => [&STATEMENT_KEYWORDS[..], &operators].concat(),
            Self::Clause => [&["when", "until"][..], &STATEMENT_KEYWORDS].concat(),
            Self::Modality | Self::Name(Definition::Obligation) => {
                Modality::ALL.map(Modality::keyword).into()
            }
            Self::Name(Definition::Task) => vec!["start", "end"],
            Self::Step => [&operators[..], &["skip", "start", "end"]].concat(),
            Self::Source => vec!["from"],
            Self::Pool => [&["pool"][..], &STATEMENT_KEYWORDS].concat(),
            Self::Name(_) | Self::PoolName | Self::Atom | Self::Path | Self::Mark => Vec::new(),
        }
    }
}

pub(crate) fn outline(text: &str) -> impl Iterator<Item = Item<'_>> {
    let mut reader =
        Reader { text, next: Expected::Statement, depth: 0, in_effects: false, in_process: false };
    tokens(text, 0).map(move |token| {
        let role;
        (role, reader.next) = reader.read(token);
        Item { token, role, next: reader.next }
    })
}

/// Where the word before the cursor begins, and what would fit in its place. `None` in a comment.
pub(crate) fn at_cursor(text: &str, cursor: usize) -> Option<(usize, Expected)> {
    let mut expected = Expected::Statement;
    for Item { token, next, .. } in outline(&text[..cursor]) {
        let touches = token.end() == cursor;
        match token.kind {
            TokenKind::OpenComment => return None,
            TokenKind::Comment if touches && !token.text.starts_with("/*") => return None,
            TokenKind::Word | TokenKind::Keyword | TokenKind::OpenQuote if touches => {
                return Some((token.start, expected));
            }
            // A hyphen joins a word only once a letter follows it.
            TokenKind::Word if &text[token.end()..cursor] == "-" => {
                return Some((token.start, expected));
            }
            _ => expected = next,
        }
    }
    Some((cursor, expected))
}

struct Reader<'a> {
    text: &'a str,
    next: Expected,
    /// Open round brackets.
    depth: usize,
    in_effects: bool,
    in_process: bool,
}

impl Reader<'_> {
    fn read(&mut self, token: Token<'_>) -> (Role, Expected) {
        match token.kind {
            TokenKind::Comment | TokenKind::OpenComment => (Role::Comment, self.next),
            TokenKind::Stray => (Role::Invalid, self.next),
            TokenKind::Mark => self.mark(token.text),
            TokenKind::Keyword => self.keyword(&token.text.to_ascii_lowercase()),
            TokenKind::Word | TokenKind::Quoted | TokenKind::OpenQuote => self.name(token),
        }
    }

    fn mark(&mut self, mark: &str) -> (Role, Expected) {
        match mark {
            "(" => self.depth += 1,
            ")" => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        self.in_effects = mark == "{" || self.in_effects && !matches!(mark, "}" | "(" | ")" | ";");
        let next = match mark {
            "{" | "," if self.in_effects => Expected::Atom,
            "(" | "," | "=" => Expected::Step,
            ")" | "}" | ";" => self.after_step(),
            ":" => Expected::Modality,
            _ => return (Role::Negation, Expected::Atom),
        };
        (Role::Mark, next)
    }

    fn keyword(&mut self, keyword: &str) -> (Role, Expected) {
        if STATEMENT_KEYWORDS.contains(&keyword) {
            (self.depth, self.in_effects, self.in_process) = (0, false, keyword == "process");
        }
        match keyword {
            "import" => (Role::Keyword, Expected::Path),
            "task" => (Role::Keyword, Expected::Name(Definition::Task)),
            "block" => (Role::Keyword, Expected::Name(Definition::Block)),
            "process" => (Role::Keyword, Expected::Name(Definition::Process)),
            "obligation" => (Role::Keyword, Expected::Name(Definition::Obligation)),
            "achieve" | "maintain" | "forbid" | "when" | "until" => (Role::Keyword, Expected::Atom),
            "not" => (Role::Negation, Expected::Atom),
            "skip" => (Role::Operator, self.after_step()),
            _ => (Role::Operator, Expected::Mark),
        }
    }

    fn name(&self, token: Token<'_>) -> (Role, Expected) {
        let mut rest =
            tokens(self.text, token.end()).filter(|next| next.kind != TokenKind::Comment);
        let is_before_name = self.next == Expected::Pool
            && rest
                .next()
                .is_none_or(|next| !matches!(next.kind, TokenKind::Mark | TokenKind::Keyword));
        let is_edge = token.is_any(&["start", "end"]);
        match self.next {
            Expected::Path if self.in_process => (Role::Path, Expected::Pool),
            Expected::Path => (Role::Path, Expected::Statement),
            Expected::Source if token.is_any(&["from"]) => (Role::Keyword, Expected::Path),
            Expected::Pool if token.is_any(&["pool"]) && is_before_name => {
                (Role::Keyword, Expected::PoolName)
            }
            Expected::PoolName => (Role::Pool, Expected::Statement),
            Expected::Name(Definition::Process) => {
                (Role::Defines(Definition::Process), Expected::Source)
            }
            _ if self.in_effects => (Role::Atom, Expected::Mark),
            Expected::Atom => (Role::Atom, Expected::Clause),
            Expected::Name(Definition::Task) if is_edge => (Role::Operator, Expected::Mark),
            Expected::Name(definition) => (Role::Defines(definition), Expected::Mark),
            _ if is_edge => (Role::Operator, self.after_step()),
            _ => (Role::Step, self.after_step()),
        }
    }

    fn after_step(&self) -> Expected {
        if self.depth == 0 { Expected::Statement } else { Expected::Mark }
    }
}

/// A statement, as far as it has been typed.
#[derive(Debug)]
pub(crate) struct Section<'a> {
    /// `None` for an import.
    pub kind: Option<Definition>,
    /// Without comments; never empty.
    pub items: Vec<Item<'a>>,
    pub doc: Vec<&'a str>,
}

impl<'a> Section<'a> {
    pub fn range(&self) -> std::ops::Range<usize> {
        self.items[0].token.start..self.items[self.items.len() - 1].token.end()
    }

    pub fn name(&self) -> Option<&Item<'a>> {
        self.items.get(1).filter(|item| matches!(item.role, Role::Defines(_)))
    }
}

pub(crate) fn sections(text: &str) -> Vec<Section<'_>> {
    let (mut sections, mut doc) = (Vec::<Section<'_>>::new(), Vec::new());
    let mut expected = Expected::Statement;
    for item in outline(text) {
        let token = item.token;
        let is_bare = matches!(item.role, Role::Operator | Role::Step)
            && matches!(expected, Expected::Statement | Expected::Clause | Expected::Pool);
        expected = item.next;
        if item.role == Role::Comment {
            doc.extend(token.doc_line(text));
        } else if is_bare || token.starts_statement() {
            let kind = Definition::ALL.into_iter().find(|kind| token.is_any(&[kind.keyword()]));
            let kind = if is_bare { Some(Definition::Process) } else { kind };
            sections.push(Section { kind, items: vec![item], doc: std::mem::take(&mut doc) });
        } else if let Some(section) = sections.last_mut().filter(|_| token.text != ";") {
            section.items.push(item);
            doc.clear();
        }
    }
    sections
}
