//! Builds the IR from a syntax tree that has no errors.

use std::collections::VecDeque;
use std::sync::Arc;

use super::details::DetailTable;
use super::models::{Flow, Imported, ImportedByRoot};
use super::scope::{self, Scope};
use super::variables::Variables;
use crate::ir::{
    Catalog, Kind, Names, Net, Obligation, Process, Program, Site, Steps, Tree, TreeBuilder,
};
use crate::limits;
use crate::syntax::Symbol;
use crate::syntax::ast::{self, Ast, NodeKind, Operator, Statement};

/// The sites of what a process may leave out follow those of the written nodes, in this order.
const SUPPLIED: [Option<Symbol>; 3] = [None, Some(Symbol::START), Some(Symbol::END)];

/// The tree of each process, for [`program`].
pub(super) fn trees(ast: &Ast, scope: &Scope<'_>, sizes: &[usize]) -> Vec<TreeBuilder> {
    let (expander, processes) = (Expander { ast, scope }, scope.processes.iter().zip(sizes));
    processes.map(|(process, &size)| expander.tree(process, size)).collect()
}

/// Moves the nodes, names and effects out of `ast`.
pub(super) fn program(
    ast: &mut Ast,
    scope: &Scope<'_>,
    trees: Vec<TreeBuilder>,
    mut imported: ImportedByRoot,
    variables: &Variables,
) -> Program {
    let nodes = std::mem::take(&mut ast.nodes);
    let mut table = DetailTable::new(ast, scope);
    let sites = sites(nodes, scope, &mut table);
    let (details, guards) = table.finish();
    let catalog = Arc::new(Catalog {
        sites,
        role_sets: crate::ir::RoleSets::of(&details),
        details,
        guards,
        names: std::mem::take(&mut ast.names),
        effects: std::mem::take(&mut ast.effects),
    });
    let processes = scope.processes.iter().zip(trees).map(|(process, tree)| {
        let steps = tree.finish(process.name.clone(), process.span, catalog.clone());
        tree_or_net(steps, imported.remove(&process.body), variables)
    });
    let obligations = scope.obligations.iter();
    Program {
        holidays: Default::default(),
        aliases: Vec::new(),
        processes: processes.collect(),
        obligations: obligations
            .map(|(statement, rule)| obligation(statement, rule, &catalog.names))
            .collect(),
        catalog,
    }
}

fn tree_or_net(mut steps: Steps, mut imported: Option<Imported>, variables: &Variables) -> Process {
    let decisions = match imported.as_mut().and_then(|imported| imported.marked.take()) {
        Some(marked) => Some(marked.into_decisions(&steps)),
        None if variables.is_empty() => None,
        None => Some(variables.of_tree(&steps)),
    };
    steps.decisions = decisions.map(Arc::new);
    let Some(Imported { origin, flow, .. }) = imported else {
        return Process::Tree(Tree::new(steps).into());
    };
    steps.origin = Some(origin);
    match flow {
        Flow::Tree => Process::Tree(Tree::new(steps).into()),
        Flow::Net { tokens, obstacle } => Process::Net(Net::new(steps, tokens, obstacle).into()),
    }
}

/// One site for each written node, at the same index.
fn sites(nodes: Vec<ast::Node>, scope: &Scope<'_>, details: &mut DetailTable<'_>) -> Vec<Site> {
    let site = |span, name: Option<Symbol>| {
        let effects = name.and_then(|name| scope.effects(name));
        Site {
            span,
            name,
            is_event: name.is_some_and(Symbol::is_keyword),
            effects: effects.map_or(0..0, |effects| effects.first..effects.end),
            details: 0,
        }
    };
    let written = nodes.into_iter().map(|node| match node.kind {
        NodeKind::Name(symbol) => {
            Site { details: details.of_task(symbol), ..site(Some(node.span), Some(symbol)) }
        }
        NodeKind::Element { name, like, is_event, index } => Site {
            name: Some(name),
            is_event,
            details: details.of_element(name, index),
            ..site(Some(node.span), Some(like))
        },
        _ => site(Some(node.span), None),
    });
    // Collected alone, they take over the nodes' memory.
    let mut sites: Vec<Site> = written.collect();
    sites.extend(SUPPLIED.map(|name| site(None, name)));
    // A log may have a task that no process has.
    let declared = scope.tasks.iter().map(|task| task.name);
    sites.extend(declared.map(|name| Site {
        details: details.of_task(name.symbol),
        ..site(Some(name.span), Some(name.symbol))
    }));
    for block in &scope.blocks {
        sites[block.body].name.get_or_insert(block.declared.name.symbol);
    }
    sites
}

