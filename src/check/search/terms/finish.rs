//! Finds a short way to the end of a term.
//!
//! A search stops at the step that violates a rule, but a report shows a whole run. If
//! `seq(xor(a, seq(b, c)), d)` remains at that step, the run is finished with `a` and `d`.

use super::{EMPTY, Term, TermId, Terms};
use crate::limits::descend;

impl Terms<'_> {
    /// Adds the leaves on a way to the end that has the fewest moves. It takes no account of guards.
    pub fn finish(&self, id: TermId, leaves: &mut Vec<TermId>) {
        descend(|| match *self.get(id) {
            Term::Empty | Term::Star(_) | Term::Regions(_) => {}
            Term::Net(ref net) => self.finish_net(net, leaves),
            Term::Step(_) | Term::Silent(_) | Term::Running(..) | Term::Idle(..) => leaves.push(id),
            Term::Seq(first, then) => {
                self.finish(first, leaves);
                self.finish(then, leaves);
            }
            Term::Xor(ref parts) => self.finish_shortest(parts.iter().copied(), leaves),
            Term::Or(ref parts) => self.finish_shortest(parts.iter().map(|part| part.term), leaves),
            Term::And(ref parts) => {
                for part in parts {
                    self.finish(part.term, leaves);
                }
            }
            Term::Loop(body, _) => self.finish(body, leaves),
            Term::Guarded(inner, _) => self.finish(inner, leaves),
        })
    }

    fn finish_shortest(&self, choices: impl Iterator<Item = TermId>, leaves: &mut Vec<TermId>) {
        let shortest = choices.min_by_key(|&choice| self.facts[choice as usize].shortest);
        self.finish(shortest.unwrap_or(EMPTY), leaves);
    }
}
