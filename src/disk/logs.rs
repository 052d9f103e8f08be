//! Logs on disk, and the temporary files that an audit may need.

use std::io;
use std::path::Path;

use crate::analysis::audit::LogInput;
use crate::log::store::TemporaryFile;

pub(crate) fn log_at<'a>(path: &Path) -> LogInput<'a> {
    let name = path.display().to_string();
    // What is no regular file, such as `<(unzip -p log.zip)`, cannot be opened a second time.
    if !path.is_file()
        && let Ok(pipe) = super::open(path)
    {
        return LogInput::pipe(&name, pipe);
    }
    let path = path.to_owned();
    LogInput::file(&name, move || super::open(&path))
}

/// It has no name, so the system removes it however the program ends.
pub(crate) fn temporary_file() -> io::Result<Box<dyn TemporaryFile>> {
    Ok(Box::new(tempfile::tempfile()?))
}
