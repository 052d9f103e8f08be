//! What an audit asks of a rule besides its verdict: whether a step put it to the test, and how it goes on
//! after a breach that does not count.

use super::formula::Situation;
use super::{Event, Instance, Monitor, Truth};
use crate::ir::{Clause, Condition, Modality, Symbol, Test};

/// The tasks whose steps come into question under a `forbid`: those that its requirement names by `@`
/// outside a `not`, or failing that in any other way.
pub(super) fn tasks_in_question(clause: &Clause) -> Vec<Symbol> {
    let mut tests: Vec<&Condition> = Vec::new();
    let mut to_visit = vec![&clause.requirement];
    while let Some(condition) = to_visit.pop() {
        match &condition.test {
            Test::And(parts) | Test::Or(parts) => to_visit.extend(parts),
            Test::Not(_) => {}
            _ => tests.push(condition),
        }
    }
    if tests.iter().any(|test| matches!(test.test, Test::At(_))) {
        tests.retain(|test| matches!(test.test, Test::At(_)));
    }
    tests.into_iter().flat_map(Condition::tasks).map(|task| task.symbol).collect()
}

impl Monitor {
    /// Whether a trigger alone puts the rule to the test. For a `forbid` it takes a step in question.
    pub fn is_tested_by_trigger(&self) -> bool {
        self.clauses[0].modality != Modality::Forbid
    }

    pub fn is_in_force_at_trigger(&self) -> bool {
        !self.is_after
    }

    /// Whether a step comes into question under an instance of a `forbid`, which has yet to judge it.
    pub fn is_in_question(&self, instance: &Instance, memory: &[i32], event: &impl Event) -> bool {
        let clause = &self.clauses[0];
        let comes_into_question = match clause.exception {
            _ if instance.is_compensated() => false,
            Some(_) => self.is_required(0, instance, memory, event),
            None => {
                self.tasks_in_question.is_empty()
                    || self.tasks_in_question.iter().any(|&task| event.is(task))
            }
        };
        let has_expired = || {
            let due = clause.limit.map(|limit| event.due(instance.since, limit));
            due.zip(event.time()).is_some_and(|(due, now)| now.is_after(due))
        };
        comes_into_question && !has_expired()
    }

    /// Whether what the last clause owes is done at this step, however late that is.
    pub fn is_done_at_last(&self, instance: &Instance, memory: &[i32], event: &impl Event) -> bool {
        self.is_required(self.clauses.len() - 1, instance, memory, event)
    }

    fn is_required(
        &self,
        clause: usize,
        instance: &Instance,
        memory: &[i32],
        event: &impl Event,
    ) -> bool {
        let at = Situation { memory, event, trigger: &instance.trigger };
        self.clauses[clause].requirement.holds(&at) == Truth::Yes
    }

    /// Whether its breaches are of something owed, and not of something done.
    pub fn owes_at_last(&self) -> bool {
        self.clauses[self.clauses.len() - 1].modality == Modality::Achieve
    }

    /// An instance that the event has just violated, as it is if that breach does not count. A `forbid` or
    /// a `maintain` stays in force, unless the same event ends it.
    pub fn carried_on(
        &self,
        violated: &Instance,
        memory: &[i32],
        event: &impl Event,
    ) -> Option<Instance> {
        let last = self.clauses.len() - 1;
        let at = Situation { memory, event, trigger: &violated.trigger };
        let ends = event.is_end()
            || self.clauses[last].deadline.iter().any(|deadline| deadline.holds(&at) == Truth::Yes);
        (!self.owes_at_last() && !ends).then_some(Instance { clauses: 1 << last, ..*violated })
    }
}
