//! Text to syntax tree, by the pest grammar. Parsing yields a tree *and* errors.

pub(crate) mod ast;
mod build;
mod errors;
pub(crate) mod format;
#[cfg(test)]
mod format_properties;
mod names;
pub(crate) mod outline;
pub(crate) mod tokens;

use pest::Parser as _;

use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::SourceFile;
use ast::{Ast, Statement};
pub(crate) use names::{Literal, Names, Symbol, bare_or_quoted, quoted, spelled, unspelled};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "grammar/bpc.pest"]
    pub(super) struct Grammar;
}
use grammar::{Grammar, Rule};

/// Stack for pest to descend [`limits::NESTING`] levels; unoptimised frames are much larger.
const PARSER_STACK: usize = if cfg!(debug_assertions) { 64 << 20 } else { 6 << 20 };

/// Parses a file into `ast` and returns its statements, without those that have syntax errors.
pub(crate) fn parse(
    file: &SourceFile,
    ast: &mut Ast,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Statement> {
    stacker::maybe_grow(PARSER_STACK, PARSER_STACK, || {
        let mut statements = Vec::new();
        let mut errors = 0;
        let mut offset = 0;
        while let Some(result) = next_statement(file, &mut offset, ast) {
            match result {
                Ok(statement) => statements.push(statement),
                Err(error) if errors == limits::SYNTAX_ERRORS => {
                    diagnostics.push(too_many_errors(&error));
                    break;
                }
                Err(error) => {
                    errors += 1;
                    diagnostics.push(*error);
                }
            }
        }
        statements
    })
}

/// Whether the only fault of a text is that it stops in the middle of a statement.
pub(crate) fn stops_short(text: &str) -> bool {
    let file = &SourceFile::alone(format!("{text}\n;"));
    let mut errors = Vec::new();
    parse(file, &mut Ast::default(), &mut errors);
    errors.first().and_then(|error| error.span) == Some(file.span(text.len() + 1..text.len() + 2))
}

/// Reads the statement at `offset` and moves past it, whether or not it is sound.
fn next_statement(
    file: &SourceFile,
    offset: &mut usize,
    ast: &mut Ast,
) -> Option<Result<Statement, Box<Diagnostic>>> {
    let from = *offset;
    match Grammar::parse(Rule::next, &file.text[from..]) {
        Ok(pairs) if pairs.peek()?.as_rule() == Rule::EOI => None,
        Ok(pairs) => {
            *offset += pairs.clone().next_back()?.as_span().end();
            Some(build::statement(pairs, file, from, ast))
        }
        Err(error) => {
            let (diagnostic, resume) = errors::explain(&error, file, from);
            *offset = resume;
            Some(Err(Box::new(diagnostic)))
        }
    }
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
