//! Gets the process of each `follow` ready for one log, and asks the model for its own verdicts.

use rustc_hash::FxHashMap;

use super::super::runs::{Survey, survey};
use super::{AuditRequest, Progress};
use crate::audit::{FollowedProcess, Follower, Rules};
use crate::check::{self, Outcome, Reach, Runs, Settings};
use crate::diagnostic::Diagnostic;
use crate::follow::{Matching, Naming, Soundness};
use crate::ir::{Obligation, Process, Program, Rule};
use crate::log::Summary;
use crate::lower::Compilation;

/// The process of one `follow`, with its runs if those could be worked out.
pub(super) struct Prepared {
    pub followed: FollowedProcess,
    runs: Option<(Runs, Soundness)>,
}

fn settings(request: &AuditRequest) -> Settings {
    Settings { budget: request.budget, ..Settings::default() }
}

/// `obligation` is the index of the `follow`. The errors are those of its process.
pub(super) fn prepare(
    compilation: &Compilation,
    obligation: usize,
    summary: &Summary,
    request: &AuditRequest,
    progress: &Progress,
) -> Result<Prepared, Vec<Diagnostic>> {
    let followed = with_logged_steps(compilation, obligation, summary)?;
    let steps = settings(request).steps();
    let surveyed = survey(&followed.process, steps, progress).map_err(|stuck| vec![*stuck])?;
    let runs = match surveyed.for_walking(steps, progress) {
        Survey::Known { runs, reach: Reach::Sound { .. } } if !runs.has_stops() => {
            Some((runs, Soundness::Proved))
        }
        Survey::Known { runs, .. } => Some((runs, Soundness::Unknown)),
        Survey::Unknown(_) => None,
    };
    Ok(Prepared { followed, runs })
}

/// A log that names a silent element of a model makes it a step, so the model is read again.
pub(crate) fn with_logged_steps(
    compilation: &Compilation,
    obligation: usize,
    summary: &Summary,
) -> Result<FollowedProcess, Vec<Diagnostic>> {
    let naming = Naming::new(&compilation.program, obligation);
    let logged = summary.counted_activities().map(|(_, name)| name);
    let names = Vec::from_iter(logged.chain(naming.ignored_names()));
    let process = compilation.followed_with_steps(obligation, &names)?;
    let matching = Matching::new(&process, &naming, summary.activities.names());
    Ok(FollowedProcess::new(process, matching))
}

impl Prepared {
    pub fn may_lack_runs(&self) -> bool {
        self.runs.as_ref().is_none_or(|(runs, _)| runs.lacks_some())
    }

    pub fn follower<'a>(&'a self, request: &AuditRequest, progress: &'a Progress) -> Follower<'a> {
        let runs = self.runs.as_ref().map(|(runs, soundness)| (runs, *soundness));
        let steps = settings(request).steps();
        Follower::new(&self.followed, runs, request.layout.completeness, steps, progress)
    }
}

/// Whether a rule calls a step by the log's name for it alone. On the model, that name would never occur.
fn names_an_alias(obligation: &Obligation, program: &Program, process: &Process) -> bool {
    let named = || obligation.rule.tests().flat_map(|test| test.tasks()).map(|task| task.symbol);
    program.aliases.iter().any(|alias| {
        named().any(|name| name == alias.activity)
            && !process.has_task(alias.activity)
            && named().all(|name| name != alias.step)
    })
}

/// By the index of each rule that the file's one followed process is asked about, what a check of that
/// process comes to without waivers and `tolerate`.
pub(super) fn model_outcomes(
    compilation: &Compilation,
    rules: &Rules<'_>,
    request: &AuditRequest,
    progress: &Progress,
) -> FxHashMap<usize, Outcome> {
    let program = &compilation.program;
    let asked =
        rules.judged.iter().filter(|rule| rule.follow.is_some() && !rule.obligation.is_follow());
    let process =
        program.only_follow().and_then(|index| program.obligations[index].followed.as_ref());
    let plain = Vec::from_iter(asked.clone().map(|rule| Obligation {
        waivers: Vec::new(),
        rule: Rule { tolerance: None, ..rule.obligation.rule.clone() },
        ..rule.obligation.clone()
    }));
    let Some(process) = process.filter(|_| !plain.is_empty()) else { return FxHashMap::default() };
    let settings = settings(request);
    progress.total.fetch_add(plain.len(), std::sync::atomic::Ordering::Relaxed);
    let verdicts = match survey(process, settings.steps(), progress) {
        Ok(Survey::Known { runs, reach }) => {
            check::check(&runs, &Vec::from_iter(&plain), &reach, settings, progress).ok()
        }
        Ok(Survey::Unknown(_)) | Err(_) => None,
    };
    let outcome = |number: usize| match &verdicts {
        Some(verdicts) if !names_an_alias(&plain[number], program, process) => {
            verdicts[number].outcome()
        }
        _ => Outcome::Undecided,
    };
    asked.enumerate().map(|(number, rule)| (rule.index, outcome(number))).collect()
}
