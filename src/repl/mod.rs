//! The REPL. Only `terminal` and `editing` know of a terminal; the rest reads and writes text.

mod changes;
mod commands;
mod completion;
mod editing;
mod flags;
mod help;
mod lines;
mod model;
mod queries;
mod save;
mod session;
mod stepper;
mod terminal;

use std::io::{self, BufRead};

use crate::diagnostic::Diagnostic;
use crate::report::markup::{Markup, Output, Style};
use crate::source::decode;
pub(crate) use session::Session;
pub(crate) use terminal::converse;

/// Why a line changed nothing.
#[derive(Debug)]
enum Failure {
    /// What to tell the user, ready to print.
    Refused(Markup),
    Interrupted,
    Output(io::Error),
}

type Done<T = ()> = Result<T, Failure>;

impl Failure {
    fn new(message: impl AsRef<str>) -> Self {
        Self::Refused(markup![Style::Bad.on("error"), ": ", Style::Strong.on(message)].end_line())
    }

    fn help(self, help: impl AsRef<str>) -> Self {
        let Self::Refused(text) = self else { return self };
        Self::Refused(markup![text, "  ", Style::Accent.on("help:"), " ", help].end_line())
    }
}

/// For a diagnostic that has no place in any source.
impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        diagnostic.help.iter().fold(Self::new(&diagnostic.message), Self::help)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

/// A faint line, which says what a command did.
fn write_remark(remark: impl AsRef<str>, out: &mut dyn Output) -> Done {
    Ok(say!(out, Style::Faint.on(remark))?)
}

/// Runs piped input, answering each statement as soon as it is whole.
pub(crate) fn run_script(
    session: &mut Session,
    mut input: impl BufRead,
    out: &mut dyn Output,
) -> io::Result<()> {
    // A file in UTF-16 cannot be cut into lines before it is decoded.
    if matches!(input.fill_buf()?, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]) {
        let text = script_text(crate::disk::read_limited(input)?)?;
        return run_lines(session, text.split_inclusive('\n').map(|line| Ok(line.into())), out);
    }
    let lines = std::iter::from_fn(|| {
        let mut line = Vec::new();
        let mut bounded = io::Read::take(&mut input, crate::limits::SOURCE_BYTES as u64 + 1);
        let read = bounded.read_until(b'\n', &mut line);
        read.map(|_| (!line.is_empty()).then_some(line)).transpose().map(|line| script_text(line?))
    });
    run_lines(session, lines, out)
}

fn script_text(bytes: Vec<u8>) -> io::Result<String> {
    match decode(bytes) {
        decoded if decoded.flaw.is_none() => Ok(decoded.text),
        _ => Err(io::Error::other("the script is not plain text in UTF-8 or UTF-16")),
    }
}

fn run_lines(
    session: &mut Session,
    lines: impl Iterator<Item = io::Result<String>>,
    out: &mut dyn Output,
) -> io::Result<()> {
    let mut gathered = lines::Gathered::default();
    for line in lines {
        for line in line?.replace("\r\n", "\n").split_inclusive(['\n', '\r']) {
            for entry in gathered.push(line) {
                session.enter(&entry, out)?;
                out.flush()?;
                if session.has_quit {
                    return Ok(());
                }
            }
        }
    }
    session.enter(&gathered.take(), out)
}
