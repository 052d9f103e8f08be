//! Begins the first steps of a term, and lets time pass in it.
//!
//! A task begins as soon as its predecessor ends, and choices take no time. So before time can pass, a
//! term is *launched*: the choices at its front are made, and each first leaf is given its whole duration.
//! If `a` takes 1 hour and `b` takes 2, `seq(xor(a, b), c)` can be launched in two ways: as `a` with 1 hour
//! left, and then `c`, or as `b` with 2 hours left, and then `c`.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::durations::{Durations, FOREVER};
use crate::check::Refusal;
use crate::check::search::net::NetTerm;
use crate::check::search::slice::Slice;
use crate::check::search::terms::{Copies, EMPTY, Letter, Made, Term, TermId};
use crate::ir::Millis;
use crate::limits::descend;

/// Launched terms, one for each way to make the choices.
type Ways = Vec<TermId>;

/// How long a silent leaf lasts if it holds a slow loop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SlowLoops {
    /// As long as [`Durations`] says. That is enough to miss the limit, and makes a run that can be shown.
    PassTheLimit,
    /// Forever. That gives the exact worst delay, but no run.
    NeverEnd,
}

/// Launches terms, and remembers the results.
pub(super) struct Launcher<'a> {
    durations: &'a Durations<'a>,
    slow_loops: SlowLoops,
    launched: FxHashMap<TermId, Rc<[TermId]>>,
    /// Whether a slow loop was among the leaves that could begin.
    pub has_met_slow_loop: bool,
}

impl<'a> Launcher<'a> {
    pub fn new(durations: &'a Durations<'a>, slow_loops: SlowLoops) -> Self {
        Self { durations, slow_loops, launched: FxHashMap::default(), has_met_slow_loop: false }
    }

    /// Every way to launch a term. Leaves that have begun already keep the time that they have left.
    pub fn launch(&mut self, slice: &mut Slice<'_>, term: TermId) -> Result<Rc<[TermId]>, Refusal> {
        if let Some(known) = self.launched.get(&term) {
            return Ok(known.clone());
        }
        let mut ways = descend(|| self.ways(slice, term))?;
        ways.sort_unstable();
        ways.dedup();
        slice.terms.budget.spend(8 + ways.len())?;
        let ways = Rc::<[TermId]>::from(ways);
        self.launched.insert(term, ways.clone());
        Ok(ways)
    }

    fn ways(&mut self, slice: &mut Slice<'_>, term: TermId) -> Result<Ways, Refusal> {
        match slice.terms.get(term).clone() {
            Term::Step(letter) => {
                let running = Term::Running(letter, self.duration(slice, letter));
                Ok(vec![slice.terms.add(running)?])
            }
            Term::Silent(letter) => {
                let idle = Term::Idle(letter, self.duration(slice, letter));
                Ok(vec![slice.terms.add(idle)?])
            }
            Term::Seq(first, then) => self.ways_of_seq(slice, first, then),
            Term::Xor(parts) => self.ways_of_xor(slice, &parts),
            Term::And(parts) => {
                let branches = parts.iter().map(|part| Branch::required(part.term)).collect();
                self.ways_of_parallel(slice, branches)
            }
            Term::Or(parts) => {
                // Silent tasks can end at once, so taking them loses no run, and can only add to a delay.
                let branch = |part: &Copies| match slice.terms.get(part.term) {
                    Term::Silent(_) => Branch::required(part.term),
                    _ => Branch { is_optional: true, term: part.term },
                };
                let branches = parts.iter().map(branch).collect();
                self.ways_of_parallel(slice, branches)
            }
            Term::Loop(body, redo) => {
                let unfolded = slice.terms.unfolded(body, redo)?;
                Ok(self.launch(slice, unfolded)?.to_vec())
            }
            Term::Star(pass) => {
                let mut ways = Vec::new();
                for &way in self.launch(slice, pass)?.iter() {
                    if way != EMPTY {
                        ways.push(slice.terms.seq(way, term)?);
                    }
                }
                ways.push(EMPTY);
                Ok(ways)
            }
            Term::Net(net) => self.ways_of_net(slice, &net),
            _ => Ok(vec![term]),
        }
    }

