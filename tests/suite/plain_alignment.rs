//! The distance of a case from a process, by the plainest search there is. It is the reference for
//! `follow`, and shares no code with bpc.

use std::collections::{BTreeSet, HashSet, VecDeque};

use fastrand::Rng;

/// All the runs of a process, as a graph.
#[derive(Default)]
pub struct Runs {
    /// By state, its steps and where they lead. A step without a name is silent.
    pub edges: Vec<Vec<(Option<String>, usize)>>,
    pub first_states: Vec<usize>,
    pub last_states: BTreeSet<usize>,
    /// The steps that may be logged or not.
    pub optional: BTreeSet<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stop {
    AtEnd,
    Anywhere,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Deviation {
    /// With the index of the event.
    Extra(usize),
    Missing(String),
}

impl Runs {
    /// Each move from a state after so many events: where it leads, and its deviation if it is one.
    fn moves(
        &self,
        case: &[String],
        state: usize,
        used: usize,
    ) -> Vec<(usize, usize, Option<Deviation>)> {
        let mut moves = Vec::new();
        if used < case.len() {
            moves.push((state, used + 1, Some(Deviation::Extra(used))));
        }
        for (step, to) in &self.edges[state] {
            if step.is_some() && step.as_ref() == case.get(used) {
                moves.push((*to, used + 1, None));
            }
            let missing = step.clone().filter(|step| !self.optional.contains(step));
            moves.push((*to, used, missing.map(Deviation::Missing)));
        }
        moves
    }

    /// Every state must be able to reach a last one.
    fn may_stop(&self, state: usize, stop: Stop) -> bool {
        stop == Stop::Anywhere || self.last_states.contains(&state)
    }

    pub fn distance(&self, case: &[String], stop: Stop) -> usize {
        let mut queue = VecDeque::from_iter(self.first_states.iter().map(|&state| (state, 0, 0)));
        let mut done = HashSet::new();
        while let Some((state, used, distance)) = queue.pop_front() {
            if used == case.len() && self.may_stop(state, stop) {
                return distance;
            } else if !done.insert((state, used)) {
                continue;
            }
            for (to, used, deviation) in self.moves(case, state, used) {
                match deviation {
                    Some(_) => queue.push_back((to, used, distance + 1)),
                    None => queue.push_front((to, used, distance)),
                }
            }
        }
        panic!("the process has no run");
    }

    /// Whether just these deviations, in this order, turn the case into a run.
    pub fn is_mended_by(&self, case: &[String], deviations: &[Deviation], stop: Stop) -> bool {
        let mut pending = Vec::from_iter(self.first_states.iter().map(|&state| (state, 0, 0)));
        let mut done = HashSet::new();
        while let Some((state, used, made)) = pending.pop() {
            if used == case.len() && made == deviations.len() && self.may_stop(state, stop) {
                return true;
            } else if !done.insert((state, used, made)) {
                continue;
            }
            for (to, used, deviation) in self.moves(case, state, used) {
                if deviation.is_none() || deviation.as_ref() == deviations.get(made) {
                    pending.push((to, used, made + usize::from(deviation.is_some())));
                }
            }
        }
        false
    }

    /// Drops the edges that lead to no last state.
    pub fn keep_ways_to_end(&mut self) {
        let mut live = self.last_states.clone();
        let mut known = 0;
        while std::mem::replace(&mut known, live.len()) < live.len() {
            for (state, edges) in self.edges.iter().enumerate().rev() {
                if edges.iter().any(|(_, to)| live.contains(to)) {
                    live.insert(state);
                }
            }
        }
        self.edges.iter_mut().for_each(|edges| edges.retain(|(_, to)| live.contains(to)));
        self.first_states.retain(|state| live.contains(state));
    }

    /// The beginning of a run, or a whole one, with some optional steps unlogged and up to three slips.
    pub fn random_case(&self, rng: &mut Rng) -> Vec<String> {
        let mut state = *rng.choice(&self.first_states).unwrap();
        let mut case = Vec::new();
        while let Some((step, to)) = rng.choice(&self.edges[state]).filter(|_| case.len() < 14) {
            case.extend(step.clone().filter(|step| !self.optional.contains(step) || rng.bool()));
            state = *to;
        }
        let names =
            BTreeSet::from_iter(self.edges.iter().flatten().filter_map(|edge| edge.0.as_deref()));
        for _ in 0..rng.usize(..6).saturating_sub(2) {
            let [here, there] = [(); 2].map(|()| rng.usize(..case.len().max(1)));
            match rng.usize(..8) {
                0 => case.insert(here, "foreign".into()),
                1 => case.truncate(here),
                2 | 3 => case.insert(here, rng.choice(&names).unwrap_or(&"foreign").to_string()),
                _ if case.is_empty() => {}
                4 | 5 => _ = case.remove(here),
                _ => case.swap(here, there),
            }
        }
        case
    }
}
