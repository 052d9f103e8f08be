//! Rules that say less than their authors can have meant, whatever the process.

use super::Usage;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{Modality, Obligation, WrittenLiteral};
use crate::syntax::{Literal, Symbol};
use crate::text::code;

impl Usage<'_> {
    pub(super) fn weakness(&self, rule: &Obligation) -> Option<Diagnostic> {
        let WrittenLiteral { literal: required, span } = rule.requirement;
        let [trigger, deadline] =
            [rule.trigger, rule.deadline].map(|part| part.map(|written| written.literal));
        let (name, opposite) = (code(self.spell(required)), self.spell(required.complement()));
        let weak = |message: String| Diagnostic::new(Code::WeakRule, message);
        Some(match rule.modality {
            Modality::Achieve if trigger == Some(required) => {
                weak(format!("the trigger {name} is the requirement, so the rule cannot fail")).at(span, "holds as soon as it is required")
            }
            Modality::Achieve if trigger.is_none() && self.holds_at_first(required) => {
                weak(format!("`start` asserts {name}, so the rule cannot fail")).at(span, "holds from the start").help("say from which step it is required, with `when`")
            }
            // Under `maintain`, this is the way to say "at that step".
Modality::Forbid if deadline.is_some() && trigger == deadline => {
                weak("the trigger is the deadline, so the rule is in force for that step alone".into()).at(rule.deadline?.span, "holds as soon as the rule is triggered")
            }
            Modality::Maintain | Modality::Forbid if trigger.is_none() && deadline.is_some_and(|due| self.holds_at_first(due)) => {
                weak("`start` asserts the deadline, so the rule is in force for that step alone".into()).at(rule.deadline?.span, "holds from the start")
            }
            Modality::Forbid if required.is_negated() && self.asserts(required) && !self.holds_at_first(required) && !self.holds_at_first(required.complement()) => {
                weak(format!("{name} does not hold until a step asserts it, so a run that never asserts {} obeys", code(&opposite)))
                    .at(span, "does not hold by default")
                    .help(format!("to require {}, write {}; or say in `task start {{ … }}` which holds at first", code(&opposite), code(format!("maintain {opposite}"))))
            }
            _ => return None,
        })
    }

    fn holds_at_first(&self, literal: Literal) -> bool {
        let effects =
            self.scope.effects(Symbol::START).map_or(&[][..], |effects| self.ast.literals(effects));
        effects.iter().any(|effect| effect.literal == literal)
    }
}
