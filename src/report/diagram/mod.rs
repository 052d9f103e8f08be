//! A process in BPMN's shapes, as SVG. `fold` picks what to show, `layout` places it, and `svg`
//! writes it, with the marks that `overlay` takes from a counterexample or a log. `own` draws a model by its own
//! coordinates, or by those of `layered`.

mod fold;
mod glyph;
mod layered;
mod layout;
mod overlay;
mod own;
mod svg;
mod symbols;
mod wrap;

use std::fmt::Write as _;

use crate::analysis::Finding;
use crate::analysis::audit::{Audit, AuditFinding};
use crate::audit::Standing;
use crate::hints::Hints;
use crate::ir::{Process, Tree};
use crate::source::Sources;
use crate::text::{counted, escaped, grouped};
use overlay::Overlay;

pub(crate) const STYLE: &str = include_str!("diagram.css");

/// Diagrams in one file.
pub(crate) const FIGURES: usize = 20;
const MARGIN: i32 = 24;
const CAPTION_LINE: i32 = 20;

/// One process, drawn.
pub(crate) struct Figure {
    /// SVG elements, from the origin on.
    body: String,
    width: i32,
    height: i32,
    /// What a reader needs to know about the marks and folds.
    pub key: Vec<&'static str>,
}

impl Figure {
    pub fn plain(sources: &Sources, process: &Process) -> Self {
        Self::new(sources, process, &Overlay::default())
    }

    /// With the counterexample, if there is one. The verdict must hold its whole run.
    pub fn of(finding: Finding<'_>) -> Self {
        Self::new(
            finding.sources,
            finding.process,
            &finding.violation_text().map(|described| Overlay::new(&described)).unwrap_or_default(),
        )
    }

    /// With what the cases of a log did. `None` unless the finding is that of a `follow`.
    pub fn of_log(sources: &Sources, finding: AuditFinding<'_>) -> Option<Self> {
        let (courses, follow) = finding.courses().zip(finding.follow)?;
        let followed = &follow.followed;
        let mut figure = Self::new(sources, &followed.process, &Overlay::of_log(followed, courses));
        let key = [
            Some("The number at the corner of a step says how many cases have it in its place."),
            (!courses.skipped.is_empty())
                .then_some("“✕ missing” counts the violating cases that lack the task there."),
            (!courses.extra_after.is_empty())
                .then_some("“+ extra” counts those that have an extra event next to it."),
        ];
        figure.key.splice(..0, key.into_iter().flatten());
        Some(figure)
    }

    fn new(sources: &Sources, process: &Process, overlay: &Overlay) -> Self {
        let mut figure = match (own::figure(sources, process, overlay), process) {
            (Some(figure), _) => figure,
            (None, Process::Tree(tree)) => Self::of_tree(tree, overlay),
            (None, Process::Net(_)) => {
                let key = vec!["This model cannot be drawn."];
                return Self { body: String::new(), width: 0, height: 0, key };
            }
        };
        let run =
            "The thick line is a run that violates the obligation, and the numbers give its order.";
        figure.key.splice(..0, overlay.has_run().then_some(run));
        figure
    }

    fn of_tree(process: &Tree, overlay: &Overlay) -> Self {
        let (shape, is_folded) = fold::fold(process, &overlay.marked());
        let block = layout::lay_out(process, overlay, &shape);
        Self {
            body: svg::parts(&block.parts),
            width: block.width,
            height: block.height,
            key: Vec::from_iter(
                is_folded.then_some("A box with a plus stands for tasks that are folded away."),
            ),
        }
    }

    /// An element for a page that has [`STYLE`].
    pub fn inline(&self, title: &str) -> String {
        let (width, height) = (self.width + 2 * MARGIN, self.height + 2 * MARGIN);
        format!(
            "<svg class=\"diagram\" role=\"img\" aria-label=\"{}\" viewBox=\"-{MARGIN} -{MARGIN} {width} {height}\" width=\"{width}\" height=\"{height}\">{}</svg>",
            escaped(title),
            self.body
        )
    }
}

/// A file with a diagram of each process.
pub(crate) fn of_processes(sources: &Sources, processes: &[&Process]) -> String {
    let subject = |process: &&Process| Subject {
        title: process.name.clone(),
        captions: Vec::new(),
        figure: Figure::plain(sources, process),
    };
    document(processes.iter().map(subject), &Hints::default())
}

