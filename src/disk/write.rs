//! Writes the files that users ask for, without harm to links, owners or redirects.

use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::folder_of;

/// As many as Linux follows.
const LINKS: usize = 40;

/// Replaces a plain file whole or not at all, where a new file can be just like the old one.
/// Anything else is written in place.
pub(crate) fn write_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let target = behind_links(path)?;
    // The shell has opened these already, perhaps to append.
    match descriptor(&target) {
        Some(1) => return io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
        Some(2) => return io::stderr().write_all(bytes),
        Some(_) => return OpenOptions::new().append(true).open(&target)?.write_all(bytes),
        None => {}
    }
    match target.metadata() {
        Ok(old) if !old.is_file() => std::fs::write(&target, bytes),
        Ok(old) if old.permissions().readonly() => {
            Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"))
        }
        Ok(old) if has_other_names(&old) => overwrite(&target, bytes),
        Ok(old) => match replace(&target, bytes, Some(&old)) {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                overwrite(&target, bytes)
            }
            replaced => replaced,
        },
        Err(_) => replace(&target, bytes, None),
    }
}

/// Writes a file that does not exist yet, or else nothing.
pub(crate) fn create_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::create_new(path)?;
    file.write_all(bytes)
        .and_then(|()| file.sync_all())
        .inspect_err(|_| _ = std::fs::remove_file(path))
}

/// Follows links even to a file that does not exist yet, but not into an open descriptor.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..LINKS {
        match path.read_link() {
            Ok(next) if descriptor(&path).is_none() => path = folder_of(&path).join(next),
            _ => return Ok(path),
        }
    }
    Err(io::Error::other("its links go round in a circle"))
}

/// The number in a path such as `/dev/fd/1`.
fn descriptor(path: &Path) -> Option<u32> {
    let is_own =
        folder_of(path).canonicalize().ok()? == Path::new("/dev/fd").canonicalize().ok()?;
    path.file_name().filter(|_| is_own)?.to_str()?.parse().ok()
}

fn overwrite(target: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = OpenOptions::new().write(true).open(target)?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

fn replace(target: &Path, bytes: &[u8], old: Option<&Metadata>) -> io::Result<()> {
    if !folder_of(target).is_dir() {
        return Err(io::Error::other("its folder does not exist"));
    }
    let draft = tempfile::Builder::new()
        .prefix(".bpc-")
        .make_in(folder_of(target), |path| File::create_new(path));
    // tempfile's own message names the draft, which would only confuse.
    let mut draft = draft.map_err(|error| io::Error::from(error.kind()))?;
    if let Some(old) = old {
        give_owner(draft.as_file(), old)?;
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(target).map(drop).map_err(|failure| failure.error)
}

#[cfg(unix)]
fn has_other_names(file: &Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(file) > 1
}

#[cfg(unix)]
fn give_owner(draft: &File, old: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let new = draft.metadata()?;
    if (new.uid(), new.gid()) == (old.uid(), old.gid()) {
        return Ok(());
    }
    fchown(draft, Some(old.uid()), Some(old.gid()))
}

/// Where that cannot be told, writing in place keeps both links and owner.
#[cfg(not(unix))]
fn has_other_names(_: &Metadata) -> bool {
    true
}

#[cfg(not(unix))]
fn give_owner(_: &File, _: &Metadata) -> io::Result<()> {
    Ok(())
}
