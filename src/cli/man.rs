//! `bpc man`.

use std::path::Path;

use clap::CommandFactory;

use super::args::Cli;
use super::{Exit, fail};
use crate::text::code;

pub(super) fn run(folder: &Path) -> Exit {
    let written = std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder));
    let name = code(folder.display().to_string());
    written
        .map_or_else(|error| fail(&format!("cannot write to {name}: {error}")), |()| Exit::Success)
}
