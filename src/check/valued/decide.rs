//! Decides obligations on copies of a process.
//!
//! The whole copy is tried first, for a few steps. If that is too large, a rule is decided on a loose copy
//! that follows only the variables which bear on it. A run that is found there may not be real, so it is
//! looked for again on a narrow copy. Only where the two disagree does the whole copy get the whole budget.

use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use super::Valued;
use super::bearing::Bearing;
use super::copy::Copy;
use super::pieces::{Design, Extent, Focus, Purpose};
use super::survey::steps_of_plain_guards;
use super::translate::translated;
use crate::check::decide::{Decider, Indexes};
use crate::check::levels::{self, Level, Unsettled};
use crate::check::{Budget, NoRuns, Progress, Reach, Refusal, Settings, Undecided, Verdict, reach};
use crate::ir::{NodeId, Obligation};
use crate::limits;
use crate::monitor::Monitor;

/// What all obligations of one process share.
pub(in crate::check) struct ValuedDecider<'a> {
    valued: Valued<'a>,
    /// Of the process itself.
    reach: &'a Reach,
    settings: Settings,
    progress: &'a Progress,
    /// The whole copy for the rules that test no variable, if it is small.
    shared: OnceLock<Result<Prepared, Undecided>>,
    bearing: OnceLock<Result<Bearing, Refusal>>,
}

/// A copy, with what its guards do to its runs.
struct Prepared {
    copy: Copy,
    reach: Reach,
}

impl<'a> ValuedDecider<'a> {
    pub fn new(
        valued: Valued<'a>,
        reach: &'a Reach,
        settings: Settings,
        progress: &'a Progress,
    ) -> Self {
        Self {
            valued,
            reach,
            settings,
            progress,
            shared: OnceLock::new(),
            bearing: OnceLock::new(),
        }
    }

    /// One at a time, since each copy may fill the budget with memory.
    pub fn decide_all(&self, obligations: &[&Obligation]) -> Result<Vec<Verdict>, Refusal> {
        let decide = |obligation: &&Obligation| {
            let verdict = self.decide(obligation);
            self.progress.done.fetch_add(1, Ordering::Relaxed);
            verdict
        };
        obligations.iter().map(decide).collect()
    }

    pub fn decide(&self, obligation: &Obligation) -> Result<Verdict, Refusal> {
        let obligation = &self.valued.simplified(obligation);
        let steps = self.settings.steps();
        let few_steps = steps.min(limits::ALL_VARIABLES_WORK);
        let first_try = if self.valued.declared_in_rule(&obligation.rule).is_empty() {
            let shared =
                self.shared.get_or_init(|| self.prepare(Extent::Whole, obligation, few_steps));
            self.on_copy(shared.as_ref(), obligation, few_steps)?
        } else {
            self.on_new_copy(Extent::Whole, obligation, few_steps)?
        };
        if !is_limited(&first_try) {
            return Ok(first_try);
        }
        if let Some(verdict) = self.in_focus(obligation, steps)? {
            return Ok(verdict);
        }
        self.on_new_copy(Extent::Whole, obligation, steps)
    }

    /// `None` if the loose copy and the narrow one do not settle it.
    fn in_focus(&self, obligation: &Obligation, steps: u64) -> Result<Option<Verdict>, Refusal> {
        let Some(focus) = self.focus_on(obligation) else { return Ok(None) };
        let loose = self.on_new_copy(Extent::Loose(&focus), obligation, steps)?;
        if is_limited(&loose) {
            // Whatever the limit was, a violation on the narrow copy is real.
            let narrow = self.on_new_copy(Extent::Narrow(&focus), obligation, steps)?;
            return Ok(Some(if narrow.counterexample().is_some() { narrow } else { loose }));
        }
        if !shows_run(&loose) {
            return Ok(Some(loose));
        }
        let narrow = self.on_new_copy(Extent::Narrow(&focus), obligation, steps)?;
        Ok(match (loose, narrow) {
            (Verdict::Violated(_), narrow @ Verdict::Violated(_)) => Some(narrow),
            (Verdict::Compliant(mut pass), Verdict::Compliant(real))
                if real.example().is_some() =>
            {
                pass.witness = real.witness;
                pass.compensation = real.compensation;
                Some(Verdict::Compliant(pass))
            }
            _ => None,
        })
    }

