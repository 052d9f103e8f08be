//! Keeps the runs of a product that end, and explains those that some value keeps in a loop.

use std::collections::VecDeque;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use super::Valued;
use super::pieces::{Piece, Purpose, Role};
use super::product::{Base, Place, Product, Stop};
use super::unfold::Unfolded;
use crate::decision::{GatewayId, Shown, VariableId};
use crate::ir::{Kind, NodeId, Part};
use crate::net::{Edge, Region, State, distances_to_end};

/// A loop that a run cannot leave, because nothing in it changes what its gateway tests.
#[derive(Debug)]
pub(crate) struct Endless {
    /// The tasks of a run that leads into it.
    pub beginning: Vec<NodeId>,
    pub gateway: GatewayId,
    /// The variables that the gateway tests and that nothing in the loop sets, with such values.
    pub values: Vec<(VariableId, Shown)>,
    /// The last activity in the loop before the gateway, which most likely sets them.
    pub likely_setter: Option<NodeId>,
}

/// For each state, the number of the group of states that can all reach each other. A group leads only to
/// groups with lower numbers.
pub(super) fn components(states: &[State]) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::with_capacity(states.len(), 0);
    states.iter().for_each(|_| _ = graph.add_node(()));
    for (from, state) in states.iter().enumerate() {
        for to in state.edges.iter().filter_map(|edge| edge.to) {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to as usize), ());
        }
    }
    let mut numbers = vec![0; states.len()];
    for (number, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|member| numbers[member.index()] = number);
    }
    numbers
}

/// How far a state is from where its runs are over.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Distance {
    ToEnd(u32),
    /// Its runs can only stop at a gateway.
    ToStop(u32),
    Endless,
}

impl Product {
    /// Adds an edge for each stop, and gives the distance of each state.
    pub(super) fn add_stops(&mut self) -> Vec<Distance> {
        let to_end = distances_to_end(&self.states);
        add_stop_edges(&mut self.states, &self.stops);
        let mut to_either =
            if self.stops.is_empty() { to_end.clone() } else { distances_to_end(&self.states) };
        self.partial_stops.retain(|stop| to_either[stop.state].is_none());
        if !self.partial_stops.is_empty() {
            add_stop_edges(&mut self.states, &self.partial_stops);
            self.stops.append(&mut self.partial_stops);
            to_either = distances_to_end(&self.states);
        }
        let distance = |(to_end, to_stop): (Option<u32>, Option<u32>)| {
            to_end
                .map(Distance::ToEnd)
                .or(to_stop.map(Distance::ToStop))
                .unwrap_or(Distance::Endless)
        };
        to_end.into_iter().zip(to_either).map(distance).collect()
    }

    /// Drops the edges after which no run is over, and puts first those that are nearest to a proper end.
    pub(super) fn keep_finished_runs(&mut self, distances: &[Distance], purpose: Purpose) {
        for State { slots, edges } in &mut self.states {
            let distance = |edge: &Edge| match edge.to {
                Some(next) => distances[next as usize],
                None if slots[edge.slot].region == crate::net::END => Distance::ToEnd(0),
                None => Distance::ToStop(0),
            };
            edges.retain(|edge| match distance(edge) {
                Distance::ToEnd(_) => true,
                Distance::ToStop(_) => purpose != Purpose::WholeRuns,
                Distance::Endless => false,
            });
            edges.sort_by_key(distance);
        }
    }
}

fn add_stop_edges(states: &mut [State], stops: &[Stop]) {
    for stop in stops {
        states[stop.state].edges.push(Edge { slot: stop.slot, to: None, continued: [].into() });
    }
}

pub(super) struct Inspector<'a> {
    pub valued: Valued<'a>,
    pub unfolded: &'a Unfolded,
    pub base: &'a Base<'a>,
    pub product: &'a Product,
}

