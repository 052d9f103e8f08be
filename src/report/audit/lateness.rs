//! How late the late ones were.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::analysis::audit::{Audit, AuditFinding};
use crate::audit::{MissedLimit, RuleTally, Standing, Violation};
use crate::text::{counted, grouped};

const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;

/// One bar of the chart. It counts the delays that are too long for the bar before it.
struct Band {
    label: &'static str,
    most_seconds: i64,
}

const BANDS: [Band; 7] = [
    Band { label: "up to 1 hour", most_seconds: HOUR },
    Band { label: "1 hour to 1 day", most_seconds: DAY },
    Band { label: "1 to 3 days", most_seconds: 3 * DAY },
    Band { label: "3 to 7 days", most_seconds: 7 * DAY },
    Band { label: "7 to 30 days", most_seconds: 30 * DAY },
    Band { label: "30 to 90 days", most_seconds: 90 * DAY },
    Band { label: "over 90 days", most_seconds: i64::MAX },
];

/// The missed limits of one rule in one log.
#[derive(Default)]
struct Delays {
    seconds: Vec<i64>,
    never_came: usize,
    /// How many violations were looked at, whether they missed a limit or not.
    violations: u64,
}

/// The missed limits of each rule in each log, by the address of its tally.
#[derive(Default)]
pub(super) struct Lateness(FxHashMap<*const RuleTally, Delays>);

impl Lateness {
    /// It goes over all violations if the audit lists them, and otherwise over those that it holds.
    pub fn of(audit: &Audit) -> Self {
        let mut lateness = Self::default();
        if audit.lists_all_violations() {
            // If the list cannot be read to its end, each chart says how many violations it covers.
            _ = audit.visit_all_violations(|finding, violation| {
                lateness.add(finding, violation);
                Ok(())
            });
        } else {
            for finding in audit.all_findings() {
                finding.violations().for_each(|violation| lateness.add(finding, &violation));
            }
        }
        lateness.0.values_mut().for_each(|delays| delays.seconds.sort_unstable());
        lateness
    }

    fn add(&mut self, finding: AuditFinding<'_>, violation: &Violation) {
        let Some(tally) = finding.tally else { return };
        let delays = self.0.entry(std::ptr::from_ref(tally)).or_default();
        delays.violations += 1;
        if let Some(missed) = &violation.breach.missed {
            match seconds_late(missed) {
                Some(seconds) => delays.seconds.push(seconds),
                None => delays.never_came += 1,
            }
        }
    }

    /// `None` if no limit was missed.
    pub fn chart(&self, finding: AuditFinding<'_>) -> Option<Value> {
        let delays = self.0.get(&std::ptr::from_ref(finding.tally?))?;
        let counts = delays.counts();
        let greatest = counts.iter().map(|&(_, count)| count).max()?;
        let bars = counts.iter().map(|&(label, count)| {
            let percent = 100.0 * count as f64 / greatest as f64;
            json!({ "label": label, "count": grouped(count), "percent": format!("{percent:.1}") })
        });
        let mut sentences = delays.sentences();
        let violated = finding.cases(Standing::Violated);
        if delays.violations < violated {
            let (seen, all) = (grouped(delays.violations), grouped(violated));
            sentences.push(format!("this covers only the first {seen} of {all} findings"));
        }
        Some(json!({ "bars": Value::from_iter(bars), "sentences": sentences }))
    }
}

impl Delays {
    /// The bands from the first to the last that has any, and then those that never came.
    fn counts(&self) -> Vec<(&'static str, usize)> {
        let mut counts = Vec::new();
        let mut counted_so_far = 0;
        for band in BANDS {
            let up_to_here = self.seconds.partition_point(|&seconds| seconds <= band.most_seconds);
            if up_to_here > 0 && counted_so_far < self.seconds.len() {
                counts.push((band.label, up_to_here - counted_so_far));
            }
            counted_so_far = up_to_here;
        }
        if self.never_came > 0 {
            counts.push(("never came", self.never_came));
        }
        counts
    }

    fn sentences(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        match self.seconds[..] {
            [] => {}
            [only] => sentences.push(format!("1 came late, by {}", roughly(only))),
            [.., longest] => sentences.push(format!(
                "{} came late: half of them by {} or less, and the latest by {}",
                grouped(self.seconds.len()),
                roughly(self.seconds[(self.seconds.len() - 1) / 2]),
                roughly(longest),
            )),
        }
        if self.never_came > 0 {
            sentences.push(format!("{} never came", grouped(self.never_came)));
        }
        sentences
    }
}

/// The elapsed time from when a step was due until it came. `None` if it never did.
pub(super) fn seconds_late(missed: &MissedLimit) -> Option<i64> {
    let came = missed.came.as_ref()?.time?;
    Some((came.seconds - missed.due.seconds).max(0))
}

/// In the one unit that suits it, such as `3.5 days`.
pub(super) fn roughly(seconds: i64) -> String {
    let (length, unit) = match seconds {
        DAY.. => (DAY, "day"),
        HOUR.. => (HOUR, "hour"),
        MINUTE.. => (MINUTE, "minute"),
        _ => (1, "second"),
    };
    let tenths = (seconds * 10 + length / 2) / length;
    if tenths % 10 == 0 {
        counted((tenths / 10) as usize, unit)
    } else {
        format!("{}.{} {unit}s", grouped(tenths / 10), tenths % 10)
    }
}
