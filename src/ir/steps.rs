//! The steps of a process and the blocks that they form, in a flat arena.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::{
    Catalog, Decisions, Details, Literal, Millis, Names, Operator, Origin, Process, Site,
    StepFacts, Symbol, ValueFacts, WrittenLiteral,
};
use crate::source::Span;
use crate::syntax::keywords::Keyword;

/// A node's place in pre-order. Its descendants are the ids up to [`Steps::end_of`].
pub(crate) type NodeId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Task,
    Skip,
    /// A `loop` has one child or two; the other operators have at least two.
    Group(Operator),
}

/// What a tree and a net both have: a name, and steps with their names, sites and details.
///
/// `start` and `end` are the first and the last child of the root. Only the [`Process`] says in
/// which order the other children run.
#[derive(Debug)]
pub(crate) struct Steps {
    pub name: String,
    /// Its name, or the first token of a bare block.
    pub span: Span,
    pub catalog: Arc<Catalog>,
    /// If it comes from a model.
    pub origin: Option<Origin>,
    /// If the file declares a variable, or a violation is to say what it assumes.
    pub decisions: Option<Arc<Decisions>>,
    /// Only in the copies that `check` makes to follow values.
    pub value_facts: Option<Box<ValueFacts>>,
    nodes: Vec<Node>,
    task_names: OnceLock<FxHashSet<Symbol>>,
}

#[derive(Debug)]
struct Node {
    kind: Kind,
    depth: u16,
    parent: NodeId,
    /// A farther ancestor, spaced so that any climb takes logarithmic time (Myers, 1983).
    jump: NodeId,
    end: NodeId,
    site: u32,
    shortest: u32,
}

impl Steps {
    /// The `end` task.
    pub fn last(&self) -> NodeId {
        self.size() - 1
    }

    pub fn size(&self) -> NodeId {
        self.nodes.len() as NodeId
    }

    fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    pub fn kind(&self, id: NodeId) -> Kind {
        self.node(id).kind
    }

    pub fn depth(&self, id: NodeId) -> usize {
        self.node(id).depth.into()
    }

    /// The root is its own parent.
    pub fn parent(&self, id: NodeId) -> NodeId {
        self.node(id).parent
    }

    /// The id just past the node's last descendant: its next sibling, if it has one.
    pub fn end_of(&self, id: NodeId) -> NodeId {
        self.node(id).end
    }

    /// The fewest tasks in any execution of the node.
    pub fn shortest(&self, id: NodeId) -> u32 {
        self.node(id).shortest
    }

    pub fn may_be_empty(&self, id: NodeId) -> bool {
        self.shortest(id) == 0
    }

    pub fn contains(&self, ancestor: NodeId, id: NodeId) -> bool {
        (ancestor..self.end_of(ancestor)).contains(&id)
    }

    pub fn children(&self, id: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        self.children_from(id, id + 1)
    }

    /// The children of `id` from `first` on.
    pub fn children_from(&self, id: NodeId, first: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        let end = self.end_of(id);
        let within = move |child: NodeId| (child < end).then_some(child);
        std::iter::successors(within(first), move |&child| within(self.end_of(child)))
    }

    /// From the parent up to the root.
    pub fn ancestors(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let above = |id: NodeId| (id != Process::ROOT).then(|| self.parent(id));
        std::iter::successors(above(id), move |&id| above(id))
    }

    pub fn tasks(&self) -> impl Iterator<Item = NodeId> {
        (0..self.size()).filter(|&id| self.kind(id) == Kind::Task)
    }

    /// The tasks in a node, or the node itself if it is a task.
    pub fn tasks_under(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        (node..self.end_of(node)).filter(|&id| self.kind(id) == Kind::Task)
    }

    pub fn has_task(&self, name: Symbol) -> bool {
        let names = || self.tasks().filter_map(|task| self.site(task).name).collect();
        self.task_names.get_or_init(names).contains(&name)
    }

