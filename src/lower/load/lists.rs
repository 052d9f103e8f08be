//! Reads the files that `file(…)` and `holidays from` name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Link, Loader, Target};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::lower::holidays;
use crate::lower::input::Input;
use crate::source::{Span, tidy};
use crate::syntax::ast::{Holidays, Statement, StatementKind, Waived};
use crate::syntax::value::ListFile;
use crate::text::{code, grouped};

/// What has been read, so that a file is read once however many statements name it.
#[derive(Default)]
pub(super) struct Lists {
    /// By the file's identity. `None` if it cannot be read.
    sources: FxHashMap<PathBuf, Option<usize>>,
    /// By the index of the source.
    lines: FxHashMap<usize, Arc<FxHashSet<Box<str>>>>,
}

impl Loader<'_> {
    /// Puts into a statement what the files that it names hold. Their paths are relative to `folder`.
    pub(super) fn read_lists(&mut self, statement: &mut Statement, folder: &Path) {
        let whole = statement.span;
        match &mut statement.kind {
            StatementKind::Obligation(obligation) => {
                for list in obligation.rule.lists_mut() {
                    self.read_lines(list, folder, whole);
                }
            }
            StatementKind::Waiver(waiver) => {
                if let Waived::File(list) = &mut waiver.waived {
                    self.read_lines(list, folder, whole);
                }
            }
            StatementKind::Holidays(holidays) => {
                if let Holidays::File { ref path, span } = **holidays
                    && let Some(source) = self.linked_source(folder.join(path), span, whole)
                {
                    let file = &self.loaded.sources.files()[source];
                    **holidays = Holidays::Days(holidays::read(file, span, self.diagnostics));
                }
            }
            _ => {}
        }
    }

    fn read_lines(&mut self, list: &mut ListFile, folder: &Path, statement: Span) {
        let Some(source) = self.linked_source(folder.join(&list.path), list.span, statement) else {
            return;
        };
        let file = &self.loaded.sources.files()[source];
        let lines = self.lists.lines.entry(source).or_insert_with(|| {
            let lines =
                file.text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
            let count = lines.clone().count();
            let mut set = FxHashSet::default();
            if count > limits::LIST_LINES {
                let message = format!("a list has at most {} lines", grouped(limits::LIST_LINES));
                let label = format!("this one has {}", grouped(count));
                self.diagnostics.push(Diagnostic::new(Code::Limit, message).at(list.span, label));
            } else if count == 0 {
                let message = format!("the list in {} is empty", code(&file.name));
                let warning =
                    Diagnostic::new(Code::NoEffect, message).at(list.span, "so nothing is in it");
                self.diagnostics.push(warning.help("write one value on each line of the file"));
            } else {
                set.reserve(count);
                set.extend(lines.map(Box::from));
            }
            set.into()
        });
        list.lines = lines.clone();
    }

    /// Adds a file to the sources, and notes which statement names it.
    fn linked_source(&mut self, path: PathBuf, span: Span, statement: Span) -> Option<usize> {
        let identity = self.files.identify(&path);
        let source = self.lists.sources.get(&identity).copied().unwrap_or_else(|| {
            let name = tidy(&path).display().to_string();
            self.source(Input { name, ..Input::file(&path, self.files) }, Some(span), false)
        });
        self.lists.sources.insert(identity, source);
        self.loaded.links.push(Link { statement, span, path, source, target: Target::List });
        source
    }
}
