//! The source lines of a run.

use std::collections::BTreeMap;
use std::ops::Range;

use serde_json::{Value, json};

use crate::analysis::Finding;
use crate::ir::NodeId;
use crate::source::{SourceFile, Span};

/// A line of more bytes than this is shown in a piece for each task.
const WIDTH: usize = 200;
const CONTEXT: usize = 30;

/// For each file, its name and the lines of the tasks and of the obligation.
pub(super) fn files(finding: Finding<'_>, tasks: impl Iterator<Item = NodeId>) -> Value {
    let mut marks: BTreeMap<Span, Vec<NodeId>> = [(finding.obligation.span, Vec::new())].into();
    for task in tasks {
        marks.extend(finding.process.span_of(task).map(|span| {
            (span, [marks.get(&span).map_or(&[][..], Vec::as_slice), &[task]].concat())
        }));
    }
    // The diagram shows the elements of a model, so nobody need read its XML.
    let sources = finding.sources;
    let marks: Vec<(Span, Vec<NodeId>)> = marks
        .into_iter()
        .filter(|(span, _)| crate::report::models::element(sources, *span).is_none())
        .collect();
    let files =
        marks.chunk_by(|a, b| sources.index_of(a.0) == sources.index_of(b.0)).map(|marks| {
            let file = sources.file_of(marks[0].0);
            let lines = marks
                .chunk_by(|a, b| window(file, a.0) == window(file, b.0))
                .map(|marks| line(file, marks));
            json!({ "name": file.name, "lines": Value::from_iter(lines) })
        });
    files.collect()
}

fn window(file: &SourceFile, span: Span) -> Range<usize> {
    let Range { start, end } = file.range(span);
    let line = file.line_range(file.line_at(start));
    if line.len() <= WIDTH {
        return line;
    }
    let boundary =
        |offset: usize| file.text.floor_char_boundary(offset.clamp(line.start, line.end));
    boundary(start.saturating_sub(CONTEXT))..boundary(end.min(start + WIDTH) + CONTEXT)
}

fn line(file: &SourceFile, marks: &[(Span, Vec<NodeId>)]) -> Value {
    let shown = window(file, marks[0].0);
    let (number, mut from, mut pieces) = (file.line_at(shown.start), shown.start, Vec::new());
    let ellipsis = |is_cut: bool| json!({ "text": if is_cut { "…" } else { "" } });
    pieces.push(ellipsis(shown.start > file.line_range(number).start));
    for (span, tasks) in marks.iter().filter(|(_, tasks)| !tasks.is_empty()) {
        let Range { start, end } = file.range(*span);
        let [start, end] = [start, end].map(|offset| offset.clamp(from, shown.end));
        let tasks: Vec<String> = tasks.iter().map(NodeId::to_string).collect();
        pieces.extend([
            json!({ "text": file.text[from..start] }),
            json!({ "text": file.text[start..end], "tasks": tasks.join(" ") }),
        ]);
        from = end;
    }
    pieces.extend([
        json!({ "text": file.text[from..shown.end] }),
        ellipsis(shown.end < file.line_range(number).end),
    ]);
    json!({ "number": number + 1, "pieces": pieces })
}
