//! What `bpc ir` prints: the lowered trees and obligations.

use std::io::{self, Write};

use serde::Serialize;

use super::json::{self, Each};
use super::markup::Style::{Accent, Faint, Strong};
use super::markup::{Markup, Output, to_text};
use super::traces::literal_in_json;
use crate::ir::{Kind, NodeId, Obligation, Process, Program};
use crate::source::{Location, Sources};

/// Levels past which lines show their depth as a number, so that a deep tree stays narrow.
const INDENTED_LEVELS: usize = 24;

/// Draws the branches in front of the rows of a tree, given in pre-order.
#[derive(Default)]
pub(crate) struct Branches {
    /// For each level, whether more siblings follow.
    open: Vec<bool>,
}

impl Branches {
    pub fn next(&mut self, depth: usize, is_last: bool) -> Markup {
        let Some(above) = depth.checked_sub(1) else { return Markup::default() };
        self.open.resize(above, false);
        let mut prefix: String = self
            .open
            .iter()
            .take(INDENTED_LEVELS)
            .map(|&open| if open { "│  " } else { "   " })
            .collect();
        if above > INDENTED_LEVELS {
            prefix += &format!("[{depth}] ");
        }
        self.open.push(!is_last);
        Faint.on(prefix + if is_last { "└─ " } else { "├─ " })
    }
}

/// A node without its children.
pub(crate) fn node_label(process: &Process, node: NodeId) -> Markup {
    match (process.kind(node), process.block_name(node)) {
        (Kind::Task, _) => process.spell_with_effects(node).into(),
        (_, Some(block)) => {
            markup![Accent.on(process.name_of(node)), " ", Faint.on(format!("({block})"))]
        }
        (_, None) => Accent.on(process.name_of(node)),
    }
}

pub(crate) fn write_process(process: &Process, out: &mut dyn Output) -> io::Result<()> {
    say!(out, "process ", Strong.on(&process.name))?;
    let mut branches = Branches::default();
    for node in 0..process.size() {
        let is_last = process.end_of(node) == process.end_of(process.parent(node));
        say!(out, branches.next(process.depth(node), is_last), node_label(process, node))?;
    }
    Ok(())
}

pub(crate) fn write(
    processes: &[&Process],
    obligations: &[&Obligation],
    out: &mut dyn Output,
) -> io::Result<()> {
    for process in processes {
        write_process(process, out)?;
        say!(out)?;
    }
    obligations.iter().try_for_each(|obligation| say!(out, "obligation ", obligation.heading()))
}

/// Equal for two programs that have the same processes and obligations.
pub(crate) fn meaning(program: &Program) -> String {
    to_text(|out| {
        write(&Vec::from_iter(&program.processes), &Vec::from_iter(&program.obligations), out)
    })
}

/// Nodes are listed flat, since many JSON readers refuse deep nesting.
pub(crate) fn write_json(
    sources: &Sources,
    names: &crate::ir::Names,
    processes: &[&Process],
    obligations: &[&Obligation],
    out: &mut dyn Write,
) -> io::Result<()> {
    #[derive(Serialize)]
    struct Json<P, O> {
        version: u32,
        processes: P,
        obligations: O,
    }
    #[derive(Serialize)]
    struct Tree<'a, N> {
        name: &'a str,
        nodes: N,
    }
    let processes = processes.iter().map(|&process| Tree {
        name: &process.name,
        nodes: Each((0..process.size()).map(|id| Node::new(sources, process, id))),
    });
    let obligations = obligations.iter().map(|obligation| {
        let spell = |literal| literal_in_json(literal, names);
        serde_json::json!({
            "name": obligation.name,
            "text": obligation.text,
            "modality": obligation.modality.keyword(),
            "requirement": spell(obligation.requirement),
            "trigger": obligation.trigger.map(spell),
            "deadline": obligation.deadline.map(spell),
            "doc": obligation.doc,
            "location": sources.locate(obligation.span),
        })
    });
    json::write(
        &Json {
            version: json::VERSION,
            processes: Each(processes),
            obligations: Each(obligations),
        },
        out,
    )
}

#[derive(Serialize)]
struct Node<'a> {
    id: NodeId,
    kind: &'a str,
    name: Option<&'a str>,
    effects: Vec<String>,
    children: Vec<NodeId>,
    location: Option<Location<'a>>,
}

impl<'a> Node<'a> {
    fn new(sources: &'a Sources, process: &'a Process, id: NodeId) -> Self {
        let is_task = process.kind(id) == Kind::Task;
        let effects = crate::ir::as_written(process.effects(id));
        Self {
            id,
            kind: if is_task { "task" } else { process.name_of(id) },
            name: if is_task { Some(process.name_of(id)) } else { process.block_name(id) },
            effects: effects.map(|literal| literal_in_json(literal, process.names())).collect(),
            children: process.children(id).collect(),
            location: process.span_of(id).map(|span| sources.locate(span)),
        }
    }
}