    fn focus_on(&self, obligation: &Obligation) -> Option<Focus> {
        let Self { valued, settings, progress, .. } = *self;
        let bearing = self
            .bearing
            .get_or_init(|| Bearing::new(valued, &mut Budget::new(settings.steps(), progress)));
        let monitor = Monitor::new(&obligation.rule);
        let touches = |&task: &NodeId| monitor.names(&valued.steps.event(task));
        let mut steps = Vec::from_iter(
            valued.steps.tasks().filter(touches).chain(steps_of_plain_guards(valued)),
        );
        steps.sort_unstable();
        Some(bearing.as_ref().ok()?.focus_on(steps, valued.declared_in_rule(&obligation.rule)))
    }

    fn prepare(
        &self,
        extent: Extent<'_>,
        obligation: &Obligation,
        steps: u64,
    ) -> Result<Prepared, Undecided> {
        let design = Design { extent, rules: &[&obligation.rule], purpose: Purpose::Verdicts };
        let copy = Copy::new(self.valued, design, &mut Budget::new(steps, self.progress))
            .map_err(undecided)?;
        let reach = match (extent, self.reach) {
            // No pass is taken from a narrow copy, and only a pass depends on what is reached.
            (Extent::Narrow(_), _) => Reach::ALL,
            (_, Reach::Unknown(why)) => Reach::Unknown(why.clone()),
            _ => match reach(&copy.runs, steps, self.progress) {
                Reach::Unknown(why) => return Err(why),
                // The process is not stuck, so this beginning is one of those that a loose copy adds.
                Reach::Stuck { .. } => Reach::ALL,
                sound @ Reach::Sound { .. } => sound,
            },
        };
        Ok(Prepared { copy, reach })
    }

    fn on_new_copy(
        &self,
        extent: Extent<'_>,
        obligation: &Obligation,
        steps: u64,
    ) -> Result<Verdict, Refusal> {
        self.on_copy(self.prepare(extent, obligation, steps).as_ref(), obligation, steps)
    }

    fn on_copy(
        &self,
        prepared: Result<&Prepared, &Undecided>,
        obligation: &Obligation,
        steps: u64,
    ) -> Result<Verdict, Refusal> {
        let Prepared { copy, reach } = match prepared {
            Ok(prepared) => prepared,
            Err(why) => return Ok(why.clone().into()),
        };
        // The values of a run can be found only while it has all its steps.
        let settings = Settings { full_trace: true, ..self.settings };
        let obligations = &[obligation];
        let indexes = Indexes::new(&copy.runs, obligations, settings.engine);
        let decider =
            Decider::new(&copy.runs, &indexes, obligations, reach, settings, self.progress);
        let decision = decider.decide(0, steps)?;
        if decision.ran_out_of_budget && steps < self.settings.steps() {
            return Ok(Undecided::from(Refusal::TooLarge).into());
        }
        Ok(translated(decision.verdict, self.valued, copy, obligation, self.settings))
    }
}

fn is_limited(verdict: &Verdict) -> bool {
    matches!(verdict.undecided(), Some(Undecided::Limit(_)))
}

fn shows_run(verdict: &Verdict) -> bool {
    verdict.counterexample().is_some()
        || verdict.pass().is_some_and(|pass| pass.example().is_some())
}

/// The survey has found no run to be stuck, so a copy that says otherwise is not believed.
fn undecided(why: NoRuns) -> Undecided {
    match why {
        NoRuns::Unknown(why) => why,
        NoRuns::Stuck { .. } | NoRuns::Endless(_) => crate::check::LimitCause::NoWholeRun.into(),
    }
}

/// Whether some run, with some values, obeys all the obligations.
pub(in crate::check) fn level(
    valued: Valued<'_>,
    obligations: &[&Obligation],
    verdicts: &[Verdict],
    steps: u64,
    progress: &Progress,
) -> Level {
    let simplified =
        Vec::from_iter(obligations.iter().map(|obligation| valued.simplified(obligation)));
    let rules = Vec::from_iter(simplified.iter().map(|obligation| &obligation.rule));
    let design = Design { extent: Extent::Whole, rules: &rules, purpose: Purpose::WholeRuns };
    let copy = match Copy::new(valued, design, &mut Budget::new(steps, progress)) {
        Ok(copy) => copy,
        Err(why) => return Level::Unknown(Unsettled::of(&undecided(why))),
    };
    match levels::level(&copy.runs, &Vec::from_iter(&simplified), verdicts, steps, progress) {
        Level::Partial(run) => {
            Level::Partial(run.into_iter().filter_map(|task| copy.step(valued, task)).collect())
        }
        level => level,
    }
}
