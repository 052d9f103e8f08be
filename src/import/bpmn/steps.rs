//! Makes steps of elements, and gathers what else there is to say of one process and those it calls.

use std::rc::Rc;

use roxmltree::Node;

use super::elements::{Kind, Model, kind};
use super::lanes::Lanes;
use super::timers;
use crate::decision::{Marker, Marks, VariableId};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tree::{Roles, Step, Tree};
use crate::import::xml::{self, Element as _};
use crate::import::{Pool, Shape, Wanted};
use crate::source::Span;
use crate::syntax::ast::DefaultTime;
use crate::syntax::duration::Millis;
use crate::text::code;

pub(super) struct Steps<'m, 'a, 'x> {
    pub model: &'m Model<'a, 'x>,
    pub wanted: &'m Wanted<'m>,
    pub diagnostics: Vec<Diagnostic>,
    /// The process being read, after those that call it.
    frames: Vec<Frame<'a, 'x>>,
    lanes: rustc_hash::FxHashMap<Node<'a, 'x>, Rc<Lanes<'a, 'x>>>,
    labels: indexmap::IndexSet<String>,
    branches: indexmap::IndexSet<String>,
    callees: indexmap::IndexSet<Span>,
    unresolved: indexmap::IndexSet<(String, Span)>,
}

struct Frame<'a, 'x> {
    process: Node<'a, 'x>,
    lanes: Rc<Lanes<'a, 'x>>,
    /// Those of the call activity, for a process that names no role of its own.
    roles: Roles,
    /// The variables of the pool that may change while the call runs.
    may_change: Vec<VariableId>,
}

impl<'m, 'a, 'x> Steps<'m, 'a, 'x> {
    pub fn new(model: &'m Model<'a, 'x>, process: Node<'a, 'x>, wanted: &'m Wanted<'m>) -> Self {
        let mut steps = Self {
            model,
            wanted,
            diagnostics: Vec::new(),
            frames: Vec::new(),
            lanes: Default::default(),
            labels: Default::default(),
            branches: Default::default(),
            callees: Default::default(),
            unresolved: Default::default(),
        };
        steps.turn_to(process);
        steps
    }

    /// Goes on with another pool.
    pub fn turn_to(&mut self, process: Node<'a, 'x>) {
        self.frames.clear();
        self.push(process, Roles::default(), Vec::new());
    }

    fn push(&mut self, process: Node<'a, 'x>, roles: Roles, may_change: Vec<VariableId>) {
        let lanes = self
            .lanes
            .entry(process)
            .or_insert_with(|| Lanes::of(self.model, process).into())
            .clone();
        self.diagnostics.extend(super::engines::warnings(self.model, process));
        self.frames.push(Frame { process, lanes, roles, may_change });
    }

    pub fn is_in_call(&self) -> bool {
        self.frames.len() > 1
    }

    /// Goes into the content of an activity, until [`Self::leave`]. It refuses a call in a circle.
    pub fn enter(&mut self, activity: Node<'a, 'x>, content: Node<'a, 'x>) -> bool {
        if self.frames.iter().any(|frame| frame.process == content) {
            let name =
                xml::label(content).or(content.own("id").map(xml::tidy_label)).unwrap_or_default();
            let circle = Diagnostic::new(
                Code::UnsupportedModel,
                format!("the process {} calls itself, which bpc does not follow", code(name)),
            );
            self.diagnostics.push(
                circle
                    .at(self.model.span(activity), "this call closes the circle")
                    .help("draw the repetition as a loop"),
            );
            return false;
        } else if activity != content {
            self.callees.insert(self.model.span(content));
            self.push(content, self.roles(activity), self.marks(activity).changes().collect());
        }
        true
    }

    pub fn leave(&mut self, activity: Node<'a, 'x>, content: Node<'a, 'x>) {
        self.frames.pop_if(|_| activity != content);
    }

