//! Says what a change did: what it defined, what looks mistaken, and which verdicts are new.

use std::io;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::model::Model;
use crate::analysis::Outcome;
use crate::analysis::{Conclusion, Finding};
use crate::diagnostic::{Code, Diagnostic};
use crate::lower::Key;
use crate::lower::layers::Record;
use crate::report::markup::Output;
use crate::report::markup::Style::{Faint, Warning};
use crate::report::{human, snippet};
use crate::syntax::outline::Definition;
use crate::text::{code, counted, listed};

/// Verdicts that are listed after one change.
const LISTED: usize = 20;

pub(super) fn describe(key: &Key) -> String {
    format!("{} {}", key.kind.keyword(), code(&key.name))
}

fn latest(model: &Model) -> impl Iterator<Item = &Record> + Clone {
    model.definitions().filter(|record| record.layer + 1 == model.inputs.entries.len())
}

/// The statements that the latest entry replaced.
fn ended(model: &Model) -> impl Iterator<Item = &Record> {
    model
        .replacements
        .records
        .iter()
        .filter(|old| old.ended_by.is_some_and(|layer| layer + 1 == model.inputs.entries.len()))
}

/// A clause that names them, if there are any.
pub(super) fn replaced(model: &Model) -> String {
    match listed(ended(model).map(|old| describe(&old.key)), "and") {
        none if none.is_empty() => none,
        some => format!("; this replaces {some}"),
    }
}

/// What the latest entry defined.
pub(super) fn defined(old: &Model, model: &Model) -> String {
    let replaces = |key: &Key| ended(model).any(|old| old.key == *key);
    let had: FxHashSet<Key> = tasks_with_effects(old).collect();
    let overridden =
        latest(model).filter(|record| had.contains(&record.key) && !replaces(&record.key));
    let overridden = listed(overridden.map(|record| code(&record.key.name)), "and");
    match latest(model).take(2).collect::<Vec<_>>()[..] {
        [one] if replaces(&one.key) => format!("replaced {}", describe(&one.key)),
        [one] if had.contains(&one.key) => {
            format!("replaced the effects of {}", describe(&one.key))
        }
        [one] => format!("added {}", describe(&one.key)),
        [] if model.compilation().sources.files().iter().filter(|file| file.is_model).count()
            > old.compilation().sources.files().iter().filter(|file| file.is_model).count() =>
        {
            "added processes that may be called".into()
        }
        [] if !added_lists(old, model).is_empty() => format!("added {}", added_lists(old, model)),
        _ if overridden.is_empty() => format!("added {}{}", census(model), replaced(model)),
        _ => format!(
            "added {}{}; this replaces the effects of {overridden}",
            census(model),
            replaced(model)
        ),
    }
}

/// How many holidays and waivers the new model has that the old one lacks.
fn added_lists(old: &Model, new: &Model) -> String {
    let holidays = |model: &Model| model.program().holidays.days.len();
    let waivers = |model: &Model| {
        model.program().obligations.iter().map(|rule| rule.waivers.len()).sum::<usize>()
    };
    let added = [
        (holidays(new).saturating_sub(holidays(old)), "holiday"),
        (waivers(new).saturating_sub(waivers(old)), "waiver"),
    ];
    let parts = added.into_iter().filter(|&(count, _)| count > 0);
    listed(parts.map(|(count, noun)| counted(count, noun)), "and")
}

/// The tasks that have effects in some process, however they got them.
pub(super) fn tasks_with_effects(model: &Model) -> impl Iterator<Item = Key> {
    model.program().processes.iter().flat_map(|process| {
        let tasks = process.tasks().filter(|&task| !process.effects(task).is_empty());
        tasks.map(|task| Key { kind: Definition::Task, name: process.spell(task).into() })
    })
}

/// How many things of each kind the latest entry defined.
pub(super) fn census(model: &Model) -> String {
    let counts = Definition::ALL
        .map(|kind| (kind, latest(model).filter(|record| record.key.kind == kind).count()));
    let parts = counts.into_iter().filter(|&(_, count)| count > 0);
    match listed(parts.map(|(kind, count)| counted(count, kind.keyword())), "and") {
        none if none.is_empty() => "nothing new".into(),
        some => some,
    }
}

