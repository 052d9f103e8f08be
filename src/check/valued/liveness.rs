//! Says where a variable can be forgotten: wherever no gateway can test it before it may change.

use fixedbitset::FixedBitSet;

use super::product::Base;
use crate::check::{Budget, Refusal};

/// For each state of a graph, the variables whose values some gateway may still test.
pub(super) fn live_variables(
    base: &Base<'_>,
    budget: &mut Budget<'_>,
) -> Result<Vec<FixedBitSet>, Refusal> {
    let states = &base.graph.states;
    let mut predecessors = vec![Vec::new(); states.len()];
    for (from, state) in states.iter().enumerate() {
        for to in state.edges.iter().filter_map(|edge| edge.to) {
            predecessors[to as usize].push(from);
        }
    }
    let mut live = vec![FixedBitSet::new(); states.len()];
    // States are numbered from the start, and what is live comes from the end.
    let mut pending = Vec::from_iter(0..states.len());
    while let Some(index) = pending.pop() {
        let state = &states[index];
        budget.spend(2 + state.edges.len())?;
        let mut own = FixedBitSet::new();
        for edge in &state.edges {
            let mut after = edge.to.map(|to| live[to as usize].clone()).unwrap_or_default();
            if let Some(decision) = base.decision_at(state.slots[edge.slot].region) {
                after.extend(decision.variables.iter().copied());
            }
            for variable in base
                .changed_unseen(state, edge.slot)
                .filter(|&own| own < after.len())
                .collect::<Vec<_>>()
            {
                after.remove(variable);
            }
            own.union_with(&after);
        }
        if !own.is_subset(&live[index]) {
            live[index].union_with(&own);
            pending.extend(&predecessors[index]);
        }
    }
    Ok(live)
}