fn obligation(statement: &Statement, rule: &ast::Obligation, names: &Names) -> Obligation {
    Obligation {
        waivers: Vec::new(),
        followed: None,
        name: rule.name.map(|name| names.text(name.symbol).into()),
        rule: rule.rule.clone(),
        text: rule.rule.text(names),
        doc: statement.doc.as_deref().map(String::from),
        span: statement.span,
    }
}

struct Expander<'a> {
    ast: &'a Ast,
    scope: &'a Scope<'a>,
}

impl Expander<'_> {
    fn tree(&self, process: &scope::Process, size: usize) -> TreeBuilder {
        let [mut root, supplied_start, supplied_end] =
            [0, 1, 2].map(|at| self.ast.nodes.len() + at);
        let body = self.resolve(process.body);
        let mut steps = VecDeque::from([body]);
        if self.is_seq(body) {
            root = body;
            steps = self.ast.children(body).collect();
        }
        let start = self.take_edge(&mut steps, Symbol::START);
        steps.make_contiguous().reverse();
        let end = self.take_edge(&mut steps, Symbol::END);

        let mut tree = TreeBuilder::with_capacity(size);
        tree.open(Kind::Group(Operator::Seq), root);
        tree.leaf(Kind::Task, start.unwrap_or(supplied_start));
        for step in steps.into_iter().rev() {
            self.add(&mut tree, step);
        }
        tree.leaf(Kind::Task, end.unwrap_or(supplied_end));
        tree.close();
        tree
    }

    /// Takes a written `start` or `end` from the front of `steps`, dissolving any `seq` around
    /// it. For `end`, the steps come last first.
    fn take_edge(&self, steps: &mut VecDeque<usize>, edge: Symbol) -> Option<usize> {
        let mut rest = Vec::new();
        let mut node = self.resolve(*steps.front()?);
        while self.is_seq(node) {
            let mut children: Vec<usize> = self.ast.children(node).collect();
            if edge == Symbol::START {
                children.reverse();
            }
            node = self.resolve(children.pop()?);
            rest.extend(children);
        }
        if self.ast.nodes[node].kind != NodeKind::Name(edge) {
            return None;
        }
        steps.pop_front();
        rest.into_iter().for_each(|step| steps.push_front(step));
        Some(node)
    }

    fn is_seq(&self, node: usize) -> bool {
        self.ast.nodes[node].kind == NodeKind::Group(Operator::Seq)
    }

    /// Looks through the names of blocks, and through operators that have one child.
    fn resolve(&self, mut node: usize) -> usize {
        loop {
            node = match self.ast.nodes[node].kind {
                NodeKind::Name(symbol) => match self.scope.block(symbol) {
                    Some(block) => self.scope.blocks[block].body,
                    None => return node,
                },
                NodeKind::Skip | NodeKind::Element { .. } | NodeKind::Group(Operator::Loop) => {
                    return node;
                }
                NodeKind::Group(_) if self.ast.children(node).nth(1).is_none() => node + 1,
                NodeKind::Group(_) => return node,
            };
        }
    }

    fn add(&self, tree: &mut TreeBuilder, node: usize) {
        let node = self.resolve(node);
        match self.ast.nodes[node].kind {
            NodeKind::Element { index, .. }
                if self.ast.elements[index as usize].presence == ast::Presence::Never =>
            {
                tree.leaf(Kind::Skip, node)
            }
            NodeKind::Name(_) | NodeKind::Element { .. } => tree.leaf(Kind::Task, node),
            NodeKind::Skip => tree.leaf(Kind::Skip, node),
            NodeKind::Group(operator) => limits::descend(|| {
                tree.open(Kind::Group(operator), node);
                self.ast.children(node).for_each(|child| self.add(tree, child));
                tree.close();
            }),
        }
    }
}
