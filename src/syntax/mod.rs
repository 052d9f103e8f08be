//! Text to syntax tree, by the pest grammar. Parsing yields a tree *and* errors.

pub(crate) mod ast;
mod build;
mod classes;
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
pub(crate) mod rule;
mod statements;
pub(crate) mod tokens;
pub(crate) mod value;

use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::SourceFile;
use ast::{Ast, Statement};
pub(crate) use comments::suspect_comments;
pub(crate) use names::{Literal, Names, Symbol, bare_or_quoted, quoted, spelled, unspelled};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "grammar/bpc.pest"]
    pub(super) struct Grammar;
}
use grammar::{Grammar, Rule};

/// Parses a file into `ast` and returns its statements, without those that have syntax errors.
pub(crate) fn parse(
    file: &SourceFile,
    ast: &mut Ast,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Statement> {
    let (mut statements, mut errors) = (Vec::new(), 0);
    statements::each(file, statements::STRETCH, |matched| {
        match matched.and_then(|(offset, pairs)| build::statement(pairs, file, offset, ast)) {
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
    });
    statements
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
