//! BPMN and PTML models to process trees, with spans into their XML. A tree has every run
//! that the specification or an engine allows, or the model is refused or warned of.

mod bpmn;
pub(crate) mod print;
mod ptml;
pub(crate) mod tree;
mod xml;

use crate::diagnostic::{Code, Diagnostic};
use crate::source::{SourceFile, Span};
use crate::text::code;
use tree::Tree;
pub(crate) use xml::decode;

/// One process of a model.
#[derive(Clone)]
pub(crate) struct Pool {
    /// No two in a file are the same.
    pub name: String,
    /// Other names and ids by which it may be asked for.
    pub aliases: Vec<String>,
    pub span: Span,
    /// `None` if it is refused.
    pub tree: Option<Tree>,
    pub diagnostics: Vec<Diagnostic>,
    /// What a `task` line may call its steps and branches, apart from ids.
    pub labels: Vec<String>,
    /// Its own name and those of its lanes.
    pub roles: Vec<String>,
}

/// Which of the elements that are otherwise silent should be leaves.
pub(crate) struct Wanted<'a> {
    /// Those with such a label or id.
    pub is_named: &'a dyn Fn(&str) -> bool,
    /// Those that may take time.
    pub time: bool,
}

impl Wanted<'_> {
    pub const NONE: Self = Self { is_named: &|_| false, time: false };
}

/// The processes of a model, of which there is at least one.
pub(crate) fn read(file: &SourceFile, wanted: &Wanted<'_>) -> Result<Vec<Pool>, Box<Diagnostic>> {
    xml::parse(file, |root, warnings| {
        let mut pools = pools(file, root, wanted)?;
        pools.iter_mut().for_each(|pool| pool.diagnostics.extend(warnings.iter().cloned()));
        Ok(pools)
    })
}

fn pools(
    file: &SourceFile,
    root: roxmltree::Node<'_, '_>,
    wanted: &Wanted<'_>,
) -> Result<Vec<Pool>, Box<Diagnostic>> {
    let invalid = |problem: &str| {
        Diagnostic::new(Code::InvalidModel, format!("{} {problem}", code(&file.name)))
            .at(xml::tag_span(file, root), "its root element")
    };
    let mut pools = match root.tag_name().name() {
        "ptml" => ptml::pools(file, root),
        "definitions" if bpmn::is_bpmn(root) => bpmn::pools(file, root, wanted)?,
        _ => {
            return Err(invalid("is neither BPMN 2.0 nor PTML")
                .help("export the model as BPMN 2.0 XML")
                .into());
        }
    };
    let mut seen = rustc_hash::FxHashMap::<String, usize>::default();
    for pool in &mut pools {
        let count = seen.entry(pool.name.clone()).or_default();
        *count += 1;
        if *count > 1 {
            pool.aliases.push(pool.name.clone());
            pool.name = format!("{} ({count})", pool.name);
        }
    }
    if pools.is_empty() {
        Err(invalid("has no process with anything in it").into())
    } else {
        Ok(pools)
    }
}

pub(crate) const EXTENSIONS: [&str; 4] = ["bpmn", "bpmn2", "ptml", "xml"];

/// Whether a path is that of a model, and not of a `.bpc` file.
pub(crate) fn is_model(path: &std::path::Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// What the processes of a model are called where no statement names them.
pub(crate) fn stem(path: &std::path::Path) -> String {
    xml::tidy_label(&path.file_stem().unwrap_or_default().to_string_lossy())
}

/// `name`, or `name/pool` where a model has several.
pub(crate) fn process_name(name: &str, pool: &Pool, pools: usize) -> String {
    if pools == 1 { name.into() } else { format!("{name}/{}", pool.name) }
}

fn too_large(span: Span) -> Diagnostic {
    let [nodes, levels] =
        [crate::limits::MODEL_NODES, crate::limits::MODEL_NESTING].map(crate::text::grouped);
    Diagnostic::new(Code::Limit, format!("as a tree, this process would have over {nodes} nodes or {levels} levels"))
        .at(span, "not imported")
        .help("flows that jump into and out of loops make steps repeat in the tree; give each loop one entry")
}

/// Says which pool a problem is in, if its model has several.
pub(crate) fn in_pool(problem: Diagnostic, pool: &str, pools: usize) -> Diagnostic {
    if pools > 1 { problem.note("pool", code(pool)) } else { problem }
}
