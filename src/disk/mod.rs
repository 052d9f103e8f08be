//! The one door through which files are read and written.

mod logs;
#[cfg(feature = "cli")]
mod write;

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::limits;
use crate::source::{Files, tidy};
pub(crate) use logs::{log_at, temporary_file};
#[cfg(feature = "cli")]
pub(crate) use write::{create_file, write_file};

/// Whether the extension is one that event logs have.
pub(crate) fn is_named_like_log(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["xes", "csv", "gz"].iter().any(|log| extension.eq_ignore_ascii_case(log))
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

    fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        let is_shown = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
        };
        let entries = walkdir::WalkDir::new(folder)
            .into_iter()
            .filter_entry(is_shown)
            .take(limits::FOLDER_ENTRIES + 1);
        let entries = entries.collect::<Result<Vec<_>, _>>()?;
        if entries.len() > limits::FOLDER_ENTRIES {
            return Err(io::Error::other(format!(
                "it holds over {} files",
                crate::text::grouped(limits::FOLDER_ENTRIES)
            )));
        }
        Ok(entries
            .into_iter()
            .filter(|entry| !entry.file_type().is_dir())
            .map(walkdir::DirEntry::into_path)
            .collect())
    }

    fn identify(&self, path: &Path) -> PathBuf {
        identify(path)
    }
}

/// A file or a pipe, to be read as a stream.
pub(crate) fn open(path: &Path) -> io::Result<std::fs::File> {
    if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { std::fs::File::open(path) }
}

/// Whether a path names a pipe or a device, which can be read only once.
pub(crate) fn is_pipe(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// The folder that holds a file; `.` for a bare name.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
}

/// A path that is equal for all names of one file.
pub(crate) fn identify(path: &Path) -> PathBuf {
    let absolute = || std::path::absolute(path).map(|path| tidy(&path));
    path.canonicalize().or_else(|_| absolute()).unwrap_or_else(|_| path.to_owned())
}

pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    Disk.identify(a) == Disk.identify(b) || inode(a).is_some_and(|own| inode(b) == Some(own))
}

/// Equal for the hard links to one file.
#[cfg(unix)]
pub(crate) fn inode(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().map(|file| (file.dev(), file.ino()))
}

#[cfg(not(unix))]
pub(crate) fn inode(_: &Path) -> Option<(u64, u64)> {
    None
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

    fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        Disk.list(folder)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        Disk.identify(path)
    }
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
