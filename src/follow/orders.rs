//! Finds out whether it depends on the order of tied events that a case follows its process.
//!
//! The case is replayed in every order of each group. Orders that leave the process in the same states,
//! with the same events to come, are replayed as one.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::automaton::{Automaton, StateId};
use super::{Activity, Aligner, Stop};
use crate::check::{Budget, Refusal};

/// The most steps, and more for each event. Past these, the order is taken to matter.
const STEPS: u64 = 2_000_000;
const STEPS_PER_EVENT: u64 = 200;

/// Some orders of the events so far.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Partial {
    /// Every state that they may have left the process in, sorted. There is at least one.
    states: Vec<StateId>,
    /// The rest of the group, sorted.
    to_come: Vec<Activity>,
}

struct Replay<'r, 'a> {
    aligner: &'r Aligner<'a>,
    automaton: &'r mut Automaton<'a>,
    budget: Budget<'a>,
    /// How far the case is a run in its own order, if it is one.
    fit: Option<Stop>,
}

/// The answer is known: some order comes to something else, or there are too many to try.
struct MayDiffer;

impl From<Refusal> for MayDiffer {
    fn from(_: Refusal) -> Self {
        Self
    }
}

pub(super) fn could_change<'a>(
    aligner: &Aligner<'a>,
    events: &[Activity],
    groups: &[Range<usize>],
    stop: Stop,
    fit: Option<Stop>,
    automaton: &mut Automaton<'a>,
) -> bool {
    let budget = aligner.budget(STEPS + STEPS_PER_EVENT * events.len() as u64);
    Replay { aligner, automaton, budget, fit }.all_orders(events, groups, stop).is_err()
}

impl Replay<'_, '_> {
    fn all_orders(
        &mut self,
        events: &[Activity],
        groups: &[Range<usize>],
        stop: Stop,
    ) -> Result<(), MayDiffer> {
        let first = self.automaton.begin(&self.aligner.guarded);
        let mut partials =
            vec![Partial { states: self.with_unlogged(vec![first])?, to_come: Vec::new() }];
        let mut groups = groups.iter().peekable();
        let mut next = 0;
        while next < events.len() {
            let group =
                groups.next_if(|group| group.start == next).cloned().unwrap_or(next..next + 1);
            next = group.end;
            let mut to_come = events[group.clone()].to_vec();
            to_come.sort_unstable();
            partials.iter_mut().for_each(|partial| partial.to_come.clone_from(&to_come));
            for _ in group {
                partials = self.after_one_more(&partials)?;
            }
        }
        for partial in &partials {
            let is_whole = partial.states.iter().any(|&state| self.automaton.is_final(state));
            let fit =
                if is_whole { Some(Stop::AtEnd) } else { (stop == Stop::Anywhere).then_some(stop) };
            if fit != self.fit {
                return Err(MayDiffer);
            }
        }
        Ok(())
    }

    /// The orders that deviate are dropped.
    fn after_one_more(&mut self, partials: &[Partial]) -> Result<Vec<Partial>, MayDiffer> {
        let mut longer = Vec::new();
        for partial in partials {
            let to_come = &partial.to_come;
            let is_new_kind = |&index: &usize| index == 0 || to_come[index] != to_come[index - 1];
            for index in (0..to_come.len()).filter(is_new_kind) {
                let states = self.after(&partial.states, to_come[index])?;
                if states.is_empty() && self.fit.is_some() {
                    return Err(MayDiffer);
                } else if !states.is_empty() {
                    self.budget.spend(8 + states.len() + to_come.len())?;
                    let to_come = [&to_come[..index], &to_come[index + 1..]].concat();
                    longer.push(Partial { states, to_come });
                }
            }
        }
        longer.sort_unstable();
        longer.dedup();
        Ok(longer)
    }

    fn after(&mut self, states: &[StateId], activity: Activity) -> Result<Vec<StateId>, Refusal> {
        let mut reached = Vec::new();
        for &state in states {
            let edges = self.automaton.edges(state, &self.aligner.guarded, &mut self.budget)?;
            let paired =
                edges.iter().filter(|edge| self.aligner.matching.can_be(activity, edge.step));
            reached.extend(paired.map(|edge| edge.to));
        }
        self.with_unlogged(reached)
    }

    /// These states, and all that steps which need not be logged lead to.
    fn with_unlogged(&mut self, mut pending: Vec<StateId>) -> Result<Vec<StateId>, Refusal> {
        let mut seen = FxHashSet::default();
        while let Some(state) = pending.pop() {
            if seen.insert(state) {
                let edges = self.automaton.edges(state, &self.aligner.guarded, &mut self.budget)?;
                let optional =
                    edges.iter().filter(|edge| !self.aligner.matching.is_required(edge.step));
                pending.extend(optional.map(|edge| edge.to));
            }
        }
        let mut states = Vec::from_iter(seen);
        states.sort_unstable();
        Ok(states)
    }
}
