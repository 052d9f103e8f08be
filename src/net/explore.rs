//! Makes the graph of a net by playing every move from every marking.
//!
//! The markings are visited breadth first, so the run that first reaches a flaw is a shortest one.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::game::{Game, Halt, Purpose, Readiness};
use super::graph::{
    Doubt, Edge, Exactness, Fault, Flaw, Graph, LeftWaiting, Slot, State, StateId, distances_to_end,
};
use super::instances::InstancePath;
use super::marking::{Marking, Phase, Token};
use super::{Catch, END, Host, Kind, Net, NodeId, Region, SILENT, START_NODE, Wait};

const FIRST_STATE: usize = 0;

pub(super) fn explore<'a>(
    net: &'a Net,
    purpose: Purpose,
    spend: &'a mut dyn FnMut(usize) -> bool,
) -> Result<Graph, Fault> {
    let mut explorer = Explorer {
        net,
        game: Game::new(net, purpose, spend),
        markings: IndexSet::default(),
        visits: Vec::new(),
        states: Vec::new(),
        left_waiting: Vec::new(),
    };
    let start = Token::new(START_NODE, InstancePath::EMPTY, Phase::Ready);
    explorer.state_of(&Marking::of(&[start]), None).map_err(|_| Fault::TooLarge)?;
    let mut state = FIRST_STATE;
    while state < explorer.states.len() {
        explorer.add_edges_from(state)?;
        state += 1;
    }
    explorer.finish()
}

/// `markings`, `visits` and `states` are all indexed by state.
struct Explorer<'a> {
    net: &'a Net,
    game: Game<'a>,
    markings: IndexSet<Box<[Token]>, FxBuildHasher>,
    visits: Vec<Visit>,
    states: Vec<State>,
    left_waiting: Vec<LeftWaiting>,
}

/// What is known of a state only while the graph is being made.
struct Visit {
    /// For each slot, the index of its token in the marking. The slot of `end` is last, and has none.
    slot_tokens: Vec<u32>,
    /// The move that first led here. The first state has none.
    reached_by: Option<Move>,
    /// Whether an outcome of one of its moves was left out, since an activity completed too often.
    is_broken_off: bool,
}

#[derive(Clone, Copy)]
struct Move {
    from: usize,
    region: Region,
}

/// The tokens of a marking whose regions can run.
struct Enabled {
    indexes: Vec<u32>,
    /// Whether a token had to be left out that might keep a real run from ending here.
    is_incomplete: bool,
}

