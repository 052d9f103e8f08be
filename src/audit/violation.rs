//! What is kept of a case that broke a rule. It names everything in full, and so needs no dictionary.

use serde::{Deserialize, Serialize};

use super::Departure;
use crate::log::Place;
use crate::log::store::{pack, unpack};
use crate::monitor::Moment;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Violation {
    /// In a group, that of the breach.
    pub case: String,
    /// Under `per`, the value of each key.
    pub group: Vec<String>,
    pub breach: Breach,
    /// Whether the case would not violate the rule if its tied events were in some other order.
    pub turns_on_tie: bool,
    /// What each value in the rule was at the breach.
    pub values: Vec<Option<String>>,
    /// Under `--amount`, written with a decimal point.
    pub amount: Option<String>,
    /// Under a `follow`, how the case deviates. Under another rule, how it deviates from the file's one
    /// followed process, if it does.
    pub departure: Option<Departure>,
    /// Whether the case follows that process. `None` if there is none, or if that is undecided.
    pub is_on_model: Option<bool>,
}

/// A violation in a quarter of the room, since a report may hold millions.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PackedViolation(Box<[u8]>);

impl Violation {
    pub(super) fn packed(&self) -> PackedViolation {
        let mut bytes = Vec::with_capacity(256);
        pack(self, &mut bytes);
        PackedViolation(bytes[..].into())
    }
}

impl PackedViolation {
    pub fn unpacked(&self) -> Violation {
        unpack(&mut &self.0[..]).expect("it was packed from a violation")
    }

    pub fn case(&self) -> &str {
        unpack(&mut &self.0[..]).expect("the name of the case is packed first")
    }
}

/// The first time that a case broke a rule.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Breach {
    /// The step that put the rule in force.
    pub trigger: Step,
    /// The step at which the rule was found broken.
    pub step: Step,
    /// Whether a time limit had passed by then.
    pub is_late: bool,
    /// A limit is missed, too, where the case ends before it and still owes.
    pub missed: Option<MissedLimit>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct MissedLimit {
    pub due: Moment,
    /// The step that did at last what was due, if any did.
    pub came: Option<Step>,
}

impl Breach {
    /// Who did the breaching step. A missed limit blames nobody.
    pub fn resource(&self) -> Option<&str> {
        if self.missed.is_some() { None } else { self.step.resource.as_deref() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Step {
    pub kind: StepKind,
    pub time: Option<Moment>,
    /// `start` and `end` have the place of the event beside them.
    pub place: Place,
    pub resource: Option<String>,
    /// Only in a group, whose steps may be of several cases.
    pub case: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum StepKind {
    Start,
    Activity(String),
    End,
}

/// The beginning of a violating case, to be drawn on a timeline.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub first_steps: Vec<Step>,
    /// How many events the whole case has.
    pub events: usize,
}

impl Sample {
    /// The most steps that one keeps.
    pub const STEPS: usize = 40;
}

impl Step {
    pub fn name(&self) -> &str {
        match &self.kind {
            StepKind::Start => "start",
            StepKind::Activity(name) => name,
            StepKind::End => "end",
        }
    }
}
