//! Decides which events count.
//!
//! Many logs have several events for one piece of work, such as its `start` and its `complete`. These are
//! its lifecycle values. If all the values in a log are those of the XES standard, only the `complete`
//! events count. With any other value, the column means something else, and all events count.

use super::{Activities, ActivityId};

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
    has_other_than_standard: bool,
    events_with_other_value: u64,
    /// By activity, whether one of its events has the chosen value.
    has_chosen_value: Vec<bool>,
}

impl<'a> LifecycleSurvey<'a> {
    pub fn new(given: Option<&'a str>) -> Self {
        Self {
            given,
            has_other_than_standard: false,
            events_with_other_value: 0,
            has_chosen_value: Vec::new(),
        }
    }

    fn chosen_value(&self) -> &'a str {
        self.given.unwrap_or(COMPLETE)
    }

    /// Notes an event, and says whether it has the chosen value. One without a value is complete.
    pub fn note(&mut self, activity: ActivityId, value: &str) -> bool {
        let value = if value.is_empty() { COMPLETE } else { value };
        let is_chosen = value.eq_ignore_ascii_case(self.chosen_value());
        if is_chosen {
            let index = activity as usize;
            if index >= self.has_chosen_value.len() {
                self.has_chosen_value.resize(index + 1, false);
            }
            self.has_chosen_value[index] = true;
        } else {
            self.events_with_other_value += 1;
            self.has_other_than_standard = self.has_other_than_standard || !is_standard(value);
        }
        is_chosen
    }

    pub fn counting(&self) -> Counting {
        match self.given {
            Some(value) if value.eq_ignore_ascii_case("all") => Counting::AllEvents,
            None if self.has_other_than_standard => Counting::AllEvents,
            _ => Counting::ChosenValue,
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
