//! Makes a verdict of what the engines find out about one obligation.
//!
//! `engines` picks the engine and leaves time aside, `time` adds the limits on time, and `passes`
//! works out what there is to say about a rule that holds.

mod defaults;
mod engines;
mod passes;
mod time;

use super::bearings::{BearingLists, Past, TasksByLiteral};
use super::caveat::ReachableSteps;
use super::guarded::TaskGuards;
use super::net::RuleForm;
use super::run::Run;
use super::search::Subject;
use super::sweep::Shortcuts;
use super::waivers::{waived_names, waiver_of};
use super::{
    Caveat, Counterexample, Delay, Engine, LimitCause, Pass, Progress, Reach, Refusal, Runs,
    Settings, Undecided, Verdict, Violation,
};
use crate::ir::{Modality, NodeId, Obligation, Rule, Symbol};
use crate::monitor::Monitor;
use engines::TreeEngines;

/// What is looked up in one process, built once for all its obligations.
pub(super) struct Indexes {
    tasks: TasksByLiteral,
    /// Only where the sweep or the stem engine is to be asked.
    shortcuts: Option<Shortcuts>,
}

/// What all obligations of one process share.
pub(super) struct Decider<'a> {
    runs: &'a Runs,
    reach: &'a Reach,
    guards: TaskGuards,
    tasks: &'a TasksByLiteral,
    obligations: &'a [&'a Obligation],
    /// By obligation; `None` for a rule that the sweep cannot take.
    lists: Vec<Option<BearingLists<'a>>>,
    tree_engines: Option<TreeEngines<'a>>,
    settings: Settings,
    progress: &'a Progress,
}

pub(super) struct Decision {
    pub verdict: Verdict,
    /// Whether some search would have gone on with more steps. The verdict may then be undecided,
    /// or may name too few triggers.
    pub ran_out_of_budget: bool,
}

/// The work on one obligation, which may take several questions.
struct Inquiry<'a> {
    decider: &'a Decider<'a>,
    /// What each search may spend.
    steps: u64,
    ran_out_of_budget: bool,
    /// The triggers that the questions leave out, once a waiver has accepted a violation.
    waived_names: Vec<Symbol>,
}

/// Whether every run obeys a rule.
#[derive(Clone, Copy)]
struct Question<'a> {
    rule: &'a Rule,
    /// `None` if the sweep cannot take the rule.
    lists: Option<&'a BearingLists<'a>>,
    past: Past,
}

enum Answer {
    Holds { is_triggered: bool, delay: Option<Delay> },
    Fails(Failure),
    Unknown(Undecided),
}

#[derive(Default)]
struct Failure {
    /// In source order. Where the past is forgotten, only the fact of the failure is sure to be known.
    triggers: Vec<NodeId>,
    /// For the first trigger.
    run: Option<Run>,
    /// Where that run misses a limit on time.
    delay: Option<Delay>,
}

impl Indexes {
    pub fn new(runs: &Runs, obligations: &[&Obligation], engine: Engine) -> Self {
        let shortcuts = || match (runs, engine) {
            (Runs::Tree(tree), Engine::Sweep | Engine::Stem) => Some(Shortcuts::new(tree)),
            _ => None,
        };
        let (tasks, shortcuts) = rayon::join(|| TasksByLiteral::new(runs, obligations), shortcuts);
        Self { tasks, shortcuts }
    }
}

impl<'a> Decider<'a> {
    pub fn new(
        runs: &'a Runs,
        indexes: &'a Indexes,
        obligations: &'a [&'a Obligation],
        reach: &'a Reach,
        settings: Settings,
        progress: &'a Progress,
    ) -> Self {
        let tasks = &indexes.tasks;
        let lists = Vec::from_iter(obligations.iter().map(|one| tasks.lists_for(&one.rule)));
        let tree_engines = match (runs, &indexes.shortcuts) {
            (Runs::Tree(tree), Some(shortcuts)) => {
                Some(TreeEngines::new(tree, shortcuts, &lists, settings.engine))
            }
            _ => None,
        };
        let guards = TaskGuards::of(runs);
        Self { runs, reach, guards, tasks, obligations, lists, tree_engines, settings, progress }
    }

    /// Decides the obligation with this index, and gives each search so many steps.
    pub fn decide(&self, index: usize, steps: u64) -> Result<Decision, Refusal> {
        let question = Question {
            rule: &self.obligations[index].rule,
            lists: self.lists[index].as_ref(),
            past: Past::Counts,
        };
        let mut inquiry =
            Inquiry { decider: self, steps, ran_out_of_budget: false, waived_names: Vec::new() };
        match self
            .progress
            .go_on()
            .and_then(|()| inquiry.verdict(self.obligations[index], question))
        {
            Ok(verdict) => Ok(Decision { verdict, ran_out_of_budget: inquiry.ran_out_of_budget }),
            Err(Refusal::Cancelled) => {
                Ok(Decision { verdict: Undecided::Stopped.into(), ran_out_of_budget: false })
            }
            Err(refusal) => Err(refusal),
        }
    }

    fn reachable_steps(&self) -> ReachableSteps<'_> {
        let unreachable = match self.reach {
            Reach::Sound { unreachable } => &unreachable[..],
            _ => &[],
        };
        ReachableSteps { index: self.tasks, unreachable }
    }

    fn counterexample(&self, question: Question<'_>, run: &Run) -> Counterexample {
        Counterexample::new(self.runs, question.rule, question.lists, run, self.settings.full_trace)
    }

    /// Why a rule that holds on the runs that were followed may still not hold: a run may have more
    /// instances than were followed, or may be stuck somewhere unseen.
    fn doubt_about_other_runs(&self, question: Question<'_>) -> Option<Undecided> {
        if let Runs::Net(net) = self.runs {
            let form =
                if question.lists.is_some() { RuleForm::Sweepable } else { RuleForm::General };
            if !net.is_conclusive(&self.guards, question.rule, form) {
                return Some(Undecided::Limit(LimitCause::Instances));
            }
        }
        match self.reach {
            Reach::Unknown(why) => Some(why.clone()),
            _ => None,
        }
    }
}