    /// The tasks among a range of nodes.
    pub fn count_tasks(&self, nodes: std::ops::Range<NodeId>) -> usize {
        nodes.filter(|&id| self.kind(id) == Kind::Task).count()
    }

    /// The child of `ancestor` that is or contains `id`.
    pub fn child_toward(&self, ancestor: NodeId, id: NodeId) -> NodeId {
        self.climb(id, |above| above > ancestor)
    }

    pub fn common_ancestor(&self, a: NodeId, b: NodeId) -> NodeId {
        let (first, second) = (a.min(b), a.max(b));
        if self.contains(first, second) {
            return first;
        }
        self.parent(self.climb(second, |above| above > first))
    }

    /// The highest of `id` and its ancestors that `is_low` accepts. It must not accept the root.
    fn climb(&self, mut id: NodeId, is_low: impl Fn(NodeId) -> bool) -> NodeId {
        loop {
            let node = self.node(id);
            id = match (is_low(node.jump), is_low(node.parent)) {
                (true, _) => node.jump,
                (_, true) => node.parent,
                _ => return id,
            };
        }
    }

    /// Whether two tasks lie in different branches of an `and` or an `or`.
    pub fn are_parallel(&self, a: NodeId, b: NodeId) -> bool {
        matches!(self.kind(self.common_ancestor(a, b)), Kind::Group(Operator::And | Operator::Or))
    }

    pub fn site(&self, id: NodeId) -> &Site {
        &self.catalog.sites[self.node(id).site as usize]
    }

    pub fn details(&self, id: NodeId) -> &Details {
        &self.catalog.details[self.site(id).details as usize]
    }

    /// The names by which a rule may call a task: its own, and its id in a model.
    pub fn names_of(&self, id: NodeId) -> impl Iterator<Item = Symbol> + use<> {
        let name = self.site(id).name;
        name.into_iter().chain(self.details(id).id.filter(|&alias| Some(alias) != name))
    }

    /// The longest that a leaf lasts; `None` where nobody has said.
    pub fn takes(&self, id: NodeId) -> Option<Millis> {
        let is_instant = id == Process::START
            || id == self.last()
            || self.kind(id) == Kind::Skip && self.site(id).details == 0
            || self.is_added(id);
        if is_instant { Some(0) } else { self.details(id).takes }
    }

    pub fn facts(&self, id: NodeId) -> Option<&StepFacts> {
        Some(&self.value_facts.as_ref()?.steps[id as usize])
    }

    /// Whether a node is there only to follow values.
    pub fn is_added(&self, id: NodeId) -> bool {
        self.facts(id).is_some_and(|facts| facts.is_added)
    }

    /// Whether these steps say what each test of `data(key)` gives.
    pub fn decides(&self, key: Symbol) -> bool {
        self.value_facts.as_ref().is_some_and(|facts| facts.variables.contains(&key))
    }

    /// An index into [`Catalog::guards`], and where the task's guard is written.
    pub fn guard(&self, id: NodeId) -> Option<(u32, Span)> {
        self.facts(id).map_or(self.details(id).guard, |facts| facts.guard)
    }

    pub fn has_guards(&self) -> bool {
        !self.catalog.guards.is_empty() && self.tasks().any(|task| self.guard(task).is_some())
    }

    /// For building another tree from the same written places.
    pub fn site_index(&self, id: NodeId) -> usize {
        self.node(id).site as usize
    }

    pub fn span_of(&self, id: NodeId) -> Option<Span> {
        self.site(id).span
    }

    pub fn names(&self) -> &Names {
        &self.catalog.names
    }

    /// A task's name, or the keyword of any other node.
    pub fn name_of(&self, id: NodeId) -> &str {
        match self.kind(id) {
            Kind::Task => self.site(id).name.map_or("", |name| self.names().text(name)),
            // A model's element that is no step but takes time has a name too.
            Kind::Skip => self
                .site(id)
                .name
                .filter(|_| self.site(id).details > 0)
                .map_or(Keyword::Skip.text(), |name| self.names().text(name)),
            Kind::Group(operator) => operator.keyword(),
        }
    }

