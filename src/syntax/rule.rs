//! Rules and their conditions, which mean the same in the syntax tree and in the IR.

use super::duration::Duration;
use super::keywords::Keyword;
use super::value::{GroupKey, ListFile, Tolerance, ValueTest};
use super::{Literal, Names, Symbol, quoted, spelled};
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Modality {
    Achieve,
    Maintain,
    Forbid,
    Permit,
}

/// `follow PROCESS ignoring NAME, …`
#[derive(Clone, Debug)]
pub(crate) struct Follow {
    pub process: Name,
    pub ignored: Vec<Name>,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// `None`: in force from `start`.
    pub trigger: Option<Condition>,
    /// In force from the step after the trigger, and not from its own.
    pub is_after: bool,
    /// The first, and then each `otherwise`. A `follow` has none.
    pub clauses: Vec<Clause>,
    pub follow: Option<Follow>,
    /// The keys of its groups. With none, its runs are cases.
    pub per: Vec<GroupKey>,
    pub tolerance: Option<Tolerance>,
}

#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub modality: Modality,
    pub requirement: Condition,
    pub deadline: Option<Condition>,
    pub limit: Option<Limit>,
    pub exception: Option<Condition>,
}

#[derive(Clone, Debug)]
pub(crate) struct Limit {
    pub duration: Duration,
    /// As written, such as `72 hours`.
    pub text: String,
    pub span: Span,
}

impl Limit {
    pub fn is_in_workdays(&self) -> bool {
        matches!(self.duration, Duration::Workdays(_))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub test: Test,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Test {
    Literal(Literal),
    At(Name),
    Done(Name),
    Count(Name, Comparison, u32),
    Counts(Name, Comparison, Name),
    Role(Name),
    Same(Name),
    /// An attribute against a plain number or text. Any other comparison of values is the next kind.
    Data(Name, Comparison, Value),
    Values(Box<ValueTest>),
    Not(Box<Condition>),
    And(Vec<Condition>),
    Or(Vec<Condition>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Number(f64),
    Text(String),
    /// `true` or `false` without quotes, against a declared variable. In a log it is a text.
    Boolean(String),
}

impl Modality {
    pub const ALL: [Self; 4] = [Self::Achieve, Self::Maintain, Self::Forbid, Self::Permit];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Achieve => Keyword::Achieve.text(),
            Self::Maintain => Keyword::Maintain.text(),
            Self::Forbid => Keyword::Forbid.text(),
            Self::Permit => Keyword::Permit.text(),
        }
    }
}

impl Comparison {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Equal => "=",
            Self::Unequal => "!=",
            Self::AtLeast => ">=",
            Self::Greater => ">",
        }
    }

    pub fn read(sign: &str) -> Self {
        match sign {
            "<" => Self::Less,
            "<=" | "≤" => Self::AtMost,
            "!=" | "≠" => Self::Unequal,
            ">=" | "≥" => Self::AtLeast,
            ">" => Self::Greater,
            _ => Self::Equal,
        }
    }

    /// The comparison that holds just where this one does not.
    pub fn opposite(self) -> Self {
        match self {
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::AtLeast => Self::Less,
            Self::Greater => Self::AtMost,
        }
    }

    /// The same comparison with its sides swapped: `5 < x` is `x > 5`.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
            Self::Equal | Self::Unequal => self,
        }
    }

    pub fn holds(self, order: std::cmp::Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::AtLeast => order.is_ge(),
            Self::Greater => order.is_gt(),
        }
    }
}

impl Rule {
    /// Not for a `follow`.
    pub fn first(&self) -> &Clause {
        &self.clauses[0]
    }

    pub fn is_permit(&self) -> bool {
        self.clauses.first().is_some_and(|first| first.modality == Modality::Permit)
    }

