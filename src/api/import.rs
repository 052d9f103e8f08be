//! A BPMN or PTML model, written in bpc's own language.

use rustc_hash::FxHashSet;

use super::{Problem, Source};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::{self, Pool, Shape, Wanted};
use crate::lower;
use crate::source::SourceFile;

/// The choices for [`import()`]. Each method is like the flag of the same name.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ImportOptions {
    branches: bool,
}

impl ImportOptions {
    /// The model's tasks and events, without its labelled branches.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a step of each labelled branch too, such as `Approved?/yes`.
    pub fn branches(mut self) -> Self {
        self.branches = true;
        self
    }
}

/// What [`import()`] makes of a model. Look at its errors before you use its text.
#[derive(Clone, Debug)]
#[must_use]
pub struct Imported {
    text: String,
    errors: Vec<Problem>,
    warnings: Vec<Problem>,
}

impl Imported {
    /// The processes that could be imported, even if others could not.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Why the text lacks some processes, or all of them.
    pub fn errors(&self) -> &[Problem] {
        &self.errors
    }

    /// What looks like a mistake in the model.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }
}

/// Writes a BPMN or PTML model as a `.bpc` file, like `bpc import`.
///
/// ```
/// let imported = bpc::import(bpc::Source::file("examples/order.bpmn"), &bpc::ImportOptions::new());
/// assert!(imported.errors().is_empty());
/// assert!(imported.text().contains("Ship goods"));
/// ```
pub fn import(source: Source, options: &ImportOptions) -> Imported {
    let stem = source.path().map_or("main".into(), import::stem);
    let read = lower::read_alone(source.0, true);
    let mut diagnostics = read.diagnostics.clone();
    let mut pools = Vec::new();
    if !read.has_errors()
        && let Some(file) = read.sources.files().first()
    {
        match read_pools(file, options) {
            Ok(found) => pools = found,
            Err(error) => diagnostics.push(*error),
        }
    }

    let mut trees = Vec::new();
    for pool in &pools {
        let own = pool.diagnostics.iter().cloned().chain(refusal_of_net(pool));
        diagnostics.extend(own.map(|problem| import::in_pool(problem, &pool.name, pools.len())));
        if let Some(tree) = pool.tree() {
            trees.push((import::process_name(&stem, pool, pools.len()), tree));
        }
    }

    // A flow between two pools is a fault of both, and is reported once.
    diagnostics.sort_by_key(|problem| (!problem.is_error(), problem.span));
    diagnostics.dedup();
    let problems = diagnostics.iter().map(|problem| Problem::new(&read.sources, problem));
    let (errors, warnings) = problems.partition(Problem::is_error);
    Imported { text: import::print::print(&trees), errors, warnings }
}

fn read_pools(file: &SourceFile, options: &ImportOptions) -> Result<Vec<Pool>, Box<Diagnostic>> {
    let pools = import::read(file, &Wanted::NONE)?;
    if !options.branches {
        return Ok(pools);
    }
    // A branch becomes a step only if it is asked for by name, and the first reading gives the names.
    let labels = pools.iter().flat_map(|pool| &pool.labels);
    let branches: FxHashSet<String> = labels.filter(|label| label.contains('/')).cloned().collect();
    import::read(file, &Wanted { is_named: &|name| branches.contains(name), ..Wanted::NONE })
}

/// The language has no way to write a net.
fn refusal_of_net(pool: &Pool) -> Option<Diagnostic> {
    let Some(Shape::Net { obstacle: (why, span), .. }) = &pool.shape else { return None };
    let message = format!("`import` needs a tree, and this is a net: {why}");
    let refusal = Diagnostic::new(Code::UnsupportedModel, message)
        .at(*span, "this stands in the way")
        .help("`process NAME from \"FILE\"` checks it as it is");
    Some(refusal)
}
