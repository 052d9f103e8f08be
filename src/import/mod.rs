//! BPMN and PTML models to process trees and nets, with spans into their XML. Each has every run
//! that the specification or an engine allows, or the model is refused or warned of.

mod bpmn;
pub(crate) mod picture;
pub(crate) mod print;
mod ptml;
pub(crate) mod tree;
mod unread;
mod xml;

use crate::decision::Plan;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{SourceFile, Span};
use crate::text::code;
pub(crate) use bpmn::{Declaration, MarkTable};
use tree::Tree;
pub(crate) use xml::{declared_encoding, decode, tidy_label};

/// One process of a model.
#[derive(Clone)]
pub(crate) struct Pool {
    /// No two in a file are the same.
    pub name: String,
    /// Other names and ids by which it may be asked for.
    pub aliases: Vec<String>,
    pub span: Span,
    /// `None` if it is refused.
    pub shape: Option<Shape>,
    /// The processes that it calls, itself or through others.
    pub callees: Vec<Span>,
    /// The call activities that are one step, by name.
    pub unresolved: Vec<(String, Span)>,
    /// The labels and ids of its gateways.
    pub gateways: Vec<String>,
    /// The elements whose number of repeats is too large to count.
    pub uncounted: Vec<Span>,
    pub diagnostics: Vec<Diagnostic>,
    /// What a `task` line may call its steps and branches, apart from ids.
    pub labels: Vec<String>,
    /// Those of the labels that belong to branches.
    pub branches: Vec<String>,
    /// Its own name and those of its lanes.
    pub roles: Vec<String>,
    /// Whether it has conditions, handlers or tasks that may be skipped, of which a violation should speak.
    pub has_liberties: bool,
    /// Only if it was wanted, and never for PTML.
    pub marked: Option<Box<Marked>>,
}

/// A process once more, with the [marks](crate::decision::Marks) of its decisions and variables.
#[derive(Clone)]
pub(crate) struct Marked {
    pub shape: Shape,
    pub plan: Plan,
    /// The ids of the elements that are steps because they set a variable that a rule tests.
    pub setter_ids: rustc_hash::FxHashSet<String>,
}

#[derive(Clone)]
pub(crate) enum Shape {
    Tree(Tree),
    Net {
        net: std::sync::Arc<crate::net::Net>,
        /// From [`crate::net::SILENT`] on.
        regions: Vec<Tree>,
        /// Why it is no tree, and where.
        obstacle: (String, Span),
    },
}

impl Pool {
    pub fn tree(&self) -> Option<&Tree> {
        if let Some(Shape::Tree(tree)) = &self.shape { Some(tree) } else { None }
    }
}

/// Which of the elements that are otherwise silent should be leaves.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// Those with such a label or id.
    pub is_named: &'a dyn Fn(&str) -> bool,
    /// Those that may take time.
    pub time: bool,
    /// Whether a rule reads roles, which makes doubts about them worth a warning.
    pub roles: bool,
    /// A tree even where that is far larger than the model.
    pub tree: bool,
    pub variables: &'a [Declaration],
    /// Each pool's [`Marked`] process too.
    pub marked: bool,
    /// Only while such a process is being read.
    pub marks: Option<&'a MarkTable>,
}

impl Wanted<'_> {
    pub const NONE: Self = Self {
        is_named: &|_| false,
        time: false,
        roles: false,
        tree: true,
        variables: &[],
        marked: false,
        marks: None,
    };
}

/// A model's processes, of which there is at least one.
pub(crate) type Pools = Result<Vec<Pool>, Box<Diagnostic>>;

/// What is asked of one file.
pub(crate) struct Order<'a> {
    pub file: &'a SourceFile,
    pub alone: bool,
    pub together: bool,
    /// Other models may call its processes.
    pub is_callable: bool,
}

/// Each is empty unless it was ordered.
#[derive(Default)]
pub(crate) struct Delivery {
    pub pools: Vec<Pool>,
    pub together: Option<Pool>,
}

pub(crate) fn read(file: &SourceFile, wanted: &Wanted<'_>) -> Pools {
    let order = Order { file, alone: true, together: false, is_callable: false };
    read_all(&[order], wanted).remove(0).map(|delivery| delivery.pools)
}

/// Parses each file once, and answers in their order.
pub(crate) fn read_all(
    orders: &[Order<'_>],
    wanted: &Wanted<'_>,
) -> Vec<Result<Delivery, Box<Diagnostic>>> {
    let mended = vec![std::cell::OnceCell::new(); orders.len()];
    let parsed = Vec::from_iter(orders.iter().zip(&mended).map(|(order, mended)| {
        let (document, warnings) = xml::parse(order.file, mended)?;
        let root = document.root_element();
        match root.tag_name().name() {
            "ptml" => {}
            "definitions" if bpmn::is_bpmn(root) => bpmn::refuse_misread(order.file, root)?,
            _ => {
                return Err(invalid(order.file, root, "is neither BPMN 2.0 nor PTML")
                    .help("export the model as BPMN 2.0 XML")
                    .into());
            }
        }
        Ok::<_, Box<Diagnostic>>((document, warnings))
    }));
    let roots = orders
        .iter()
        .zip(&parsed)
        .filter_map(|(order, parsed)| Some((order, parsed.as_ref().ok()?.0.root_element())));
    let model = bpmn::Model::new(roots.map(|(order, root)| (order.file, root, order.is_callable)));
    let deliveries = orders.iter().zip(&parsed).map(|(order, parsed)| {
        let (document, warnings) = parsed.as_ref().map_err(Box::clone)?;
        let root = document.root_element();
        if !order.alone && !order.together {
            return Ok(Delivery::default());
        }
        let mut pools = if bpmn::is_bpmn(root) {
            bpmn::pools(&model, root, wanted)
        } else {
            ptml::pools(order.file, root)
        };
        pools.iter_mut().for_each(|pool| pool.diagnostics.extend(warnings.iter().cloned()));
        let pools = numbered(pools)
            .ok_or_else(|| invalid(order.file, root, "has no process with anything in it"))?;
        let together = order.together.then(|| {
            if bpmn::is_bpmn(root) {
                bpmn::together(&model, root, &pools, wanted)
            } else {
                pools[0].clone()
            }
        });
        Ok(Delivery { pools, together })
    });
    deliveries.collect()
}

fn invalid(file: &SourceFile, root: roxmltree::Node<'_, '_>, problem: &str) -> Diagnostic {
    Diagnostic::new(Code::InvalidModel, format!("{} {problem}", code(&file.name)))
        .at(xml::tag_span(file, root), "its root element")
}

/// Tells namesakes apart. `None` if there are no pools.
fn numbered(mut pools: Vec<Pool>) -> Option<Vec<Pool>> {
    let mut seen = rustc_hash::FxHashMap::<String, usize>::default();
    for pool in &mut pools {
        let count = seen.entry(pool.name.clone()).or_default();
        *count += 1;
        if *count > 1 {
            pool.aliases.push(pool.name.clone());
            pool.name = format!("{} ({count})", pool.name);
        }
    }
    (!pools.is_empty()).then_some(pools)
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