impl Inspector<'_> {
    /// `None` if the endless states have no loop with a gateway in it.
    pub fn endless_loop(&self, distances: &[Distance]) -> Option<Endless> {
        let states = &self.product.states;
        let numbers = components(states);
        let endless = (0..states.len()).filter(|&state| distances[state] == Distance::Endless);
        // No edge leaves the group with the lowest number, so that is the loop itself and not the way to it.
        let lowest = endless.clone().map(|state| numbers[state]).min()?;
        let members = Vec::from_iter(endless.filter(|&state| numbers[state] == lowest));

        let of_base = components(&self.base.graph.states);
        let mut decisions = Vec::new();
        for &member in &members {
            let Place::At(own) = self.situation(member).place else { continue };
            for edge in &states[member].edges {
                let region = states[member].slots[edge.slot].region;
                let Some(decision) = self.base.decision_at(region) else { continue };
                let ways =
                    self.base.graph.state(own).edges.iter().filter(|way| way.slot == edge.slot);
                let has_exit = ways
                    .filter_map(|way| way.to)
                    .any(|to| of_base[to as usize] != of_base[own as usize]);
                decisions.push((has_exit, member, region, decision));
            }
        }
        let &(_, state, region, decision) =
            decisions.iter().find(|found| found.0).or(decisions.first())?;

        let values = &self.situation(state).values;
        let show = |&variable: &VariableId| {
            (
                variable,
                self.base.followed.space.show(
                    variable,
                    &self.valued.variable(variable).name,
                    values,
                ),
            )
        };
        let mut values = Vec::from_iter(decision.variables.iter().map(show));
        if values.iter().any(|(_, shown)| shown.description.is_some()) {
            values.retain(|(_, shown)| shown.description.is_some());
        }
        Some(Endless {
            beginning: self.tasks_up_to(state),
            gateway: self.base.parts[region].decides?,
            values,
            likely_setter: self.last_activity_before(state, &members),
        })
    }

    fn situation(&self, state: usize) -> &super::product::Situation {
        self.product.situations.get_index(state).expect("each state has a situation").0
    }

    /// The tasks of one way through a region.
    fn tasks_in(&self, region: Region) -> Vec<NodeId> {
        let mut tasks = Vec::new();
        if region == crate::net::START {
            tasks.push(crate::ir::Process::START);
        }
        let mut pending = Vec::from_iter(self.unfolded.part(region));
        while let Some(part) = pending.pop() {
            match part {
                &Part::Leaf(Piece { role: Role::Step(node), .. })
                    if self.valued.steps.kind(node) == Kind::Task =>
                {
                    tasks.push(node)
                }
                Part::Group(operator, parts) if operator.runs_every_part() => {
                    pending.extend(parts.iter().rev())
                }
                Part::Group(_, parts) => pending.extend(parts.first()),
                Part::Leaf(_) | Part::Skip => {}
            }
        }
        tasks
    }

    fn tasks_up_to(&self, state: usize) -> Vec<NodeId> {
        let arrivals = &self.product.situations;
        let backward = std::iter::successors(arrivals[state], |arrival| arrivals[arrival.from]);
        Vec::from_iter(backward)
            .into_iter()
            .rev()
            .flat_map(|arrival| self.tasks_in(arrival.region))
            .collect()
    }

    fn last_activity_before(&self, decision: usize, members: &[usize]) -> Option<NodeId> {
        let states = &self.product.states;
        let mut arrivals = rustc_hash::FxHashMap::<usize, Vec<(usize, Region)>>::default();
        for &member in members {
            for edge in &states[member].edges {
                let to = edge.to? as usize;
                arrivals
                    .entry(to)
                    .or_default()
                    .push((member, states[member].slots[edge.slot].region));
            }
        }
        let mut queue = VecDeque::from([decision]);
        let mut seen = FxHashSet::default();
        while let Some(state) = queue.pop_front() {
            for &(earlier, region) in arrivals.get(&state).into_iter().flatten() {
                let activity = self
                    .tasks_in(region)
                    .into_iter()
                    .rfind(|&task| !self.valued.steps.site(task).is_event);
                if activity.is_some() {
                    return activity;
                }
                if seen.insert(earlier) {
                    queue.push_back(earlier);
                }
            }
        }
        None
    }
}
