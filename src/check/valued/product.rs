//! Adds the values to the graph of a net.
//!
//! A state of the *product* is a state of that graph, the *base*, with what is known of the values there.
//! Little is known at first, and each gateway narrows it. After `amount > 1000` has been found true, a later
//! gateway that tests `amount > 500` has only one edge.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Variables;
use super::endless::components;
use super::liveness::live_variables;
use super::pieces::Followed;
use crate::check::{Budget, Refusal};
use crate::decision::{Cells, Choice, Formula, GatewayId, Values, VariableId};
use crate::net::{Edge, Graph, Region, Slot, State, StateId};

/// The graph of a net, with what each of its regions does to the variables.
pub(super) struct Base<'a> {
    pub graph: &'a Graph,
    pub followed: &'a Followed,
    /// By region.
    pub parts: Vec<RegionPart>,
    pub decisions: FxHashMap<GatewayId, Decision>,
    /// For each observed variable, in the same order, the regions of its value steps.
    pub value_regions: Vec<Vec<Region>>,
}

#[derive(Clone, Default)]
pub(super) struct RegionPart {
    pub decides: Option<GatewayId>,
    /// The index of a branch of the gateway that has just decided.
    pub branch: Option<usize>,
    /// The variables that may change at any time while it runs.
    pub changes_while_running: Variables,
    /// An event that only listens is not running, and changes these only as it fires.
    pub changes_on_firing: Variables,
}

pub(super) struct Decision {
    pub choice: Choice,
    /// Those that are followed.
    pub variables: Variables,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Situation {
    pub place: Place,
    pub values: Values,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    /// Before `start`, where the observed variable with this index gets its first value.
    Before(usize),
    At(StateId),
    /// The event in this slot has set a variable, and so its step comes next.
    Firing {
        state: StateId,
        slot: usize,
    },
}

impl Place {
    pub fn base_state(self) -> StateId {
        match self {
            Self::Before(_) => 0,
            Self::At(state) | Self::Firing { state, .. } => state,
        }
    }
}

/// The edge by which a state was first reached.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub from: usize,
    pub region: Region,
}

#[derive(Default)]
pub(super) struct Product {
    /// In breadth-first order. The first has no arrival.
    pub situations: IndexMap<Situation, Option<Arrival>, FxBuildHasher>,
    pub states: Vec<State>,
    /// Where a gateway has no way for want of a value.
    pub stops: Vec<Stop>,
    /// Where that is so for only some of the values. These matter only if the others never leave a loop.
    pub partial_stops: Vec<Stop>,
}

pub(super) struct Stop {
    pub state: usize,
    pub slot: usize,
}

impl Base<'_> {
    pub fn decision_at(&self, region: Region) -> Option<&Decision> {
        self.decisions.get(&self.parts[region].decides?)
    }

    fn changing(&self, state: &State) -> impl Iterator<Item = VariableId> {
        state
            .slots
            .iter()
            .flat_map(|slot| self.parts[slot.region].changes_while_running.iter().copied())
    }

    /// The variables that may have any value once the region of a slot has ended. An observed one is never
    /// among them, since it changes only at its value steps.
    pub fn changed_unseen(&self, state: &State, slot: usize) -> impl Iterator<Item = VariableId> {
        let on_firing = self.parts[state.slots[slot].region].changes_on_firing.iter().copied();
        self.changing(state)
            .chain(on_firing)
            .filter(|variable| !self.followed.observed.contains_key(variable))
    }

    /// The branches whose leaves begin with an edge.
    fn way_of(&self, edge: &Edge) -> Vec<usize> {
        let slots = edge.to.iter().flat_map(|&to| &self.graph.state(to).slots);
        let begun = slots.zip(&edge.continued).filter(|(_, earlier)| earlier.is_none());
        begun.filter_map(|(slot, _)| self.parts[slot.region].branch).collect()
    }
}

impl Product {
    pub fn new(base: &Base<'_>, budget: &mut Budget<'_>) -> Result<Self, Refusal> {
        let mut builder = Builder {
            base,
            live: live_variables(base, budget)?,
            components: components(&base.graph.states),
            ways: FxHashMap::default(),
            product: Self::default(),
            budget,
        };
        builder.state_of(builder.before(0), base.followed.space.any_values(), None)?;
        let mut from = 0;
        while let Some((situation, _)) = builder.product.situations.get_index(from) {
            builder.add_edges(from, &situation.clone())?;
            from += 1;
        }
        Ok(builder.product)
    }
}

