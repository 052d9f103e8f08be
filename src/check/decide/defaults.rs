//! Conditions that hold merely because nothing has happened yet.
//!
//! `not (high_risk)` holds before anyone has assessed the risk, and one step at which it holds meets
//! an `achieve`. To find out whether a pass rests on that, a stricter rule is checked, in which such
//! a condition counts only at the last step of an instance, or once a step has asserted `-high_risk`.
//!
//! Such a condition also excuses or ends a `forbid` or a `maintain`. That is as it should be in a run
//! in which no risk is ever found, so there the stricter rule fails only if a step does find one.

use std::cmp::Ordering;

use crate::check::caveat::ReachableSteps;
use crate::ir::{Clause, Condition, Modality, Rule, Symbol, Test};
use crate::syntax::rule::Name;

pub(super) struct WithoutDefaults {
    pub rule: Rule,
    /// The parts of the written rule that hold at first, and that some step makes false.
    pub defaults: Vec<Condition>,
}

/// `None` if the rule has no such condition.
pub(super) fn without_defaults(rule: &Rule, steps: &ReachableSteps<'_>) -> Option<WithoutDefaults> {
    let may_have_default = |part: &Condition| {
        let tests = part.signed_tests();
        tests.into_iter().any(|(test, is_negated)| is_default(test, is_negated, steps))
    };
    if !rule.conditions().any(may_have_default) {
        return None;
    }
    let mut rule = rule.clone();
    let mut defaults = Vec::new();
    for clause in rule.clauses.iter_mut().filter(|clause| clause.modality == Modality::Achieve) {
        let mut rewriter = Rewriter { steps, deadline: clause.deadline.as_ref(), defaults };
        rewriter.rewrite(&mut clause.requirement, false);
        if let Some(exception) = &mut clause.exception {
            rewriter.rewrite(exception, false);
        }
        defaults = rewriter.defaults;
    }
    if defaults.is_empty() { None } else { Some(WithoutDefaults { rule, defaults }) }
}

/// A stricter rule for each default in the `unless` or `until` of a final `forbid` or `maintain`.
///
/// Only effects count here. Whoever writes `not done(cancel)` is speaking of the order of steps.
pub(super) fn without_each_excuse(rule: &Rule, steps: &ReachableSteps<'_>) -> Vec<WithoutDefaults> {
    let Some((last, earlier)) = rule.clauses.split_last() else { return Vec::new() };
    if !matches!(last.modality, Modality::Forbid | Modality::Maintain) {
        return Vec::new();
    }
    let excuses = last.exception.iter().chain(&last.deadline);
    let mut stricter_rules = Vec::new();
    for (effect, is_negated) in excuses.flat_map(Condition::signed_tests) {
        if effect.literal().is_none() || !is_default(effect, is_negated, steps) {
            continue;
        }
        let mut stricter = last.clone();
        let mut is_changed = false;
        for excuse in stricter.exception.iter_mut().chain(&mut stricter.deadline) {
            is_changed |= demand_opposite(excuse, effect, false);
        }
        if !is_changed {
            continue;
        }
        let never_afterwards = Clause {
            modality: Modality::Forbid,
            requirement: effect.clone(),
            deadline: None,
            exception: None,
            limit: None,
        };
        let clauses = earlier.iter().cloned().chain([stricter, never_afterwards]).collect();
        let default = Condition { test: Test::Not(effect.clone().into()), span: effect.span };
        stricter_rules.push(WithoutDefaults {
            rule: Rule { clauses, ..rule.clone() },
            defaults: vec![default],
        });
    }
    stricter_rules
}

/// Turns `not (effect)` into `-effect`, and says whether it found any to turn.
fn demand_opposite(condition: &mut Condition, effect: &Condition, is_negated: bool) -> bool {
    let span = condition.span;
    match &mut condition.test {
        Test::Literal(literal) if is_negated && effect.literal() == Some(*literal) => {
            let opposite = Condition { test: Test::Literal(literal.complement()), span };
            // The `not`s around the test stay where they are, so this one cancels them.
            condition.test = Test::Not(opposite.into());
            true
        }
        Test::Not(inner) => demand_opposite(inner, effect, !is_negated),
        Test::And(parts) if !is_negated && parts.iter().any(names_a_moment) => false,
        Test::And(parts) | Test::Or(parts) => {
            let mut is_changed = false;
            for part in parts {
                is_changed |= demand_opposite(part, effect, is_negated);
            }
            is_changed
        }
        _ => false,
    }
}

/// Whether a test, with the `not`s around it, holds at first and is made false by some step.
fn is_default(test: &Condition, is_negated: bool, steps: &ReachableSteps<'_>) -> bool {
    match test.test {
        Test::Literal(_) | Test::Done(_) => is_negated && steps.can_hold(test),
        Test::Count(task, comparison, number) => {
            let holds_at_first = comparison.holds(0.cmp(&number)) != is_negated;
            let holds_in_the_end = comparison.holds(Ordering::Greater) != is_negated;
            let has_run = Condition { test: Test::Done(task), span: test.span };
            holds_at_first && !holds_in_the_end && steps.can_hold(&has_run)
        }
        _ => false,
    }
}

struct Rewriter<'a> {
    steps: &'a ReachableSteps<'a>,
    deadline: Option<&'a Condition>,
    defaults: Vec<Condition>,
}

impl Rewriter<'_> {
    fn rewrite(&mut self, condition: &mut Condition, is_negated: bool) {
        if is_default(condition, is_negated, self.steps) {
            *condition = self.stricter(condition, is_negated);
            return;
        }
        match &mut condition.test {
            Test::Not(inner) => self.rewrite(inner, !is_negated),
            // In `@pay and not (late)`, the author has said at which step the default is to count.
            Test::And(parts) if !is_negated && parts.iter().any(names_a_moment) => {}
            Test::And(parts) | Test::Or(parts) => self.rewrite_all(parts, is_negated),
            _ => {}
        }
    }

    fn rewrite_all(&mut self, parts: &mut [Condition], is_negated: bool) {
        for part in parts {
            self.rewrite(part, is_negated);
        }
    }

    fn stricter(&mut self, test: &Condition, is_negated: bool) -> Condition {
        let span = test.span;
        let condition = |test| Condition { test, span };
        let not = |inner: Condition| condition(Test::Not(inner.into()));

        let mut moments = vec![condition(Test::At(Name { symbol: Symbol::END, span }))];
        moments.extend(self.deadline.cloned());
        moments
            .extend(test.literal().map(|literal| condition(Test::Literal(literal.complement()))));
        let is_known = condition(Test::Or(moments));

        let default = if is_negated { not(test.clone()) } else { test.clone() };
        self.defaults.push(default.clone());
        let stricter = condition(Test::And(vec![default, is_known]));
        // The `not`s around the test stay where they are, so this one cancels them.
        if is_negated { not(stricter) } else { stricter }
    }
}

/// Whether a condition holds only at or after some step.
fn names_a_moment(condition: &Condition) -> bool {
    match &condition.test {
        Test::At(_) | Test::Done(_) | Test::Literal(_) => true,
        Test::Or(parts) => parts.iter().all(names_a_moment),
        Test::And(parts) => parts.iter().any(names_a_moment),
        _ => false,
    }
}
