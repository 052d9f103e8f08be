//! Aligns a case with any process, by a search for a shortest path.
//!
//! A *place* is a state of the process together with how many events have been used. The search visits
//! all places that take no deviation, then all that take one, and so on. So a case that fits is merely
//! replayed.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::automaton::{Automaton, StateId};
use super::{Activity, Aligner, Question, Soundness, Stop, Visit};
use crate::check::behaviour::Behaviour;
use crate::check::{Budget, Refusal};
use crate::ir::NodeId;

/// What a place takes from the budget, in steps of 8 bytes.
const STEPS_PER_PLACE: usize = 6;

/// Where the best alignment is out of reach, some alignment is put together from so many searches.
const PIECES: u64 = 500;

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub activity: Activity,
    /// Whether it is a deviation to leave it without a step.
    pub is_counted: bool,
}

impl Event {
    pub fn counted(activity: Activity) -> Self {
        Self { activity, is_counted: true }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Search<'s, 'a> {
    pub aligner: &'s Aligner<'a>,
    pub events: &'s [Event],
    pub stop: Stop,
    /// It gives up once the distance is known to be more than this.
    pub most: Option<u32>,
}

pub(super) enum Searched {
    Found {
        run: Vec<Visit>,
        distance: u32,
    },
    GaveUp {
        at_least: u32,
        /// The first place that it reached with the most events, and the run that leads there.
        furthest: Place,
        run: Vec<Visit>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    state: StateId,
    used: u32,
}

/// A place, and how it was first reached.
#[derive(Clone, Copy)]
struct Arrival {
    place: Place,
    /// An index into the arrivals. The first is its own.
    from: u32,
    /// `None` where an event was left without a step.
    step: Option<NodeId>,
}

/// One search that is under way.
struct Frontier<'f, 's, 'a> {
    search: Search<'s, 'a>,
    automaton: &'f mut Automaton<'a>,
    budget: &'f mut Budget<'a>,
    arrivals: Vec<Arrival>,
    seen: FxHashSet<Place>,
    /// The arrivals from which the moves without a deviation are yet to be tried.
    pending: Vec<u32>,
    /// That of the places which are being visited.
    distance: u32,
    /// Room for the moves from one place.
    moves: Vec<Arrival>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn run(self, automaton: &mut Automaton<'a>, budget: &mut Budget<'a>) -> Searched {
        let state = automaton.begin(&self.aligner.guarded);
        self.run_from(Place { state, used: 0 }, automaton, budget)
    }

    fn run_from(
        self,
        start: Place,
        automaton: &mut Automaton<'a>,
        budget: &mut Budget<'a>,
    ) -> Searched {
        let mut frontier = Frontier {
            search: self,
            automaton,
            budget,
            arrivals: vec![Arrival { place: start, from: 0, step: None }],
            seen: FxHashSet::from_iter([start]),
            pending: vec![0],
            distance: 0,
            moves: Vec::new(),
        };
        if let Ok(goal) = frontier.find_goal() {
            return Searched::Found { run: frontier.run_to(goal), distance: frontier.distance };
        }
        let by_events = |&index: &usize| Reverse(frontier.arrivals[index].place.used);
        let furthest = (0..frontier.arrivals.len()).min_by_key(by_events).unwrap_or(0);
        Searched::GaveUp {
            at_least: frontier.distance,
            furthest: frontier.arrivals[furthest].place,
            run: frontier.run_to(furthest as u32),
        }
    }
}

impl Frontier<'_, '_, '_> {
    /// Gives the index of its arrival.
    fn find_goal(&mut self) -> Result<u32, Refusal> {
        if let Some(goal) = self.go_on_without_deviating()? {
            return Ok(goal);
        }
        let mut first_of_distance = 0;
        loop {
            let mut last_reached = Vec::from_iter(first_of_distance..self.arrivals.len() as u32);
            first_of_distance = self.arrivals.len() as u32;
            self.distance += 1;
            if last_reached.is_empty() || self.search.most.is_some_and(|most| self.distance > most)
            {
                return Err(Refusal::TooLarge);
            }
            // Of equally short alignments, this favours those that keep to the process the longest.
            last_reached.sort_by_key(|&index| Reverse(self.arrivals[index as usize].place.used));
            for from in last_reached {
                self.deviate_from(from)?;
                if let Some(goal) = self.go_on_without_deviating()? {
                    return Ok(goal);
                }
            }
        }
    }

    fn go_on_without_deviating(&mut self) -> Result<Option<u32>, Refusal> {
        let aligner = self.search.aligner;
        while let Some(from) = self.pending.pop() {
            let Place { state, used } = self.arrivals[from as usize].place;
            let event = self.search.events.get(used as usize);
            if event.is_none() && self.may_stop_in(state)? {
                return Ok(Some(from));
            }
            let edges = self.automaton.edges(state, &aligner.guarded, self.budget)?;
            let arrival = |state, used, step| Arrival { place: Place { state, used }, from, step };
            if let Some(event) = event {
                let paired =
                    edges.iter().filter(|edge| aligner.matching.can_be(event.activity, edge.step));
                self.moves.extend(paired.map(|edge| arrival(edge.to, used + 1, Some(edge.step))));
                self.moves.extend((!event.is_counted).then(|| arrival(state, used + 1, None)));
            }
            let optional = edges.iter().filter(|edge| !aligner.matching.is_required(edge.step));
            self.moves.extend(optional.map(|edge| arrival(edge.to, used, Some(edge.step))));
            self.take_moves()?;
        }
        Ok(None)
    }

    fn deviate_from(&mut self, from: u32) -> Result<(), Refusal> {
        let aligner = self.search.aligner;
        let Place { state, used } = self.arrivals[from as usize].place;
        let arrival = |state, used, step| Arrival { place: Place { state, used }, from, step };
        if (used as usize) < self.search.events.len() {
            self.moves.push(arrival(state, used + 1, None));
        }
        let edges = self.automaton.edges(state, &aligner.guarded, self.budget)?;
        let missing = edges.iter().filter(|edge| aligner.matching.is_required(edge.step));
        self.moves.extend(missing.map(|edge| arrival(edge.to, used, Some(edge.step))));
        self.take_moves()
    }

    /// Visits the places that the moves lead to, so that the first move is followed up first.
    fn take_moves(&mut self) -> Result<(), Refusal> {
        let before = self.arrivals.len();
        for arrival in self.moves.drain(..) {
            if self.seen.insert(arrival.place) {
                self.arrivals.push(arrival);
            }
        }
        self.pending.extend((before as u32..self.arrivals.len() as u32).rev());
        self.budget.spend(STEPS_PER_PLACE * (self.arrivals.len() - before))
    }

    fn may_stop_in(&mut self, state: StateId) -> Result<bool, Refusal> {
        let aligner = self.search.aligner;
        Ok(match (self.search.stop, aligner.soundness) {
            (Stop::AtEnd, _) => self.automaton.is_final(state),
            (Stop::Anywhere, Soundness::Proved) => true,
            (Stop::Anywhere, Soundness::Unknown) => {
                way_to_end(aligner, state, self.automaton, self.budget)?.is_some()
            }
        })
    }

    fn run_to(&self, mut index: u32) -> Vec<Visit> {
        let mut run = Vec::new();
        while index != 0 {
            let Arrival { place, from, step } = self.arrivals[index as usize];
            let used_before = self.arrivals[from as usize].place.used;
            let event = (used_before < place.used).then_some(used_before);
            run.extend(step.map(|step| Visit { step, event }));
            index = from;
        }
        run.reverse();
        run
    }
}

/// The steps of some way from a state to the end, or `None` if there is none.
fn way_to_end<'a>(
    aligner: &Aligner<'a>,
    from: StateId,
    automaton: &mut Automaton<'a>,
    budget: &mut Budget<'a>,
) -> Result<Option<Vec<NodeId>>, Refusal> {
    if !aligner.guarded.has_guards() {
        return Ok(aligner.guarded.completion(automaton.state(from)));
    }
    let mut seen = FxHashSet::from_iter([from]);
    let mut steps = Vec::new();
    let mut states = vec![from];
    while let Some(&state) = states.last() {
        if automaton.is_final(state) {
            return Ok(Some(steps));
        }
        budget.spend(STEPS_PER_PLACE)?;
        // The later steps of a process tend to lie nearer to its end.
        let edges = automaton.edges(state, &aligner.guarded, budget)?.iter();
        match edges.filter(|edge| !seen.contains(&edge.to)).max_by_key(|edge| edge.step) {
            Some(edge) => {
                seen.insert(edge.to);
                steps.push(edge.step);
                states.push(edge.to);
            }
            None => {
                steps.pop();
                states.pop();
            }
        }
    }
    Ok(None)
}

