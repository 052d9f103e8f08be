//! What there is to say of a pass: its caveat, and its evidence.

use crate::analysis::Finding;
use crate::check::{Caveat, Evidence};
use crate::ir::{Literal, Modality, NodeId, Process};
use crate::text::{code, listed};

pub(crate) struct CaveatText {
    pub name: &'static str,
    /// A clause on why the pass proves little.
    pub reason: String,
    /// What to write instead.
    pub help: String,
}

impl Finding<'_> {
    pub fn caveat_text(&self) -> Option<CaveatText> {
        let (caveat, rule) = (self.verdict.caveat()?, self.obligation);
        let spell = |literal| self.process.names().spell_literal(literal);
        let (reason, help) = match caveat {
            Caveat::NeverTriggered => {
                let trigger = rule.trigger?;
                (
                    format!(
                        "no step asserts {}, so the rule is never in force",
                        code(spell(trigger))
                    ),
                    self.how_to_assert(trigger, "triggers it"),
                )
            }
            Caveat::NeverHolds => (
                format!(
                    "no step asserts {}, so nothing could break the rule",
                    code(spell(rule.requirement))
                ),
                self.how_to_assert(rule.requirement, "does what is forbidden"),
            ),
            Caveat::NeverWithdrawn => {
                let [kept, opposite] = [rule.requirement, rule.requirement.complement()]
                    .map(|literal| code(spell(literal)));
                (
                    format!("no step asserts {opposite}, so {kept} lasts once it holds"),
                    format!(
                        "if a step undoes {kept}, give it the effect {opposite}; if none can, the rule says only that {kept} holds when it is triggered"
                    ),
                )
            }
            Caveat::LeftOver => {
                let stale = if rule.modality == Modality::Achieve {
                    rule.requirement
                } else {
                    rule.deadline?
                };
                let [left, reset, trigger] =
                    [stale, stale.complement(), rule.trigger?].map(|literal| code(spell(literal)));
                (
                    format!("it holds only since {left} is left over from before the trigger"),
                    format!(
                        "if each {trigger} needs a new {left}, add the effect {reset} to the steps that assert {trigger}"
                    ),
                )
            }
        };
        Some(CaveatText { name: caveat.name(), reason, help })
    }

    fn how_to_assert(&self, literal: Literal, what_it_does: &str) -> String {
        let names = self.process.names();
        let (task, effect) = (names.spell(literal.atom()), names.spell_literal(literal));
        if self.process.has_task(literal.atom()) {
            format!(
                "{} is a step, and rules speak of effects; write {}",
                code(&task),
                code(format!("task {task} {{ {effect} }}"))
            )
        } else {
            format!(
                "give the effect {} to the step that {what_it_does} here; it may have another name",
                code(effect)
            )
        }
    }

    /// The caveat in a sentence that stands alone.
    pub fn caveat_sentence(&self, text: &CaveatText) -> String {
        format!(
            "{} proves little of {}: {}",
            code(self.obligation.title()),
            code(&self.process.name),
            text.reason
        )
    }

    /// Each a title and some steps.
    pub fn evidence_lines(&self) -> Vec<String> {
        let Some(Evidence { triggers, met_by, at_risk, ended_by }) = self.verdict.evidence() else {
            return Vec::new();
        };
        let [good, bad] = match self.obligation.modality {
            Modality::Achieve => ["met by", "undone, but never for too long, by"],
            Modality::Maintain => ["met by", "undone, but never while it is in force, by"],
            Modality::Forbid => ["kept away by", "asserted, but never while it is in force, by"],
        };
        let parts =
            [("triggered by", triggers), (good, met_by), (bad, at_risk), ("ended by", ended_by)];
        let parts = parts.into_iter().filter(|(_, tasks)| !tasks.is_empty());
        parts
            .map(|(title, tasks)| format!("{title} {}", names_of(self.process, tasks, "and")))
            .collect()
    }
}

/// Each name once.
pub(super) fn names_of(process: &Process, tasks: &[NodeId], conjunction: &str) -> String {
    let names: indexmap::IndexSet<&str> = tasks.iter().map(|&task| process.name_of(task)).collect();
    listed(names.into_iter().map(code), conjunction)
}
