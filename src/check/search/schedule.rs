//! Terms in which steps take time. With upper bounds alone no clock is needed: for any order of the
//! steps, the latest schedule has each come when the tightest running task is out of time.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::slice::Slice;
use super::terms::{EMPTY, Letter, Made, Term, TermId};
use crate::check::Refusal;
use crate::ir::{Kind, Millis, NodeId, Operator, Steps};
use crate::limits::descend;

pub(super) const FOREVER: Millis = Millis::MAX;

/// The most steps that are shown of a loop's passes.
const SHOWN: usize = 20_000;

/// By node, the longest that it lasts. A loop that takes time could last any length, and here repeats
/// until it has passed the limit.
pub(super) struct Durations<'a> {
    process: &'a Steps,
    longest: Vec<Millis>,
    /// By loop, the passes after the first.
    repeats: FxHashMap<NodeId, u64>,
    /// Whether it holds a loop whose passes take time.
    can_drag_on: Vec<bool>,
    /// Whether some passes were left out of a run.
    pub is_abridged: std::cell::Cell<bool>,
}

impl<'a> Durations<'a> {
    /// `missing` is the time of a task that has none.
    pub fn new(process: &'a Steps, missing: Millis, limit: Millis) -> Self {
        let (mut longest, mut can_drag_on) =
            (vec![0; process.size() as usize], vec![false; process.size() as usize]);
        let mut repeats = FxHashMap::default();
        for node in (0..process.size()).rev() {
            let children = process.children(node).map(|child| longest[child as usize]);
            let sum = children.clone().fold(0, Millis::saturating_add);
            let drags = process.kind(node) == Kind::Group(Operator::Loop) && sum > 0;
            can_drag_on[node as usize] =
                drags || process.children(node).any(|child| can_drag_on[child as usize]);
            longest[node as usize] = match process.kind(node) {
                Kind::Task | Kind::Skip => process.takes(node).unwrap_or(missing),
                Kind::Group(Operator::Seq) => sum,
                Kind::Group(Operator::Loop) if drags => {
                    let body = longest[node as usize + 1];
                    let count = *repeats
                        .entry(node)
                        .or_insert((limit + 1).saturating_sub(body).div_ceil(sum));
                    body.saturating_add(sum.saturating_mul(count))
                }
                Kind::Group(_) => children.max().unwrap_or(0),
            };
        }
        Self { process, longest, repeats, can_drag_on, is_abridged: false.into() }
    }

    pub fn drags_on(&self, nodes: &[NodeId]) -> bool {
        nodes.iter().any(|&node| self.can_drag_on[node as usize])
    }

    /// Of blocks that run one after another.
    pub fn of(&self, nodes: &[NodeId]) -> Millis {
        nodes.iter().map(|&node| self.longest[node as usize]).fold(0, Millis::saturating_add)
    }

    /// Adds the leaves of the slowest run of some blocks, each with the time at which it ends. If
    /// `is_critical`, only those that make up that time.
    pub fn add_slowest(
        &self,
        nodes: &[NodeId],
        mut now: Millis,
        is_critical: bool,
        leaves: &mut Vec<(NodeId, Millis)>,
    ) {
        for &node in nodes {
            let children: Vec<NodeId> = self.process.children(node).collect();
            let slowest =
                children.iter().copied().rev().max_by_key(|&child| self.longest[child as usize]);
            let end = now.saturating_add(self.of(&[node]));
            descend(|| match self.process.kind(node) {
                Kind::Task | Kind::Skip => leaves.push((node, end)),
                Kind::Group(Operator::Seq) => self.add_slowest(&children, now, is_critical, leaves),
                Kind::Group(Operator::Loop) => {
                    let (repeats, mut now) = (self.repeats.get(&node).copied().unwrap_or(0), now);
                    for (_, &child) in
                        (0..=repeats * children.len() as u64).zip(children.iter().cycle())
                    {
                        if child == node + 1
                            && leaves.len() > SHOWN
                            && self.of(&[child]).saturating_add(now) < end
                        {
                            self.is_abridged.set(true);
                            return self.add_slowest(
                                &[child],
                                end - self.of(&[child]),
                                is_critical,
                                leaves,
                            );
                        }
                        self.add_slowest(&[child], now, is_critical, leaves);
                        now = now.saturating_add(self.of(&[child]));
                    }
                }
                Kind::Group(Operator::And) if !is_critical => children
                    .iter()
                    .for_each(|&child| self.add_slowest(&[child], now, false, leaves)),
                Kind::Group(_) => self.add_slowest(slowest.as_slice(), now, is_critical, leaves),
            });
            now = end;
        }
    }
}

