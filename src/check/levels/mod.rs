//! Whether some run obeys all obligations together: the paper's Definition 9.
//! docs/algorithms.md says why each answer is exact.

mod clauses;
mod complete;
mod exact;
mod general;
mod ordering;
mod parts;
#[cfg(test)]
mod properties;
mod reshape;
mod sat;

use super::bearings::TasksByLiteral;
use super::guarded::TaskGuards;
use super::run::violates;
use super::search::Subject;
use super::valued::{Valued, has_variables_in_play};
use super::{Budget, LimitCause, Outcome, Progress, Refusal, Runs, Undecided, Verdict};
use crate::ir::{NodeId, Obligation, Tree};
use complete::Completer;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Full,
    /// With a run that obeys every obligation.
    Partial(Vec<NodeId>),
    /// No run obeys these together. One does without any one of them, unless there is a doubt.
    None {
        conflict: Vec<usize>,
        /// Why some of them were not shown to be needed.
        doubt: Option<Unsettled>,
    },
    Unknown(Unsettled),
}

impl Level {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Full => "full",
            Self::Partial(_) => "partial",
            Self::None { .. } => "none",
            Self::Unknown(_) => "unknown",
        }
    }
}

/// Why a level is unknown. Of several reasons the report gives the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unsettled {
    /// It turns on what no search can tell, such as an undecided verdict or the time that a run takes.
    BeyondSearch,
    /// A search ran out of budget, so a larger one may settle it.
    Budget,
    Stopped,
}

impl Unsettled {
    /// For a level that turns on these verdicts.
    pub fn by(verdicts: &[Verdict]) -> Self {
        let reasons = verdicts.iter().filter_map(Verdict::undecided).map(Self::of);
        reasons.max().unwrap_or(Self::BeyondSearch)
    }

    pub(super) fn of(why: &Undecided) -> Self {
        match why {
            Undecided::Stopped => Self::Stopped,
            Undecided::Limit(LimitCause::Budget) => Self::Budget,
            _ => Self::BeyondSearch,
        }
    }
}

/// One execution of a task that matters.
#[derive(Clone, Debug)]
struct Occurrence {
    task: NodeId,
    /// For each loop around it, outermost first: even in the body, and odd on the way back.
    passes: Vec<u32>,
}

enum Answer {
    Run(Vec<Occurrence>),
    /// Indexes of obligations that no run obeys together.
    Conflict(Vec<usize>),
}

/// An obligation that every run obeys cannot stand in the way, so only the others are searched.
/// Waived violations count against no run.
pub(crate) fn level(
    runs: &Runs,
    obligations: &[&Obligation],
    verdicts: &[Verdict],
    steps: u64,
    progress: &Progress,
) -> Level {
    let with =
        |outcome| (0..verdicts.len()).filter(move |&index| verdicts[index].outcome() == outcome);
    let violated: &[usize] = &with(Outcome::Violated).collect::<Vec<_>>();
    let undecided: Vec<usize> = with(Outcome::Undecided).collect();
    if violated.is_empty() {
        return if undecided.is_empty() {
            Level::Full
        } else {
            Level::Unknown(Unsettled::by(verdicts))
        };
    }
    if let Some(valued) = Valued::of(runs).filter(|_| has_variables_in_play(runs, obligations)) {
        return super::valued::decide::level(valued, obligations, verdicts, steps, progress);
    }
    let are_rules_as_in_paper = undecided.is_empty()
        && violated.iter().all(|&index| {
            obligations[index].as_in_paper().is_some() && verdicts[index].waived().is_empty()
        });
    match runs {
        Runs::Tree(tree) if are_rules_as_in_paper && !tree.has_guards() => {
            level_of_tree(tree, obligations, violated, Budget::new(steps, progress))
        }
        _ => {
            let subject = Subject { runs, guards: &TaskGuards::of(runs), steps, progress };
            match general::level(subject, obligations, violated, &undecided) {
                Ok(Some(level)) => level,
                Ok(None) => Level::Unknown(Unsettled::by(verdicts)),
                Err(why) => Level::Unknown(Unsettled::of(&why)),
            }
        }
    }
}

