//! The process trees of ProM and pm4py.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::{Step, Tree};
use super::unread::Unread;
use super::xml::{self, Element as _};
use super::{Pool, too_large};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::{self, descend};
use crate::source::SourceFile;
use crate::syntax::ast::Operator;
use crate::text::code;

pub(super) fn pools(file: &SourceFile, root: Node<'_, '_>) -> Vec<Pool> {
    let mut beside_trees = Unread::default();
    let mut pools = Vec::new();
    for element in root.children().filter(Node::is_element) {
        if element.tag_name().name() == "processTree" {
            pools.push(pool(file, element));
        } else {
            add_unread_element(&mut beside_trees, file, element);
        }
    }
    let warnings = beside_trees.warnings();
    for pool in &mut pools {
        pool.diagnostics.extend_from_slice(&warnings);
    }
    pools
}

const UNREAD_HELP: &str = "bpc reads only the nodes of a tree and their parents; if this cannot change the order of steps, delete it";

/// Warns of all that a tree holds besides its nodes, their names and their parents. A node of an
/// unknown kind is refused where the tree is read.
fn unread_in_tree(file: &SourceFile, process: Node<'_, '_>) -> Vec<Diagnostic> {
    let mut unread = Unread::default();
    add_unread_attributes(&mut unread, file, process, &["id", "name", "root"]);
    for element in process.children().filter(Node::is_element) {
        if element.tag_name().name() == "parentsNode" {
            add_unread_attributes(&mut unread, file, element, &["id", "sourceId", "targetId"]);
        } else if element.own("id").is_some() {
            add_unread_attributes(&mut unread, file, element, &["id", "name"]);
        } else {
            let description =
                format!("the element {} without an `id`", code(element.tag_name().name()));
            unread.add(description, xml::tag_span(file, element), || UNREAD_HELP.into());
        }
        for inner in element.children().filter(Node::is_element) {
            add_unread_element(&mut unread, file, inner);
        }
    }
    unread.warnings()
}

fn add_unread_element(unread: &mut Unread, file: &SourceFile, element: Node<'_, '_>) {
    let description = format!("the element {}", code(element.tag_name().name()));
    unread.add(description, xml::tag_span(file, element), || UNREAD_HELP.into());
}

fn add_unread_attributes(
    unread: &mut Unread,
    file: &SourceFile,
    element: Node<'_, '_>,
    known: &[&str],
) {
    for attribute in xml::own_attributes(element) {
        if !known.contains(&attribute.name()) {
            let span = xml::attribute_span(file, element, attribute);
            unread.add(format!("the attribute {}", code(attribute.name())), span, || {
                UNREAD_HELP.into()
            });
        }
    }
}

fn pool(file: &SourceFile, process: Node<'_, '_>) -> Pool {
    let mut reader = Reader {
        file,
        nodes: FxHashMap::default(),
        children: FxHashMap::default(),
        open: FxHashSet::default(),
        read: 0,
        faults: Vec::new(),
    };
    let (edges, nodes): (Vec<_>, Vec<_>) = process
        .children()
        .filter(Node::is_element)
        .partition(|node| node.tag_name().name() == "parentsNode");
    for &node in &nodes {
        let Some(id) = node.own("id") else { continue };
        let first = *reader.nodes.entry(id).or_insert(node);
        if first != node && !is_same_leaf(first, node) {
            reader.fault(Code::InvalidModel, node, "two nodes have this id".into());
        }
    }
    for edge in edges {
        if let (Some(parent), Some(child)) =
            (reader.target(edge, "sourceId"), reader.target(edge, "targetId"))
        {
            reader.children.entry(parent).or_default().push(child);
        }
    }
    let tree = reader.target(process, "root").map(|root| reader.tree(root));
    let tree = tree.filter(|_| reader.faults.is_empty());
    let placed: FxHashSet<_> = reader.children.values().flatten().copied().collect();
    let is_stray = |node: &Node<'_, '_>| {
        node.own("id").is_some_and(|id| !placed.contains(&reader.nodes[id]))
            && node.own("id") != process.own("root")
    };
    for node in nodes.into_iter().filter(is_stray).collect::<Vec<_>>() {
        reader.fault(
            Code::AmbiguousModel,
            node,
            "this node has no parent, so it never runs".into(),
        );
    }
    reader.faults.extend(unread_in_tree(file, process));
    let mut labels = Vec::new();
    tree.iter().for_each(|tree| tree.each_step(&mut |step| labels.push(step.name.clone())));
    let id = process.own("id").unwrap_or("tree");
    Pool {
        gateways: Vec::new(),
        uncounted: Vec::new(),
        name: xml::label(process).unwrap_or(id.into()),
        aliases: vec![id.into()],
        span: xml::name_span(file, process),
        shape: tree.map(super::Shape::Tree),
        callees: Vec::new(),
        unresolved: Vec::new(),
        diagnostics: reader.faults,
        labels,
        roles: Vec::new(),
        branches: Vec::new(),
        has_liberties: false,
        marked: None,
    }
}

