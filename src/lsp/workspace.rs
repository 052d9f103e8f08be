//! The open documents, each with its latest check.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use lsp_server::ErrorCode;
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, Uri,
};

use super::client::Client;
use super::document::{Document, path_of, uri_of};
use super::partial;
use super::transport::Fault;
use crate::analysis::{self, Progress, Report, Request};
use crate::disk::{Disk, Overlay};
use crate::lower::{Compilation, Input, compile};
use crate::source::{Files, SourceFile, decode};

#[derive(Default)]
pub(super) struct Workspace {
    pub client: Client,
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
                Some(range) => document.edited(range, &change.text),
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
        // The editor has decoded the text. A byte-order mark keeps it from being decoded again.
        let bytes = |text: &str| format!("\u{feff}{text}").into_bytes();
        let mut files = Overlay::default();
        for Buffer { document, .. } in self.buffers.values() {
            document.path.iter().for_each(|path| files.insert(path, &bytes(&document.file.text)));
        }
        for buffer in self.buffers.values_mut().filter(|buffer| buffer.checked.is_none()) {
            let document = &buffer.document;
            let name = document.path.as_deref().and_then(Path::file_name);
            let name = name.map_or(document.uri.to_string(), |name| name.display().to_string());
            let compiled = |text: &str| {
                compile(
                    Input {
                        name: name.clone(),
                        path: document.path.clone(),
                        bytes: Ok(bytes(text)),
                    },
                    &files,
                )
            };
            // A model is checked through the files that name it.
            let compilation = if document.path.as_deref().is_some_and(crate::import::is_model) {
                Compilation { diagnostics: Vec::new(), ..compiled("") }
            } else {
                partial::despite_errors(&document.file.text, compiled)
            };
            let (files, request) = (vec![compilation.into()], Request::default());
            buffer.checked = Some(analysis::run(files, &request, &Progress::default()));
        }
    }

    pub fn buffer(&self, uri: &Uri) -> Result<&Buffer, Fault> {
        self.buffers
            .get(uri.as_str())
            .ok_or_else(|| (ErrorCode::InvalidParams, format!("{} is not open", uri.as_str())))
    }

    /// An open document, or else the file on disk.
    pub fn document(&self, uri: &Uri) -> Result<Rc<Document>, Fault> {
        let on_disk = |fault| path_of(uri.as_str()).and_then(|path| self.read(&path)).ok_or(fault);
        self.buffer(uri).map(|buffer| buffer.document.clone()).or_else(on_disk)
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
