//! Aligns a case with a tree, node by node, in polynomial time.
//!
//! The *score* of a piece of an alignment is its missing tasks less its paired events. An extra event
//! adds nothing to it, and the distance is the best score of the root plus the number of events.
//!
//! The *front* of a node, from some event on, lists the best score for each stretch of events that one
//! run of the node may use. A longer stretch is listed only if it scores better. So the front of a
//! `seq` comes from chaining those of its children, and that of an `and` from adding them up.
//!
//! Adding them up lets two parallel branches use the same event, and guards are not looked at. So the
//! result is *relaxed*: no alignment is better, and it is a real one unless it does either. That never
//! happens in a tree without guards whose labels all differ. For such trees, Schwanen, Pakusa and van der
//! Aalst showed that polynomial time is enough (A Dynamic Programming Approach for Alignments on Process
//! Trees, 2024).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::trail::{Piece, Trail, Trails, cheapest_children};
use super::{Activity, Matching, Stop, Visit};
use crate::check::{Budget, Refusal, Runs};
use crate::ir::{Kind, NodeId, Operator, Process, Tree};
use crate::limits::descend;

/// Past so many points or pieces, the tables are not kept for the next case.
const KEPT: usize = 1_000_000;

/// What a point that is kept takes from the budget, in steps of 8 bytes, with its piece of a trail.
const STEPS_PER_POINT: usize = 4;

pub(super) struct Relaxed {
    pub run: Vec<Visit>,
    pub at_least: u32,
}

/// One way to run a node.
#[derive(Clone, Copy)]
struct Point {
    /// The index after the last event that it uses, or 0 if it uses none.
    next: u32,
    score: i32,
    trail: Trail,
}

/// A point that gets its trail only if it proves worth keeping.
#[derive(Clone, Copy)]
struct Candidate {
    next: u32,
    score: i32,
    piece: Piece,
}

/// A range of [`Tables::points`], in which `next` rises and `score` falls. The first uses no event.
#[derive(Clone, Copy, Default)]
struct Front {
    start: u32,
    end: u32,
}

/// What is known of one node in one case.
#[derive(Default)]
struct NodeTable {
    /// The indexes of the events that a step in it can be.
    events: Vec<u32>,
    /// Its front from each of those on. An empty one is yet to be worked out.
    fronts: Vec<Front>,
}

#[derive(Default)]
pub(super) struct Tables {
    nodes: Vec<NodeTable>,
    /// The nodes that have events.
    touched: Vec<NodeId>,
    /// These two begin with what each node comes to without any event, which is the same in every case.
    points: Vec<Point>,
    trails: Trails,
    candidates: Vec<Candidate>,
    /// By node and first event, the best way to stop somewhere in the node.
    stops: FxHashMap<(NodeId, u32), Point>,
}

pub(super) struct TreeAligner<'a> {
    pub tree: &'a Tree,
    pub matching: &'a Matching,
    /// See [`cheapest`].
    pub cheapest: &'a [u32],
    pub tables: &'a mut Tables,
    pub budget: Budget<'a>,
}

/// By node, the fewest tasks that must be logged in any run of it. It is empty for a net.
pub(super) fn cheapest(runs: &Runs, matching: &Matching) -> Vec<u32> {
    let Runs::Tree(tree) = runs else { return Vec::new() };
    let mut cheapest = vec![0; tree.size() as usize];
    for node in (0..tree.size()).rev() {
        let of_children =
            cheapest_children(tree, node, &cheapest).map(|child| cheapest[child as usize]);
        cheapest[node as usize] = u32::from(matching.is_required(node)) + of_children.sum::<u32>();
    }
    cheapest
}

impl Point {
    const NOTHING: Self = Self { next: 0, score: 0, trail: Trail::EMPTY };

    fn then(self, other: Self) -> Candidate {
        let piece = Piece::Then(self.trail, other.trail);
        Candidate { next: self.next.max(other.next), score: self.score + other.score, piece }
    }

    fn beside(self, other: Self) -> Candidate {
        Candidate { piece: Piece::Beside(self.trail, other.trail), ..self.then(other) }
    }
}

