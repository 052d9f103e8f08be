//! Plays a run against an obligation, for whatever shows a run step by step.

use super::{Finding, Progress};
use crate::check::Step;
use crate::check::run::instances;
use crate::check::valued::Readings;
pub(crate) use crate::check::waivers::waiver_of;
use crate::decision::Shown;
use crate::ir::{Modality, NodeId, Obligation, Steps};
pub(crate) use crate::monitor::State;
use crate::monitor::{Period, Status};

/// The literals that hold after these tasks.
pub(crate) fn state_after(process: &Steps, tasks: &[NodeId]) -> State {
    let mut state = State::default();
    for &task in tasks {
        state.assert(process.literals(task));
    }
    state
}

/// How an instance of an obligation stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    InForce,
    Met,
    /// Met, if that was within the limit. A run without times cannot tell.
    MetIfInTime,
    /// The run has done what a `permit` says that some run does.
    BorneOut,
    Violated,
    /// Violated, but a waiver names the trigger.
    Waived,
    Undecided,
    /// The rule is about groups of events in a log, of which one run says nothing.
    NeedsLog,
}

impl Stage {
    /// Lower for a stage that is more worth showing.
    pub fn rank(self) -> u8 {
        match self {
            Self::Violated => 0,
            Self::InForce | Self::Undecided | Self::MetIfInTime | Self::Waived | Self::NeedsLog => {
                1
            }
            Self::Met | Self::BorneOut => 2,
        }
    }
}

/// The one instance that says most about how an obligation stands in a run.
pub(crate) struct Situation {
    pub stage: Stage,
    /// The task that opened it.
    pub opened_by: NodeId,
    /// The task that settled it, or the last of the run.
    pub last_task: NodeId,
    pub is_under_otherwise: bool,
    /// If it stands so only for some of the values that the run can have: such values.
    pub only_where: Option<String>,
}

/// After the beginning of a run; `None` until the obligation is triggered, or a `permit` is borne
/// out. A violation stays in view for the rest of the run.
pub(crate) fn situation(
    obligation: &Obligation,
    process: &Steps,
    run: &[NodeId],
) -> Option<Situation> {
    let readings = Readings::new(process, obligation, &Progress::default());
    match readings.as_ref().and_then(|readings| Some((readings, readings.of(run)?))) {
        Some((readings, all)) => worst_situation(readings, &all),
        None => situation_of_steps(obligation, process, run),
    }
}

/// For a rule that tests variables, whose values the steps of a run do not show.
fn worst_situation(readings: &Readings<'_>, all: &[Vec<NodeId>]) -> Option<Situation> {
    let situations = Vec::from_iter(
        all.iter()
            .map(|reading| situation_of_steps(&readings.obligation, readings.steps(), reading)),
    );
    let stage_of =
        |situation: &Option<Situation>| situation.as_ref().map(|situation| situation.stage);
    let differ = situations.iter().any(|situation| stage_of(situation) != stage_of(&situations[0]));
    let with_readings = situations
        .into_iter()
        .zip(all)
        .filter_map(|(situation, reading)| Some((situation?, reading)));
    let (worst, reading) = with_readings.min_by_key(|(situation, _)| situation.stage.rank())?;
    Some(Situation {
        opened_by: readings.original(worst.opened_by)?,
        last_task: readings.original(worst.last_task)?,
        only_where: Shown::describe_all(&readings.values(reading, worst.last_task))
            .filter(|_| differ),
        ..worst
    })
}

fn situation_of_steps(
    obligation: &Obligation,
    process: &Steps,
    run: &[NodeId],
) -> Option<Situation> {
    if !obligation.rule.per.is_empty() {
        let (opened_by, last_task) = (*run.first()?, *run.last()?);
        return Some(Situation {
            stage: Stage::NeedsLog,
            opened_by,
            last_task,
            is_under_otherwise: false,
            only_where: None,
        });
    }
    let periods = instances(obligation, process, run);
    let is_waived = |period: &Period| waiver_of(obligation, process, run[period.opened]).is_some();
    let first_with = |status| periods.iter().find(|period| period.status == status);
    let period = periods
        .iter()
        .find(|period| period.status == Status::Violated && !is_waived(period))
        .or(first_with(Status::Doubtful))
        .or(first_with(Status::Violated))
        .or(first_with(Status::InForce))
        .or(periods.last())?;
    let mut clauses = obligation.rule.clauses.iter();
    let can_be_late =
        clauses.any(|clause| clause.modality == Modality::Achieve && clause.limit.is_some());
    let stage = match (obligation.modality(), period.status) {
        (Modality::Permit, Status::Violated) => Stage::BorneOut,
        (Modality::Permit, _) => return None,
        (_, Status::InForce) => Stage::InForce,
        (_, Status::Met) if can_be_late && period.opened != period.last => Stage::MetIfInTime,
        (_, Status::Met) => Stage::Met,
        (_, Status::Violated) if is_waived(period) => Stage::Waived,
        (_, Status::Violated) => Stage::Violated,
        (_, Status::Doubtful) => Stage::Undecided,
    };
    Some(Situation {
        stage,
        opened_by: run[period.opened],
        last_task: run[period.last],
        is_under_otherwise: period.instance.is_compensated(),
        only_where: None,
    })
}

/// How things stand after one step of a counterexample.
pub(crate) struct Snapshot<'a> {
    /// The step's index in the run.
    pub index: usize,
    pub state: &'a State,
    /// `None` before the first trigger.
    pub stage: Option<Stage>,
}

/// Hands `show` a snapshot for each of the `shown` indexes, which must ascend. They are true only
/// if `steps` is the whole run.
pub(crate) fn snapshots<T>(
    finding: Finding<'_>,
    steps: &[Step],
    shown: &[usize],
    mut show: impl FnMut(Snapshot<'_>) -> T,
) -> Vec<T> {
    let run: Vec<NodeId> = steps.iter().map(|step| step.task).collect();
    let with_values =
        finding.verdict.counterexample().and_then(|example| example.facts.periods.clone());
    let periods =
        with_values.unwrap_or_else(|| instances(finding.obligation, finding.process, &run));
    let decisive = steps.iter().position(|step| step.is_decisive).unwrap_or(0);
    let mut state = State::default();
    let mut played = 0;
    let mut all = Vec::new();
    for &index in shown {
        for &task in &run[played..=index] {
            state.assert(finding.process.literals(task));
        }
        played = index + 1;
        let stage = if index >= decisive {
            Some(Stage::Violated)
        } else {
            stage_of_latest(finding, &periods, steps, index)
        };
        all.push(show(Snapshot { index, state: &state, stage }));
    }
    all
}

/// That of the instance that was opened last, at a step before the violation is certain.
fn stage_of_latest(
    finding: Finding<'_>,
    periods: &[Period],
    steps: &[Step],
    index: usize,
) -> Option<Stage> {
    let latest = periods.iter().rfind(|period| period.opened <= index)?;
    if index < latest.last || steps[latest.opened].is_trigger {
        return Some(Stage::InForce);
    }
    let waiver = waiver_of(finding.obligation, finding.process, steps[latest.opened].task);
    Some(match latest.status {
        Status::Violated if waiver.is_some() => Stage::Waived,
        Status::Violated => Stage::Violated,
        Status::Doubtful => Stage::Undecided,
        Status::InForce | Status::Met => Stage::Met,
    })
}
