//! Adds the limits on time to an answer that left them aside.
//!
//! A model may not say how long each task takes. A limit is missed for sure if it is missed when
//! such tasks take no time. It is met for sure if it is met when they take forever.

use super::{Answer, Failure, Inquiry, Question};
use crate::check::run::in_source_order;
use crate::check::search::time::{self, Assume, Delays};
use crate::check::{Engine, LimitCause, Refusal, Undecided};
use crate::ir::{Modality, NodeId, Process, Rule, Test};
use crate::monitor::Monitor;
use crate::syntax::keywords::Keyword;

impl Inquiry<'_> {
    pub(super) fn with_time(
        &mut self,
        question: Question<'_>,
        untimed: Answer,
    ) -> Result<Answer, Refusal> {
        let clauses = &question.rule.clauses;
        // A run may take no time at all, and a limit on any other clause only ends a period early.
        let can_be_late = clauses
            .iter()
            .any(|clause| clause.modality == Modality::Achieve && clause.limit.is_some());
        if !can_be_late {
            return Ok(untimed);
        }
        let can_find_delays = clauses.len() == 1 && self.decider.guards.is_empty();
        match untimed {
            Answer::Holds { is_triggered: false, .. } | Answer::Unknown(Undecided::Limit(_)) => {
                Ok(untimed)
            }
            Answer::Fails(failure) if can_find_delays => {
                self.with_late_triggers(question, failure).map(Answer::Fails)
            }
            Answer::Fails(_) => Ok(untimed),
            _ if can_find_delays => self.unless_late(question, untimed),
            _ => Ok(Answer::Unknown(Undecided::NeedsLog)),
        }
    }

    /// For a rule that fails whatever the time: adds the triggers whose instances are only late.
    fn with_late_triggers(
        &mut self,
        question: Question<'_>,
        failure: Failure,
    ) -> Result<Failure, Refusal> {
        let process = self.decider.runs;
        let monitor = self.monitor(question);
        let mut triggers = process.tasks().filter(|&task| monitor.may_open(&process.event(task)));
        if triggers.all(|task| failure.triggers.contains(&task)) {
            return Ok(failure);
        }
        let Some(late) = self.delays(question.rule, &monitor, Assume::Best)? else {
            return Ok(failure);
        };
        let triggers = in_source_order(process, [&failure.triggers[..], &late.triggers].concat());
        // The run that is shown must be that of the first trigger.
        Ok(if triggers.first() == failure.triggers.first() {
            Failure { triggers, ..failure }
        } else {
            Failure { triggers, run: late.run, delay: late.worst }
        })
    }

    /// For a rule that is not known to fail with time left aside.
    fn unless_late(&mut self, question: Question<'_>, untimed: Answer) -> Result<Answer, Refusal> {
        let monitor = self.monitor(question);
        let Some(at_best) = self.delays(question.rule, &monitor, Assume::Best)? else {
            return Ok(Answer::limited_by(LimitCause::Budget));
        };
        if !at_best.triggers.is_empty() {
            let Delays { triggers, run, worst, .. } = at_best;
            return Ok(Answer::Fails(Failure { triggers, run, delay: worst }));
        }
        let Some(at_worst) = self.delays(question.rule, &monitor, Assume::Worst)? else {
            return Ok(Answer::limited_by(LimitCause::Budget));
        };
        if at_worst.is_cut {
            return Ok(Answer::limited_by(LimitCause::CountsDrift));
        }
        if !at_worst.triggers.is_empty() {
            return Ok(Answer::Unknown(self.what_is_missing(question.rule, at_worst.undated)));
        }
        Ok(match untimed {
            Answer::Holds { is_triggered, .. } => {
                Answer::Holds { is_triggered, delay: at_worst.worst }
            }
            unknown => unknown,
        })
    }

    /// `None` if the budget runs out.
    fn delays(
        &mut self,
        rule: &Rule,
        monitor: &Monitor,
        assume: Assume,
    ) -> Result<Option<Delays>, Refusal> {
        let question = time::Question {
            monitor,
            limit: rule.first().limit.as_ref().map_or(0, |limit| limit.duration.shortest()),
            assume,
            keeps_every_task: self.decider.settings.engine == Engine::Exhaustive,
        };
        self.within_budget(time::delays(self.subject(), question))
    }

    /// What would settle a limit that is met at best and missed at worst.
    fn what_is_missing(&self, rule: &Rule, tasks_without_time: Vec<NodeId>) -> Undecided {
        let process = self.decider.runs;
        let is_only_in_logs = |test: &Test| match test {
            Test::Data(key, ..) => !process.decides(key.symbol),
            Test::Values(_) => true,
            Test::Same(key) => process.names().text(key.symbol) != Keyword::Role.text(),
            _ => false,
        };
        if rule.tests().any(|part| is_only_in_logs(&part.test)) {
            return Undecided::NeedsLog;
        }
        if !tasks_without_time.is_empty() {
            return Undecided::NeedsDetail(tasks_without_time.into());
        }
        let inner_tasks =
            process.tasks().filter(|&task| task != Process::START && task != process.last());
        Undecided::NeedsDetail(
            inner_tasks.filter(|&task| process.details(task).roles.is_empty()).collect(),
        )
    }
}
