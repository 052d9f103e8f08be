//! The class of each word of a statement, as pest parsed it.

use super::keywords::Keyword;
use super::pairs::Pair;
use super::{Rule, statements};
use crate::limits::{self, descend};
use crate::source::SourceFile;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenClass {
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
    /// A role, an attribute or its value.
    Property,
    /// A number, or a unit of time.
    Number,
    Invalid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    Task,
    Block,
    Process,
    Obligation,
    /// Its name is a [`TokenClass::Property`], as it is under `data`.
    Variable,
}

impl Definition {
    pub const ALL: [Self; 5] =
        [Self::Task, Self::Block, Self::Process, Self::Obligation, Self::Variable];

    pub fn opened_by(keyword: Keyword) -> Option<Self> {
        Self::ALL.into_iter().find(|definition| definition.keyword() == keyword.text())
    }

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Task => Keyword::Task.text(),
            Self::Block => Keyword::Block.text(),
            Self::Process => Keyword::Process.text(),
            Self::Obligation => Keyword::Obligation.text(),
            Self::Variable => Keyword::Variable.text(),
        }
    }
}

/// A word, a quoted text or a sign in a statement that parses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parsed {
    pub start: usize,
    pub end: usize,
    pub class: TokenClass,
    pub begins_statement: bool,
}

/// In the order of the text.
pub(super) fn parsed(text: &str) -> Vec<Parsed> {
    let (file, mut words, mut errors) = (SourceFile::alone(text.into()), Vec::new(), 0);
    statements::each(&file, statements::STRETCH, |matched| {
        match matched {
            Ok((_, pairs)) => {
                let first = words.len();
                pairs.for_each(|pair| add(pair, TokenClass::Step, &mut words));
                words[first].begins_statement = true;
            }
            Err(_) => errors += 1,
        }
        errors <= limits::SYNTAX_ERRORS
    });
    words
}

/// `name` is the class that a name has at this place.
fn add(pair: Pair<'_>, name: TokenClass, words: &mut Vec<Parsed>) {
    let mut name = match pair.rule {
        Rule::task => TokenClass::Defines(Definition::Task),
        Rule::block => TokenClass::Defines(Definition::Block),
        Rule::process => TokenClass::Defines(Definition::Process),
        Rule::obligation => TokenClass::Defines(Definition::Obligation),
        Rule::waiver | Rule::follow => TokenClass::Property,
        Rule::literal => TokenClass::Atom,
        Rule::by | Rule::role => TokenClass::Property,
        Rule::at | Rule::done | Rule::count | Rule::of_task => TokenClass::Step,
        _ => name,
    };
    let class = match pair.rule {
        Rule::name | Rule::any_name => name,
        Rule::key
        | Rule::value
        | Rule::event_key
        | Rule::group_key
        | Rule::day
        | Rule::date
        | Rule::variable_name
        | Rule::waived => TokenClass::Property,
        Rule::number | Rule::unit => TokenClass::Number,
        Rule::comparison | Rule::sign | Rule::percent => TokenClass::Mark,
        Rule::path => TokenClass::Path,
        Rule::negation => TokenClass::Negation,
        Rule::operator | Rule::skip | Rule::start | Rule::end => TokenClass::Operator,
        Rule::effects | Rule::EOI if pair.inner.next_rule().is_none() => return,
        _ if pair.inner.next_rule().is_none() => TokenClass::Keyword,
        _ => {
            for part in pair.inner {
                let rule = part.rule;
                descend(|| add(part, name, words));
                name = match rule {
                    Rule::kw_pool => TokenClass::Pool,
                    Rule::name => TokenClass::Step,
                    _ => name,
                };
            }
            return;
        }
    };
    words.push(Parsed {
        start: pair.bytes.start,
        end: pair.bytes.end,
        class,
        begins_statement: false,
    });
}