/// For the paper's rules, on a tree without guards.
fn level_of_tree(
    process: &Tree,
    obligations: &[&Obligation],
    violated: &[usize],
    budget: Budget<'_>,
) -> Level {
    let by_literal = TasksByLiteral::new(process, obligations);
    let mut tasks = vec![Vec::new(); obligations.len()];
    for &index in violated {
        tasks[index] = by_literal
            .relevant_to(process, &obligations[index].rule)
            .into_iter()
            .flat_map(|relevant| relevant.tasks)
            .map(|(task, _)| task)
            .collect();
    }
    let parts = parts::Parts::new(process, violated, &tasks);
    let mut search = Search { process, obligations, tasks, budget };
    let (mut run, mut is_unknown) = (Vec::new(), false);
    for part in &parts.groups {
        match search.decide(part) {
            Ok(Answer::Run(found)) => run.extend(found),
            Ok(Answer::Conflict(conflict)) => return search.minimise(conflict),
            Err(_) => is_unknown = true,
        }
    }
    if is_unknown {
        return Level::Unknown(Unsettled::Budget);
    }
    run.sort_by_cached_key(|occurrence| parts.unit_of(occurrence.task));
    Level::Partial(Completer::new(process, &search.touched(violated)).complete(&run))
}

struct Search<'a> {
    process: &'a Tree,
    obligations: &'a [&'a Obligation],
    /// By obligation, those that have a bearing on it.
    tasks: Vec<Vec<NodeId>>,
    budget: Budget<'a>,
}

impl<'a> Search<'a> {
    /// In the order of the tree.
    fn touched(&self, obligations: &[usize]) -> Vec<NodeId> {
        let mut tasks: Vec<NodeId> =
            obligations.iter().flat_map(|&index| self.tasks[index].iter().copied()).collect();
        tasks.sort_unstable();
        tasks.dedup();
        tasks
    }

    fn rules(&self, indexes: &[usize]) -> Vec<&'a Obligation> {
        indexes.iter().map(|&index| self.obligations[index]).collect()
    }

    /// The run holds only the tasks that these obligations touch.
    fn decide(&mut self, set: &[usize]) -> Result<Answer, Refusal> {
        let (touched, rules) = (self.touched(set), self.rules(set));
        let mut suspects = Vec::new();
        for repeats in 0..=2 {
            let Some(unrolled) = reshape::unrolled(self.process, &touched, repeats) else { break };
            let chosen = |core: Vec<usize>| core.into_iter().map(|index| set[index]).collect();
            match sat::solve(&unrolled, &rules, &mut self.budget)? {
                sat::Outcome::Run(run) => return Ok(Answer::Run(run)),
                sat::Outcome::Conflict(core) => return Ok(Answer::Conflict(chosen(core))),
                sat::Outcome::NeedsMoreRepeats(core) => suspects = chosen(core),
            }
        }
        self.decide_by_states(set, &touched, suspects)
    }

    /// Searches for a few obligations, and adds another only when the run that is found breaks it.
    fn decide_by_states(
        &mut self,
        set: &[usize],
        touched: &[NodeId],
        mut few: Vec<usize>,
    ) -> Result<Answer, Refusal> {
        loop {
            let few_touched = self.touched(&few);
            let rules = self.rules(&few);
            let Some(run) = exact::search(
                &reshape::restricted(self.process, &few_touched),
                &rules,
                &mut self.budget,
            )?
            else {
                return Ok(Answer::Conflict(few));
            };
            self.budget.spend(self.process.size() as usize + run.len() * set.len())?;
            let mut run = Completer::new(self.process, &few_touched).occurrences(&run);
            let tasks: Vec<NodeId> = run.iter().map(|occurrence| occurrence.task).collect();
            match self.rules(set).into_iter().position(|rule| violates(rule, self.process, &tasks))
            {
                Some(broken) => few.push(set[broken]),
                None => {
                    run.retain(|occurrence| touched.binary_search(&occurrence.task).is_ok());
                    return Ok(Answer::Run(run));
                }
            }
        }
    }

    /// Drops each obligation without which the rest still conflict.
    fn minimise(&mut self, mut conflict: Vec<usize>) -> Level {
        let mut needed = Vec::new();
        let mut doubt = None;
        while let Some(&candidate) =
            conflict.iter().find(|index| conflict.len() > 1 && !needed.contains(*index))
        {
            let rest: Vec<usize> =
                conflict.iter().copied().filter(|&index| index != candidate).collect();
            match self.decide(&rest) {
                Ok(Answer::Conflict(smaller)) => conflict = smaller,
                answer => {
                    doubt = doubt.max(answer.err().map(|refusal| Unsettled::of(&refusal.into())));
                    needed.push(candidate);
                }
            }
        }
        conflict.sort_unstable();
        Level::None { doubt: if conflict.len() == 1 { None } else { doubt }, conflict }
    }
}
