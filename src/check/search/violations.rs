//! Finds the triggers that violate one rule, and a run for the first of them. Time is left aside.

use rustc_hash::FxHashSet;

use super::automaton::Automaton;
use super::classes::Classes;
use super::packed::Packed;
use super::slice::{Quiet, Slice};
use super::terms::{Letter, TermId};
use super::views::Views;
use super::witness::{Trigger, witness};
use super::{Stop, Subject, triggers, widening};
use crate::check::run::{Findings, in_source_order, with_growing_spread};
use crate::check::{Budget, Refusal, Runs};
use crate::ir::{Kind, Operator};
use crate::monitor::Monitor;

/// The steps after which a search packs its states. Tests pack early, so that small models take both ways.
const STEPS_BEFORE_PACKING: u64 = if cfg!(test) { 150 } else { 100_000 };

/// How many of the violating triggers a search must find before it may stop.
#[derive(Clone, Copy)]
pub(in crate::check) enum Triggers {
    All,
    One,
}

pub(in crate::check) fn find(
    subject: Subject<'_>,
    monitor: &Monitor,
    wanted: Triggers,
) -> Result<Findings, Refusal> {
    let mut views = Views::new(subject.runs, &[monitor], subject.guards);
    with_growing_spread(subject.runs, |spread| {
        let search = Search { subject, monitor, wanted, spread };
        widening(&mut views, |views| search.with_views(views))
    })
}

struct Search<'a> {
    subject: Subject<'a>,
    monitor: &'a Monitor,
    wanted: Triggers,
    /// How far two counts may drift apart.
    spread: u32,
}

/// The classes of triggers that have been found to violate the rule.
struct Violating {
    classes: FxHashSet<Letter>,
    /// The search may stop once it has found so many.
    enough: usize,
}

impl<'a> Search<'a> {
    fn with_views(&self, views: &Views) -> Result<Findings, Stop> {
        match self.of_slice(views, Quiet::Silent) {
            // Before all those tasks are kept one by one, each stretch of them is tried as one step.
            Err(Stop::Needs(view))
                if self.monitor.has_one_clause() && views.quiet().count() == 1 =>
            {
                self.of_slice(views, Quiet::Merged(view))
            }
            found => found,
        }
    }

    fn of_slice(&self, views: &Views, quiet: Quiet) -> Result<Findings, Stop> {
        let process = self.subject.runs;
        let slice = &mut self.subject.slice(views, quiet)?;
        slice.spread = self.spread;

        let may_open = |view| self.monitor.may_open(&process.event(views.get(view).example));
        let classes = Classes::new(slice, may_open)?;
        let mut candidates = Vec::new();
        for (leaf, class) in classes.members(slice) {
            if slice.leaf(leaf).view.is_some_and(may_open) {
                candidates.push(Trigger { leaf, class, task: slice.leaf(leaf).nodes[0] });
            }
        }

        let mut automaton = Automaton::new(self.monitor, slice);
        let mut violating =
            Violating { classes: FxHashSet::default(), enough: self.enough_of(&candidates) };
        let packed = match self.find_classes(slice, &mut automaton, classes.first, &mut violating) {
            // A violation that was found stands, even though others may have been missed.
            Err(Stop::Refused(Refusal::TooLarge)) if !violating.classes.is_empty() => {
                slice.is_cut = true;
                None
            }
            result => result?,
        };
        candidates.retain(|trigger| violating.classes.contains(&trigger.class));
        let triggers =
            in_source_order(process, candidates.iter().map(|trigger| trigger.task).collect());

        slice.terms.budget = self.subject.whole_budget();
        let run = match candidates.iter().find(|trigger| triggers.first() == Some(&trigger.task)) {
            Some(&first) => witness(slice, &mut automaton, &classes, packed.as_ref(), first)?,
            None => None,
        };
        let doubtful =
            process.tasks().filter(|&task| automaton.doubtful.contains(&views.of(task))).collect();
        let is_cut = slice.is_cut || automaton.findings.is_cut;
        Ok(Findings { triggers, run, doubtful, is_cut, ..automaton.findings })
    }

    fn enough_of(&self, candidates: &[Trigger]) -> usize {
        let classes = FxHashSet::from_iter(candidates.iter().map(|trigger| trigger.class)).len();
        match self.wanted {
            Triggers::All => classes,
            Triggers::One => classes.min(1),
        }
    }

    /// Fills `violating`, and returns the packed states if those were used.
    ///
    /// A state can be held as a term or packed into a number. Terms make fewer states where branches
    /// are alike, and packed states cost less each. So terms are tried first, for a few steps, and then
    /// packed states. If those run out too, terms are tried again with a whole budget.
    fn find_classes<'s>(
        &self,
        slice: &mut Slice<'s>,
        automaton: &mut Automaton<'_>,
        first: TermId,
        violating: &mut Violating,
    ) -> Result<Option<Packed>, Stop>
    where
        'a: 's,
    {
        let Violating { classes, enough } = violating;
        if self.is_worth_packing() {
            let steps = STEPS_BEFORE_PACKING.min(self.subject.steps);
            slice.terms.budget = Budget::new(steps, self.subject.progress);
            match triggers::find(slice, automaton, first, *enough, classes) {
                Ok(()) => return Ok(None),
                Err(Stop::Refused(Refusal::TooLarge)) => {}
                Err(stop) => return Err(stop),
            }
            slice.terms.budget = self.subject.whole_budget();
            match Packed::find(slice, automaton, first, *enough, classes) {
                Ok(packed) => return Ok(Some(packed)),
                Err(Stop::Refused(Refusal::TooLarge)) => {}
                Err(stop) => return Err(stop),
            }
            slice.terms.budget = self.subject.whole_budget();
        }
        triggers::find(slice, automaton, first, *enough, classes)?;
        Ok(None)
    }

    /// Packing needs a tree without guards, and gains something only on parallel branches.
    fn is_worth_packing(&self) -> bool {
        let Runs::Tree(tree) = self.subject.runs else { return false };
        let is_parallel =
            |node| matches!(tree.kind(node), Kind::Group(Operator::And | Operator::Or));
        self.subject.guards.is_empty() && (0..tree.size()).any(is_parallel)
    }
}
