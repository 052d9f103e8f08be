//! Writes the files that users ask for.

use std::io::{self, Write};
use std::path::Path;

use super::Disk;
use crate::source::Files;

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
