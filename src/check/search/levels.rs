//! Whether some run obeys several rules together, for rules and processes beyond the paper's.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::classes::Classes;
use super::slice::{Quiet, Slice};
use super::views::{ViewId, Views};
use super::{Stop, Subject, paths, widening};
use crate::check::Refusal;
use crate::ir::NodeId;
use crate::monitor::{Instance, Memory, Monitor, Status};

/// For each rule, its memory and its instances in force.
type Watched = Vec<(Memory, Vec<Instance>)>;

/// A run that obeys all rules. If `is_sure`, one that may not obey them does not count.
pub(in crate::check) fn obedient_run(
    subject: Subject<'_>,
    monitors: &[&Monitor],
    is_sure: bool,
) -> Result<Option<Vec<NodeId>>, Refusal> {
    widening(&mut Views::new(subject.runs, monitors, subject.guards), |views| {
        let slice = &mut subject.slice(views, Quiet::Silent)?;
        let classes = Classes::new(slice, |_| false)?;
        let first: Watched = monitors.iter().map(|monitor| (monitor.blank(), Vec::new())).collect();
        let mut watch = Watch {
            monitors,
            is_sure,
            states: IndexSet::from_iter([first]),
            steps: FxHashMap::default(),
        };
        let path = paths::path(
            slice,
            vec![(classes.first, 0)],
            |slice, &(term, _)| slice.terms.may_end(term),
            |slice, &(term, state)| {
                let mut moves = Vec::new();
                for index in slice.moves(term)? {
                    let (step, Some(view)) = slice.step_at(index) else { continue };
                    moves.extend(
                        watch
                            .after(state, view, slice)?
                            .map(|next| (step.letter, (step.next, next))),
                    );
                }
                Ok(moves)
            },
        )?;
        let Some(path) = path else {
            return if slice.is_cut { Err(Refusal::TooLarge.into()) } else { Ok(None) };
        };
        let word: Vec<_> = path.into_iter().map(|(letter, _)| letter).collect();
        Ok(Some(paths::run(slice, &classes, &word, None)?.ok_or(Refusal::TooLarge)?.0))
    })
}

struct Watch<'a> {
    monitors: &'a [&'a Monitor],
    is_sure: bool,
    states: IndexSet<Watched, FxBuildHasher>,
    steps: FxHashMap<(usize, ViewId), Option<usize>>,
}

impl Watch<'_> {
    /// `None` if the step breaks a rule.
    fn after(
        &mut self,
        state: usize,
        view: ViewId,
        slice: &mut Slice<'_>,
    ) -> Result<Option<usize>, Stop> {
        if let Some(&known) = self.steps.get(&(state, view)) {
            return Ok(known);
        }
        let (mut watched, event, mut is_broken) =
            (self.states[state].clone(), slice.event(view), false);
        for (monitor, (memory, instances)) in self.monitors.iter().zip(&mut watched) {
            slice.terms.budget.spend(12 + memory.len() + 8 * instances.len())?;
            monitor.remember(memory, &event);
            let judged = std::mem::take(instances)
                .into_iter()
                .map(|mut instance| (monitor.judge(&mut instance, memory, &event), instance));
            let mut judged: Vec<_> = judged.collect();
            judged
                .extend(monitor.opens(memory, &event).map(|(instance, status)| (status, instance)));
            for (status, instance) in judged {
                is_broken |=
                    status == Status::Violated || status == Status::Doubtful && self.is_sure;
                instances.extend((status == Status::InForce).then_some(instance));
            }
            instances.sort_unstable();
            instances.dedup();
            if monitor.spread(memory) > slice.spread {
                (is_broken, slice.is_cut) = (true, true);
            }
            let is_felt = |&view: &ViewId| {
                instances
                    .iter()
                    .any(|instance| !monitor.ignores(instance, memory, &slice.event(view)))
            };
            if let Some(view) = slice.unseen().into_iter().find(is_felt) {
                return Err(Stop::Needs(view));
            }
        }
        let next = (!is_broken).then(|| self.states.insert_full(watched).0);
        Ok(*self.steps.entry((state, view)).or_insert(next))
    }
}
