//! What a compilation is made from.

use std::io;
use std::path::{Path, PathBuf};

use crate::source::Files;
use crate::syntax::outline::Definition;

/// One of several inputs, each of which may replace what the earlier ones define.
pub(crate) enum Layer {
    Source(Input),
    /// A model's processes, as if by `process … from`.
    Model {
        name: String,
        path: PathBuf,
    },
    /// Removes a definition.
    Drop(Key),
}

/// What a statement defines. An obligation without a name goes by its text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub kind: Definition,
    pub name: String,
}

/// A file to compile.
pub(crate) struct Input {
    /// What messages call it.
    pub name: String,
    /// Imports are relative to this, or else to the working folder.
    pub path: Option<PathBuf>,
    pub bytes: io::Result<Vec<u8>>,
}

impl Input {
    pub fn file(path: &Path, files: &dyn Files) -> Self {
        Self { name: path.display().to_string(), path: Some(path.into()), bytes: files.read(path) }
    }

    /// Text that stands for the file at `name`, whether or not there is one.
    pub fn text(name: &str, text: &str) -> Self {
        Self { name: name.into(), path: Some(name.into()), bytes: Ok(text.into()) }
    }
}
