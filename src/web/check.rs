//! A check and an audit, as the page lists them.

use serde_json::{Value, json};

use super::files::Held;
use super::{Rules, places};
use crate::analysis::audit::Audit;
use crate::analysis::{self, Conclusion, Finding, Progress, Report, Request};
use crate::diagnostic::Diagnostic;
use crate::hints::Hints;
use crate::lower::{self, Compilation};
use crate::report::{audit, html, human, snippet};
use crate::source::{Sources, tidy};
use crate::text::{clip, printable};

/// The most that the page lists. The worst verdicts and problems are kept.
const VERDICTS: usize = 300;
const PROBLEMS: usize = 50;

pub(super) fn request() -> Request {
    Request { hints: Hints::PAGE, ..Request::default() }
}

/// Rules that have a log need no process, and nothing that a process could break.
pub(super) fn run(rules: &Rules, has_log: bool, request: Request, files: Held<'_>) -> Report {
    let compilation = lower::compile(rules.input(), &files);
    let program = &compilation.program;
    let has_only_follows =
        !program.obligations.is_empty() && program.obligations.iter().all(|own| own.is_follow());
    let syntax_only = has_log && (program.processes.is_empty() || has_only_follows);
    analysis::run(
        vec![compilation.into()],
        &Request { syntax_only, ..request },
        &Progress::default(),
    )
}

pub(super) fn summary(report: &Report) -> Value {
    let compilation = report.compilation();
    let findings = report.processes().enumerate().flat_map(|(process, checked)| {
        checked
            .findings()
            .enumerate()
            .map(move |(obligation, finding)| (process, obligation, finding))
    });
    let mut findings = Vec::from_iter(findings);
    let left_out = findings.len().saturating_sub(VERDICTS);
    if left_out > 0 {
        findings.sort_by_key(|(.., finding)| {
            std::cmp::Reverse((
                finding.verdict.outcome(),
                finding.verdict.caveat().is_some() || finding.verdict.passes_by_waiver(),
            ))
        });
        findings.truncate(VERDICTS);
        findings.sort_by_key(|&(process, obligation, _)| (process, obligation));
    }
    let is_unchecked = report.conclusion() == Conclusion::Unchecked;
    json!({
        "outcome": report.conclusion().label(report.caveats() + report.waived()),
        "conclusion": human::summary(report).to_string(),
        "problems": problems(report.diagnostics().filter(|_| !is_unchecked), Some(compilation)),
        "verdicts": Value::from_iter(findings.into_iter().map(|(process, obligation, finding)| verdict(compilation, process, obligation, finding))),
        "not_judged": Value::from_iter(report.not_judged().take(VERDICTS).map(|(_, own)| not_judged(own))),
        "left_out": left_out,
        "paths": Value::from_iter(compilation.paths.iter().map(|path| tidy(path).display().to_string())),
    })
}

fn not_judged(obligation: &crate::ir::Obligation) -> Value {
    json!({
        "name": obligation.name.as_deref().map(|name| printable(&clip(name, 200)).into_owned()),
        "text": printable(&clip(&obligation.text, 600)),
        "remark": human::FOLLOW_NOT_JUDGED,
    })
}

fn verdict(
    compilation: &Compilation,
    process: usize,
    obligation: usize,
    finding: Finding<'_>,
) -> Value {
    let (mark, remark) = human::mark_and_remark(&finding);
    let described = finding.violation_text();
    let blamed = described.map(|described| {
        let (span, sentence) = described.blame(0);
        let fix = described.variable_fix().map(|fix| json!({ "range": places::of_span(compilation, fix.span), "text": fix.replacement }));
        let is_own = compilation.sources.index_of(span) == 0;
        json!({ "range": places::of_span(compilation, if is_own { span } else { finding.obligation.span }), "message": printable(&sentence), "fix": fix })
    });
    json!({
        "process": process,
        "obligation": obligation,
        "process_name": printable(&clip(&finding.process.name, 200)),
        "name": finding.obligation.name.as_deref().map(|name| printable(&clip(name, 200)).into_owned()),
        "text": printable(&clip(&finding.obligation.text, 600)),
        "outcome": finding.verdict.outcome(),
        "standing": finding.standing(),
        "mark": mark.to_string(),
        "remark": remark.as_deref().map(printable),
        "blamed": blamed,
    })
}

/// Each as the command line draws it, and with its place if it is of this compilation.
pub(super) fn problems<'a>(
    found: impl Iterator<Item = (&'a Sources, &'a Diagnostic)>,
    compilation: Option<&Compilation>,
) -> Value {
    let mut all = Vec::from_iter(found);
    all.sort_by_key(|(_, problem)| !problem.is_error());
    let shown = all.iter().take(PROBLEMS).map(|&(sources, problem)| {
        let own = compilation.filter(|own| std::ptr::eq(&*own.sources, sources));
        let fix = problem.fix.as_ref().filter(|fix| sources.index_of(fix.span) == 0).zip(own);
        json!({
            "severity": problem.code.severity(),
            "message": printable(&problem.message),
            "help": problem.help.as_deref().map(printable),
            "drawn": snippet::draw(sources, problem).to_string(),
            "range": own.zip(problem.span).and_then(|(own, span)| places::of_span(own, span)),
            "fix": fix.map(|(fix, own)| json!({ "range": places::of_span(own, fix.span), "text": fix.replacement })),
        })
    });
    json!({ "shown": Value::from_iter(shown), "left_out": all.len().saturating_sub(PROBLEMS) })
}

pub(super) fn audit_summary(audit: &Audit) -> Value {
    json!({
        "outcome": html::audit_outcome(audit),
        "conclusion": audit::words::conclusion(audit).to_string(),
        "problems": problems(audit.diagnostics(), Some(&audit.compilation)),
        "html": html::audit_sections(audit),
        "is_related": !audit.has_unrelated_log,
    })
}
