//! The one door through which files are read.

use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use crate::limits;

/// Where the compiler gets the files that a source names. Implement it to compile from memory.
pub trait Files {
    /// The bytes of a file, in any encoding that `.bpc` files may have.
    ///
    /// # Errors
    /// Whatever stops the file being read. It becomes a diagnostic on the `import`.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// A path that is equal for all names of one file, so that no file is imported twice.
    fn identify(&self, path: &Path) -> PathBuf {
        tidy(path)
    }
}

/// The machine's file system.
pub(crate) struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let metadata = path.metadata()?;
        if metadata.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        // Reading a device or a pipe could wait forever.
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        if metadata.len() > limits::SOURCE_BYTES as u64 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        std::fs::read(path)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        let absolute = || std::path::absolute(path).map(|path| tidy(&path));
        path.canonicalize().or_else(|_| absolute()).unwrap_or_else(|_| path.to_owned())
    }
}

/// Reads a stream of unknown length, giving up at the size limit.
pub(crate) fn read_limited(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limits::SOURCE_BYTES {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    Ok(bytes)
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