impl Explorer<'_> {
    /// The state of a marking, which is added if it is new.
    fn state_of(&mut self, marking: &Marking, reached_by: Option<Move>) -> Result<usize, Halt> {
        let (state, is_new) = self.markings.insert_full(marking.tokens().collect());
        if is_new {
            self.game.spend(24 + 6 * marking.len())?;
            let enabled = self.enabled(marking);
            let slots = slots(self.net, marking, &enabled);
            self.states.push(State { slots, edges: Vec::new() });
            self.visits.push(Visit {
                slot_tokens: enabled.indexes,
                reached_by,
                is_broken_off: false,
            });
        }
        Ok(state)
    }

    fn enabled(&mut self, marking: &Marking) -> Enabled {
        let mut enabled = Enabled { indexes: Vec::new(), is_incomplete: false };
        for (token, index) in marking.tokens().zip(0..) {
            match self.game.readiness(marking, token) {
                Readiness::Enabled => enabled.indexes.push(index),
                Readiness::Disabled => {}
                Readiness::LeftOut(exactness) => {
                    self.game.leave_out_runs(exactness);
                    enabled.is_incomplete |= exactness == Exactness::Cut;
                }
            }
        }
        enabled
    }

    fn add_edges_from(&mut self, state: usize) -> Result<(), Fault> {
        if self.states[state].slots.is_empty() {
            self.game.leave_out_runs(Exactness::Cut);
            if self.game.reports_flaws() {
                return Err(self.unsound_at(state, Flaw::Deadlock));
            }
            return Ok(());
        }
        let marking = Marking::of(&self.markings[state]);
        let broken_off_before = self.game.outcomes_broken_off;
        for slot in 0..self.states[state].slots.len() {
            let region = self.states[state].slots[slot].region;
            if region == END {
                self.states[state].edges.push(Edge { slot, to: None, continued: [].into() });
                self.note_left_waiting(state);
                self.note_unread_starts(&marking);
            } else if let Err(halt) = self.add_edges_of_slot(state, slot, &marking) {
                return Err(self.fault(halt, Move { from: state, region }));
            }
        }
        self.visits[state].is_broken_off = self.game.outcomes_broken_off > broken_off_before;
        Ok(())
    }

    /// Adds an edge for each marking that can follow the region of one slot.
    fn add_edges_of_slot(
        &mut self,
        from: usize,
        slot: usize,
        marking: &Marking,
    ) -> Result<(), Halt> {
        let region = self.states[from].slots[slot].region;
        let token = marking.token(self.visits[from].slot_tokens[slot]);
        for next in self.game.play(marking, token)? {
            let to = self.state_of(&next, Some(Move { from, region }))?;
            let continued = self.continued_slots(from, slot, to, &next);
            self.game.spend(8 + continued.len())?;
            self.states[from].edges.push(Edge { slot, to: Some(to as StateId), continued });
        }
        Ok(())
    }

    /// For each slot of the state `to`, whose marking is `next`, the slot of `from` with the same token.
    fn continued_slots(
        &self,
        from: usize,
        ended_slot: usize,
        to: usize,
        next: &Marking,
    ) -> Box<[Option<u32>]> {
        let tokens_before = &self.visits[from].slot_tokens;
        let tokens_after = &self.visits[to].slot_tokens;
        let continued = |slot: usize| {
            let token = next.index_before(*tokens_after.get(slot)?)?;
            let earlier_slot = tokens_before.iter().position(|&other| other == token)?;
            // A listener keeps its token when it fires, but its region begins anew.
            (earlier_slot != ended_slot).then_some(earlier_slot as u32)
        };
        (0..self.states[to].slots.len()).map(continued).collect()
    }

    fn note_left_waiting(&mut self, state: usize) {
        for node in self.occupied_nodes(state) {
            if self.left_waiting.iter().all(|known| known.node != node) {
                self.left_waiting.push(LeftWaiting { node, run: self.run_to(state) });
            }
        }
    }

    /// A message for the start of a pool that is unread at the end of a run would have begun a second case.
    fn note_unread_starts(&mut self, marking: &Marking) {
        for &start in &self.net.pool_starts {
            if let Wait::Message(mailbox) = self.net.nodes[start].waits
                && marking.contains(Token::message(mailbox))
            {
                self.game.doubts.insert(Doubt::SecondStart(start));
            }
        }
    }

    /// Keeps only the runs that end.
    fn finish(mut self) -> Result<Graph, Fault> {
        let distances = distances_to_end(&self.states);
        self.judge_endless_states(&distances)?;
        if self.game.exactness() == Exactness::FewRepeats && !self.are_repeats_needless(&distances)
        {
            self.game.leave_out_runs(Exactness::Cut);
        }
        for state in &mut self.states {
            state.keep_ways_to_end(&distances);
        }
        Ok(Graph {
            states: self.states,
            exactness: self.game.exactness(),
            left_waiting: self.left_waiting,
            doubts: Vec::from_iter(self.game.doubts),
        })
    }

    /// A state with no way to the end is a flaw of the net, or else comes of runs that were left out.
    fn judge_endless_states(&mut self, distances: &[Option<u32>]) -> Result<(), Fault> {
        let mut endless = (0..distances.len()).filter(|&state| distances[state].is_none());
        let Some(first) = endless.next() else { return Ok(()) };
        let no_run_ends = first == FIRST_STATE;
        let exactness = self.game.exactness();
        if self.game.reports_flaws() || (no_run_ends && exactness == Exactness::Exact) {
            // The first state has a token only at `start`, which would tell the user nothing.
            let shown = if no_run_ends { endless.next().unwrap_or(first) } else { first };
            return Err(self.unsound_at(shown, Flaw::NoWayOut));
        }
        if no_run_ends {
            return Err(Fault::TooLarge);
        }
        // Where repeats were left out, some runs break off. `are_repeats_needless` judges those.
        if exactness != Exactness::FewRepeats {
            self.game.leave_out_runs(Exactness::Cut);
        }
        Ok(())
    }

    /// Whether each place at which a run breaks off can be reached with fewer repeats, by a run that goes
    /// on to the end. If not, as where four messages force four passes through a loop, the graph lacks
    /// all that comes after that place.
    fn are_repeats_needless(&self, distances: &[Option<u32>]) -> bool {
        let without_counts = |state: usize| {
            let is_count = |token: &Token| matches!(token.phase, Phase::Completed | Phase::Fired);
            Vec::from_iter(self.markings[state].iter().copied().filter(|token| !is_count(token)))
        };
        let goes_on =
            |&state: &usize| distances[state].is_some() && !self.visits[state].is_broken_off;
        let (whole, broken): (Vec<usize>, Vec<usize>) = (0..distances.len()).partition(goes_on);
        let mut unmatched = FxHashSet::from_iter(broken.into_iter().map(without_counts));
        for state in whole {
            unmatched.remove(&without_counts(state));
        }
        unmatched.is_empty()
    }

    fn unsound_at(&self, state: usize, flaw: fn(Vec<NodeId>) -> Flaw) -> Fault {
        Fault::Unsound { flaw: flaw(self.occupied_nodes(state)), run: self.run_to(state) }
    }

    fn fault(&self, halt: Halt, during: Move) -> Fault {
        match halt {
            Halt::TwoTokens(node) => {
                let mut run = self.run_to(during.from);
                run.push(during.region);
                Fault::Unsound { flaw: Flaw::TwoTokens(node), run }
            }
            Halt::OutOfBudget => Fault::TooLarge,
        }
    }

    /// The regions of a shortest run to a state.
    fn run_to(&self, mut state: usize) -> Vec<Region> {
        let mut run = Vec::new();
        while let Some(Move { from, region }) = self.visits[state].reached_by {
            run.push(region);
            state = from;
        }
        run.reverse();
        run
    }

    /// The nodes with live tokens. A subprocess is left out, since the tokens in it say more.
    fn occupied_nodes(&self, state: usize) -> Vec<NodeId> {
        let waits_for_scope = |token: Token| {
            token.phase == Phase::Inside && self.net.nodes[token.node()].kind != Kind::Race
        };
        let tokens = self.markings[state].iter().copied();
        tokens
            .filter(|&token| token.is_live() && !waits_for_scope(token))
            .map(Token::node)
            .collect()
    }
}

