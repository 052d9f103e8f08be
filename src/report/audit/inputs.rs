//! What an audit went over: its files, and the period of each log.

use crate::analysis::audit::{Audit, LogReport};
use crate::log::dates::wall_clock;
use crate::source::Checksum;

pub(super) struct InputFile<'a> {
    pub kind: &'static str,
    pub name: &'a str,
    /// `None` for a log whose checksum was not asked for.
    pub checksum: Option<Checksum>,
}

/// The rule file, then all that it names, and then the logs.
pub(super) fn input_files(audit: &Audit) -> Vec<InputFile<'_>> {
    let mut files = Vec::new();
    for (index, file) in audit.compilation.sources.files().iter().enumerate() {
        let kind = if index == 0 { "Rules" } else { "Read by the rules" };
        files.push(InputFile { kind, name: &file.name, checksum: file.checksum });
    }
    for log in &audit.logs {
        files.push(InputFile { kind: "Log", name: &log.file, checksum: log.checksum });
    }
    files
}

/// Such as `5 January 2026 to 31 March 2026`.
pub(super) fn period_of(log: &LogReport) -> String {
    let day = |moment| wall_clock(moment).unwrap_or_default().strftime("%-d %B %Y").to_string();
    match &log.tally.period {
        Some(period) if day(period.first) == day(period.last) => day(period.first),
        Some(period) => format!("{} to {}", day(period.first), day(period.last)),
        None => "unknown, since the log has no times".into(),
    }
}

/// What `--since` leaves out, if it was given.
pub(super) fn note_on_since(audit: &Audit) -> Option<String> {
    let since = audit.since?.strftime("%-d %B %Y");
    Some(format!("a breach before {since} is counted as earlier, and is no violation"))
}