    /// In the order of the canonical spelling.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> + Clone {
        let mut of_clauses = self.clauses.iter().flat_map(Clause::conditions);
        let requirement = of_clauses.next();
        requirement.into_iter().chain(&self.trigger).chain(of_clauses)
    }

    pub fn conditions_mut(&mut self) -> Vec<&mut Condition> {
        let clauses = self.clauses.iter_mut().flat_map(|clause| {
            [Some(&mut clause.requirement), clause.deadline.as_mut(), clause.exception.as_mut()]
        });
        clauses.chain([self.trigger.as_mut()]).flatten().collect()
    }

    /// Each `file(…)` in it.
    pub fn lists_mut(&mut self) -> Vec<&mut ListFile> {
        let mut lists = Vec::new();
        for part in self.conditions_mut().into_iter().flat_map(Condition::tests_mut) {
            if let Test::Values(test) = &mut part.test
                && let ValueTest::InFile(_, list) = &mut **test
            {
                lists.push(list);
            }
        }
        lists
    }

    /// The conditions that have no parts, in written order.
    pub fn tests(&self) -> impl Iterator<Item = &Condition> + Clone {
        self.conditions().flat_map(Condition::tests)
    }

    pub fn has_limit(&self) -> bool {
        self.clauses.iter().any(|clause| clause.limit.is_some())
    }

    pub fn counts_workdays(&self) -> bool {
        self.clauses.iter().filter_map(|clause| clause.limit.as_ref()).any(Limit::is_in_workdays)
    }

    /// The canonical spelling.
    pub fn text(&self, names: &Names) -> String {
        let opener = if self.is_after { Keyword::After } else { Keyword::When };
        let trigger = self.trigger.as_ref().map(|trigger| (opener.text(), trigger.text(names)));
        let clauses = self.clauses.iter().enumerate().map(|(index, clause)| {
            let parts = [
                Some((clause.modality.keyword(), clause.requirement.text(names))),
                trigger.clone().filter(|_| index == 0),
                clause
                    .deadline
                    .as_ref()
                    .map(|deadline| (Keyword::Until.text(), deadline.text(names))),
                clause.limit.as_ref().map(|limit| (Keyword::Within.text(), limit.text.clone())),
                clause
                    .exception
                    .as_ref()
                    .map(|exception| (Keyword::Unless.text(), exception.text(names))),
            ];
            let words =
                parts.into_iter().flatten().map(|(keyword, text)| format!("{keyword} {text}"));
            words.collect::<Vec<_>>().join(" ")
        });
        let mut text = match &self.follow {
            Some(follow) => follow.text(names),
            None => clauses.collect::<Vec<_>>().join(&format!(" {} ", Keyword::Otherwise.text())),
        };
        if !self.per.is_empty() {
            let keys: Vec<String> = self.per.iter().map(|key| key.by.text(names)).collect();
            text += &format!(" per {}", keys.join(", "));
        }
        if let Some(tolerance) = self.tolerance {
            text += &format!(" tolerate {}%", tolerance.percent);
        }
        text
    }
}

impl Follow {
    fn text(&self, names: &Names) -> String {
        let mut text = format!("{} {}", Keyword::Follow.text(), names.spell(self.process.symbol));
        if !self.ignored.is_empty() {
            let ignored = Vec::from_iter(self.ignored.iter().map(|name| names.spell(name.symbol)));
            text += &format!(" {} {}", Keyword::Ignoring.text(), ignored.join(", "));
        }
        text
    }
}

impl Clause {
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> + Clone {
        [Some(&self.requirement), self.deadline.as_ref(), self.exception.as_ref()]
            .into_iter()
            .flatten()
    }
}

impl Condition {
    pub fn literal(&self) -> Option<Literal> {
        if let Test::Literal(literal) = self.test { Some(literal) } else { None }
    }

    /// Its parts that have no parts, in written order.
    pub fn tests(&self) -> impl Iterator<Item = &Self> + Clone {
        self.signed_tests().into_iter().map(|(test, _)| test)
    }

    /// [`Self::tests`], to be changed.
    pub fn tests_mut(&mut self) -> Vec<&mut Self> {
        let mut to_visit = vec![self];
        let mut tests = Vec::new();
        while let Some(condition) = to_visit.pop() {
            match condition.test {
                Test::Not(ref mut inner) => to_visit.push(inner),
                Test::And(ref mut parts) | Test::Or(ref mut parts) => {
                    to_visit.extend(parts.iter_mut().rev())
                }
                _ => tests.push(condition),
            }
        }
        tests
    }

