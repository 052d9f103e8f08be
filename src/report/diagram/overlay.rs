//! What a counterexample adds to a diagram.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::check::{Cause, Step};
use crate::ir::NodeId;
use crate::report::violation::ViolationText;

#[derive(Default)]
pub(super) struct Overlay {
    /// The places of each task in the run, counted from 1.
    numbers: BTreeMap<NodeId, Vec<usize>>,
    tags: BTreeMap<NodeId, Vec<Tag>>,
}

/// A word on a task, so that no part is told by colour alone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Tag {
    pub class: &'static str,
    pub text: &'static str,
}

const TRIGGER: Tag = Tag { class: "trigger", text: "▶ trigger" };
const BREACH: Tag = Tag { class: "breach", text: "✕ breach" };
const DEADLINE: Tag = Tag { class: "deadline", text: "■ deadline" };
const SPOILS: Tag = Tag { class: "cause", text: "root cause" };
const TOO_LATE: Tag = Tag { class: "cause", text: "too late" };
const UNDONE: Tag = Tag { class: "cause", text: "undone later" };
const LEFT_OUT: Tag = Tag { class: "cause", text: "left out" };

impl Overlay {
    pub fn new(described: &ViolationText<'_>) -> Self {
        let (example, mut overlay) = (described.example(), Self::default());
        for (step, number) in example.steps.iter().zip(1..) {
            overlay.numbers.entry(step.task).or_default().push(number);
            let cause = match example.cause.filter(|_| step.is_cause) {
                Some(Cause::Overtaken | Cause::TooLate) => Some(TOO_LATE),
                Some(Cause::Undone) => Some(UNDONE),
                _ => (step.is_requirement && !step.is_decisive).then_some(SPOILS),
            };
            let Step { is_trigger, is_deadline, is_decisive, .. } = *step;
            let tags = [
                is_trigger.then_some(TRIGGER),
                is_deadline.then_some(DEADLINE),
                is_decisive.then_some(BREACH),
                cause,
            ];
            if step.matters() {
                overlay.tags.entry(step.task).or_default().extend(tags.into_iter().flatten());
            }
        }
        if let Some(Cause::NotTaken { rescuer }) = example.cause {
            overlay.tags.entry(rescuer).or_default().push(LEFT_OUT);
        }
        overlay
    }

    pub fn has_run(&self) -> bool {
        !self.numbers.is_empty()
    }

    pub fn run(&self) -> Vec<NodeId> {
        self.steps_in(0..NodeId::MAX)
    }

    /// The tasks of the description, which must not be folded away.
    pub fn marked(&self) -> Vec<NodeId> {
        self.tags.keys().copied().collect()
    }

    pub fn numbers(&self, task: NodeId) -> &[usize] {
        self.numbers.get(&task).map_or(&[], Vec::as_slice)
    }

    pub fn tags(&self, task: NodeId) -> &[Tag] {
        self.tags.get(&task).map_or(&[], Vec::as_slice)
    }

    pub fn enters(&self, nodes: Range<NodeId>) -> bool {
        self.numbers.range(nodes).next().is_some()
    }

    /// The steps of the run among some nodes, in order.
    pub fn steps_in(&self, nodes: Range<NodeId>) -> Vec<NodeId> {
        let mut steps: Vec<(usize, NodeId)> = self
            .numbers
            .range(nodes)
            .flat_map(|(&task, numbers)| numbers.iter().map(move |&number| (number, task)))
            .collect();
        steps.sort_unstable();
        steps.into_iter().map(|(_, task)| task).collect()
    }
}
