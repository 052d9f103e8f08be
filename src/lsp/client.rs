//! What the client says it can do.

use serde_json::Value;

/// A client that says nothing at all about text documents is taken to do everything.
#[derive(Default)]
pub(super) struct Client(pub Value);

impl Client {
    fn has(&self, pointer: &str, test: impl Fn(&Value) -> bool) -> bool {
        let declared = &self.0["textDocument"];
        declared.is_null() || declared.pointer(pointer).is_some_and(test)
    }

    /// A switch or a section under `textDocument`, by its JSON pointer.
    pub fn supports(&self, pointer: &str) -> bool {
        self.has(pointer, |value| *value == true || value.is_object())
    }

    pub fn lists(&self, pointer: &str, item: &Value) -> bool {
        self.has(pointer, |list| list.as_array().is_some_and(|list| list.contains(item)))
    }

    pub fn watches_files(&self) -> bool {
        self.0["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true
    }
}
