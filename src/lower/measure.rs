//! Checks that named blocks can be expanded, before any is: no circle, no misplaced `start` or
//! `end`, and a result within the limits.

use super::scope::Scope;
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Ast, NodeKind, Operator};
use crate::syntax::{Symbol, too_deep};
use crate::text::{code, grouped};

pub(super) struct Measured {
    /// An upper bound on each process's nodes.
    pub sizes: Vec<usize>,
    /// The bodies of the processes and of the blocks that they use.
    pub reachable: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
struct Extent {
    nodes: u64,
    effects: u64,
    depth: usize,
    /// The `start` that this block begins with, or the use of a block that does.
    start: Option<Span>,
    end: Option<Span>,
}

#[derive(Clone, Copy)]
enum Visit {
    Pending,
    Underway,
    Done(Extent),
}

pub(super) fn measure(ast: &Ast, scope: &Scope<'_>, diagnostics: &mut Vec<Diagnostic>) -> Measured {
    let visits = vec![Visit::Pending; scope.blocks.len()];
    let mut walk = Walk { ast, scope, diagnostics, visits, is_too_deep: false };
    let (mut nodes, mut effects) = (0u64, 0u64);
    let mut is_too_large = false;
    let mut sizes = Vec::new();
    for process in &scope.processes {
        let extent = walk.node(process.body, 0);
        // The root, `start` and `end` may be added.
        let size = extent.nodes.saturating_add(3);
        sizes.push(size.min(limits::NODES) as usize);
        nodes = nodes.saturating_add(size);
        effects = effects.saturating_add(extent.effects);
        let verdicts = sizes.len() * scope.obligations.len();
        let passed = [
            (nodes, limits::NODES, "tasks and operators"),
            (effects, limits::EFFECTS, "effects"),
            (verdicts as u64, limits::VERDICTS as u64, "pairs of a process and an obligation"),
        ];
        if let Some((_, limit, what)) = passed.into_iter().find(|(count, limit, _)| count > limit)
            && !std::mem::replace(&mut is_too_large, true)
        {
            walk.diagnostics.push(
                Diagnostic::new(
                    Code::Limit,
                    format!("the file comes to more than {} {what}", grouped(limit)),
                )
                .at(process.span, "the limit is passed in this process")
                .help("each use of a named block counts in full"),
            );
        }
    }
    let used =
        scope.blocks.iter().zip(&walk.visits).filter(|(_, visit)| !matches!(visit, Visit::Pending));
    let bodies = scope.processes.iter().map(|process| process.body);
    let mut reachable: Vec<usize> = bodies.chain(used.map(|(block, _)| block.body)).collect();
    reachable.sort_unstable();
    for (index, block) in scope.blocks.iter().enumerate() {
        walk.block(index, block.declared.name.span, 0);
    }
    Measured { sizes, reachable }
}

struct Walk<'a> {
    ast: &'a Ast,
    scope: &'a Scope<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
    visits: Vec<Visit>,
    is_too_deep: bool,
}

impl Walk<'_> {
    /// Measures a node that stands `level` operators deep.
    fn node(&mut self, index: usize, level: usize) -> Extent {
        let node = &self.ast.nodes[index];
        let leaf = Extent { nodes: 1, ..Extent::default() };
        let extent = match node.kind {
            NodeKind::Skip => leaf,
            NodeKind::Element { like, .. } => Extent { effects: self.effects(like), ..leaf },
            NodeKind::Group(_) if self.passes_limit(level + 1, node.span) => leaf,
            NodeKind::Group(operator) => limits::descend(|| self.group(index, operator, level + 1)),
            NodeKind::Name(symbol) => match self.scope.block(symbol) {
                Some(block) => limits::descend(|| self.block(block, node.span, level)),
                None => Extent {
                    effects: self.effects(symbol),
                    start: (symbol == Symbol::START).then_some(node.span),
                    end: (symbol == Symbol::END).then_some(node.span),
                    ..leaf
                },
            },
        };
        self.passes_limit(level + extent.depth, node.span);
        extent
    }

    fn effects(&self, task: Symbol) -> u64 {
        self.scope.effects(task).map_or(0, |effects| (effects.end - effects.first).into())
    }

    fn passes_limit(&mut self, depth: usize, span: Span) -> bool {
        let passes = depth > limits::NESTING;
        if passes && !std::mem::replace(&mut self.is_too_deep, true) {
            self.diagnostics.push(too_deep(span));
        }
        passes
    }

    fn group(&mut self, index: usize, operator: Operator, level: usize) -> Extent {
        let ast = self.ast;
        let is_only_child = ast.children(index).nth(1).is_none() && operator != Operator::Loop;
        let keeps_order = operator == Operator::Seq || is_only_child;
        let mut total = Extent { nodes: 1, ..Extent::default() };
        for child in ast.children(index) {
            let extent = self.node(child, level);
            total.nodes = total.nodes.saturating_add(extent.nodes);
            total.effects = total.effects.saturating_add(extent.effects);
            total.depth = total.depth.max(extent.depth + 1);
            match extent.start {
                Some(_) if keeps_order && child == index + 1 => total.start = extent.start,
                Some(span) => self.diagnostics.push(misplaced("start", "first", span)),
                None => {}
            }
            match extent.end {
                Some(_) if keeps_order && ast.subtree(child).end == ast.subtree(index).end => {
                    total.end = extent.end
                }
                Some(span) => self.diagnostics.push(misplaced("end", "last", span)),
                None => {}
            }
        }
        total
    }

    fn block(&mut self, index: usize, used_at: Span, level: usize) -> Extent {
        let block = &self.scope.blocks[index];
        let extent = match self.visits[index] {
            Visit::Done(extent) => extent,
            Visit::Underway => {
                let name = code(self.ast.names.text(block.declared.name.symbol));
                self.diagnostics.push(
                    Diagnostic::new(Code::RecursiveBlock, format!("block {name} contains itself"))
                        .label(block.declared.name.span, "defined here")
                        .at(used_at, "and used while it is being expanded")
                        .help("write `loop(…)` to repeat steps"),
                );
                Extent::default()
            }
            Visit::Pending => {
                // A block that only names another counts as a level, which bounds chains of them.
                let alias =
                    usize::from(matches!(self.ast.nodes[block.body].kind, NodeKind::Name(_)));
                self.visits[index] = Visit::Underway;
                let mut extent = Extent::default();
                if !self.passes_limit(level + alias, used_at) {
                    extent = self.node(block.body, level + alias);
                }
                extent.depth += alias;
                self.visits[index] = Visit::Done(extent);
                extent
            }
        };
        Extent {
            start: extent.start.and(Some(used_at)),
            end: extent.end.and(Some(used_at)),
            ..extent
        }
    }
}

fn misplaced(keyword: &str, place: &str, span: Span) -> Diagnostic {
    Diagnostic::new(
        Code::Misplaced,
        format!("`{keyword}` can only be the {place} step of a process"),
    )
    .at(span, format!("this puts `{keyword}` elsewhere"))
    .help(format!(
        "leave it out and it is supplied; for an ordinary task of that name, write `\"{keyword}\"`"
    ))
}
