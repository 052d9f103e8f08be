//! Builds the graph of the states in which an instance waits.
//!
//! A node is a launched term with a state of the monitor. An edge is a wait, and then a step. Only the
//! longest wait is needed, since a shorter one delays nothing: it lasts until some running leaf, the
//! *tightest*, has no time left. Any running leaf may then take its step, because a task may end early.
//!
//! If `a` has 1 hour left and `b` has 3, there are two edges, and both take 1 hour. After `a` ends, `b` has
//! 2 hours left. After `b` ends, `a` has none.

use indexmap::{IndexMap, IndexSet};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxBuildHasher;

use super::durations::Durations;
use super::schedule::{Launcher, SlowLoops, Wait, running_leaves};
use super::{Assume, Question};
use crate::check::search::Stop;
use crate::check::search::automaton::{Automaton, Fate, MonitorState, SearchState};
use crate::check::search::slice::Slice;
use crate::check::search::terms::{Derivative, EMPTY, Letter, TermId};
use crate::check::search::triggers::COST_OF_STATE;
use crate::ir::Millis;

/// A wait, and then the end of one leaf.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub wait: Millis,
    /// The leaf whose time the wait uses up.
    pub tightest: Letter,
    /// The leaf that ends.
    pub letter: Letter,
    /// The time which that leaf still had when it ended.
    pub time_unused: Millis,
    /// Silent tasks that end early, so that the step can come.
    pub skipped: TermId,
    /// What remains to run.
    pub next: TermId,
}

pub(super) type Edges = DiGraph<(), Move>;

/// The one node that stands for every state in which the instance waits no longer.
pub(super) fn decided() -> NodeIndex {
    NodeIndex::new(0)
}

/// A step from a state in which no instance is watched.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    /// An index into [`DelayGraph::before_trigger`].
    from: usize,
    pub step: Derivative,
}

/// A way into the graph: the step of a trigger, and the node at which its instance begins to wait.
pub(super) struct Opening {
    pub arrival: Arrival,
    pub node: NodeIndex,
    /// The launched term of that node.
    pub term: TermId,
}

#[derive(Default)]
pub(super) struct DelayGraph {
    /// The states in which no instance is watched, breadth first, each with the step that first led to it.
    /// They are no nodes, because no time passes in them.
    before_trigger: IndexMap<SearchState, Option<Arrival>, FxBuildHasher>,
    pub openings: Vec<Opening>,
    pub edges: Edges,
    /// Whether some runs were not followed to their end.
    pub is_cut: bool,
    /// Whether a slow loop can run while an instance waits.
    pub has_slow_loop: bool,
}

impl DelayGraph {
    pub fn explore(
        slice: &mut Slice<'_>,
        durations: &Durations<'_>,
        question: Question<'_>,
        slow_loops: SlowLoops,
    ) -> Result<Self, Stop> {
        let mut explorer = Explorer {
            assume: question.assume,
            durations,
            automaton: Automaton::new(question.monitor, slice),
            launcher: Launcher::new(durations, slow_loops),
            nodes: IndexSet::default(),
            graph: Self::default(),
        };
        explorer.index_of(Node::Decided);
        explorer.find_openings(slice)?;
        explorer.follow_instances(slice)?;
        Ok(Self {
            is_cut: explorer.automaton.findings.is_cut,
            has_slow_loop: explorer.launcher.has_met_slow_loop,
            ..explorer.graph
        })
    }

    /// The steps of a run from its beginning up to the trigger of an opening, which is the last of them.
    pub fn steps_up_to(&self, opening: &Opening) -> Vec<Derivative> {
        let backward = std::iter::successors(Some(opening.arrival), |arrival| {
            self.before_trigger[arrival.from]
        });
        let mut steps = Vec::from_iter(backward.map(|arrival| arrival.step));
        steps.reverse();
        steps
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Decided,
    Waiting(SearchState),
}

struct Explorer<'a> {
    assume: Assume,
    durations: &'a Durations<'a>,
    automaton: Automaton<'a>,
    launcher: Launcher<'a>,
    /// What each node of the graph stands for, by its index.
    nodes: IndexSet<Node, FxBuildHasher>,
    graph: DelayGraph,
}

