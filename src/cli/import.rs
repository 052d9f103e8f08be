//! `bpc import`.

use rustc_hash::FxHashSet;

use super::args::Import;
use super::{Exit, complain, input, print};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::{self, Pool, Shape};
use crate::lower::read_alone;
use crate::text::printable;

/// Prints the sound processes, even where others are refused.
pub(super) fn run(args: &Import) -> Exit {
    let input = input(&args.model);
    let stem = input.path.as_deref().map_or("main".into(), import::stem);
    let read = read_alone(input, true);
    let mut diagnostics = read.diagnostics.clone();
    let mut pools: Vec<Pool> = Vec::new();
    if let Some(file) = read.sources.files().first().filter(|_| !read.has_errors()) {
        let mut found = import::read(file, &import::Wanted::NONE);
        if let (Ok(pools), true) = (&found, args.branches) {
            let labels = pools.iter().flat_map(|pool| pool.labels.iter().cloned());
            let branches: FxHashSet<String> = labels.filter(|label| label.contains('/')).collect();
            found = import::read(
                file,
                &import::Wanted {
                    is_named: &|name| branches.contains(name),
                    time: false,
                    tree: true,
                },
            );
        }
        pools = found.map_err(|error| diagnostics.push(*error)).unwrap_or_default();
    }
    for pool in &pools {
        let within = |problem| import::in_pool(problem, &pool.name, pools.len());
        let refusal = if let Some(Shape::Net { obstacle: (why, span), .. }) = &pool.shape {
            let error = Diagnostic::new(
                Code::UnsupportedModel,
                format!("`import` needs a tree, and this is a net: {why}"),
            );
            Some(
                error
                    .at(*span, "this stands in the way")
                    .help("`process NAME from \"FILE\"` checks it as it is"),
            )
        } else {
            None
        };
        diagnostics.extend(pool.diagnostics.iter().cloned().chain(refusal).map(within));
    }
    let named = pools
        .iter()
        .filter_map(|pool| Some((import::process_name(&stem, pool, pools.len()), pool.tree()?)));
    let text = import::print::print(&named.collect::<Vec<_>>());
    let printed =
        print(|out| text.lines().try_for_each(|line| writeln!(out, "{}", printable(line))));
    // A flow between two pools is a fault of both.
    diagnostics.sort_by_key(|problem| (!problem.is_error(), problem.span));
    diagnostics.dedup();
    // A modeller mends all faults in one sitting, so far more are drawn than `check` would.
    complain(&read.sources, &diagnostics, crate::limits::SYNTAX_ERRORS);
    if diagnostics.iter().any(Diagnostic::is_error) { Exit::BadInput } else { printed }
}
