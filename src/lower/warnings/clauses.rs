//! Clauses that can never matter, and clauses that keep a rule from ever failing.
//!
//! These tests read only the rule. Each may miss a case, but what it reports is so in every process.

use rustc_hash::FxHashSet;

use super::Usage;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Clause, Condition, Modality, Rule, Symbol, Test};
use crate::text::code;

impl Usage<'_> {
    /// The first such flaw of a rule.
    pub(super) fn idle_clause(&self, rule: &Rule) -> Option<Diagnostic> {
        self.settled_at_start(rule)
            .or_else(|| self.settled_at_trigger(rule))
            .or_else(|| self.settled_at_end(rule))
            .or_else(|| start_after_trigger(rule))
            .or_else(|| rule.clauses.iter().find_map(|clause| self.idle_exception(clause)))
            .or_else(|| rule.clauses.iter().find_map(|clause| self.idle_deadline(clause)))
            .or_else(|| {
                rule.clauses.windows(2).find_map(|two| self.met_by_breach(&two[0], &two[1]))
            })
    }

    fn settled_at_start(&self, rule: &Rule) -> Option<Diagnostic> {
        if rule.trigger.is_some() {
            return None;
        }
        let clause = rule.first();
        let holds = |part: &&Condition| self.at_start(part) == Some(true);
        if matches!(clause.modality, Modality::Maintain | Modality::Forbid) {
            let deadline = clause.deadline.as_ref().filter(holds)?;
            let message = format!(
                "{} holds at `start`, so the rule is in force for that step alone",
                self.quote_condition(deadline)
            );
            return Some(weak(message).at(deadline.span, "holds before any task has run"));
        }
        let part = ways_to_obey(clause).find(holds)?;
        let message =
            format!("{} holds at `start`, so the rule cannot fail", self.quote_condition(part));
        let at_end = format!("@end and {}", part.bracketed(&self.ast.names));
        let warning = weak(message)
            .at(part.span, "holds before any task has run")
            .help(format!("to ask it of the finished run, write {}", code(at_end)));
        Some(warning)
    }

    fn settled_at_trigger(&self, rule: &Rule) -> Option<Diagnostic> {
        let trigger = rule.trigger.as_ref()?;
        if rule.is_after || rule.first().modality != Modality::Achieve {
            return None;
        }
        let part = ways_to_obey(rule.first()).find(|part| self.implies(trigger, part))?;
        let warning = weak("under `when`, the trigger's own step settles this rule")
            .at(part.span, "holds at the trigger");
        Some(warning)
    }

    /// `achieve not @ship` asks for one step that is not `ship`, and `end` is such a step.
    fn settled_at_end(&self, rule: &Rule) -> Option<Diagnostic> {
        let clause = rule.first();
        if clause.modality != Modality::Achieve
            || clause.deadline.is_some()
            || clause.limit.is_some()
        {
            return None;
        }
        let part = ways_to_obey(clause).flat_map(alternatives).find(|part| match &part.test {
            Test::Not(inner) => only_at(inner).is_some_and(|tasks| !tasks.contains(&Symbol::END)),
            _ => false,
        })?;
        let message =
            format!("{} holds at `end`, so the rule cannot fail", self.quote_condition(part));
        let warning = weak(message)
            .at(part.span, "any other step meets this")
            .help("to say that a step must not happen, use `forbid`");
        Some(warning)
    }

    fn idle_exception(&self, clause: &Clause) -> Option<Diagnostic> {
        let exception = clause.exception.as_ref()?;
        let requirement = &clause.requirement;
        if clause.modality != Modality::Forbid {
            return self.implies(exception, requirement).then(|| {
                no_effect("unless", "the rule is obeyed anyway where it holds")
                    .at(exception.span, "excuses nothing")
            });
        }
        if self.implies(requirement, exception) {
            let warning =
                weak("the `unless` excuses all that is forbidden, so the rule cannot fail");
            return Some(warning.at(exception.span, "holds at every forbidden step"));
        }
        if !self.are_different_steps(requirement, exception) {
            return None;
        }
        let warning = no_effect("unless", "no step is two tasks at once")
            .at(exception.span, "never holds at a forbidden step")
            .help("to excuse what comes after a task, write `unless done(TASK)`");
        Some(warning)
    }

    fn idle_deadline(&self, clause: &Clause) -> Option<Diagnostic> {
        let deadline = clause.deadline.as_ref()?;
        let reason = match clause.modality {
            Modality::Achieve if ways_to_obey(clause).any(|part| self.implies(deadline, part)) => {
                "a step at which it holds meets the rule anyway"
            }
            Modality::Forbid
                if clause.exception.is_none() && self.implies(deadline, &clause.requirement) =>
            {
                "a step at which it holds breaks the rule anyway"
            }
            _ => return None,
        };
        Some(no_effect("until", reason).at(deadline.span, "never ends the rule early"))
    }

    /// The step of a breach can already meet the `otherwise` that it brings on.
    fn met_by_breach(&self, clause: &Clause, otherwise: &Clause) -> Option<Diagnostic> {
        if otherwise.modality != Modality::Achieve || clause.modality != Modality::Forbid {
            return None;
        }
        let breach = &clause.requirement;
        let part = ways_to_obey(otherwise).find(|part| self.implies(breach, part))?;
        let warning = weak("the breach itself meets this `otherwise`, so the rule cannot fail")
            .at(part.span, "holds at the forbidden step");
        Some(warning)
    }

    /// Whether a condition holds at the step `start`. `None` if that depends on a log.
    fn at_start(&self, condition: &Condition) -> Option<bool> {
        let count = |task: Symbol| u32::from(task == Symbol::START);
        let any_is = |parts: &[Condition], wanted: bool| {
            let values: Vec<_> = parts.iter().map(|part| self.at_start(part)).collect();
            if values.contains(&Some(wanted)) {
                Some(true)
            } else if values.contains(&None) {
                None
            } else {
                Some(false)
            }
        };
        match &condition.test {
            &Test::Literal(literal) => Some(self.holds_at_first(literal)),
            Test::At(task) | Test::Done(task) => Some(task.symbol == Symbol::START),
            Test::Count(task, sign, number) => Some(sign.holds(count(task.symbol).cmp(number))),
            Test::Counts(left, sign, right) => {
                Some(sign.holds(count(left.symbol).cmp(&count(right.symbol))))
            }
            Test::Role(_) | Test::Same(_) | Test::Data(..) | Test::Values(_) => None,
            Test::Not(inner) => self.at_start(inner).map(|holds| !holds),
            Test::And(parts) => any_is(parts, false).map(|one_fails| !one_fails),
            Test::Or(parts) => any_is(parts, true),
        }
    }

    /// Whether their spelling shows that `then` holds wherever `given` does.
    fn implies(&self, given: &Condition, then: &Condition) -> bool {
        let names = &self.ast.names;
        let mut sufficient = FxHashSet::default();
        for alternative in alternatives(then) {
            sufficient.insert(alternative.text(names));
            if let Test::Done(task) = alternative.test {
                let step = Condition { test: Test::At(task), span: alternative.span };
                sufficient.insert(step.text(names));
            }
        }
        let suffices = |part: &Condition| sufficient.contains(&part.text(names));
        alternatives(given)
            .iter()
            .all(|alternative| suffices(alternative) || conjuncts(alternative).iter().any(suffices))
    }

    /// Whether each condition holds only at certain tasks, and no task is among those of both.
    fn are_different_steps(&self, one: &Condition, other: &Condition) -> bool {
        let (Some(one), Some(other)) = (only_at(one), only_at(other)) else { return false };
        // A model's step goes by its label and by its id.
        let is_one_step = |&(label, id): &(Symbol, Symbol)| {
            one.contains(&label) && other.contains(&id)
                || one.contains(&id) && other.contains(&label)
        };
        one.is_disjoint(&other) && !self.labels_with_ids.iter().any(is_one_step)
    }

    fn quote_condition(&self, condition: &Condition) -> String {
        code(condition.text(&self.ast.names))
    }
}

