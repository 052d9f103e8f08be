//! What an alignment proves where the graph of a net lacks the runs with many instances at once.
//!
//! The runs of the graph are real, so its distance is an upper bound. For a lower one, take the best of
//! all alignments and choose a few events. Remove from its run every instance that has none of those.
//! What is left is a run of the graph, and has no more deviations than before if the events of the
//! removed instances do not count. So a search in which only the chosen events count, of all that belong
//! to instances, finds a lower bound.

use rustc_hash::FxHashSet;

use super::search::{Event, Search, Searched};
use super::{Aligner, Alignment, Question, Workspace};
use crate::check::Runs;
use crate::ir::NodeId;
use crate::limits;
use crate::net::Exactness;

/// One of the instances that the graph follows is kept for one that the run cannot do without, such as
/// the one that throws an error.
const CHOSEN: usize = limits::INSTANCES as usize - 1;

/// The fewest deviations that the events have from any run, also one that the graph lacks.
pub(super) fn at_least<'a>(
    aligner: &Aligner<'a>,
    question: Question<'_>,
    alignment: &Alignment,
    workspace: &mut Workspace<'a>,
) -> u32 {
    let net = match aligner.runs {
        Runs::Tree(_) => return alignment.at_least,
        Runs::Net(net) => net,
        // An instance that would be removed may have set a variable.
        Runs::Valued(_) => return 0,
    };
    // A guard may count the steps of the instances that would be removed.
    if net.graph.exactness > Exactness::FewInstances || aligner.guarded.has_guards() {
        return 0;
    }
    let regions = net.net.tokens.repeated_regions();
    let repeated: FxHashSet<NodeId> = regions.flat_map(|region| net.net.tasks_in(region)).collect();
    let is_repeated = |&index: &usize| {
        let steps = aligner.matching.steps_of(question.events[index]);
        steps.iter().any(|step| repeated.contains(step))
    };
    let of_instances = Vec::from_iter((0..question.events.len()).filter(is_repeated));
    if of_instances.len() <= CHOSEN {
        return alignment.at_least;
    }
    let mut events = Vec::from_iter(question.events.iter().copied().map(Event::counted));
    for &index in &of_instances {
        events[index].is_counted = false;
    }
    let mut budget = aligner.budget(question.steps);
    let mut at_least = 0;
    for chosen in of_instances.windows(CHOSEN) {
        if at_least >= alignment.distance {
            break;
        }
        chosen.iter().for_each(|&index| events[index].is_counted = true);
        let search = Search { aligner, events: &events, stop: question.stop, most: None };
        match search.run(&mut workspace.automaton, &mut budget) {
            Searched::Found { distance, .. } => at_least = at_least.max(distance),
            Searched::GaveUp { at_least: found, .. } => return at_least.max(found),
        }
        chosen.iter().for_each(|&index| events[index].is_counted = false);
    }
    at_least
}