    /// Each with whether it stands under an odd number of `not`s.
    pub fn signed_tests(&self) -> Vec<(&Self, bool)> {
        let (mut stack, mut tests) = (vec![(self, false)], Vec::new());
        while let Some((condition, is_negated)) = stack.pop() {
            match &condition.test {
                Test::Not(inner) => stack.push((inner, !is_negated)),
                Test::And(parts) | Test::Or(parts) => {
                    stack.extend(parts.iter().rev().map(|part| (part, is_negated)))
                }
                _ => tests.push((condition, is_negated)),
            }
        }
        tests
    }

    /// The tasks that a condition without parts names.
    pub fn tasks(&self) -> impl Iterator<Item = Name> + Clone + use<> {
        let names = match self.test {
            Test::At(task) | Test::Done(task) | Test::Count(task, ..) => [Some(task), None],
            Test::Counts(left, _, right) => [Some(left), Some(right)],
            _ => [None, None],
        };
        let in_values = if let Test::Values(test) = &self.test { test.tasks() } else { Vec::new() };
        names.into_iter().flatten().chain(in_values)
    }

    /// Whether some step could have a part in it, as a trigger needs.
    pub fn can_fire(&self) -> bool {
        self.signed_tests().into_iter().any(|(part, is_negated)| match part.test {
            Test::At(_) => true,
            Test::Role(_) | Test::Same(_) => false,
            Test::Values(ref test) => !is_negated && test.can_fire(),
            _ => !is_negated,
        })
    }

    pub fn text(&self, names: &Names) -> String {
        let call = |keyword: Keyword, name: &Name| {
            format!("{}({})", keyword.text(), names.spell(name.symbol))
        };
        let keyed = |keyword: Keyword, key: &Name| {
            let key = names.text(key.symbol);
            let is_plain = key.split(':').all(|part| spelled(part) == part);
            format!("{}({})", keyword.text(), if is_plain { key.into() } else { quoted(key) })
        };
        let joined = |parts: &[Self], keyword: Keyword| {
            Vec::from_iter(parts.iter().map(|part| part.bracketed(names)))
                .join(&format!(" {} ", keyword.text()))
        };
        match &self.test {
            Test::Literal(literal) => names.spell_literal(*literal),
            Test::At(task) => format!("@{}", names.spell(task.symbol)),
            Test::Done(task) => call(Keyword::Done, task),
            Test::Count(task, sign, number) => {
                format!("{} {} {number}", call(Keyword::Count, task), sign.sign())
            }
            Test::Counts(left, sign, right) => format!(
                "{} {} {}",
                call(Keyword::Count, left),
                sign.sign(),
                call(Keyword::Count, right)
            ),
            Test::Role(role) => call(Keyword::Role, role),
            Test::Same(key) => keyed(Keyword::Same, key),
            Test::Data(key, sign, Value::Number(number)) => {
                format!("{} {} {number}", keyed(Keyword::Data, key), sign.sign())
            }
            Test::Data(key, sign, Value::Text(text)) => {
                format!("{} {} {}", keyed(Keyword::Data, key), sign.sign(), quoted(text))
            }
            Test::Data(key, sign, Value::Boolean(word)) => {
                format!("{} {} {word}", keyed(Keyword::Data, key), sign.sign())
            }
            Test::Values(test) => test.text(names),
            Test::Not(inner)
                if inner.literal().is_some()
                    || matches!(inner.test, Test::Values(ref test) if !matches!(**test, ValueTest::On(_))) =>
            {
                format!("{} ({})", Keyword::Not.text(), inner.text(names))
            }
            Test::Not(inner) => format!("{} {}", Keyword::Not.text(), inner.bracketed(names)),
            Test::And(parts) => joined(parts, Keyword::And),
            Test::Or(parts) => joined(parts, Keyword::Or),
        }
    }

    pub fn bracketed(&self, names: &Names) -> String {
        match self.test {
            Test::And(_) | Test::Or(_) => format!("({})", self.text(names)),
            _ => self.text(names),
        }
    }
}