    fn duration(&mut self, slice: &Slice<'_>, letter: Letter) -> Millis {
        let blocks = &slice.leaf(letter).nodes;
        if self.durations.has_slow_loop(blocks) {
            self.has_met_slow_loop = true;
            if self.slow_loops == SlowLoops::NeverEnd {
                return FOREVER;
            }
        }
        self.durations.of_sequence(blocks)
    }

    fn ways_of_seq(
        &mut self,
        slice: &mut Slice<'_>,
        first: TermId,
        then: TermId,
    ) -> Result<Ways, Refusal> {
        let mut ways = Vec::new();
        for &way in self.launch(slice, first)?.iter() {
            if way == EMPTY {
                ways.extend(self.launch(slice, then)?.iter());
            } else {
                ways.push(slice.terms.seq(way, then)?);
            }
        }
        Ok(ways)
    }

    /// Silent tasks can end early, so the slowest silent branch stands for the quicker ones. All that
    /// last forever are kept, so that the report can name each task that lacks a duration.
    fn ways_of_xor(&mut self, slice: &mut Slice<'_>, parts: &[TermId]) -> Result<Ways, Refusal> {
        let duration_if_silent = |&part: &TermId| match *slice.terms.get(part) {
            Term::Silent(letter) => Some(self.duration(slice, letter)),
            _ => None,
        };
        let silent_durations = Vec::from_iter(parts.iter().map(duration_if_silent));
        let slowest = (0..parts.len()).max_by_key(|&index| silent_durations[index]);
        let mut ways = Vec::new();
        for (index, &part) in parts.iter().enumerate() {
            let is_needed = match silent_durations[index] {
                None | Some(FOREVER) => true,
                Some(_) => Some(index) == slowest,
            };
            if is_needed {
                ways.extend(self.launch(slice, part)?.iter());
            }
        }
        Ok(ways)
    }

    /// Takes all the required branches and any of the optional ones, but at least one branch.
    fn ways_of_parallel(
        &mut self,
        slice: &mut Slice<'_>,
        mut branches: Vec<Branch>,
    ) -> Result<Ways, Refusal> {
        branches.sort_unstable();
        let are_all_optional = branches.iter().all(|branch| branch.is_optional);
        // The ways to launch the branches that have been looked at so far.
        let mut ways = if are_all_optional { Vec::new() } else { vec![EMPTY] };
        for branch in branches {
            let own_ways = self.launch(slice, branch.term)?;
            // The ways that leave this branch out remain only if it is optional.
            let earlier_ways =
                if branch.is_optional { ways.clone() } else { std::mem::take(&mut ways) };
            if are_all_optional {
                ways.extend(own_ways.iter());
            }
            for &earlier in &earlier_ways {
                for &own in own_ways.iter() {
                    ways.push(slice.terms.and([Copies::one(earlier), Copies::one(own)])?);
                }
            }
        }
        Ok(ways)
    }

    /// Launches every region that is under way, in every combination of their ways.
    fn ways_of_net(&mut self, slice: &mut Slice<'_>, net: &NetTerm) -> Result<Ways, Refusal> {
        let slots = &slice.terms.net_layout().graph.state(net.state).slots;
        let mut nets = vec![net.clone()];
        for (index, slot) in slots.iter().enumerate() {
            // A step that need not happen, such as an event that only listens, sets no bound on the time.
            // Once it has to happen, it begins afresh with its own duration.
            let region = match *slice.terms.get(net.slots[index]) {
                Term::Step(letter) if slot.is_optional => {
                    slice.terms.add(Term::Running(letter, FOREVER))?
                }
                Term::Running(letter, FOREVER) if !slot.is_optional => {
                    slice.terms.add(Term::Step(letter))?
                }
                _ => net.slots[index],
            };
            let own_ways = self.launch(slice, region)?;
            slice.terms.budget.spend(nets.len() * own_ways.len() * net.slots.len())?;
            nets = nets
                .iter()
                .flat_map(|net| own_ways.iter().map(|&way| net.with(index, way)))
                .collect();
        }
        nets.into_iter().map(|net| slice.terms.add_net(net)).collect()
    }
}

