//! The one door through which files are read and written.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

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

pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    Disk.identify(a) == Disk.identify(b)
}

/// The disk, with some files held in memory instead.
#[derive(Clone, Default)]
pub(crate) struct Overlay(HashMap<PathBuf, Arc<[u8]>>);

impl Overlay {
    pub fn insert(&mut self, path: &Path, bytes: &[u8]) {
        self.0.insert(Disk.identify(path), bytes.into());
    }

    pub fn get(&self, path: &Path) -> Option<&[u8]> {
        self.0.get(&Disk.identify(path)).map(|bytes| &bytes[..])
    }
}

impl Files for Overlay {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.get(path).map_or_else(|| Disk.read(path), |bytes| Ok(bytes.to_vec()))
    }

    fn identify(&self, path: &Path) -> PathBuf {
        Disk.identify(path)
    }
}

/// Replaces a file whole or not at all. A link stays a link, and permissions stay as they are.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = path.metadata().ok();
    match &existing {
        // A device such as /dev/stdout must be written to, and not replaced.
        Some(metadata) if !metadata.is_file() => return std::fs::write(path, bytes),
        Some(metadata) if metadata.permissions().readonly() => {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        _ => {}
    }
    let target = Disk.identify(path);
    let folder = target.parent().filter(|folder| folder.is_dir());
    let folder = folder.ok_or(io::Error::other("its folder does not exist"))?;
    let create = |path: &Path| std::fs::File::create_new(path);
    let draft = tempfile::Builder::new().prefix(".bpc-").make_in(folder, create);
    // tempfile's own message names the draft, which would only confuse.
    let mut draft = draft.map_err(|error| io::Error::from(error.kind()))?;
    if let Some(metadata) = existing {
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(target).map(drop).map_err(|failure| failure.error)
}

/// The ways to go on with a half-typed path that is relative to `base`. A folder ends in `/`.
pub(crate) fn paths_beginning(base: &Path, typed: &str) -> Vec<String> {
    let (folder, begun) = typed.split_at(typed.rfind('/').map_or(0, |slash| slash + 1));
    let entries = base.join(folder).read_dir().into_iter().flatten().flatten();
    let paths = entries.filter_map(|entry| {
        let name = entry.file_name().into_string().ok().filter(|name| name.starts_with(begun))?;
        let slash = if entry.path().is_dir() { "/" } else { "" };
        (!begun.is_empty() || !name.starts_with('.')).then(|| format!("{folder}{name}{slash}"))
    });
    paths.collect()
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

/// A `file:` URI for an absolute path, and a relative reference for any other.
pub(crate) fn uri_reference(path: &Path) -> String {
    use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let text = tidy(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let scheme = if path.is_absolute() { "file:///" } else { "" };
    format!("{scheme}{}", utf8_percent_encode(text.trim_start_matches('/'), ESCAPED))
}