/// pm4py writes a leaf once for each place that it has in the tree.
fn is_same_leaf(a: Node<'_, '_>, b: Node<'_, '_>) -> bool {
    a.tag_name() == b.tag_name()
        && a.tag_name().name().ends_with("Task")
        && xml::label(a) == xml::label(b)
}

struct Reader<'a, 'x> {
    file: &'a SourceFile,
    nodes: FxHashMap<&'a str, Node<'a, 'x>>,
    children: FxHashMap<Node<'a, 'x>, Vec<Node<'a, 'x>>>,
    /// The ancestors of the node being read.
    open: FxHashSet<Node<'a, 'x>>,
    /// A node with several parents counts for each.
    read: usize,
    faults: Vec<Diagnostic>,
}

impl<'a, 'x> Reader<'a, 'x> {
    fn target(&mut self, from: Node<'_, '_>, key: &str) -> Option<Node<'a, 'x>> {
        let found = from.own(key).and_then(|id| self.nodes.get(id)).copied();
        if found.is_none() {
            self.fault(Code::InvalidModel, from, format!("this `{key}` names no node of the tree"));
        }
        found
    }

    fn fault(&mut self, kind: Code, node: Node<'_, '_>, message: String) -> Tree {
        let fault = Diagnostic::new(kind, message).at(xml::tag_span(self.file, node), "here");
        if self.faults.len() < limits::SYNTAX_ERRORS && !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
        Tree::Skip
    }

    fn tree(&mut self, node: Node<'a, 'x>) -> Tree {
        self.read += 1;
        if self.read > limits::MODEL_NODES || self.open.len() >= limits::MODEL_NESTING {
            if self.faults.iter().all(|fault| fault.code != Code::Limit) {
                self.faults
                    .push(Diagnostic { help: None, ..too_large(xml::tag_span(self.file, node)) });
            }
            return Tree::Skip;
        }
        if !self.open.insert(node) {
            return self.fault(Code::InvalidModel, node, "this node contains itself".into());
        }
        let children = self
            .children
            .get(&node)
            .filter(|_| self.read < limits::MODEL_NODES)
            .cloned()
            .unwrap_or_default();
        let children: Vec<Tree> =
            children.into_iter().map(|child| descend(|| self.tree(child))).collect();
        self.open.remove(&node);
        self.combine(node, children)
    }

    fn combine(&mut self, node: Node<'_, '_>, children: Vec<Tree>) -> Tree {
        let (kind, count) = (node.tag_name().name(), children.len());
        let mut children = children.into_iter();
        let operator = match (kind, count) {
            ("automaticTask", 0) => return Tree::Skip,
            ("manualTask", 0) => {
                let id = xml::tidy_label(node.own("id").unwrap_or_default());
                let name = xml::label(node).unwrap_or(id.clone());
                return Tree::Step(Step::plain(name, id, xml::name_span(self.file, node)).into());
            }
            ("xorLoop" | "defLoop", 1..=3) => {
                let [body, redo, exit] =
                    std::array::from_fn(|_| children.next().unwrap_or_default());
                return body.repeated(redo).then(exit);
            }
            // Only ProM's three children have an exit. With more, all but the first lead back.
            ("xorLoop" | "defLoop", 4..) => {
                let body = children.next().unwrap_or_default();
                return body.repeated(
                    children.reduce(|all, redo| all.join(Operator::Xor, redo)).unwrap_or_default(),
                );
            }
            ("sequence", 1..) => Operator::Seq,
            ("xor" | "def", 1..) => Operator::Xor,
            ("and", 1..) => Operator::And,
            ("or", 1..) => Operator::Or,
            (
                "automaticTask" | "manualTask" | "xorLoop" | "defLoop" | "sequence" | "xor" | "def"
                | "and" | "or",
                _,
            ) => {
                let noun = if count == 1 { "child" } else { "children" };
                return self.fault(
                    Code::InvalidModel,
                    node,
                    format!("a node of the kind `{kind}` cannot have {count} {noun}"),
                );
            }
            _ => {
                return self.fault(
                    Code::UnsupportedModel,
                    node,
                    format!("bpc does not read the node kind {}", code(kind)),
                );
            }
        };
        children.reduce(|all, child| all.join(operator, child)).unwrap_or_default()
    }
}
