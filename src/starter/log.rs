//! A first rule file for an event log.

use std::io::{self, Read};

use super::rules::{self, Known};
use super::{at, list, role};
use crate::analysis::audit::{self, AuditRequest, Contents, Kept, Located, LogInput, Quoting};
use crate::analysis::{Progress, Selection};
use crate::check::Outcome;
use crate::lower::{Input, compile_for_logs};
use crate::source::NoFiles;
use crate::syntax::spelled;
use crate::text::printable;

/// XES gives a meaning to the attributes that begin so, and rules have other words for them.
const STANDARD_PREFIXES: [&str; 4] = ["concept:", "time:", "lifecycle:", "org:"];

/// Reads the log twice: for its names, and then to try some rules on it.
pub(crate) fn for_log<R: Read>(
    name: &str,
    mut open: impl FnMut() -> io::Result<R>,
    request: &AuditRequest,
    progress: &Progress,
) -> Result<String, Vec<Located>> {
    let request = &AuditRequest {
        limit: 0,
        selection: Selection::default(),
        kept: Kept::UpToLimit,
        quoting: Quoting::NamesOfEvents,
        ..request.clone()
    };
    let contents = audit::contents(LogInput::file(name, &mut open), request, progress)?;
    let activities = contents.summary.counted_activities().map(|(_, name)| name);
    let steps: Vec<&str> = activities.filter(|name| !name.is_empty()).collect();

    let candidates = rules::candidates(&steps);
    // The last rule is there so that the trial has one even if there is no candidate.
    let trial = rules::trial(&candidates) + "obligation achieve @end";
    let compilation = compile_for_logs(Input::text("rules.bpc", &trial), &NoFiles);
    let tried = audit::run(compilation.into(), [LogInput::file(name, open)], request, progress);
    if tried.has_errors() {
        return Err(tried.problems);
    }
    let findings: Vec<_> = tried.all_findings().collect();

    let mut text = list_of_names(&contents, &steps);
    rules::write_kept(&mut text, &candidates, |index| {
        findings[index].outcome() == Some(Outcome::Compliant) && findings[index].caveat.is_none()
    });
    rules::write_suggested(&mut text, &steps, &what_is_known(&contents, &steps));
    Ok(text)
}

fn list_of_names(contents: &Contents, steps: &[&str]) -> String {
    let summary = &contents.summary;
    let mut text =
        "// Rules for an event log. Hold it against them with `bpc audit`, this file and the log.\n"
            .to_owned();
    list(&mut text, "The activities, as a rule names them:", steps.iter().map(|step| at(step)));
    list(&mut text, "The roles:", contents.roles.iter().map(|name| role(name)));
    let is_data = |name: &&String| {
        let is_chosen = summary.columns.iter().any(|column| column.name == **name);
        let is_standard = STANDARD_PREFIXES.iter().any(|prefix| name.starts_with(prefix));
        !name.is_empty() && !is_chosen && !is_standard
    };
    let data = summary.names.iter().filter(is_data);
    let data = data.map(|name| format!("data({})", spelled(&printable(name))));
    list(&mut text, "The attributes, to compare as in `data(amount) > 100`:", data);
    text
}

fn what_is_known<'a>(contents: &'a Contents, steps: &[&'a str]) -> Known<'a> {
    let middle_step = steps.get(steps.len() / 2).copied();
    let mut roles = contents.roles.iter().map(String::as_str);
    let role = middle_step.zip(roles.find(|role| role.contains(char::is_alphanumeric)));
    let who = if contents.has_resources { Some("resource") } else { role.map(|_| "role") };
    Known { role, who, needs_durations: false }
}
