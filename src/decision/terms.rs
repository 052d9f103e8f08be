//! What the pieces of a condition mean in its language.

use super::language::{Answer, IfAbsent, Language};
use super::predicate::{Check, Predicate, Test, VariableId};
use crate::syntax::rule::Comparison;

/// The objects through which scripts reach the variables of their process.
const CONTEXTS: [&str; 2] = ["execution", "kcontext"];

/// A piece of a condition.
#[derive(Clone, Debug)]
pub(super) enum Term {
    Number(f64),
    Text(String),
    Boolean(bool),
    Null,
    Undefined,
    /// A name, or a path such as `order.total`.
    Variable(String),
    List(Vec<Self>),
    /// FEEL's `[1..5]`, with both bounds.
    Range {
        low: f64,
        high: f64,
    },
    Condition(Outcomes),
    /// Anything else, such as a sum or a call.
    Other,
}

/// When a piece is true, and when it is false. For an absent value it may be neither.
#[derive(Clone, Debug)]
pub(super) struct Outcomes {
    pub when_true: Predicate,
    when_false: Predicate,
}

#[derive(Clone, Copy)]
pub(super) enum Relation {
    Plain(Comparison),
    /// JavaScript's `===`, and Python's `is`.
    Identical,
    NotIdentical,
    In,
    NotIn,
}

impl Term {
    /// `self.name`.
    pub fn member(self, name: &str) -> Self {
        match (self, name) {
            (Self::Variable(path), "TRUE") if path == "Boolean" => Self::Boolean(true),
            (Self::Variable(path), "FALSE") if path == "Boolean" => Self::Boolean(false),
            // A length is never negative or a fraction, so it is no number like the others.
            (_, "length" | "size") => Self::Other,
            (Self::Variable(path), _) => Self::Variable(format!("{path}.{name}")),
            _ => Self::Other,
        }
    }
}

impl Outcomes {
    const UNREAD: Self = Self { when_true: Predicate::Unread, when_false: Predicate::Unread };

    fn constant(holds: bool) -> Self {
        Self { when_true: Predicate::Constant(holds), when_false: Predicate::Constant(!holds) }
    }

    pub fn negated(self) -> Self {
        Self { when_true: self.when_false, when_false: self.when_true }
    }

    pub fn all(parts: Vec<Self>) -> Self {
        let (when_true, when_false) =
            parts.into_iter().map(|part| (part.when_true, part.when_false)).unzip();
        Self { when_true: Predicate::All(when_true), when_false: Predicate::Any(when_false) }
    }

    pub fn any(parts: Vec<Self>) -> Self {
        Self::all(parts.into_iter().map(Self::negated).collect()).negated()
    }
}

pub(super) struct Meaning<'a> {
    pub language: Language,
    pub variable_named: &'a mut dyn FnMut(&str) -> Option<VariableId>,
}

