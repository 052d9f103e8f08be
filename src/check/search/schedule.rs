//! Terms in which steps take time. With upper bounds alone no clock is needed: for any order of the
//! steps, the latest schedule has each come when the tightest running task is out of time.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::slice::Slice;
use super::terms::{EMPTY, Letter, Made, Term, TermId};
use crate::check::Refusal;
use crate::ir::{Kind, Millis, NodeId, Operator, Process};
use crate::limits::descend;

pub(super) const FOREVER: Millis = Millis::MAX;

/// By node, the longest that it lasts with no loop repeated.
pub(super) struct Durations<'a> {
    process: &'a Process,
    longest: Vec<Millis>,
    /// Whether it holds a loop whose passes take time.
    pub can_drag_on: Vec<bool>,
}

impl<'a> Durations<'a> {
    /// `missing` is the time of a task that has none.
    pub fn new(process: &'a Process, missing: Millis) -> Self {
        let (mut longest, mut can_drag_on) =
            (vec![0; process.size() as usize], vec![false; process.size() as usize]);
        for node in (0..process.size()).rev() {
            let children = process.children(node).map(|child| longest[child as usize]);
            let repeats = process.kind(node) == Kind::Group(Operator::Loop)
                && children.clone().any(|time| time > 0);
            can_drag_on[node as usize] =
                repeats || process.children(node).any(|child| can_drag_on[child as usize]);
            longest[node as usize] = match process.kind(node) {
                Kind::Task | Kind::Skip => process.takes(node).unwrap_or(missing),
                Kind::Group(Operator::Seq) => children.fold(0, Millis::saturating_add),
                Kind::Group(_) => children.max().unwrap_or(0),
            };
        }
        Self { process, longest, can_drag_on }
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
                    self.add_slowest(&children[..1], now, is_critical, leaves)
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

    fn ways(&mut self, slice: &mut Slice<'_>, term: TermId) -> Result<Vec<TermId>, Refusal> {
        let mut ways = Vec::new();
        match slice.terms.get(term).clone() {
            Term::Step(letter) => ways.push(
                slice
                    .terms
                    .add(Term::Running(letter, self.durations.of(&slice.leaf(letter).nodes)))?,
            ),
            Term::Seq(first, then) => {
                for &way in self.launch(slice, first)?.iter() {
                    match way {
                        EMPTY => ways.extend(self.launch(slice, then)?.iter()),
                        _ => ways.push(slice.terms.seq(way, then)?),
                    }
                }
            }
            Term::Xor(parts) => parts.iter().try_for_each(|&part| {
                self.launch(slice, part).map(|own| ways.extend(own.iter()))
            })?,
            ref whole @ (Term::And(ref parts) | Term::Or(ref parts)) => {
                let is_or = matches!(whole, Term::Or(_));
                ways.extend((!is_or).then_some(EMPTY));
                for &(part, _) in parts {
                    let (own, before) = (
                        self.launch(slice, part)?,
                        if is_or { ways.clone() } else { std::mem::take(&mut ways) },
                    );
                    ways.extend(own.iter().filter(|_| is_or));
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
            Term::Running(letter, left) => found.push((letter, left)),
            Term::Seq(first, _) => stack.push(first),
            Term::And(ref parts) => stack.extend(parts.iter().map(|&(part, _)| part)),
            _ => {}
        }
    }
    found
}

/// A launched term once some time has passed.
pub(super) fn later(slice: &mut Slice<'_>, term: TermId, passed: Millis) -> Made {
    descend(|| match slice.terms.get(term).clone() {
        Term::Running(letter, left) if left != FOREVER => {
            slice.terms.add(Term::Running(letter, left - passed))
        }
        Term::Seq(first, then) => {
            later(slice, first, passed).and_then(|first| slice.terms.seq(first, then))
        }
        Term::And(parts) => {
            let parts = parts.iter().map(|&(part, count)| Ok((later(slice, part, passed)?, count)));
            parts.collect::<Result<Vec<_>, _>>().and_then(|parts| slice.terms.and(parts))
        }
        _ => Ok(term),
    })
}
