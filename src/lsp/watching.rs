//! Asks the client to say when a file changes on disk that some check reads.

use std::path::Path;

use lsp_server::Request;
use lsp_types::notification::{DidChangeWatchedFiles, Notification as _};
use lsp_types::request::{RegisterCapability, Request as _};
use rustc_hash::FxHashSet;
use serde_json::json;

use super::transport::send;
use super::workspace::Workspace;
use crate::import::EXTENSIONS;

/// Rule files and models are watched by their extensions. A list or a calendar may have any name,
/// so each is watched from when a check first reads it.
#[derive(Default)]
pub(super) struct Watchers {
    /// The glob patterns that the client has been given.
    patterns: FxHashSet<String>,
}

impl Watchers {
    pub fn watch_rules_and_models(&mut self) {
        self.watch(format!("**/*.{{bpc,{}}}", EXTENSIONS.join(",")));
    }

    pub fn watch_lists(&mut self, workspace: &Workspace) {
        let checks = workspace.buffers.values().filter_map(|buffer| buffer.checked.as_ref());
        for path in checks.flat_map(|checked| &checked.compilation().paths) {
            if let Some(pattern) = pattern_for_list(path) {
                self.watch(pattern);
            }
        }
    }

    fn watch(&mut self, pattern: String) {
        let number = self.patterns.len();
        if !self.patterns.insert(pattern.clone()) {
            return;
        }
        let registration = json!({
            "id": format!("files-{number}"),
            "method": DidChangeWatchedFiles::METHOD,
            "registerOptions": { "watchers": [{ "globPattern": pattern }] },
        });
        let params = json!({ "registrations": [registration] });
        send(Request::new((number as i32).into(), RegisterCapability::METHOD.into(), params));
    }
}

/// `None` for a rule file or a model.
fn pattern_for_list(path: &Path) -> Option<String> {
    let extension = path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
    if extension == "bpc" || EXTENSIONS.contains(&extension) {
        return None;
    }
    // Globs have no escapes, so "any one character" stands for one that is special in them.
    let name = path.file_name()?.to_str()?.replace(['*', '[', ']', '{', '}'], "?");
    Some(format!("**/{name}"))
}