    pub fn roles(&self, node: Node<'a, 'x>) -> Roles {
        let Some(Frame { lanes, roles, .. }) = self.frames.last() else { return Roles::default() };
        let mut own = lanes.roles(self.model, node);
        if lanes.names().is_empty() {
            return roles.clone();
        } else if lanes.pool.is_none() && !own.names.is_empty() {
            own.names.extend(self.frames.iter().rev().find_map(|frame| frame.lanes.pool.clone()));
        }
        own
    }

    /// Empty unless the process is a marked one.
    pub fn marks(&self, node: Node<'a, 'x>) -> Marks {
        let Some(table) = self.wanted.marks else { return Marks::default() };
        let mut marks = table.of_elements.get(&self.model.span(node)).cloned().unwrap_or_default();
        if self.is_in_call() {
            // The gateways of a called process test variables of its own.
            marks
                .marker
                .take_if(|marker| matches!(marker, Marker::Decision(_) | Marker::Branch { .. }));
            marks.may_change.extend(self.frames.last().iter().flat_map(|frame| &frame.may_change));
        }
        marks
    }

    /// The leaf at which a gateway decides, if it has one.
    pub fn decision(&self, gateway: Node<'a, 'x>) -> Tree {
        self.silent_leaf(gateway, self.marks(gateway))
    }

    /// What runs in place of a task that an engine skips.
    pub fn skip(&self, task: Node<'a, 'x>) -> Tree {
        let table = self.wanted.marks;
        let marker = table.and_then(|table| table.of_skips.get(&self.model.span(task)).copied());
        // Its listeners and mappings may run all the same.
        self.silent_leaf(
            task,
            Marks { marker, may_change: self.marks(task).changes().collect(), ..Marks::default() },
        )
    }

    fn named_inside(&self, activity: Node<'a, 'x>) -> Vec<String> {
        let content = self.model.content(activity).into_iter();
        let inner = content.flat_map(|content| content.descendants().skip(1));
        let names = inner
            .filter(|&element| kind(element).is_some())
            .flat_map(|element| [xml::label(element), element.own("id").map(xml::tidy_label)]);
        names.flatten().filter(|name| (self.wanted.is_named)(name)).collect()
    }

    fn silent_leaf(&self, node: Node<'a, 'x>, marks: Marks) -> Tree {
        if marks.marker.is_none() {
            return Tree::Skip;
        }
        let plain = Step::plain(String::new(), String::new(), self.model.span(node));
        Tree::Step(Step { marks, ..plain }.into())
    }

    /// That of an activity, event or flow: silent, unless it is always a step or is wanted as one.
    pub fn step(&mut self, node: Node<'a, 'x>) -> Tree {
        let mut tree = self.step_taking(node, timers::takes(self.model, node));
        // In a tree a boundary event stands in for its task, so it ends within that task's time.
        if let Some(host) = self.model.flow_node(node, "attachedToRef")
            && timers::timer(self.model, node).is_none()
        {
            let names = host.own("id").map(xml::tidy_label).into_iter().chain(xml::label(host));
            tree.set_default_time(DefaultTime::AsTask(names.collect()));
        }
        tree
    }

