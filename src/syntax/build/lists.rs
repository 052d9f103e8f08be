//! `holidays`, `waive`, and the `file(…)` that holds a list.

use std::sync::Arc;

use jiff::civil::Date;
use rustc_hash::FxHashSet;

use super::{Builder, Built, mistake, take, take_if};
use crate::syntax::ast::{Holidays, Waived, Waiver};
use crate::syntax::pairs::{Pair, Pairs};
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

    pub(super) fn list_file(&self, pair: Pair<'_>) -> Built<ListFile> {
        let (path, span) = self.path(&pair.inner.last().expect("the grammar puts a path here"))?;
        Ok(ListFile { path, span, lines: Arc::default() })
    }
}
