//! A process tree that tidies itself as it is put together.

use std::collections::VecDeque;
use std::rc::Rc;

use crate::decision::Marks;
use crate::limits::descend;
use crate::source::Span;
use crate::syntax::ast::{DefaultTime, Operator};
use crate::syntax::duration::Millis;

#[derive(Debug)]
pub(crate) struct Step {
    /// Its label, or else its id.
    pub name: String,
    pub id: String,
    pub span: Span,
    /// An event or a branch, and not an activity.
    pub is_event: bool,
    /// An activity or a labelled event, and not one that is here only because it was wanted.
    pub is_always_one: bool,
    pub roles: Roles,
    /// The longest that it lasts, if the model says.
    pub takes: Option<Millis>,
    pub default_time: DefaultTime,
    /// A subprocess or a call, whose own step follows its content.
    pub has_content: bool,
    /// For such a step that the file names, the labels and ids within its content that the file names too.
    pub named_inside: Vec<String>,
    /// A timer event with a fixed duration.
    pub is_fixed_timer: bool,
    /// One of its roles is a lane, and not just its pool.
    pub is_in_lane: bool,
    /// Empty unless the process is a marked one.
    pub marks: Marks,
}

/// The lanes and the pool of a step.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Roles {
    /// Innermost first; empty where the model does not say.
    pub names: Vec<String>,
    innermost_count: usize,
}

impl Roles {
    /// `outer` goes from the inside out. If `innermost` is empty, the first of `outer` takes its place.
    pub fn new(innermost: Vec<String>, outer: impl IntoIterator<Item = String>) -> Self {
        let wanted_count = innermost.len().max(1);
        let mut names = innermost;
        names.extend(outer);
        Self { innermost_count: wanted_count.min(names.len()), names }
    }

    /// There are several where lanes that do not contain each other list the step.
    pub fn innermost(&self) -> &[String] {
        &self.names[..self.innermost_count]
    }
}

impl Step {
    /// A task of which the model says no more.
    pub fn plain(name: String, id: String, span: Span) -> Self {
        Self {
            name,
            id,
            span,
            is_event: false,
            is_always_one: true,
            roles: Roles::default(),
            takes: None,
            default_time: DefaultTime::Unknown,
            has_content: false,
            named_inside: Vec::new(),
            is_fixed_timer: false,
            is_in_lane: false,
            marks: Marks::default(),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) enum Tree {
    #[default]
    Skip,
    Step(Rc<Step>),
    Group(Group),
}

#[derive(Debug)]
pub(crate) struct Group {
    pub operator: Operator,
    pub children: VecDeque<Tree>,
    size: usize,
    depth: usize,
}

impl Tree {
    /// For a step that has just been made, and is in no other tree yet.
    pub fn set_default_time(&mut self, default_time: DefaultTime) {
        if let Self::Step(step) = self
            && let Some(step) = Rc::get_mut(step)
        {
            step.default_time = default_time;
        }
    }

    pub fn size(&self) -> usize {
        if let Self::Group(group) = self { group.size } else { 1 }
    }

    pub fn depth(&self) -> usize {
        if let Self::Group(group) = self { group.depth } else { 0 }
    }

    /// Whether no run of it has more than one step.
    pub fn is_at_most_one_step(&self) -> bool {
        let Self::Group(group) = self else { return true };
        group.operator == Operator::Xor
            && descend(|| group.children.iter().all(Self::is_at_most_one_step))
    }

    pub fn then(self, next: Self) -> Self {
        self.join(Operator::Seq, next)
    }

    /// `operator(self, other)`, for any operator but `loop`. The shorter list moves into the longer.
    pub fn join(self, operator: Operator, other: Self) -> Self {
        let (mut left, mut right) = match (self, other) {
            (Self::Skip, Self::Skip) => return Self::Skip,
            (Self::Skip, only) | (only, Self::Skip)
                if matches!(operator, Operator::Seq | Operator::And) =>
            {
                return only;
            }
            (left, right) => (left.into_group(operator), right.into_group(operator)),
        };
        let (size, depth) = (left.size + right.size - 1, left.depth.max(right.depth));
        if left.children.len() < right.children.len() {
            left.children.drain(..).rev().for_each(|child| right.children.push_front(child));
            left = right;
        } else {
            left.children.append(&mut right.children);
        }
        Self::Group(Group { size, depth, ..left })
    }

    /// This, and then `redo` and this again any number of times.
    pub fn repeated(self, redo: Self) -> Self {
        let children = match (self, redo) {
            (Self::Skip, Self::Skip) => return Self::Skip,
            (body, Self::Skip) => [body].into(),
            (body, redo) => [body, redo].into(),
        };
        Self::Group(Group::new(Operator::Loop, children))
    }

    /// This any number of times, or not at all.
    pub fn any_times(self) -> Self {
        Self::Skip.repeated(self)
    }

    pub fn optional(self) -> Self {
        self.join(Operator::Xor, Self::Skip)
    }

    fn into_group(self, operator: Operator) -> Group {
        match self {
            Self::Group(group) if group.operator == operator => group,
            other => Group::new(operator, [other].into()),
        }
    }

    /// Calls `visit` on the steps of one run.
    pub fn one_run(&self, visit: &mut impl FnMut(&Step)) {
        match self {
            Self::Group(Group { operator, children, .. }) => {
                let taken = if matches!(operator, Operator::Seq | Operator::And) {
                    children.len()
                } else {
                    1
                };
                descend(|| children.iter().take(taken).for_each(|child| child.one_run(visit)))
            }
            Self::Step(step) => visit(step),
            Self::Skip => {}
        }
    }

    /// Calls `visit` on each step, in order.
    pub fn each_step<'a>(&'a self, visit: &mut impl FnMut(&'a Step)) {
        match self {
            Self::Skip => {}
            Self::Step(step) => visit(step),
            Self::Group(group) => {
                descend(|| group.children.iter().for_each(|child| child.each_step(visit)))
            }
        }
    }
}

impl Group {
    fn new(operator: Operator, children: VecDeque<Tree>) -> Self {
        let size = 1 + children.iter().map(Tree::size).sum::<usize>();
        let depth = 1 + children.iter().map(Tree::depth).max().unwrap_or(0);
        Self { operator, children, size, depth }
    }
}

impl Clone for Tree {
    fn clone(&self) -> Self {
        match self {
            Self::Skip => Self::Skip,
            Self::Step(step) => Self::Step(step.clone()),
            Self::Group(group) => {
                Self::Group(Group { children: descend(|| group.children.clone()), ..*group })
            }
        }
    }
}
