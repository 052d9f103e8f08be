//! What one process does about one obligation.

use super::caveat::Caveat;
use super::counterexample::Counterexample;
use crate::ir::NodeId;

/// Only an engine that has finished makes a `Compliant`: it never follows from "not violated".
#[derive(Debug)]
pub(crate) enum Verdict {
    Compliant(Pass),
    Violated(Box<Violation>),
    Undecided(Reason),
}

#[derive(Debug)]
pub(crate) struct Pass {
    pub caveat: Option<Caveat>,
    /// Only if it was asked for.
    pub evidence: Option<Box<Evidence>>,
}

/// The steps that a pass rests on, each list in source order.
#[derive(Debug)]
pub(crate) struct Evidence {
    pub triggers: Vec<NodeId>,
    /// They assert what is required or, for a `forbid`, its opposite.
    pub met_by: Vec<NodeId>,
    /// They assert the opposite of that, but never where it would break the rule.
    pub at_risk: Vec<NodeId>,
    pub ended_by: Vec<NodeId>,
}

#[derive(Debug)]
pub(crate) struct Violation {
    /// In source order, each written occurrence once.
    pub triggers: Vec<NodeId>,
    /// For the first trigger.
    pub counterexample: Counterexample,
}

/// Why a verdict is undecided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The check was cancelled first.
    Stopped,
}

/// A verdict without its evidence. Several together are as bad as the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// Every execution obeys.
    Compliant,
    /// bpc does not know, and does not guess.
    Undecided,
    /// Some execution does not obey.
    Violated,
}

impl Verdict {
    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Compliant(_) => Outcome::Compliant,
            Self::Violated(_) => Outcome::Violated,
            Self::Undecided(_) => Outcome::Undecided,
        }
    }

    pub fn violation(&self) -> Option<&Violation> {
        if let Self::Violated(violation) = self { Some(violation) } else { None }
    }

    pub fn reason(&self) -> Option<Reason> {
        if let Self::Undecided(reason) = self { Some(*reason) } else { None }
    }

    pub fn is_vacuous(&self) -> bool {
        self.caveat() == Some(Caveat::NeverTriggered)
    }

    pub fn caveat(&self) -> Option<Caveat> {
        if let Self::Compliant(pass) = self { pass.caveat } else { None }
    }

    pub fn evidence(&self) -> Option<&Evidence> {
        if let Self::Compliant(pass) = self { pass.evidence.as_deref() } else { None }
    }
}

impl Outcome {
    /// Of no outcomes at all, nothing is known.
    pub(crate) fn of_all(outcomes: impl Iterator<Item = Self>) -> Self {
        outcomes.max().unwrap_or(Self::Undecided)
    }

    /// Its spelling in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Compliant => "compliant",
            Self::Undecided => "undecided",
            Self::Violated => "violated",
        }
    }
}

impl Reason {
    /// Its spelling in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stopped => "stopped",
        }
    }
}