struct Builder<'a, 'b> {
    base: &'a Base<'a>,
    /// By state of the base.
    live: Vec<FixedBitSet>,
    /// The same. States that can reach each other have one number.
    components: Vec<usize>,
    /// When each gateway takes each set of branches.
    ways: FxHashMap<(GatewayId, Vec<usize>), Formula>,
    product: Product,
    budget: &'a mut Budget<'b>,
}

impl Builder<'_, '_> {
    /// The place at which the observed variable with this index gets its first value, or else `start`.
    fn before(&self, index: usize) -> Place {
        if index < self.base.value_regions.len() { Place::Before(index) } else { Place::At(0) }
    }

    /// The state of a situation, which is added if it is new.
    fn state_of(
        &mut self,
        place: Place,
        mut values: Values,
        arrival: Option<Arrival>,
    ) -> Result<StateId, Refusal> {
        let state = place.base_state();
        let space = &self.base.followed.space;
        for variable in space.variables().filter(|&own| !self.live[state as usize].contains(own)) {
            space.forget(variable, &mut values);
        }
        self.budget.spend(16 + values.weight())?;
        let entry = self.product.situations.entry(Situation { place, values });
        let index = entry.index();
        entry.or_insert(arrival);
        if index == self.product.states.len() {
            let slots = self.slots(place);
            self.budget.spend(24 + 2 * slots.len())?;
            self.product.states.push(State { slots, edges: Vec::new() });
        }
        Ok(index as StateId)
    }

    /// The slots of the base, and then one for each value step that may come.
    fn slots(&self, place: Place) -> Vec<Slot> {
        let base = self.base;
        let state = match place {
            Place::Before(index) => {
                return base.value_regions[index]
                    .iter()
                    .map(|&region| Slot { region, is_optional: false })
                    .collect();
            }
            Place::At(state) | Place::Firing { state, .. } => base.graph.state(state),
        };
        let mut slots = state.slots.clone();
        for (variable, regions) in base.followed.observed.keys().zip(&base.value_regions) {
            let changes = |part: &RegionPart| {
                part.changes_while_running.contains(variable)
                    || part.changes_on_firing.contains(variable)
            };
            if state.slots.iter().any(|slot| changes(&base.parts[slot.region])) {
                slots.extend(regions.iter().map(|&region| Slot { region, is_optional: true }));
            }
        }
        slots
    }

    /// `continued` speaks of the slots of the base. Those of value steps always begin anew.
    fn add_edge(
        &mut self,
        from: usize,
        slot: usize,
        target: Option<Situation>,
        continued: &[Option<u32>],
    ) -> Result<(), Refusal> {
        let arrival = Some(Arrival { from, region: self.product.states[from].slots[slot].region });
        let to = target
            .map(|Situation { place, values }| self.state_of(place, values, arrival))
            .transpose()?;
        let mut continued = continued.to_vec();
        continued.resize(to.map_or(0, |to| self.product.states[to as usize].slots.len()), None);
        self.budget.spend(8 + continued.len())?;
        let edges = &mut self.product.states[from].edges;
        let is_known =
            |known: &Edge| known.slot == slot && known.to == to && *known.continued == continued;
        if !edges.last().is_some_and(is_known) {
            edges.push(Edge { slot, to, continued: continued.into() });
        }
        Ok(())
    }

    fn add_edges(&mut self, from: usize, situation: &Situation) -> Result<(), Refusal> {
        let values = &situation.values;
        match situation.place {
            Place::Before(index) => {
                self.add_value_steps(from, values, index, self.before(index + 1), &[])
            }
            Place::At(state) => {
                for slot in 0..self.base.graph.state(state).slots.len() {
                    self.add_edges_of_slot(from, state, slot, values)?;
                }
                let changing =
                    Variables::from_iter(self.base.changing(self.base.graph.state(state)));
                self.add_changes(from, state, values, &changing, Place::At(state))
            }
            Place::Firing { state, slot } => self.add_edges_of_slot(from, state, slot, values),
        }
    }

    /// Adds the value steps of those of some variables that are observed. They leave all regions running.
    fn add_changes(
        &mut self,
        from: usize,
        state: StateId,
        values: &Values,
        variables: &Variables,
        place: Place,
    ) -> Result<(), Refusal> {
        let base = self.base;
        for index in
            variables.iter().filter_map(|variable| base.followed.observed.get_index_of(variable))
        {
            let continued =
                Vec::from_iter((0..base.graph.state(state).slots.len() as u32).map(Some));
            self.add_value_steps(from, values, index, place, &continued)?;
        }
        Ok(())
    }