/// Under `after`, a rule is never in force at `start`.
fn start_after_trigger(rule: &Rule) -> Option<Diagnostic> {
    if !rule.is_after {
        return None;
    }
    let mut parts = rule.clauses.iter().flat_map(Clause::conditions);
    let start =
        parts.find(|part| matches!(part.test, Test::At(task) if task.symbol == Symbol::START))?;
    let warning = Diagnostic::new(Code::NoEffect, "`start` never comes after the trigger")
        .at(start.span, "never holds while the rule is in force")
        .help("`start` is the first step of a run; for a task of that name, write `@\"start\"`");
    Some(warning)
}

/// The conditions of an `achieve` or a `permit`, any of which meets it.
fn ways_to_obey(clause: &Clause) -> impl Iterator<Item = &Condition> {
    std::iter::once(&clause.requirement).chain(&clause.exception)
}

fn alternatives(condition: &Condition) -> &[Condition] {
    match &condition.test {
        Test::Or(parts) => parts,
        _ => std::slice::from_ref(condition),
    }
}

fn conjuncts(condition: &Condition) -> &[Condition] {
    match &condition.test {
        Test::And(parts) => parts,
        _ => std::slice::from_ref(condition),
    }
}

/// The tasks at which alone a condition can hold, if its `@`s show that.
fn only_at(condition: &Condition) -> Option<FxHashSet<Symbol>> {
    let task_of = |alternative| {
        conjuncts(alternative).iter().find_map(|part| match part.test {
            Test::At(task) => Some(task.symbol),
            _ => None,
        })
    };
    alternatives(condition).iter().map(task_of).collect()
}

fn weak(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::WeakRule, message)
}

fn no_effect(keyword: &str, reason: &str) -> Diagnostic {
    Diagnostic::new(Code::NoEffect, format!("this `{keyword}` has no effect, since {reason}"))
}
