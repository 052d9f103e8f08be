//! The rules of a first file.

use std::fmt::Write as _;

use super::{at, role};
use crate::syntax::{quoted, spelled};

/// Steps among which rules are tried.
const TRIED: usize = 8;

pub(super) struct Candidate {
    name: &'static str,
    meaning: String,
    rule: String,
}

/// Those of one name stand together, and each name favours other steps. `steps` are in the order of the process.
pub(super) fn candidates(steps: &[&str]) -> Vec<Candidate> {
    let count = steps.len().min(TRIED);
    let spread = |index: usize| steps[index * (steps.len() - 1) / (count - 1).max(1)];
    let steps = Vec::from_iter((0..count).map(spread));
    let pairs = (0..count).flat_map(|later| (0..later).rev().map(move |earlier| (earlier, later)));
    let pairs = Vec::from_iter(pairs.map(|(earlier, later)| (steps[earlier], steps[later])));
    let orders = pairs.iter().map(|&(earlier, later)| order(earlier, later));
    let responses = pairs.iter().rev().map(|&(earlier, later)| response(earlier, later));
    let (early, late) = steps.split_at(count / 2);
    orders.chain(responses).chain(late.iter().chain(early).map(|step| once(step))).collect()
}

fn order(earlier: &str, later: &str) -> Candidate {
    Candidate {
        name: "order",
        meaning: format!("{} never comes before {}.", quoted(later), quoted(earlier)),
        rule: format!("forbid {} until {}", at(later), at(earlier)),
    }
}

fn response(earlier: &str, later: &str) -> Candidate {
    Candidate {
        name: "response",
        meaning: format!("{} is always followed by {}.", quoted(earlier), quoted(later)),
        rule: format!("achieve {} after {}", at(later), at(earlier)),
    }
}

fn once(step: &str) -> Candidate {
    Candidate {
        name: "once",
        meaning: format!("{} happens at most once.", quoted(step)),
        rule: format!("forbid {0} after {0}", at(step)),
    }
}

/// One obligation for each, in their order.
pub(super) fn trial(candidates: &[Candidate]) -> String {
    candidates.iter().map(|candidate| format!("obligation {};\n", candidate.rule)).collect()
}

/// Writes the first of each name that `holds`, by its index.
pub(super) fn write_kept(
    text: &mut String,
    candidates: &[Candidate],
    holds: impl Fn(usize) -> bool,
) {
    let mut kept = Vec::from_iter(
        (0..candidates.len()).filter(|&index| holds(index)).map(|index| &candidates[index]),
    );
    kept.dedup_by_key(|candidate| candidate.name);
    let ending = Candidate {
        name: "ending",
        meaning: "Every case ends.".into(),
        rule: "achieve @end".into(),
    };
    kept.extend(kept.is_empty().then_some(&ending));
    *text += "\n// What follows holds today. Replace it with what your regulation asks.\n";
    for Candidate { name, meaning, rule } in kept {
        _ = writeln!(text, "\n/// {meaning}\nobligation {name}: {rule}");
    }
}

/// What else there is to know of the steps, for the rules that are only suggested.
pub(super) struct Known<'a> {
    /// A step, and a role that may do it.
    pub role: Option<(&'a str, &'a str)>,
    /// What tells who did a step, if anything does.
    pub who: Option<&'static str>,
    /// A model must be told how long its steps take.
    pub needs_durations: bool,
}

pub(super) fn write_suggested(text: &mut String, steps: &[&str], known: &Known<'_>) {
    let (Some(&first), Some(&later)) = (steps.first(), steps.get(steps.len() / 2)) else { return };
    *text += "\n// More kinds of rule. To try one, take away the slashes before `obligation`.\n";
    let mut suggest =
        |meaning: &str, rule: String| _ = writeln!(text, "\n// {meaning}\n// obligation {rule}");
    suggest("A step that every case has.", format!("always: achieve {}", at(later)));
    if let Some((step, who)) = known.role {
        suggest(
            "A step that only one role may do.",
            format!("authority: forbid {} unless {}", at(step), role(who)),
        );
    }
    if first == later {
        return;
    }
    if let Some(key) = known.who {
        suggest(
            "Two steps that must be in different hands.",
            format!("four_eyes: forbid {} and same({key}) after {}", at(later), at(first)),
        );
    }
    let durations =
        format!(" Each step on the way needs a line such as: task {} takes 2d", spelled(later));
    suggest(
        &format!("A limit on time.{}", if known.needs_durations { &durations } else { "" }),
        format!("in_time: achieve {} after {} within 30d", at(later), at(first)),
    );
}