    pub fn step_taking(&mut self, node: Node<'a, 'x>, takes: Option<Millis>) -> Tree {
        let (model, id) = (self.model, xml::tidy_label(node.own("id").unwrap_or_default()));
        let has_content = model.content(node).is_some();
        let label = match model.flow(node).filter(|_| kind(node).is_none()) {
            Some(flow) => super::routes::branch_label(&flow),
            None => xml::label(node),
        };
        let is_task = kind(node) == Some(Kind::Activity) && !has_content;
        let is_always_one = is_task || kind(node).is_some() && !has_content && label.is_some();
        self.labels.extend(label.clone());
        if kind(node).is_none() {
            self.branches.extend(label.clone());
        }
        let name = label.unwrap_or_else(|| {
            if id.is_empty() { node.tag_name().name().into() } else { id.clone() }
        });
        if is_task && node.tag_name().name() == "callActivity" {
            self.note_unresolved(node, &name);
        }
        let (is_named, takes) = (self.wanted.is_named, if has_content { Some(0) } else { takes });
        let marks = self.marks(node);
        let is_marked = marks.marker.is_some() || !marks.sets.is_empty() || !marks.shows.is_empty();
        let takes_time = self.wanted.time && takes != Some(0);
        if is_always_one || is_named(&name) || is_named(&id) || takes_time || is_marked {
            let (span, roles) = (model.span(node), self.roles(node));
            let is_pool =
                |role| self.frames.iter().any(|frame| frame.lanes.pool.as_ref() == Some(role));
            let is_in_lane = !roles.names.iter().all(is_pool);
            let is_fixed_timer = timers::timer(model, node).is_some();
            let named_inside =
                if is_named(&name) || is_named(&id) { self.named_inside(node) } else { Vec::new() };
            let step = Step {
                name,
                id,
                span,
                is_event: !is_task,
                is_always_one,
                roles,
                takes,
                default_time: DefaultTime::Unknown,
                has_content,
                named_inside,
                is_fixed_timer,
                is_in_lane,
                marks,
            };
            Tree::Step(step.into())
        } else {
            Tree::Skip
        }
    }

    fn note_unresolved(&mut self, call: Node<'a, 'x>, name: &str) {
        let (span, callees) = (self.model.span(call), self.model.callees(call));
        if self.unresolved.insert((name.into(), span)) && callees.len() > 1 {
            let warning = Diagnostic::new(
                Code::AmbiguousModel,
                format!("several imported models have the process that {} calls", code(name)),
            );
            let warning = warning.at(span, "read as one step").help("import only one of them");
            self.diagnostics.push(
                callees
                    .into_iter()
                    .take(4)
                    .fold(warning, |all, callee| all.label(self.model.span(callee), "one of them")),
            );
        }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// The shape counts only if there is no error.
    pub fn pool(self, process: Node<'a, 'x>, shape: Shape) -> Pool {
        let owners = [self.model.participant(process), Some(process)].into_iter().flatten();
        let ids = owners.clone().rev().filter_map(|owner| owner.own("id").map(xml::tidy_label));
        let mut names = owners.filter_map(xml::label).chain(ids);
        let (shape, mut seen) =
            ((!self.has_errors()).then_some(shape), rustc_hash::FxHashSet::default());
        // Each process that was read has its lanes here.
        let elements = self.lanes.keys().flat_map(|process| process.descendants());
        let elements = elements.filter(|&node| kind(node).is_some());
        let is_uncounted = |&node: &Node<'a, 'x>| {
            super::markers::has_uncounted_passes(node)
                || timers::has_uncounted_firings(self.model, node)
        };
        let mut uncounted =
            Vec::from_iter(elements.clone().filter(is_uncounted).map(|node| self.model.span(node)));
        uncounted.sort_unstable();
        Pool {
            has_liberties: elements
                .clone()
                .any(|node| super::decisions::has_liberties(self.model, node)),
            marked: None,
            gateways: elements.flat_map(names_if_gateway).collect(),
            uncounted,
            name: names.next().unwrap_or("process".into()),
            aliases: names.collect(),
            span: self.model.span(process),
            shape,
            diagnostics: self
                .diagnostics
                .into_iter()
                .filter(|problem| seen.insert((problem.span, problem.message.clone())))
                .collect(),
            labels: Vec::from_iter(self.labels),
            branches: Vec::from_iter(self.branches),
            roles: self.lanes.values().flat_map(|lanes| lanes.names()).collect(),
            callees: Vec::from_iter(self.callees),
            unresolved: Vec::from_iter(self.unresolved),
        }
    }
}

/// The label and the id of a gateway. Any other element has none here.
fn names_if_gateway(node: Node<'_, '_>) -> Vec<String> {
    let gateways = [Kind::Exclusive, Kind::Parallel, Kind::Inclusive, Kind::Complex];
    if !kind(node).is_some_and(|kind| gateways.contains(&kind)) {
        return Vec::new();
    }
    xml::label(node).into_iter().chain(node.own("id").map(xml::tidy_label)).collect()
}
