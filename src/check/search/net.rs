//! A net as a term.
//!
//! In each state of a net's graph some regions are under way, each in a *slot*. An edge says where the
//! net goes when the region in one slot ends. So a step of the net is a step within a slot, after which
//! that region may have ended.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::terms::{Derivative, EMPTY, Made, Term, TermId, Terms};
use crate::check::Refusal;
use crate::net::{Edge, Graph, StateId};

/// What remains to run of a net.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct NetTerm {
    /// A [`Term::Regions`], from which a slot gets its term when its region begins.
    pub regions: TermId,
    pub state: StateId,
    /// For each slot of that state, what remains of its region.
    pub slots: Box<[TermId]>,
}

/// What all terms of one net share.
#[derive(Clone)]
pub(super) struct NetLayout<'a> {
    pub graph: &'a Graph,
    /// By region. If so, nothing can interrupt the region between its last step and its end.
    pub ends_with_last_step: Rc<[bool]>,
}

impl NetTerm {
    /// The same, with another term in one slot.
    pub fn with(&self, slot: usize, term: TermId) -> Self {
        let mut changed = self.clone();
        changed.slots[slot] = term;
        changed
    }
}

impl<'a> Terms<'a> {
    pub fn net_layout(&self) -> NetLayout<'a> {
        self.net.clone().expect("only the slice of a net has a net's terms")
    }

    pub fn add_net(&mut self, net: NetTerm) -> Made {
        self.add(Term::Net(net.into()))
    }

    /// What remains after an edge. `None` if that edge ends the net.
    fn across(&self, graph: &Graph, from: &NetTerm, edge: &Edge) -> Option<NetTerm> {
        let Term::Regions(beginnings) = self.get(from.regions) else { return None };
        let state = edge.to?;
        let slots = graph.carried(edge, &from.slots, |region| beginnings[region]).into();
        Some(NetTerm { regions: from.regions, state, slots })
    }

    /// The next steps of a net. A region that may end without a step is passed over, so the steps that
    /// follow it are among them.
    pub fn derive_net(&mut self, first: NetTerm) -> Result<Vec<Derivative>, Refusal> {
        let layout = self.net_layout();
        // What can be reached without a step, breadth first, each with the silent tasks on the way.
        let mut reached = IndexMap::<NetTerm, TermId, FxBuildHasher>::from_iter([(first, EMPTY)]);
        let mut derivatives = Vec::new();
        let mut known = FxHashSet::default();
        let mut index = 0;
        while let Some((net, &skipped)) = reached.get_index(index) {
            let net = net.clone();
            let state = layout.graph.state(net.state);
            self.budget.spend((1 + state.edges.len()) * (2 + net.slots.len()))?;
            for (slot, &term) in net.slots.iter().enumerate() {
                for step in self.derive(term)? {
                    let step = self.derivative(step);
                    for outcome in self.after_step(&layout, &net, slot, step.next) {
                        let next = match outcome {
                            Some(net) => self.add_net(net)?,
                            None => EMPTY,
                        };
                        if known.insert((step.letter, next)) {
                            let skipped = self.seq(skipped, step.skipped)?;
                            derivatives.push(Derivative { letter: step.letter, next, skipped });
                        }
                    }
                }
                if self.may_end(term) {
                    let skipped = self.seq(skipped, term)?;
                    for next in self.after_region(layout.graph, &net, slot).flatten() {
                        reached.entry(next).or_insert(skipped);
                    }
                }
            }
            index += 1;
        }
        Ok(derivatives)
    }

    /// All that may remain once a step has left `rest` in a slot. `None` stands for the end of the net.
    fn after_step(
        &self,
        layout: &NetLayout<'_>,
        net: &NetTerm,
        slot: usize,
        rest: TermId,
    ) -> Vec<Option<NetTerm>> {
        let region = layout.graph.state(net.state).slots[slot].region;
        if rest == EMPTY && layout.ends_with_last_step[region] {
            self.after_region(layout.graph, net, slot).collect()
        } else {
            vec![Some(net.with(slot, rest))]
        }
    }

    /// All that may remain once the region in a slot has ended. `None` stands for the end of the net.
    fn after_region(
        &self,
        graph: &Graph,
        net: &NetTerm,
        slot: usize,
    ) -> impl Iterator<Item = Option<NetTerm>> {
        let edges = graph.state(net.state).edges.iter().filter(move |edge| edge.slot == slot);
        edges.map(move |edge| self.across(graph, net, edge))
    }

    /// Adds the leaves of a short way to the end. The first edge of each state is on such a way.
    pub fn finish_net(&self, first: &NetTerm, leaves: &mut Vec<TermId>) {
        let graph = self.net_layout().graph;
        let mut remaining = Some(first.clone());
        while let Some(net) = remaining
            && let Some(edge) = graph.state(net.state).edges.first()
        {
            self.finish(net.slots[edge.slot], leaves);
            remaining = self.across(graph, &net, edge);
        }
    }
}
