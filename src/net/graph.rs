//! All markings of a net. In each, some regions are under way, and an edge is one of them ending.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::game::{Game, Stop};
use super::marking::{Marking, Phase, Token};
use super::{END, Host, Kind, Net, NodeId, Region, SILENT, Wait};

pub(crate) type StateId = u32;

/// The first state has only `start` under way, and every state leads to an end.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub states: Vec<State>,
    pub exactness: Exactness,
    /// The nodes that can be left waiting at the end, each with a run that does so.
    pub waiting: Vec<(NodeId, Vec<Region>)>,
}

#[derive(Debug, Default)]
pub(crate) struct State {
    pub slots: Vec<Slot>,
    /// The first is on a shortest way to the end.
    pub edges: Vec<Edge>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub region: Region,
    /// It may never come, so it bounds no time.
    pub is_optional: bool,
}

#[derive(Debug)]
pub(crate) struct Edge {
    /// The one that ends.
    pub slot: usize,
    /// `None` after `end`.
    pub to: Option<StateId>,
    /// For each slot there, which one here it continues.
    kept: Box<[Option<u32>]>,
}

/// Which runs a graph lacks. Those that it has are all real.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exactness {
    #[default]
    Exact,
    /// Those with more instances at once.
    FewInstances,
    /// Also those in which something repeats more often.
    FewRepeats,
    /// Others too.
    Cut,
}

#[derive(Debug)]
pub(crate) enum Fault {
    /// With the regions of a run that gets there.
    Unsound(Flaw, Vec<Region>),
    TooLarge,
}

#[derive(Debug)]
pub(crate) enum Flaw {
    Twice(NodeId),
    /// Each with the nodes that have tokens then.
    Deadlock(Vec<NodeId>),
    NoWayOut(Vec<NodeId>),
}

impl Graph {
    /// `spend` says whether so many more units of work are allowed.
    pub fn new(net: &Net, spend: &mut dyn FnMut(usize) -> bool) -> Result<Self, Fault> {
        Explorer::new(net, crate::limits::INSTANCES, spend).explore()
    }

    /// With one instance of each handler, which is how soundness is judged.
    pub fn judged(net: &Net, spend: &mut dyn FnMut(usize) -> bool) -> Result<Self, Fault> {
        Explorer::new(net, 1, spend).explore()
    }

    pub fn state(&self, state: StateId) -> &State {
        &self.states[state as usize]
    }

    /// What each slot holds after an edge: what it held, or a `fresh` beginning of its region.
    pub fn carried<T: Clone>(
        &self,
        edge: &Edge,
        held: &[T],
        fresh: impl Fn(Region) -> T,
    ) -> Vec<T> {
        let slots = edge.to.iter().flat_map(|&to| &self.state(to).slots);
        slots
            .zip(&edge.kept)
            .map(|(slot, kept)| {
                kept.map_or_else(|| fresh(slot.region), |kept| held[kept as usize].clone())
            })
            .collect()
    }
}

type Origin = (usize, Region);

struct Explorer<'a> {
    game: Game<'a>,
    is_strict: bool,
    markings: IndexSet<Box<[Token]>, FxBuildHasher>,
    /// By state: the indexes of its enabled tokens, and the state and region that first led to it.
    origins: Vec<(Vec<u32>, Option<Origin>)>,
    graph: Graph,
}

impl<'a> Explorer<'a> {
    fn new(net: &'a Net, bound: u32, spend: &'a mut dyn FnMut(usize) -> bool) -> Self {
        let (markings, origins, graph) = Default::default();
        Self {
            game: Game::new(net, bound, spend),
            is_strict: bound == 1 && !net.is_together,
            markings,
            origins,
            graph,
        }
    }

    fn explore(mut self) -> Result<Graph, Fault> {
        self.add(&Marking::of(&[Token::new(0, 0, Phase::Ready)]), None)
            .map_err(|_| Fault::TooLarge)?;
        let mut state = 0;
        while state < self.markings.len() {
            self.follow(state)?;
            state += 1;
        }
        self.keep_ways_out()?;
        Ok(Graph { exactness: self.game.exactness, ..self.graph })
    }

    fn run_to(&self, state: usize) -> Vec<Region> {
        let back = std::iter::successors(self.origins[state].1, |&(from, _)| self.origins[from].1);
        Vec::from_iter(back.map(|(_, region)| region)).into_iter().rev().collect()
    }

    /// The live tokens that stand for no scope.
    fn occupied(&self, state: usize) -> Vec<NodeId> {
        let is_nest = |token: &&Token| {
            token.phase == Phase::Inside && self.game.net.nodes[token.node()].kind != Kind::Race
        };
        self.markings[state]
            .iter()
            .filter(|token| token.is_live() && !is_nest(token))
            .map(|token| token.node())
            .collect()
    }

