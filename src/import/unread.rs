//! Gathers what a reader meets in a model and does not understand, for one warning of each kind.

use indexmap::IndexMap;

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::text::counted;

#[derive(Default)]
pub(super) struct Unread {
    by_description: IndexMap<String, Occurrences>,
}

struct Occurrences {
    first: Span,
    others: usize,
    help: String,
}

impl Unread {
    /// `description` completes "bpc does not understand". Only the first of its kind gives its `help`.
    pub fn add(&mut self, description: String, span: Span, help: impl FnOnce() -> String) {
        self.by_description
            .entry(description)
            .and_modify(|known| known.others += 1)
            .or_insert_with(|| Occurrences { first: span, others: 0, help: help() });
    }

    pub fn warnings(self) -> Vec<Diagnostic> {
        let warning = |(description, found): (String, Occurrences)| {
            let place = match found.others {
                0 => "here".into(),
                others => format!("here and in {}", counted(others, "other place")),
            };
            Diagnostic::new(Code::Unread, format!("bpc does not understand {description}"))
                .at(found.first, format!("{place}, so some runs may go unchecked"))
                .help(found.help)
        };
        self.by_description.into_iter().map(warning).collect()
    }
}
