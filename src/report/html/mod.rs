//! `bpc report`: one page that fetches nothing. All of it is readable without its script.

mod listing;
mod walkthrough;

use indexmap::IndexMap;
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, Value as Markup, context};
use serde_json::{Value, json};

use super::diagram::{self, Figure};
use super::{human, level};
use crate::analysis::audit::Audit;
use crate::analysis::{Conclusion, Finding, ProcessReport, Report, Request};
use crate::check::Outcome;
use crate::diagnostic::Code;
use crate::hints::Hints;
use crate::text::{clip, counted, escaped};

// What a page holds of a large model. The sizes are in bytes, and sum to under 5 MB.
const VIOLATIONS: usize = 50;
const VIOLATION_BYTES: usize = 1_800_000;
const DIAGRAM_BYTES: usize = 500_000;
const TABLE_BYTES: usize = 1_400_000;
const PROCESSES: usize = 40;
const WARNINGS: usize = 50;

/// What a page needs of a check. One that shows only an audit needs no verdicts.
pub(crate) fn request(asked: &Request, is_only_audit: bool) -> Request {
    Request { whole_runs: VIOLATIONS, verbose: true, syntax_only: is_only_audit, ..asked.clone() }
}

/// The report must have one file, and come from a [`request`].
pub(crate) fn page(report: &Report, audit: Option<&Audit>) -> String {
    let templates = templates();
    let mut processes: Vec<ProcessReport<'_>> = report.processes().collect();
    let more_processes = keep_violated_first(&mut processes, PROCESSES, |process| {
        process.outcome() == Outcome::Violated
    });
    let findings: Vec<Vec<Finding<'_>>> =
        processes.iter().map(|process| process.findings().collect()).collect();

    let violated =
        findings.iter().flatten().filter(|finding| finding.verdict.counterexample().is_some());
    let sections = violated
        .clone()
        .take(VIOLATIONS)
        .enumerate()
        .map(|(index, &finding)| walkthrough::section(&templates, finding, index + 1));
    let sections = within(sections, VIOLATION_BYTES);
    let anchors: IndexMap<_, usize> = violated
        .clone()
        .map(|finding| std::ptr::from_ref(finding.verdict))
        .zip(1..=sections.len())
        .collect();

    let mut rows: Vec<Vec<Finding<'_>>> = (0..findings.first().map_or(0, Vec::len))
        .map(|row| findings.iter().map(|column| column[row]).collect())
        .collect();
    let obligations = rows.len();
    if obligations > 100 {
        let weight = |finding: &Finding<'_>| {
            (
                finding.verdict.outcome(),
                finding.verdict.caveat().is_some() || finding.verdict.passes_by_waiver(),
            )
        };
        rows.sort_by_key(|row| std::cmp::Reverse(row.iter().map(weight).max()));
    }
    let cell = |finding: &Finding<'_>| {
        let caveat = finding
            .caveat_text()
            .map(|text| json!({ "name": text.name, "reason": text.reason, "help": text.help }));
        let anchor = anchors.get(&std::ptr::from_ref(finding.verdict));
        let details = Value::from_iter(
            finding.details().into_iter().map(|(_, text)| clip(&text, 2_000).into_owned()),
        );
        json!({ "outcome": finding.verdict.outcome(), "standing": finding.standing(), "caveat": caveat, "anchor": anchor, "details": details })
    };
    let rows = rows.iter().map(|row| {
        let cells = Serde(Value::from_iter(row.iter().map(cell)));
        render(&templates, "row.html", context! { rule => rule(row[0]), cells })
    });
    let rows = within(rows, TABLE_BYTES);

    let diagrams = within(
        processes.iter().map(|checked| {
            let (name, figure) = (clip(&checked.process.name, 200), Figure::plain(&checked.file.compilation.sources, checked.process));
            render(
                &templates,
                "process.html",
                context! { name => &*name, remarks => Vec::from_iter(checked.remarks().into_iter().map(|(_, text)| text)), figure => figure_context(&figure, &format!("Diagram of {name}")) },
            )
        }),
        DIAGRAM_BYTES,
    );
    let hints = Hints { whole_run: None, ..report.request.hints };
    let levels = processes.iter().filter_map(|&checked| {
        let found = checked.level?;
        Some(json!({
            "process": clip(&checked.process.name, 200),
            "name": found.name(),
            "meaning": level::meaning(checked, found, &hints),
            "run": level::run(checked, false, &hints).map(|run| clip(&run, 4_000).into_owned()),
        }))
    });
    let own = report
        .diagnostics()
        .filter(|(_, warning)| warning.code != Code::Conflict && !processes.is_empty());
    let all_warnings = own.clone().chain(
        audit
            .into_iter()
            .flat_map(Audit::diagnostics)
            .filter(move |(_, warning)| own.clone().all(|(_, other)| other != *warning)),
    );
    let audited = audit.map(|audit| {
        json!({ "outcome": audit_outcome(audit), "conclusion": format!("audit {}", super::audit::words::conclusion(audit)) })
    });
    let warnings = all_warnings.clone().take(WARNINGS).map(|(sources, warning)| {
        let place = warning.span.map(|span| sources.locate(span).to_string());
        json!({ "message": warning.message, "help": warning.help, "place": place })
    });
    let left_out = |total: usize, shown: usize, noun: &str| {
        (total > shown).then(|| counted(total - shown, &format!("more {noun}")))
    };
    let audit_parts = audit.map(|audit| AuditParts::new(&templates, audit)).unwrap_or_default();
    let page = context! {
        file => report.compilation().sources.files()[0].name.as_str(),
        version => env!("CARGO_PKG_VERSION"),
        outcome => Conclusion::Checked(report.outcome()).label(report.caveats() + report.waived()),
        conclusion => human::conclusion(report).to_string(),
        processes => Serde(Value::from_iter(processes.iter().map(|checked| clip(&checked.process.name, 200)))),
        audit => Serde(json!(audited)),
        overview => safe(audit_parts.overview),
        controls => safe(audit_parts.controls),
        levels => Serde(Value::from_iter(levels)),
        warnings => Serde(Value::from_iter(warnings)),
        more => context! {
            processes => left_out(more_processes, 0, "process"),
            obligations => left_out(obligations, rows.len(), "obligation"),
            violations => left_out(report.findings().filter_map(|finding| finding.verdict.counterexample()).count(), sections.len(), "violation"),
            warnings => left_out(all_warnings.count(), WARNINGS, "warning"),
            diagrams => left_out(processes.len(), diagrams.len(), "diagram"),
        },
        rows => safe(rows.concat()),
        violations => safe(sections.concat()),
        diagrams => safe(diagrams.concat()),
        style => safe([diagram::STYLE, include_str!("report.css"), include_str!("audit.css")].concat()),
        script => safe(script()),
    };
    render(&templates, "page.html", page) + "\n"
}

