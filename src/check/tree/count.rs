//! Counts executions exactly, without listing them.

use num_bigint::BigUint;

use crate::check::behaviour::Count;
use crate::check::{Budget, Progress, Refusal};
use crate::ir::{Kind, NodeId, Operator, Process, Tree};
use crate::limits::{self, descend};

pub(crate) fn count(process: &Tree, progress: &Progress) -> Result<Count, Refusal> {
    let mut loop_end = 0;
    for node in 0..process.size() {
        match process.kind(node) {
            Kind::Group(Operator::Loop) => loop_end = loop_end.max(process.end_of(node)),
            Kind::Task if node < loop_end => return Ok(Count::Infinite),
            _ => {}
        }
    }
    let mut counter = Counter { process, budget: Budget::new(limits::COUNT_WORK, progress) };
    match counter.node(Process::ROOT, false) {
        Ok(lengths) => Ok(Count::Exactly(lengths.into_iter().map(|(_, count)| count).sum())),
        Err(Refusal::TooLarge) => Ok(Count::TooLarge),
        Err(cancelled) => Err(cancelled),
    }
}

/// How many executions there are of each length, shortest first.
type Lengths = Vec<(u32, BigUint)>;

struct Counter<'a> {
    process: &'a Tree,
    budget: Budget<'a>,
}

impl Counter<'_> {
    /// Lengths matter only to what is interleaved. Elsewhere all but the empty run count as 1.
    fn node(&mut self, node: NodeId, is_interleaved: bool) -> Result<Lengths, Refusal> {
        let single = |length| vec![(length, BigUint::from(1u8))];
        let operator = match self.process.kind(node) {
            Kind::Task => return Ok(single(1)),
            Kind::Skip | Kind::Group(Operator::Loop) => return Ok(single(0)),
            Kind::Group(operator) => operator,
        };
        let interleaves = matches!(operator, Operator::And | Operator::Or);
        let longest = if is_interleaved || interleaves { u32::MAX } else { 1 };
        let mut total =
            if matches!(operator, Operator::Seq | Operator::And) { single(0) } else { vec![] };
        for child in self.process.children(node) {
            let mut terms = descend(|| self.node(child, is_interleaved || interleaves))?;
            if operator == Operator::Or {
                // A branch that runs no task is the same as one that is left out.
                terms.retain(|&(length, _)| length > 0);
            }
            if operator != Operator::Xor {
                let joined = self.join(&total, &terms, interleaves)?;
                if operator != Operator::Or {
                    (total, terms) = (vec![], vec![]);
                }
                terms.extend(joined);
            }
            self.budget.spend(20 * total.len())?;
            total = gather(total.into_iter().chain(terms), longest);
        }
        if operator == Operator::Or && self.process.may_be_empty(node) {
            total.splice(..0, single(0));
        }
        Ok(total)
    }

    fn join(
        &mut self,
        left: &Lengths,
        right: &Lengths,
        interleaves: bool,
    ) -> Result<Lengths, Refusal> {
        let words = |number: &BigUint| number.bits() as usize / 64 + 1;
        let mut terms = Vec::new();
        for (m, a) in left {
            for (n, b) in right {
                self.budget.spend(100 + words(a) * words(b))?;
                let mut product = a * b;
                // The binomial coefficient, one factor at a time.
                for k in (1..=*m.min(n)).take_while(|_| interleaves) {
                    self.budget.spend(8 * words(&product))?;
                    product = product * (m.max(n) + k) / k;
                }
                terms.push((m + n, product));
            }
        }
        Ok(terms)
    }
}

/// Adds up the terms of equal length. There is only one empty run, however it comes about.
fn gather(terms: impl Iterator<Item = (u32, BigUint)>, longest: u32) -> Lengths {
    let mut sums = std::collections::BTreeMap::new();
    for (length, count) in terms {
        let sum: &mut BigUint = sums.entry(length.min(longest)).or_default();
        *sum = if length == 0 { count } else { std::mem::take(sum) + count };
    }
    sums.into_iter().collect()
}
