//! Finds the passes that prove little, because the log never put the rule to the test or leaves a doubt.

use super::AuditRequest;
use super::report::{Judged, are_too_many};
use crate::audit::{RuleTally, Rules, Standing, Tally};
use crate::check::Caveat;
use crate::ir::{Condition, Modality, Obligation, Test};
use crate::log::Summary;

/// One for each rule that was judged.
pub(super) fn of_all(
    rules: &Rules<'_>,
    tally: &Tally,
    summary: &Summary,
    request: &AuditRequest,
) -> Vec<Judged> {
    let is_in_log = |test: &Condition| {
        rules.any_takes_part(summary.counted_activities().map(|(_, name)| name), test)
    };
    let judged = rules.judged.iter().zip(&tally.rules).map(|(rule, of_rule)| Judged {
        obligation: rule.index,
        caveat: caveat(rule.obligation, of_rule, request, &is_in_log),
        value_names: rule.value_names.clone(),
        follow: rule.follow,
    });
    judged.collect()
}

fn caveat(
    obligation: &Obligation,
    tally: &RuleTally,
    request: &AuditRequest,
    is_in_log: &dyn Fn(&Condition) -> bool,
) -> Option<Caveat> {
    let forbids_nothing = obligation.rule.clauses.first().is_some_and(|clause| {
        clause.modality == Modality::Forbid && !can_hold(&clause.requirement, is_in_log)
    });
    let violated = tally.cases(Standing::Violated);
    // Under `tolerate`, a doubt matters only if it could take the rule past its tolerance.
    let could_fail_by =
        |doubtful: u64| are_too_many(violated + doubtful, tally.tested, &obligation.rule);
    let passes_on_ties = tally.ties - tally.violated_on_ties;
    let is_idle_since =
        request.since.is_some() && tally.tested + tally.cases(Standing::Pending) == 0;
    let follows_nothing =
        obligation.is_follow() && violated == 0 && tally.courses.paired_events == 0;
    if tally.cases(Standing::Undecided) > 0 {
        None
    } else if tally.cases(Standing::Untriggered) == tally.runs() || is_idle_since || follows_nothing
    {
        Some(Caveat::NeverTriggered)
    } else if forbids_nothing {
        Some(Caveat::NeverHolds)
    } else if could_fail_by(0) {
        None
    } else if passes_on_ties > 0 && could_fail_by(passes_on_ties) {
        Some(Caveat::Ties)
    } else if could_fail_by(
        passes_on_ties + tally.passes_on_missing_values + tally.events_without_group,
    ) {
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