    /// [`Self::name_of`], in quotes where a file would need them.
    pub fn spell(&self, id: NodeId) -> Cow<'_, str> {
        match (self.kind(id), self.site(id).name) {
            (Kind::Task, Some(name)) => self.names().spell(name),
            _ => self.name_of(id).into(),
        }
    }

    /// The name of the block whose body this operator is.
    pub fn block_name(&self, id: NodeId) -> Option<&str> {
        let name = self
            .site(id)
            .name
            .filter(|_| self.kind(id) != Kind::Task && self.site(id).details == 0)?;
        Some(self.names().text(name))
    }

    /// A task as it would be written with its effects inline: `pay { paid }`.
    pub fn spell_with_effects(&self, id: NodeId) -> String {
        match &self.catalog.spell_effects(self.effects(id))[..] {
            [] => self.spell(id).into_owned(),
            effects => format!("{} {{ {} }}", self.spell(id), effects.join(", ")),
        }
    }

    pub fn effects(&self, id: NodeId) -> &[WrittenLiteral] {
        self.catalog.effects_at(self.site(id))
    }

    pub fn literals(&self, id: NodeId) -> impl Iterator<Item = Literal> {
        self.effects(id).iter().map(|effect| effect.literal)
    }

    /// The effect by which a task asserts `literal`, if it does.
    pub fn effect(&self, id: NodeId, literal: Literal) -> Option<&WrittenLiteral> {
        let effects = self.effects(id);
        effects.binary_search_by_key(&literal, |effect| effect.literal).ok().map(|at| &effects[at])
    }

    pub fn asserts(&self, id: NodeId, literal: Literal) -> bool {
        self.effect(id, literal).is_some()
    }
}

/// Builds a tree in pre-order: `open` a node, add its children, `close` it.
pub(crate) struct TreeBuilder {
    nodes: Vec<Node>,
    current: NodeId,
}

impl TreeBuilder {
    pub fn with_capacity(nodes: usize) -> Self {
        Self { nodes: Vec::with_capacity(nodes), current: Process::ROOT }
    }

    pub fn open(&mut self, kind: Kind, site: usize) {
        let parent = self.current;
        let (depth, jump) = self.nodes.get(parent as usize).map_or((0, Process::ROOT), |above| {
            let far = &self.nodes[above.jump as usize];
            let farther = &self.nodes[far.jump as usize];
            let evenly_spaced = above.depth - far.depth == far.depth - farther.depth;
            (above.depth + 1, if evenly_spaced { far.jump } else { parent })
        });
        let shortest = match kind {
            Kind::Task => 1,
            Kind::Group(Operator::Xor | Operator::Or) => u32::MAX,
            _ => 0,
        };
        self.current = self.nodes.len() as NodeId;
        self.nodes.push(Node { kind, depth, parent, jump, end: 0, site: site as u32, shortest });
    }

    pub fn close(&mut self) {
        let id = self.current;
        self.nodes[id as usize].end = self.nodes.len() as NodeId;
        if id == Process::ROOT {
            return;
        }
        let Node { parent, shortest, .. } = self.nodes[id as usize];
        let above = &mut self.nodes[parent as usize];
        above.shortest = match above.kind {
            Kind::Group(Operator::Xor | Operator::Or) => above.shortest.min(shortest),
            Kind::Group(Operator::Loop) if id != parent + 1 => above.shortest,
            _ => above.shortest + shortest,
        };
        self.current = parent;
    }

    pub fn leaf(&mut self, kind: Kind, site: usize) {
        self.open(kind, site);
        self.close();
    }

    pub fn finish(self, name: String, span: Span, catalog: Arc<Catalog>) -> Steps {
        Steps {
            name,
            span,
            catalog,
            origin: None,
            decisions: None,
            value_facts: None,
            nodes: self.nodes,
            task_names: OnceLock::new(),
        }
    }
}
