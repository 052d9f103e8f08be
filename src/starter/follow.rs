//! What a first rule file for a model gains from a log: a `follow`, and the names that do not match.

use std::fmt::Write as _;
use std::path::Path;

use super::list;
use crate::analysis::Progress;
use crate::analysis::audit::{self, AuditRequest, Located, LogInput, Mismatches};
use crate::lower::{Input, compile_for_logs};
use crate::source::Files;
use crate::syntax::{quoted, spelled};

/// The file so far, which has the processes of the model.
pub(crate) struct Draft<'a> {
    pub text: &'a str,
    pub destination: &'a Path,
    pub files: &'a dyn Files,
}

/// The lines to add. Of several pools, it follows the one that lacks the fewest activities.
pub(crate) fn follow_section(
    draft: &Draft<'_>,
    log: LogInput<'_>,
    request: &AuditRequest,
    progress: &Progress,
) -> Result<String, Vec<Located>> {
    let summary = audit::contents(log, request, progress)?.summary;
    let compile = |rules: &str| {
        let text = format!("{}\n{rules}", draft.text);
        compile_for_logs(Input::text(&draft.destination.display().to_string(), &text), draft.files)
    };
    let plain = compile("").program;
    let follows =
        plain.processes.iter().map(|own| format!("obligation follow {}\n", quoted(&own.name)));
    let trial = compile(&String::from_iter(follows));
    let mut pools = Vec::new();
    for (process, index) in plain.processes.iter().zip(plain.obligations.len()..) {
        let followed = audit::with_logged_steps(&trial, index, &summary).map_err(|errors| {
            Vec::from_iter(errors.into_iter().map(|error| (trial.sources.clone(), error)))
        })?;
        pools.push((&process.name, Mismatches::of(&followed, &summary)));
    }
    let lacking = |own: &Mismatches| own.foreign_activities.len() - own.near_misses.len();
    let nearest = pools.iter().min_by_key(|(_, mismatches)| lacking(mismatches));
    Ok(nearest.map_or(String::new(), |(process, mismatches)| section(process, mismatches)))
}

fn section(process: &str, mismatches: &Mismatches) -> String {
    let Mismatches { unlogged_tasks, foreign_activities, near_misses, .. } = mismatches;
    let mut text = String::new();
    _ = writeln!(
        text,
        "\n/// Each case in the log is a run of the model. `bpc audit` judges this."
    );
    _ = writeln!(text, "obligation as_designed: follow {}", spelled(process));
    let title = "These names nearly match. Where the log means the same, take away the `//`:";
    list(&mut text, title, near_misses.iter().map(|pair| pair.binding.clone()));
    let is_paired =
        |name: &&String| near_misses.iter().any(|pair| [&pair.task, &pair.activity].contains(name));
    let alone = |names: &'_ [String]| {
        Vec::from_iter(names.iter().filter(|name| !is_paired(name)).map(|name| quoted(name)))
    };
    let title = "The model lacks these activities. List those that do no harm after `ignoring`, at the end of the `follow`:";
    list(&mut text, title, alone(foreign_activities));
    let title = "No case has these tasks. List those that are never logged after `ignoring` too:";
    list(&mut text, title, alone(unlogged_tasks));
    text
}
