//! A first rule file for an event log.

use std::io::{self, Read};

use super::rules::{self, Known};
use super::{at, list, role};
use crate::analysis::Progress;
use crate::audit::{Audit, Settings};
use crate::check::Outcome;
use crate::log::Key;
use crate::lower::{Input, compile_for_logs};
use crate::source::NoFiles;
use crate::syntax::spelled;

/// Makes an audit gather the roles, see whether events name a person, and note all keys in search of one.
const SURVEY: &str =
    "obligation forbid role(anyone) and same(resource) and same(no-such-key) after @start";

/// Reads the log twice, for its names and to try rules. The error is an audit with the problems.
pub(crate) fn for_log<R: Read>(
    name: &str,
    mut open: impl FnMut() -> io::Result<R>,
    settings: &Settings,
    progress: &Progress,
) -> Result<String, Box<Audit>> {
    let mut audit = |rules: &str| {
        let compilation = compile_for_logs(Input::text("rules.bpc", rules), &NoFiles).into();
        let mut audit = Audit::new(
            compilation,
            Settings { limit: 0, selection: Default::default(), ..settings.clone() },
        );
        audit.add(name, open(), None, progress);
        if audit.has_errors() { Err(Box::new(audit)) } else { Ok(audit) }
    };
    let survey = audit(SURVEY)?;
    let log = &survey.logs[0];
    let left_out = log.left_out.iter().flat_map(|(.., activities)| activities);
    let left_out = rustc_hash::FxHashSet::from_iter(left_out);
    let steps = log.activities.iter().filter(|step| !step.is_empty() && !left_out.contains(step));
    let steps = Vec::from_iter(steps.map(String::as_str));
    let roles = std::collections::BTreeSet::from_iter(log.roles.iter().map(String::as_str));

    let mut text = "// Rules for an event log. Hold it against them with `bpc audit`, this file and the log.\n".to_owned();
    list(&mut text, "The activities, as a rule names them:", steps.iter().map(|step| at(step)));
    list(&mut text, "The roles:", roles.iter().map(|name| role(name)));
    let is_chosen = |key: &String| log.summary.columns.iter().any(|(_, column)| column == key);
    let is_standard = |key: &String| {
        ["concept:", "time:", "lifecycle:", "org:"].iter().any(|prefix| key.starts_with(prefix))
    };
    let keys = log
        .summary
        .other_keys
        .iter()
        .filter(|key| !key.is_empty() && !is_chosen(key) && !is_standard(key));
    let keys = keys.map(|key| format!("data({})", spelled(&crate::text::printable(key))));
    list(&mut text, "The attributes, to compare as in `data(amount) > 100`:", keys);

    let candidates = rules::candidates(&steps);
    let tried = audit(&(rules::trial(&candidates) + "obligation achieve @end"))?;
    let findings = Vec::from_iter(tried.all_findings());
    rules::write_kept(&mut text, &candidates, |index| {
        findings[index].outcome() == Some(Outcome::Compliant) && findings[index].caveat.is_none()
    });
    let has_resource = survey.has_key(log, &Key::Resource);
    let role = steps
        .get(steps.len() / 2)
        .copied()
        .zip(roles.iter().copied().find(|role| role.contains(char::is_alphanumeric)));
    let who = if has_resource { Some("resource") } else { role.map(|_| "role") };
    rules::write_suggested(&mut text, &steps, &Known { role, who, needs_durations: false });
    Ok(text)
}
