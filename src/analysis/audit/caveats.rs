//! Finds the passes that prove little, because the log never put the rule to the test or leaves a doubt.

use super::report::Judged;
use crate::audit::{RuleTally, Rules, Standing, Tally};
use crate::check::Caveat;
use crate::ir::{Condition, Modality, Obligation, Test};
use crate::log::Summary;

/// One for each rule that was judged.
pub(super) fn of_all(rules: &Rules<'_>, tally: &Tally, summary: &Summary) -> Vec<Judged> {
    let is_in_log = |test: &Condition| {
        rules.any_takes_part(summary.counted_activities().map(|(_, name)| name), test)
    };
    let judged = rules.judged.iter().zip(&tally.rules).map(|(rule, of_rule)| Judged {
        obligation: rule.index,
        caveat: caveat(rule.obligation, of_rule, tally.cases, &is_in_log),
    });
    judged.collect()
}

fn caveat(
    obligation: &Obligation,
    tally: &RuleTally,
    cases: u64,
    is_in_log: &dyn Fn(&Condition) -> bool,
) -> Option<Caveat> {
    let clause = obligation.rule.first();
    if tally.cases(Standing::Untriggered) == cases {
        Some(Caveat::NeverTriggered)
    } else if clause.modality == Modality::Forbid && !can_hold(&clause.requirement, is_in_log) {
        Some(Caveat::NeverHolds)
    } else if tally.cases(Standing::Violated) > 0 {
        None
    } else if tally.ties > 0 {
        Some(Caveat::Ties)
    } else if tally.passes_on_missing_values > 0 {
        Some(Caveat::MissingValue)
    } else {
        None
    }
}

/// Whether the log has the events that a condition would need.
fn can_hold(condition: &Condition, is_in_log: &dyn Fn(&Condition) -> bool) -> bool {
    match &condition.test {
        Test::Literal(_) | Test::At(_) | Test::Done(_) => is_in_log(condition),
        Test::Count(_, comparison, number) => {
            comparison.holds(0.cmp(number)) || is_in_log(condition)
        }
        Test::And(parts) => parts.iter().all(|part| can_hold(part, is_in_log)),
        Test::Or(parts) => parts.iter().any(|part| can_hold(part, is_in_log)),
        _ => true,
    }
}
