//! Picks the engines for one obligation, and makes a verdict of what they find.

use std::cell::Cell;

use super::behaviour::Behaviour;
use super::caveat::Steps;
use super::guarded::{Guarded, TaskGuards};
use super::roles::TasksByLiteral;
use super::run::{Findings, Run, in_source_order, spreads};
use super::search::time::{Question, delays};
use super::search::{self, Subject};
use super::stem::Stems;
use super::sweep::{SharedSweeps, Shortcuts, Sweep, WORTH_SHARING};
use super::{
    Budget, Caveat, Counterexample, Delay, Engine, Evidence, Pass, Progress, Reach, Reason,
    Refusal, Settings, Verdict, Violation, exhaustive,
};
use crate::ir::{Modality, NodeId, Obligation, PaperRule, Process, Rule, Test};
use crate::limits;
use crate::monitor::{Doubt, Monitor};

/// What all obligations of one process share.
pub(super) struct Decider<'a> {
    process: &'a Process,
    index: TasksByLiteral<'a>,
    shortcuts: Shortcuts,
    shared: SharedSweeps,
    guards: TaskGuards,
    reach: &'a Reach,
    settings: Settings,
    progress: &'a Progress,
}

enum Answer {
    Holds {
        is_triggered: bool,
        delay: Option<Delay>,
    },
    /// With a run, unless none was asked for.
    Fails {
        triggers: Vec<NodeId>,
        run: Option<Run>,
        delay: Option<Delay>,
    },
    Unknown(Reason, Vec<NodeId>),
}

/// One obligation's questions to the engines.
struct Inquiry<'a> {
    of: &'a Decider<'a>,
    subject: Subject<'a>,
    /// Whether some search would have gone on with a larger budget.
    is_starved: Cell<bool>,
}

impl<'a> Decider<'a> {
    pub fn new(
        process: &'a Process,
        obligations: &[&Obligation],
        reach: &'a Reach,
        settings: Settings,
        progress: &'a Progress,
    ) -> Self {
        let (index, shortcuts) =
            rayon::join(|| TasksByLiteral::new(process, obligations), || Shortcuts::new(process));
        let is_swept = settings.engine == Engine::Sweep && process.net.is_none();
        let swept = obligations.iter().filter(|_| is_swept);
        let lists =
            Vec::from_iter(swept.filter_map(|obligation| index.lists_for(&obligation.rule)));
        let shared = SharedSweeps::new(&lists, &shortcuts, WORTH_SHARING);
        Self {
            process,
            index,
            shortcuts,
            shared,
            guards: TaskGuards::of(process),
            reach,
            settings,
            progress,
        }
    }

    /// Also says whether the budget was enough.
    pub fn verdict(&self, obligation: &Obligation, steps: u64) -> Result<(Verdict, bool), Refusal> {
        let subject =
            Subject { process: self.process, guards: &self.guards, steps, progress: self.progress };
        let inquiry = Inquiry { of: self, subject, is_starved: Cell::new(false) };
        Ok((inquiry.verdict(&obligation.rule)?, !inquiry.is_starved.get()))
    }

    fn steps(&self) -> Steps<'_> {
        let unreachable =
            if let Reach::Sound { unreachable } = self.reach { &unreachable[..] } else { &[] };
        Steps { index: &self.index, unreachable }
    }

    fn counterexample(&self, rule: &Rule, run: &Run) -> Counterexample {
        Counterexample::new(
            self.process,
            rule,
            self.index.with_roles_in(rule).as_ref(),
            run,
            self.settings.full_trace,
        )
    }

    fn evidence(&self, rule: &Rule) -> Evidence {
        let (steps, clause, monitor) = (self.steps(), rule.first(), Monitor::new(rule));
        let mut triggers = rule
            .trigger
            .as_ref()
            .map_or(vec![Process::START], |trigger| steps.bearing_on(trigger, true));
        triggers.retain(|&task| monitor.may_open(&self.process.event(task)));
        let is_wanted = clause.modality != Modality::Forbid;
        let mut met_by = steps.bearing_on(&clause.requirement, is_wanted);
        met_by.extend(
            clause.exception.iter().flat_map(|exception| steps.bearing_on(exception, true)),
        );
        let ended_by = clause
            .deadline
            .as_ref()
            .map_or(Vec::new(), |deadline| steps.bearing_on(deadline, true));
        let at_risk = steps.bearing_on(&clause.requirement, !is_wanted);
        let [triggers, met_by, at_risk, ended_by] =
            [triggers, met_by, at_risk, ended_by].map(|tasks| in_source_order(self.process, tasks));
        Evidence { triggers, met_by, at_risk, ended_by }
    }
}

