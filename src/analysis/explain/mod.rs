//! `bpc explain`: the Stem Evaluation of each trigger, node by node.

mod rows;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Failure;
use crate::check::bearings::{Bearings, TasksByLiteral};
use crate::check::stem::{Delta, Log, Stems, Stop};
use crate::check::{self, Progress, Refusal, Runs, Settings};
use crate::check::{Outcome, Verdict};
use crate::diagnostic::{Code, Diagnostic};
use crate::hints::Hints;
use crate::ir::{NodeId, Obligation, Process, Tree};
use crate::limits;
pub(crate) use rows::{Fold, Row};

/// One obligation in one process.
pub(crate) struct Explanation<'a> {
    pub obligation: &'a Obligation,
    /// Of all triggers, shown or not.
    pub verdict: Verdict,
    pub stems: Vec<Stem>,
    /// Triggers past the limit.
    pub left_out: usize,
}

/// One trigger leaf.
pub(crate) struct Stem {
    pub leaf: NodeId,
    /// One for each Δ-constraint.
    pub evaluations: Vec<Evaluation>,
    /// The pruned tree; empty if every constraint fails at the leaf.
    pub rows: Vec<Row>,
    /// Each `xor` that was replaced by its child on the stem.
    pub pruned: Vec<NodeId>,
}

pub(crate) struct Evaluation {
    pub delta: &'static Delta,
    pub stop: Stop,
    pub log: Log,
}

/// Which triggers to explain.
pub(crate) struct Focus<'a> {
    /// Task names; all triggers if empty.
    pub triggers: &'a [String],
    /// The most for one obligation. Violating ones are kept first.
    pub limit: usize,
}

impl Focus<'_> {
    pub const LIMIT: usize = 20;

    /// Why there would be nothing to explain.
    pub fn errors(&self, processes: &[&Process], obligations: &[&Obligation]) -> Vec<Diagnostic> {
        if obligations.is_empty() {
            return vec![Diagnostic::new(
                Code::NothingChecked,
                "there is no obligation to explain",
            )];
        }
        let mut known = Vec::new();
        for process in processes.iter().filter(|_| !self.triggers.is_empty()) {
            let by_literal = TasksByLiteral::new(process, obligations);
            for obligation in obligations {
                let Some(lists) = by_literal.lists_for(&obligation.rule) else { continue };
                let triggers = BTreeSet::from_iter(lists.triggers());
                known.extend(triggers.into_iter().map(|leaf| process.name_of(leaf)));
            }
        }
        let missing = self.triggers.iter().filter(|name| !known.contains(&name.as_str()));
        missing.map(|name| super::unknown("triggering task", name, known.iter().copied())).collect()
    }
}

/// Leaves out the obligations that none of the named tasks triggers.
pub(crate) fn explain<'a>(
    process: &Process,
    obligations: &[&'a Obligation],
    focus: &Focus<'_>,
    hints: &Hints,
    progress: &Progress,
) -> Result<Vec<Explanation<'a>>, Failure> {
    let tree = super::runs::tree_as_in_paper(process, obligations, "`explain`", hints)
        .map_err(Failure::Refused)?;
    explanations(tree, obligations, focus, progress)
        .map_err(|why| Failure::of(why, || too_much(process, hints)))
}

fn explanations<'a>(
    process: &Arc<Tree>,
    obligations: &[&'a Obligation],
    focus: &Focus<'_>,
    progress: &Progress,
) -> Result<Vec<Explanation<'a>>, Refusal> {
    if process.size() as usize > limits::EXPLAINED_NODES {
        return Err(Refusal::TooLarge);
    }
    let mut budget = check::Budget::new(limits::EXPLAIN_WORK as u64, progress);
    // The sweep only says which triggers are worth the room; each is then evaluated on its stem.
    let verdicts = check::check(
        &Runs::Tree(process.clone()),
        obligations,
        &check::Reach::ALL,
        Settings::default(),
        progress,
    )?;
    progress.go_on()?;
    let by_literal = TasksByLiteral::new(process, obligations);
    let mut explanations = Vec::new();
    for (&obligation, verdict) in obligations.iter().zip(verdicts) {
        let Some(relevant) = by_literal.relevant_to(process, &obligation.rule) else { continue };
        let is_wanted = |&leaf: &NodeId| {
            focus.triggers.is_empty()
                || focus.triggers.iter().any(|name| name == process.name_of(leaf))
        };
        let violating = verdict
            .violation()
            .into_iter()
            .flat_map(|violation| violation.triggers.iter().copied());
        let mut leaves: indexmap::IndexSet<NodeId> = violating
            .chain(verdict.waived().iter().copied())
            .chain(relevant.with(Bearings::TRIGGER))
            .filter(is_wanted)
            .collect();
        if leaves.is_empty() && !focus.triggers.is_empty() {
            continue;
        }
        let left_out = leaves.len().saturating_sub(focus.limit);
        leaves.truncate(focus.limit);
        leaves.sort_unstable();
        budget.spend(leaves.len().max(1) * process.size() as usize)?;
        let mut evaluator = Stems::new(&relevant, progress);
        let mut stems = Vec::new();
        for leaf in leaves {
            let mut evaluations = Vec::new();
            for delta in Delta::all_for(obligation.modality()) {
                let mut log = Log::default();
                evaluations.push(Evaluation {
                    delta,
                    stop: evaluator.evaluate(leaf, delta, Some(&mut log))?,
                    log,
                });
            }
            stems.push(Stem::new(&relevant, leaf, evaluations));
        }
        explanations.push(Explanation { obligation, verdict, stems, left_out });
    }
    Ok(explanations)
}

fn too_much(process: &Process, hints: &Hints) -> Diagnostic {
    Diagnostic::new(
        Code::Limit,
        format!("there is too much to explain in {}", crate::text::code(&process.name)),
    )
    .at(process.span, "each trigger takes a pass over this process")
    .help(format!(
        "{} narrow it; `bpc check` decides a model of any size",
        hints.narrower_explanation
    ))
}

impl Stem {
    fn new(
        relevant: &check::bearings::RelevantTasks<'_>,
        leaf: NodeId,
        mut evaluations: Vec<Evaluation>,
    ) -> Self {
        let is_evaluated =
            evaluations.iter().any(|evaluation| !matches!(evaluation.stop, Stop::Leaf(_)));
        let (rows, pruned) =
            if is_evaluated { rows::pruned_tree(relevant, leaf) } else { Default::default() };
        let shown: rustc_hash::FxHashSet<NodeId> = rows.iter().map(|row| row.node).collect();
        for evaluation in &mut evaluations {
            evaluation.log.classes.retain(|node, _| shown.contains(node));
        }
        Self { leaf, evaluations, rows, pruned }
    }

    pub fn outcome(&self) -> Outcome {
        Outcome::of_all(self.evaluations.iter().map(|evaluation| match evaluation.stop {
            Stop::Met(_) => Outcome::Violated,
            Stop::Leaf(_) | Stop::Root => Outcome::Compliant,
        }))
    }
}

impl Evaluation {
    /// Empty where the node was not evaluated, or stands for several.
    pub fn classes(&self, row: &Row) -> &[check::stem::Description] {
        self.log.classes.get(&row.node).filter(|_| row.siblings == 1).map_or(&[], Vec::as_slice)
    }
}
