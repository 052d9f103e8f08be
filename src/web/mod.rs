//! The front end for the page in editors/web: one question in JSON, one answer.
//!
//! The page and this module are built together, so what passes between them is no promise. Offsets in the
//! rule file are in UTF-16 units, as the page's editor counts them.

mod check;
mod complete;
mod detail;
mod files;
mod open;
mod places;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::analysis::audit::{self, Audit, AuditRequest, LogInput};
use crate::analysis::{self, Progress, Report};
use crate::log::store::no_scratch;
use crate::lower::{Input, compile_for_logs};
use crate::report::html;
use crate::source::Checksum;
use files::Held;
pub use files::Host;

/// The most findings of a rule that the page draws after each edit. The report that it saves has more.
const SHOWN_FINDINGS: usize = 500;

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "lowercase")]
enum Question {
    Check {
        rules: Rules,
        has_log: bool,
    },
    /// A process of the last check, with the verdict on one obligation.
    Show {
        process: usize,
        obligation: Option<usize>,
    },
    /// Where a task of the last check stands in the rule file.
    Locate {
        process: usize,
        task: u32,
    },
    Complete {
        rules: Rules,
        cursor: usize,
    },
    Audit {
        rules: Rules,
        log: Log,
    },
    Report {
        rules: Rules,
        log: Option<Log>,
    },
    /// What kind of file this is.
    Identify {
        path: String,
    },
    Read {
        path: String,
    },
    Model {
        path: String,
    },
    Log {
        log: Log,
    },
}

#[derive(Deserialize)]
struct Rules {
    name: String,
    text: String,
}

/// A log, with what its user says of it. Each setting is like the flag of its name.
#[derive(Deserialize)]
struct Log {
    path: String,
    #[serde(flatten)]
    settings: BTreeMap<String, String>,
}

/// Holds the last check, so that looking through its verdicts checks nothing again.
#[derive(Default)]
pub struct Session {
    checked: Option<Report>,
}

impl Session {
    /// The answer has `failure` if the question could not be taken.
    pub fn answer(&mut self, question: &[u8], host: &dyn Host) -> String {
        let question = serde_json::from_slice(question).map_err(|error| error.to_string());
        let answer = question.and_then(|question| self.reply(question, Held(host)));
        answer.unwrap_or_else(|failure| json!({ "failure": failure })).to_string()
    }

    fn reply(&mut self, question: Question, files: Held<'_>) -> Result<Value, String> {
        let process = |index| {
            let checked = self.checked.as_ref().and_then(|report| report.processes().nth(index));
            checked.ok_or("that process has not been checked")
        };
        Ok(match question {
            Question::Show { process: index, obligation } => {
                detail::show(process(index)?, obligation)
            }
            Question::Locate { process: index, task } => {
                json!({ "range": places::of_task(process(index)?, task) })
            }
            Question::Check { rules, has_log } => {
                self.checked = None;
                check::summary(self.checked.insert(check::run(
                    &rules,
                    has_log,
                    check::request(),
                    files,
                )))
            }
            Question::Complete { rules, cursor } => complete::offers(&rules, cursor, files),
            Question::Audit { rules, log } => {
                let request =
                    AuditRequest { limit: SHOWN_FINDINGS, ..log.request()?.for_html_report() };
                check::audit_summary(&log.audit(&rules, &request, files))
            }
            Question::Report { rules, log } => report(&rules, log.as_ref(), files)?,
            Question::Identify { path } => json!({ "kind": open::kind(&path, files) }),
            Question::Read { path } => open::rules(&path, files),
            Question::Model { path } => open::model(&path, files),
            Question::Log { log } => open::log(&log, files)?,
        })
    }
}

fn report(rules: &Rules, log: Option<&Log>, files: Held<'_>) -> Result<Value, String> {
    let report = check::run(rules, log.is_some(), html::request(&check::request(), false), files);
    let audit = match log {
        Some(log) => Some(log.audit(rules, &log.request()?.for_html_report(), files)),
        None => None,
    };
    if report.conclusion() == analysis::Conclusion::Error
        || audit.as_ref().is_some_and(Audit::has_errors)
    {
        return Err("there is no report while there are errors".into());
    }
    Ok(json!({ "html": html::page(&report, audit.as_ref()) }))
}

impl Rules {
    fn input(&self) -> Input {
        // The editor has decoded the text. A byte-order mark keeps it from being decoded again.
        Input::text(&self.name, &format!("\u{feff}{}", self.text))
    }
}

impl Log {
    fn request(&self) -> Result<AuditRequest, String> {
        let mut request = AuditRequest::new(no_scratch);
        for (flag, value) in &self.settings {
            request.set(flag, value)?;
        }
        Ok(request)
    }

    fn audit(&self, rules: &Rules, request: &AuditRequest, files: Held<'_>) -> Audit {
        let mut compilation = compile_for_logs(rules.input(), &files);
        // The file that the page saves lacks the mark that `Rules::input` adds.
        if let Some(sources) = Arc::get_mut(&mut compilation.sources) {
            sources.set_checksum_of_first(Checksum::of(rules.text.as_bytes()));
        }
        let log = LogInput::file(&self.path, || files.open(&self.path));
        audit::run(compilation.into(), [log], request, &Progress::default())
    }
}