impl<'a> Inquiry<'a> {
    fn verdict(
        &mut self,
        obligation: &Obligation,
        question: Question<'_>,
    ) -> Result<Verdict, Refusal> {
        // A group has events of many cases, and a run of a model is one case.
        if !question.rule.per.is_empty() {
            return Ok(Undecided::NeedsLog.into());
        }
        let mut answer = self.answer(question)?;
        let waived = self.waived_among(&answer, obligation);
        if !waived.is_empty() {
            // A violation hides any doubt about the other triggers, so they are asked about anew.
            self.waived_names = waived_names(obligation, self.decider.runs);
            answer = self.answer(question)?;
        }
        match self.verdict_from(answer, question, waived)? {
            Verdict::Violated(violation) if question.rule.tolerance.is_some() => {
                Ok(Verdict::Undecided { why: Undecided::NeedsRate, waived: violation.waived })
            }
            verdict => Ok(verdict),
        }
    }

    /// The violating triggers that a waiver names.
    fn waived_among(&self, answer: &Answer, obligation: &Obligation) -> Vec<NodeId> {
        let Answer::Fails(failure) = answer else { return Vec::new() };
        let is_waived = |&task: &NodeId| waiver_of(obligation, self.decider.runs, task).is_some();
        failure.triggers.iter().copied().filter(is_waived).collect()
    }

    fn verdict_from(
        &mut self,
        answer: Answer,
        question: Question<'_>,
        waived: Vec<NodeId>,
    ) -> Result<Verdict, Refusal> {
        let decider = self.decider;
        // The engines read `permit` as `forbid`. A run that breaks that bears out the permission.
        let is_permit = question.rule.first().modality == Modality::Permit;
        Ok(match answer {
            Answer::Unknown(why) => Verdict::Undecided { why, waived },
            Answer::Fails(Failure { triggers, run, delay }) => {
                let example = run.map(|run| decider.counterexample(question, &run));
                if is_permit {
                    Verdict::Compliant(Pass { witness: example, ..Pass::default() }.into())
                } else {
                    Verdict::Violated(
                        Violation { triggers, counterexample: example, delay, waived }.into(),
                    )
                }
            }
            Answer::Holds { is_triggered, delay } => {
                if let Some(why) = decider.doubt_about_other_runs(question) {
                    Verdict::Undecided { why, waived }
                } else if is_permit {
                    let by_all_runs = Violation {
                        triggers: Vec::new(),
                        counterexample: None,
                        delay: None,
                        waived,
                    };
                    Verdict::Violated(by_all_runs.into())
                } else {
                    // A rule that some run violates is not idle, which is what these caveats say.
                    let caveat = if !waived.is_empty() {
                        None
                    } else if is_triggered {
                        decider.reachable_steps().caveat(question.rule)
                    } else {
                        Some(Caveat::NeverTriggered)
                    };
                    Verdict::Compliant(
                        Pass { waived, ..self.pass(question, caveat, delay)? }.into(),
                    )
                }
            }
        })
    }

    fn monitor(&self, question: Question<'_>) -> Monitor {
        let monitor = match question.past {
            Past::Counts => Monitor::new(question.rule),
            Past::Forgotten => Monitor::without_the_past(question.rule),
        };
        monitor.without_triggers(self.waived_names.clone())
    }

    fn answer(&mut self, question: Question<'_>) -> Result<Answer, Refusal> {
        let untimed = self.untimed_answer(question)?;
        self.with_time(question, untimed)
    }

    fn subject(&self) -> Subject<'a> {
        let Decider { runs, guards, progress, .. } = self.decider;
        Subject { runs, guards, steps: self.steps, progress }
    }

    /// What a search found, or `None` if it ran out of budget.
    fn within_budget<T>(&mut self, searched: Result<T, Refusal>) -> Result<Option<T>, Refusal> {
        match searched {
            Ok(found) => Ok(Some(found)),
            Err(Refusal::TooLarge) => {
                self.ran_out_of_budget = true;
                Ok(None)
            }
            Err(Refusal::Cancelled) => Err(Refusal::Cancelled),
        }
    }
}

impl Answer {
    fn limited_by(cause: LimitCause) -> Self {
        Self::Unknown(Undecided::Limit(cause))
    }
}