impl Explorer<'_> {
    /// Finds a node, or adds it.
    fn index_of(&mut self, node: Node) -> NodeIndex {
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new { self.graph.edges.add_node(()) } else { NodeIndex::new(index) }
    }

    /// The monitor's state, if the instance with this fate counts as waiting.
    fn waiting_state(&self, fate: Fate) -> Option<MonitorState> {
        let Fate::Open(state) = fate else { return None };
        let is_waiting = match self.assume {
            Assume::Worst => true,
            Assume::Best => self.automaton.instance(state)?.is_certain(),
        };
        is_waiting.then_some(state)
    }

    /// Visits every state in which no instance is watched, and notes each step that opens one.
    fn find_openings(&mut self, slice: &mut Slice<'_>) -> Result<(), Stop> {
        let first = SearchState { term: slice.whole, monitor: Automaton::FIRST };
        self.graph.before_trigger.insert(first, None);
        let mut from = 0;
        while let Some((&state, _)) = self.graph.before_trigger.get_index(from) {
            slice.terms.budget.spend(2 * COST_OF_STATE)?;
            for index in slice.moves(state.term)? {
                let (step, view) = slice.step_at(index);
                let arrival = Arrival { from, step };
                let transition = self.automaton.step(state.monitor, view, slice)?;
                if let Fate::Open(monitor) = transition.next {
                    let next = SearchState { term: step.next, monitor };
                    self.graph.before_trigger.entry(next).or_insert(Some(arrival));
                }
                if let Some(monitor) = self.waiting_state(transition.opened) {
                    for &term in self.launcher.launch(slice, step.next)?.iter() {
                        slice.terms.budget.spend(4)?;
                        let node = self.index_of(Node::Waiting(SearchState { term, monitor }));
                        self.graph.openings.push(Opening { arrival, node, term });
                    }
                }
            }
            from += 1;
        }
        Ok(())
    }

    /// Adds the edges from every node, and from the nodes that those lead to.
    fn follow_instances(&mut self, slice: &mut Slice<'_>) -> Result<(), Stop> {
        let mut index = 0;
        while let Some(&node) = self.nodes.get_index(index) {
            if let Node::Waiting(state) = node {
                self.add_moves(slice, NodeIndex::new(index), state)?;
            }
            index += 1;
        }
        Ok(())
    }

    fn add_moves(
        &mut self,
        slice: &mut Slice<'_>,
        from: NodeIndex,
        state: SearchState,
    ) -> Result<(), Stop> {
        let running = running_leaves(slice, state.term);
        slice.terms.budget.spend(4 * COST_OF_STATE + running.len())?;
        let Some(tightest) = running.iter().min_by_key(|leaf| leaf.time_left) else {
            return Ok(());
        };
        let wait = Wait { durations: self.durations, length: tightest.time_left, ending: None };
        let after_wait = wait.apply(slice, state.term)?;

        // If the tightest leaf is silent, it can end now without a step. No other silent leaf needs such a
        // move: to end early makes no delay longer, unless it lets a step come, and that step skips the leaf.
        let after_silent_end =
            Wait { ending: Some(tightest.letter), ..wait }.apply(slice, state.term)?;
        if after_silent_end != after_wait {
            let silent_end = Move {
                wait: wait.length,
                tightest: tightest.letter,
                letter: tightest.letter,
                time_unused: 0,
                skipped: EMPTY,
                next: after_silent_end,
            };
            self.add_edges(slice, from, silent_end, Some(state.monitor))?;
        }

        for index in slice.moves(after_wait)? {
            let (step, view) = slice.step_at(index);
            // A step that skips silent tasks had not begun, and takes no time.
            let own_leaf = running.iter().find(|leaf| leaf.letter == step.letter);
            let timed_step = Move {
                wait: wait.length,
                tightest: tightest.letter,
                letter: step.letter,
                time_unused: own_leaf.map_or(0, |leaf| leaf.time_left - wait.length),
                skipped: step.skipped,
                next: step.next,
            };
            let fate = self.automaton.step(state.monitor, view, slice)?.next;
            self.add_edges(slice, from, timed_step, self.waiting_state(fate))?;
        }
        Ok(())
    }

    /// Adds an edge for each way to launch what remains after a move. If the instance is not `waiting`
    /// after it, there is one edge, to [`decided`].
    fn add_edges(
        &mut self,
        slice: &mut Slice<'_>,
        from: NodeIndex,
        step: Move,
        waiting: Option<MonitorState>,
    ) -> Result<(), Stop> {
        slice.terms.budget.spend(8)?;
        let Some(monitor) = waiting else {
            self.graph.edges.add_edge(from, decided(), step);
            return Ok(());
        };
        for &term in self.launcher.launch(slice, step.next)?.iter() {
            slice.terms.budget.spend(8)?;
            let to = self.index_of(Node::Waiting(SearchState { term, monitor }));
            self.graph.edges.add_edge(from, to, Move { next: term, ..step });
        }
        Ok(())
    }
}
