//! `holidays`, `waive`, `variable`, and the `file(…)` that holds a list.

use std::sync::Arc;

use jiff::civil::Date;
use rustc_hash::FxHashSet;

use super::{Builder, Built, mistake, take, take_if};
use crate::source::Span;
use crate::syntax::ast::{Holidays, StatementKind, Variable, Waived, Waiver};
use crate::syntax::keywords::Class;
use crate::syntax::pairs::{Pair, Pairs};
use crate::syntax::tokens::{TokenKind, tokens};
use crate::syntax::value::{ListFile, written_date};
use crate::syntax::{Rule, unspelled};
use crate::text::code;

impl Builder<'_> {
    pub(super) fn holidays(&self, parts: &mut Pairs<'_>) -> Built<Holidays> {
        if take_if(parts, Rule::kw_from).is_some() {
            let (path, span) = self.path(&take(parts))?;
            return Ok(Holidays::File { path, span });
        }
        Ok(Holidays::Days(parts.map(|pair| self.date(&pair)).collect::<Built<_>>()?))
    }

    fn date(&self, pair: &Pair<'_>) -> Built<Date> {
        let text = unspelled(self.text(pair));
        written_date(&text).ok_or_else(|| {
            let error = mistake(format!("{} is no date", code(&text)), self.span(pair), "here");
            error
                .help("write a day as \"2026-12-25\", or name a file with `holidays from \"PATH\"`")
                .into()
        })
    }

    pub(super) fn waiver(&mut self, parts: &mut Pairs<'_>) -> Built<Waiver> {
        let rule = self.name(&take(parts))?;
        take_if(parts, Rule::kw_for);
        if let Some(file) = take_if(parts, Rule::list_file) {
            return Ok(Waiver { rule, waived: Waived::File(self.list_file(file)?) });
        }
        let mut names = FxHashSet::default();
        for pair in parts {
            let name = unspelled(self.text(&pair));
            if name.is_empty() {
                let label = "write a name between the quotes";
                return Err(mistake("a name cannot be empty", self.span(&pair), label).into());
            }
            names.insert(name.into());
        }
        Ok(Waiver { rule, waived: Waived::Names(names.into()) })
    }

    pub(super) fn variable(&mut self, parts: &mut Pairs<'_>) -> Built<Variable> {
        let name = self.name(&take(parts))?;
        let steps = parts.filter(|part| part.rule == Rule::name);
        Ok(Variable { name, set_by: steps.map(|step| self.name(&step)).collect::<Built<_>>()? })
    }

    /// In `per vendor day`, `day` would be a process of one task, and the rule would silently lack a key.
    pub(super) fn refuse_missing_comma(&self, kind: &StatementKind, statement: Span) -> Built<()> {
        let ends_in_list = match kind {
            StatementKind::Holidays(holidays) => matches!(**holidays, Holidays::Days(_)),
            StatementKind::Waiver(waiver) => matches!(waiver.waived, Waived::Names(_)),
            StatementKind::Obligation(obligation) => {
                obligation.rule.per.last().is_some_and(|key| key.span.end == statement.end)
            }
            _ => false,
        };
        if !ends_in_list {
            return Ok(());
        }
        let end = self.file.range(statement).end;
        let Some(next) =
            tokens(&self.file.text, end).find(|token| token.kind != TokenKind::Comment)
        else {
            return Ok(());
        };
        let is_name = matches!(next.kind, TokenKind::Word | TokenKind::Quoted)
            && !next.is_of(Class::Statement);
        if !is_name || self.file.line_at(next.start) != self.file.line_at(end) {
            return Ok(());
        }
        let error = mistake("a comma is missing", self.file.span(next.range()), "before this");
        Err(error
            .help(
                "put commas between the items of a list, and quotes around a name of several words",
            )
            .into())
    }

    pub(super) fn list_file(&self, pair: Pair<'_>) -> Built<ListFile> {
        let (path, span) = self.path(&pair.inner.last().expect("the grammar puts a path here"))?;
        Ok(ListFile { path, span, lines: Arc::default() })
    }
}
