//! A process's level of compliance, in words.

use std::io::{self, Write};

use super::ProcessReport;
use super::snippet::{draw, wrapped};
use super::style::{ACCENT, BAD, GOOD, WARNING, paint};
use crate::check::levels::Level;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{NodeId, Obligation, Process};
use crate::limits;
use crate::text::{clip, code, counted, listed, printable};

/// The diagnostic on the obligations that no run obeys together.
pub(super) fn conflict(
    process: &Process,
    obligations: &[&Obligation],
    level: &Level,
) -> Option<Diagnostic> {
    let Level::None { conflict, is_minimal } = level else { return None };
    let rules: Vec<&Obligation> = conflict.iter().map(|&index| obligations[index]).collect();
    let diagnostic = Diagnostic::new(
        Code::Conflict,
        format!("no run of {} obeys {}", code(&process.name), together(&rules)),
    );
    let (label, help) = match rules.len() {
        1 => {
            ("every run violates this", "closing paths cannot help; change the process or the rule")
        }
        _ if *is_minimal => (
            "part of the conflict",
            "each is needed for the conflict; change the process, or one of these rules",
        ),
        _ => (
            "part of the conflict",
            "the budget ran out before each was shown to be needed; `--budget` raises it",
        ),
    };
    let diagnostic = diagnostic.at(rules.first()?.span, label).help(help);
    Some(rules[1..].iter().fold(diagnostic, |all, rule| all.label(rule.span, label)))
}

fn together(rules: &[&Obligation]) -> String {
    listed(rules.iter().map(|rule| code(rule.title())), "and")
        + if rules.len() > 1 { " together" } else { "" }
}

/// What the level means for this process.
pub(super) fn meaning(checked: ProcessReport<'_>, level: &Level) -> String {
    match level {
        Level::Full => "every run obeys all obligations".into(),
        Level::Partial(_) => "some runs obey all obligations".into(),
        Level::None { conflict, .. } => format!(
            "no run obeys {}",
            together(&conflict.iter().map(|&index| checked.obligation(index)).collect::<Vec<_>>())
        ),
        Level::Unknown => "the search ran out of budget; `--budget` raises it".into(),
    }
}

/// The run that shows a partial level.
pub(super) fn run(checked: ProcessReport<'_>, level: &Level, full_trace: bool) -> Option<String> {
    let Level::Partial(run) = level else { return None };
    let shown = if full_trace { run.len() } else { run.len().min(limits::RUN_STEPS) };
    let name = |&task: &NodeId| clip(&checked.process.spell(task), 100).into_owned();
    let rest = (shown < run.len()).then(|| {
        format!("… ({}; `--full-trace` shows them)", counted(run.len() - shown, "more step"))
    });
    Some(run[..shown].iter().map(name).chain(rest).collect::<Vec<_>>().join(" → "))
}

/// The level and its run on one line.
pub(super) fn sentence(checked: ProcessReport<'_>, full_trace: bool) -> Option<String> {
    let level = checked.level?;
    let example =
        run(checked, level, full_trace).map_or(String::new(), |run| format!(", such as {run}"));
    Some(format!(
        "the level of {} is {}: {}{example}",
        code(&checked.process.name),
        level.name(),
        meaning(checked, level)
    ))
}

pub(crate) fn write(
    checked: ProcessReport<'_>,
    full_trace: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let Some(level) = checked.level else { return Ok(()) };
    let style = match level {
        Level::Full => GOOD,
        Level::None { .. } => BAD,
        Level::Partial(_) | Level::Unknown => WARNING,
    };
    writeln!(
        out,
        "  {} {}: {}",
        paint(ACCENT, "level"),
        paint(style, level.name()),
        printable(&meaning(checked, level))
    )?;
    for (index, line) in
        wrapped(&run(checked, level, full_trace).unwrap_or_default(), 90).iter().enumerate()
    {
        writeln!(
            out,
            "  {} {line}",
            if index == 0 { paint(ACCENT, "such as") } else { " ".repeat(7) }
        )?;
    }
    Ok(())
}

/// Conflicts follow the violations that they sum up.
pub(crate) fn write_conflicts(report: &super::Report, out: &mut dyn Write) -> io::Result<()> {
    let mut conflicts =
        report.diagnostics().filter(|(_, diagnostic)| diagnostic.code == Code::Conflict).take(10);
    conflicts.try_for_each(|(sources, conflict)| writeln!(out, "{}", draw(sources, conflict)))
}
