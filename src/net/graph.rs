//! The runs of a net as a graph, which the engines walk without knowing of tokens.
//!
//! A *state* stands for one marking. It has a *slot* for each region that can run there. An *edge*
//! says that the region of one slot ends, and leads to the state after all the gateways that follow.
//! For example, after a parallel split into the tasks `a` and `b`:
//!
//! ```text
//! [a, b] ── a ends ──→ [b] ── b ends ──→ [end]
//!    └───── b ends ──→ [a] ── a ends ──────┘
//! ```
//!
//! A net is *sound* if it has no [`Flaw`].

use super::explore::explore;
use super::game::Purpose;
use super::{Net, NodeId, Region};

pub(crate) type StateId = u32;

/// A run begins in the first state. Every state that edges lead to has a way to the end.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub states: Vec<State>,
    pub exactness: Exactness,
    /// A token is left behind only where pools run together, or after an error that nothing catches.
    pub left_waiting: Vec<LeftWaiting>,
    pub doubts: Vec<Doubt>,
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
    /// Whether the run may go on without it, as it may without most boundary events. Such a region
    /// sets no limit to the time that is spent in the state.
    pub is_optional: bool,
}

#[derive(Debug)]
pub(crate) struct Edge {
    /// The slot whose region ends.
    pub slot: usize,
    /// `None` after `end`.
    pub to: Option<StateId>,
    /// For each slot of the next state, the slot of this state that it continues. `None` where the
    /// region begins anew.
    pub continued: Box<[Option<u32>]>,
}

/// A node that can still have a token when a run ends.
#[derive(Debug)]
pub(crate) struct LeftWaiting {
    pub node: NodeId,
    /// The regions of one such run.
    pub run: Vec<Region>,
}

/// Something that happens in some run, and that the user should hear of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Doubt {
    /// This node throws an error that nothing catches, while its pool has more to do.
    UncaughtError(NodeId),
    /// A message or signal comes for one of [`Net::pool_starts`] after its pool has begun.
    SecondStart(NodeId),
}

/// Which runs of the net a graph lacks, from best to worst. The runs that it has are all real.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exactness {
    /// It lacks none.
    #[default]
    Exact,
    /// It lacks those with more instances at once than are followed.
    FewInstances,
    /// It may also lack those in which a catcher fires, or an activity that can be compensated
    /// completes, more often than is counted.
    FewRepeats,
    /// It may lack runs of any kind.
    Cut,
}

/// Why a net has no graph.
#[derive(Debug)]
pub(crate) enum Fault {
    Unsound {
        flaw: Flaw,
        /// The regions of a run that leads to the flaw.
        run: Vec<Region>,
    },
    /// The work that was allowed ran out, or no run ends within the instances that are followed.
    TooLarge,
}

#[derive(Debug)]
pub(crate) enum Flaw {
    /// A second token comes to this node before the first has left.
    TwoTokens(NodeId),
    /// The tokens at these nodes cannot move.
    Deadlock(Vec<NodeId>),
    /// The tokens at these nodes can move, but never to the end.
    NoWayOut(Vec<NodeId>),
}

impl Graph {
    /// The graph on which rules are checked. `spend` says whether so many more units of work are allowed.
    pub fn new(net: &Net, spend: &mut dyn FnMut(usize) -> bool) -> Result<Self, Fault> {
        explore(net, Purpose::FindRuns, spend)
    }

    /// A smaller graph, with one instance where any number may run. It fails if the net has a flaw.
    pub fn judge_soundness(net: &Net, spend: &mut dyn FnMut(usize) -> bool) -> Result<Self, Fault> {
        explore(net, Purpose::JudgeSoundness, spend)
    }

    pub fn state(&self, state: StateId) -> &State {
        &self.states[state as usize]
    }

    /// Carries a value for each slot across an edge, such as how far each region has come. A slot
    /// that goes on keeps what it `held`, and one that begins gets a `fresh` value for its region.
    pub fn carried<T: Clone>(
        &self,
        edge: &Edge,
        held: &[T],
        fresh: impl Fn(Region) -> T,
    ) -> Vec<T> {
        let Some(next) = edge.to else { return Vec::new() };
        let slots = self.state(next).slots.iter().zip(&edge.continued);
        slots
            .map(|(slot, &continued)| match continued {
                Some(earlier) => held[earlier as usize].clone(),
                None => fresh(slot.region),
            })
            .collect()
    }
}

impl State {
    /// Drops the edges that lead to no end, and puts the others in the order of their distance from it.
    pub(super) fn keep_ways_to_end(&mut self, distances: &[Option<u32>]) {
        let distance = |edge: &Edge| match edge.to {
            Some(next) => distances[next as usize],
            None => Some(0),
        };
        self.edges.retain(|edge| distance(edge).is_some());
        self.edges.sort_by_key(distance);
    }
}

/// For each state, the fewest edges that lead from it to the end; `None` where none do.
pub(crate) fn distances_to_end(states: &[State]) -> Vec<Option<u32>> {
    let mut predecessors = vec![Vec::new(); states.len()];
    let mut queue = std::collections::VecDeque::new();
    for (from, state) in states.iter().enumerate() {
        for edge in &state.edges {
            match edge.to {
                Some(next) => predecessors[next as usize].push(from),
                None => queue.push_back((from, 1)),
            }
        }
    }
    let mut distances = vec![None; states.len()];
    while let Some((state, distance)) = queue.pop_front() {
        if distances[state].is_none() {
            distances[state] = Some(distance);
            queue.extend(predecessors[state].iter().map(|&from| (from, distance + 1)));
        }
    }
    distances
}
