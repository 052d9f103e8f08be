//! What the user has entered so far, and what it compiles to.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::analysis::{self, Progress, Report, Request};
use crate::disk::{Disk, Overlay, is_same_file};
use crate::hints::Hints;
use crate::ir::Program;
use crate::lower::layers::{Record, Replacements};
use crate::lower::{Compilation, Input, Key, Layer, compile_layers};
use crate::source::Files;

#[derive(Clone)]
pub(super) enum Entry {
    Typed { number: usize, text: Arc<str> },
    File(PathBuf),
    Drop(Key),
}

/// All that a model is made from.
#[derive(Clone, Default)]
pub(super) struct Inputs {
    pub entries: Vec<Entry>,
    /// The files as they were when read, so that only `:reload` sees later edits.
    pub snapshot: Overlay,
    pub budget: Option<u32>,
}

pub(super) struct Model {
    pub inputs: Inputs,
    pub replacements: Replacements,
    pub report: Report,
}

impl Inputs {
    pub fn with(&self, entry: Entry) -> Self {
        let mut inputs = self.clone();
        inputs.entries.push(entry);
        inputs
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::File(path) => Some(path.as_path()),
            _ => None,
        })
    }

    pub fn has_loaded(&self, path: &Path) -> bool {
        self.files().any(|file| is_same_file(file, path))
    }
}

impl Model {
    pub fn new(Inputs { entries, snapshot, budget }: Inputs, progress: &Progress) -> Self {
        let files = Recorder(RefCell::new(snapshot));
        let layers = entries.iter().map(|entry| match entry {
            Entry::Typed { number, text } => Layer::Source(Input {
                name: format!("<input {number}>"),
                path: None,
                bytes: Ok(text.as_bytes().into()),
            }),
            Entry::File(path) => Layer::Source(Input::file(path, &files)),
            Entry::Drop(key) => Layer::Drop(key.clone()),
        });
        let (compilation, replacements) = compile_layers(layers.collect(), &files);
        let report = analysis::run(
            vec![compilation.into()],
            &Request { budget, hints: Hints::REPL, ..Request::default() },
            progress,
        );
        Self {
            inputs: Inputs { entries, snapshot: files.0.into_inner(), budget },
            replacements,
            report,
        }
    }

    pub fn compilation(&self) -> &Arc<Compilation> {
        self.report.compilation()
    }

    pub fn program(&self) -> &Program {
        &self.compilation().program
    }

    /// The statements that nothing has replaced.
    pub fn definitions(&self) -> impl Iterator<Item = &Record> + Clone {
        self.replacements.records.iter().filter(|record| record.ended_by.is_none())
    }
}

/// Adds each file that is read to the snapshot.
struct Recorder(RefCell<Overlay>);

impl Files for Recorder {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut snapshot = self.0.borrow_mut();
        let bytes = snapshot.read(path)?;
        if snapshot.get(path).is_none() {
            snapshot.insert(path, &bytes);
        }
        Ok(bytes)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        Disk.list(folder)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        Disk.identify(path)
    }
}