/// The run of some alignment, where the best is out of reach. Each of many short searches goes on from
/// the furthest place that the one before it has reached.
pub(super) fn some_run<'a>(
    aligner: &Aligner<'a>,
    question: Question<'_>,
    automaton: &mut Automaton<'a>,
) -> Option<Vec<Visit>> {
    // What the search for the best has left would take room beside what is to come.
    *automaton = Automaton::default();
    let events = Vec::from_iter(question.events.iter().copied().map(Event::counted));
    let search = Search { aligner, events: &events, stop: question.stop, most: None };
    let mut place = Place { state: automaton.begin(&aligner.guarded), used: 0 };
    let mut whole = Vec::new();
    for _ in 0..PIECES {
        match search.run_from(place, automaton, &mut aligner.budget(question.steps / PIECES)) {
            Searched::Found { run, .. } => return Some([whole, run].concat()),
            Searched::GaveUp { furthest, run, .. } if furthest.used > place.used => {
                whole.extend(run);
                place = furthest;
            }
            Searched::GaveUp { .. } if (place.used as usize) < events.len() => place.used += 1,
            Searched::GaveUp { .. } => break,
        }
    }
    let mut budget = aligner.budget(question.steps / 2);
    let rest = way_to_end(aligner, place.state, automaton, &mut budget).ok()??;
    if question.stop == Stop::AtEnd {
        whole.extend(rest.into_iter().map(|step| Visit { step, event: None }));
    }
    Some(whole)
}