impl Inquiry<'_> {
    fn verdict(&self, rule: &Rule) -> Result<Verdict, Refusal> {
        let is_permit = rule.first().modality == Modality::Permit;
        let example = |run: Option<Run>| run.map(|run| self.of.counterexample(rule, &run));
        let Decider { process, guards, index, .. } = self.of;
        if process.net.is_some() && process.graph().is_none() {
            self.of.progress.go_on()?;
            return Ok(Verdict::Undecided(Reason::Limit, [].into()));
        }
        // A run may be stuck somewhere unseen, or have more instances than were followed.
        let is_conclusive = || {
            !matches!(self.of.reach, Reach::Unknown)
                && (process.net.is_none()
                    || super::net::is_conclusive(
                        process,
                        guards,
                        rule,
                        index.lists_for(rule).is_some(),
                    ))
        };
        Ok(match self.answer(rule, false)? {
            Answer::Unknown(reason, tasks) => Verdict::Undecided(reason, tasks.into()),
            Answer::Fails { run, .. } if is_permit => {
                Verdict::Compliant(Pass { witness: example(run), ..Pass::default() }.into())
            }
            Answer::Fails { triggers, run, delay } => Verdict::Violated(
                Violation { triggers, counterexample: example(run), delay }.into(),
            ),
            Answer::Holds { .. } if !is_conclusive() => {
                Verdict::Undecided(Reason::Limit, [].into())
            }
            Answer::Holds { .. } if is_permit => Verdict::Violated(
                Violation { triggers: Vec::new(), counterexample: None, delay: None }.into(),
            ),
            Answer::Holds { is_triggered, delay } => {
                Verdict::Compliant(Pass { delay, ..self.pass(rule, is_triggered)? }.into())
            }
        })
    }

    fn pass(&self, rule: &Rule, is_triggered: bool) -> Result<Pass, Refusal> {
        let steps = self.of.steps();
        let mut pass = Pass {
            evidence: self.of.settings.evidence.then(|| self.of.evidence(rule)),
            ..Pass::default()
        };
        pass.caveat = if is_triggered { steps.caveat(rule) } else { Some(Caveat::NeverTriggered) };
        let stale = steps.may_be_stale(rule);
        if pass.caveat.is_none()
            && !stale.is_empty()
            && matches!(self.answer(rule, true)?, Answer::Fails { .. })
        {
            (pass.caveat, pass.stale) = (Some(Caveat::LeftOver), stale);
        }
        // A run reaches an `otherwise` just where it violates the first clause alone.
        if rule.clauses.len() > 1
            && let first = (Rule { clauses: rule.clauses[..1].into(), ..rule.clone() })
            && let Answer::Fails { run: Some(run), .. } = self.answer(&first, false)?
        {
            pass.compensation = Some(self.of.counterexample(&first, &run));
        }
        Ok(pass)
    }

    /// If `forgets`, of the stricter rule in which nothing is left over from before the trigger.
    fn answer(&self, rule: &Rule, forgets: bool) -> Result<Answer, Refusal> {
        let monitor = || if forgets { Monitor::without_the_past(rule) } else { Monitor::new(rule) };
        let untimed = match self.by_roles(rule, forgets)? {
            Some(answer) => answer,
            None => self.by_monitor(rule, &monitor(), if forgets { 1 } else { usize::MAX })?,
        };
        let is_timed = |clause: &crate::ir::Clause| {
            clause.modality == Modality::Achieve && clause.limit.is_some()
        };
        Ok(match (untimed, &rule.clauses[..]) {
            // A run may take no time at all, and any other limit only ends a period early.
            (untimed, clauses) if !clauses.iter().any(is_timed) => untimed,
            (
                untimed @ (Answer::Holds { is_triggered: false, .. }
                | Answer::Unknown(Reason::Limit, _)),
                _,
            ) => untimed,
            (untimed, [_]) if self.of.guards.is_empty() => self.timed(rule, &monitor(), untimed)?,
            (untimed @ Answer::Fails { .. }, _) => untimed,
            _ => Answer::Unknown(Reason::NeedsLog, Vec::new()),
        })
    }

    /// `None` where the sweep or the stem is not asked, or cannot tell.
    fn by_roles(&self, rule: &Rule, forgets: bool) -> Result<Option<Answer>, Refusal> {
        let Decider { process, settings, index, shortcuts, shared, guards, .. } = self.of;
        let is_asked =
            matches!(settings.engine, Engine::Sweep | Engine::Stem) && process.net.is_none();
        let Some(lists) = is_asked.then(|| index.lists_for(rule)).flatten() else {
            return Ok(None);
        };
        let is_triggered = self.of.steps().first_of(lists.triggers()).is_some();
        let holds = Some(Answer::Holds { is_triggered, delay: None });
        // Guards only take runs away, so a pass without them stands, and a violation may not.
        let fails = |triggers, run| {
            guards.is_empty().then_some(Answer::Fails { triggers, run, delay: None })
        };
        let is_violated = shared.is_violated(&lists, forgets);
        if forgets {
            let is_violated = is_violated.unwrap_or_else(|| {
                let plain = lists.merged();
                let mut stricter = plain.clone();
                stricter.settle(&lists.form.without_the_past());
                stricter.tasks != plain.tasks && Sweep::new(&stricter, shortcuts).is_violated()
            });
            return Ok(if is_violated { fails(Vec::new(), None) } else { holds });
        } else if is_violated == Some(false) {
            return Ok(holds);
        }
        let relevant = lists.merged();
        let sweep = std::cell::LazyCell::new(|| Sweep::new(&relevant, shortcuts));
        let triggers = match settings.engine {
            Engine::Stem => Stems::new(&relevant, self.of.progress).violating_triggers()?,
            _ => sweep.violating_triggers(),
        };
        let triggers = in_source_order(process, triggers);
        let Some(&first) = triggers.first() else { return Ok(holds) };
        Ok(fails(triggers, sweep.run(first, settings.full_trace)))
    }

    /// It may stop at the `most` triggers.
    fn by_monitor(&self, rule: &Rule, monitor: &Monitor, most: usize) -> Result<Answer, Refusal> {
        let found = match self.of.settings.engine {
            // For the paper's rules this is an error, since the sweep decides them all.
            Engine::Exhaustive
                if PaperRule::of(rule).is_some()
                    && self.of.guards.is_empty()
                    && self.of.process.net.is_none() =>
            {
                Some(self.exhaustively(monitor)?)
            }
            Engine::Exhaustive => self.within_budget(self.exhaustively(monitor))?,
            _ => self.within_budget(search::search(self.subject, monitor, most))?,
        };
        let Some(Findings { triggers, run, is_triggered, doubt, doubtful, is_cut }) = found else {
            return Ok(Answer::Unknown(Reason::Limit, Vec::new()));
        };
        self.is_starved.set(self.is_starved.get() || is_cut && !triggers.is_empty());
        Ok(match run {
            Some(_) => Answer::Fails { triggers, run, delay: None },
            None if is_cut || !triggers.is_empty() => Answer::Unknown(Reason::Limit, Vec::new()),
            None if doubt.has(Doubt::LOG) => Answer::Unknown(Reason::NeedsLog, Vec::new()),
            None if doubt.has(Doubt::DETAIL) => {
                Answer::Unknown(Reason::NeedsDetail, in_source_order(self.of.process, doubtful))
            }
            None => Answer::Holds { is_triggered, delay: None },
        })
    }

    fn within_budget<T>(&self, searched: Result<T, Refusal>) -> Result<Option<T>, Refusal> {
        let is_refused = matches!(searched, Err(Refusal::TooLarge));
        self.is_starved.set(self.is_starved.get() || is_refused);
        if is_refused { Ok(None) } else { searched.map(Some) }
    }

    fn exhaustively(&self, monitor: &Monitor) -> Result<Findings, Refusal> {
        let (process, guarded) = (self.of.process, Guarded::new(self.of.process, self.of.process));
        let attempt = |spread| {
            let mut budget = Budget::new(limits::EXHAUSTIVE_WORK, self.of.progress);
            let mut search = exhaustive::Search::new(&guarded, monitor, spread, &mut budget)?;
            let triggers = in_source_order(process, std::mem::take(&mut search.findings.triggers));
            let run = triggers.first().and_then(|&first| search.run(first));
            Ok(Findings { triggers, run, ..search.findings })
        };
        let [near, far] = spreads(process);
        attempt(near).and_then(|found| {
            if found.is_cut && found.triggers.is_empty() { attempt(far) } else { Ok(found) }
        })
    }

    /// Violated if it fails with the missing durations at zero, and compliant if it holds with them
    /// unbounded.
    fn timed(&self, rule: &Rule, monitor: &Monitor, untimed: Answer) -> Result<Answer, Refusal> {
        let (process, limit) = (
            self.of.process,
            rule.first().limit.as_ref().map_or(0, |limit| limit.duration.shortest()),
        );
        let ask = |is_wary| {
            let question = Question {
                monitor,
                limit,
                is_wary,
                is_plain: self.of.settings.engine == Engine::Exhaustive,
            };
            self.within_budget(delays(self.subject, question))
        };
        let out_of_budget = Answer::Unknown(Reason::Limit, Vec::new());
        // Time can blame no trigger that is blamed already.
        if let Answer::Fails { triggers, .. } = &untimed
            && process
                .tasks()
                .all(|task| !monitor.may_open(&process.event(task)) || triggers.contains(&task))
        {
            return Ok(untimed);
        }
        let sure = ask(false)?;
        match (untimed, sure) {
            (Answer::Fails { triggers, run, .. }, sure) => {
                let sure = sure.unwrap_or_default();
                let all = in_source_order(process, [&triggers[..], &sure.triggers].concat());
                let (run, delay) = if all.first() == triggers.first() {
                    (run, None)
                } else {
                    (sure.run, sure.worst)
                };
                Ok(Answer::Fails { triggers: all, run, delay })
            }
            (_, Some(sure)) if !sure.triggers.is_empty() => {
                Ok(Answer::Fails { triggers: sure.triggers, run: sure.run, delay: sure.worst })
            }
            (_, None) => Ok(out_of_budget),
            (untimed, Some(_)) => Ok(match (ask(true)?, untimed) {
                (None, _) => out_of_budget,
                (Some(wary), _) if wary.is_cut => out_of_budget,
                (Some(wary), Answer::Holds { is_triggered, .. }) if wary.triggers.is_empty() => {
                    Answer::Holds { is_triggered, delay: wary.worst }
                }
                (Some(wary), untimed) if wary.triggers.is_empty() => untimed,
                _ if self.needs_log(rule) => Answer::Unknown(Reason::NeedsLog, Vec::new()),
                (Some(wary), _) if !wary.undated.is_empty() => {
                    Answer::Unknown(Reason::NeedsDetail, wary.undated)
                }
                _ => Answer::Unknown(
                    Reason::NeedsDetail,
                    process
                        .tasks()
                        .filter(|&task| {
                            task != Process::START
                                && task != process.last()
                                && process.details(task).roles.is_empty()
                        })
                        .collect(),
                ),
            }),
        }
    }

    fn needs_log(&self, rule: &Rule) -> bool {
        let is_role = |key| {
            self.of.process.names().text(key) == crate::syntax::keywords::Keyword::Role.text()
        };
        rule.tests().any(|part| {
            matches!(part.test, Test::Data(..))
                || matches!(part.test, Test::Same(key) if !is_role(key.symbol))
        })
    }
}
