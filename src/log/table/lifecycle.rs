//! Decides which events count.
//!
//! Many logs have several events for one piece of work, such as its `start` and its `complete`. These are
//! its lifecycle values. If all the values in a log are those of the XES standard, only the `complete`
//! events count. With any other value, the column means something else, and all events count.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Activities, ActivityId, Remarks};
use crate::log::readers::Row;
use crate::log::spelling::{is_among, means_missing};
use crate::log::{Problem, flag_with};
use crate::text::code;

const COMPLETE: &str = "complete";

const STANDARD_VALUES: [&str; 13] = [
    "assign",
    "ate_abort",
    "autoskip",
    COMPLETE,
    "manualskip",
    "pi_abort",
    "reassign",
    "resume",
    "schedule",
    "start",
    "suspend",
    "unknown",
    "withdraw",
];

const STANDARD_BEGINNINGS: [&str; 2] = ["start", "schedule"];

const BEGINNINGS: [&str; 7] =
    ["start", "schedule", "started", "scheduled", "begin", "begun", "running"];

pub(super) const ENDS: [&str; 7] =
    [COMPLETE, "completed", "end", "ended", "finish", "finished", "done"];

/// Words for work that was given up.
pub(super) const CANCELLATIONS: [&str; 7] =
    ["cancelled", "canceled", "aborted", "terminated", "skipped", "withdrawn", "failed"];

/// The most values other than the chosen one that are remembered.
const REMEMBERED_VALUES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counting {
    AllEvents,
    /// Only those with the value that the user chose, or else with `complete`.
    ChosenValue,
}

/// The events that do not count.
#[derive(Debug)]
pub(crate) struct LeftOut {
    /// The lifecycle value of those that do.
    pub counted_value: String,
    pub events: u64,
    /// The activities of which no event counts, in ascending order.
    pub activities: Vec<ActivityId>,
}

impl LeftOut {
    pub fn has_all_of(&self, activity: ActivityId) -> bool {
        self.activities.binary_search(&activity).is_ok()
    }
}

/// What the rows so far show of the lifecycle.
pub(super) struct LifecycleSurvey<'a> {
    /// What the user said: a value, or `all`.
    given: Option<&'a str>,
    has_values: bool,
    has_complete: bool,
    /// The values other than the chosen one.
    other_values: IndexSet<String, FxBuildHasher>,
    /// A warning about the first of them that probably means the same as the chosen one.
    synonym: Option<Box<Problem>>,
    /// The first value that is not standard, with a warning that points at it.
    stray: Option<(String, Box<Problem>)>,
    events_with_other_value: u64,
    /// By activity, whether one of its events has the chosen value.
    has_chosen_value: Vec<bool>,
}

impl<'a> LifecycleSurvey<'a> {
    pub fn new(given: Option<&'a str>) -> Self {
        Self {
            given,
            has_values: false,
            has_complete: false,
            other_values: IndexSet::default(),
            synonym: None,
            stray: None,
            events_with_other_value: 0,
            has_chosen_value: Vec::new(),
        }
    }

