//! Follows every run that has broken nothing yet, however often its loops repeat.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Occurrence;
use super::reshape::{Origin, Reshaped};
use crate::check::tree::{Move, Position};
use crate::check::{Budget, Refusal};
use crate::ir::{Kind, NodeId, Obligation, Operator, Tree};
use crate::limits;
use crate::monitor::{Instance, Memory, Monitor, Status};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Situation {
    position: Position,
    /// That of each rule in turn.
    memory: Memory,
    /// By rule. All its open instances are equal.
    is_in_force: Vec<bool>,
}

impl Situation {
    /// `None` if the step violates an obligation. Each monitor has the size of its memory.
    fn after(&self, tree: &Tree, monitors: &[(Monitor, usize)], step: Move) -> Option<Self> {
        let (mut memory, event) = (self.memory.clone(), tree.event(step.task));
        let mut rest = &mut memory[..];
        let is_in_force = monitors.iter().zip(&self.is_in_force).map(|((monitor, size), &was)| {
            let own = rest.split_off_mut(..*size)?;
            monitor.remember(own, &event);
            let status = match was {
                true => Some(monitor.judge(&mut { Instance::NEW }, own, &event)),
                false => monitor.opens(own, &event).map(|(_, status)| status),
            };
            (status != Some(Status::Violated)).then_some(status == Some(Status::InForce))
        });
        let is_in_force = is_in_force.collect::<Option<_>>()?;
        Some(Self { position: self.position.after(tree, step), memory, is_in_force })
    }
}

/// A run that obeys all the rules, if there is one.
pub(super) fn search(
    reshaped: &Reshaped<'_>,
    rules: &[&Obligation],
    budget: &mut Budget<'_>,
) -> Result<Option<Vec<Occurrence>>, Refusal> {
    let tree = &reshaped.tree;
    let monitors = rules.iter().map(|obligation| Monitor::new(&obligation.rule));
    let monitors: Vec<_> = monitors
        .map(|monitor| (monitor.blank().len(), monitor))
        .map(|(size, monitor)| (monitor, size))
        .collect();
    let first = Situation {
        position: Position::default(),
        memory: monitors.iter().flat_map(|(monitor, _)| monitor.blank()).collect(),
        is_in_force: vec![false; rules.len()],
    };
    let mut seen: IndexMap<Situation, Option<(usize, Move)>, FxBuildHasher> =
        IndexMap::from_iter([(first, None)]);
    let (mut stack, mut held) = (vec![0], 0);
    while let Some((index, (situation, _))) =
        stack.pop().and_then(|index| Some((index, seen.get_index(index)?)))
    {
        let situation = situation.clone();
        if situation.position.is_final(tree) {
            let mut moves: Vec<Move> = std::iter::successors(seen[index], |&(from, _)| seen[from])
                .map(|(_, step)| step)
                .collect();
            moves.reverse();
            return Ok(Some(occurrences(reshaped, &moves)));
        }
        let mut moves = situation.position.moves(tree);
        // Last onto the stack, and so first off it, comes the earliest task that repeats nothing.
        moves.sort_by_key(|step| std::cmp::Reverse((step.repeats, step.task)));
        for step in moves {
            let size = rules.len() + situation.position.width();
            budget.spend(10 + 2 * size)?;
            if let Some(next) =
                situation.after(tree, &monitors, step).filter(|next| !seen.contains_key(next))
            {
                stack.push(seen.insert_full(next, Some((index, step))).0);
                held += 1 + size / 16;
            }
            if held > limits::LEVEL_SITUATIONS {
                return Err(Refusal::TooLarge);
            }
        }
    }
    Ok(None)
}

/// Counts the passes of each loop along a run.
fn occurrences(reshaped: &Reshaped<'_>, moves: &[Move]) -> Vec<Occurrence> {
    let tree = &reshaped.tree;
    let mut current: FxHashMap<NodeId, u32> = FxHashMap::default();
    let occurrences = moves.iter().filter_map(|step| {
        current.retain(|&node, _| node == step.advances || !tree.contains(step.advances, node));
        let loops = tree
            .ancestors(step.task)
            .filter(|&node| tree.kind(node) == Kind::Group(Operator::Loop));
        let passes = loops.map(|node| {
            let side = u32::from(!tree.contains(node + 1, step.task));
            let pass = current.entry(node).or_insert(side);
            if node == step.advances {
                *pass += if *pass % 2 == side { 2 } else { 1 };
            }
            *pass
        });
        let mut passes: Vec<u32> = passes.collect();
        passes.reverse();
        let Origin::Task(Occurrence { task, .. }) = reshaped.origins[step.task as usize] else {
            return None;
        };
        Some(Occurrence { task, passes })
    });
    occurrences.collect()
}
