//! Text to syntax tree, by the pest grammar. Parsing yields a tree *and* errors.

pub(crate) mod ast;
mod build;
mod comments;
pub(crate) mod duration;
mod errors;
pub(crate) mod format;
#[cfg(test)]
mod format_properties;
pub(crate) mod keywords;
mod names;
pub(crate) mod outline;
mod pairs;
mod roles;
pub(crate) mod rule;
pub(crate) mod tokens;

use std::sync::mpsc;

use pest::Parser as _;

use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::SourceFile;
use ast::{Ast, Statement};
pub(crate) use comments::suspect_comments;
pub(crate) use names::{Literal, Names, Symbol, bare_or_quoted, quoted, spelled, unspelled};
use pairs::{Match, Pairs};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "grammar/bpc.pest"]
    pub(super) struct Grammar;
}
use grammar::{Grammar, Rule};

/// Stack for pest to descend [`limits::NESTING`] levels; unoptimised frames are much larger.
const PARSER_STACK: usize = if cfg!(debug_assertions) { 64 << 20 } else { 6 << 20 };

/// The size from which a file is worth a second thread, and the statements handed over at once.
const PIPELINED_BYTES: usize = 32 << 10;
const BATCH: usize = 64;

/// Parses a file into `ast` and returns its statements, without those that have syntax errors.
pub(crate) fn parse(
    file: &SourceFile,
    ast: &mut Ast,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Statement> {
    let (mut statements, mut errors) = (Vec::new(), 0);
    let mut accept = |matched: Matched| {
        match matched
            .and_then(|(offset, matches)| build::statement(Pairs(&matches), file, offset, ast))
        {
            Ok(statement) => statements.push(statement),
            Err(error) => {
                errors += 1;
                diagnostics.push(if errors > limits::SYNTAX_ERRORS {
                    too_many_errors(&error)
                } else {
                    *error
                });
            }
        }
        errors <= limits::SYNTAX_ERRORS
    };
    if file.text.len() < PIPELINED_BYTES {
        with_parser_stack(|| matches(file).all(&mut accept));
        return statements;
    }
    // pest runs ahead on a thread of its own, while this one builds the tree.
    std::thread::scope(|scope| {
        let (sender, batches) = mpsc::sync_channel::<Vec<Matched>>(4);
        scope.spawn(move || {
            let mut matches = matches(file);
            let batches =
                std::iter::repeat_with(|| matches.by_ref().take(BATCH).collect::<Vec<_>>());
            with_parser_stack(|| {
                batches
                    .take_while(|batch| !batch.is_empty())
                    .all(|batch| sender.send(batch).is_ok())
            })
        });
        batches.into_iter().flatten().all(accept)
    });
    statements
}

fn with_parser_stack<T>(job: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(PARSER_STACK, PARSER_STACK, job)
}

/// Where the space before a statement begins, and what pest matched; or its syntax error.
type Matched = Result<(usize, Vec<Match>), Box<Diagnostic>>;

/// One statement at a time, which keeps pest's token queue small.
fn matches(file: &SourceFile) -> impl Iterator<Item = Matched> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let from = offset;
        Some(match Grammar::parse(Rule::next, &file.text[from..]) {
            Ok(pairs) => {
                let matches = pairs::flatten(pairs, from);
                offset = Pairs(&matches).last().filter(|last| last.rule != Rule::EOI)?.end();
                Ok((from, matches))
            }
            Err(error) => {
                let diagnostic;
                (diagnostic, offset) = errors::explain(&error, file, from);
                Err(diagnostic.into())
            }
        })
    })
}

pub(crate) fn parses(text: &str) -> bool {
    let mut errors = Vec::new();
    parse(&SourceFile::alone(text.into()), &mut Ast::default(), &mut errors);
    errors.is_empty()
}

/// Whether the only fault of a text is that it stops in the middle of a statement.
pub(crate) fn stops_short(text: &str) -> bool {
    let file = &SourceFile::alone(format!("{text}\n;"));
    let mut errors = Vec::new();
    parse(file, &mut Ast::default(), &mut errors);
    errors.first().and_then(|error| error.span) == Some(file.span(text.len() + 1..text.len() + 2))
}

fn too_many_errors(next: &Diagnostic) -> Diagnostic {
    let message = format!("stopped reading after {} syntax errors", limits::SYNTAX_ERRORS);
    let stopped = Diagnostic::new(Code::Limit, message);
    match next.span {
        Some(span) => stopped.at(span, "the next one is here"),
        None => stopped,
    }
}

pub(crate) fn too_deep(span: crate::source::Span) -> Diagnostic {
    let limit = crate::text::grouped(limits::NESTING);
    Diagnostic::new(Code::Limit, format!("blocks are nested more than {limit} levels deep"))
        .at(span, "the limit is passed here")
        .help("an operator takes any number of children: `seq(a, b, c)` needs no inner `seq`")
}
