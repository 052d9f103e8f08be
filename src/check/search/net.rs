//! A net as a term: a state of its graph, with a term for each region that is under way.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::terms::{Derivative, EMPTY, Made, Term, TermId, Terms};
use crate::check::Refusal;
use crate::net::{Edge, Graph, StateId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Place {
    /// A [`Term::Regions`].
    pub regions: TermId,
    pub state: StateId,
    pub slots: Box<[TermId]>,
}

#[derive(Clone)]
pub(super) struct Rules<'a> {
    pub graph: &'a Graph,
    /// By region, whether it ends with its last step, so that nothing can interrupt it in between.
    pub is_atomic: std::rc::Rc<[bool]>,
}

impl Place {
    pub fn with(&self, slot: usize, term: TermId) -> Self {
        let mut place = self.clone();
        place.slots[slot] = term;
        place
    }
}

impl<'a> Terms<'a> {
    pub fn rules(&self) -> Rules<'a> {
        self.net.clone().expect("only the slice of a net has places")
    }

    fn across(&self, graph: &Graph, place: &Place, edge: &Edge) -> Option<Place> {
        let Term::Regions(regions) = self.get(place.regions) else { return None };
        Some(Place {
            state: edge.to?,
            slots: graph.carried(edge, &place.slots, |region| regions[region]).into(),
            ..*place
        })
    }

    pub fn place(&mut self, place: Option<Place>) -> Made {
        place.map_or(Ok(EMPTY), |place| self.add(Term::Net(place.into())))
    }

    /// Regions that may end without a step are passed over, breadth first.
    pub fn derive_place(&mut self, first: Place) -> Result<Vec<Derivative>, Refusal> {
        let Rules { graph, is_atomic } = self.rules();
        let mut places = IndexMap::<Place, TermId, FxBuildHasher>::from_iter([(first, EMPTY)]);
        let (mut found, mut known, mut index) = (Vec::new(), FxHashSet::default(), 0);
        while let Some((place, skipped)) =
            places.get_index(index).map(|(place, &skipped)| (place.clone(), skipped))
        {
            let state = graph.state(place.state);
            self.budget.spend((1 + state.edges.len()) * (2 + place.slots.len()))?;
            for (slot, &term) in place.slots.iter().enumerate() {
                let ends = || state.edges.iter().filter(|edge| edge.slot == slot);
                for step in self.derive(term)? {
                    let step = self.derivative(step);
                    let nexts = match step.next {
                        EMPTY if is_atomic[state.slots[slot].region] => {
                            ends().map(|edge| self.across(graph, &place, edge)).collect()
                        }
                        next => vec![Some(place.with(slot, next))],
                    };
                    for next in nexts {
                        let next = self.place(next)?;
                        if known.insert((step.letter, next)) {
                            found.push(Derivative {
                                letter: step.letter,
                                next,
                                skipped: self.seq(skipped, step.skipped)?,
                            });
                        }
                    }
                }
                if self.may_end(term) {
                    let skipped = self.seq(skipped, term)?;
                    ends()
                        .filter_map(|edge| self.across(graph, &place, edge))
                        .for_each(|next| _ = places.entry(next).or_insert(skipped));
                }
            }
            index += 1;
        }
        Ok(found)
    }

    pub fn finish_place(&self, place: &Place, leaves: &mut Vec<TermId>) {
        let (graph, mut next) = (self.rules().graph, Some(place.clone()));
        while let Some((place, edge)) =
            next.and_then(|place| graph.state(place.state).edges.first().map(|edge| (place, edge)))
        {
            self.finish(place.slots[edge.slot], leaves);
            next = self.across(graph, &place, edge);
        }
    }
}
