//! Decides which events count.
//!
//! Many logs have several events for one piece of work, such as its `start` and its `complete`. These are
//! its lifecycle values. If all the values in a log are those of the XES standard, only the `complete`
//! events count. With any other value, the column means something else, and all events count.

use std::collections::BTreeSet;

use super::{Activities, ActivityId, Remarks};
use crate::log::Problem;
use crate::log::readers::Row;
use crate::log::spelling::means_missing;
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
    /// Whether some event has a standard value other than the chosen one.
    has_other_standard_value: bool,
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
            has_other_standard_value: false,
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
            if is_standard(value) {
                self.has_other_standard_value = true;
            } else if let (None, Some(column)) = (&self.stray, column) {
                let message =
                    format!("{} is no standard lifecycle value, so all events count", code(value));
                self.stray = Some((value.into(), row.blame(column, Problem::suspect(message))));
            }
        }
        is_chosen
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
        let (None, Some((value, warning))) = (self.given, &self.stray) else { return };
        if self.has_complete && self.has_other_standard_value {
            let help = "one piece of work may then count twice; `--lifecycle complete` counts only its end, \
                        and `--lifecycle all` every event";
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
    STANDARD_VALUES.iter().any(|standard| standard.eq_ignore_ascii_case(value))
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
    const BEGINNINGS: [&str; 7] =
        ["start", "schedule", "started", "scheduled", "begin", "begun", "running"];
    const ENDS: [&str; 7] = [COMPLETE, "completed", "end", "ended", "finish", "finished", "done"];
    let values: BTreeSet<String> = values.map(str::to_ascii_lowercase).collect();
    let first_among =
        |words: &[&'static str]| words.iter().copied().find(|word| values.contains(*word));
    let has_given = given.is_some_and(|given| values.contains(&given.to_ascii_lowercase()));
    // A case's status may be `complete` too. It takes a beginning as well to make a lifecycle.
    let has_both_ends = values.contains(COMPLETE) && first_among(&BEGINNINGS[..2]).is_some();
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
