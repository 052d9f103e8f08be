//! `bpc import`.

use super::args::Import;
use super::output::{complain, print_text};
use super::{Exit, source};
use crate::api::{ImportOptions, import};

/// A modeller mends all faults in one sitting, so far more are drawn than `check` would draw.
const DRAWN_PROBLEMS: usize = 200;

/// Prints the sound processes, even where others are refused.
pub(super) fn run(args: &Import) -> Exit {
    let mut options = ImportOptions::new();
    if args.branches {
        options = options.branches();
    }
    let imported = import(source(&args.model), &options);
    let printed = print_text(imported.text());
    complain(&[imported.errors(), imported.warnings()].concat(), DRAWN_PROBLEMS);
    if imported.errors().is_empty() { printed } else { Exit::BadInput }
}
