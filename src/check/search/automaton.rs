//! A rule's monitor as a table, which is filled in as a search needs it.
//!
//! A *state* of the automaton is what the monitor remembers, with at most one instance of the rule that
//! it *watches*. The table says what a step of each view does to each state.
//!
//! One instance is enough, because a run violates a rule if it violates any one instance. So a trigger
//! offers two ways to go on: watch the instance that it opens, or leave that and wait for a later trigger.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Stop;
use super::slice::Slice;
use super::terms::TermId;
use super::views::ViewId;
use crate::check::run::Findings;
use crate::monitor::{Doubt, Instance, Memory, Monitor, Status};

/// An index into the states of an [`Automaton`].
pub(super) type MonitorState = u32;

/// How far a run has come, in the process and in the monitor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct SearchState {
    pub term: TermId,
    pub monitor: MonitorState,
}

/// Where a step leaves the monitor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Fate {
    /// There is nothing to follow: no instance was opened, or it is met or in doubt, or the run was cut.
    Over,
    /// The search goes on from this state.
    Open(MonitorState),
    Violated,
}

/// What one step does to one state.
#[derive(Clone, Copy)]
pub(super) struct Transition {
    /// The fate of the watched instance. If none is watched, the state in which none is watched still.
    pub next: Fate,
    /// The fate of the instance that the step opens. It is `Over` if another is being watched.
    pub opened: Fate,
}

impl Transition {
    pub fn violates(self) -> bool {
        self.next == Fate::Violated || self.opened == Fate::Violated
    }
}

/// What a [`MonitorState`] stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    memory: Memory,
    watched: Option<Instance>,
}

pub(super) struct Automaton<'a> {
    monitor: &'a Monitor,
    states: IndexSet<State, FxBuildHasher>,
    /// A row for each state, and a column for each view. A cell is empty until it is needed.
    table: Vec<Option<Transition>>,
    /// The views whose steps the slice leaves out.
    left_out: Vec<ViewId>,
    /// What the steps so far have shown. The triggers and the run are for the caller to fill in.
    pub findings: Findings,
    /// The views whose tasks have no role, where a role would bear on an instance.
    pub doubtful: FxHashSet<ViewId>,
}

impl<'a> Automaton<'a> {
    /// The state before the first step of a run.
    pub const FIRST: MonitorState = 0;

    pub fn new(monitor: &'a Monitor, slice: &Slice<'_>) -> Self {
        Self::beginning_at(State { memory: monitor.blank(), watched: None }, monitor, slice)
    }

    fn beginning_at(first: State, monitor: &'a Monitor, slice: &Slice<'_>) -> Self {
        Self {
            monitor,
            states: IndexSet::from_iter([first]),
            table: vec![None; slice.views.all.len()],
            left_out: slice.unseen(),
            findings: Findings::default(),
            doubtful: FxHashSet::default(),
        }
    }

    /// The instance that is watched in a state.
    pub fn instance(&self, state: MonitorState) -> Option<&Instance> {
        self.states[state as usize].watched.as_ref()
    }

    /// What a step of this view does to a state. A step without a view changes nothing.
    pub fn step(
        &mut self,
        from: MonitorState,
        view: Option<ViewId>,
        slice: &mut Slice<'_>,
    ) -> Result<Transition, Stop> {
        let Some(view) = view else {
            return Ok(Transition { next: Fate::Open(from), opened: Fate::Over });
        };
        let cell = from as usize * slice.views.all.len() + view as usize;
        if let Some(known) = self.table[cell] {
            return Ok(known);
        }
        let transition = self.ask_monitor(from, view, slice)?;
        self.table[cell] = Some(transition);
        Ok(transition)
    }

