//! Puts the processes of BPMN and PTML models into the syntax tree.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::load::{Loaded, Scoped};
use super::marked::{MarkedSites, StepSites};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tree::{Step, Tree};
use crate::import::{self, Delivery, Order, Pool, Shape};
use crate::ir::{Obstacle, Origin};
use crate::limits::descend;
use crate::source::{Sources, Span};
use crate::syntax::ast::{
    Ast, Effects, Element, Name, Node, NodeKind, Operator, Presence, Statement, StatementKind,
};
use crate::syntax::keywords::Keyword;
use crate::syntax::rule::Test;
use crate::syntax::{Names, Symbol, quoted, spelled};
use crate::text::{code, listed, nearest_label};

/// What the syntax tree cannot hold of a process that comes from a model.
pub(super) struct Imported {
    pub origin: Origin,
    pub flow: Flow,
    pub marked: Option<MarkedSites>,
}

pub(super) type ImportedByRoot = FxHashMap<usize, Imported>;

/// What gives the order of an imported process's steps.
pub(super) enum Flow {
    /// Its nodes in the syntax tree do.
    Tree,
    /// Its root in the syntax tree only lists the regions.
    Net { tokens: Arc<crate::net::Net>, obstacle: Obstacle },
}

/// A model to import.
struct Request {
    name: String,
    /// Of the name, if a statement gives one.
    span: Option<Span>,
    source: usize,
    pool: Option<Name>,
    is_together: bool,
    /// As the statement has it.
    path: Option<String>,
}

/// Returns the errors of the pools that are refused, and that `is_wanted` asks for by name.
/// They are kept apart, since they do not stand in the way of the other pools.
pub(super) fn add(
    loaded: &mut Loaded,
    is_wanted: &dyn Fn(&str) -> bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Diagnostic> {
    if loaded.sources.files().iter().all(|file| !file.is_model) {
        return Vec::new();
    }
    let Loaded {
        sources,
        ast,
        statements,
        links,
        models,
        callable,
        labels,
        roles,
        imported,
        wanted_steps,
        variables,
        wants_marks,
        ..
    } = loaded;
    let tasks = tasks_with_effects(ast, statements);
    let mut mentions = Mentions::of(statements, &ast.names);
    mentions.in_conditions.extend(wanted_steps.iter().copied());
    mentions.in_conditions.extend(variables.setters().map(|setter| setter.symbol));
    mentions.variables = variables.for_models(&ast.names);
    mentions.wants_marks = *wants_marks || !variables.is_empty();
    let mut importer = Importer {
        sources,
        ast,
        tasks,
        mentions,
        roles,
        is_wanted,
        diagnostics,
        labels,
        imported,
        refusals: Vec::new(),
        read: FxHashMap::default(),
        sites: None,
    };
    let linked: FxHashMap<Span, Option<usize>> =
        links.iter().map(|link| (link.span, link.source)).collect();
    let names = &importer.ast.names;
    let request = |scoped: &Scoped| {
        let StatementKind::Model(model) = &scoped.statement.kind else { return None };
        let (name, span) = (names.text(model.name.symbol).into(), Some(model.name.span));
        Some(Request {
            name,
            span,
            source: (*linked.get(&model.path_span)?)?,
            pool: model.pool,
            is_together: model.is_together,
            path: Some(quoted(&model.path)),
        })
    };
    let written: Vec<Option<Request>> = statements.iter().map(request).collect();
    let given = Vec::from_iter(std::mem::take(models).into_iter().map(|(name, source)| Request {
        name,
        span: None,
        source,
        pool: None,
        is_together: false,
        path: None,
    }));
    importer.read_all(&Vec::from_iter(written.iter().flatten().chain(&given)), callable);
    for (scoped, request) in std::mem::take(statements).into_iter().zip(&written) {
        match request {
            Some(request) => statements.extend(importer.import(request)),
            None if matches!(scoped.statement.kind, StatementKind::Model(_)) => {}
            None => statements.push(scoped),
        }
    }
    statements.extend(given.iter().flat_map(|request| importer.import(request)));
    importer.warn_of_keywords(statements);
    importer.refusals
}

fn tasks_with_effects(ast: &Ast, statements: &[Scoped]) -> FxHashMap<Symbol, Effects> {
    let mut tasks = FxHashMap::default();
    for Scoped { statement, .. } in statements {
        if let StatementKind::Task { name, effects: Some(effects), .. } = statement.kind {
            tasks.insert(name.symbol, effects);
        }
        for node in &ast.nodes[ast.nodes_in(statement)] {
            if let (NodeKind::Name(symbol), Some(effects)) = (node.kind, node.effects) {
                tasks.insert(symbol, effects);
            }
        }
    }
    tasks
}

/// What the statements ask of a model.
#[derive(Default)]
struct Mentions {
    in_task_lines: FxHashSet<Symbol>,
    in_conditions: FxHashSet<Symbol>,
    has_limit: bool,
    reads_roles: bool,
    variables: Vec<import::Declaration>,
    wants_marks: bool,
}

impl Mentions {
    fn of(statements: &[Scoped], names: &Names) -> Self {
        let mut mentions = Self::default();
        for scoped in statements {
            let conditions: Vec<_> = match &scoped.statement.kind {
                StatementKind::Obligation(obligation) => {
                    mentions.has_limit |= obligation.rule.has_limit();
                    mentions.reads_roles |= obligation.rule.tests().any(|part| match part.test {
                        Test::Role(_) => true,
                        Test::Same(key) => names.text(key.symbol) == Keyword::Role.text(),
                        _ => false,
                    });
                    obligation.rule.conditions().collect()
                }
                StatementKind::Task { name, details, .. } => {
                    mentions.in_task_lines.insert(name.symbol);
                    details.iter().flat_map(|details| &details.guard).collect()
                }
                _ => continue,
            };
            let tasks = conditions
                .into_iter()
                .flat_map(|condition| condition.tests())
                .flat_map(|part| part.tasks());
            mentions.in_conditions.extend(tasks.map(|task| task.symbol));
        }
        mentions
    }
}

struct Importer<'a> {
    sources: &'a Sources,
    ast: &'a mut Ast,
    tasks: FxHashMap<Symbol, Effects>,
    mentions: Mentions,
    roles: &'a mut Vec<String>,
    is_wanted: &'a dyn Fn(&str) -> bool,
    diagnostics: &'a mut Vec<Diagnostic>,
    labels: &'a mut Vec<String>,
    imported: &'a mut ImportedByRoot,
    refusals: Vec<Diagnostic>,
    /// By source, since many statements may name one model.
    read: FxHashMap<usize, Result<Delivery, Box<Diagnostic>>>,
    /// Of the process that is being added, if it has a marked one.
    sites: Option<StepSites>,
}

