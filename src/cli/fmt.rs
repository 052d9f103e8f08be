//! `bpc fmt`.

use std::path::Path;

use super::args::Fmt;
use super::{Exit, complain, fail, input, print};
use crate::disk::write_file;
use crate::lower::read_alone;
use crate::report::human::DRAWN;
use crate::syntax::format::format;
use crate::text::{code, printable};

pub(super) fn run(args: &Fmt) -> Exit {
    args.files.iter().map(|path| file(path, args.check)).fold(Exit::Success, Exit::max)
}

fn file(path: &Path, only_checks: bool) -> Exit {
    if crate::import::is_model(path) {
        return fail(&format!(
            "{} is a model; `bpc import` prints it as a `.bpc` file",
            code(path.display().to_string())
        ));
    }
    let read = read_alone(input(path), false);
    let formatted =
        if read.has_errors() { Err(read.diagnostics) } else { format(&read.sources.files()[0]) };
    let formatted = match formatted {
        Ok(formatted) => formatted,
        Err(errors) => {
            complain(&read.sources, &errors, DRAWN);
            return Exit::BadInput;
        }
    };
    let file = &read.sources.files()[0];
    let bytes = file.encoding.encode(&formatted);
    match &file.path {
        None if !only_checks => super::print_bytes(&bytes),
        _ if formatted == file.text => Exit::Success,
        Some(path) if !only_checks => write_file(path, &bytes).map_or_else(
            |error| fail(&format!("cannot write {}: {error}", code(&file.name))),
            |()| Exit::Success,
        ),
        _ => Exit::Failure
            .max(print(|out| writeln!(out, "{} is not formatted", printable(&file.name)))),
    }
}
