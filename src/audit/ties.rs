//! Finds out whether a case's standing depends on the order of events that have the same time.
//!
//! The rule is followed through every order of each group of tied events. That takes few steps, since
//! events that the rule cannot tell apart are interchangeable, and orders that leave the rule in the same
//! state are followed as one.

use std::ops::Range;

use super::Standing;
use super::event::{Facts, StepIndex};
use super::following::Following;
use super::watch::{Concern, Watch};
use crate::log::Event;

/// The most states that are followed at once, and the most steps for each event of the case on top of a
/// fixed number. Past these, the standing is taken to depend on the order.
const MOST_STATES: usize = 400;
const STEPS: usize = 50_000;
const STEPS_PER_EVENT: usize = 100;

/// Events of one group that the rule cannot tell apart.
struct Alike {
    signature: Vec<i64>,
    /// The index of one of them in the case.
    example: usize,
    count: usize,
}

/// A state of the rule partway through a group.
struct Partial {
    watch: Watch,
    /// For each kind of event in the group, how many are still to come.
    to_come: Vec<usize>,
}

/// The answer is known: some order gives another standing, or there are too many to try.
struct MayDiffer;

struct Orders<'a> {
    following: &'a Following<'a>,
    standing: Standing,
    /// Those that the orders so far lead to, other than a breach.
    states: Vec<Watch>,
    steps_left: usize,
}

/// The events of a run, in groups whose order the log leaves open. Most groups have one event.
pub(super) fn by_time(events: &[Event]) -> impl Iterator<Item = &[Event]> {
    events.chunk_by(|_, next| next.is_tied_with_previous)
}

/// The indexes of each two or more events of a run that have the same time.
pub(super) fn groups_in(events: &[Event]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    by_time(events).filter_map(move |tied| {
        let range = end..end + tied.len();
        end = range.end;
        (tied.len() > 1).then_some(range)
    })
}

/// Whether another order within these groups of tied events could give the case another standing
/// than this one.
pub(super) fn could_change(
    following: &Following<'_>,
    tied: &[Range<usize>],
    standing: Standing,
) -> bool {
    let mut groups = groups_that_matter(following, tied).peekable();
    if groups.peek().is_none() {
        return false;
    }
    let mut first = Watch::default();
    if following.begin(&mut first).is_err() {
        return true;
    }
    let steps_left = STEPS + STEPS_PER_EVENT * following.case.events.len();
    let orders = Orders { following, standing, states: vec![first], steps_left };
    orders.follow_all(groups).is_err()
}

/// Each group of tied events that has several kinds, with those kinds.
fn groups_that_matter(
    following: &Following<'_>,
    tied: &[Range<usize>],
) -> impl Iterator<Item = (Range<usize>, Vec<Alike>)> {
    let matters = |&index: &usize| {
        !following.rule.ignores_unrelated_steps || following.concern(index) == Concern::ConcernsRule
    };
    tied.iter().filter_map(move |range| {
        range.clone().filter(matters).nth(1)?;
        let kinds = kinds_among(range.clone().filter(matters), following);
        (kinds.len() > 1).then(|| (range.clone(), kinds))
    })
}

fn kinds_among(events: impl Iterator<Item = usize>, following: &Following<'_>) -> Vec<Alike> {
    let mut kinds: Vec<Alike> = Vec::new();
    for index in events {
        let signature = signature(index, following);
        match kinds.iter_mut().find(|kind| kind.signature == signature) {
            Some(kind) => kind.count += 1,
            None => kinds.push(Alike { signature, example: index, count: 1 }),
        }
        if kinds.len() > MOST_STATES {
            // These are already too many to try.
            break;
        }
    }
    kinds
}