impl Importer<'_> {
    fn read_all(&mut self, requests: &[&Request], callable: &[usize]) {
        let mut orders = indexmap::IndexMap::<usize, Order<'_>>::new();
        let order = |source: usize| Order {
            file: &self.sources.files()[source],
            alone: false,
            together: false,
            is_callable: false,
        };
        for request in requests {
            let order = orders.entry(request.source).or_insert_with(|| order(request.source));
            (order.alone, order.together) =
                (order.alone || !request.is_together, order.together || request.is_together);
        }
        callable.iter().for_each(|&source| {
            orders.entry(source).or_insert_with(|| order(source)).is_callable = true
        });
        let (sources, orders): (Vec<usize>, Vec<Order<'_>>) = orders.into_iter().unzip();
        let wanted = import::Wanted {
            is_named: &|name| self.presence(name) != Presence::Never,
            time: self.mentions.has_limit,
            roles: self.mentions.reads_roles,
            tree: false,
            variables: &self.mentions.variables,
            marked: self.mentions.wants_marks,
            marks: None,
        };
        let read = import::read_all(&orders, &wanted);
        self.read = sources.into_iter().zip(read).collect();
        self.diagnostics.extend(
            callable.iter().filter_map(|source| Some(*self.read[source].as_ref().err()?.clone())),
        );
    }

    fn import(&mut self, request: &Request) -> Vec<Scoped> {
        let read = self.read[&request.source].as_ref().map_err(Box::clone);
        let has_others =
            !request.is_together && read.as_ref().is_ok_and(|delivery| delivery.pools.len() > 1);
        let read = read.map(|delivery| {
            if request.is_together { delivery.together.as_slice() } else { &delivery.pools }
        });
        let pools =
            read.and_then(|pools| self.choose(pools, request.pool)).unwrap_or_else(|error| {
                self.diagnostics.push(*error);
                Vec::new()
            });
        self.warn_if_left_out(request, &pools);
        let (count, mut processes) = (pools.len(), Vec::new());
        for pool in pools {
            let name = import::process_name(&request.name, &pool, count);
            self.labels.extend(pool.labels);
            self.roles.extend(pool.roles);
            let Some(shape) = pool.shape else {
                let errors = pool
                    .diagnostics
                    .into_iter()
                    .filter(|error| error.is_error() && (self.is_wanted)(&name));
                self.refusals.extend(errors.map(|error| import::in_pool(error, &pool.name, count)));
                continue;
            };
            self.diagnostics.extend(pool.diagnostics);
            let (span, body) = (request.span.unwrap_or(pool.span), self.ast.nodes.len());
            for id in pool.marked.iter().flat_map(|marked| &marked.setter_ids) {
                self.mentions.in_conditions.insert(self.ast.names.intern(id));
            }
            self.sites = pool.marked.is_some().then(StepSites::default);
            let flow = match shape {
                Shape::Tree(tree) => {
                    self.add_nodes(&tree, pool.span);
                    Flow::Tree
                }
                Shape::Net { net, regions, obstacle: (text, span) } => {
                    self.ast.nodes.push(Node {
                        kind: NodeKind::Group(Operator::Xor),
                        span: pool.span,
                        effects: None,
                        end: 0,
                    });
                    // An operator with one child would be taken for that child.
                    regions
                        .iter()
                        .chain([&Tree::Skip])
                        .for_each(|region| self.add_nodes(region, pool.span));
                    self.ast.nodes[body].end = self.ast.nodes.len() as u32;
                    Flow::Net { tokens: net, obstacle: Obstacle { text, span } }
                }
            };
            let file = &self.sources.files()[request.source];
            let together = has_others.then(|| {
                format!(
                    "process {} together from {}",
                    spelled(&request.name),
                    request.path.clone().unwrap_or_else(|| quoted(&file.name))
                )
            });
            let origin = Origin {
                span: pool.span,
                callees: pool.callees,
                unresolved: pool.unresolved,
                gateways: pool.gateways,
                uncounted: pool.uncounted,
                together,
                has_liberties: pool.has_liberties,
            };
            let marked = pool
                .marked
                .zip(self.sites.take())
                .map(|(marked, sites)| MarkedSites::new(*marked, &sites));
            self.imported.insert(body, Imported { origin, flow, marked });
            let kind = StatementKind::Process {
                name: Some(Name { symbol: self.ast.names.intern(&name), span }),
                body,
            };
            processes.push(Scoped {
                statement: Statement { span, doc: None, kind },
                imported: false,
                layer: 0,
            });
        }
        processes
    }

    /// A model that is given beside the rules was surely meant to be checked.
    fn warn_if_left_out(&mut self, request: &Request, pools: &[Pool]) {
        let is_written = request.span.is_some();
        let names = pools.iter().map(|pool| import::process_name(&request.name, pool, pools.len()));
        let names: Vec<String> = names.collect();
        if is_written || names.is_empty() || names.iter().any(|name| (self.is_wanted)(name)) {
            return;
        }
        let file = code(&self.sources.files()[request.source].name);
        let message = format!("the model {file} is left out, since no process of it is selected");
        let help = format!("select {} too", listed(names.iter().map(code), "or"));
        self.diagnostics.push(Diagnostic::new(Code::NoEffect, message).help(help));
    }

    fn choose(&self, pools: &[Pool], wanted: Option<Name>) -> Result<Vec<Pool>, Box<Diagnostic>> {
        let Some(Name { symbol, span }) = wanted else { return Ok(pools.to_vec()) };
        let wanted = self.ast.names.text(symbol);
        let by_alias =
            || pools.iter().position(|pool| pool.aliases.iter().any(|alias| alias == wanted));
        if let Some(index) = pools.iter().position(|pool| pool.name == wanted).or_else(by_alias) {
            return Ok(vec![pools[index].clone()]);
        }
        let names = || pools.iter().map(|pool| &pool.name[..]);
        let unknown = Diagnostic::new(
            Code::UnknownName,
            format!("the model has no pool {} with a process in it", code(wanted)),
        )
        .at(span, "named here");
        Err(Box::new(match nearest_label(wanted, names()) {
            Some(meant) => unknown.suggest(span, &quoted(meant)),
            None => unknown.help(format!("choose from {}", listed(names().map(code), "or"))),
        }))
    }

    fn task(&self, name: &str) -> Option<(Symbol, Effects)> {
        let symbol = self.ast.names.get(name)?;
        Some((symbol, *self.tasks.get(&symbol)?))
    }

    /// An operator has no element of its own, so it is shown on its process.
    fn add_nodes(&mut self, tree: &Tree, process: Span) {
        let (kind, span) = match tree {
            Tree::Skip => (NodeKind::Skip, process),
            Tree::Step(step) => (self.element(step), step.span),
            Tree::Group(group) => (NodeKind::Group(group.operator), process),
        };
        let index = self.ast.nodes.len();
        self.ast.nodes.push(Node { kind, span, effects: None, end: 0 });
        if let (Tree::Step(step), Some(sites)) = (tree, &mut self.sites) {
            sites.add(step, index);
        }
        if let Tree::Group(group) = tree {
            descend(|| group.children.iter().for_each(|child| self.add_nodes(child, process)));
        }
        self.ast.nodes[index].end = self.ast.nodes.len() as u32;
    }

    fn element(&mut self, step: &Step) -> NodeKind {
        let name = self.ast.names.intern(&step.name);
        let by_id = self.task(&step.id);
        if let (Some((_, first)), Some((_, second))) = (self.task(&step.name), by_id)
            && !self.ast.are_alike(first, second)
        {
            let message = format!("{} is given two different sets of effects", code(&step.name));
            let conflict = Diagnostic::new(Code::ConflictingEffects, message)
                .label(first.span, "one set, by its label")
                .at(second.span, "another set, by its id")
                .help("where elements share a label and differ in effects, name each by its id");
            self.diagnostics.push(conflict);
        }
        let presence = match [&step.name, &step.id].map(|name| self.presence(name)) {
            named if step.is_always_one || named.contains(&Presence::Always) => Presence::Always,
            named if named.contains(&Presence::WhereNamed) => Presence::WhereNamed,
            _ => Presence::Never,
        };
        let names = &mut self.ast.names;
        let roles = step.roles.names.iter().map(|role| names.intern(role)).collect();
        self.ast.elements.push(Element {
            id: names.intern(&step.id),
            roles,
            innermost_roles: step.roles.innermost().len(),
            takes: step.takes,
            default_time: step.default_time.clone(),
            presence,
            has_content: step.has_content,
            named_inside: step.named_inside.iter().map(|name| names.intern(name)).collect(),
            is_fixed_timer: step.is_fixed_timer,
            is_in_lane: step.is_in_lane,
        });
        let index = self.ast.elements.len() as u32 - 1;
        NodeKind::Element {
            name,
            like: by_id.map_or(name, |(id, _)| id),
            is_event: step.is_event,
            index,
        }
    }

    /// Whether a name makes a step of an element that would otherwise be silent.
    fn presence(&self, name: &str) -> Presence {
        match self.ast.names.get(name) {
            Some(symbol)
                if self.tasks.contains_key(&symbol)
                    || self.mentions.in_task_lines.contains(&symbol) =>
            {
                Presence::Always
            }
            Some(symbol) if self.mentions.in_conditions.contains(&symbol) => Presence::WhereNamed,
            _ => Presence::Never,
        }
    }

    /// `task End` gives effects to the end of every run, and not to an event labelled `End`.
    fn warn_of_keywords(&mut self, statements: &[Scoped]) {
        for scoped in statements {
            if let StatementKind::Task { name, .. } = scoped.statement.kind
                && let written = self.sources.text(name.span)
                && name.symbol.is_keyword()
                && written != self.ast.names.text(name.symbol)
                && self.labels.iter().any(|label| label == written)
            {
                let message =
                    format!("`{written}` is read as the keyword, though the model has this label");
                let warning = Diagnostic::new(Code::AmbiguousModel, message)
                    .at(name.span, "a step of every run");
                self.diagnostics.push(warning.suggest(name.span, &quoted(written)));
            }
        }
    }
}