    /// For the observed variable with this index.
    fn add_value_steps(
        &mut self,
        from: usize,
        values: &Values,
        index: usize,
        place: Place,
        continued: &[Option<u32>],
    ) -> Result<(), Refusal> {
        let base = self.base;
        for (step, &region) in base.followed.observed[index].iter().zip(&base.value_regions[index])
        {
            let slot =
                self.product.states[from].slots.iter().position(|slot| slot.region == region);
            let mut values = values.clone();
            base.followed.space.copy(step.variable, &step.cell, &mut values);
            let slot = slot.expect("a state has a slot for each value step that may come");
            self.add_edge(from, slot, Some(Situation { place, values }), continued)?;
        }
        Ok(())
    }

    fn add_edges_of_slot(
        &mut self,
        from: usize,
        state: StateId,
        slot: usize,
        values: &Values,
    ) -> Result<(), Refusal> {
        let base = self.base;
        let own = base.graph.state(state);
        let part = &base.parts[own.slots[slot].region];
        let edges = Vec::from_iter(own.edges.iter().filter(|edge| edge.slot == slot));
        if !edges.is_empty() {
            self.add_changes(
                from,
                state,
                values,
                &part.changes_on_firing,
                Place::Firing { state, slot },
            )?;
        }
        let allowed = match part.decides.filter(|gateway| base.decisions.contains_key(gateway)) {
            Some(gateway) => self.decide(gateway, state, &edges, values)?,
            None => edges.iter().map(|&edge| (edge, values.clone())).collect(),
        };
        if let Some(decision) = base.decision_at(own.slots[slot].region)
            && !self.solutions(&decision.choice.stop, values)?.is_empty()
        {
            // Where other values let the run go on, they have every breach that a run which stops here has.
            let Product { stops, partial_stops, .. } = &mut self.product;
            let list = if allowed.is_empty() { stops } else { partial_stops };
            list.push(Stop { state: from, slot });
        }
        for (edge, mut values) in allowed {
            for variable in base.changed_unseen(own, slot) {
                base.followed.space.forget(variable, &mut values);
            }
            let target = edge.to.map(|to| Situation { place: Place::At(to), values });
            self.add_edge(from, slot, target, &edge.continued)?;
        }
        Ok(())
    }

    /// The edges of a gateway that some of the values allow, each with those values.
    fn decide<'e>(
        &mut self,
        gateway: GatewayId,
        state: StateId,
        edges: &[&'e Edge],
        values: &Values,
    ) -> Result<Vec<(&'e Edge, Values)>, Refusal> {
        let base = self.base;
        let Decision { choice, variables } = &base.decisions[&gateway];
        let is_settled = variables.is_subset(&base.followed.settled);
        let component = self.components[state as usize];
        let is_in_loop = edges
            .iter()
            .filter_map(|edge| edge.to)
            .any(|to| self.components[to as usize] == component);
        // A value that can never leave a loop must not hide among those that can. So there the values are first
        // split by all that the gateway can do with them, which elsewhere would only make more states.
        let distinctions =
            if is_in_loop && !is_settled { choice.distinctions() } else { Vec::new() };
        let cells =
            self.within_budget(|spend| Cells::new(values.clone(), &distinctions).within(spend))?;

        let mut allowed = Vec::new();
        for &edge in edges {
            let key = (gateway, base.way_of(edge));
            let way = self.ways.remove(&key).unwrap_or_else(|| choice.way(&key.1));
            for cell in &cells {
                allowed
                    .extend(self.solutions(&way, cell)?.into_iter().map(|values| (edge, values)));
            }
            self.ways.insert(key, way);
            // The edges are in the order of their distance from the end, so this way leaves any loop that it can.
            if is_settled && !allowed.is_empty() {
                allowed.truncate(1);
                break;
            }
        }
        Ok(allowed)
    }

    fn solutions(&mut self, formula: &Formula, values: &Values) -> Result<Vec<Values>, Refusal> {
        self.within_budget(|spend| formula.solutions(values, spend))
    }

    fn within_budget<T>(
        &mut self,
        work: impl FnOnce(&mut dyn FnMut(usize) -> bool) -> Option<T>,
    ) -> Result<T, Refusal> {
        let mut refusal = Refusal::TooLarge;
        let done = work(&mut |units| self.budget.spend(units).map_err(|why| refusal = why).is_ok());
        done.ok_or(refusal)
    }
}
