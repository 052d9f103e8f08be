//! What a model says of its variables and decisions, and the marks by which a run shows them.
//!
//! A gateway and its flows are no steps, so a run of steps does not show which way it went. A model is
//! therefore read a second time, as a *marked* process. That has the same steps, and between them a silent
//! leaf for each decision, each branch and each element that may change a variable.

use super::gateway::{Gateway, GatewayId};
use super::predicate::VariableId;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// All that the marks of one process refer to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    /// Those that are declared, and those that a gateway tests.
    pub variables: Vec<Variable>,
    pub gateways: Vec<Gateway>,
    pub handlers: Vec<Handler>,
    /// The tasks that an engine's setting may skip, as a message calls them.
    pub skippable: Vec<String>,
    /// Of the declared variables that are not the only ones of their names.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    /// Where pools run together, each has its own variable of one name. This counts them from 0.
    pub pool: usize,
    /// Whether a `variable` line names it. Only then does it keep its value.
    pub is_declared: bool,
    pub setters: Vec<Setter>,
}

/// An element at which a variable takes a new value.
#[derive(Clone, Debug)]
pub(crate) struct Setter {
    /// As a message calls it.
    pub name: String,
    pub source: SetterSource,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SetterSource {
    /// A `set by` names it.
    Line,
    /// The model shows it writing the variable.
    Model,
}

/// A boundary event, or the start of an event subprocess.
#[derive(Clone, Debug)]
pub(crate) struct Handler {
    /// As a message calls it.
    pub name: String,
    pub host: Host,
}

#[derive(Clone, Debug)]
pub(crate) enum Host {
    /// A task that the handler interrupts, as a message calls it.
    Task(String),
    /// A process or a subprocess, with the places of the activities after which it has no more to do.
    Scope { last_steps: Vec<Span> },
}

/// What one leaf of a marked process stands for, besides any step.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Marks {
    pub marker: Option<Marker>,
    /// The variables that it sets. It takes part in the triggers that test them.
    pub sets: Vec<VariableId>,
    /// Those that may change while it runs, because it lies within a setter or stands in for one.
    pub may_change: Vec<VariableId>,
    /// Those that a setter may have changed before this event cut it short. It takes part in their triggers too.
    pub shows: Vec<VariableId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Marker {
    /// The gateway tests its conditions. The leaves of the branches that it takes come next.
    Decision(GatewayId),
    Branch {
        gateway: GatewayId,
        index: usize,
    },
    /// With an index into [`Plan::handlers`].
    Handler(usize),
    /// It runs in place of the task with this index in [`Plan::skippable`].
    Skipped(usize),
}

impl Marks {
    pub fn changes(&self) -> impl Iterator<Item = VariableId> {
        self.sets.iter().chain(&self.may_change).copied()
    }
}
