//! A process's level of compliance, in words.

use std::io;

use super::human::DRAWN;
use super::markup::{Markup, Output, Style};
use super::snippet::{draw, wrapped};
use crate::analysis::{ProcessReport, Report, Request, together};
use crate::check::levels::{Level, Unsettled};
use crate::diagnostic::Code;
use crate::hints::Hints;
use crate::ir::NodeId;
use crate::limits;
use crate::text::{clip, code, counted};

/// What the level means for this process.
pub(super) fn meaning(checked: ProcessReport<'_>, level: &Level, hints: &Hints) -> String {
    let has_waived = checked.findings().any(|finding| !finding.verdict.waived().is_empty());
    let exception = if has_waived { ", apart from what is waived" } else { "" };
    match level {
        Level::Full => format!("every run obeys all obligations{exception}"),
        Level::Partial(_) => format!("some runs obey all obligations{exception}"),
        Level::None { conflict, .. } => format!(
            "no run obeys {}",
            together(&conflict.iter().map(|&index| checked.obligation(index)).collect::<Vec<_>>())
        ),
        Level::Unknown(Unsettled::Budget) => {
            format!("the search ran out of budget; {} raises it", hints.budget)
        }
        Level::Unknown(Unsettled::Stopped) => "the check was stopped".into(),
        Level::Unknown(Unsettled::BeyondSearch) => "bpc cannot tell from the model".into(),
    }
}

/// The run that shows a partial level.
pub(super) fn run(checked: ProcessReport<'_>, full_trace: bool, hints: &Hints) -> Option<String> {
    let Level::Partial(run) = checked.level? else { return None };
    let shown = if full_trace { run.len() } else { run.len().min(limits::RUN_STEPS) };
    let name = |&task: &NodeId| clip(&checked.process.spell(task), 100).into_owned();
    let rest = (shown < run.len()).then(|| {
        let hint = hints.whole_run.map_or(String::new(), |hint| format!("; {hint} shows them"));
        format!("… ({}{hint})", counted(run.len() - shown, "more step"))
    });
    Some(run[..shown].iter().map(name).chain(rest).collect::<Vec<_>>().join(" → "))
}

/// The level and its run on one line.
pub(super) fn sentence(checked: ProcessReport<'_>, request: &Request) -> Option<String> {
    let level = checked.level?;
    let run = run(checked, request.full_trace, &request.hints);
    Some(format!(
        "the level of {} is {}: {}{}",
        code(&checked.process.name),
        level.name(),
        meaning(checked, level, &request.hints),
        run.map_or(String::new(), |run| format!(", such as {run}"))
    ))
}

pub(crate) fn write(
    checked: ProcessReport<'_>,
    request: &Request,
    out: &mut dyn Output,
) -> io::Result<()> {
    let Some(level) = checked.level else { return Ok(()) };
    let style = match level {
        Level::Full => Style::Good,
        Level::None { .. } => Style::Bad,
        Level::Partial(_) | Level::Unknown(_) => Style::Warning,
    };
    let meaning = meaning(checked, level, &request.hints);
    say!(out, "  ", Style::Accent.on("level"), " ", style.on(level.name()), ": ", meaning)?;
    let run = run(checked, request.full_trace, &request.hints).unwrap_or_default();
    for (index, line) in wrapped(&run, 90).iter().enumerate() {
        let lead = if index == 0 { Style::Accent.on("such as") } else { Markup::default() };
        say!(out, "  ", lead.padded(7), " ", line)?;
    }
    Ok(())
}

/// Conflicts follow the violations that they sum up.
pub(crate) fn write_conflicts(report: &Report, out: &mut dyn Output) -> io::Result<()> {
    let conflicts =
        report.diagnostics().filter(|(_, diagnostic)| diagnostic.code == Code::Conflict);
    conflicts.take(DRAWN).try_for_each(|(sources, conflict)| say!(out, draw(sources, conflict)))
}
