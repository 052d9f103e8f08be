//! pest's pairs to the syntax tree.

mod follow;
mod lists;
mod rules;
mod values;
mod whole_rule;

use super::ast::{
    Ast, Effects, Model, Name, Node, NodeKind, Operator, Statement, StatementKind, WrittenLiteral,
};
use super::names::unspelled;
use super::pairs::{Pair, Pairs};
use super::tokens::tokens;
use super::{Literal, Names, Rule, Symbol, too_deep};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::{SourceFile, Span};
use crate::text::grouped;

type Built<T> = Result<T, Box<Diagnostic>>;

/// Builds the statement that pest matched in `file.text[offset..]`.
pub(super) fn statement(
    mut pairs: Pairs<'_>,
    file: &SourceFile,
    offset: usize,
    ast: &mut Ast,
) -> Built<Statement> {
    let (nodes, effects) = (ast.nodes.len(), ast.effects.len());
    let mut builder = Builder { file, offset, ast };
    let built = builder.statement(&mut pairs);
    if built.is_err() {
        ast.nodes.truncate(nodes);
        ast.effects.truncate(effects);
    }
    built
}

struct Builder<'a> {
    file: &'a SourceFile,
    offset: usize,
    ast: &'a mut Ast,
}

fn mistake(message: impl Into<String>, span: Span, label: &str) -> Diagnostic {
    Diagnostic::new(Code::Syntax, message).at(span, label)
}

fn past_limit(what: &str, most: usize, span: Span) -> Box<Diagnostic> {
    let message = format!("{what} at most {}", grouped(most));
    Diagnostic::new(Code::Limit, message).at(span, "the limit is passed here").into()
}

fn take<'i>(pairs: &mut Pairs<'i>) -> Pair<'i> {
    pairs.next().expect("the grammar puts a pair here")
}

fn take_if<'i>(pairs: &mut Pairs<'i>, rule: Rule) -> Option<Pair<'i>> {
    if pairs.next_rule()? == rule { pairs.next() } else { None }
}