/// Begins steps, and lets time pass.
pub(super) struct Scheduler<'a> {
    pub durations: &'a Durations<'a>,
    launched: FxHashMap<TermId, Rc<[TermId]>>,
}

impl<'a> Scheduler<'a> {
    pub fn new(durations: &'a Durations<'a>) -> Self {
        Self { durations, launched: FxHashMap::default() }
    }

    /// Every way to make the choices that stand first in a term, so that each first step is running.
    pub fn launch(&mut self, slice: &mut Slice<'_>, term: TermId) -> Result<Rc<[TermId]>, Refusal> {
        if let Some(known) = self.launched.get(&term) {
            return Ok(known.clone());
        }
        let mut ways = descend(|| self.ways(slice, term))?;
        ways.sort_unstable();
        ways.dedup();
        slice.terms.budget.spend(8 + ways.len())?;
        Ok(self.launched.entry(term).or_insert(ways.into()).clone())
    }

    fn silent_time(&self, slice: &Slice<'_>, term: TermId) -> Option<Millis> {
        let Term::Silent(letter) = *slice.terms.get(term) else { return None };
        Some(self.durations.of(&slice.leaf(letter).nodes))
    }

    fn ways(&mut self, slice: &mut Slice<'_>, term: TermId) -> Result<Vec<TermId>, Refusal> {
        let mut ways = Vec::new();
        match slice.terms.get(term).clone() {
            Term::Step(letter) => ways.push(
                slice
                    .terms
                    .add(Term::Running(letter, self.durations.of(&slice.leaf(letter).nodes)))?,
            ),
            Term::Silent(letter) => ways.push(
                slice
                    .terms
                    .add(Term::Idle(letter, self.durations.of(&slice.leaf(letter).nodes)))?,
            ),
            Term::Seq(first, then) => {
                for &way in self.launch(slice, first)?.iter() {
                    match way {
                        EMPTY => ways.extend(self.launch(slice, then)?.iter()),
                        _ => ways.push(slice.terms.seq(way, then)?),
                    }
                }
            }
            // Silent tasks can be cut short, so more of them, and slower ones, stand for the others.
            Term::Xor(parts) => {
                let times = Vec::from_iter(parts.iter().map(|&part| self.silent_time(slice, part)));
                let slowest = (0..parts.len()).max_by_key(|&at| times[at]);
                for at in (0..parts.len()).filter(|&at| {
                    times[at].is_none_or(|time| time == FOREVER || Some(at) == slowest)
                }) {
                    ways.extend(self.launch(slice, parts[at])?.iter());
                }
            }
            ref whole @ (Term::And(ref parts) | Term::Or(ref parts)) => {
                let is_optional =
                    |part| matches!(whole, Term::Or(_)) && self.silent_time(slice, part).is_none();
                let mut parts =
                    Vec::from_iter(parts.iter().map(|&(part, _)| (is_optional(part), part)));
                parts.sort_unstable();
                let has_base = !parts[0].0;
                ways.extend(has_base.then_some(EMPTY));
                for (is_or, part) in parts {
                    let (own, before) = (
                        self.launch(slice, part)?,
                        if is_or { ways.clone() } else { std::mem::take(&mut ways) },
                    );
                    ways.extend(own.iter().filter(|_| !has_base));
                    for (&one, &other) in
                        before.iter().flat_map(|one| own.iter().map(move |other| (one, other)))
                    {
                        ways.push(slice.terms.and([(one, 1), (other, 1)])?);
                    }
                }
            }
            Term::Loop(body, redo) => {
                let whole = slice.terms.unfolded(body, redo)?;
                ways.extend(self.launch(slice, whole)?.iter());
            }
            Term::Star(pass) => {
                for &way in self.launch(slice, pass)?.iter().filter(|&&way| way != EMPTY) {
                    ways.push(slice.terms.seq(way, term)?);
                }
                ways.push(EMPTY);
            }
            Term::Net(place) => {
                let mut places = vec![(*place).clone()];
                for (at, slot) in
                    slice.terms.rules().graph.state(place.state).slots.iter().enumerate()
                {
                    let part = match *slice.terms.get(place.slots[at]) {
                        Term::Step(letter) if slot.is_optional => {
                            slice.terms.add(Term::Running(letter, FOREVER))?
                        }
                        Term::Running(letter, FOREVER) if !slot.is_optional => {
                            slice.terms.add(Term::Step(letter))?
                        }
                        _ => place.slots[at],
                    };
                    let own = self.launch(slice, part)?;
                    slice.terms.budget.spend(places.len() * own.len() * place.slots.len())?;
                    places = places
                        .iter()
                        .flat_map(|place| own.iter().map(|&way| place.with(at, way)))
                        .collect();
                }
                return places.into_iter().map(|place| slice.terms.place(Some(place))).collect();
            }
            _ => ways.push(term),
        }
        Ok(ways)
    }
}