    fn add(&mut self, marking: &Marking, origin: Option<Origin>) -> Result<usize, Stop> {
        let (net, (state, is_new)) =
            (self.game.net, self.markings.insert_full(marking.tokens().collect()));
        if !is_new {
            return Ok(state);
        }
        self.game.pay(24 + 6 * marking.0.len())?;
        // A mailbox that has lost messages may hold up a run that would really go on.
        let before = std::mem::take(&mut self.game.exactness);
        let enabled: Vec<(Token, u32)> = marking
            .tokens()
            .zip(0..)
            .filter(|&(token, _)| self.game.is_enabled(marking, token))
            .collect();
        let (mut slots, mut may_end) = (Vec::new(), self.game.exactness != Exactness::Cut);
        self.game.note(before);
        for &(token, _) in &enabled {
            let node = &net.nodes[token.node()];
            let is_rival =
                |host| matches!(host, Host::Node(host) if net.nodes[host].kind == Kind::Race);
            let catch =
                node.catch.filter(|catch| token.phase == Phase::Listening && !is_rival(catch.host));
            may_end &= catch.is_some_and(|catch| {
                !net.is_together
                    || !(catch.is_timer && catch.interrupts) && node.waits == Wait::Nothing
            });
            slots.push(Slot {
                region: node.region.unwrap_or(SILENT),
                is_optional: catch.is_some_and(|catch| !(catch.has_duration && catch.interrupts)),
            });
        }
        if may_end && (net.is_together || !marking.tokens().any(Token::is_live)) {
            slots.push(Slot { region: END, is_optional: false });
        }
        if slots.iter().all(|slot| slot.is_optional) {
            slots.iter_mut().for_each(|slot| slot.is_optional = false);
        }
        self.origins.push((enabled.into_iter().map(|(_, index)| index).collect(), origin));
        self.graph.states.push(State { slots, edges: Vec::new() });
        if may_end && !net.is_together && marking.tokens().any(Token::is_live) {
            self.graph.states[state].slots.clear();
        }
        Ok(state)
    }

    fn follow(&mut self, state: usize) -> Result<(), Fault> {
        let (marking, enabled) =
            (Marking::of(&self.markings[state]), self.origins[state].0.clone());
        if self.graph.states[state].slots.is_empty() {
            self.game.note(Exactness::Cut);
            return if self.is_strict {
                Err(Fault::Unsound(Flaw::Deadlock(self.occupied(state)), self.run_to(state)))
            } else {
                Ok(())
            };
        }
        for (slot, Slot { region, .. }) in
            self.graph.states[state].slots.clone().into_iter().enumerate()
        {
            let Some(&token) = enabled.get(slot) else {
                self.graph.states[state].edges.push(Edge { slot, to: None, kept: [].into() });
                self.note_waiting(state);
                continue;
            };
            let followed =
                self.game.run(&marking, marking.0[token as usize].0).and_then(|outcomes| {
                    outcomes.into_iter().try_for_each(|next| {
                        let to = self.add(&next, Some((state, region)))?;
                        let kept = (0..self.graph.states[to].slots.len()).map(|own| {
                            let origin = next.0[*self.origins[to].0.get(own)? as usize]
                                .1
                                .filter(|&origin| origin != token)?;
                            enabled
                                .iter()
                                .position(|&index| index == origin)
                                .map(|slot| slot as u32)
                        });
                        let kept: Box<[_]> = kept.collect();
                        self.game.pay(8 + kept.len())?;
                        self.graph.states[state].edges.push(Edge {
                            slot,
                            to: Some(to as StateId),
                            kept,
                        });
                        Ok(())
                    })
                });
            followed.map_err(|stop| match stop {
                Stop::Twice(node) => {
                    Fault::Unsound(Flaw::Twice(node), [self.run_to(state), vec![region]].concat())
                }
                Stop::Spent => Fault::TooLarge,
            })?;
        }
        Ok(())
    }

    fn note_waiting(&mut self, state: usize) {
        for node in self.occupied(state) {
            if self.graph.waiting.iter().all(|&(known, _)| known != node) {
                self.graph.waiting.push((node, self.run_to(state)));
            }
        }
    }

    /// Drops the edges to states from which no end can be reached.
    fn keep_ways_out(&mut self) -> Result<(), Fault> {
        let states = &self.graph.states;
        let (mut into, mut distances, mut queue) = (
            vec![Vec::new(); states.len()],
            vec![None; states.len()],
            std::collections::VecDeque::new(),
        );
        for (from, edge) in states
            .iter()
            .enumerate()
            .flat_map(|(from, state)| state.edges.iter().map(move |edge| (from, edge)))
        {
            match edge.to {
                Some(to) => into[to as usize].push(from),
                None => queue.push_back((from, 1)),
            }
        }
        while let Some((state, distance)) = queue.pop_front() {
            if distances[state].is_none() {
                distances[state] = Some(distance);
                queue.extend(into[state].iter().map(|&from| (from, distance + 1)));
            }
        }
        match distances.iter().position(Option::is_none) {
            Some(state)
                if self.is_strict || state == 0 && self.game.exactness == Exactness::Exact =>
            {
                let state = (state..distances.len())
                    .find(|&later| distances[later].is_none() && later > 0)
                    .unwrap_or(state);
                return Err(Fault::Unsound(
                    Flaw::NoWayOut(self.occupied(state)),
                    self.run_to(state),
                ));
            }
            Some(0) => return Err(Fault::TooLarge),
            Some(_) if self.game.exactness != Exactness::FewRepeats => {
                self.game.note(Exactness::Cut)
            }
            _ => {}
        }
        let distance = |edge: &Edge| edge.to.map_or(Some(0), |to| distances[to as usize]);
        for state in &mut self.graph.states {
            state.edges.retain(|edge| distance(edge).is_some());
            state.edges.sort_by_key(distance);
        }
        Ok(())
    }
}
