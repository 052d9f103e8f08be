//! A rule that every execution must obey.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Literal, Modality, Process, Rule};
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Obligation {
    pub name: Option<String>,
    pub rule: Rule,
    /// The rule in its canonical spelling, such as `achieve b when c until -a`.
    pub text: String,
    pub doc: Option<String>,
    pub span: Span,
    pub waivers: Vec<Waiver>,
    /// The process that its `follow` names, if it has one.
    pub followed: Option<Process>,
}

/// `waive RULE for NAME, …`: findings that someone has accepted.
#[derive(Clone, Debug)]
pub(crate) struct Waiver {
    /// Its doc comment.
    pub reason: String,
    /// Cases, or on a model violating triggers, as they are written or as a file's lines have them.
    pub names: Arc<FxHashSet<Box<str>>>,
    pub span: Span,
}

/// A rule as the paper has them: one clause, whose parts are literals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PaperRule {
    pub modality: Modality,
    pub requirement: Literal,
    /// `None`: in force from `start`.
    pub trigger: Option<Literal>,
    /// `None`: in force until the process ends.
    pub deadline: Option<Literal>,
}

impl Obligation {
    /// What to call it in a message: its name, or else its text.
    pub fn title(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.text)
    }

    /// `name: text`, or the text alone.
    pub fn heading(&self) -> String {
        match &self.name {
            Some(name) => format!("{name}: {}", self.text),
            None => self.text.clone(),
        }
    }

    /// Whether it is a `follow`, which only a log can break.
    pub fn is_follow(&self) -> bool {
        self.rule.follow.is_some()
    }

    /// That of its first clause. A `follow` has none.
    pub fn modality(&self) -> Modality {
        self.rule.first().modality
    }

    pub fn as_in_paper(&self) -> Option<PaperRule> {
        PaperRule::of(&self.rule)
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> {
        self.rule.tests().filter_map(|part| part.literal())
    }
}

impl PaperRule {
    pub fn of(rule: &Rule) -> Option<Self> {
        let [clause] = &rule.clauses[..] else { return None };
        if rule.is_after
            || !rule.per.is_empty()
            || rule.tolerance.is_some()
            || clause.limit.is_some()
            || clause.exception.is_some()
            || clause.modality == Modality::Permit
        {
            return None;
        }
        let [trigger, deadline] = [&rule.trigger, &clause.deadline]
            .map(|part| part.as_ref().map_or(Some(None), |part| part.literal().map(Some)));
        Some(Self {
            modality: clause.modality,
            requirement: clause.requirement.literal()?,
            trigger: trigger?,
            deadline: deadline?,
        })
    }

    /// The literal whose assertion helps: the requirement, or its complement for `forbid`.
    pub fn wanted(self) -> Literal {
        if self.modality == Modality::Forbid {
            self.requirement.complement()
        } else {
            self.requirement
        }
    }
}
