//! What was written, with names not yet resolved. All files of a compilation share one arena.

use std::ops::Range;
use std::sync::Arc;

use jiff::civil::Date;
use rustc_hash::FxHashSet;

use super::duration::Millis;
use super::keywords::Keyword;
use super::rule::{Condition, Limit, Rule};
pub(crate) use super::rule::{Modality, Name};
use super::value::ListFile;
use super::{Literal, Names, Symbol};
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub(crate) struct Ast {
    pub names: Names,
    /// Each tree in pre-order, so a node's descendants follow it.
    pub nodes: Vec<Node>,
    pub effects: Vec<WrittenLiteral>,
    pub elements: Vec<Element>,
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub span: Span,
    /// The `///` lines above it.
    pub doc: Option<Box<str>>,
    pub kind: StatementKind,
}

#[derive(Clone, Debug)]
pub(crate) enum StatementKind {
    Import {
        path: String,
        span: Span,
    },
    Task {
        name: Name,
        /// `None` without braces, which says nothing about effects.
        effects: Option<Effects>,
        details: Option<Box<Details>>,
    },
    Block {
        name: Name,
        body: usize,
    },
    /// A bare block has no name.
    Process {
        name: Option<Name>,
        body: usize,
    },
    /// `process … from`. Lowering puts the model's processes in its place.
    Model(Box<Model>),
    Obligation(Box<Obligation>),
    Holidays(Box<Holidays>),
    Waiver(Box<Waiver>),
    Variable(Box<Variable>),
}

/// `variable NAME set by STEP, …`
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: Name,
    pub set_by: Vec<Name>,
}

#[derive(Clone, Debug)]
pub(crate) enum Holidays {
    Days(Vec<Date>),
    /// `holidays from`. Loading puts the file's days in its place.
    File {
        path: String,
        span: Span,
    },
}

/// `waive RULE for …`. Its reason is the doc comment of its statement.
#[derive(Clone, Debug)]
pub(crate) struct Waiver {
    pub rule: Name,
    pub waived: Waived,
}

#[derive(Clone, Debug)]
pub(crate) enum Waived {
    Names(Arc<FxHashSet<Box<str>>>),
    File(ListFile),
}

#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub name: Name,
    pub path: String,
    pub path_span: Span,
    pub pool: Option<Name>,
    /// All pools run side by side.
    pub is_together: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Obligation {
    pub name: Option<Name>,
    pub rule: Rule,
}

/// What a `task` line says besides effects.
#[derive(Clone, Debug, Default)]
pub(crate) struct Details {
    pub role: Option<Name>,
    pub takes: Option<Limit>,
    pub guard: Option<Condition>,
}

impl Details {
    /// Where the role, the time and the guard are written.
    pub fn places(&self) -> [Option<Span>; 3] {
        [
            self.role.map(|role| role.span),
            self.takes.as_ref().map(|limit| limit.span),
            self.guard.as_ref().map(|guard| guard.span),
        ]
    }
}

/// What a model says of one of its elements.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub id: Symbol,
    /// Its lanes and its pool, innermost first.
    pub roles: Vec<Symbol>,
    /// How many of the first roles are innermost.
    pub innermost_roles: usize,
    /// The longest that it can last.
    pub takes: Option<Millis>,
    pub default_time: DefaultTime,
    pub presence: Presence,
    /// A subprocess or a call, whose own step follows its content.
    pub has_content: bool,
    /// The names of the file that stand for steps within that content.
    pub named_inside: Box<[Symbol]>,
    /// A timer event with a fixed duration.
    pub is_fixed_timer: bool,
    /// One of its roles is a lane, and not just its pool.
    pub is_in_lane: bool,
}

/// How long an element of a model lasts at most, if no `task` line gives it a `takes`.
#[derive(Clone, Debug)]
pub(crate) enum DefaultTime {
    Unknown,
    Instant,
    /// The `takes` of another task, which has this id and perhaps this label.
    AsTask(Vec<String>),
}

/// Which rules see an element as a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Presence {
    #[default]
    Always,
    WhereNamed,
    /// It only takes time.
    Never,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct WrittenLiteral {
    pub literal: Literal,
    /// Covers the sign too.
    pub span: Span,
}

/// A `{…}`: a range of [`Ast::effects`], sorted by literal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effects {
    pub span: Span,
    pub first: u32,
    pub end: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub kind: NodeKind,
    /// The name or the keyword, without what follows it.
    pub span: Span,
    pub effects: Option<Effects>,
    /// The index just past the last descendant.
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NodeKind {
    /// A task, or the use of a named block.
    Name(Symbol),
    /// An element of an imported model, with the effects of the task `like`: its name or its id.
    Element {
        name: Symbol,
        like: Symbol,
        is_event: bool,
        /// Into [`Ast::elements`].
        index: u32,
    },
    Skip,
    Group(Operator),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Seq,
    Xor,
    And,
    Or,
    Loop,
}

impl Ast {
    /// A node and its descendants.
    pub fn subtree(&self, node: usize) -> Range<usize> {
        node..self.nodes[node].end as usize
    }

    /// The nodes of a block or a process; none for another statement.
    pub fn nodes_in(&self, statement: &Statement) -> Range<usize> {
        statement.body().map_or(0..0, |body| self.subtree(body))
    }

    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        let within = move |child: usize| (child < self.subtree(node).end).then_some(child);
        std::iter::successors(within(node + 1), move |&child| within(self.subtree(child).end))
    }

    /// Whether two `{…}` hold the same set of literals.
    pub fn are_alike(&self, first: Effects, second: Effects) -> bool {
        let set = |effects| {
            self.literals(effects).chunk_by(|a, b| a.literal == b.literal).map(|run| run[0].literal)
        };
        set(first).eq(set(second))
    }

    pub fn literals(&self, effects: Effects) -> &[WrittenLiteral] {
        &self.effects[effects.first as usize..effects.end as usize]
    }
}

impl Statement {
    /// The root of its tree, if it has one.
    pub fn body(&self) -> Option<usize> {
        match self.kind {
            StatementKind::Block { body, .. } | StatementKind::Process { body, .. } => Some(body),
            _ => None,
        }
    }

    /// The conditions of its rule or of its guard.
    pub fn conditions_mut(&mut self) -> Vec<&mut Condition> {
        match &mut self.kind {
            StatementKind::Obligation(obligation) => obligation.rule.conditions_mut(),
            StatementKind::Task { details: Some(details), .. } => {
                details.guard.iter_mut().collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Operator {
    pub const ALL: [Self; 5] = [Self::Seq, Self::Xor, Self::And, Self::Or, Self::Loop];

    pub fn runs_every_part(self) -> bool {
        matches!(self, Self::Seq | Self::And)
    }

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Seq => Keyword::Seq.text(),
            Self::Xor => Keyword::Xor.text(),
            Self::And => Keyword::And.text(),
            Self::Or => Keyword::Or.text(),
            Self::Loop => Keyword::Loop.text(),
        }
    }
}