    /// Whether a search may drop a state, because no steps of the slice, in any order, could lead from it
    /// to a violation or to any other new finding. If that takes too long to tell, the answer is no.
    pub fn is_harmless(&self, state: MonitorState, slice: &mut Slice<'_>) -> bool {
        const MOST_STATES: usize = 64;
        // These orders of steps may be in no run, so what they show must stay out of `self.findings`.
        let first = self.states[state as usize].clone();
        let mut trial = Self::beginning_at(first, self.monitor, slice);
        let views = FxHashSet::from_iter(slice.leaves.iter().filter_map(|leaf| leaf.view));
        for from in 0..MOST_STATES {
            if from == trial.states.len() {
                return !trial.has_findings_beyond(&self.findings);
            }
            for &view in &views {
                match trial.step(from as MonitorState, Some(view), slice) {
                    Ok(transition) if !transition.violates() => {}
                    _ => return false,
                }
            }
        }
        false
    }

    /// Whether it has met a doubt, a cut, or a trigger where `known` has none.
    fn has_findings_beyond(&self, known: &Findings) -> bool {
        (self.findings.is_triggered && !known.is_triggered)
            || self.findings.is_cut
            || self.findings.doubt != Doubt::default()
            || !self.doubtful.is_empty()
    }

    /// Works out one cell of the table.
    fn ask_monitor(
        &mut self,
        from: MonitorState,
        view: ViewId,
        slice: &mut Slice<'_>,
    ) -> Result<Transition, Stop> {
        let State { mut memory, watched } = self.states[from as usize].clone();
        let event = slice.event(view);
        self.monitor.remember(&mut memory, &event);
        if let Some(mut instance) = watched {
            let status = self.monitor.judge(&mut instance, &memory, &event);
            let next = self.fate(memory, instance, status, view, slice)?;
            return Ok(Transition { next, opened: Fate::Over });
        }
        let next = self.enter(State { memory: memory.clone(), watched: None }, slice)?;
        let opened = match self.monitor.opens(&mut memory, &event) {
            Some((instance, status)) => self.fate(memory, instance, status, view, slice)?,
            None => Fate::Over,
        };
        Ok(Transition { next, opened })
    }

    /// The fate of an instance that was just judged at a step of `view`. Any doubt is noted.
    fn fate(
        &mut self,
        memory: Memory,
        instance: Instance,
        status: Status,
        view: ViewId,
        slice: &mut Slice<'_>,
    ) -> Result<Fate, Stop> {
        self.findings.is_triggered = true;
        if self.monitor.lacks_role(&instance, &memory, &slice.event(view)) {
            self.doubtful.insert(view);
        }
        match status {
            Status::InForce => self.enter(State { memory, watched: Some(instance) }, slice),
            Status::Violated => Ok(Fate::Violated),
            Status::Doubtful => {
                self.findings.doubt = self.findings.doubt | instance.doubt;
                Ok(Fate::Over)
            }
            Status::Met => Ok(Fate::Over),
        }
    }

    /// Goes on to a state, which is added if it is new. If its counts are too far apart, the run is cut.
    fn enter(&mut self, state: State, slice: &mut Slice<'_>) -> Result<Fate, Stop> {
        if self.monitor.spread(&state.memory) > slice.spread {
            self.findings.is_cut = true;
            return Ok(Fate::Over);
        }
        let (index, is_new) = self.states.insert_full(state);
        if is_new {
            let state = &self.states[index];
            let columns = slice.views.all.len();
            self.table.resize(self.states.len() * columns, None);
            if let Some(view) = self.left_out_view_that_changes(state, slice) {
                return Err(Stop::Needs(view));
            }
            // The budget is charged last. Another search may take over this table once the budget has
            // run out, and must find the new state checked and its row in place.
            slice.terms.budget.spend(24 + state.memory.len() + 2 * columns)?;
        }
        Ok(Fate::Open(index as MonitorState))
    }

    /// A view that the slice must not leave out, since its steps would change the watched instance.
    fn left_out_view_that_changes(&self, state: &State, slice: &Slice<'_>) -> Option<ViewId> {
        let instance = state.watched.as_ref()?;
        let mut views = self.left_out.iter().copied();
        views.find(|&view| !self.monitor.ignores(instance, &state.memory, &slice.event(view)))
    }
}
