//! What a rule means, event by event and instance by instance: the paper's Definitions 5 to 8.
//!
//! This is the specification. It knows no process, and the fast engines share no logic with it.

mod state;

use crate::ir::{Literal, Modality, Obligation};
pub(crate) use state::State;

/// One step of a run, as a rule sees it.
pub(crate) trait Event {
    fn is_start(&self) -> bool;
    fn is_end(&self) -> bool;
    fn asserts(&self, literal: Literal) -> bool;
    fn effects(&self) -> impl Iterator<Item = Literal>;
}

/// What a rule remembers of the events so far. All its instances share this.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Memory(State);

/// What one instance remembers by itself. Equal instances have equal futures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Instance;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    InForce,
    Met,
    Violated,
}

/// When one instance was in force, by steps of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Period {
    pub opened: usize,
    /// The step that decided it, or the last step so far.
    pub last: usize,
    pub status: Status,
}

/// For each event: `remember` it, see whether it `opens` an instance, and `judge` those in force.
#[derive(Clone, Copy)]
pub(crate) struct Monitor<'a> {
    rule: &'a Obligation,
}

impl<'a> Monitor<'a> {
    pub fn new(rule: &'a Obligation) -> Self {
        Self { rule }
    }

    pub fn remember(self, memory: &mut Memory, event: &impl Event) {
        let own = self.rule.literals().flat_map(|literal| [literal, literal.complement()]);
        memory.0.assert(own.filter(|&literal| event.asserts(literal)));
    }

    pub fn opens(self, event: &impl Event) -> Option<Instance> {
        let fires = self.rule.trigger.map_or(event.is_start(), |trigger| event.asserts(trigger));
        fires.then_some(Instance)
    }

    pub fn judge(self, _: &mut Instance, memory: &Memory, event: &impl Event) -> Status {
        let holds = memory.0.holds(self.rule.requirement);
        let closes = event.is_end() || self.rule.deadline.is_some_and(|due| memory.0.holds(due));
        match self.rule.modality {
            Modality::Achieve if holds => Status::Met,
            Modality::Achieve if closes => Status::Violated,
            Modality::Maintain if !holds => Status::Violated,
            Modality::Forbid if holds => Status::Violated,
            Modality::Maintain | Modality::Forbid if closes => Status::Met,
            _ => Status::InForce,
        }
    }

    /// Every instance that a run, or the beginning of one, opens.
    pub fn periods(self, events: impl ExactSizeIterator<Item = impl Event>) -> Vec<Period> {
        let (mut memory, mut periods, length) = (Memory::default(), Vec::new(), events.len());
        // Equal instances are judged once, which keeps a long run linear.
        let mut in_force: Vec<(Instance, Vec<usize>)> = Vec::new();
        for (step, event) in events.enumerate() {
            self.remember(&mut memory, &event);
            if let Some(instance) = self.opens(&event) {
                match in_force.iter_mut().find(|(other, _)| *other == instance) {
                    Some((_, alike)) => alike.push(periods.len()),
                    None => in_force.push((instance, vec![periods.len()])),
                }
                periods.push(Period { opened: step, last: length - 1, status: Status::InForce });
            }
            in_force.retain_mut(|(instance, alike)| {
                let status = self.judge(instance, &memory, &event);
                for &index in alike.iter().take_while(|_| status != Status::InForce) {
                    periods[index] = Period { last: step, status, ..periods[index] };
                }
                status == Status::InForce
            });
        }
        periods
    }
}
