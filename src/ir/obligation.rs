//! A rule that every execution must obey.

use super::{Literal, Modality, Names};
use crate::source::Span;
use crate::text::code;

#[derive(Clone, Debug)]
pub(crate) struct Obligation {
    pub name: Option<String>,
    pub modality: Modality,
    pub requirement: Literal,
    /// `None`: in force from `start`.
    pub trigger: Option<Literal>,
    /// `None`: in force until the process ends.
    pub deadline: Option<Literal>,
    /// The rule in its canonical spelling, such as `achieve b when c until -a`.
    pub text: String,
    pub doc: Option<String>,
    pub span: Span,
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

    /// The literal whose assertion helps: the requirement, or its complement for `forbid`.
    pub fn wanted(&self) -> Literal {
        if self.modality == Modality::Forbid {
            self.requirement.complement()
        } else {
            self.requirement
        }
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> + use<> {
        [Some(self.requirement), self.trigger, self.deadline].into_iter().flatten()
    }

    /// The rule as a sentence, without a capital or a full stop.
    pub fn in_plain_words(&self, names: &Names) -> String {
        let spell = |literal| code(names.spell_literal(literal));
        let requirement = spell(self.requirement);
        let from = match self.trigger {
            Some(trigger) => format!("once a task asserts {}", spell(trigger)),
            None => "from the start".into(),
        };
        let end = match self.deadline {
            Some(deadline) => format!("{} holds", spell(deadline)),
            None => "the process ends".into(),
        };
        match self.modality {
            Modality::Achieve => {
                format!("{from}, {requirement} must hold at some point by the time {end}")
            }
            Modality::Maintain => {
                format!("{from}, {requirement} must hold at every step until {end}")
            }
            Modality::Forbid => format!("{from}, {requirement} must never hold until {end}"),
        }
    }
}
