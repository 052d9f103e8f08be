//! What is given to the compiler, and what kind of file it is.

use std::fmt;
use std::io::Read;
use std::path::Path;

use crate::disk::{self, Disk};
use crate::lower::Input;
use crate::{import, starter};

/// The contents of one file of rules, or of one model, with the name that messages give it.
///
/// It is read whole when it is made. If that fails, whatever takes it reports the error.
///
/// ```
/// let piped = "seq(pay, ship) obligation achieve @ship".as_bytes();
/// let model = bpc::Compiler::new().compile_source(bpc::Source::stream("<stdin>", piped))?;
/// assert!(model.check()?.is_compliant());
/// # Ok::<(), bpc::Error>(())
/// ```
pub struct Source(pub(crate) Input);

impl Source {
    /// A file on disk. A path that names a pipe is read like a [`stream`](Self::stream).
    pub fn file(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        if !disk::is_pipe(path) {
            return Self(Input::file(path, &Disk));
        }
        let bytes = disk::open(path).and_then(disk::read_limited);
        Self(Input { name: path.display().to_string(), path: None, bytes })
    }

    /// Text that stands for the file `name`. Its imports are relative to that file's folder.
    pub fn text(name: &str, text: &str) -> Self {
        Self(Input::text(name, text))
    }

    /// Bytes that belong to no file, such as standard input. Their imports are relative to the
    /// working folder.
    pub fn stream(name: &str, reader: impl Read) -> Self {
        Self(Input { name: name.into(), path: None, bytes: disk::read_limited(reader) })
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The file that it stands for; `None` for a stream or a pipe.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("name", &self.name()).finish_non_exhaustive()
    }
}

/// What a file holds.
///
/// ```
/// use bpc::FileKind;
///
/// assert_eq!(FileKind::by_name("order.bpmn"), Some(FileKind::Model));
/// assert_eq!(FileKind::by_content("export.xml", "<log/>".as_bytes()), FileKind::Log);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// Processes and obligations, in bpc's own language.
    Rules,
    /// A BPMN or PTML model.
    Model,
    /// An event log.
    Log,
}

impl FileKind {
    /// What the extension says, if it is one that bpc knows.
    pub fn by_name(path: impl AsRef<Path>) -> Option<Self> {
        let path = path.as_ref();
        if starter::is_rule_file(path) {
            Some(Self::Rules)
        } else if import::is_model(path) {
            Some(Self::Model)
        } else if disk::is_named_like_log(path) {
            Some(Self::Log)
        } else {
            None
        }
    }

    /// What `bpc init` takes the file for. A `.bpc` file holds rules, XML goes by its root element,
    /// and anything else is a log unless it is named like a model. Only the beginning is read.
    pub fn by_content(path: impl AsRef<Path>, content: impl Read) -> Self {
        let path = path.as_ref();
        if starter::is_rule_file(path) {
            Self::Rules
        } else if starter::is_model(path, Ok(content)) {
            Self::Model
        } else {
            Self::Log
        }
    }
}
