//! What there is to say about a rule that holds: its caveat, its evidence, and whether it holds only
//! through an `otherwise`.

use super::defaults::{WithoutDefaults, without_defaults, without_each_excuse};
use super::{Answer, Decider, Failure, Inquiry, Question};
use crate::check::bearings::Past;
use crate::check::caveat::Side;
use crate::check::run::in_source_order;
use crate::check::{Caveat, Counterexample, Delay, Evidence, Pass, Refusal, Undecided};
use crate::ir::{Condition, Literal, Modality, NodeId, Process, Rule, Test};
use crate::monitor::Monitor;

impl Inquiry<'_> {
    /// `caveat` is the one that shows without another check, if any does.
    pub(super) fn pass(
        &mut self,
        question: Question<'_>,
        caveat: Option<Caveat>,
        delay: Option<Delay>,
    ) -> Result<Pass, Refusal> {
        let mut pass = Pass { caveat, delay, ..Pass::default() };
        if self.decider.settings.evidence {
            pass.evidence = Some(self.decider.evidence(question.rule, &self.monitor(question)));
        }
        if caveat.is_none()
            && let Some(stale) = self.left_over(question)?
        {
            pass.caveat = Some(Caveat::LeftOver);
            pass.stale = stale;
        }
        if pass.caveat.is_none()
            && let Some(defaults) = self.needed_defaults(question.rule)?
        {
            pass.caveat = Some(Caveat::ByDefault);
            pass.defaults = defaults;
        }
        pass.compensation = self.compensation(question.rule)?;
        Ok(pass)
    }

    /// If the rule holds only by what was asserted before its trigger: the literals that may be
    /// left over so, each with a task that asserts it.
    fn left_over(
        &mut self,
        question: Question<'_>,
    ) -> Result<Option<Vec<(Literal, NodeId)>>, Refusal> {
        let stale = self.decider.reachable_steps().may_be_stale(question.rule);
        if stale.is_empty() {
            return Ok(None);
        }
        Ok(match self.answer(Question { past: Past::Forgotten, ..question })? {
            Answer::Fails(_) => Some(stale),
            _ => None,
        })
    }

    /// If the rule holds only by conditions that are true before anything has happened: those.
    fn needed_defaults(&mut self, rule: &Rule) -> Result<Option<Vec<Condition>>, Refusal> {
        for stricter in without_each_excuse(rule, &self.decider.reachable_steps()) {
            let question = Question { rule: &stricter.rule, lists: None, past: Past::Counts };
            if let Answer::Fails(_) = self.answer(question)? {
                return Ok(Some(stricter.defaults));
            }
        }
        let Some(WithoutDefaults { rule, defaults }) =
            without_defaults(rule, &self.decider.reachable_steps())
        else {
            return Ok(None);
        };
        // The sweep takes no rule with such a condition.
        Ok(match self.answer(Question { rule: &rule, lists: None, past: Past::Counts })? {
            Answer::Fails(_) | Answer::Unknown(Undecided::NeedsDetail(_) | Undecided::NeedsLog) => {
                Some(defaults)
            }
            _ => None,
        })
    }

    /// A run that reaches an `otherwise`, which is a run that violates the first clause alone.
    fn compensation(&mut self, rule: &Rule) -> Result<Option<Counterexample>, Refusal> {
        if rule.clauses.len() == 1 {
            return Ok(None);
        }
        let first_clause = Rule { clauses: rule.clauses[..1].into(), ..rule.clone() };
        let lists = self.decider.tasks.lists_for(&first_clause);
        let question = Question { rule: &first_clause, lists: lists.as_ref(), past: Past::Counts };
        Ok(match self.answer(question)? {
            Answer::Fails(Failure { run: Some(run), .. }) => {
                Some(self.decider.counterexample(question, &run))
            }
            _ => None,
        })
    }
}

impl Decider<'_> {
    fn evidence(&self, rule: &Rule, monitor: &Monitor) -> Evidence {
        let steps = self.reachable_steps();
        let clause = rule.first();

        let mut triggers = match &rule.trigger {
            // Any step may carry a value, so each is tried below.
            Some(trigger) if trigger.tests().any(|part| matches!(part.test, Test::Values(_))) => {
                self.runs.tasks().filter(|&task| steps.first_of([task]).is_some()).collect()
            }
            Some(trigger) => steps.bearing_on(trigger, Side::For),
            None => vec![Process::START],
        };
        triggers.retain(|&task| monitor.may_open(&self.runs.event(task)));

        let (helps, harms) = match clause.modality {
            Modality::Forbid => (Side::Against, Side::For),
            _ => (Side::For, Side::Against),
        };
        let mut met_by = steps.bearing_on(&clause.requirement, helps);
        if let Some(exception) = &clause.exception {
            met_by.extend(steps.bearing_on(exception, Side::For));
        }
        let ended_by = match &clause.deadline {
            Some(deadline) => steps.bearing_on(deadline, Side::For),
            None => Vec::new(),
        };
        Evidence {
            triggers: in_source_order(self.runs, triggers),
            met_by: in_source_order(self.runs, met_by),
            at_risk: in_source_order(self.runs, steps.bearing_on(&clause.requirement, harms)),
            ended_by: in_source_order(self.runs, ended_by),
        }
    }
}
