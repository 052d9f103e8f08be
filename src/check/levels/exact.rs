//! Follows every run that has broken nothing yet, however often its loops repeat.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Occurrence;
use super::reshape::{Origin, Reshaped};
use crate::check::behaviour::Behaviour;
use crate::check::tree::{Move, Position};
use crate::check::{Budget, Refusal};
use crate::ir::{Kind, NodeId, Obligation, Operator, Process};
use crate::limits;
use crate::monitor::{Instance, Memory, Monitor, Status};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Situation {
    position: Position,
    /// Shared, since one state serves all rules.
    memory: Memory,
    /// By obligation. All its open instances are equal.
    in_force: Vec<Option<Instance>>,
}

impl Situation {
    /// `None` if the step violates an obligation.
    fn after(&self, tree: &Process, rules: &[&Obligation], step: Move) -> Option<Self> {
        let (mut memory, event) = (self.memory.clone(), tree.event(step.task));
        let monitors = rules.iter().map(|rule| Monitor::new(rule));
        monitors.clone().for_each(|monitor| monitor.remember(&mut memory, &event));
        let in_force = monitors.zip(&self.in_force).map(|(monitor, was)| {
            let Some(mut instance) = was.or(monitor.opens(&event)) else { return Some(None) };
            let status = monitor.judge(&mut instance, &memory, &event);
            (status != Status::Violated).then_some((status == Status::InForce).then_some(instance))
        });
        let in_force = in_force.collect::<Option<_>>()?;
        Some(Self { position: self.position.after(tree, step), memory, in_force })
    }
}

/// A run that obeys all the rules, if there is one.
pub(super) fn search(
    reshaped: &Reshaped<'_>,
    rules: &[&Obligation],
    budget: &mut Budget<'_>,
) -> Result<Option<Vec<Occurrence>>, Refusal> {
    let tree = &reshaped.tree;
    let first = Situation {
        position: Position::default(),
        memory: Memory::default(),
        in_force: vec![None; rules.len()],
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
                situation.after(tree, rules, step).filter(|next| !seen.contains_key(next))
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
