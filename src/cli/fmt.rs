//! `bpc fmt`.

use std::io::Write;
use std::path::Path;

use super::args::Fmt;
use super::output::{fail, print, print_bytes, quoted, refuse};
use super::{Exit, source};
use crate::api::{FileKind, Source, format_source};
use crate::disk::write_file;
use crate::text::printable;

pub(super) fn run(args: &Fmt) -> Exit {
    let mut worst = Exit::Success;
    for path in &args.files {
        let exit = if FileKind::by_name(path) == Some(FileKind::Model) {
            fail(&format!("{} is a model; `bpc import` prints it as a `.bpc` file", quoted(path)))
        } else if args.check {
            check(source(path))
        } else {
            rewrite(source(path))
        };
        worst = worst.max(exit);
    }
    worst
}

/// Names the source if formatting would change it.
fn check(source: Source) -> Exit {
    let name = printable(source.name()).into_owned();
    match format_source(source) {
        Ok(formatted) if formatted.is_changed() => {
            Exit::Failure.max(print(|out| writeln!(out, "{name} is not formatted")))
        }
        Ok(_) => Exit::Success,
        Err(error) => refuse(&error),
    }
}

/// Formats a file in place, and a stream to standard output.
fn rewrite(source: Source) -> Exit {
    let path = source.path().map(Path::to_owned);
    let formatted = match format_source(source) {
        Ok(formatted) => formatted,
        Err(error) => return refuse(&error),
    };
    let Some(path) = path else { return print_bytes(&formatted.to_bytes()) };
    if formatted.is_changed()
        && let Err(error) = write_file(&path, &formatted.to_bytes())
    {
        return fail(&format!("cannot write {}: {error}", quoted(&path)));
    }
    Exit::Success
}
