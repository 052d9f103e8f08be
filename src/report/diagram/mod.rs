//! A process in BPMN's shapes, as SVG. `fold` picks what to show, `layout` places it, and `svg`
//! writes it, with the marks that `overlay` takes from a counterexample. `own` draws a model by its own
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
use crate::hints::Hints;
use crate::ir::{Process, Tree};
use crate::source::Sources;
use crate::text::{counted, escaped};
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
    document(&Vec::from_iter(processes.iter().map(|&process| Subject {
        sources,
        process,
        finding: None,
    })))
}

/// A file with a diagram of each verdict. The first [`FIGURES`] violations need their whole runs.
pub(crate) fn of_findings<'a>(findings: impl Iterator<Item = Finding<'a>>) -> String {
    document(&Vec::from_iter(findings.map(|finding| Subject {
        sources: finding.sources,
        process: finding.process,
        finding: Some(finding),
    })))
}

/// What one diagram shows.
#[derive(Clone, Copy)]
struct Subject<'a> {
    sources: &'a Sources,
    process: &'a Process,
    finding: Option<Finding<'a>>,
}

fn document(subjects: &[Subject<'_>]) -> String {
    let mut page = Page { body: String::new(), width: 640, y: MARGIN };
    for &Subject { sources, process, finding } in subjects.iter().take(FIGURES) {
        let figure = finding.map_or_else(|| Figure::plain(sources, process), Figure::of);
        let caption = finding.map(|finding| {
            let standing = finding.caveat_text().map_or(finding.standing().into(), |text| {
                format!("holds, with the caveat {}: {}; {}", text.name, text.reason, text.help)
            });
            let why = finding.undecided_text().map(|text| format!(": {text}"));
            let waivers: String =
                finding.waiver_texts().iter().map(|text| format!("; {text}")).collect();
            format!(
                "{} — {standing}{}{waivers}",
                finding.obligation.heading(),
                why.unwrap_or_default()
            )
        });
        page.width = page.width.max(figure.width);
        page.write("title", &process.name);
        caption.iter().for_each(|line| page.write("caption", line));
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
    if let left_out @ 1.. = subjects.len().saturating_sub(FIGURES) {
        let hints = subjects[0].finding.map_or(Hints::default(), |finding| *finding.hints);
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
    let (width, height, title) = (
        page.width + 2 * MARGIN,
        page.y,
        subjects.first().map(|first| escaped(&first.process.name)).unwrap_or_default(),
    );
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
