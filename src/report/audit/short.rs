//! An audit as one line for each finding, for editors and grep.

use std::io;

use super::words::Note;
use crate::analysis::audit::{Audit, AuditFinding};
use crate::audit::Standing;
use crate::report::lines::write_problem;
use crate::report::markup::Output;
use crate::text::{code, counted, grouped, printable};

pub(crate) fn write(audit: &Audit, out: &mut dyn Output) -> io::Result<()> {
    for (sources, problem) in audit.diagnostics() {
        write_problem(sources, problem, out)?;
    }
    for log in &audit.logs {
        for note in log.notes() {
            write_line(&format!("{}: note[log]: {note}", log.file), out)?;
        }
        for finding in audit.findings(log) {
            write_violations(finding, out)?;
            write_notes(audit, finding, out)?;
        }
    }
    Ok(())
}

fn write_violations(finding: AuditFinding<'_>, out: &mut dyn Output) -> io::Result<()> {
    for violation in finding.violations() {
        let place = violation.breach.step.place;
        let location =
            format!("{}:{}:{}", finding.log.file, place.line.max(1), place.column.max(1));
        let headline = finding.headline(&violation);
        let remarks = finding.remarks(&violation);
        let mut story = format!("{}; {}", remarks.on_trigger, remarks.on_breach);
        for particular in finding.particulars(&violation) {
            story += &format!(" [{}: {}]", particular.label, particular.text);
        }
        let severity = if finding.is_tolerated() { "warning" } else { "error" };
        write_line(&format!("{location}: {severity}[violation]: {headline}: {story}"), out)?;
    }
    Ok(())
}

fn write_notes(audit: &Audit, finding: AuditFinding<'_>, out: &mut dyn Output) -> io::Result<()> {
    let mut notes = finding.notes_on_names();
    notes.extend(finding.totals());
    notes.extend(finding.notes());
    notes.extend(finding.diagnosis().map(|own| Note { code: "model", text: own.sentence() }));
    if let Some(tally) = finding.tally {
        let violated = grouped(finding.cases(Standing::Violated));
        let cases = counted(tally.runs() as usize, finding.unit());
        let rate =
            finding.rate().map_or(String::new(), |rate| format!(", of which {rate} violate it"));
        let text =
            format!("violated in {violated} of {cases}; {} tested{rate}", grouped(tally.tested));
        notes.insert(0, Note { code: "cases", text });
    }
    let location = audit.compilation.sources.locate(finding.obligation.span);
    let subject = format!("{} in {}", code(finding.obligation.title()), finding.log.file);
    for note in notes {
        write_line(&format!("{location}: note[{}]: {subject}: {}", note.code, note.text), out)?;
    }
    Ok(())
}

fn write_line(text: &str, out: &mut dyn Output) -> io::Result<()> {
    writeln!(out, "{}", printable(text))
}
