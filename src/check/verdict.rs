//! What one process does about one obligation.

use super::Refusal;
use super::caveat::Caveat;
use super::counterexample::Counterexample;
use crate::ir::{Condition, Literal, Millis, NodeId};

/// Only an engine that has finished makes a `Compliant`: it never follows from "not violated".
#[derive(Debug)]
pub(crate) enum Verdict {
    Compliant(Box<Pass>),
    Violated(Box<Violation>),
    Undecided {
        why: Undecided,
        /// As in [`Verdict::waived`].
        waived: Vec<NodeId>,
    },
}

/// Why a verdict is undecided, in full. [`Reason`] is what other programs see of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Undecided {
    Stopped,
    Limit(LimitCause),
    /// With the tasks whose role or time would settle it.
    NeedsDetail(Box<[NodeId]>),
    NeedsLog,
    /// Some run violates a rule that tolerates a share of violations, and only a log has shares.
    NeedsRate,
}

/// Which limit kept a check from its answer. Only the budget can be raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LimitCause {
    /// A search, or the building of a net's graph, used up its steps.
    Budget,
    /// A net has runs with more instances, repeats or waiting messages than its graph follows.
    Instances,
    /// Two counts that a rule or a guard compares drift further apart than a search follows.
    CountsDrift,
    /// The process has more states than the exhaustive engine visits, whatever the budget.
    Size,
    /// The beginning of a run violates the rule, but no way was found to finish that run.
    NoWholeRun,
}

impl Undecided {
    pub fn reason(&self) -> Reason {
        match self {
            Self::Stopped => Reason::Stopped,
            Self::Limit(_) => Reason::Limit,
            Self::NeedsDetail(_) => Reason::NeedsDetail,
            Self::NeedsLog | Self::NeedsRate => Reason::NeedsLog,
        }
    }
}

impl From<LimitCause> for Undecided {
    fn from(cause: LimitCause) -> Self {
        Self::Limit(cause)
    }
}

/// For the refusal of work that the budget bounds.
impl From<Refusal> for Undecided {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::TooLarge => Self::Limit(LimitCause::Budget),
            Refusal::Cancelled => Self::Stopped,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Pass {
    pub caveat: Option<Caveat>,
    /// Under `left-over`, each literal that may be so, with a task that asserts it.
    pub stale: Vec<(Literal, NodeId)>,
    /// Under `by-default`, the conditions that hold merely because nothing has happened yet.
    pub defaults: Vec<Condition>,
    /// Only if it was asked for.
    pub evidence: Option<Evidence>,
    /// A run that reaches an `otherwise`.
    pub compensation: Option<Counterexample>,
    /// A run that bears out a `permit`.
    pub witness: Option<Counterexample>,
    /// As in [`Verdict::waived`]. If there are any, the rest speaks only of the other triggers.
    pub waived: Vec<NodeId>,
    pub delay: Option<Delay>,
}

/// The longest that an instance of a timed rule can wait.
#[derive(Clone, Debug)]
pub(crate) struct Delay {
    /// `None` if a loop can make it any length.
    pub total: Option<Millis>,
    /// The tasks that make it up, each with its share.
    pub parts: Vec<(NodeId, Millis)>,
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
    /// For the first trigger. A `permit` has neither, since it fails by all runs together.
    pub counterexample: Option<Counterexample>,
    /// Where that run misses a limit.
    pub delay: Option<Delay>,
    /// As in [`Verdict::waived`].
    pub waived: Vec<NodeId>,
}

/// Why a verdict is undecided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The check was cancelled first.
    Stopped,
    /// The check met a limit: its budget, the instances that it follows in a net, or how far it
    /// lets two counts drift apart. The report says which.
    Limit,
    /// The answer turns on a task without `takes` or `by`.
    NeedsDetail,
    /// The answer turns on what only an event log records.
    NeedsLog,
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

impl Pass {
    /// The run that the report shows of it.
    pub fn example(&self) -> Option<&Counterexample> {
        self.witness.as_ref().or(self.compensation.as_ref())
    }
}

impl From<Undecided> for Verdict {
    fn from(why: Undecided) -> Self {
        Self::Undecided { why, waived: Vec::new() }
    }
}

impl Verdict {
    /// The violating triggers that a waiver accepts, in source order. The outcome is that of the others.
    pub fn waived(&self) -> &[NodeId] {
        match self {
            Self::Compliant(pass) => &pass.waived,
            Self::Violated(violation) => &violation.waived,
            Self::Undecided { waived, .. } => waived,
        }
    }

    /// Whether it is a pass only because every violation is waived.
    pub fn passes_by_waiver(&self) -> bool {
        self.pass().is_some_and(|pass| !pass.waived.is_empty())
    }

    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Compliant(_) => Outcome::Compliant,
            Self::Violated(_) => Outcome::Violated,
            Self::Undecided { .. } => Outcome::Undecided,
        }
    }

    pub fn violation(&self) -> Option<&Violation> {
        if let Self::Violated(violation) = self { Some(violation) } else { None }
    }

    pub fn undecided(&self) -> Option<&Undecided> {
        if let Self::Undecided { why, .. } = self { Some(why) } else { None }
    }

    pub fn reason(&self) -> Option<Reason> {
        self.undecided().map(Undecided::reason)
    }

    pub fn is_vacuous(&self) -> bool {
        self.caveat() == Some(Caveat::NeverTriggered)
    }

    pub fn caveat(&self) -> Option<Caveat> {
        self.pass()?.caveat
    }

    pub fn pass(&self) -> Option<&Pass> {
        if let Self::Compliant(pass) = self { Some(pass) } else { None }
    }

    pub fn is_compensated(&self) -> bool {
        self.pass().is_some_and(|pass| pass.compensation.is_some())
    }

    pub fn counterexample(&self) -> Option<&Counterexample> {
        self.violation()?.counterexample.as_ref()
    }

    pub fn delay(&self) -> Option<&Delay> {
        self.pass()
            .map_or(self.violation().and_then(|violation| violation.delay.as_ref()), |pass| {
                pass.delay.as_ref()
            })
    }

    pub fn evidence(&self) -> Option<&Evidence> {
        self.pass()?.evidence.as_ref()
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
            Self::Limit => "limit",
            Self::NeedsDetail => "needs-detail",
            Self::NeedsLog => "needs-log",
        }
    }
}
