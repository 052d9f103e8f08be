//! What `bpc ir` prints: the lowered trees and obligations.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{self, Write};

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::json::{self, Each};
use super::markup::Style::{Accent, Faint, Strong};
use super::markup::{Markup, Output, to_text};
use super::traces::literal_in_json;
use crate::ir::{
    Clause, Condition, Kind, Length, Net, NodeId, Obligation, Process, Program, Steps, Tree,
};
use crate::source::{Location, Sources};
use crate::syntax::keywords::Keyword;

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
pub(crate) fn node_label(process: &Steps, node: NodeId) -> Markup {
    match (process.kind(node), process.block_name(node)) {
        (Kind::Task, _) => process.spell_with_effects(node).into(),
        (_, Some(block)) => {
            markup![Accent.on(process.name_of(node)), " ", Faint.on(format!("({block})"))]
        }
        (Kind::Skip, _) => Accent.on("skip"),
        (_, None) => Accent.on(process.name_of(node)),
    }
}

/// `by`, `takes` and `if`, as a `task` line has them.
fn details(process: &Steps, node: NodeId) -> String {
    let (details, names) = (process.details(node), process.names());
    let role = details.roles.first().map(|&role| format!(" by {}", names.spell(role)));
    let time = details
        .takes
        .filter(|&time| time > 0 || !process.site(node).is_event)
        .map(|time| format!(" takes {}", Length(time)));
    let guard = guard(process, node).map(|guard| format!(" if {guard}"));
    [role, time, guard].into_iter().flatten().collect()
}

fn guard(process: &Steps, node: NodeId) -> Option<String> {
    Some(process.catalog.guards[process.details(node).guard?.0 as usize].text(process.names()))
}

pub(crate) fn write_process(process: &Process, out: &mut dyn Output) -> io::Result<()> {
    say!(out, "process ", Strong.on(&process.name))?;
    match process {
        Process::Tree(tree) => write_tree(tree, out),
        Process::Net(net) => write_net(net, out),
    }
}

fn write_tree(process: &Tree, out: &mut dyn Output) -> io::Result<()> {
    let mut branches = Branches::default();
    for node in 0..process.size() {
        let is_last = process.end_of(node) == process.end_of(process.parent(node));
        say!(
            out,
            branches.next(process.depth(node), is_last),
            node_label(process, node),
            Faint.on(details(process, node))
        )?;
    }
    Ok(())
}

/// Why a net is no tree, and its steps without their order.
pub(crate) fn write_steps(net: &Net, out: &mut dyn Output) -> io::Result<()> {
    say!(out, "process ", Strong.on(&net.name), format!(" is no tree: {}", net.obstacle.text))?;
    say!(out, "its steps are")?;
    let mut tasks: Vec<NodeId> =
        net.tasks().filter(|&task| task != Process::START && task != net.last()).collect();
    // One element of the model may stand in several places of the net.
    tasks.sort_by_key(|&task| net.span_of(task));
    tasks.dedup_by_key(|task| net.span_of(*task));
    for task in tasks {
        say!(out, "  ", node_label(net, task), Faint.on(details(net, task)))?;
    }
    Ok(())
}

/// Each node by its number, with the nodes that follow it.
fn write_net(net: &Net, out: &mut dyn Output) -> io::Result<()> {
    let process: &Steps = net;
    say!(out, Faint.on(format!("a net: {}", net.obstacle.text)))?;
    for node in net_nodes(net) {
        let region = node.step.filter(|&step| process.kind(step) != Kind::Skip);
        let label = region
            .map(|step| markup![" ", node_label(process, step), Faint.on(details(process, step))]);
        let list = |title: &str, nodes: &[usize]| {
            nodes.first().map(|_| {
                format!(
                    " {title} {}",
                    Vec::from_iter(nodes.iter().map(usize::to_string)).join(", ")
                )
            })
        };
        let links = [
            list("runs", node.entry.as_slice()),
            list("listens for", &node.listeners),
            list("→", &node.next),
        ];
        say!(
            out,
            format!("{:>4} ", node.id),
            Accent.on(node.kind),
            label.unwrap_or_default(),
            Faint.on(links.into_iter().flatten().collect::<String>())
        )?;
        for inner in region.into_iter().flat_map(|block| block + 1..process.end_of(block)) {
            say!(
                out,
                " ".repeat(2 * process.depth(inner).min(INDENTED_LEVELS) + 2),
                node_label(process, inner)
            )?;
        }
    }
    Ok(())
}

#[derive(Serialize)]
struct NetNode {
    id: usize,
    kind: &'static str,
    /// The node of the tree that runs here.
    step: Option<NodeId>,
    entry: Option<usize>,
    listeners: Vec<usize>,
    next: Vec<usize>,
}

