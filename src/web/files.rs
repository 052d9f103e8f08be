//! The files that the page holds.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::limits;
use crate::source::{Files, tidy};

/// What the page gives its worker. A log is read a piece at a time, and never held whole.
pub trait Host {
    /// The path and the size of each file.
    fn files(&self) -> &[(String, u64)];

    /// Fills `buffer` from one of those, and says whether it could.
    fn read(&self, file: usize, offset: u64, buffer: &mut [u8]) -> bool;
}

#[derive(Clone, Copy)]
pub(super) struct Held<'a>(pub &'a dyn Host);

pub(super) struct Stream<'a> {
    host: &'a dyn Host,
    file: usize,
    offset: u64,
    size: u64,
}

impl<'a> Held<'a> {
    pub fn open(self, path: impl AsRef<Path>) -> io::Result<Stream<'a>> {
        let (path, files) = (tidy(path.as_ref()), self.0.files());
        let file = files
            .iter()
            .position(|(own, _)| path == Path::new(own))
            .ok_or(io::ErrorKind::NotFound)?;
        Ok(Stream { host: self.0, file, offset: 0, size: files[file].1 })
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (self.size - self.offset).min(buffer.len() as u64) as usize;
        if count > 0 && !self.host.read(self.file, self.offset, &mut buffer[..count]) {
            return Err(io::Error::other("it has changed since it was opened; open it again"));
        }
        self.offset += count as u64;
        Ok(count)
    }
}

impl Files for Held<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut stream = self.open(path)?;
        if stream.size > limits::SOURCE_BYTES as u64 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let mut bytes = vec![0; stream.size as usize];
        stream.read_exact(&mut bytes).map(|()| bytes)
    }

    /// The examples have a folder of their own, which is no part of the user's.
    fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        let folder = tidy(folder);
        let is_inside = |path: &PathBuf| {
            if folder == Path::new("") {
                path.parent() == Some(&folder)
            } else {
                path.starts_with(&folder)
            }
        };
        let paths = self.0.files().iter().map(|(path, _)| PathBuf::from(path)).filter(is_inside);
        Some(Vec::from_iter(paths))
            .filter(|paths| !paths.is_empty())
            .ok_or(io::ErrorKind::NotFound.into())
    }
}
