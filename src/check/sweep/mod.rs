//! The default engine: all triggers at once, in one pass up the tree and one pass down.
//! docs/algorithms.md says why it is exact.

mod chain;
mod facts;
mod fill;
mod memo;
mod shared;
mod shortcuts;
mod skeleton;
mod witness;

use super::Run;
use super::bearings::{Bearings, RelevantTasks};
use crate::ir::NodeId;
use chain::Chain;
use facts::{AND, Facts, GOAL, SEQ};
pub(crate) use shared::{SharedSweeps, WORTH_SHARING};
pub(crate) use shortcuts::Shortcuts;
use skeleton::{Term, TermId};

pub(super) struct Sweep<'a> {
    relevant: &'a RelevantTasks<'a>,
    shortcuts: &'a Shortcuts,
    terms: Vec<Term>,
}

impl<'a> Sweep<'a> {
    pub fn new(relevant: &'a RelevantTasks<'a>, shortcuts: &'a Shortcuts) -> Self {
        Self { relevant, shortcuts, terms: skeleton::skeleton(relevant, shortcuts) }
    }

    fn chains(&self) -> &'static [Chain] {
        Chain::all_for(self.relevant.modality, self.relevant.is_after)
    }

    /// Every leaf that opens a violated instance in some execution; some more than once.
    pub fn violating_triggers(&self) -> Vec<NodeId> {
        self.chains().iter().flat_map(|chain| self.triggers_that_meet(chain)).collect()
    }

    pub fn is_violated(&self) -> bool {
        let mut chains = self.chains().iter();
        chains.any(|chain| summaries(&self.terms, chain)[self.terms.len() - 1].has(GOAL))
    }

    fn triggers_that_meet(&self, chain: &Chain) -> Vec<NodeId> {
        let summaries = summaries(&self.terms, chain);
        if !summaries[self.terms.len() - 1].has(GOAL) {
            return Vec::new();
        }
        let needs = needs(&self.terms, &summaries);
        let violating = self.terms.iter().enumerate().filter_map(|(id, term)| match *term {
            Term::Task(task, _) if summaries[id] & needs[id] & chain.trigger != Facts::NONE => task,
            _ => None,
        });
        violating.collect()
    }

    /// An execution that violates an instance of this trigger, if there is one.
    pub fn run(&self, trigger: NodeId, full_trace: bool) -> Option<Run> {
        let only_this_trigger = self.terms.iter().map(|&term| match term {
            Term::Task(task, bearings) if task != Some(trigger) => {
                Term::Task(task, bearings.without(Bearings::TRIGGER))
            }
            other => other,
        });
        let terms: Vec<Term> = only_this_trigger.collect();
        let visits = witness::find(&terms, self.chains())?;
        Some(fill::run(self.relevant, self.shortcuts, &visits, full_trace))
    }
}

/// Upward: the facts that each term can make true.
fn summaries(terms: &[Term], chain: &Chain) -> Vec<Facts> {
    let mut summaries: Vec<Facts> = Vec::with_capacity(terms.len());
    for &term in terms {
        summaries.push(summary(term, chain, |part| summaries[part as usize]));
    }
    summaries
}

fn summary(term: Term, chain: &Chain, of: impl Fn(TermId) -> Facts) -> Facts {
    match term {
        Term::Quiet => Facts::QUIET,
        Term::Task(_, bearings) => chain.summary_of_task(bearings),
        Term::Seq(a, b) => SEQ.join(of(a), of(b)),
        Term::And(a, b) => AND.join(of(a), of(b)),
        Term::Xor(a, b) => of(a) | of(b),
        Term::Or(a, b) => of(a) | of(b) | AND.join(of(a), of(b)),
        Term::Loop { body, redo, .. } => SEQ.join(of(body), SEQ.join(of(redo), of(body)).star()),
    }
}

/// Downward: the facts with which each term would complete the chain at the root.
fn needs(terms: &[Term], summaries: &[Facts]) -> Vec<Facts> {
    let of = |part: TermId| summaries[part as usize];
    let mut needs = vec![Facts::NONE; terms.len()];
    needs[terms.len() - 1] = Facts::NONE.with(GOAL);
    for (id, term) in terms.iter().enumerate().rev() {
        let need = needs[id];
        let between = |before, after| SEQ.needs_of_right(SEQ.needs_of_left(need, after), before);
        let beside = |other| AND.needs_of_left(need, of(other));
        let parts = match *term {
            Term::Quiet | Term::Task(..) => continue,
            _ if need == Facts::NONE => continue,
            Term::Seq(a, b) => {
                [(a, SEQ.needs_of_left(need, of(b))), (b, SEQ.needs_of_right(need, of(a)))]
            }
            Term::And(a, b) => [(a, beside(b)), (b, beside(a))],
            Term::Xor(a, b) => [(a, need), (b, need)],
            Term::Or(a, b) => [(a, need | beside(b)), (b, need | beside(a))],
            // A pass of the body stands in (AB)* A (BA)*; one of the redo, between two whole loops.
            Term::Loop { body, redo, .. } => [
                (
                    body,
                    between(
                        SEQ.join(of(body), of(redo)).star(),
                        SEQ.join(of(redo), of(body)).star(),
                    ),
                ),
                (redo, between(summaries[id], summaries[id])),
            ],
        };
        for (part, need) in parts {
            needs[part as usize] = need;
        }
    }
    needs
}