    fn chosen_value(&self) -> &'a str {
        self.given.unwrap_or(COMPLETE)
    }

    /// Notes an event, and says whether it has the chosen value. One without a value is complete.
    #[inline]
    pub fn note(&mut self, activity: ActivityId, row: &impl Row, column: Option<usize>) -> bool {
        let written = column.map_or("", |column| row.cell(column).text());
        let is_written = !written.is_empty() && !means_missing(written);
        let value = if is_written { written } else { COMPLETE };
        let is_chosen = value.eq_ignore_ascii_case(self.chosen_value());
        self.has_values |= is_written;
        if is_chosen {
            self.has_complete |= is_written;
            let index = activity as usize;
            if index >= self.has_chosen_value.len() {
                self.has_chosen_value.resize(index + 1, false);
            }
            self.has_chosen_value[index] = true;
        } else {
            self.events_with_other_value += 1;
            if let Some(column) = column
                && is_written
                && !self.other_values.contains(value)
            {
                self.note_other_value(value, row, column);
            }
        }
        is_chosen
    }

    fn note_other_value(&mut self, value: &str, row: &impl Row, column: usize) {
        if self.other_values.len() < REMEMBERED_VALUES {
            self.other_values.insert(value.into());
        }
        if self.stray.is_none() && !is_standard(value) {
            let message =
                format!("{} is no standard lifecycle value, so all events count", code(value));
            self.stray = Some((value.into(), row.blame(column, Problem::suspect(message))));
        }
        let chosen = self.chosen_value();
        let are_both_among = |words: &[&str]| is_among(value, words) && is_among(chosen, words);
        if self.synonym.is_none() && are_both_among(&ENDS) {
            let message = format!(
                "events with {} are left out, since only {} counts",
                code(value),
                code(chosen)
            );
            let warning = Problem::suspect(message).help("if they mean the same, write them alike");
            self.synonym = Some(row.blame(column, warning));
        }
    }

    /// The value to count, if the log has one for work that has ended and one for work that has not.
    fn end_among_other_stages(&self) -> Option<&str> {
        let mut values = self.other_values.iter().map(String::as_str);
        let is_other_stage = |value: &str| {
            !is_among(value, &ENDS)
                && (is_standard(value)
                    || is_among(value, &BEGINNINGS)
                    || is_among(value, &CANCELLATIONS))
        };
        if !values.clone().any(is_other_stage) {
            return None;
        }
        if self.has_complete { Some(COMPLETE) } else { values.find(|value| is_among(value, &ENDS)) }
    }

    pub fn counting(&self) -> Counting {
        match self.given {
            Some(value) if value.eq_ignore_ascii_case("all") => Counting::AllEvents,
            None if self.stray.is_some() => Counting::AllEvents,
            _ => Counting::ChosenValue,
        }
    }

    pub fn remark(&self, remarks: &mut Remarks) {
        if self.given.is_some() && !self.has_values {
            let warning =
                Problem::suspect("no event has a lifecycle value, so `--lifecycle` has no effect");
            remarks
                .warnings
                .push(*warning.help("`--lifecycle-column` says where the values stand"));
        }
        if self.counting() == Counting::ChosenValue {
            remarks.warnings.extend(self.synonym.as_deref().cloned());
        }
        let (None, Some((value, warning))) = (self.given, &self.stray) else { return };
        if let Some(end) = self.end_among_other_stages() {
            let help = format!(
                "one piece of work may then count twice; {} counts only its end, and `--lifecycle all` every event",
                code(flag_with("--lifecycle", end))
            );
            remarks.warnings.push(*warning.clone().help(help));
        } else {
            remarks.notes.push(format!(
                "all events count, since {} is no standard lifecycle value",
                code(value)
            ));
        }
    }

    pub fn left_out(&self, activities: &Activities) -> Option<LeftOut> {
        if self.counting() == Counting::AllEvents || self.events_with_other_value == 0 {
            return None;
        }
        let never_counts = |id: &ActivityId| self.has_chosen_value.get(*id as usize) != Some(&true);
        Some(LeftOut {
            counted_value: self.chosen_value().into(),
            events: self.events_with_other_value,
            activities: activities.iter().map(|(id, _)| id).filter(never_counts).collect(),
        })
    }
}

fn is_standard(value: &str) -> bool {
    is_among(value, &STANDARD_VALUES)
}

/// Whether the values have `complete`, and a standard word for a beginning.
pub(super) fn has_both_ends<'v>(mut values: impl Iterator<Item = &'v str> + Clone) -> bool {
    values.clone().any(|value| is_among(value, &STANDARD_BEGINNINGS))
        && values.any(|value| value.eq_ignore_ascii_case(COMPLETE))
}

/// What the values of a column with an unusual name suggest.
pub(super) enum LooksLike {
    Lifecycle,
    /// Such as `started` and `finished`. `end` is the value to count.
    LifecycleInOtherWords {
        end: String,
    },
    SomethingElse,
}

/// `given` is the value that the user asked to count.
pub(super) fn look_of<'v>(values: impl Iterator<Item = &'v str>, given: Option<&str>) -> LooksLike {
    let values: BTreeSet<String> = values.map(str::to_ascii_lowercase).collect();
    let first_among =
        |words: &[&'static str]| words.iter().copied().find(|word| values.contains(*word));
    let has_given = given.is_some_and(|given| values.contains(&given.to_ascii_lowercase()));
    // A case's status may be `complete` too. It takes a beginning as well to make a lifecycle.
    let has_both_ends = has_both_ends(values.iter().map(String::as_str));
    if has_both_ends || has_given && values.iter().all(|value| is_standard(value)) {
        return LooksLike::Lifecycle;
    }
    match (first_among(&BEGINNINGS), first_among(&ENDS)) {
        (Some(_), Some(end)) if values.len() <= STANDARD_VALUES.len() => {
            LooksLike::LifecycleInOtherWords { end: end.into() }
        }
        _ => LooksLike::SomethingElse,
    }
}