/// The running steps of a launched term, each with the time that it has left.
pub(super) fn running(slice: &Slice<'_>, term: TermId) -> Vec<(Letter, Millis)> {
    let (mut stack, mut found) = (vec![term], Vec::new());
    while let Some(term) = stack.pop() {
        match *slice.terms.get(term) {
            Term::Running(letter, left) | Term::Idle(letter, left) => found.push((letter, left)),
            Term::Seq(first, _) => stack.push(first),
            Term::Net(ref place) => stack.extend(&place.slots),
            Term::And(ref parts) => stack.extend(parts.iter().map(|&(part, _)| part)),
            _ => {}
        }
    }
    found
}

/// A launched term once some time has passed, and without the silent tasks of `ended` if their time is up.
pub(super) fn later(
    durations: &Durations<'_>,
    slice: &mut Slice<'_>,
    term: TermId,
    passed: Millis,
    ended: Option<Letter>,
) -> Made {
    descend(|| match slice.terms.get(term).clone() {
        Term::Idle(letter, left) if Some(letter) == ended && left == passed => Ok(EMPTY),
        // A loop can always go on for as long again.
        Term::Idle(letter, left)
            if left != FOREVER && !durations.drags_on(&slice.leaf(letter).nodes) =>
        {
            slice.terms.add(Term::Idle(letter, left - passed))
        }
        Term::Running(letter, left) if left != FOREVER => {
            slice.terms.add(Term::Running(letter, left - passed))
        }
        Term::Seq(first, then) => later(durations, slice, first, passed, ended)
            .and_then(|first| slice.terms.seq(first, then)),
        Term::And(parts) => {
            let parts = parts
                .iter()
                .map(|&(part, count)| Ok((later(durations, slice, part, passed, ended)?, count)));
            parts.collect::<Result<Vec<_>, _>>().and_then(|parts| slice.terms.and(parts))
        }
        Term::Net(mut place) => {
            place.slots = place
                .slots
                .iter()
                .map(|&part| later(durations, slice, part, passed, ended))
                .collect::<Result<_, _>>()?;
            slice.terms.place(Some(*place))
        }
        _ => Ok(term),
    })
}
