//! Walks down a term that meets a chain, and chooses which tasks run and where in the chain.

use super::chain::Chain;
use super::facts::{AND, FACTS, Facts, GOAL, Rules, SEQ};
use super::skeleton::{Term, TermId};
use super::summaries;
use crate::ir::NodeId;
use crate::limits::descend;

/// Something that the run does. A list of these is in the order of the tree.
#[derive(Debug)]
pub(super) enum Visit {
    /// Sorting by `place` puts the tasks in the order of the run.
    Task { node: NodeId, place: u8, is_trigger: bool },
    /// The body, then the redo and the body in turn.
    Repeat { node: NodeId, passes: Vec<Vec<Visit>> },
}

impl Visit {
    pub fn node(&self) -> NodeId {
        let (Self::Task { node, .. } | Self::Repeat { node, .. }) = *self;
        node
    }
}

pub(super) fn find(terms: &[Term], chains: &[Chain]) -> Option<Vec<Visit>> {
    let plain_terms = terms.iter().map(|&term| match term {
        Term::Or(a, b) => Term::Xor(a, b),
        Term::Loop { body, .. } => Term::Xor(body, body),
        other => other,
    });
    let plain_terms: Vec<Term> = plain_terms.collect();
    let root = terms.len() - 1;
    let is_plain = !terms.iter().any(|term| matches!(term, Term::Or(..) | Term::Loop { .. }));
    let mut able = chains.iter().filter_map(|chain| {
        let all = Some(summaries(terms, chain)).filter(|all| all[root].has(GOAL))?;
        let plain = if is_plain { all.clone() } else { summaries(&plain_terms, chain) };
        Some(Chooser { terms, chain, all, plain })
    });
    let is_short = |chooser: &Chooser<'_>| chooser.plain[root].has(GOAL);
    let first = able.next()?;
    let chooser = if is_short(&first) { first } else { able.find(is_short).unwrap_or(first) };
    let mut visits = Vec::new();
    chooser.choose(root as TermId, GOAL, &mut visits);
    Some(visits)
}

struct Chooser<'a> {
    terms: &'a [Term],
    chain: &'a Chain,
    all: Vec<Facts>,
    /// What each term can do without repeating a loop or taking two branches of an `or`.
    /// Preferring these keeps the run short.
    plain: Vec<Facts>,
}

impl Chooser<'_> {
    /// Adds visits that make `fact` true of a term whose summary has it.
    fn choose(&self, term: TermId, fact: usize, visits: &mut Vec<Visit>) {
        descend(|| match self.terms[term as usize] {
            Term::Quiet | Term::Task(None, _) => {}
            Term::Task(Some(node), bearings) => visits.push(Visit::Task {
                node,
                place: self.chain.place(bearings, FACTS[fact]).expect("the task has the fact"),
                is_trigger: self.chain.trigger.has(fact),
            }),
            Term::Seq(a, b) => self.both(&SEQ, a, b, fact, visits),
            Term::And(a, b) => self.both(&AND, a, b, fact, visits),
            Term::Xor(a, b) | Term::Or(a, b) => {
                let able = [a, b].into_iter().filter(|&part| self.of(part).has(fact));
                match able.min_by_key(|&part| self.cost(part, fact)) {
                    Some(part) => self.choose(part, fact, visits),
                    None => self.both(&AND, a, b, fact, visits),
                }
            }
            Term::Loop { body, .. } if self.of(body).has(fact) => self.choose(body, fact, visits),
            Term::Loop { node, body, redo } => {
                visits.push(Visit::Repeat { node, passes: self.passes(body, redo, fact) })
            }
        });
    }

    fn of(&self, term: TermId) -> Facts {
        self.all[term as usize]
    }

    fn cost(&self, term: TermId, fact: usize) -> u8 {
        u8::from(!self.plain[term as usize].has(fact))
    }

    fn both<const N: usize>(
        &self,
        rules: &Rules<N>,
        a: TermId,
        b: TermId,
        fact: usize,
        visits: &mut Vec<Visit>,
    ) {
        let splits = rules.splits(fact, self.of(a), self.of(b));
        // Keys early in the tree let the run follow the source where it can.
        let rank = |&(left, right): &(usize, usize)| {
            (self.cost(a, left) + self.cost(b, right), FACTS[right].keys.count_ones())
        };
        let (left, right) = splits.min_by_key(rank).expect("the parts give the fact");
        self.choose(a, left, visits);
        self.choose(b, right, visits);
    }

    /// The fewest passes that give the fact. Each repeat supplies a key, so there are few.
    fn passes(&self, body: TermId, redo: TermId, mut fact: usize) -> Vec<Vec<Visit>> {
        let part = |pass: usize| if pass.is_multiple_of(2) { body } else { redo };
        let mut up_to = vec![self.of(body)];
        while up_to.len().is_multiple_of(2) || !up_to[up_to.len() - 1].has(fact) {
            up_to.push(SEQ.join(up_to[up_to.len() - 1], self.of(part(up_to.len()))));
        }
        let mut passes: Vec<Vec<Visit>> = up_to.iter().map(|_| Vec::new()).collect();
        for pass in (1..up_to.len()).rev() {
            let splits = SEQ.splits(fact, up_to[pass - 1], self.of(part(pass)));
            let (earlier, own) = splits
                .min_by_key(|&(_, own)| self.cost(part(pass), own))
                .expect("the passes give the fact");
            self.choose(part(pass), own, &mut passes[pass]);
            fact = earlier;
        }
        self.choose(body, fact, &mut passes[0]);
        passes
    }
}
