//! What every command needs to print a result, or to say what went wrong.

use std::io::{self, Write};
use std::path::Path;

use super::Exit;
use crate::api::{DataFormat, Error, Problem, write_problems};
use crate::terminal::{self, Stream, Style};
use crate::text::{code, printable};

/// Writes to standard output. A closed pipe is no error.
pub(super) fn print(write: impl FnOnce(&mut Stream) -> io::Result<()>) -> Exit {
    let mut out = terminal::buffered_stdout();
    printed(write(&mut out).and_then(|()| out.flush()))
}

/// Writes a file's text, without any character that would steer a terminal.
pub(super) fn print_text(text: &str) -> Exit {
    print(|out| text.lines().try_for_each(|line| writeln!(out, "{}", printable(line))))
}

/// Writes a document, in which nothing may be taken for a colour code.
pub(super) fn print_bytes(bytes: &[u8]) -> Exit {
    printed(io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()))
}

fn printed(result: io::Result<()>) -> Exit {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            fail(&format!("cannot write the output: {error}"))
        }
        _ => Exit::Success,
    }
}

/// Says what went wrong outside any source.
pub(super) fn fail(message: &str) -> Exit {
    _ = terminal::stderr().announce(Style::Bad, "error", &format!(": {message}"));
    Exit::BadInput
}

/// Says something on standard error that is neither an error nor a warning.
pub(super) fn note(message: &str) {
    _ = terminal::stderr().announce(Style::Faint, "note", &format!(": {message}"));
}

/// Says that a flag, given without its dashes, has no effect, and when.
pub(super) fn warn_of_flag(flag: &str, when: &str) {
    let message = format!(": `--{flag}` has no effect {when}");
    _ = terminal::stderr().announce(Style::Warning, "warning[no-effect]", &message);
}

/// Draws an error on standard error.
pub(super) fn refuse(error: &Error) -> Exit {
    let out = terminal::stderr();
    _ = error.write(DataFormat::Human, out.colour(), out);
    Exit::BadInput
}

/// Like [`refuse`], but a program that waits for JSON gets the error on standard output.
pub(super) fn refuse_in(format: DataFormat, error: &Error) -> Exit {
    match format {
        DataFormat::Human => refuse(error),
        DataFormat::Json => {
            print(|out| error.write(format, out.colour(), out));
            Exit::BadInput
        }
    }
}

/// Draws at most `limit` problems on standard error.
pub(super) fn complain(problems: &[Problem], limit: usize) {
    let out = terminal::stderr();
    _ = write_problems(problems, limit, out.colour(), out);
}

/// A path as a message shows it.
pub(super) fn quoted(path: &Path) -> String {
    code(path.display().to_string())
}

/// A path as it would be typed in a command.
pub(super) fn shell_word(path: &Path) -> String {
    let path = path.display().to_string();
    let path = printable(&path);
    let is_plain = path
        .chars()
        .all(|c| c.is_alphanumeric() || "/._-+@:,".contains(c) || c == std::path::MAIN_SEPARATOR);
    if is_plain { path.into() } else { format!("'{}'", path.replace('\'', r"'\''")) }
}
