//! Where things stand in the rule file, which is the only one that the page's editor shows.

use crate::analysis::ProcessReport;
use crate::ir::NodeId;
use crate::lower::Compilation;
use crate::source::Span;
use crate::syntax::outline::{TokenClass, outline};

/// From and to, in UTF-16 units.
pub(super) type Range = [usize; 2];

/// What lies in another file stands at the statement that brings that file.
pub(super) fn of_span(compilation: &Compilation, span: Span) -> Option<Range> {
    let span = compilation.import_of(span).unwrap_or(span);
    let file =
        compilation.sources.files().first().filter(|_| compilation.sources.index_of(span) == 0)?;
    Some([span.start, span.end].map(|offset| file.utf16_offset(offset as usize)))
}

/// A task of another file stands where the rules first name it, or else where a comment does.
pub(super) fn of_task(checked: ProcessReport<'_>, task: NodeId) -> Option<Range> {
    let (process, compilation) = (checked.process, &checked.file.compilation);
    let span = (task < process.size()).then(|| process.span_of(task).unwrap_or(process.span))?;
    if compilation.sources.index_of(span) == 0 {
        return of_span(compilation, span);
    }
    let (file, names) = (&compilation.sources.files()[0], process.names());
    let own = Vec::from_iter(process.names_of(task).map(|name| names.text(name)));
    let mut steps = outline(&file.text)
        .filter(|item| matches!(item.class, TokenClass::Step | TokenClass::Defines(_)));
    let named = steps.find(|item| own.contains(&&*item.name())).map(|item| item.token.range());
    let listed = || {
        let spelling = format!("@{}\n", process.spell(task));
        file.text.find(&spelling).map(|at| at..at + spelling.len() - 1)
    };
    of_span(compilation, named.or_else(listed).map_or(span, |range| file.span(range)))
}
