//! The open documents, each with its latest check.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use lsp_server::ErrorCode;
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, Uri,
};

use super::document::{Document, uri_of};
use super::transport::Fault;
use crate::analysis::{self, Progress, Report, Request};
use crate::diagnostic::Code;
use crate::disk::{Disk, Overlay};
use crate::lower::{Compilation, Input, compile};
use crate::source::{Files, SourceFile, decode};
use crate::syntax::outline::{Definition, sections};

#[derive(Default)]
pub(super) struct Workspace {
    /// By the text of the URI.
    pub buffers: IndexMap<String, Buffer>,
    pub folders: IndexSet<PathBuf>,
    /// Whether the diagnostics that the client has may be out of date.
    pub has_news: bool,
}

pub(super) struct Buffer {
    pub document: Rc<Document>,
    pub version: i32,
    identity: Option<PathBuf>,
    /// `None` from a change until the next check.
    pub checked: Option<Report>,
}

impl Workspace {
    pub fn open(&mut self, params: DidOpenTextDocumentParams) {
        let item = params.text_document;
        self.put(Document::new(item.uri, item.text), item.version);
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let uri = params.text_document.uri;
        let Some(buffer) = self.buffers.get(uri.as_str()) else { return };
        let mut edited: Option<Document> = None;
        for change in params.content_changes {
            let document = edited.as_ref().unwrap_or(&buffer.document);
            let text = match change.range {
                None => change.text,
                Some(range) => {
                    let (start, end) = (document.offset(range.start), document.offset(range.end));
                    [
                        &document.file.text[..start],
                        &change.text,
                        &document.file.text[end.max(start)..],
                    ]
                    .concat()
                }
            };
            edited = Some(Document::new(uri.clone(), text));
        }
        edited.into_iter().for_each(|document| self.put(document, params.text_document.version));
    }

    pub fn close(&mut self, params: DidCloseTextDocumentParams) {
        if let Some(buffer) = self.buffers.shift_remove(params.text_document.uri.as_str()) {
            self.forget_dependants(buffer.identity.as_deref());
        }
    }

    fn put(&mut self, document: Document, version: i32) {
        let identity = document.path.as_deref().map(|path| Disk.identify(path));
        self.forget_dependants(identity.as_deref());
        let key = document.uri.to_string();
        self.buffers
            .insert(key, Buffer { document: document.into(), version, identity, checked: None });
    }

    fn forget_dependants(&mut self, identity: Option<&Path>) {
        self.forget(|paths| paths.iter().any(|path| Some(&*Disk.identify(path)) == identity));
    }

    /// Some file changed that may not be open.
    pub fn forget_disk(&mut self) {
        self.forget(|_| true);
    }

    fn forget(&mut self, is_stale: impl Fn(&[PathBuf]) -> bool) {
        self.has_news = true;
        for buffer in self.buffers.values_mut() {
            buffer.checked.take_if(|checked| is_stale(&checked.compilation().paths));
        }
    }

    /// Checks each buffer that has changed, or that reads one that has.
    pub fn check(&mut self) {
        if self.buffers.values().all(|buffer| buffer.checked.is_some()) {
            return;
        }
        // Decoding would drop a byte-order mark, and shift the columns of the first line.
        let bytes = |document: &Document| match document.file.text.strip_prefix('\u{feff}') {
            Some(rest) => format!("\u{2060}{rest}").into_bytes(),
            None => document.file.text.clone().into_bytes(),
        };
        let mut files = Overlay::default();
        for Buffer { document, .. } in self.buffers.values() {
            document.path.iter().for_each(|path| files.insert(path, &bytes(document)));
        }
        for buffer in self.buffers.values_mut().filter(|buffer| buffer.checked.is_none()) {
            let document = &buffer.document;
            let name = document.path.as_deref().and_then(Path::file_name);
            let name = name.map_or(document.uri.to_string(), |name| name.display().to_string());
            let compiled = |bytes: Vec<u8>| {
                compile(
                    Input { name: name.clone(), path: document.path.clone(), bytes: Ok(bytes) },
                    &files,
                )
            };
            let mut compilation = compiled(bytes(document));
            if let Some(rest) = without_broken_obligations(&compilation)
                .map(compiled)
                .filter(|rest| !rest.has_errors())
            {
                compilation = Compilation { program: rest.program, ..compilation };
            }
            let (files, request) = (vec![compilation.into()], Request::default());
            buffer.checked = Some(analysis::run(files, &request, &Progress::default()));
        }
    }

    pub fn buffer(&self, uri: &Uri) -> Result<&Buffer, Fault> {
        self.buffers
            .get(uri.as_str())
            .ok_or_else(|| (ErrorCode::InvalidParams, format!("{} is not open", uri.as_str())))
    }

    pub fn document(&self, uri: &Uri) -> Result<Rc<Document>, Fault> {
        Ok(self.buffer(uri)?.document.clone())
    }

    fn buffer_at(&self, path: &Path) -> Option<&Buffer> {
        let identity = Some(Disk.identify(path));
        self.buffers.values().find(|buffer| buffer.identity == identity)
    }

    /// The open buffer of a file, or else what is on disk.
    pub fn read(&self, path: &Path) -> Option<Rc<Document>> {
        let decode = if crate::import::is_model(path) { crate::import::decode } else { decode };
        let from_disk =
            || Some(Document::new(uri_of(path)?, decode(Disk.read(path).ok()?).text).into());
        self.buffer_at(path).map(|buffer| buffer.document.clone()).or_else(from_disk)
    }

    /// Spelled as the client spells it, if the file is open.
    pub fn uri_of(&self, file: &SourceFile) -> Option<Uri> {
        let path = file.path.as_deref()?;
        self.buffer_at(path).map(|buffer| buffer.document.uri.clone()).or_else(|| uri_of(path))
    }
}

/// The text with spaces over its faulty obligations, if all errors lie in those. No verdict depends
/// on another obligation, so the rest can be checked while one is half typed.
fn without_broken_obligations(compilation: &Compilation) -> Option<Vec<u8>> {
    let file = compilation.sources.files().first().filter(|_| compilation.has_errors())?;
    let sections = sections(&file.text);
    let mut bytes = file.text.clone().into_bytes();
    for error in compilation.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()) {
        let span = error.span.filter(|&span| {
            error.code == Code::Syntax && compilation.sources.index_of(span) == 0
        })?;
        // An obligation that stops short is noticed only at the next statement.
        let before =
            sections.partition_point(|section| section.range().start < file.range(span).start);
        let mut around = sections[before.saturating_sub(1)..].iter().take(2);
        let broken = around.find(|section| section.kind == Some(Definition::Obligation))?;
        bytes[broken.range()].fill(b' ');
    }
    Some(bytes)
}
