//! A monitor that watches one instance, as a table that is filled as the search goes.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Stop;
use super::slice::Slice;
use super::views::ViewId;
use crate::check::run::Findings;
use crate::monitor::{Doubt, Instance, Memory, Monitor, Status};

/// An index into the states of an [`Automaton`].
pub(super) type Watch = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Fate {
    /// Nothing more to follow on this line.
    Over,
    Open(Watch),
    Violated,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub next: Fate,
    /// Of the instance that the step opens, if none was being watched.
    pub opened: Fate,
}

pub(super) struct Automaton<'a> {
    monitor: &'a Monitor,
    states: IndexSet<(Memory, Option<Instance>), FxBuildHasher>,
    /// A row for each state, and a column for each view.
    table: Vec<Option<Step>>,
    unseen: Vec<ViewId>,
    /// All but the triggers and the run.
    pub findings: Findings,
    pub doubtful: FxHashSet<ViewId>,
}

impl<'a> Automaton<'a> {
    pub const FIRST: Watch = 0;

    pub fn new(monitor: &'a Monitor, slice: &Slice<'_>) -> Self {
        Self {
            monitor,
            states: IndexSet::from_iter([(monitor.blank(), None)]),
            table: vec![None; slice.views.all.len()],
            unseen: slice.unseen(),
            findings: Findings::default(),
            doubtful: FxHashSet::default(),
        }
    }

    pub fn instance(&self, watch: Watch) -> Option<&Instance> {
        self.states[watch as usize].1.as_ref()
    }

    /// A leaf that no monitor sees changes nothing.
    pub fn step(
        &mut self,
        watch: Watch,
        view: Option<ViewId>,
        slice: &mut Slice<'_>,
    ) -> Result<Step, Stop> {
        let Some(view) = view else {
            return Ok(Step { next: Fate::Open(watch), opened: Fate::Over });
        };
        let at = watch as usize * slice.views.all.len() + view as usize;
        if let Some(known) = self.table[at] {
            return Ok(known);
        }
        let ((mut memory, watched), event) =
            (self.states[watch as usize].clone(), slice.event(view));
        self.monitor.remember(&mut memory, &event);
        let step = match watched {
            Some(mut instance) => {
                let status = self.monitor.judge(&mut instance, &memory, &event);
                Step { next: self.fate(memory, instance, status, view, slice)?, opened: Fate::Over }
            }
            None => Step {
                next: self.state(memory.clone(), None, slice)?,
                opened: match self.monitor.opens(&mut memory, &event) {
                    Some((instance, status)) => self.fate(memory, instance, status, view, slice)?,
                    None => Fate::Over,
                },
            },
        };
        self.table[at] = Some(step);
        Ok(step)
    }

    /// Whether no steps of the slice, in any order, could show anything new from this state on.
    pub fn is_harmless(&self, watch: Watch, slice: &mut Slice<'_>) -> bool {
        /// States past which it is not worth knowing.
        const LOOKED_AT: usize = 64;
        let states = IndexSet::from_iter([self.states[watch as usize].clone()]);
        let mut ahead = Self { states, ..Self::new(self.monitor, slice) };
        let views = FxHashSet::from_iter(slice.leaves.iter().filter_map(|leaf| leaf.view));
        for watch in 0..LOOKED_AT {
            if watch == ahead.states.len() {
                let Findings { is_triggered, doubt, is_cut, .. } = ahead.findings;
                let is_known = self.findings.is_triggered || !is_triggered;
                return is_known
                    && !is_cut
                    && doubt == Doubt::default()
                    && ahead.doubtful.is_empty();
            }
            let is_safe = |step: Step| ![step.next, step.opened].contains(&Fate::Violated);
            if !views
                .iter()
                .all(|&view| ahead.step(watch as Watch, Some(view), slice).is_ok_and(is_safe))
            {
                break;
            }
        }
        false
    }

    fn fate(
        &mut self,
        memory: Memory,
        instance: Instance,
        status: Status,
        view: ViewId,
        slice: &mut Slice<'_>,
    ) -> Result<Fate, Stop> {
        self.findings.is_triggered = true;
        self.doubtful.extend(
            self.monitor.lacks_role(&instance, &memory, &slice.event(view)).then_some(view),
        );
        match status {
            Status::InForce => return self.state(memory, Some(instance), slice),
            Status::Violated => return Ok(Fate::Violated),
            Status::Doubtful => self.findings.doubt = self.findings.doubt | instance.doubt,
            Status::Met => {}
        }
        Ok(Fate::Over)
    }

    fn state(
        &mut self,
        memory: Memory,
        instance: Option<Instance>,
        slice: &mut Slice<'_>,
    ) -> Result<Fate, Stop> {
        if self.monitor.spread(&memory) > slice.spread {
            self.findings.is_cut = true;
            return Ok(Fate::Over);
        }
        let (watch, is_new) = self.states.insert_full((memory, instance));
        if is_new {
            let (memory, instance) = &self.states[watch];
            self.table.resize(self.states.len() * slice.views.all.len(), None);
            let is_felt = |&view: &ViewId| {
                instance.is_some_and(|instance| {
                    !self.monitor.ignores(&instance, memory, &slice.event(view))
                })
            };
            if let Some(view) = self.unseen.iter().copied().find(is_felt) {
                return Err(Stop::Needs(view));
            }
            // Last, since the table outlives a search that runs out.
            slice.terms.budget.spend(24 + memory.len() + 2 * slice.views.all.len())?;
        }
        Ok(Fate::Open(watch as Watch))
    }
}
