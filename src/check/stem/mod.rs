//! The paper's Stem Evaluation (Algorithm 1), with the corrections in docs/algorithms.md.
//!
//! It reaches its verdicts without the sweep, so that each checks the other.

mod classes;
mod delta;
mod evaluate;
mod nodes;
mod patterns;
mod tables;
#[cfg(test)]
mod words;

use std::collections::BTreeMap;

use super::bearings::{Bearings, RelevantTasks};
use super::{Budget, Progress, Refusal};
use crate::ir::NodeId;
use crate::limits;
pub(crate) use classes::Description;
pub(crate) use delta::{Delta, Pattern};
use evaluate::Evaluation;
use patterns::{IntervalOvernode, LeftOvernode, SequenceOvernode};

/// Where the evaluation of one stem ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// `checkLeafFail`: the trigger leaf itself has this bearing.
    Leaf(Bearings),
    /// This overnode meets the constraint, so those above it need no evaluation.
    Met(NodeId),
    /// The root does not meet it.
    Root,
}

/// The classes that one evaluation gave, for `bpc explain`.
#[derive(Debug, Default)]
pub(crate) struct Log {
    pub classes: BTreeMap<NodeId, Vec<Description>>,
    /// For a loop on the stem: the classes of its passes before and after that of the trigger.
    pub passes: BTreeMap<NodeId, [Vec<Description>; 2]>,
}

pub(crate) struct Stems<'a> {
    relevant: &'a RelevantTasks<'a>,
    /// By node. Unlike the sweep, the algorithm visits every one.
    bearings: Vec<Bearings>,
    budget: Budget<'a>,
}

impl<'a> Stems<'a> {
    pub fn new(relevant: &'a RelevantTasks<'a>, progress: &'a Progress) -> Self {
        let mut bearings = vec![Bearings::NONE; relevant.process.size() as usize];
        relevant.tasks.iter().for_each(|&(task, own)| bearings[task as usize] = own);
        Self { relevant, bearings, budget: Budget::new(limits::STEM_WORK, progress) }
    }

    /// Algorithm 1, carried on past the first trigger leaf that meets a constraint.
    pub fn violating_triggers(&mut self) -> Result<Vec<NodeId>, Refusal> {
        let mut violating = Vec::new();
        for leaf in self.relevant.with(Bearings::TRIGGER) {
            for delta in Delta::all_for(self.relevant.modality) {
                if let Stop::Met(_) = self.evaluate(leaf, delta, None)? {
                    violating.push(leaf);
                    break;
                }
            }
        }
        Ok(violating)
    }

    /// Lines 4 to 7 of Algorithm 1: one trigger leaf against one constraint.
    pub fn evaluate(
        &mut self,
        leaf: NodeId,
        delta: &Delta,
        log: Option<&mut Log>,
    ) -> Result<Stop, Refusal> {
        if let Some(bearing) = delta.check_leaf_fail(self.bearings[leaf as usize]) {
            return Ok(Stop::Leaf(bearing));
        }
        let mut evaluation = Evaluation {
            process: self.relevant.process,
            bearings: &self.bearings,
            before_start: Bearings::before_start(self.relevant.modality),
            delta,
            log,
            budget: &mut self.budget,
        };
        match delta.pattern {
            Pattern::Interval => evaluation.stem::<IntervalOvernode>(leaf),
            Pattern::Sequence => evaluation.stem::<SequenceOvernode>(leaf),
            Pattern::Left => evaluation.stem::<LeftOvernode>(leaf),
        }
    }
}