/// The report is one file, so its modules are joined into one. They then share their names, and the
/// lines by which they import each other are left out.
fn script() -> String {
    let modules = [
        include_str!("zoom.js"),
        include_str!("findings.js"),
        include_str!("courses.js"),
        include_str!("report.js"),
    ];
    let lines = modules.into_iter().flat_map(|module| module.split_inclusive('\n'));
    lines.filter(|line| !line.starts_with("import ")).collect()
}

/// Its conclusion, or `caveat`.
pub(crate) fn audit_outcome(audit: &Audit) -> &'static str {
    let has_caveat = audit.all_findings().any(|finding| finding.caveat.is_some());
    if has_caveat && audit.conclusion().name() == "compliant" {
        "caveat"
    } else {
        audit.conclusion().name()
    }
}

/// The sections of an audit. A report has its warnings between the two parts.
#[derive(Default)]
struct AuditParts {
    overview: String,
    controls: String,
}

impl AuditParts {
    fn new(templates: &Environment<'_>, audit: &Audit) -> Self {
        let context = Markup::from(Serde(super::audit::charts::context(audit)));
        Self {
            overview: render(templates, "audit.html", context.clone()),
            controls: render(templates, "controls.html", context),
        }
    }
}

/// For a page that has the report's style.
#[cfg(any(test, feature = "web"))]
pub(crate) fn audit_sections(audit: &Audit) -> String {
    let parts = AuditParts::new(&templates(), audit);
    parts.overview + &parts.controls
}