/// A slot for each enabled token, and one for `end` if the run may end. A deadlock has no slots.
fn slots(net: &Net, marking: &Marking, enabled: &Enabled) -> Vec<Slot> {
    let tokens = enabled.indexes.iter().map(|&index| marking.token(index));
    let may_stop_here =
        !enabled.is_incomplete && tokens.clone().all(|token| may_never_run(net, token));
    let may_leave_tokens = net.is_together || marking.contains(Token::branch_failed());
    if may_stop_here && !may_leave_tokens && marking.tokens().any(Token::is_live) {
        return Vec::new();
    }
    let mut slots: Vec<Slot> = tokens.map(|token| slot(net, token)).collect();
    if may_stop_here {
        slots.push(Slot { region: END, is_optional: false });
    }
    // Where each region is optional, one of them must still come for the run to go on.
    if slots.iter().all(|slot| slot.is_optional) {
        for slot in &mut slots {
            slot.is_optional = false;
        }
    }
    slots
}

fn slot(net: &Net, token: Token) -> Slot {
    let sets_deadline =
        |catch: Catch| catch.interrupts() && catch.timer.is_some_and(|timer| timer.has_duration);
    Slot {
        region: net.nodes[token.node()].region.unwrap_or(SILENT),
        is_optional: side_event(net, token).is_some_and(|catch| !sets_deadline(catch)),
    }
}

/// Whether a run may stop although this token is enabled.
fn may_never_run(net: &Net, token: Token) -> bool {
    let Some(catch) = side_event(net, token) else { return false };
    // A process by itself must reach its end without the help of any side event.
    if !net.is_together {
        return true;
    }
    let is_timeout = catch.interrupts() && catch.timer.is_some();
    let has_message = net.nodes[token.node()].waits != Wait::Nothing;
    !is_timeout && !has_message
}

/// How a token catches, if it is a *side event*: a listening boundary event, or the start of an event
/// subprocess. The events of a race are not, since the run cannot go on without one of them.
fn side_event(net: &Net, token: Token) -> Option<Catch> {
    if token.phase != Phase::Listening {
        return None;
    }
    let catch = net.nodes[token.node()].catch?;
    match catch.host {
        Host::Node(host) if net.nodes[host].kind == Kind::Race => None,
        Host::Node(_) | Host::Scope(_) => Some(catch),
    }
}
