//! What there is to say of a pass: its caveat, and its evidence.

use super::words::subject_and_verb;
use crate::analysis::Finding;
use crate::check::{Caveat, Evidence};
use crate::ir::{Condition, Literal, Modality, NodeId, Process, Symbol};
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
        let (pass, rule, names) =
            (self.verdict.pass()?, &self.obligation.rule, self.process.names());
        let (caveat, requirement) = (pass.caveat?, &rule.first().requirement);
        let spell = |literal| code(names.spell_literal(literal));
        let (reason, help) = match caveat {
            Caveat::NeverTriggered if self.is_after_end() => (
                "no step comes after `end`, so the rule is never in force".into(),
                "to speak of the last step itself, write `when` in place of `after`".into(),
            ),
            Caveat::NeverTriggered => {
                let (fact, help) = self.absence(rule.trigger.as_ref()?, "triggers it");
                (format!("{fact}, so the rule is never in force"), help)
            }
            // Only an audit gives these two, and words them itself.
            Caveat::Ties | Caveat::MissingValue => return None,
            Caveat::NeverHolds => {
                let (fact, help) = self.absence(requirement, "does what is forbidden");
                (format!("{fact}, so nothing could break the rule"), help)
            }
            Caveat::NeverWithdrawn => {
                let opposites = requirement
                    .tests()
                    .filter_map(|part| Some(spell(part.literal()?.complement())));
                let (kept, opposite) = (code(requirement.text(names)), listed(opposites, "or"));
                (
                    format!("no step asserts {opposite}, so {kept} lasts once it holds"),
                    format!(
                        "if a step undoes {kept}, give it the effect {opposite}; if none can, the rule says only that {kept} holds when it is triggered"
                    ),
                )
            }
            Caveat::LeftOver => {
                let (&(stale, task), trigger) = (pass.stale.first()?, rule.trigger.as_ref()?);
                let all = listed(pass.stale.iter().map(|&(literal, _)| spell(literal)), "or");
                let (step, fired) =
                    (code(format!("@{}", self.process.spell(task))), code(trigger.text(names)));
                let steps = if trigger.literal().is_some() { "assert" } else { "fire" };
                (
                    format!("it holds only since {all} is left over from before the trigger"),
                    format!(
                        "if each {fired} needs a new {}, write {step} in its place, or add the effect {} to the steps that {steps} {fired}",
                        spell(stale),
                        spell(stale.complement())
                    ),
                )
            }
            Caveat::ByDefault => {
                let all = listed(pass.defaults.iter().map(|part| code(part.text(names))), "or");
                (
                    format!(
                        "it holds only since {all} is true at first, before the step that makes it false"
                    ),
                    self.how_to_wait_for(pass.defaults.first()?),
                )
            }
        };
        Some(CaveatText { name: caveat.name(), reason, help })
    }

    /// Whether the rule is to be in force after `end`, which triggers nothing under `after`.
    fn is_after_end(&self) -> bool {
        let rule = &self.obligation.rule;
        let is_brought_by_end = |trigger: &Condition| match trigger.literal() {
            Some(literal) => self.process.asserts(self.process.last(), literal),
            None => trigger.signed_tests().into_iter().any(|(part, is_negated)| {
                !is_negated && part.tasks().any(|task| task.symbol == Symbol::END)
            }),
        };
        rule.is_after && rule.trigger.as_ref().is_some_and(is_brought_by_end)
    }

    /// How to make a condition that holds at first count only once it is known.
    fn how_to_wait_for(&self, default: &Condition) -> String {
        let names = self.process.names();
        let at_end = code(format!("@end and {}", default.text(names)));
        let help = format!("to ask it of the finished run, write {at_end}");
        match default.tests().find_map(Condition::literal) {
            Some(literal) => {
                let opposite = code(names.spell_literal(literal.complement()));
                let assert_it =
                    format!("write {opposite}, and give that effect to the step that finds it out");
                // Waiting for `@end` is of use only to an `achieve`.
                let clauses = &self.obligation.rule.clauses;
                if clauses.iter().any(|clause| clause.modality == Modality::Achieve) {
                    format!("{help}; or {assert_it}")
                } else {
                    format!("{assert_it}, or to `start` if it is known from the beginning")
                }
            }
            None => help,
        }
    }

    /// That a condition never comes about, and what to do about that.
    fn absence(&self, condition: &Condition, what_it_does: &str) -> (String, String) {
        let (subject, verb) = subject_and_verb(condition, self.process.names());
        let together = self.process.origin.as_ref().and_then(|origin| origin.together.as_ref());
        match (condition.literal(), together) {
            (Some(literal), _) => {
                (format!("no step asserts {subject}"), self.how_to_assert(literal, what_it_does))
            }
            (None, Some(together)) => (
                format!("{subject} never {verb}s in this pool"),
                format!(
                    "if the rule is for another pool, check only that, with `pool`, or all as one: {}",
                    code(together)
                ),
            ),
            (None, None) => (
                format!("{subject} never {verb}s in this process"),
                format!("name the step that {what_it_does} here; it may have another name"),
            ),
        }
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
        let [good, bad] = match self.obligation.modality() {
            Modality::Achieve => ["met by", "undone, but never for too long, by"],
            Modality::Maintain => ["met by", "undone, but never while it is in force, by"],
            Modality::Forbid | Modality::Permit => {
                ["kept away by", "asserted, but never while it is in force, by"]
            }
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