impl Front {
    fn indexes(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl Tables {
    pub fn is_large(&self) -> bool {
        self.points.len().max(self.trails.len()).max(self.candidates.capacity())
            > self.nodes.len() + KEPT
    }

    fn clear(&mut self, cheapest: &[u32]) {
        for (node, &missing) in (0..).zip(cheapest).skip(self.nodes.len()) {
            let trail = self.trails.add(Piece::Unlogged(node));
            self.points.push(Point { next: 0, score: missing as i32, trail });
            self.nodes.push(NodeTable::default());
        }
        for node in self.touched.drain(..) {
            self.nodes[node as usize].events.clear();
            self.nodes[node as usize].fronts.clear();
        }
        self.points.truncate(self.nodes.len());
        self.trails.truncate(self.nodes.len());
        self.candidates.clear();
        self.stops.clear();
    }

    fn kept(&mut self, Candidate { next, score, piece }: Candidate) -> Point {
        Point { next, score, trail: self.trails.add(piece) }
    }

    fn front_of(&mut self, points: &[Point]) -> Front {
        let start = self.points.len() as u32;
        self.points.extend_from_slice(points);
        Front { start, end: self.points.len() as u32 }
    }
}

impl TreeAligner<'_> {
    pub fn align(mut self, events: &[Activity], stop: Stop) -> Result<Relaxed, Refusal> {
        self.tables.clear(self.cheapest);
        for (event, &activity) in (0..).zip(events) {
            for &step in self.matching.steps_of(activity) {
                self.note_event(event, step)?;
            }
        }
        let best = match stop {
            Stop::AtEnd => {
                let front = self.front(Process::ROOT, 0)?;
                self.tables.points[front.end as usize - 1]
            }
            Stop::Anywhere => self.best_stop(Process::ROOT, 0)?,
        };
        let run = self.tables.trails.run(best.trail, self.tree, self.cheapest);
        Ok(Relaxed { run, at_least: (events.len() as i64 + i64::from(best.score)).max(0) as u32 })
    }

    fn note_event(&mut self, event: u32, step: NodeId) -> Result<(), Refusal> {
        self.budget.spend(2 * (self.tree.depth(step) + 1))?;
        for node in std::iter::once(step).chain(self.tree.ancestors(step)) {
            let table = &mut self.tables.nodes[node as usize];
            match table.events.last() {
                Some(&last) if last == event => break,
                Some(_) => {}
                None => self.tables.touched.push(node),
            }
            table.events.push(event);
            table.fronts.push(Front::default());
        }
        Ok(())
    }

    /// Of the events that concern a node, the place among them and the index of the first from `from` on.
    fn first_event(&self, node: NodeId, from: u32) -> Option<(usize, u32)> {
        let events = &self.tables.nodes[node as usize].events;
        let place = events.partition_point(|&event| event < from);
        Some((place, *events.get(place)?))
    }

    fn paired(&mut self, step: NodeId, event: u32) -> Point {
        let trail = self.tables.trails.add(Piece::Paired { step, event });
        Point { next: event + 1, score: -1, trail }
    }

    #[inline]
    fn front(&mut self, node: NodeId, from: u32) -> Result<Front, Refusal> {
        let Some((place, first)) = self.first_event(node, from) else {
            return Ok(Front { start: node, end: node + 1 });
        };
        let known = self.tables.nodes[node as usize].fronts[place];
        if known.start < known.end { Ok(known) } else { self.new_front(node, place, first) }
    }

    /// `first` is the event at `place` among those that concern the node.
    fn new_front(&mut self, node: NodeId, place: usize, first: u32) -> Result<Front, Refusal> {
        let front = match self.tree.kind(node) {
            Kind::Group(operator) => descend(|| self.front_of_group(node, operator, first))?,
            Kind::Task | Kind::Skip => {
                self.budget.spend(2 * STEPS_PER_POINT)?;
                let points = [self.tables.points[node as usize], self.paired(node, first)];
                self.tables.front_of(&points)
            }
        };
        self.tables.nodes[node as usize].fronts[place] = front;
        Ok(front)
    }

    fn front_of_group(
        &mut self,
        node: NodeId,
        operator: Operator,
        from: u32,
    ) -> Result<Front, Refusal> {
        let tree = self.tree;
        let mut so_far = self.front(node + 1, from)?;
        let mark = self.tables.candidates.len();
        let others = tree.children(node).skip(1);
        match operator {
            Operator::Loop => so_far = self.repeated(node, so_far, from)?,
            Operator::Seq => {
                for child in others {
                    so_far = self.chained(so_far, child, from)?;
                }
            }
            Operator::Xor => {
                self.offer_alone(so_far);
                for child in others {
                    let other = self.front(child, from)?;
                    self.budget.spend(3 * other.indexes().len())?;
                    self.offer_alone(other);
                }
                so_far = self.keep_best(mark)?;
            }
            Operator::And | Operator::Or => {
                for child in others {
                    let other = self.front(child, from)?;
                    if operator == Operator::Or {
                        self.offer_alone(so_far);
                        self.offer_alone(other);
                    }
                    self.offer_side_by_side(so_far, other);
                    so_far = self.keep_best(mark)?;
                }
            }
        }
        Ok(so_far)
    }

    fn offer_alone(&mut self, front: Front) {
        let Tables { points, candidates, .. } = self.tables;
        candidates.extend(points[front.indexes()].iter().map(|point| point.then(Point::NOTHING)));
    }

    /// Offers each way of `before`, followed by each way to run `node` after it.
    fn offer_chained(&mut self, before: Front, node: NodeId, from: u32) -> Result<(), Refusal> {
        let mark = self.tables.candidates.len();
        for index in before.indexes() {
            let first = self.tables.points[index];
            let after = self.front(node, from.max(first.next))?;
            self.budget.spend(3 * after.indexes().len())?;
            let Tables { points, candidates, .. } = self.tables;
            for &last in &points[after.indexes()] {
                let candidate = first.then(last);
                // Many are no better than the one before, and leaving those out spares most of the sorting.
                let is_beaten = |other: &Candidate| {
                    other.next <= candidate.next && other.score <= candidate.score
                };
                if !candidates[mark..].last().is_some_and(is_beaten) {
                    candidates.push(candidate);
                }
            }
        }
        Ok(())
    }

    /// For each stretch of events, offers the best ways of both fronts within it.
    fn offer_side_by_side(&mut self, one: Front, other: Front) {
        let Tables { points, candidates, .. } = self.tables;
        let (mut ones, mut others) = (&points[one.indexes()], &points[other.indexes()]);
        loop {
            candidates.push(ones[0].beside(others[0]));
            match (ones.get(1), others.get(1)) {
                (None, None) => return,
                (Some(one), Some(other)) if one.next <= other.next => ones = &ones[1..],
                (Some(_), None) => ones = &ones[1..],
                (_, Some(_)) => others = &others[1..],
            }
        }
    }

    /// Makes a front of the candidates that have come since `mark`. Among equals, the first is kept.
    fn keep_best(&mut self, mark: usize) -> Result<Front, Refusal> {
        let tables = &mut *self.tables;
        tables.candidates[mark..].sort_by_key(|candidate| (candidate.next, candidate.score));
        let start = tables.points.len();
        let mut best = i32::MAX;
        for index in mark..tables.candidates.len() {
            let candidate = tables.candidates[index];
            if candidate.score < best {
                best = candidate.score;
                let point = tables.kept(candidate);
                tables.points.push(point);
            }
        }
        tables.candidates.truncate(mark);
        self.budget.spend(STEPS_PER_POINT * (tables.points.len() - start))?;
        Ok(Front { start: start as u32, end: tables.points.len() as u32 })
    }

    fn chained(&mut self, before: Front, node: NodeId, from: u32) -> Result<Front, Refusal> {
        let mark = self.tables.candidates.len();
        self.offer_chained(before, node, from)?;
        self.keep_best(mark)
    }

    fn redo_of(&self, node: NodeId) -> Option<NodeId> {
        self.tree.children(node).nth(1)
    }

    /// The front of one more pass of a loop: its redo part if it has one, and its body.
    fn another_pass(&mut self, node: NodeId, from: u32) -> Result<Front, Refusal> {
        let Some(redo) = self.redo_of(node) else { return self.front(node + 1, from) };
        let redone = self.front(redo, from)?;
        self.chained(redone, node + 1, from)
    }

    /// The front of a loop, from that of its first pass. Its points are settled in the order of `next`.
    fn repeated(&mut self, node: NodeId, first_pass: Front, from: u32) -> Result<Front, Refusal> {
        let mut offers = Vec::new();
        let mut queue = BinaryHeap::new();
        let offer =
            |offers: &mut Vec<Candidate>, queue: &mut BinaryHeap<_>, candidate: Candidate| {
                queue.push(Reverse((candidate.next, candidate.score, offers.len())));
                offers.push(candidate);
            };
        for point in &self.tables.points[first_pass.indexes()] {
            offer(&mut offers, &mut queue, point.then(Point::NOTHING));
        }
        let mut settled: Vec<Point> = Vec::new();
        while let Some(Reverse((_, score, index))) = queue.pop() {
            if settled.last().is_some_and(|last| last.score <= score) {
                continue;
            }
            let point = self.tables.kept(offers[index]);
            settled.push(point);
            let pass = self.another_pass(node, from.max(point.next))?;
            self.budget.spend(2 * STEPS_PER_POINT * pass.indexes().len())?;
            // A pass that does not better the score is not worth making.
            for &last in self.tables.points[pass.indexes()].iter().filter(|last| last.score < 0) {
                offer(&mut offers, &mut queue, point.then(last));
            }
        }
        Ok(self.tables.front_of(&settled))
    }

    /// The best way to run a beginning of a node. Its `next` means nothing.
    fn best_stop(&mut self, node: NodeId, from: u32) -> Result<Point, Refusal> {
        let Some((_, first)) = self.first_event(node, from) else { return Ok(Point::NOTHING) };
        if let Some(&known) = self.tables.stops.get(&(node, first)) {
            return Ok(known);
        }
        self.budget.spend(2 * STEPS_PER_POINT)?;
        let best = match self.tree.kind(node) {
            Kind::Group(operator) => descend(|| self.best_stop_in_group(node, operator, first))?,
            Kind::Task | Kind::Skip => self.paired(node, first),
        };
        self.tables.stops.insert((node, first), best);
        Ok(best)
    }

    fn best_stop_in_group(
        &mut self,
        node: NodeId,
        operator: Operator,
        from: u32,
    ) -> Result<Point, Refusal> {
        let tree = self.tree;
        let mut best = Point::NOTHING;
        let mut before = self.tables.front_of(&[Point::NOTHING]);
        match operator {
            Operator::And | Operator::Or => {
                for child in tree.children(node) {
                    let other = self.best_stop(child, from)?;
                    best = self.tables.kept(best.beside(other));
                }
            }
            Operator::Xor => {
                for child in tree.children(node) {
                    self.try_stopping_in(child, before, from, &mut best)?;
                }
            }
            Operator::Seq => {
                for child in tree.children(node) {
                    self.try_stopping_in(child, before, from, &mut best)?;
                    before = self.chained(before, child, from)?;
                }
            }
            Operator::Loop => {
                self.try_stopping_in(node + 1, before, from, &mut best)?;
                before = self.front(node, from)?;
                if let Some(redo) = self.redo_of(node) {
                    self.try_stopping_in(redo, before, from, &mut best)?;
                    before = self.chained(before, redo, from)?;
                }
                self.try_stopping_in(node + 1, before, from, &mut best)?;
            }
        }
        Ok(best)
    }

    /// Betters `best`, if it can, by some way of `before` and then a beginning of `node`.
    fn try_stopping_in(
        &mut self,
        node: NodeId,
        before: Front,
        from: u32,
        best: &mut Point,
    ) -> Result<(), Refusal> {
        self.budget.spend(STEPS_PER_POINT * before.indexes().len())?;
        for index in before.indexes() {
            let first = self.tables.points[index];
            let candidate = first.then(self.best_stop(node, from.max(first.next))?);
            if candidate.score < best.score {
                *best = self.tables.kept(candidate);
            }
        }
        Ok(())
    }
}
