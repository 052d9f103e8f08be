//! Passes that prove less than they seem to.

use super::bearings::TasksByLiteral;
use crate::ir::{Condition, Literal, Modality, NodeId, Rule, Test};

/// Why a pass may prove less than it seems to. A pass has the first of these that fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Caveat {
    /// No step of the process triggers the rule.
    NeverTriggered,
    /// No step of the process asserts what is forbidden.
    NeverHolds,
    /// Some step asserts what is to be maintained, and none its opposite.
    NeverWithdrawn,
    /// The rule would fail if what was asserted before its trigger did not count.
    LeftOver,
    /// The rule would fail if a condition such as `not (high_risk)` did not count while it holds merely
    /// because nothing has happened yet.
    ByDefault,
    /// In a log, some case would stand otherwise if events that have the same time were in another order.
    Ties,
    /// In a log, some case lacks a value that could have made it a violation.
    MissingValue,
}

impl Caveat {
    /// Its spelling in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::NeverTriggered => "never-triggered",
            Self::NeverHolds => "never-holds",
            Self::NeverWithdrawn => "never-withdrawn",
            Self::LeftOver => "left-over",
            Self::ByDefault => "by-default",
            Self::Ties => "ties",
            Self::MissingValue => "missing-value",
        }
    }
}

/// Whether a task works for a condition or against it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    For,
    Against,
}

/// What the steps that some run reaches can do to a condition, whatever their order.
pub(super) struct ReachableSteps<'a> {
    pub index: &'a TasksByLiteral,
    /// In the order of the tree.
    pub unreachable: &'a [NodeId],
}

impl ReachableSteps<'_> {
    pub fn first_of(&self, tasks: impl IntoIterator<Item = NodeId>) -> Option<NodeId> {
        tasks.into_iter().find(|task| self.unreachable.binary_search(task).is_err())
    }

    fn asserter(&self, literal: Literal) -> Option<NodeId> {
        self.first_of(self.index.asserting(literal).iter().copied())
    }

    /// For a rule that holds and is triggered. `left-over` takes another check.
    pub fn caveat(&self, rule: &Rule) -> Option<Caveat> {
        let requirement = &rule.first().requirement;
        let lasts = |part: &Condition| {
            part.literal().is_some_and(|literal| self.asserter(literal.complement()).is_none())
        };
        match rule.first().modality {
            Modality::Forbid if !self.can_hold(requirement) => Some(Caveat::NeverHolds),
            Modality::Maintain
                if self.can_hold(requirement)
                    && requirement
                        .signed_tests()
                        .into_iter()
                        .all(|(part, is_negated)| !is_negated && lasts(part)) =>
            {
                Some(Caveat::NeverWithdrawn)
            }
            _ => None,
        }
    }

    pub fn can_hold(&self, condition: &Condition) -> bool {
        let is_run = || {
            condition
                .tasks()
                .any(|task| self.first_of(self.index.named(task.symbol).iter().copied()).is_some())
        };
        match &condition.test {
            &Test::Literal(literal) => self.asserter(literal).is_some(),
            Test::At(_) | Test::Done(_) => is_run(),
            Test::Count(_, comparison, number) => comparison.holds(0.cmp(number)) || is_run(),
            Test::Counts(_, comparison, _) => {
                comparison.holds(std::cmp::Ordering::Equal) || is_run()
            }
            Test::And(parts) => parts.iter().all(|part| self.can_hold(part)),
            Test::Or(parts) => parts.iter().any(|part| self.can_hold(part)),
            Test::Role(_) | Test::Same(_) | Test::Data(..) | Test::Values(_) | Test::Not(_) => true,
        }
    }

    /// The literals that would help an instance if they were left from before its trigger.
    pub fn may_be_stale(&self, rule: &Rule) -> Vec<(Literal, NodeId)> {
        let helpful = rule.clauses.iter().filter(|_| rule.trigger.is_some()).flat_map(|clause| {
            let own = if clause.modality == Modality::Achieve {
                Some(&clause.requirement)
            } else {
                clause.deadline.as_ref()
            };
            own.into_iter().chain(&clause.exception)
        });
        let literals = helpful
            .flat_map(Condition::signed_tests)
            .filter_map(|(part, is_negated)| part.literal().filter(|_| !is_negated));
        literals.filter_map(|literal| Some((literal, self.asserter(literal)?))).collect()
    }

    /// The tasks that work for a condition, or against it.
    pub fn bearing_on(&self, condition: &Condition, side: Side) -> Vec<NodeId> {
        let mut tasks = Vec::new();
        for (part, is_negated) in condition.signed_tests() {
            let should_hold = (side == Side::For) != is_negated;
            match part.literal() {
                Some(literal) if should_hold => tasks.extend(self.index.asserting(literal)),
                Some(literal) => tasks.extend(self.index.asserting(literal.complement())),
                // Whether a task moves a value for the condition or against it, only a log shows.
                None if matches!(part.test, Test::Values(_)) => {}
                None if should_hold => {
                    tasks.extend(part.tasks().flat_map(|task| self.index.named(task.symbol)))
                }
                None => {}
            }
        }
        tasks.retain(|&task| self.first_of([task]).is_some());
        tasks
    }
}