impl Builder<'_> {
    fn statement(&mut self, pairs: &mut Pairs<'_>) -> Built<Statement> {
        let first = take(&mut pairs.clone());
        let last = pairs.clone().last().unwrap_or_else(|| first.clone());
        let span = self.file.span(first.bytes.start..last.end());
        let doc = doc_comment(&self.file.text, self.offset..first.bytes.start);
        let rule = first.rule;
        let parts = &mut first.inner.clone();
        parts.next();
        let kind = match rule {
            Rule::import => {
                let (path, span) = self.path(&take(parts))?;
                StatementKind::Import { path, span }
            }
            Rule::process if parts.clone().any(|part| part.rule == Rule::kw_from) => {
                StatementKind::Model(self.model(parts)?.into())
            }
            Rule::task => StatementKind::Task {
                name: self.name(&take(parts))?,
                effects: take_if(parts, Rule::effects)
                    .map(|pair| self.effects(pair))
                    .transpose()?,
                details: self.details(parts)?,
            },
            Rule::block => {
                StatementKind::Block { name: self.name(&take(parts))?, body: self.node(parts, 0)? }
            }
            Rule::process => StatementKind::Process {
                name: Some(self.name(&take(parts))?),
                body: self.node(parts, 0)?,
            },
            Rule::obligation => StatementKind::Obligation(Box::new(self.obligation(parts)?)),
            Rule::holidays => StatementKind::Holidays(self.holidays(parts)?.into()),
            Rule::variable => StatementKind::Variable(self.variable(parts)?.into()),
            Rule::waiver => StatementKind::Waiver(self.waiver(parts)?.into()),
            _ => StatementKind::Process { name: None, body: self.node(pairs, 0)? },
        };
        self.refuse_missing_comma(&kind, span)?;
        Ok(Statement { span, doc, kind })
    }

    fn path(&self, pair: &Pair<'_>) -> Built<(String, Span)> {
        match unspelled(self.text(pair)) {
            path if path.is_empty() => Err(Diagnostic::new(Code::Syntax, "a path cannot be empty")
                .at(self.span(pair), "write a file's name between the quotes")
                .into()),
            // Files are shared between systems, so Windows separators work everywhere.
            path => Ok((path.replace('\\', "/"), self.span(pair))),
        }
    }

    fn model(&mut self, parts: &mut Pairs<'_>) -> Built<Model> {
        let name = self.name(&take(parts))?;
        let is_together = take_if(parts, Rule::kw_together).is_some();
        parts.next();
        let (path, path_span) = self.path(&take(parts))?;
        let pool = parts.nth(1).map(|pool| self.name(&pool)).transpose()?;
        Ok(Model { name, path, path_span, pool, is_together })
    }

    /// Adds the node that `pairs` begins with, and returns its index.
    fn node(&mut self, pairs: &mut Pairs<'_>, depth: usize) -> Built<usize> {
        let index = self.ast.nodes.len();
        let pair = take(pairs);
        let span = self.span(&pair);
        let (kind, effects) = match pair.rule {
            Rule::group => return limits::descend(|| self.group(pair.inner, depth + 1)),
            Rule::skip => (NodeKind::Skip, None),
            _ => (
                NodeKind::Name(self.name(&pair)?.symbol),
                take_if(pairs, Rule::effects).map(|pair| self.effects(pair)).transpose()?,
            ),
        };
        self.ast.nodes.push(Node { kind, span, effects, end: index as u32 + 1 });
        Ok(index)
    }

    fn group(&mut self, mut parts: Pairs<'_>, depth: usize) -> Built<usize> {
        let word = take(&mut parts);
        let span = self.span(&word);
        if depth > limits::NESTING {
            return Err(too_deep(span).into());
        }
        let operator = Operator::ALL
            .into_iter()
            .find(|operator| self.text(&word).eq_ignore_ascii_case(operator.keyword()))
            .expect("the grammar has the same operators");
        let index = self.ast.nodes.len();
        self.ast.nodes.push(Node { kind: NodeKind::Group(operator), span, effects: None, end: 0 });
        let mut children = 0;
        while parts.next_rule().is_some() {
            let child = self.node(&mut parts, depth)?;
            children += 1;
            if operator == Operator::Loop && children == 3 {
                return Err(Diagnostic::new(Code::Syntax, "`loop` takes one or two children")
                    .at(self.ast.nodes[child].span, "this is a third")
                    .help("`loop(A, B)` runs A, then B and A any number of times; group steps with `seq(…)`")
                    .into());
            }
        }
        self.ast.nodes[index].end = self.ast.nodes.len() as u32;
        Ok(index)
    }

    fn effects(&mut self, pair: Pair<'_>) -> Built<Effects> {
        let span = self.span(&pair);
        let first = self.ast.effects.len();
        for literal in pair.inner {
            let literal = self.literal(literal)?;
            self.ast.effects.push(literal);
        }
        self.ast.effects[first..].sort_unstable_by_key(|written| (written.literal, written.span));
        Ok(Effects { span, first: first as u32, end: self.ast.effects.len() as u32 })
    }

    fn literal(&mut self, pair: Pair<'_>) -> Built<WrittenLiteral> {
        let mut parts = pair.inner;
        let sign = take_if(&mut parts, Rule::negation).map(|sign| self.span(&sign));
        let name = self.interned(&take(&mut parts), Names::intern_atom)?;
        let span = sign.unwrap_or(name.span).to(name.span);
        Ok(WrittenLiteral { literal: Literal::new(name.symbol, sign.is_some()), span })
    }

    fn name(&mut self, pair: &Pair<'_>) -> Built<Name> {
        self.interned(pair, Names::intern)
    }

    fn interned(&mut self, pair: &Pair<'_>, intern: fn(&mut Names, &str) -> Symbol) -> Built<Name> {
        let span = self.span(pair);
        let symbol = match pair.rule {
            Rule::start => Symbol::START,
            Rule::end => Symbol::END,
            _ => match unspelled(&self.file.text[pair.bytes.clone()]) {
                text if text.is_empty() => {
                    let empty = Diagnostic::new(Code::Syntax, "a name cannot be empty");
                    return Err(empty.at(span, "write a name between the quotes").into());
                }
                text => intern(&mut self.ast.names, &text),
            },
        };
        Ok(Name { symbol, span })
    }

    fn span(&self, pair: &Pair<'_>) -> Span {
        self.file.span(pair.bytes.clone())
    }

    /// Without the space that pest counts in before an optional part that is absent.
    fn tight_span(&self, pair: &Pair<'_>) -> Span {
        self.file.span(pair.bytes.start..pair.end())
    }

    fn text(&self, pair: &Pair<'_>) -> &str {
        &self.file.text[pair.bytes.clone()]
    }
}

/// The `///` lines in the space before a statement, joined.
fn doc_comment(text: &str, gap: std::ops::Range<usize>) -> Option<Box<str>> {
    if !text[gap.clone()].contains("///") {
        return None;
    }
    let lines: Vec<&str> =
        tokens(&text[..gap.end], gap.start).filter_map(|token| token.doc_line(text)).collect();
    Some(lines.join("\n").trim()).filter(|doc| !doc.is_empty()).map(Box::from)
}
