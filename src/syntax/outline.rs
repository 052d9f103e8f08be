//! Says what part each token plays, however broken the text is. Where a statement parses, pest
//! says; elsewhere it is guessed, so that highlighting and completion work while it is half typed.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

pub(crate) use super::classes::{Definition, TokenClass};
use super::classes::{Parsed, parsed};
use super::duration::UNITS;
use super::keywords::{Class, Keyword};
use super::tokens::{Token, TokenKind, tokens};
use super::unspelled;
use super::value::{Day, Field, GroupBy};

/// What would fit at some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expected {
    Statement,
    Name(Definition),
    Modality,
    /// Another clause of a rule, `and`, `or` or a new statement.
    Clause,
    /// Another part of a `task` line, or a new statement.
    Detail,
    Condition,
    /// A task that a condition names.
    Task,
    Role,
    /// What follows `same(` or `data(`.
    Key,
    /// What `this`, `last`, `sum` or `distinct` reads.
    EventKey,
    /// What follows `per`.
    GroupKey,
    /// A side of a comparison, or a part of one.
    Value,
    /// What follows `on(`.
    Day,
    /// A list in brackets or in a file.
    List,
    /// A date, or `from`.
    Holidays,
    /// The name of a rule, after `waive`.
    WaivedRule,
    /// The name of a process, after `follow`.
    FollowedProcess,
    /// `ignoring`, `tolerate` or a new statement.
    FollowClause,
    For,
    /// The name after `variable`.
    Variable,
    /// `set` or a new statement.
    Set,
    /// The `by` after that.
    By,
    Unit,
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
    pub class: TokenClass,
    pub begins_statement: bool,
    /// What would fit after it.
    pub next: Expected,
}

impl Item<'_> {
    pub fn with_text<'a>(&self, text: &'a str) -> Item<'a> {
        let Self { token: Token { kind, start, .. }, class, begins_statement, next } = *self;
        Item { token: Token { kind, text, start }, class, begins_statement, next }
    }

    /// The name that it stands for, as the compiler would compare it.
    pub fn name(&self) -> Cow<'_, str> {
        match unspelled(self.token.text) {
            name if name.is_ascii() => name,
            name => name.nfc().collect(),
        }
    }
}

