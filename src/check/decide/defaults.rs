//! Conditions that hold merely because nothing has happened yet.
//!
//! `not (high_risk)` holds before anyone has assessed the risk, and one step at which it holds meets
//! an `achieve`. To find out whether a pass rests on that, a stricter rule is checked, in which such
//! a condition counts only at the last step of an instance, or once a step has asserted `-high_risk`.

use std::cmp::Ordering;

use crate::check::caveat::ReachableSteps;
use crate::ir::{Condition, Modality, Rule, Symbol, Test};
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