impl Meaning<'_> {
    pub fn named(&self, name: &str) -> Term {
        let may_be_python = matches!(self.language, Language::Python | Language::Unstated);
        let may_be_feel = matches!(self.language, Language::Feel | Language::Unstated);
        match name {
            "true" => Term::Boolean(true),
            "false" => Term::Boolean(false),
            "null" => Term::Null,
            "True" if may_be_python => Term::Boolean(true),
            "False" if may_be_python => Term::Boolean(false),
            "None" if may_be_python => Term::Null,
            "undefined" if self.language == Language::JavaScript => Term::Undefined,
            _ if name.contains(' ') && !may_be_feel => Term::Other,
            _ => Term::Variable(Vec::from_iter(name.split_whitespace()).join(" ")),
        }
    }

    /// For a piece that stands where something true or false is expected.
    pub fn as_condition(&mut self, term: Term) -> Outcomes {
        match term {
            Term::Condition(outcomes) => outcomes,
            Term::Boolean(holds) => Outcomes::constant(holds),
            // Several words in no stated language are more likely a sentence than a name.
            Term::Variable(name) if self.language == Language::Unstated && name.contains(' ') => {
                Outcomes::UNREAD
            }
            Term::Variable(name) => {
                self.test(&name, Check::Boolean(true), self.language.absent_alone())
            }
            _ => Outcomes::UNREAD,
        }
    }

    fn test(&mut self, name: &str, check: Check, if_absent: IfAbsent) -> Outcomes {
        let Some(variable) = (self.variable_named)(name) else { return Outcomes::UNREAD };
        let giving = |answer: Answer, check: Check| {
            Predicate::Test(Test {
                variable,
                check,
                holds_if_null: if_absent.null == answer,
                holds_if_undefined: if_absent.undefined == answer,
            })
        };
        Outcomes {
            when_false: giving(Answer::False, check.opposite()),
            when_true: giving(Answer::True, check),
        }
    }

    pub fn compare(&mut self, left: Term, relation: Relation, right: Term) -> Term {
        Term::Condition(match relation {
            Relation::Plain(Comparison::Equal) => self.equal(left, right),
            Relation::Plain(Comparison::Unequal) => self.equal(left, right).negated(),
            Relation::Plain(comparison) => self.in_order(left, comparison, right),
            Relation::Identical => self.identical(left, right),
            Relation::NotIdentical => self.identical(left, right).negated(),
            Relation::In => self.among(left, right),
            Relation::NotIn => self.among(left, right).negated(),
        })
    }

    fn equal(&mut self, left: Term, right: Term) -> Outcomes {
        let (name, constant) = match (left, right) {
            (Term::Variable(name), constant) | (constant, Term::Variable(name)) => (name, constant),
            (Term::Condition(outcomes), Term::Boolean(true)) => return outcomes,
            _ => return Outcomes::UNREAD,
        };
        let check = match constant {
            Term::Null | Term::Undefined => {
                return self.test(&name, Check::Absent, IfAbsent::always(Answer::True));
            }
            // Java asks whether the two are one object, and equal texts need not be.
            Term::Text(_) if self.language == Language::Java => return Outcomes::UNREAD,
            Term::Text(text) => Check::Text(Comparison::Equal, text),
            Term::Number(number) => Check::Number(Comparison::Equal, number),
            Term::Boolean(value) => Check::Boolean(value),
            _ => return Outcomes::UNREAD,
        };
        self.test(&name, check, self.language.absent_equals())
    }

    fn identical(&mut self, left: Term, right: Term) -> Outcomes {
        let (name, constant) = match (left, right) {
            (Term::Variable(name), constant) | (constant, Term::Variable(name)) => (name, constant),
            _ => return Outcomes::UNREAD,
        };
        match (self.language, constant) {
            (Language::JavaScript, Term::Null) => {
                let if_absent = IfAbsent { null: Answer::True, undefined: Answer::False };
                self.test(&name, Check::Absent, if_absent)
            }
            (Language::JavaScript, Term::Undefined) => {
                let if_absent = IfAbsent { null: Answer::False, undefined: Answer::True };
                self.test(&name, Check::Absent, if_absent)
            }
            (Language::JavaScript, constant) | (_, constant @ (Term::Null | Term::Boolean(_))) => {
                self.equal(Term::Variable(name), constant)
            }
            // Elsewhere, equal numbers and texts need not be identical.
            _ => Outcomes::UNREAD,
        }
    }

    fn in_order(&mut self, left: Term, comparison: Comparison, right: Term) -> Outcomes {
        let (name, comparison, number) = match (left, right) {
            (Term::Variable(name), Term::Number(number)) => (name, comparison, number),
            (Term::Number(number), Term::Variable(name)) => (name, comparison.mirrored(), number),
            _ => return Outcomes::UNREAD,
        };
        let if_absent = self.language.absent_in_order(comparison, number);
        self.test(&name, Check::Number(comparison, number), if_absent)
    }

    fn among(&mut self, left: Term, right: Term) -> Outcomes {
        match right {
            // JavaScript's `in` looks at the indexes of a list, and not at its members.
            _ if self.language == Language::JavaScript => Outcomes::UNREAD,
            Term::List(members) if matches!(left, Term::Variable(_)) => Outcomes::any(
                members.into_iter().map(|member| self.member_is(left.clone(), member)).collect(),
            ),
            Term::Range { low, high } => Outcomes::all(vec![
                self.in_order(left.clone(), Comparison::AtLeast, Term::Number(low)),
                self.in_order(left, Comparison::AtMost, Term::Number(high)),
            ]),
            _ => Outcomes::UNREAD,
        }
    }

    /// Engines differ on a list with `null` or a boolean in it, so only numbers and texts are read.
    fn member_is(&mut self, variable: Term, member: Term) -> Outcomes {
        match member {
            Term::Number(_) | Term::Text(_) => self.equal(variable, member),
            _ => Outcomes::UNREAD,
        }
    }

    /// JUEL's `empty`. An empty list counts as the empty text.
    pub fn is_empty(&mut self, term: Term) -> Term {
        let Term::Variable(name) = term else { return Term::Other };
        let if_absent = IfAbsent::always(Answer::True);
        Term::Condition(Outcomes::any(vec![
            self.test(&name, Check::Absent, if_absent),
            self.test(&name, Check::Text(Comparison::Equal, String::new()), if_absent),
        ]))
    }

    /// `function(arguments)`.
    pub fn call(&mut self, function: Term, arguments: &[Term]) -> Term {
        match (function, arguments) {
            // XPath has `true()` and `false()`.
            (Term::Boolean(value), []) => Term::Boolean(value),
            (Term::Variable(function), [Term::Text(name)])
                if function.rsplit(':').next() == Some("getDataObject") =>
            {
                Term::Variable(name.clone())
            }
            (Term::Variable(function), [Term::Variable(name)]) if function == "is defined" => {
                self.exists(name)
            }
            _ => Term::Other,
        }
    }

    /// Whether a variable has been set, if only to `null`.
    fn exists(&mut self, name: &str) -> Term {
        let if_absent = IfAbsent { null: Answer::True, undefined: Answer::False };
        Term::Condition(self.test(name, Check::Present, if_absent))
    }

    /// `object.method(arguments)`.
    pub fn method(&mut self, object: Term, method: &str, arguments: &[Term]) -> Term {
        let on_absent = self.language.absent_method();
        let (name, constant, if_absent) = match (&object, method, arguments) {
            (Term::Variable(context), _, [Term::Text(name)])
                if CONTEXTS.contains(&&context[..]) =>
            {
                return match method {
                    "getVariable" => Term::Variable(name.clone()),
                    "hasVariable" => self.exists(name),
                    _ => Term::Other,
                };
            }
            (Term::Variable(helpers), _, _) if helpers == "KieFunctions" => {
                return self.kie_function(method, arguments);
            }
            (Term::Variable(name), "equals", [constant]) => (name, constant, on_absent),
            (constant, "equals", [Term::Variable(name)]) => (name, constant, IfAbsent::FALSE),
            (Term::Variable(name), "isEmpty", []) => (name, &Term::Text(String::new()), on_absent),
            (Term::Variable(name), "booleanValue", []) => (name, &Term::Boolean(true), on_absent),
            _ => return Term::Other,
        };
        self.equals(name, constant, if_absent)
    }

    /// Java's `equals`. It is not read for numbers, since an `Integer` never equals a `Long`.
    fn equals(&mut self, name: &str, constant: &Term, if_absent: IfAbsent) -> Term {
        let check = match constant {
            Term::Text(text) => Check::Text(Comparison::Equal, text.clone()),
            &Term::Boolean(value) => Check::Boolean(value),
            _ => return Term::Other,
        };
        Term::Condition(self.test(name, check, if_absent))
    }

    /// The calls that jBPM's editor writes for a condition that is put together in its form.
    fn kie_function(&mut self, function: &str, arguments: &[Term]) -> Term {
        let if_absent = IfAbsent::FALSE_OR_NEITHER;
        match (function, arguments) {
            ("isTrue", [Term::Variable(name)]) => {
                self.equals(name, &Term::Boolean(true), if_absent)
            }
            ("isFalse", [Term::Variable(name)]) => {
                self.equals(name, &Term::Boolean(false), if_absent)
            }
            ("isNull", [variable @ Term::Variable(_)]) => {
                Term::Condition(self.equal(variable.clone(), Term::Null))
            }
            _ => Term::Other,
        }
    }
}