impl Expected {
    pub fn keywords(self) -> Vec<&'static str> {
        let of = |classes: &[Class]| Vec::from_iter(classes.iter().flat_map(|class| class.words()));
        match self {
            Self::Statement => of(&[Class::Statement, Class::Operator]),
            Self::Clause => [
                of(&[Class::Clause, Class::Statement]),
                vec![Keyword::And.text(), Keyword::Or.text(), Keyword::In.text()],
            ]
            .concat()
            .into_iter()
            .filter(|&word| word != Keyword::Ignoring.text())
            .collect(),
            Self::FollowClause => {
                [vec![Keyword::Ignoring.text(), Keyword::Tolerate.text()], of(&[Class::Statement])]
                    .concat()
            }
            Self::Detail => {
                let words = of(&[Class::Detail, Class::Statement]).into_iter();
                words.filter(|&word| word != Keyword::Set.text()).collect()
            }
            Self::Set => [vec![Keyword::Set.text()], of(&[Class::Statement])].concat(),
            Self::By => vec![Keyword::By.text()],
            Self::Condition => of(&[Class::Test, Class::Value, Class::Negation]),
            Self::Value => {
                [vec![Keyword::Data.text(), Keyword::Count.text()], of(&[Class::Value])].concat()
            }
            Self::EventKey => Field::BUILT_IN.map(|(word, _)| word).into(),
            Self::GroupKey => GroupBy::BUILT_IN.map(|(word, _)| word).into(),
            Self::Day => Day::ALL.map(|(word, _)| word).into(),
            Self::List => vec![Keyword::File.text()],
            Self::Holidays => vec![Keyword::From.text()],
            Self::For => vec![Keyword::For.text()],
            Self::Unit => UNITS.into(),
            Self::Modality | Self::Name(Definition::Obligation) => of(&[Class::Modality]),
            Self::Name(Definition::Task) | Self::Task => {
                vec![Keyword::Start.text(), Keyword::End.text()]
            }
            Self::Step => of(&[Class::Operator, Class::Step]),
            Self::Source => vec![Keyword::From.text(), Keyword::Together.text()],
            Self::Pool => {
                [Keyword::Pool.text()].into_iter().chain(Class::Statement.words()).collect()
            }
            Self::Role
            | Self::Key
            | Self::Variable
            | Self::WaivedRule
            | Self::FollowedProcess
            | Self::Name(_)
            | Self::PoolName
            | Self::Atom
            | Self::Path
            | Self::Mark => Vec::new(),
        }
    }

    /// Whether a name that plays this part elsewhere would fit.
    pub fn takes(self, class: TokenClass) -> bool {
        use Definition::{Block, Task};
        matches!(
            (self, class),
            (Self::Atom | Self::Condition, TokenClass::Atom)
                | (
                    Self::Role
                        | Self::Key
                        | Self::Variable
                        | Self::EventKey
                        | Self::GroupKey
                        | Self::Value,
                    TokenClass::Property
                )
                | (Self::WaivedRule, TokenClass::Defines(Definition::Obligation))
                | (Self::FollowedProcess, TokenClass::Defines(Definition::Process))
                | (Self::Task | Self::Step, TokenClass::Step | TokenClass::Defines(Task))
                | (Self::Step, TokenClass::Defines(Block))
                | (Self::Name(Task | Block), TokenClass::Step)
        )
    }

    /// Whether the label of a model's step would fit.
    pub fn takes_labels(self) -> bool {
        matches!(self, Self::Name(Definition::Task) | Self::Task | Self::Step)
    }

    fn allows_statement(self) -> bool {
        matches!(self, Self::Statement | Self::Clause | Self::Detail | Self::Pool | Self::Set)
    }
}

pub(crate) fn outline(text: &str) -> impl Iterator<Item = Item<'_>> {
    let mut classifier = Classifier {
        text,
        next: Expected::Statement,
        depth: 0,
        in_effects: false,
        in_process: false,
        condition: None,
        argument: None,
        after_comma: Expected::Value,
    };
    let mut parsed = parsed(text).into_iter().peekable();
    tokens(text, 0).map(move |token| {
        while parsed.next_if(|word| word.end <= token.start).is_some() {}
        // One word may be several tokens, as `org:role` is.
        let word = parsed.peek().copied().filter(|word| word.start <= token.start);
        let Parsed { class, begins_statement, .. } =
            word.unwrap_or_else(|| classifier.guess(token));
        if begins_statement {
            classifier.condition = None;
        }
        classifier.next = classifier.pass(token, class);
        Item { token, class, begins_statement, next: classifier.next }
    })
}

