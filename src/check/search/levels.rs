//! Looks for one run that obeys several rules together, which `check --levels` asks for.
//!
//! To violate a rule, a run need only violate one instance. To obey it, a run must obey them all. So this
//! search keeps every instance in force of every rule, and drops a run at the step that breaks one.
//! It serves the rules and processes that the SAT solver of `check::levels` does not take.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::classes::Classes;
use super::paths::{self, Path};
use super::slice::{Quiet, Slice};
use super::terms::TermId;
use super::views::{ViewId, Views};
use super::{Stop, Subject, widening};
use crate::check::{LimitCause, Undecided};
use crate::ir::NodeId;
use crate::monitor::{Event, Instance, Memory, Monitor, Status};

/// What to make of an instance that may or may not be violated, because a role or a value is unknown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum InDoubt {
    CountAsViolated,
    CountAsObeyed,
}

/// The tasks of a run that obeys all the rules, or `None` if no run does.
pub(in crate::check) fn obedient_run(
    subject: Subject<'_>,
    monitors: &[&Monitor],
    in_doubt: InDoubt,
) -> Result<Option<Vec<NodeId>>, Undecided> {
    let mut views = Views::new(subject.runs, monitors, subject.guards);
    let found = widening(&mut views, |views| {
        let mut slice = subject.slice(views, Quiet::Silent)?;
        search_slice(&mut slice, JointAutomaton::new(monitors, in_doubt))
    })?;
    match found {
        Found::Run(tasks) => Ok(Some(tasks)),
        Found::NoRun => Ok(None),
        Found::Unknown(cause) => Err(Undecided::Limit(cause)),
    }
}

/// How a search ends that stays within its budget.
enum Found {
    Run(Vec<NodeId>),
    NoRun,
    Unknown(LimitCause),
}

fn search_slice(slice: &mut Slice<'_>, mut automaton: JointAutomaton<'_>) -> Result<Found, Stop> {
    // No task is named in the answer, so all the leaves of a view can share a class.
    let classes = Classes::new(slice, |_| false)?;
    let path = paths::path(
        slice,
        vec![State { term: classes.first, rules: JointAutomaton::FIRST }],
        |slice, state| slice.terms.may_end(state.term),
        |slice, &state| automaton.obedient_moves(state, slice),
    )?;
    let Some(path) = path else {
        // One of the runs that were cut might have obeyed.
        return Ok(if slice.is_cut {
            Found::Unknown(LimitCause::CountsDrift)
        } else {
            Found::NoRun
        });
    };
    let word: Vec<_> = path.into_iter().map(|(letter, _)| letter).collect();
    Ok(match paths::run(slice, &classes, &word, None)? {
        Some(run) => Found::Run(run.tasks),
        None => Found::Unknown(LimitCause::NoWholeRun),
    })
}

/// How far a run has come, in the process and in all the rules.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    term: TermId,
    rules: JointState,
}

/// An index into the states of a [`JointAutomaton`].
type JointState = usize;

/// The monitors of all the rules as one table, which is filled in as the search needs it.
struct JointAutomaton<'a> {
    monitors: &'a [&'a Monitor],
    in_doubt: InDoubt,
    /// Each has an entry for each monitor.
    states: IndexSet<Vec<RuleState>, FxBuildHasher>,
    /// What [`Self::after`] has returned so far.
    transitions: FxHashMap<(JointState, ViewId), Option<JointState>>,
}

impl<'a> JointAutomaton<'a> {
    const FIRST: JointState = 0;

    fn new(monitors: &'a [&'a Monitor], in_doubt: InDoubt) -> Self {
        let first = monitors.iter().map(|monitor| RuleState::new(monitor)).collect();
        let states = IndexSet::from_iter([first]);
        Self { monitors, in_doubt, states, transitions: FxHashMap::default() }
    }

    /// The moves from a state that break no rule.
    fn obedient_moves(&mut self, from: State, slice: &mut Slice<'_>) -> Result<Path<State>, Stop> {
        let mut moves = Vec::new();
        for index in slice.moves(from.term)? {
            let (step, view) = slice.step_at(index);
            if let Some(view) = view
                && let Some(rules) = self.after(from.rules, view, slice)?
            {
                moves.push((step.letter, State { term: step.next, rules }));
            }
        }
        Ok(moves)
    }

    /// The state after a step of `view`, or `None` if the step breaks a rule or the run is cut there.
    fn after(
        &mut self,
        from: JointState,
        view: ViewId,
        slice: &mut Slice<'_>,
    ) -> Result<Option<JointState>, Stop> {
        if let Some(&known) = self.transitions.get(&(from, view)) {
            return Ok(known);
        }
        let mut rules = self.states[from].clone();
        let event = slice.event(view);
        let mut goes_on = true;
        for (monitor, rule) in self.monitors.iter().zip(&mut rules) {
            slice.terms.budget.spend(12 + rule.memory.len() + 8 * rule.instances.len())?;
            let is_obeyed = rule.advance(monitor, &event, self.in_doubt);
            let is_cut = monitor.spread(&rule.memory) > slice.spread;
            slice.is_cut |= is_cut;
            goes_on &= is_obeyed && !is_cut;
            if let Some(view) = rule.left_out_view_that_changes(monitor, slice) {
                return Err(Stop::Needs(view));
            }
        }
        let next = if goes_on {
            let (index, _) = self.states.insert_full(rules);
            Some(index)
        } else {
            None
        };
        self.transitions.insert((from, view), next);
        Ok(next)
    }
}

/// All that one rule knows of a run so far.
#[derive(Clone, PartialEq, Eq, Hash)]
struct RuleState {
    memory: Memory,
    /// The instances in force. They are sorted and none comes twice, so that equal states compare equal.
    instances: Vec<Instance>,
}

impl RuleState {
    fn new(monitor: &Monitor) -> Self {
        Self { memory: monitor.blank(), instances: Vec::new() }
    }

    /// Takes one step, and says whether it obeys the rule.
    fn advance(&mut self, monitor: &Monitor, event: &impl Event, in_doubt: InDoubt) -> bool {
        let breaks_rule = |status| match status {
            Status::Violated => true,
            Status::Doubtful => in_doubt == InDoubt::CountAsViolated,
            Status::InForce | Status::Met => false,
        };
        let mut is_broken = false;
        monitor.remember(&mut self.memory, event);
        self.instances.retain_mut(|instance| {
            let status = monitor.judge(instance, &self.memory, event);
            is_broken |= breaks_rule(status);
            status == Status::InForce
        });
        if let Some((instance, status)) = monitor.opens(&mut self.memory, event) {
            is_broken |= breaks_rule(status);
            if status == Status::InForce {
                self.instances.push(instance);
            }
        }
        self.instances.sort_unstable();
        self.instances.dedup();
        !is_broken
    }

    /// A view that the slice must not leave out, since its steps would change an instance in force.
    fn left_out_view_that_changes(&self, monitor: &Monitor, slice: &Slice<'_>) -> Option<ViewId> {
        slice.unseen().into_iter().find(|&view| {
            let event = slice.event(view);
            self.instances.iter().any(|instance| !monitor.ignores(instance, &self.memory, &event))
        })
    }
}
