//! What the engines see: processes with every name resolved, and obligations.

mod decisions;
mod obligation;
mod process;
mod roles;
mod steps;

use std::sync::Arc;

use crate::source::Span;
pub(crate) use crate::syntax::ast::{Operator, Presence, WrittenLiteral};
pub(crate) use crate::syntax::duration::{Duration, Length, Millis};
pub(crate) use crate::syntax::rule::{Clause, Comparison, Condition, Modality, Rule, Test, Value};
pub(crate) use crate::syntax::value;
pub(crate) use crate::syntax::{Literal, Names, Symbol};
pub(crate) use decisions::{
    DataAnswer, DataTest, Decisions, Leaf, Outline, Part, StepFacts, ValueFacts,
};
pub(crate) use obligation::{Obligation, PaperRule, Waiver};
pub(crate) use process::{Net, Obstacle, Origin, Process, Tree};
pub(crate) use roles::RoleSets;
pub(crate) use steps::{Kind, NodeId, Steps, TreeBuilder};

#[derive(Debug, Default)]
pub(crate) struct Program {
    pub catalog: Arc<Catalog>,
    pub processes: Vec<Process>,
    pub obligations: Vec<Obligation>,
    pub holidays: Holidays,
    /// Only a file with a `follow` has any.
    pub aliases: Vec<Alias>,
}

/// A name that a `block` gives to a step of a process, so that a log may call the step so.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Alias {
    pub activity: Symbol,
    pub step: Symbol,
    pub reach: AliasReach,
    /// The name of its block, if that may well have been meant for something else.
    pub doubt: Option<Span>,
}

/// Which rules take an activity for the step that it is bound to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AliasReach {
    AllRules,
    /// The block lists several things that other rules may still want to tell apart.
    OnlyFollow,
}

/// The days that all `holidays` statements name together.
#[derive(Clone, Debug, Default)]
pub(crate) struct Holidays {
    pub days: std::collections::BTreeSet<jiff::civil::Date>,
    /// That of the first such statement.
    pub span: Option<Span>,
}

/// What all processes of a program share.
#[derive(Debug, Default)]
pub(crate) struct Catalog {
    pub names: Names,
    pub sites: Vec<Site>,
    pub effects: Vec<WrittenLiteral>,
    /// The first says nothing.
    pub details: Vec<Details>,
    pub role_sets: RoleSets,
    /// Each different guard once.
    pub guards: Vec<Condition>,
}

/// What is known of a task besides its name and effects.
#[derive(Clone, Debug, Default)]
pub(crate) struct Details {
    /// In a model.
    pub id: Option<Symbol>,
    /// Innermost first; empty where nobody has said.
    pub roles: Vec<Symbol>,
    /// How many of the first roles are innermost, and so count for `same(role)`.
    pub innermost_roles: usize,
    pub takes: Option<Millis>,
    /// An index into [`Catalog::guards`], and where this task's is written.
    pub guard: Option<(u32, Span)>,
    pub presence: Presence,
}

/// A place where a task or an operator is written. Each use of a named block makes new nodes
/// from the same sites.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    /// `None` for a `start` or an `end` that was left out.
    pub span: Option<Span>,
    /// A task's name, or the name of the block whose body this operator is.
    pub name: Option<Symbol>,
    /// Drawn as a circle: `start`, `end`, and the events and branches of a model.
    pub is_event: bool,
    /// A range of [`Catalog::effects`], sorted by literal.
    pub effects: std::ops::Range<u32>,
    /// An index into [`Catalog::details`].
    pub details: u32,
}

impl Program {
    /// The index of the obligation that is a `follow`, if there is just one.
    pub fn only_follow(&self) -> Option<usize> {
        let mut follows =
            (0..self.obligations.len()).filter(|&index| self.obligations[index].is_follow());
        follows.next().filter(|_| follows.next().is_none())
    }
}

impl Catalog {
    pub fn effects_at(&self, site: &Site) -> &[WrittenLiteral] {
        &self.effects[site.effects.start as usize..site.effects.end as usize]
    }

    pub fn spell_effects(&self, effects: &[WrittenLiteral]) -> Vec<String> {
        as_written(effects).map(|literal| self.names.spell_literal(literal)).collect()
    }
}

/// A task's effects in written order, each once.
pub(crate) fn as_written(effects: &[WrittenLiteral]) -> impl Iterator<Item = Literal> + use<> {
    let mut effects = effects.to_vec();
    effects.dedup_by_key(|effect| effect.literal);
    effects.sort_by_key(|effect| effect.span);
    effects.into_iter().map(|effect| effect.literal)
}