/// Two events at one time do the same to the rule if they have the same signature.
fn signature(index: usize, following: &Following<'_>) -> Vec<i64> {
    let rule = following.rule;
    let event = following.step(StepIndex::Event(index));
    let mut marks = rule.monitor.signature(&event);
    let Facts { own_values, origin, .. } = event.facts;
    if !rule.value_tests.is_empty() || origin.data.is_some() {
        for values in [own_values, origin.case_values, origin.data.unwrap_or_default()] {
            let number = |&key: &usize| {
                values.get(key).copied().flatten().map_or(-1, |value| value.number().into())
            };
            marks.extend(rule.keys.iter().map(number));
        }
    }
    if rule.value_tests.reads_case_name() {
        marks.push(origin.name_as_value.map_or(-1, |name| name.number().into()));
    }
    marks.push(rule.waives(origin.name).into());
    marks
}

impl Orders<'_> {
    fn follow_all(
        mut self,
        groups: impl Iterator<Item = (Range<usize>, Vec<Alike>)>,
    ) -> Result<(), MayDiffer> {
        let mut next = 0;
        for (range, kinds) in groups {
            self.follow_in_order(next..range.start)?;
            if self.states.is_empty() {
                return Ok(());
            }
            self.follow_in_any_order(&kinds)?;
            next = range.end;
        }
        self.follow_in_order(next..self.following.case.events.len())?;
        for watch in &mut self.states {
            if self.following.finish(watch).map_err(|_| MayDiffer)?.standing != self.standing {
                return Err(MayDiffer);
            }
        }
        Ok(())
    }

    fn follow_in_order(&mut self, events: Range<usize>) -> Result<(), MayDiffer> {
        for mut watch in std::mem::take(&mut self.states) {
            self.spend(events.len())?;
            self.following.take_events(&mut watch, events.clone()).map_err(|_| MayDiffer)?;
            if self.goes_on(&watch)?
                && !self.states.iter().any(|known| known.has_same_future(&watch))
            {
                self.states.push(watch);
            }
        }
        Ok(())
    }

    fn follow_in_any_order(&mut self, kinds: &[Alike]) -> Result<(), MayDiffer> {
        let counts: Vec<usize> = kinds.iter().map(|kind| kind.count).collect();
        let begun = |watch| Partial { watch, to_come: counts.clone() };
        let mut partials: Vec<Partial> = self.states.drain(..).map(begun).collect();
        for _ in 0..counts.iter().sum() {
            let mut next = Vec::new();
            for partial in &partials {
                for index in (0..kinds.len()).filter(|&index| partial.to_come[index] > 0) {
                    self.add_step(partial, index, &kinds[index], &mut next)?;
                }
            }
            partials = next;
        }
        self.states = partials.into_iter().map(|partial| partial.watch).collect();
        Ok(())
    }

    /// Adds to `reached` the state after one more event of a kind, unless it is there already.
    fn add_step(
        &mut self,
        from: &Partial,
        index: usize,
        kind: &Alike,
        reached: &mut Vec<Partial>,
    ) -> Result<(), MayDiffer> {
        self.spend(from.watch.size())?;
        let mut next = Partial { watch: from.watch.clone(), to_come: from.to_come.clone() };
        next.to_come[index] -= 1;
        let event = kind.example..kind.example + 1;
        self.following.take_events(&mut next.watch, event).map_err(|_| MayDiffer)?;
        let is_same = |known: &Partial| {
            known.to_come == next.to_come && known.watch.has_same_future(&next.watch)
        };
        if self.goes_on(&next.watch)? && !reached.iter().any(is_same) {
            reached.push(next);
        }
        if reached.len() > MOST_STATES { Err(MayDiffer) } else { Ok(()) }
    }

    /// A breach is final. It is either the standing that the case has, or the answer.
    fn goes_on(&self, watch: &Watch) -> Result<bool, MayDiffer> {
        if watch.is_broken() && self.standing != Standing::Violated {
            return Err(MayDiffer);
        }
        Ok(!watch.is_broken())
    }

    fn spend(&mut self, steps: usize) -> Result<(), MayDiffer> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(MayDiffer)?;
        Ok(())
    }
}
