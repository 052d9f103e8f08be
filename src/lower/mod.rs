//! Source files to IR: imports, names, limits and warnings.

mod aliases;
mod bindings;
mod calendar;
mod details;
mod expand;
mod follow;
mod holidays;
mod input;
pub(crate) mod layers;
mod load;
mod marked;
mod measure;
mod models;
mod pools;
mod references;
mod scope;
mod variables;
mod waivers;
mod warnings;

use std::path::PathBuf;
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::ir::{Alias, Process, Program};
use crate::source::{Files, Sources, Span};
use crate::syntax::quoted;
use follow::Blueprint;
pub(crate) use input::{Input, Key, Layer};
use layers::Replacements;
use load::Loaded;
pub(crate) use load::{Link, Target, why_unreadable};
use scope::Scope;

/// A program, or the errors that stand in its way, with the text that both point into.
#[derive(Debug)]
pub(crate) struct Compilation {
    /// Of the first file, even if it could not be read.
    pub name: String,
    pub sources: Arc<Sources>,
    /// Empty if there are errors, unless those only refuse some pools of a model.
    pub program: Program,
    /// In source order.
    pub diagnostics: Vec<Diagnostic>,
    /// Every path that was tried, found or not: a change to any may change the result.
    pub paths: Vec<PathBuf>,
    pub links: Vec<Link>,
    /// What a `task` line may call the steps and branches of the models.
    pub labels: Vec<String>,
    /// Their lanes and pools.
    pub roles: Vec<String>,
    /// Only if there is a model.
    pub blueprint: Option<Blueprint>,
}

impl Compilation {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Whether the source with this index is a list of values, cases or holidays, and so holds no statements.
    #[cfg(any(test, feature = "web"))]
    pub fn is_list(&self, source: usize) -> bool {
        self.links.iter().any(|link| link.source == Some(source) && link.target == Target::List)
    }

    /// The process of the `follow` with this index among the obligations, where the elements with these
    /// labels or ids are steps too. The error is why it cannot be read so.
    pub fn followed_with_steps(
        &self,
        obligation: usize,
        names: &[&str],
    ) -> Result<Process, Vec<Diagnostic>> {
        let followed = |program: &Program| program.obligations.get(obligation)?.followed.clone();
        let Some(blueprint) = &self.blueprint else {
            return followed(&self.program).ok_or_else(Vec::new);
        };
        let again = lower(blueprint.with_steps(&self.sources, names), &|_| false, Vec::new());
        followed(&again.program)
            .ok_or_else(|| again.diagnostics.into_iter().filter(Diagnostic::is_error).collect())
    }

    /// The same program, in which each model has its decisions. `None` if there is no model.
    pub fn with_decisions(&self) -> Option<Program> {
        let loaded =
            Loaded { wants_marks: true, ..self.blueprint.as_ref()?.with_steps(&self.sources, &[]) };
        Some(lower(loaded, &|_| false, Vec::new()).program)
    }

    /// The path in the first file that leads to another file's span.
    pub fn import_of(&self, span: Span) -> Option<Span> {
        let importer = |&span: &Span| {
            let source = Some(self.sources.index_of(span));
            self.links.iter().find(|link| link.source == source).map(|link| link.span)
        };
        std::iter::successors(importer(&span), importer).last()
    }
}

/// Compiles `input` with all that it imports.
pub(crate) fn compile(input: Input, files: &dyn Files) -> Compilation {
    compile_with_models(input, &[], &|_| true, files)
}

/// For an audit, which minds no refused process unless a `follow` names it.
pub(crate) fn compile_for_logs(input: Input, files: &dyn Files) -> Compilation {
    let mut diagnostics = Vec::new();
    let loaded = load::load(vec![Layer::Source(input)], files, &mut diagnostics);
    lower(Loaded { is_for_logs: true, ..loaded }, &|_| false, diagnostics)
}

/// For an audit of how the cases follow the processes that `is_wanted`, with those of some models. If the
/// file has no `follow`, each of these processes is given one.
pub(crate) fn compile_to_follow(
    input: Input,
    models: &[PathBuf],
    is_wanted: &dyn Fn(&str) -> bool,
    files: &dyn Files,
) -> Compilation {
    let compile = |inputs: Vec<Input>, is_wanted: &dyn Fn(&str) -> bool| {
        let layers = inputs.into_iter().map(Layer::Source).chain(model_layers(models));
        let mut diagnostics = Vec::new();
        let loaded = load::load(layers.collect(), files, &mut diagnostics);
        let has_follow = follow::follows(&loaded).next().is_some();
        lower(
            Loaded { is_for_logs: true, ..loaded },
            &|name| !has_follow && is_wanted(name),
            diagnostics,
        )
    };
    let bytes = input.bytes.as_ref().cloned().unwrap_or_default();
    let again = Input { name: input.name.clone(), path: input.path.clone(), bytes: Ok(bytes) };
    let as_written = compile(vec![input], is_wanted);
    let program = &as_written.program;
    if as_written.has_errors() || program.obligations.iter().any(|own| own.is_follow()) {
        return as_written;
    }
    let processes = program.processes.iter().filter(|process| is_wanted(&process.name));
    let rules: String =
        processes.map(|process| format!("obligation follow {}\n", quoted(&process.name))).collect();
    compile(
        vec![again, Input { name: "<follow>".into(), path: None, bytes: Ok(rules.into()) }],
        is_wanted,
    )
}

