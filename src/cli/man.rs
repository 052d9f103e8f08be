//! `bpc man`.

use std::path::Path;

use clap::CommandFactory;

use super::Exit;
use super::args::Cli;
use super::output::{fail, quoted};

pub(super) fn run(folder: &Path) -> Exit {
    let written = std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder));
    match written {
        Ok(()) => Exit::Success,
        Err(error) => fail(&format!("cannot write to {}: {error}", quoted(folder))),
    }
}
