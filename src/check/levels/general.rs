//! Levels for rules and processes beyond the paper's, by the search engine.

use super::{Level, Unsettled};
use crate::check::run::events;
use crate::check::search::Subject;
use crate::check::search::levels::{InDoubt, obedient_run};
use crate::check::waivers::monitor_of_unwaived;
use crate::check::{Runs, Undecided};
use crate::ir::{Modality, NodeId, Obligation};
use crate::monitor::{Monitor, Status};

/// Every run obeys the obligations that are neither `violated` nor `undecided`. `None` if the
/// searches end without settling the level.
pub(super) fn level(
    subject: Subject<'_>,
    obligations: &[&Obligation],
    violated: &[usize],
    undecided: &[usize],
) -> Result<Option<Level>, Undecided> {
    let is_permit = |index: &usize| obligations[*index].modality() == Modality::Permit;
    if let Some(&index) = violated.iter().find(|index| is_permit(index)) {
        return Ok(Some(Level::None { conflict: vec![index], doubt: None }));
    }
    let monitors: Vec<Monitor> = obligations
        .iter()
        .map(|obligation| monitor_of_unwaived(obligation, subject.runs))
        .collect();
    let search = Search { subject, monitors: &monitors };
    // No one run obeys or violates a permission, or a rule about groups of events.
    let is_beyond_one_run =
        |index: &usize| is_permit(index) || !obligations[*index].rule.per.is_empty();
    let mut open: Vec<usize> = violated
        .iter()
        .chain(undecided)
        .copied()
        .filter(|index| !is_beyond_one_run(index))
        .collect();
    // A run may take no time, so one that obeys without the limits obeys with them.
    if let Ok(run) = search.run_or_conflict(&open, InDoubt::CountAsViolated)? {
        return Ok(if undecided.iter().any(is_beyond_one_run) {
            None
        } else {
            Some(Level::Partial(run))
        });
    }
    // Only a log shows whether a rule is violated more often than it tolerates.
    open.retain(|&index| obligations[index].rule.tolerance.is_none());
    // But a slow run may outlast a `forbid`, or reach an `otherwise` in time.
    open.retain(|&index| {
        !obligations[index].rule.has_limit()
            || monitors[index].has_one_clause()
                && obligations[index].modality() == Modality::Achieve
    });
    let Err(mut conflict) = search.run_or_conflict(&open, InDoubt::CountAsObeyed)? else {
        return Ok(None);
    };
    if subject.runs.lacks_some() && !search.is_lost_anyway(&conflict, obligations) {
        return Ok(None);
    }
    let mut doubt = None;
    for candidate in conflict.clone() {
        let rest: Vec<usize> =
            conflict.iter().copied().filter(|&index| index != candidate).collect();
        match search.run(&rest, InDoubt::CountAsObeyed) {
            Ok(None) => conflict = rest,
            Ok(Some(_)) => {}
            Err(why) => doubt = doubt.max(Some(Unsettled::of(&why))),
        }
    }
    conflict.sort_unstable();
    Ok(Some(Level::None { conflict, doubt }))
}

struct Search<'a> {
    subject: Subject<'a>,
    monitors: &'a [Monitor],
}

impl Search<'_> {
    /// Whether more instances could do nothing for these rules.
    fn is_lost_anyway(&self, rules: &[usize], obligations: &[&Obligation]) -> bool {
        let Runs::Net(net) = self.subject.runs else { return true };
        rules
            .iter()
            .all(|&index| net.ignores_repeats(self.subject.guards, &obligations[index].rule))
    }

    fn run(&self, rules: &[usize], in_doubt: InDoubt) -> Result<Option<Vec<NodeId>>, Undecided> {
        obedient_run(
            self.subject,
            &Vec::from_iter(rules.iter().map(|&index| &self.monitors[index])),
            in_doubt,
        )
    }

    /// Searches for a few rules, and adds another only when the run that is found breaks it.
    fn run_or_conflict(
        &self,
        rules: &[usize],
        in_doubt: InDoubt,
    ) -> Result<Result<Vec<NodeId>, Vec<usize>>, Undecided> {
        let mut few = Vec::new();
        while let Some(run) = self.run(&few, in_doubt)? {
            let is_broken = |&index: &usize| {
                let periods = self.monitors[index].periods(events(self.subject.runs, &run, &[]));
                periods.iter().any(|period| {
                    period.status == Status::Violated
                        || in_doubt == InDoubt::CountAsViolated && period.status == Status::Doubtful
                })
            };
            match rules.iter().copied().find(is_broken) {
                Some(broken) => few.push(broken),
                None => return Ok(Ok(run)),
            }
        }
        Ok(Err(few))
    }
}