/// Cuts a list to `most` items, and returns how many it lost.
fn keep_violated_first<T>(
    items: &mut Vec<T>,
    most: usize,
    is_violated: impl Fn(&T) -> bool,
) -> usize {
    let lost = items.len().saturating_sub(most);
    if lost > 0 {
        items.sort_by_key(|item| !is_violated(item));
        items.truncate(most);
    }
    lost
}

/// The pieces up to the one that passes `bytes`.
fn within(pieces: impl Iterator<Item = String>, bytes: usize) -> Vec<String> {
    let (mut kept, mut total) = (Vec::new(), 0);
    for piece in pieces {
        total += piece.len();
        kept.push(piece);
        if total > bytes {
            break;
        }
    }
    kept
}

fn rule(Finding { obligation, process, .. }: Finding<'_>) -> Serde<Value> {
    Serde(json!({
        "name": obligation.name.as_ref().map(|name| clip(name, 200)),
        "text": clip(&obligation.text, 600),
        "words": super::words::in_plain_words(&obligation.rule, process.names()),
        "doc": obligation.doc.as_ref().map(|doc| clip(&doc.replace('\n', " "), 2000).into_owned()),
    }))
}

fn figure_context(figure: &Figure, title: &str) -> Markup {
    context! { svg => safe(figure.inline(title)), key => figure.key.join(" "), title }
}

fn safe(html: String) -> Markup {
    Markup::from_safe_string(html)
}

fn templates() -> Environment<'static> {
    let mut templates = Environment::new();
    templates.set_syntax(
        SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).build().unwrap_or_default(),
    );
    // minijinja's own escaping would leave control characters as they are.
    templates.set_formatter(|out, _, value| {
        let text = value.to_string();
        Ok(out.write_str(&if value.is_safe() { text } else { escaped(&text) })?)
    });
    templates.add_filter("prose", |text: &str| safe(prose(text)));
    let sources = [
        ("page.html", include_str!("page.html")),
        ("audit.html", include_str!("audit.html")),
        ("controls.html", include_str!("controls.html")),
        ("courses.html", include_str!("courses.html")),
        ("findings.html", include_str!("findings.html")),
        ("rate.html", include_str!("rate.html")),
        ("row.html", include_str!("row.html")),
        ("violation.html", include_str!("violation.html")),
        ("steps.html", include_str!("steps.html")),
        ("process.html", include_str!("process.html")),
        ("figure.html", include_str!("figure.html")),
    ];
    sources.into_iter().for_each(|(name, source)| {
        templates.add_template(name, source).expect("the templates are sound")
    });
    templates
}

fn render(templates: &Environment<'_>, name: &str, context: Markup) -> String {
    templates
        .get_template(name)
        .and_then(|template| template.render(context))
        .expect("the templates fit their data")
}

/// A message as a sentence, with what stands in backticks as code.
fn prose(message: &str) -> String {
    let first = message.ceil_char_boundary(1).min(message.len());
    let text = escaped(&(message[..first].to_uppercase() + &message[first..]));
    let stop = if text.ends_with(['?', '.']) { "" } else { "." };
    if text.matches('`').count() % 2 == 1 {
        return text + stop;
    }
    let parts = text.split('`').enumerate().map(|(index, part)| {
        if index % 2 == 1 { format!("<code>{part}</code>") } else { part.into() }
    });
    parts.collect::<String>() + stop
}