/// Returns the process and obligation of the violation that it drew, if any.
pub(super) fn write(
    old: &Model,
    new: &Model,
    out: &mut dyn Output,
) -> io::Result<Option<(String, String)>> {
    write_warnings(old, new, out)?;
    write_lost_effects(old, new, out)?;
    let before: FxHashMap<_, _> =
        old.report.findings().map(|finding| (identity(&finding), finding.standing())).collect();
    let was = |finding: &Finding<'_>| before.get(&identity(finding)).copied();
    let changed: Vec<Finding<'_>> =
        new.report.findings().filter(|finding| was(finding) != Some(finding.standing())).collect();
    let described = changed.iter().find_map(|finding| finding.violation_text());
    if let Some(described) = &described {
        out.print(&snippet::draw(described.finding.sources, &described.diagnostic()))?;
    }
    for finding in changed.iter().take(LISTED) {
        let mut remarks = Vec::new();
        if new.program().processes.len() > 1 {
            remarks.push(format!(" in {}", code(&finding.process.name)));
        }
        remarks.extend(was(finding).map(|was| format!(" ← was {was}")));
        say!(out, "  ", human::verdict_line(finding), Faint.on(remarks.concat()))?;
        human::write_details(finding, out)?;
    }
    let outcome = new.report.outcome();
    let remark = match changed.len() {
        0 if new.report.findings().next().is_none() => None,
        0 if new.report.conclusion() == Conclusion::Error => {
            Some("no verdict changed; a process has none".into())
        }
        0 if outcome == Outcome::Compliant && new.report.waived() > 0 => Some(format!(
            "no verdict changed; all hold, apart from {}",
            counted(new.report.waived(), "waived finding")
        )),
        0 if outcome == Outcome::Compliant => Some(match new.report.caveats() {
            0 => "no verdict changed; all compliant".into(),
            caveats => format!("no verdict changed; all hold, with {}", counted(caveats, "caveat")),
        }),
        0 => Some(format!("no verdict changed; {} {}", new.report.count(outcome), outcome.name())),
        1..=LISTED => None,
        count => Some(format!(
            "and {}; `:check` lists them all",
            counted(count - LISTED, "more verdict")
        )),
    };
    if let Some(remark) = remark {
        say!(out, "  ", Faint.on(remark))?;
    }
    Ok(described.map(|described| identity(&described.finding)))
}

pub(super) fn identity(finding: &Finding<'_>) -> (String, String) {
    (finding.process.name.clone(), finding.obligation.heading())
}

/// A half-built model lacks much, so only what looks like a slip is pointed out, and only once.
fn write_warnings(old: &Model, new: &Model, out: &mut dyn Output) -> io::Result<()> {
    let is_slip = |warning: &&Diagnostic| {
        let is_lack = matches!(
            warning.code,
            Code::Unused
                | Code::NeverTriggered
                | Code::NeverAsserted
                | Code::NoProcess
                | Code::NoObligation
                | Code::NothingChecked
        );
        !is_lack || warning.fix.is_some()
    };
    let known: FxHashSet<&String> = old
        .report
        .diagnostics()
        .map(|(_, warning)| warning)
        .filter(is_slip)
        .map(|warning| &warning.message)
        .collect();
    let fresh = new
        .report
        .diagnostics()
        .map(|(_, warning)| warning)
        .filter(is_slip)
        .filter(|warning| !known.contains(&warning.message));
    human::write_diagnostics(
        fresh.map(|warning| (&*new.compilation().sources, warning)),
        human::DRAWN,
        out,
    )
}

/// A dropped block or task is still a step, and an empty one can make a rule hold vacuously.
fn write_lost_effects(old: &Model, new: &Model, out: &mut dyn Output) -> io::Result<()> {
    let had: FxHashSet<&str> = task_names(old, true).collect();
    let declared: FxHashSet<&str> = new
        .definitions()
        .filter(|record| record.key.kind == Definition::Task)
        .map(|record| &record.key.name[..])
        .collect();
    let blocks = old.definitions().filter(|record| record.key.kind == Definition::Block);
    let blocks: FxHashSet<&str> = blocks.map(|record| &record.key.name[..]).collect();
    let is_lost =
        |name: &&str| (had.contains(name) || blocks.contains(name)) && !declared.contains(name);
    let lost: IndexSet<&str> = task_names(new, false).filter(is_lost).collect();
    if lost.is_empty() {
        return Ok(());
    }
    let verb = if lost.len() == 1 { "has" } else { "have" };
    let names = listed(lost.into_iter().map(code), "and");
    say!(
        out,
        Warning.on("note"),
        format!(": {names} now {verb} no effects; `:undo` brings them back")
    )
}

pub(super) fn task_names(model: &Model, with_effects: bool) -> impl Iterator<Item = &str> {
    model.program().processes.iter().flat_map(move |process| {
        let tasks =
            process.tasks().filter(move |&task| process.effects(task).is_empty() != with_effects);
        tasks.map(|task| process.name_of(task))
    })
}
