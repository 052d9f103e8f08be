//! A task of a process as a rule sees it. A model knows roles, and of data only its declared variables.

use crate::ir::{
    Comparison, DataTest, Duration, Literal, Millis, NodeId, Presence, Process, Steps, Symbol,
    Value,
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
    fn is_done_by_nobody(&self) -> bool {
        self.is_start() || self.is_end() || self.process.is_added(self.task)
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
            || self.process.is_added(self.task)
    }

    fn asserts(&self, literal: Literal) -> bool {
        self.process.asserts(self.task, literal)
    }

    fn effects(&self) -> impl Iterator<Item = Literal> {
        self.process.literals(self.task)
    }

    fn has_role(&self, role: Symbol) -> Truth {
        match &self.process.details(self.task).roles[..] {
            [] if !self.is_done_by_nobody() => Truth::Maybe(Doubt::DETAIL),
            roles => roles.contains(&role).into(),
        }
    }

    fn attribute(&self, key: Symbol) -> Attribute {
        let roles = self.process.catalog.role_sets.number(self.process.site(self.task).details);
        match self.process.names().text(key) {
            _ if self.is_done_by_nobody() => Attribute::Missing,
            key if key != Keyword::Role.text() => Attribute::Unknown(Doubt::LOG),
            _ => roles.map_or(Attribute::Unknown(Doubt::DETAIL), Attribute::Is),
        }
    }

    fn are_same(&self, first: u32, second: u32) -> bool {
        self.process.catalog.role_sets.share_a_role(first, second)
    }

    fn compare(&self, key: Symbol, comparison: Comparison, value: &Value) -> Option<Truth> {
        if !self.process.decides(key) {
            return (!self.is_end()).then_some(Truth::Maybe(Doubt::LOG));
        }
        let mut answers = self.process.facts(self.task)?.answers.iter();
        let is_asked = |test: &DataTest| {
            test.key == key && test.comparison == comparison && test.value == *value
        };
        answers.find(|answer| is_asked(&answer.test)).map(|answer| answer.holds.into())
    }

    fn has_part_in_data(&self, key: Symbol, comparison: Comparison, value: &Value) -> Truth {
        if self.process.decides(key) {
            (self.is_start() || self.sets(key)).into()
        } else {
            self.compare(key, comparison, value).unwrap_or(Truth::No)
        }
    }

    fn sets(&self, key: Symbol) -> bool {
        self.process.facts(self.task).is_some_and(|facts| facts.sets.contains(&key))
    }

    fn time(&self) -> Option<Moment> {
        self.time.map(Moment::at)
    }

    fn due(&self, since: Moment, limit: Duration) -> Moment {
        since.plus(limit.shortest())
    }
}
