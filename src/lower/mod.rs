//! Source files to IR: imports, names, limits and warnings.

mod expand;
pub(crate) mod layers;
mod load;
mod measure;
mod scope;
mod warnings;

use std::path::PathBuf;
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::ir::Program;
use crate::source::{Files, Sources};
use layers::{Layer, Ledger};
use load::Loaded;
pub(crate) use load::{Input, Link};
use scope::Scope;

/// A program, or the errors that stand in its way, with the text that both point into.
#[derive(Debug)]
pub(crate) struct Compilation {
    pub sources: Arc<Sources>,
    /// Empty if there are errors.
    pub program: Program,
    /// In source order.
    pub diagnostics: Vec<Diagnostic>,
    /// Every path that was tried, found or not: a change to any may change the result.
    pub paths: Vec<PathBuf>,
    pub links: Vec<Link>,
}

impl Compilation {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

/// Compiles `input` with all that it imports.
pub(crate) fn compile(input: Input, files: &dyn Files) -> Compilation {
    let mut diagnostics = Vec::new();
    let loaded = load::load(vec![Layer::Source(input)], files, &mut diagnostics);
    lower(loaded, diagnostics)
}

/// Reads a file without what it imports, or gives the errors that stop that.
pub(crate) fn read_alone(input: Input) -> Compilation {
    let mut diagnostics = Vec::new();
    let sources = load::read_alone(input, &mut diagnostics).into();
    Compilation { sources, program: Program::default(), diagnostics, paths: vec![], links: vec![] }
}

/// Compiles several sources as one, in which each replaces what earlier ones said of a name.
pub(crate) fn compile_layers(layers: Vec<Layer>, files: &dyn Files) -> (Compilation, Ledger) {
    let mut diagnostics = Vec::new();
    let mut loaded = load::load(layers, files, &mut diagnostics);
    let ledger = layers::settle(&mut loaded);
    (lower(loaded, diagnostics), ledger)
}

fn lower(mut loaded: Loaded, mut diagnostics: Vec<Diagnostic>) -> Compilation {
    let scope = Scope::new(&loaded.ast, &loaded.statements, &mut diagnostics);
    let measured = measure::measure(&loaded.ast, &scope, &mut diagnostics);
    let mut program = Program::default();
    // What is missing after an error would draw warnings that are not true.
    if !diagnostics.iter().any(Diagnostic::is_error) {
        warnings::warn(&loaded, &scope, &measured.reachable, &mut diagnostics);
        program = expand::program(&mut loaded.ast, &scope, &measured.sizes);
    }
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span.is_none(), diagnostic.span));
    Compilation {
        sources: Arc::new(loaded.sources),
        program,
        diagnostics,
        paths: loaded.paths,
        links: loaded.links,
    }
}
