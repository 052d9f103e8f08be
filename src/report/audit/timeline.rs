//! The events of one violating case along a line of time.

use serde_json::{Value, json};

use crate::analysis::audit::AuditFinding;
use crate::audit::{Breach, Sample, Step, StepKind, Violation};
use crate::ir::Length;
use crate::log::dates::spell;
use crate::text::{clip, counted};

pub(super) fn timeline(finding: AuditFinding<'_>, violation: &Violation, sample: &Sample) -> Value {
    let breach = &violation.breach;
    let remarks = finding.remarks(breach);
    let steps = shown_steps(breach, sample);
    let seconds = steps.iter().filter_map(|step| Some(step.time?.seconds));
    let first = seconds.clone().min().unwrap_or(0);
    let length = (seconds.max().unwrap_or(0) - first).max(1);
    let to_json = |step: &&Step| {
        let since_first = step.time.map(|time| time.seconds - first);
        let (part, remark) = match (is_same(step, &breach.trigger), is_same(step, &breach.step)) {
            (true, true) => ("breach", format!("{}; {}", remarks.on_trigger, remarks.on_breach)),
            (true, false) => ("trigger", remarks.on_trigger.clone()),
            (false, true) => ("breach", remarks.on_breach.clone()),
            (false, false) => ("", String::new()),
        };
        json!({
            "name": clip(step.name(), 200),
            "time": step.time.map(spell),
            "after": since_first.map(|seconds| format!("+{}", Length(seconds as u64 * 1_000))),
            "percent": format!("{:.2}", 100.0 * since_first.unwrap_or(0) as f64 / length as f64),
            "part": part,
            "remark": remark,
        })
    };
    let hidden = sample.events - sample.first_steps.len();
    json!({
        "case": clip(&violation.case, 200),
        "steps": Value::from_iter(steps.iter().map(to_json)),
        "more": (hidden > 0).then(|| counted(hidden, "later event")),
    })
}

/// The first events, and the two steps of the breach. So `start` and `end` are shown only if they matter.
fn shown_steps<'a>(breach: &'a Breach, sample: &'a Sample) -> Vec<&'a Step> {
    let mut steps: Vec<&Step> = sample.first_steps.iter().collect();
    for step in [&breach.trigger, &breach.step] {
        if steps.iter().any(|shown| is_same(shown, step)) {
            continue;
        }
        if step.kind == StepKind::Start {
            steps.insert(0, step);
        } else {
            steps.push(step);
        }
    }
    steps
}

fn is_same(one: &Step, other: &Step) -> bool {
    one.kind == other.kind && one.place == other.place
}