/// A branch of an `and` or an `or`. The required ones sort first. No branch has copies here, because the
/// search for delays gives each task a letter of its own.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    is_optional: bool,
    term: TermId,
}

impl Branch {
    fn required(term: TermId) -> Self {
        Self { is_optional: false, term }
    }
}

/// A leaf that has begun and has not ended.
#[derive(Clone, Copy)]
pub(super) struct RunningLeaf {
    pub letter: Letter,
    pub time_left: Millis,
}

/// The leaves of a launched term that have begun, silent or not.
pub(super) fn running_leaves(slice: &Slice<'_>, term: TermId) -> Vec<RunningLeaf> {
    let mut found = Vec::new();
    let mut stack = vec![term];
    while let Some(term) = stack.pop() {
        match *slice.terms.get(term) {
            Term::Running(letter, time_left) | Term::Idle(letter, time_left) => {
                found.push(RunningLeaf { letter, time_left });
            }
            Term::Seq(first, _) => stack.push(first),
            Term::Net(ref net) => stack.extend(&net.slots),
            Term::And(ref parts) => stack.extend(parts.iter().map(|part| part.term)),
            _ => {}
        }
    }
    found
}

/// Whether any amount of time can pass in a launched term, because all that runs is slow loops.
pub(super) fn can_wait_forever(slice: &Slice<'_>, durations: &Durations<'_>, term: TermId) -> bool {
    let is_slow_loop = |leaf: &RunningLeaf| durations.has_slow_loop(&slice.leaf(leaf.letter).nodes);
    let running = running_leaves(slice, term);
    !running.is_empty() && running.iter().all(is_slow_loop)
}

/// A stretch of time in which no step happens.
#[derive(Clone, Copy)]
pub(super) struct Wait<'a> {
    pub durations: &'a Durations<'a>,
    /// No running leaf has less time left than this.
    pub length: Millis,
    /// A leaf that is removed, if it is silent and the wait uses up its time.
    pub ending: Option<Letter>,
}

impl Wait<'_> {
    /// What a launched term has become after the wait.
    pub fn apply(&self, slice: &mut Slice<'_>, term: TermId) -> Made {
        descend(|| match slice.terms.get(term).clone() {
            Term::Idle(letter, left) if Some(letter) == self.ending && left == self.length => {
                Ok(EMPTY)
            }
            Term::Idle(_, FOREVER) | Term::Running(_, FOREVER) => Ok(term),
            // However long a slow loop has run, it can go on for as long again.
            Term::Idle(letter, _) if self.durations.has_slow_loop(&slice.leaf(letter).nodes) => {
                Ok(term)
            }
            Term::Idle(letter, left) => slice.terms.add(Term::Idle(letter, left - self.length)),
            Term::Running(letter, left) => {
                slice.terms.add(Term::Running(letter, left - self.length))
            }
            Term::Seq(first, then) => {
                let first = self.apply(slice, first)?;
                slice.terms.seq(first, then)
            }
            Term::And(mut parts) => {
                for part in &mut parts {
                    part.term = self.apply(slice, part.term)?;
                }
                slice.terms.and(parts)
            }
            Term::Net(mut net) => {
                for region in &mut net.slots {
                    *region = self.apply(slice, *region)?;
                }
                slice.terms.add_net(*net)
            }
            _ => Ok(term),
        })
    }
}
