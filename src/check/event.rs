//! A task of a process as a rule sees it. A model knows roles at most, and no data.

use crate::ir::{
    Comparison, Duration, Literal, Millis, NodeId, Presence, Process, Steps, Symbol, Value,
};
use crate::monitor::{Attribute, Doubt, Event, Moment, Truth};
use crate::syntax::keywords::Keyword;

pub(crate) struct TaskEvent<'a> {
    pub process: &'a Steps,
    pub task: NodeId,
    pub time: Option<Millis>,
}

impl Steps {
    /// What a rule sees of a task.
    pub fn event(&self, task: NodeId) -> TaskEvent<'_> {
        TaskEvent { process: self, task, time: None }
    }
}

impl TaskEvent<'_> {
    fn is_edge(&self) -> bool {
        self.is_start() || self.is_end()
    }
}

impl Event for TaskEvent<'_> {
    fn is_start(&self) -> bool {
        self.task == Process::START
    }

    fn is_end(&self) -> bool {
        self.task == self.process.last()
    }

    fn is(&self, task: Symbol) -> bool {
        self.process.names_of(self.task).any(|name| name == task)
    }

    fn is_latent(&self) -> bool {
        self.process.details(self.task).presence != Presence::Always
    }

    fn asserts(&self, literal: Literal) -> bool {
        self.process.asserts(self.task, literal)
    }

    fn effects(&self) -> impl Iterator<Item = Literal> {
        self.process.literals(self.task)
    }

    fn has_role(&self, role: Symbol) -> Truth {
        match &self.process.details(self.task).roles[..] {
            [] if !self.is_edge() => Truth::Maybe(Doubt::DETAIL),
            roles => roles.contains(&role).into(),
        }
    }

    fn attribute(&self, key: Symbol) -> Attribute {
        let roles = self.process.catalog.role_sets.number(self.process.site(self.task).details);
        match self.process.names().text(key) {
            _ if self.is_edge() => Attribute::Missing,
            key if key != Keyword::Role.text() => Attribute::Unknown(Doubt::LOG),
            _ => roles.map_or(Attribute::Unknown(Doubt::DETAIL), Attribute::Is),
        }
    }

    fn are_same(&self, first: u32, second: u32) -> bool {
        self.process.catalog.role_sets.share_a_role(first, second)
    }

    fn compare(&self, _: Symbol, _: Comparison, _: &Value) -> Option<Truth> {
        (!self.is_end()).then_some(Truth::Maybe(Doubt::LOG))
    }

    fn time(&self) -> Option<Moment> {
        self.time.map(Moment::at)
    }

    fn due(&self, since: Moment, limit: Duration) -> Moment {
        since.plus(limit.shortest())
    }
}
