//! What a counterexample or a log adds to a diagram.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use crate::audit::{CourseTally, FollowedProcess};
use crate::check::{Cause, Step};
use crate::ir::NodeId;
use crate::report::violation::ViolationText;
use crate::source::Span;
use crate::text::{clip, grouped};

#[derive(Default)]
pub(super) struct Overlay {
    /// The places of each task in the run, counted from 1.
    numbers: BTreeMap<NodeId, Vec<usize>>,
    /// How many cases of a log pass each task.
    cases: BTreeMap<NodeId, u64>,
    tags: BTreeMap<NodeId, Vec<Tag>>,
    /// The places of the branches that the run is known not to take.
    pub untaken: Vec<Span>,
}

/// A word on a task, so that no part is told by colour alone.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Tag {
    pub class: &'static str,
    pub text: Cow<'static, str>,
}

const TRIGGER: Tag = Tag::new("trigger", "▶ trigger");
const BREACH: Tag = Tag::new("breach", "✕ breach");
const DEADLINE: Tag = Tag::new("deadline", "■ deadline");
const SPOILS: Tag = Tag::new("cause", "root cause");
const TOO_LATE: Tag = Tag::new("cause", "too late");
const UNDONE: Tag = Tag::new("cause", "undone later");
const LEFT_OUT: Tag = Tag::new("cause", "left out");

impl Tag {
    const fn new(class: &'static str, text: &'static str) -> Self {
        Self { class, text: Cow::Borrowed(text) }
    }

    /// That of its box, which is no less than `usual`.
    pub fn width(&self, usual: i32) -> i32 {
        usual.max(7 * self.text.chars().count() as i32)
    }
}

impl Overlay {
    pub fn new(described: &ViolationText<'_>) -> Self {
        let example = described.example();
        let mut overlay = Self { untaken: example.facts.untaken.clone(), ..Self::default() };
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

    pub fn of_log(followed: &FollowedProcess, courses: &CourseTally) -> Self {
        let mut overlay = Self::default();
        for task in followed.process.tasks() {
            let element = followed.element_of(task);
            let cases = courses.passed.get(&element).copied().unwrap_or(0);
            // A step that need not be logged may have been passed all the same, so it gets no 0.
            if cases > 0 || followed.matching.is_required(task) {
                overlay.cases.insert(task, cases);
            }
            for (counts, class, words) in [
                (&courses.skipped, "skipped", "✕ missing"),
                (&courses.extra_after, "extra", "+ extra"),
            ] {
                let Some(&cases) = counts.get(&element) else { continue };
                let text = format!("{words} {}", grouped(cases)).into();
                overlay.tags.entry(task).or_default().push(Tag { class, text });
            }
        }
        overlay
    }

    /// What stands at the corner of a shape that has these tasks: their places in the run, or their cases.
    pub fn badge(&self, tasks: &[NodeId]) -> String {
        if let Some(&cases) = tasks.iter().find_map(|task| self.cases.get(task)) {
            return grouped(cases);
        }
        let mut numbers = Vec::from_iter(tasks.iter().flat_map(|&task| self.numbers(task)));
        numbers.sort_unstable();
        clip(&Vec::from_iter(numbers.into_iter().map(usize::to_string)).join(", "), 12).into()
    }

    pub fn has_run(&self) -> bool {
        !self.numbers.is_empty()
    }

    /// The task at which the violation becomes certain.
    pub fn breach(&self) -> Option<NodeId> {
        self.tags.iter().find(|(_, tags)| tags.contains(&BREACH)).map(|(&task, _)| task)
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
