//! How the compiler asks for files, and how paths are spelt. `disk` does the reading.

use std::io;
use std::path::{Component, Path, PathBuf};

/// Where the compiler gets the files that a source names. Implement it to compile from memory.
pub trait Files {
    /// The bytes of a file, in any encoding that `.bpc` files may have.
    ///
    /// # Errors
    /// Whatever stops the file being read. It becomes a diagnostic on the `import`.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The files in a folder and in those below it, for `import "folder/"`.
    ///
    /// # Errors
    /// Whatever stops that. Unless this is implemented, there are no folders.
    fn list(&self, _folder: &Path) -> io::Result<Vec<PathBuf>> {
        Err(io::ErrorKind::NotFound.into())
    }

    /// A path that is equal for all names of one file, so that no file is imported twice.
    fn identify(&self, path: &Path) -> PathBuf {
        tidy(path)
    }
}

/// For text that names no other file.
pub(crate) struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

/// The path without `.` and `folder/..`, judged by its spelling alone.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidied.file_name().is_some() => drop(tidied.pop()),
            other => tidied.push(other),
        }
    }
    tidied
}

/// A `file:` URI for an absolute path, and a relative reference for any other.
pub(crate) fn uri_reference(path: &Path) -> String {
    use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let text = tidy(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let scheme = if path.is_absolute() { "file:///" } else { "" };
    format!("{scheme}{}", utf8_percent_encode(text.trim_start_matches('/'), ESCAPED))
}
