//! `bpc repl`, at a terminal or as a script.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use super::Exit;
use super::output::{fail, print};
use crate::repl::{Session, converse, run_script};

pub(super) fn run(files: &[PathBuf]) -> Exit {
    let mut session = Session::new();
    if io::stdin().is_terminal() {
        return converse(&mut session, files).map_or_else(
            |error| fail(&format!("cannot use the terminal: {error}")),
            |()| Exit::Success,
        );
    }
    if anstream::ColorChoice::global() == anstream::ColorChoice::Auto {
        anstream::ColorChoice::Never.write_global();
    }
    let mut exit = Exit::Success;
    let printed = print(|out| {
        if !session.open(files, out)? {
            exit = Exit::BadInput;
        } else if let Err(error) = run_script(&mut session, io::stdin().lock(), out)
            && error.kind() != io::ErrorKind::BrokenPipe
        {
            exit = fail(&format!("cannot go on: {error}"));
        }
        Ok(())
    });
    exit.max(printed)
}