/// A file with a diagram of each verdict. The first [`FIGURES`] violations need their whole runs.
pub(crate) fn of_findings<'a>(findings: impl Iterator<Item = Finding<'a>>) -> String {
    let findings = Vec::from_iter(findings);
    let hints = findings.first().map_or(Hints::default(), |finding| *finding.hints);
    let subject = |&finding: &Finding<'_>| Subject {
        title: finding.process.name.clone(),
        captions: vec![caption(finding)],
        figure: Figure::of(finding),
    };
    document(findings.iter().map(subject), &hints)
}

/// A file with a diagram of each log on each followed process. `None` if no `follow` was judged.
pub(crate) fn of_audit(audit: &Audit) -> Option<String> {
    let follows = Vec::from_iter(audit.all_findings().filter(|own| own.courses().is_some()));
    let subject = |&finding: &AuditFinding<'_>| {
        let figure = Figure::of_log(&audit.compilation.sources, finding);
        let process = finding.follow.map_or("", |own| &own.followed.process.name);
        Subject {
            title: format!("{process}, with the log {}", finding.log.file),
            captions: captions_of_log(finding),
            figure: figure.expect("it is the finding of a `follow`"),
        }
    };
    (!follows.is_empty()).then(|| document(follows.iter().map(subject), &Hints::default()))
}

fn caption(finding: Finding<'_>) -> String {
    let standing = finding.caveat_text().map_or(finding.standing().into(), |text| {
        format!("holds, with the caveat {}: {}; {}", text.name, text.reason, text.help)
    });
    let why = finding.undecided_text().map(|text| format!(": {text}"));
    let waivers: String = finding.waiver_texts().iter().map(|text| format!("; {text}")).collect();
    format!("{} — {standing}{}{waivers}", finding.obligation.heading(), why.unwrap_or_default())
}

fn captions_of_log(finding: AuditFinding<'_>) -> Vec<String> {
    let standings = Standing::ALL.into_iter().filter(|&standing| finding.cases(standing) > 0);
    let count =
        |standing: Standing| format!("{} {}", grouped(finding.cases(standing)), standing.name());
    let counts = Vec::from_iter(standings.map(count)).join(", ");
    let cases = counted(finding.log.tally.cases as usize, "case");
    let summary = format!("{} — {cases}: {counts}", finding.obligation.heading());
    let notes = finding.notes_on_names().into_iter().chain(finding.notes());
    std::iter::once(summary).chain(notes.map(|note| note.text)).collect()
}

/// One diagram of a file, with the lines above it.
struct Subject {
    title: String,
    captions: Vec<String>,
    figure: Figure,
}

/// Only the subjects that have room are asked for.
fn document(mut subjects: impl ExactSizeIterator<Item = Subject>, hints: &Hints) -> String {
    let mut page = Page { body: String::new(), width: 640, y: MARGIN };
    let mut first_title = None;
    for Subject { title, captions, figure } in subjects.by_ref().take(FIGURES) {
        page.width = page.width.max(figure.width);
        page.write("title", &title);
        first_title.get_or_insert(title);
        captions.iter().for_each(|line| page.write("caption", line));
        _ = writeln!(
            page.body,
            "<g transform=\"translate({MARGIN} {})\">{}</g>",
            page.y + MARGIN,
            figure.body
        );
        page.y += figure.height + MARGIN * 3 / 2;
        figure.key.iter().for_each(|line| page.write("key", line));
        page.y += MARGIN;
    }
    if let left_out @ 1.. = subjects.len() {
        page.write(
            "key",
            &format!(
                "{} left out; {} choose among them.",
                counted(left_out, "more diagram"),
                hints.diagrams
            ),
        );
        page.y += MARGIN;
    }
    let (width, height, title) =
        (page.width + 2 * MARGIN, page.y, escaped(&first_title.unwrap_or_default()));
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"diagram\" role=\"img\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
        page.body
    )
}

/// Figures and lines of text, from the top down.
struct Page {
    body: String,
    width: i32,
    y: i32,
}

impl Page {
    fn write(&mut self, class: &str, text: &str) {
        let size = if class == "title" { 18.0 } else { 13.0 };
        for line in wrap::wrap(text, size, self.width, 4) {
            self.y += CAPTION_LINE;
            _ = writeln!(
                self.body,
                "<text class=\"{class}\" x=\"{MARGIN}\" y=\"{}\">{}</text>",
                self.y - 5,
                escaped(&line)
            );
        }
    }
}
