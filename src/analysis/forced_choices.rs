//! The warning on a choice whose empty branch a guard takes away.
//!
//! In `seq(xor(rate, skip), approve)`, a guard `if rated` on `approve` makes every run take `rate`. No
//! run gets stuck, since `skip` is no step, and so a rule that asks for a rating holds.
//!
//! Only the shape of the tree is looked at, so a case may be missed, but none is reported wrongly.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Condition, Kind, Literal, NodeId, Operator, Process, Symbol, Test, Tree};
use crate::text::code;

/// What a guard cannot hold without.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Effect(Literal),
    Done(Symbol),
}

/// The first and the last task in the tree that meet a need.
#[derive(Clone, Copy)]
struct Providers {
    first: NodeId,
    last: NodeId,
}

pub(super) fn forced_choices(process: &Process) -> Vec<Diagnostic> {
    let Process::Tree(tree) = process else { return Vec::new() };
    if !tree.has_guards() {
        return Vec::new();
    }
    let providers = providers(tree);
    let mut warnings = IndexMap::new();
    for task in tree.tasks() {
        let Some((guard, guard_span)) = tree.details(task).guard else { continue };
        for need in needs(&tree.catalog.guards[guard as usize]) {
            let Some(&Some(providers)) = providers.get(&need) else { continue };
            let Some(choice) = forced_choice(tree, task, providers) else { continue };
            let provider = code(tree.name_of(providers.first));
            let message = format!(
                "no run of {} skips the choice around {provider}, since {} waits for it",
                code(&tree.name),
                code(tree.name_of(task))
            );
            let warning = Diagnostic::new(Code::Unreachable, message)
                .at(tree.span_of(choice).unwrap_or(tree.span), "its empty branch is never taken")
                .label(guard_span, "this holds only after another branch")
                .help("the runs that skip it are not checked; to keep them, add a branch for when the guard does not hold");
            warnings.entry(guard_span).or_insert(warning);
        }
    }
    warnings.into_values().collect()
}

fn needs(guard: &Condition) -> Vec<Need> {
    match &guard.test {
        &Test::Literal(literal) => vec![Need::Effect(literal)],
        Test::Done(task) => vec![Need::Done(task.symbol)],
        Test::Count(task, comparison, number) if !comparison.holds(0.cmp(number)) => {
            vec![Need::Done(task.symbol)]
        }
        Test::And(parts) => parts.iter().flat_map(needs).collect(),
        _ => Vec::new(),
    }
}

/// For each need of any guard; `None` if no task meets it.
fn providers(tree: &Tree) -> FxHashMap<Need, Option<Providers>> {
    let needs = tree.catalog.guards.iter().flat_map(needs);
    let mut providers: FxHashMap<Need, Option<Providers>> =
        needs.map(|need| (need, None)).collect();
    for task in tree.tasks() {
        let met = tree.literals(task).map(Need::Effect).chain(tree.names_of(task).map(Need::Done));
        for need in met {
            if let Some(known) = providers.get_mut(&need) {
                let first = known.map_or(task, |known| known.first);
                *known = Some(Providers { first, last: task });
            }
        }
    }
    providers
}

/// A choice that holds all the providers and may be empty, though `guarded` must run whenever the
/// choice does.
fn forced_choice(tree: &Tree, guarded: NodeId, providers: Providers) -> Option<NodeId> {
    let around_providers = tree.common_ancestor(providers.first, providers.last);
    let around_both = tree.common_ancestor(around_providers, guarded);
    let runs_all_parts =
        |node| matches!(tree.kind(node), Kind::Group(operator) if operator.runs_every_part());
    if !tree.ancestors(guarded).take_while(|&node| node >= around_both).all(runs_all_parts) {
        return None;
    }
    let choice = std::iter::once(around_providers)
        .chain(tree.ancestors(around_providers))
        .take_while(|&node| node > around_both)
        .find(|&node| tree.kind(node) == Kind::Group(Operator::Xor) && tree.may_be_empty(node))?;
    // In a loop, one pass may meet the need and another skip the choice.
    let is_in_loop =
        tree.ancestors(choice).any(|node| tree.kind(node) == Kind::Group(Operator::Loop));
    if is_in_loop { None } else { Some(choice) }
}
