//! Remembers what earlier cases came to with the rules that read only tasks.
//!
//! To such a rule, a case is just a *pattern*: the order of the tasks that concern it, and which of them are
//! tied. Even a log in which all cases differ has few patterns for each rule.

use rustc_hash::FxHashMap;

use super::breaches::BreachAt;
use super::event::StepIndex;
use super::following::Following;
use super::watch::{Concern, Outcome};

/// Past so many events in all its patterns, it remembers no more.
const MOST_EVENTS: usize = 250_000;

/// What a run comes to with one rule.
#[derive(Clone, Copy)]
pub(super) struct Judgement {
    pub outcome: Outcome,
    /// Whether another order of its tied events could give it another standing.
    pub turns_on_tie: bool,
}

#[derive(Default)]
pub(super) struct Patterns {
    /// The steps of each breach are counted within its pattern.
    known: FxHashMap<Box<[u32]>, Judgement>,
    events_in_known: usize,
    /// That of the case which was last looked up. It begins with the index of the rule.
    pattern: Vec<u32>,
    /// The index in that case of each event in its pattern.
    events: Vec<usize>,
}

impl Patterns {
    /// Whether cases of one pattern are sure to come to the same with this rule.
    pub fn suit(following: &Following<'_>) -> bool {
        let rule = following.rule;
        rule.keys.is_empty()
            && rule.value_tests.is_empty()
            && rule.grouping.is_none()
            && rule.obligation.waivers.is_empty()
            && !rule.obligation.rule.has_limit()
            && following.context.since.is_none()
    }

    pub fn look_up(&mut self, following: &Following<'_>) -> Option<Judgement> {
        self.take_pattern(following);
        let known = self.known.get(&self.pattern[..])?;
        known.with_events(|index| Some(self.events[index]))
    }

    /// It is about the case that was last looked up.
    pub fn remember(&mut self, judgement: Judgement) {
        if self.events_in_known < MOST_EVENTS
            && let Some(own) = judgement.with_events(|index| self.events.binary_search(&index).ok())
        {
            self.events_in_known += self.pattern.len();
            self.known.insert(self.pattern[..].into(), own);
        }
    }

    fn take_pattern(&mut self, following: &Following<'_>) {
        self.pattern.clear();
        self.events.clear();
        self.pattern.push(following.rule_index as u32);
        let mut is_tied = false;
        for (index, event) in following.case.events.iter().enumerate() {
            is_tied &= event.is_tied_with_previous;
            let kind = match following.concern(index) {
                Concern::ConcernsRule => 1 + following.known.task_number(event.activity),
                Concern::Unrelated if following.rule.ignores_unrelated_steps => continue,
                Concern::Unrelated => 0,
            };
            self.pattern.push(2 * kind as u32 + u32::from(is_tied));
            self.events.push(index);
            is_tied = true;
        }
    }
}

impl Judgement {
    /// The same with other indexes for the events of its breach. `None` if `renumbered` lacks one.
    fn with_events(self, renumbered: impl Fn(usize) -> Option<usize>) -> Option<Self> {
        let Some(breach) = self.outcome.breach else { return Some(self) };
        let step = |step| match step {
            StepIndex::Event(index) => renumbered(index).map(StepIndex::Event),
            edge => Some(edge),
        };
        let breach =
            BreachAt { trigger: step(breach.trigger)?, step: step(breach.step)?, ..breach };
        Some(Self { outcome: Outcome { breach: Some(breach), ..self.outcome }, ..self })
    }
}