fn net_nodes(net: &Net) -> impl Iterator<Item = NetNode> + Clone {
    use crate::net::Kind;
    let tokens = &*net.tokens;
    tokens.nodes.iter().enumerate().map(|(id, node)| NetNode {
        id,
        kind: match node.kind {
            Kind::Plain if node.catch.is_some() => "catch",
            Kind::Plain if node.region.is_some() => "step",
            Kind::Plain if node.is_choice => "choice",
            Kind::Plain => "split",
            Kind::JoinAll => "parallel",
            Kind::JoinActive => "inclusive",
            Kind::Nest(_) => "scope",
            Kind::Race => "race",
            Kind::Undo { .. } => "compensate",
        },
        step: node
            .region
            .filter(|&region| region != crate::net::SILENT)
            .map(|region| net.regions[region]),
        entry: node.inner_scope().map(|scope| tokens.scopes[scope].entry),
        listeners: node
            .listeners
            .iter()
            .chain(node.inner_scope().into_iter().flat_map(|scope| &tokens.scopes[scope].listeners))
            .copied()
            .collect(),
        next: node.outgoing.iter().map(|&flow| tokens.flows[flow].to).collect(),
    })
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

/// Equal for two programs that have the same processes, obligations, variables, waivers and holidays.
/// A list counts by its lines, since its path depends on where the file that names it is.
pub(crate) fn meaning(program: &Program) -> String {
    let mut obligations = program.obligations.clone();
    for obligation in &mut obligations {
        for list in obligation.rule.lists_mut() {
            list.path = digest(&list.lines);
        }
        obligation.text = obligation.rule.text(&program.catalog.names);
        for waiver in &obligation.waivers {
            obligation.text += &format!(" waived for {}: {}", digest(&waiver.names), waiver.reason);
        }
    }
    to_text(|out| {
        write(&Vec::from_iter(&program.processes), &Vec::from_iter(&obligations), out)?;
        for alias in &program.aliases {
            let [activity, step] =
                [alias.activity, alias.step].map(|name| program.catalog.names.text(name));
            say!(out, format!("alias {activity:?} of {step:?}"))?;
        }
        program
            .processes
            .iter()
            .flat_map(super::variables::lines)
            .try_for_each(|line| say!(out, line))?;
        program.holidays.days.iter().try_for_each(|day| say!(out, format!("holiday {day}")))
    })
}

/// A short text that stands for a set of names, whatever their order.
fn digest(names: &FxHashSet<Box<str>>) -> String {
    let hasher = BuildHasherDefault::<DefaultHasher>::default();
    names.iter().map(|name| hasher.hash_one(name)).fold(0, u64::wrapping_add).to_string()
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
    struct JsonProcess<'a, N> {
        name: &'a str,
        nodes: N,
        #[serde(skip_serializing_if = "Option::is_none")]
        net: Option<Vec<NetNode>>,
    }
    let processes = processes.iter().map(|&process| JsonProcess {
        name: &process.name,
        net: match process {
            Process::Tree(_) => None,
            Process::Net(net) => Some(net_nodes(net).collect()),
        },
        nodes: Each((0..process.size()).map(|id| Node::new(sources, process, id))),
    });
    let obligations = obligations.iter().map(|obligation| {
        let spell = |part: &Condition| {
            part.literal()
                .map_or_else(|| part.text(names), |literal| literal_in_json(literal, names))
        };
        let clause = |clause: &Clause| {
            serde_json::json!({
                "modality": clause.modality.keyword(),
                "requirement": spell(&clause.requirement),
                "deadline": clause.deadline.as_ref().map(spell),
                "within": clause.limit.as_ref().map(|limit| &limit.text),
                "unless": clause.exception.as_ref().map(spell),
            })
        };
        let rule = &obligation.rule;
        if let Some(follow) = &rule.follow {
            return serde_json::json!({
                "name": obligation.name,
                "text": obligation.text,
                "modality": Keyword::Follow.text(),
                "requirement": names.text(follow.process.symbol),
                "trigger": null,
                "deadline": null,
                "doc": obligation.doc,
                "location": sources.locate(obligation.span),
                "ignoring": Vec::from_iter(follow.ignored.iter().map(|name| names.text(name.symbol))),
            });
        }
        let first = rule.first();
        let mut json = serde_json::json!({
            "name": obligation.name,
            "text": obligation.text,
            "modality": first.modality.keyword(),
            "requirement": spell(&first.requirement),
            "trigger": rule.trigger.as_ref().map(spell),
            "deadline": first.deadline.as_ref().map(spell),
            "doc": obligation.doc,
            "location": sources.locate(obligation.span),
        });
        if obligation.as_in_paper().is_none() {
            json["after"] = rule.is_after.into();
            json["clauses"] = rule.clauses.iter().map(clause).collect();
        }
        json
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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    roles: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    guard: Option<String>,
}

impl<'a> Node<'a> {
    fn new(sources: &'a Sources, process: &'a Process, id: NodeId) -> Self {
        let is_task = process.kind(id) == Kind::Task;
        let effects = crate::ir::as_written(process.effects(id));
        Self {
            id,
            kind: match process.kind(id) {
                Kind::Task => "task",
                Kind::Skip => "skip",
                Kind::Group(operator) => operator.keyword(),
            },
            name: if is_task { Some(process.name_of(id)) } else { process.block_name(id) },
            effects: effects.map(|literal| literal_in_json(literal, process.names())).collect(),
            roles: process
                .details(id)
                .roles
                .iter()
                .map(|&role| process.names().text(role))
                .collect(),
            seconds: process.details(id).takes.map(|millis| millis as f64 / 1e3),
            guard: guard(process, id),
            children: process.children(id).collect(),
            location: process.span_of(id).map(|span| sources.locate(span)),
        }
    }
}