fn model_layers(models: &[PathBuf]) -> impl Iterator<Item = Layer> {
    let stem = |path: &PathBuf| crate::import::stem(path);
    models.iter().map(move |path| {
        let is_unique = models.iter().filter(|other| stem(other) == stem(path)).count() == 1;
        Layer::Model {
            name: if is_unique { stem(path) } else { path.display().to_string() },
            path: path.clone(),
        }
    })
}

/// Adds the processes of some models. A refused pool is an error only if it `is_wanted`.
pub(crate) fn compile_with_models(
    input: Input,
    models: &[PathBuf],
    is_wanted: &dyn Fn(&str) -> bool,
    files: &dyn Files,
) -> Compilation {
    let layers = model_layers(models);
    let mut diagnostics = Vec::new();
    let loaded = load::load(
        std::iter::once(Layer::Source(input)).chain(layers).collect(),
        files,
        &mut diagnostics,
    );
    lower(loaded, is_wanted, diagnostics)
}

/// Reads a file without what it imports, or gives the errors that stop that.
pub(crate) fn read_alone(input: Input, is_model: bool) -> Compilation {
    let mut diagnostics = Vec::new();
    let name = input.name.clone();
    let sources = load::read_alone(input, is_model, &mut diagnostics).into();
    Compilation {
        name,
        sources,
        program: Program::default(),
        diagnostics,
        paths: vec![],
        links: vec![],
        labels: vec![],
        roles: vec![],
        blueprint: None,
    }
}

/// Compiles several sources as one, in which each replaces what earlier ones said of a name.
pub(crate) fn compile_layers(layers: Vec<Layer>, files: &dyn Files) -> (Compilation, Replacements) {
    let mut diagnostics = Vec::new();
    let mut loaded = load::load(layers, files, &mut diagnostics);
    let replacements = layers::settle(&mut loaded);
    (lower(loaded, &|_| true, diagnostics), replacements)
}

/// What comes of reading the models and the blocks that bind names.
struct Bound {
    /// The errors of the refused pools that are wanted.
    refusals: Vec<Diagnostic>,
    aliases: Vec<Alias>,
}

/// `followed` has the process of each `follow`.
fn bind_and_add_models(
    loaded: &mut Loaded,
    followed: &[String],
    is_wanted: &dyn Fn(&str) -> bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Bound {
    if followed.is_empty() {
        bindings::apply(loaded, diagnostics);
        return Bound {
            refusals: models::add(loaded, is_wanted, diagnostics),
            aliases: Vec::new(),
        };
    }
    // What a block binds now depends on which of its names are steps, so the models come first.
    let candidates = aliases::candidates(loaded);
    loaded.wanted_steps.extend(candidates.iter().flat_map(aliases::Candidate::names));
    let is_needed = |name: &str| is_wanted(name) || followed.iter().any(|own| own == name);
    let refusals = models::add(loaded, &is_needed, diagnostics);
    let aliases = aliases::settle(loaded, &candidates);
    bindings::apply(loaded, diagnostics);
    Bound { refusals, aliases }
}

fn lower(
    mut loaded: Loaded,
    is_wanted: &dyn Fn(&str) -> bool,
    mut diagnostics: Vec<Diagnostic>,
) -> Compilation {
    let followed = follow::followed_names(&loaded);
    let blueprint = Blueprint::of(&loaded);
    loaded.variables = variables::Variables::gather(&mut loaded, &mut diagnostics);
    let Bound { refusals, aliases } =
        bind_and_add_models(&mut loaded, &followed, is_wanted, &mut diagnostics);
    let scope = Scope::new(&loaded.ast, &loaded.statements, &mut diagnostics);
    let measured = measure::measure(&loaded.ast, &scope, &mut diagnostics);
    let holidays = holidays::gather(&loaded.statements);
    let mut waivers = Vec::new();
    // After an error, the holidays or the rule that seem to be missing may only be unread.
    if !diagnostics.iter().any(Diagnostic::is_error) {
        holidays::check_uses(&holidays, &scope, &mut diagnostics);
        waivers = waivers::by_obligation(&loaded, &scope, &mut diagnostics);
    }
    if refusals.is_empty() && !diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.extend(follow::unknown_processes(&scope, &loaded.ast.names));
    }
    let mut program = Program::default();
    if refusals.is_empty() && !loaded.is_for_logs && !diagnostics.iter().any(Diagnostic::is_error) {
        references::check(&loaded, &scope, &mut diagnostics);
    }
    // What is missing after an error would draw warnings that are not true.
    if !diagnostics.iter().any(Diagnostic::is_error) {
        let warn = || {
            if refusals.is_empty() {
                warnings::warn(&loaded, &scope, &measured.reachable, &mut diagnostics);
            }
        };
        let ((), trees) = rayon::join(warn, || expand::trees(&loaded.ast, &scope, &measured.sizes));
        program =
            expand::program(&mut loaded.ast, &scope, trees, loaded.imported, &loaded.variables);
        program.holidays = holidays;
        program.aliases = aliases;
        follow::attach_processes(&mut program);
        for (obligation, waivers) in program.obligations.iter_mut().zip(waivers) {
            obligation.waivers = waivers;
        }
        pools::warn(&program, &mut diagnostics);
        if refusals.is_empty() {
            loaded.variables.check_uses(&program, &mut diagnostics);
        }
    }
    diagnostics.extend(refusals);
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span.is_none(), diagnostic.span));
    diagnostics.dedup();
    Compilation {
        name: loaded.name.unwrap_or_default(),
        sources: Arc::new(loaded.sources),
        program,
        diagnostics,
        paths: loaded.paths,
        links: loaded.links,
        labels: loaded.labels,
        roles: loaded.roles,
        blueprint,
    }
}