/// Where the word before the cursor begins, and what would fit in its place. `None` in a comment.
pub(crate) fn at_cursor(text: &str, cursor: usize) -> Option<(usize, Expected)> {
    let mut expected = Expected::Statement;
    for Item { token, next, begins_statement, .. } in outline(&text[..cursor]) {
        let touches = token.end() == cursor;
        // With nothing after it, such a word parses as a process, but more is about to be typed.
        let next = match token.keyword() {
            Some(Keyword::Per) if begins_statement => Expected::GroupKey,
            Some(Keyword::Holidays) if begins_statement => Expected::Holidays,
            Some(Keyword::Waive) if begins_statement => Expected::WaivedRule,
            Some(Keyword::Variable) if begins_statement => Expected::Variable,
            _ => next,
        };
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

struct Classifier<'a> {
    text: &'a str,
    next: Expected,
    /// Open round brackets.
    depth: usize,
    in_effects: bool,
    in_process: bool,
    /// Within a rule or the details of a task: what may follow a whole condition.
    condition: Option<Expected>,
    /// What the next bracket holds, after a word such as `done`.
    argument: Option<Expected>,
    /// What a comma leads to, outside blocks and effects.
    after_comma: Expected,
}

impl Classifier<'_> {
    fn guess(&self, token: Token<'_>) -> Parsed {
        let class = match (token.kind, token.keyword().map(Keyword::class)) {
            (TokenKind::Comment | TokenKind::OpenComment, _) => TokenClass::Comment,
            (TokenKind::Stray, _)
                if self.condition.is_some() && token.is_any(&["+", "*", "/", "%"]) =>
            {
                TokenClass::Mark
            }
            // After a whole value, a hyphen subtracts.
            (TokenKind::Mark, _) if self.next == Expected::Clause && token.text == "-" => {
                TokenClass::Mark
            }
            (TokenKind::Stray, _) => TokenClass::Invalid,
            (TokenKind::Number, _) if self.condition.is_some() => TokenClass::Number,
            (TokenKind::Number, _) => TokenClass::Invalid,
            (TokenKind::Mark, _) if token.text.ends_with(|c| "(){},;:=@<>≤≥≠".contains(c)) => {
                TokenClass::Mark
            }
            (TokenKind::Keyword, _)
                if self.next == Expected::Clause
                    && token.is_any(&[Keyword::And.text(), Keyword::Or.text()]) =>
            {
                TokenClass::Keyword
            }
            (TokenKind::Mark, _) | (TokenKind::Keyword, Some(Class::Negation)) => {
                TokenClass::Negation
            }
            (TokenKind::Keyword, Some(Class::Operator | Class::Step)) => TokenClass::Operator,
            (TokenKind::Keyword, _) => TokenClass::Keyword,
            (TokenKind::Word | TokenKind::Quoted | TokenKind::OpenQuote, _) => {
                self.guess_name(token)
            }
        };
        let is_bare = matches!(class, TokenClass::Operator | TokenClass::Step)
            && self.next.allows_statement();
        Parsed {
            start: token.start,
            end: token.end(),
            class,
            begins_statement: is_bare
                || class == TokenClass::Keyword && token.is_of(Class::Statement),
        }
    }

    fn guess_name(&self, token: Token<'_>) -> TokenClass {
        let is_before_name = || {
            let mut rest =
                tokens(self.text, token.end()).filter(|next| next.kind != TokenKind::Comment);
            rest.next()
                .is_none_or(|next| !matches!(next.kind, TokenKind::Mark | TokenKind::Keyword))
        };
        let is_before = |mark| self.text[token.end()..].trim_start().starts_with(mark);
        match (self.next, token.keyword()) {
            (Expected::Path, _) => TokenClass::Path,
            (Expected::Source, Some(Keyword::From | Keyword::Together)) => TokenClass::Keyword,
            (Expected::Holidays, Some(Keyword::From))
            | (Expected::Set, Some(Keyword::Set))
            | (Expected::By, Some(Keyword::By))
            | (Expected::For, Some(Keyword::For))
            | (Expected::List, Some(Keyword::File))
            | (Expected::Clause, Some(Keyword::In)) => TokenClass::Keyword,
            (next, Some(Keyword::Holidays | Keyword::Waive | Keyword::Variable))
                if next.allows_statement() && is_before_name() =>
            {
                TokenClass::Keyword
            }
            (Expected::Pool, Some(Keyword::Pool)) if is_before_name() => TokenClass::Keyword,
            (Expected::PoolName, _) => TokenClass::Pool,
            (Expected::FollowedProcess, _) => TokenClass::Property,
            (Expected::Clause | Expected::FollowClause, _) if token.is_of(Class::Clause) => {
                TokenClass::Keyword
            }
            (Expected::Detail | Expected::Clause, Some(keyword))
                if keyword.class() == Class::Detail && keyword != Keyword::Set =>
            {
                TokenClass::Keyword
            }
            (Expected::Modality, Some(Keyword::Permit | Keyword::Follow)) => TokenClass::Keyword,
            (Expected::Name(Definition::Obligation), Some(Keyword::Permit | Keyword::Follow))
                if !is_before(":") =>
            {
                TokenClass::Keyword
            }
            (Expected::Condition | Expected::Atom | Expected::Value, Some(keyword))
                if keyword.takes_arguments() && is_before("(") =>
            {
                TokenClass::Keyword
            }
            (
                Expected::Role
                | Expected::Key
                | Expected::Variable
                | Expected::EventKey
                | Expected::GroupKey
                | Expected::Value,
                _,
            ) => TokenClass::Property,
            (Expected::Day | Expected::List | Expected::Holidays | Expected::WaivedRule, _) => {
                TokenClass::Property
            }
            (Expected::Unit, _) => TokenClass::Number,
            (Expected::Atom | Expected::Condition, _) => TokenClass::Atom,
            _ if self.in_effects => TokenClass::Atom,
            (Expected::Name(Definition::Task), Some(Keyword::Start | Keyword::End)) => {
                TokenClass::Operator
            }
            (Expected::Name(definition), _) => TokenClass::Defines(definition),
            (_, Some(Keyword::Start | Keyword::End)) => TokenClass::Operator,
            _ => TokenClass::Step,
        }
    }

    /// Moves over a token, and says what would fit after it.
    fn pass(&mut self, token: Token<'_>, class: TokenClass) -> Expected {
        match class {
            TokenClass::Comment | TokenClass::Invalid => self.next,
            TokenClass::Mark => self.pass_mark(token.text),
            TokenClass::Keyword => {
                token.keyword().map_or(self.next, |keyword| self.pass_keyword(keyword))
            }
            TokenClass::Negation if token.keyword().is_some() && !self.in_effects => {
                Expected::Condition
            }
            TokenClass::Negation => Expected::Atom,
            TokenClass::Number
                if self.next == Expected::Unit && token.text.ends_with(char::is_numeric) =>
            {
                Expected::Unit
            }
            TokenClass::Property if self.next == Expected::WaivedRule => Expected::For,
            TokenClass::Property if self.next == Expected::Variable => Expected::Set,
            TokenClass::Number | TokenClass::Property => self.after_step(),
            TokenClass::Defines(Definition::Task) => self.in_task_line(),
            TokenClass::Operator if self.next == Expected::Name(Definition::Task) => {
                self.in_task_line()
            }
            TokenClass::Path if self.condition.is_some() => self.after_step(),
            TokenClass::Path if self.in_process => Expected::Pool,
            TokenClass::Path | TokenClass::Pool => Expected::Statement,
            TokenClass::Defines(Definition::Process) => Expected::Source,
            TokenClass::Defines(_) => Expected::Mark,
            TokenClass::Atom if self.in_effects => Expected::Mark,
            TokenClass::Atom => self.after_step(),
            TokenClass::Operator if token.is_of(Class::Operator) => Expected::Mark,
            TokenClass::Operator | TokenClass::Step => self.after_step(),
        }
    }

    fn pass_mark(&mut self, mark: &str) -> Expected {
        match mark {
            "(" => self.depth += 1,
            ")" => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        if mark == ")" {
            self.after_comma = Expected::Value;
        }
        self.in_effects = mark == "{" || self.in_effects && !matches!(mark, "}" | "(" | ")" | ";");
        match mark {
            "{" | "," if self.in_effects => Expected::Atom,
            "@" => Expected::Task,
            "(" if matches!(self.next, Expected::Value | Expected::List) => Expected::Value,
            "(" if self.condition.is_some() => self.argument.take().unwrap_or(Expected::Condition),
            ";" => {
                self.condition = None;
                self.after_step()
            }
            "," if self.condition.is_some() => self.after_comma,
            _ if self.condition.is_some()
                && mark.ends_with(['=', '<', '>', '≤', '≥', '≠', '+', '-', '*', '/']) =>
            {
                Expected::Value
            }
            "(" | "," | "=" => Expected::Step,
            ":" => Expected::Modality,
            _ => self.after_step(),
        }
    }

    fn pass_keyword(&mut self, keyword: Keyword) -> Expected {
        if keyword.class() == Class::Statement {
            (self.depth, self.in_effects, self.in_process) =
                (0, false, keyword == Keyword::Process);
        }
        if matches!(keyword.class(), Class::Modality | Class::Clause) {
            self.condition = Some(Expected::Clause);
        }
        match keyword {
            Keyword::Import | Keyword::From => Expected::Path,
            Keyword::Pool => Expected::PoolName,
            Keyword::Follow => {
                self.condition = Some(Expected::FollowClause);
                Expected::FollowedProcess
            }
            Keyword::Ignoring => {
                self.condition = Some(Expected::FollowClause);
                self.after_comma = Expected::Task;
                Expected::Task
            }
            Keyword::Together => Expected::Source,
            Keyword::Otherwise => Expected::Modality,
            Keyword::Within | Keyword::Takes => Expected::Unit,
            Keyword::By if self.next == Expected::By => Expected::Task,
            Keyword::By => Expected::Role,
            Keyword::Set => Expected::By,
            Keyword::Variable => {
                self.condition = Some(Expected::Statement);
                self.after_comma = Expected::Task;
                Expected::Variable
            }
            Keyword::Holidays | Keyword::Waive => {
                self.condition = Some(Expected::Statement);
                self.after_comma = Expected::Key;
                if keyword == Keyword::Waive { Expected::WaivedRule } else { Expected::Holidays }
            }
            Keyword::Per => {
                self.after_comma = Expected::GroupKey;
                Expected::GroupKey
            }
            Keyword::In => {
                self.after_comma = Expected::Value;
                Expected::List
            }
            Keyword::For => Expected::List,
            Keyword::Tolerate => Expected::Mark,
            Keyword::Last | Keyword::Sum | Keyword::Distinct => {
                self.argument = Some(Expected::Task);
                self.after_comma = Expected::EventKey;
                Expected::Mark
            }
            _ if keyword.takes_arguments() => {
                self.argument = Some(match keyword {
                    Keyword::Done | Keyword::Count => Expected::Task,
                    Keyword::Role => Expected::Role,
                    Keyword::This => Expected::EventKey,
                    Keyword::Abs => Expected::Value,
                    Keyword::On => Expected::Day,
                    Keyword::File => Expected::Path,
                    _ => Expected::Key,
                });
                Expected::Mark
            }
            _ => Definition::opened_by(keyword).map_or(Expected::Condition, Expected::Name),
        }
    }

    fn in_task_line(&mut self) -> Expected {
        *self.condition.insert(Expected::Detail)
    }

    fn after_step(&self) -> Expected {
        self.condition.unwrap_or(if self.depth == 0 { Expected::Statement } else { Expected::Mark })
    }
}

/// A statement, as far as it has been typed.
#[derive(Debug)]
pub(crate) struct Section<'a> {
    /// `None` for an import, holidays or a waiver.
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
        let is_variable = self.kind == Some(Definition::Variable);
        self.items.get(1).filter(|item| is_variable || matches!(item.class, TokenClass::Defines(_)))
    }
}

pub(crate) fn sections(text: &str) -> Vec<Section<'_>> {
    sections_of(text, outline(text))
}

/// For an outline that was kept.
pub(crate) fn sections_of<'a>(
    text: &'a str,
    items: impl Iterator<Item = Item<'a>>,
) -> Vec<Section<'a>> {
    let (mut sections, mut doc) = (Vec::<Section<'_>>::new(), Vec::new());
    for item in items {
        let token = item.token;
        if item.class == TokenClass::Comment {
            doc.extend(token.doc_line(text));
        } else if item.begins_statement {
            let kind = match item.class {
                TokenClass::Keyword => token.keyword().and_then(Definition::opened_by),
                _ => Some(Definition::Process),
            };
            sections.push(Section { kind, items: vec![item], doc: std::mem::take(&mut doc) });
        } else if let Some(section) = sections.last_mut().filter(|_| token.text != ";") {
            section.items.push(item);
            doc.clear();
        }
    }
    sections
}
